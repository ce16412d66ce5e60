"""Workbooks of every kind, GIS files, Parquet, routers' answers and tables in memory."""

import datetime
import gzip
import io
import random
import re
import select
import socket
import sqlite3
import struct
import sys
import zipfile
from contextlib import closing

import geopandas
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely
import xlwt
from pyproj import CRS

from queuesite.documents.errors import InputError, LimitError
from queuesite.importing import MemoryTable, TableLimits, Upload, import_tables
from queuesite.importing.formats.nesting import is_shallow_binary, is_shallow_text
from queuesite.importing.formats.xlsx_extent import extent
from queuesite.importing.grid import letters
from tests.tables.support import (
    CUSTOMERS,
    LONG,
    MATRIX,
    SITES,
    account,
    imported,
    instance,
    matrix,
    refusal,
    rewritten,
    rows_of,
    warnings,
    workbook,
    zipped,
)
from tests.tables.test_files import features, reference

SHEETS = {"customers": CUSTOMERS, "sites": SITES, "costs": LONG}
NUMBER = re.compile(r"0|[1-9][\d.]*|0\.\d+")


def typed(text):
    return [[float(cell) if NUMBER.fullmatch(cell) else cell for cell in row] for row in rows_of(text)]


def xls(sheets, edit=lambda _: None):
    book = xlwt.Workbook()
    for name, text in sheets.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        for row, cells in enumerate(typed(text)):
            for column, cell in enumerate(cells):
                sheet.write(row, column, cell)
    edit(book)
    output = io.BytesIO()
    book.save(output)
    return Upload("study.xls", output.getvalue())


def ods(sheets, old="", new=""):
    """With the endless blank rows and columns that LibreOffice writes."""

    def cell(value):
        kind = (
            f'office:value-type="float" office:value="{value:g}"'
            if isinstance(value, float)
            else 'office:value-type="string"'
        )
        return (
            f"<table:table-cell {kind}><text:p>{value}</text:p></table:table-cell>"
            if value != ""
            else "<table:table-cell/>"
        )

    rest = '<table:table-cell table:number-columns-repeated="16000"/></table:table-row>'
    tables = (
        f'<table:table table:name="{name}">'
        + "".join(f"<table:table-row>{''.join(map(cell, row))}{rest}" for row in typed(text))
        + f'<table:table-row table:number-rows-repeated="1048000">{rest}</table:table>'
        for name, text in sheets.items()
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    body = f"<office:body><office:spreadsheet>{''.join(tables)}</office:spreadsheet></office:body>"
    assert old in body
    content = f"<office:document-content {spaces}>{body.replace(old, new, 1)}</office:document-content>"
    members = {"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "META-INF/manifest.xml": "<manifest/>"}
    return Upload("study.ods", zipped(members | {"content.xml": content}))


def strict(xml):
    xml = xml.replace(b"schemas.openxmlformats.org/spreadsheetml/2006/main", b"purl.oclc.org/ooxml/spreadsheetml/main")
    return xml.replace(b"schemas.openxmlformats.org/officeDocument/2006/", b"purl.oclc.org/ooxml/officeDocument/")


def prefixed(xml):
    if b"<sheetData" not in xml:
        return xml
    return re.sub(rb"<(/?)(?=[a-z])", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x=")


def unplaced(xml):
    return re.sub(rb'<(c|row) r="\w+"', rb"<\1", xml)


@pytest.mark.parametrize(
    "book",
    [
        xls,
        ods,
        *(lambda sheets, change=change: rewritten(workbook(sheets), change) for change in (strict, prefixed, unplaced)),
    ],
    ids=["xls", "ods", "strict", "prefixed", "unplaced"],
)
def test_every_kind_of_workbook_reads_alike(book):
    assert instance(book(SHEETS), delay_cost=10) == instance(costs=LONG)


COST_CELL = '<table:table-cell office:value-type="float" office:value="2.5"><text:p>2.5</text:p></table:table-cell>'
ERROR_CELL = (
    '<table:table-cell table:formula="of:=1/0" office:value-type="string" office:string-value="">'
    "<text:p>#DIV/0!</text:p></table:table-cell>"
)


@pytest.mark.parametrize(
    "book",
    [
        lambda: workbook(SHEETS | {"costs": LONG.replace("2.5", "#DIV/0!")}),
        lambda: rewritten(workbook(SHEETS | {"costs": LONG.replace("2.5", "#DIV/0!")}), prefixed),
        lambda: xls(SHEETS, lambda book: book.get_sheet("costs").row(3).set_cell_error(2, "#DIV/0!")),
        lambda: ods(SHEETS, COST_CELL, ERROR_CELL),
    ],
)
def test_an_error_among_the_costs_does_not_forbid_a_pair(book):
    assert "row 4, column 'cost': the cell holds the spreadsheet error '#DIV/0!'" in refusal(book(), delay_cost=1)


def test_zeros_durations_and_merged_cells_in_xls_and_ods():
    def edit(book):
        book.get_sheet("customers").write(1, 0, 7, xlwt.easyxf(num_format_str="000"))
        book.get_sheet("sites").write_merge(1, 2, 0, 0, "A")

    assert instance(xls(SHEETS, edit), delay_cost=10) == instance(costs=LONG)
    padded = 'office:value-type="float" office:value="7"><text:p>007'
    assert instance(ods(SHEETS, 'office:value-type="string"><text:p>007', padded), delay_cost=10) == instance(
        costs=LONG
    )
    one = SHEETS | {"costs": "customer,A,B\n007,2.5,\nKöln,0,0\nnorth,0,0\n"}
    timed = '<table:table-cell office:value-type="time" office:time-value="PT00H02M30S"/>'
    clock = xlwt.easyxf(num_format_str="h:mm:ss")
    for book in (
        ods(one, COST_CELL, timed),
        xls(one, lambda b: b.get_sheet("costs").write(1, 1, datetime.time(0, 2, 30), clock)),
    ):
        assert instance(book, delay_cost=1)["access_cost"]["matrix"][0] == [2.5, None]


def test_an_escaped_underscore_is_read_back():
    book = workbook({"customers": CUSTOMERS.replace("north", "Ward_x005F_x0020_1"), "sites": SITES})
    assert instance(book, delay_cost=1)["customers"][2]["id"] == "Ward_x0020_1"


@pytest.mark.parametrize("text", ["0:02:30", "00:02:30.0", "2 min 30 s", "PT2M30S", "0 days 00:02:30", "2.5 mins"])
def test_durations_as_text(text):
    assert matrix(f"id,A,B\n007,0,{text}\nKöln,0:03:00,0:04:00\nnorth,Inf,6 min\n") == MATRIX


def layer(shapes=shapely.points):
    table = pd.read_csv(io.StringIO(CUSTOMERS), dtype={"id": str})
    return geopandas.GeoDataFrame(table[["id", "demand"]], geometry=shapes(table.lon, table.lat), crs=4326)


def squares(x, y):
    return shapely.box(x - 0.001, y - 0.001, x + 0.001, y + 0.001)


def saved(frame, folder, name):
    """A shapefile comes zipped, in a folder."""
    folder.mkdir(exist_ok=True)
    frame.to_parquet(folder / name) if name.endswith(".parquet") else frame.to_file(folder / name)
    files = {f"gis/{path.name}": path.read_bytes() for path in folder.iterdir()}
    return zipped(files) if name.endswith(".shp") else files[f"gis/{name}"]


@pytest.mark.parametrize("name", ["zones.shp", "zones.gpkg", "zones.geojson", "zones.parquet"])
@pytest.mark.parametrize(("shapes", "system"), [(shapely.points, 4326), (squares, 4326), (squares, 25832)])
def test_every_gis_format_reads_alike(tmp_path, name, shapes, system):
    found = instance(customers=saved(layer(shapes).to_crs(system), tmp_path, name))
    assert found["customers"] == [pytest.approx(customer, abs=1e-6) for customer in instance()["customers"]]


def test_a_loose_shapefile_and_a_geopackage_of_several_layers(tmp_path):
    saved(layer(), tmp_path / "shapes", "zones.shp")
    sites = layer().drop(columns="demand")
    given = {"level": "9:1", "delay_cost": 1}
    expected = import_tables(customers=layer(), sites=sites, **given).instance
    assert import_tables(customers=tmp_path / "shapes" / "zones.shp", sites=sites, **given).instance == expected
    assert import_tables(tmp_path / "shapes", sites=sites, **given).instance == expected
    layer().to_file(tmp_path / "town.gpkg", layer="zones")
    sites.to_file(tmp_path / "town.gpkg", layer="candidates")
    assert import_tables(tmp_path / "town.gpkg", **given).instance == expected
    assert (
        instance(Upload("town.zip", zipped({"town.gpkg": (tmp_path / "town.gpkg").read_bytes()})), **given) == expected
    )


def test_without_gdal_the_message_says_what_to_install(tmp_path, monkeypatch):
    data = saved(layer(), tmp_path, "zones.gpkg")
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    assert "pip install pyogrio" in refusal(customers=data)


def test_the_option_crs_places_plain_x_and_y():
    plain = layer().to_crs(25832)
    customers = plain.assign(x=plain.geometry.x, y=plain.geometry.y).drop(columns="geometry").to_csv(index=False)
    assert "the option crs" in refusal(customers=customers)
    assert instance(customers=customers, crs="EPSG:25832") == instance()


def test_web_mercator_is_said_to_stretch_distances():
    frame = layer().to_crs(3857)
    assert (
        "1.6 times their length" in import_tables(customers=frame, sites=frame, level="9:1", delay_cost=1).warnings[0]
    )


def test_a_shape_across_the_date_line_lies_on_it():
    halves = shapely.MultiPolygon([shapely.box(179, -17, 180, -16), shapely.box(-180, -17, -178, -16)])
    found = instance(customers=f'id,demand,wkt\na,1,"{halves}"\n', distance="haversine_km")
    assert found["customers"][0]["lon"] == pytest.approx(-179.5)


class TestAFileOpensNothingElse:
    """Each file points to one of the test's own, from which the customer "elsewhere" would come."""

    @pytest.fixture
    def other(self, tmp_path):
        path = tmp_path / "other.csv"
        path.write_text("id,lat,lon,demand\nelsewhere,1,1,1\n")
        return path

    @pytest.mark.parametrize("name", ["zones.shp", "zones.gpkg", "zones.vrt", None])
    def test_a_virtual_layer_under_any_name(self, other, name):
        layer = f'<OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>'
        vrt = f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"
        data = zipped({name: vrt, "zones.shx": vrt, "zones.dbf": vrt}) if name else vrt
        assert re.search("damaged|no shapefile|is XML", refusal(customers=data))

    def test_a_geopackage_has_only_its_plain_tables(self, tmp_path, other):
        saved(layer(), tmp_path / "gis", "zones.gpkg")
        with closing(sqlite3.connect(tmp_path / "gis" / "zones.gpkg", isolation_level=None)) as database:
            database.execute("CREATE VIEW customers AS SELECT * FROM outside")
            database.execute("PRAGMA writable_schema = ON")
            virtual = f"CREATE VIRTUAL TABLE outside USING VirtualOGR('{other}')"
            database.execute("INSERT INTO sqlite_master VALUES ('table', 'outside', 'outside', 0, ?)", (virtual,))
            for name in ("customers", "outside"):
                database.execute("INSERT INTO gpkg_contents (table_name, data_type) VALUES (?, 'attributes')", (name,))
        assert instance(customers=(tmp_path / "gis" / "zones.gpkg").read_bytes()) == instance()

    def test_a_reference_system_that_names_a_file(self, other):
        grid = f"+proj=longlat +ellps=airy +nadgrids={other} +type=crs"
        for name in (grid, f"+init={other}:1", CRS(grid).to_wkt(), CRS(grid).to_json(), str(other)):
            assert re.search("not opened|not the code", refusal(customers=features(crs=reference(name))))
        assert "links are not followed" in refusal(
            customers=features(crs={"type": "link", "properties": {"href": str(other)}})
        )

    def test_no_address_is_asked_for(self, tmp_path):
        with socket.create_server(("127.0.0.1", 0)) as server:
            address = f"http://127.0.0.1:{server.getsockname()[1]}/other"
            doctype = f'<!DOCTYPE x [<!ENTITY e SYSTEM "{address}">]>'.encode()
            grid = CRS(f"+proj=longlat +ellps=airy +nadgrids={address} +type=crs").to_wkt()
            saved(layer(), tmp_path, "zones.shp")
            shapefile = {path.name: path.read_bytes() for path in tmp_path.iterdir()}

            def with_entity(xml):
                return doctype + xml.replace(b"north", b"&e;") if b"north" in xml else xml

            for data in (
                rewritten(workbook(SHEETS), with_entity).data,
                rewritten(ods(SHEETS), with_entity).data,
                rewritten(
                    workbook(SHEETS), lambda xml: xml.replace(b"/xl/worksheets/sheet1.xml", address.encode())
                ).data,
                zipped(shapefile | {"zones.prj": grid}),
                features(crs=reference(address)),
                features(crs={"type": "link", "properties": {"href": address}}),
            ):
                assert "customers.csv" in refusal(customers=data)
            assert select.select([server], [], [], 0)[0] == []

    def test_a_member_is_never_written_under_its_own_name(self, tmp_path):
        saved(layer(), tmp_path / "gis", "zones.shp")
        members = {str(tmp_path / path.name): path.read_bytes() for path in (tmp_path / "gis").iterdir()}
        assert instance(customers=zipped(members)) == instance()
        assert [path.name for path in tmp_path.iterdir()] == ["gis"]


def parquet(table):
    output = io.BytesIO()
    pq.write_table(table, output)
    return output.getvalue()


def test_limits_cover_every_format(tmp_path):
    files = [saved(layer(), tmp_path / name, name) for name in ("a.shp", "b.gpkg", "c.parquet")]
    records = b'[{"id": "a", "demand": 1}, {"id": "b", "demand": 1}, {"id": "c", "demand": 1}]'
    texts = (CUSTOMERS, features(), records, b'{"durations": [[1, 2, 3], [4, 5, 6]]}', zipped({"a.csv": CUSTOMERS}))
    for data in (*files, *texts, *(book(SHEETS).data for book in (xls, ods, workbook))):
        with pytest.raises(LimitError, match="MAX_BODY_BYTES"):
            imported(customers=data, limits=TableLimits(max_body_bytes=20))
        with pytest.raises(LimitError, match="MAX_TABLE_CELLS"):
            imported(customers=data, limits=TableLimits(max_table_cells=5))
    packed = (workbook(SHEETS).data, ods(SHEETS).data, zipped({"a.gpkg": files[1]}), gzip.compress(files[1]))
    for data in (files[0], files[2], *packed):
        with pytest.raises(LimitError, match="MAX_UNPACKED_BYTES"):
            imported(customers=data, limits=TableLimits(max_unpacked_bytes=100))


@pytest.mark.parametrize(
    "data",
    [
        lambda: workbook(SHEETS, lambda book: book["customers"].cell(1_000_000, 16_000, 1)).data,
        lambda: rewritten(workbook(SHEETS), lambda xml: xml.replace(b'<c r="D4"', b"<c  r='xfd999999'")).data,
        lambda: (
            ods(
                SHEETS, 'repeated="1048000"><table:table-cell', 'repeated="1048000"><table:table-cell office:value="1"'
            ).data
        ),
        lambda: ods(SHEETS, "north", '<text:s text:c="2000000000"/>').data,
        lambda: parquet(pa.table({"id": pa.nulls(13_000_000, pa.int8())})),
    ],
)
def test_a_small_file_that_would_unfold_is_refused(data):
    with pytest.raises(LimitError):
        imported(customers=data())


def test_a_sheets_extent_holds_every_filled_cell():
    draw = random.Random(0)
    filler = b"<x/>" * 60_000
    for _ in range(30):
        places = sorted((draw.randint(1, 10 ** draw.randint(1, 5)), draw.randint(1, 1500)) for _ in range(3))
        rows = (f'<row r="{row}"><c r="{letters(column - 1)}{row}"><v>1</v></c></row>' for row, column in places)
        xml = filler.join(map(str.encode, draw.sample(list(rows), 3)))
        assert extent(xml, 10**12) == tuple(map(max, zip(*places, strict=True)))
    assert extent(b'<row r="1"><c r="B1"><v>1</v></c></row><row r="999"><c r="ZZ999" s="1"/></row>', 100) == (1, 2)


def test_parquet_keeps_types_and_a_pandas_index():
    table = pd.read_csv(io.StringIO(CUSTOMERS), dtype={"id": str, "lat": "float32"}).assign(tags=[[1], [], [2]])
    costs = pd.DataFrame(MATRIX, index=table.id.tolist(), columns=["A", "B"])
    assert instance(customers=table.to_parquet(), costs=costs.to_parquet()) == instance(costs=LONG)


@pytest.mark.parametrize(
    "answer",
    [
        {"code": "Ok", "durations": MATRIX, "distances": [[9, 9]] * 3},
        {"times": MATRIX},
        {"sources_to_targets": [[{"time": time, "distance": 9} for time in row] for row in MATRIX]},
        {
            "origin_addresses": [],
            "rows": [{"elements": [{} if t is None else {"duration": {"value": t}} for t in row]} for row in MATRIX],
        },
        "0,2.5\n3,4\nInf,6\n",
        "Minutes by car\n\n0;2,5;\n3;4;\n;6;\n",
    ],
)
def test_a_matrix_with_no_ids_follows_the_tables(answer):
    assert matrix(answer) == MATRIX
    assert "row order" in warnings(costs=answer)


def test_a_routers_distances_and_its_rows_can_be_chosen():
    answer = {"durations": [[9] * 3] * 2, "distances": list(zip(*MATRIX, strict=True))}
    assert "set the option cost_rows to sites" in refusal(costs=answer)
    assert matrix(answer, cost_column="value=distances", cost_rows="sites") == MATRIX
    assert "the router answered 'TooBig'" in refusal(costs={"code": "TooBig"})


def test_a_long_table_with_no_header():
    assert matrix(LONG.partition("\n")[2]) == MATRIX


@pytest.mark.parametrize(
    "costs",
    [
        LONG + "south,A,1\nnorth,C,1\n",
        "id,C,B,A\nnorth,1,6,\nKöln,1,4,3\nsouth,1,1,1\n007,1,2.5,0\n",
        "from,to,min\n"
        + "".join(
            f"{a},{b},{MATRIX[i][j - 3] if i < 3 <= j else 9}\n"
            for i, a in enumerate(["007", "Köln", "north", "A", "B"])
            for j, b in enumerate(["007", "Köln", "north", "A", "B"])
        ),
    ],
)
def test_a_cost_table_may_have_more_places_than_the_study(costs):
    assert matrix(costs) == MATRIX
    assert "that the study does not have" in account(costs=costs)


def test_a_misspelled_id_does_not_pass_for_another_place():
    assert "It has 'north', which is nearly the same" in refusal(costs=LONG.replace("north,B", "north.,B"))
    assert "skipped 'nrth', while some pairs have no row" in warnings(costs=LONG.replace("north,B", "nrth,B"))


def frames(text):
    table = pd.read_csv(io.StringIO(text), dtype={"id": str, "customer": str})
    columns = table.to_dict("list")
    return [
        table,
        table.set_index(table.columns[0]),
        table.convert_dtypes(),
        pl.DataFrame(columns).lazy(),
        pa.table(columns),
        columns,
        table.to_dict("records"),
        MemoryTable(list(columns), list(columns.values())),
    ]


def test_tables_in_memory_read_like_files():
    for customers, sites, costs in zip(*map(frames, SHEETS.values()), strict=True):
        assert import_tables(customers=customers, sites=sites, costs=costs, delay_cost=10).instance == instance(
            costs=LONG
        )
    bare = import_tables(customers=customers, sites=sites, costs=np.array(MATRIX, dtype=float), delay_cost=10)
    assert bare.parsed.as_data()["access_cost"]["matrix"] == MATRIX
    with pytest.raises(InputError, match="the customers frame, row 2, column 'demand': found '-30'"):
        import_tables(customers=frames(CUSTOMERS.replace(",30", ",-30"))[0], sites=sites, delay_cost=10)


def test_texts_that_are_held_once_count_as_often_as_they_occur():
    limits = TableLimits(max_unpacked_bytes=200_000)
    ids = ["a" * 10_000] * 30
    shared = '<sst xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><si><t>%s</t></si></sst>'
    book = rewritten(
        workbook({"customers": [["x"]] * 30}),
        lambda xml: re.sub(rb't="inlineStr"><is><t>x</t></is>', b't="s"><v>0</v>', xml),
    )
    with zipfile.ZipFile(io.BytesIO(book.data)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    for data in (zipped(members | {"xl/sharedStrings.xml": shared % ids[0]}), parquet(pa.table({"id": ids}))):
        with pytest.raises(LimitError, match="MAX_UNPACKED_BYTES"):
            imported(customers=data, limits=limits)


def test_many_sheets_share_the_limits():
    sheets = {f"s{number}": "a,b\n1,2" for number in range(3)}
    for book in (workbook(sheets), xls(sheets), Upload("a.zip", zipped({f"{n}.csv": t for n, t in sheets.items()}))):
        with pytest.raises(LimitError, match="sheets together"):
            imported(book, limits=TableLimits(max_table_cells=5))
    assert "501 sheets" in refusal(customers=zipped({f"{number}.csv": "" for number in range(501)}))


def test_a_shape_that_is_nested_without_end_is_refused():
    point = shapely.Point(1, 2)
    for depth, is_read in ((3, True), (100_000, False)):
        wkt = "GEOMETRYCOLLECTION (" * depth + point.wkt + ")" * depth
        wkb = struct.pack("<BII", 1, 7, 1) * depth + point.wkb
        about = {"geo": '{"primary_column": "shape", "columns": {"shape": {"encoding": "WKB"}}}'}
        table = pa.table({"id": ["a"], "demand": [1], "shape": [wkb]}).replace_schema_metadata(about)
        for data in (f"id,demand,wkt\na,1,{wkt}", parquet(table)):
            if is_read:
                assert instance(customers=data, distance="haversine_km")["customers"][0]["lat"] == 2
            else:
                assert re.search("damaged|not a shape", refusal(customers=data))


@pytest.mark.parametrize("flavor", ["iso", "extended"])
@pytest.mark.parametrize("byte_order", [0, 1])
def test_ordinary_shapes_are_shallow(flavor, byte_order):
    ring = shapely.box(0, 0, 9, 9).difference(shapely.box(1, 1, 2, 2))
    shape = shapely.GeometryCollection([shapely.MultiPolygon([ring] * 40), ring.boundary, shapely.Point(1, 2)])
    for each in (shape, shapely.set_srid(shapely.force_3d(shape), 4326)):
        assert is_shallow_text(each.wkt)
        assert is_shallow_binary(
            shapely.to_wkb(each, flavor=flavor, byte_order=byte_order, include_srid=flavor != "iso")
        )
