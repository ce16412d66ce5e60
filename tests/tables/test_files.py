"""Files as people and programs save them."""

import datetime
import gzip
import io
import zipfile

import pytest

from queuesite.documents.errors import LimitError, TooLargeError
from queuesite.importing import TableLimits, Upload, template_workbook
from tests.tables.support import (
    CUSTOMERS,
    LONG,
    MATRIX,
    SITES,
    account,
    imported,
    instance,
    refusal,
    rows_of,
    workbook,
)

EUROPEAN = CUSTOMERS.replace(",", ";").replace(".", ",")


@pytest.mark.parametrize(
    "customers",
    [
        *(CUSTOMERS.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")),
        CUSTOMERS.replace("\n", "\r\n"),
        CUSTOMERS.replace("\n", "\r"),
        CUSTOMERS.replace("\n", "\r\r\n") + "\x1a",
        CUSTOMERS.replace(",", "\t"),
        CUSTOMERS.replace(",", " | "),
        CUSTOMERS.replace(",", " , "),
        CUSTOMERS.replace("\n", ",,\n") + ",,,,,\n",
        CUSTOMERS.replace("ö", "o\u0308"),
        CUSTOMERS.replace("007", '"=""007"""'),
        CUSTOMERS.replace("1200.5", '"1,200.50"'),
        CUSTOMERS.replace("1200.5", "1.2005E+03"),
        "Demand, by district\nExported on Monday\n\n" + CUSTOMERS.replace("\n", "\n\n"),
        CUSTOMERS.replace("1200.5", "１２００．５"),
        EUROPEAN,
        "sep=;\n" + EUROPEAN,
        "Bedarf, Stand Mai;;;\n" + EUROPEAN.replace("1200,5", "1.200,5"),
        EUROPEAN.replace("1200,5", "1\u202f200,5"),
        EUROPEAN.replace("1200,5", "1\xa0200,50 €").encode("cp1252"),
        CUSTOMERS.replace(",", ";").replace("1200", "1’200"),
    ],
)
def test_a_file_however_saved_reads_like_a_clean_one(customers):
    assert instance(customers=customers) == instance()


def demands(*cells, delimiter=";", position=("1", "1"), **options):
    rows = [("id", "lat", "lon", "demand"), *((f"c{n}", *position, cell) for n, cell in enumerate(cells))]
    text = "\n".join(delimiter.join(f'"{cell}"' for cell in row) for row in rows)
    return {"customers": text, **options}


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (demands("1,234", "2,5"), [1.234, 2.5]),
        (demands("1,234", "2.5"), [1234, 2.5]),
        (demands("1.234", "1.000.000"), [1234, 1e6]),
        (demands("1,234", "12,34,567"), [1234, 1234567]),
        (demands("1,234", "0,125"), [1.234, 0.125]),
        (demands("1.234", position=("52,52", "13,4")), [1234]),
        (demands("1.234", position=("52,52", "13,4"), delimiter=","), [1234]),
        (demands("1,234", position=("52.52", "13.4"), delimiter=","), [1234]),
        (demands("1.234", delimiter=","), [1.234]),
        (demands("1,234", decimal="comma"), [1.234]),
        (demands("1,234", decimal="point"), [1234]),
    ],
)
def test_the_decimal_mark_follows_the_evidence(given, expected):
    assert [customer["demand"] for customer in instance(**given)["customers"]] == expected


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (demands("7", "1,234"), "row 3, column 'demand': '1,234' is 1234 with a decimal point and 1.234 with"),
        (demands("1,234", delimiter=","), "Set the option decimal"),
        (demands("1.234", delimiter="\t"), "Set the option decimal"),
        (demands("1,5", "2.5"), "row 3, column 'demand': '2.5' has another decimal mark than '1,5' in row 2"),
        (demands("1_000"), "'1_000' is not a number"),
        (demands("12 34"), "'12 34' is not a number"),
    ],
)
def test_a_doubtful_number_is_refused(given, message):
    assert message in refusal(**given)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["São João", "Besançon", "L’Haÿ", "Ærø"]),
        ("cp1251", ["Москва", "Нижний Новгород", "Казань", "Екатеринбург"]),
        ("cp1250", ["Łódź", "Gdańsk", "Wrocław", "Częstochowa", "Białystok"]),
        ("cp932", ["東京", "さいたま", "横浜", "つくば", "名古屋"]),
    ],
)
def test_code_pages(encoding, names):
    customers = ("id,lat,lon,demand\n" + "".join(f"{name},1,1,1\n" for name in names)).encode(encoding)
    for options in ({}, {"encoding": encoding}):
        assert [customer["id"] for customer in instance(customers=customers, **options)["customers"]] == names
    assert "Not Unicode, so decoded as" in account(customers=customers)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "it is empty"),
        (b"id,demand\n", "no rows below a header"),
        (b"\xd0\xcf\x11\xe0" + bytes(40), "is not an xls workbook"),
        (gzip.compress(b"id")[:-4], "gzip archive"),
        (b"PK\x03\x04broken", "damaged"),
        (bytes(range(256)), "customers.csv"),
        (b'{"a": ' * 100_000, "nested too deeply"),
        (b'{"periods": []}', "no GeoJSON FeatureCollection"),
        (CUSTOMERS.encode() + "Zürich,1,1,1".encode("cp1252"), "line 5: the bytes there are not utf-8"),
    ],
    ids=range(9),
)
def test_what_is_no_table_is_refused(data, message):
    assert message in refusal(customers=data)


@pytest.mark.parametrize("last", ["notes", ""])
def test_an_unquoted_separator_cannot_hide_in_an_empty_column(last):
    customers = f"id,lat,lon,demand,{last}\na,1,1,5,\nb,1,1,1,234,\nc,1,1,5,\n"
    assert "row 3, column F: the row has more cells" in refusal(customers=customers)


def test_loose_files_are_known_by_name_or_headings():
    files = [
        Upload(name, text.encode()) for name, text in {"a.txt": SITES, "Demand.csv": CUSTOMERS, "od.csv": LONG}.items()
    ]
    assert instance(*files, delay_cost=10) == instance(costs=LONG)
    assert "already holds the sites" in refusal(*files, Upload("sites.csv", SITES.encode()))
    assert "unclear which table" in refusal(*files, Upload("other.csv", b"a,b\n1,2\n"))


def test_a_workbook_has_a_sheet_per_table():
    book = workbook({"Notes": "hello", "Travel times": LONG, "Sheet3": SITES, "CUSTOMERS ": CUSTOMERS})
    assert instance(book, delay_cost=10) == instance(costs=LONG)
    assert "Not used: study.xlsx, sheet 'Notes'." in account(book, delay_cost=10)
    assert instance(customers=book.data, sites=book.data, costs=book.data)["access_cost"]["matrix"] == MATRIX


def edited(cell, value, number_format="General"):
    def edit(book):
        book["customers"][cell] = value
        book["customers"][cell].number_format = number_format

    return workbook({"customers": CUSTOMERS, "sites": SITES, "costs": LONG}, edit)


def test_a_number_shown_with_zeros_is_that_id():
    assert instance(edited("A2", 7, "000"), delay_cost=10) == instance(costs=LONG)


@pytest.mark.parametrize(
    ("cell", "value", "message"),
    [
        ("A2", 7, "stripped zeros"),
        ("D3", "=1+1", "sheet 'customers', row 3, column 'demand': this formula has no stored result"),
        ("D3", "#DIV/0!", "row 3, column 'demand': the cell holds the spreadsheet error '#DIV/0!'"),
        ("D3", datetime.date(2024, 5, 1), "row 3, column 'demand': the spreadsheet has made this a date"),
    ],
)
def test_faults_of_a_workbook(cell, value, message):
    assert message in refusal(
        edited(cell, value, "yyyy-mm-dd" if isinstance(value, datetime.date) else "General"), delay_cost=1
    )


def test_a_merged_cell_holds_for_all_that_it_covers():
    def merge(book):
        for area in ("A1:G1", "A3:A4", "B3:B4", "G3:G4"):
            book["sites"].merge_cells(area)
        book["costs"].merge_cells("B3:C3")

    sheets = {"customers": CUSTOMERS, "sites": "Candidates\n" + SITES}
    costs = [["customer", "A", "B"], ["007", 0, 2.5], ["Köln", 3], ["north", None, 6]]
    assert instance(workbook(sheets | {"costs": costs}, merge), delay_cost=10) == instance(
        costs=LONG.replace(",4", ",3")
    )


def test_a_long_outline_in_an_unused_column():
    customers = CUSTOMERS.replace("demand", "demand,outline").replace("1200.5", '1200.5,"' + "1 2," * 200_000 + '"')
    assert instance(customers=customers) == instance()


def test_a_formula_gives_its_stored_result():
    output = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(edited("D3", "=5*6").data)) as old, zipfile.ZipFile(output, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"<v />", b"<v>30</v>").replace(b"<v></v>", b"<v>30</v>"))
    assert instance(Upload("study.xlsx", output.getvalue()), delay_cost=10) == instance(costs=LONG)


def test_the_template_imports_as_it_is():
    study = instance(Upload("template.xlsx", template_workbook()))
    assert [period["id"] for period in study["periods"]] == ["morning", "evening"]
    assert study["access_cost"] == {"distance": "haversine_km", "rate": 0.5, "per_unit_demand": True}


def features(kind="Point", **members):
    return members | {
        "type": "FeatureCollection",
        "features": [
            {
                "type": "Feature",
                "id": position,
                "properties": {"name": name, "demand": float(demand), "lat": 0, "tags": ["a"]},
                "geometry": {"type": kind, "coordinates": point if kind == "Point" else [point]},
            }
            for position, (name, lat, lon, demand) in enumerate(rows_of(CUSTOMERS)[1:])
            for point in [[float(lon), float(lat), 0]]
        ],
    }


def reference(name):
    return {"type": "name", "properties": {"name": name}}


@pytest.mark.parametrize(
    "customers",
    [
        features(),
        features("MultiPoint"),
        features(crs=reference("urn:ogc:def:crs:OGC:1.3:CRS84")),
        features(crs=reference("urn:ogc:def:crs:EPSG::4269")),
    ],
)
def test_geojson_points(customers):
    assert instance(customers=customers) == instance()


def test_projected_geojson_is_x_and_y():
    study = instance(customers=features(crs=reference("EPSG:27700")), sites=SITES.replace("lat,lon", "y,x"))
    assert study["customers"][0].items() > {"id": "007", "demand": 1200.5, "x": 13.25, "y": 52.5}.items()


def test_faults_of_geojson_name_the_feature():
    assert "feature 1: its geometry is not valid" in refusal(customers=features("Polygon"))
    customers = features()
    del customers["features"][1]["properties"]["demand"]
    assert "feature 2, property 'demand': found nothing" in refusal(customers=customers)


@pytest.mark.parametrize(
    ("limit", "error"),
    [
        ({"max_body_bytes": 200}, TooLargeError),
        ({"max_unpacked_bytes": 10_000}, TooLargeError),
        ({"max_table_cells": 20}, LimitError),
        ({"max_cells": 5}, LimitError),
    ],
)
def test_limits_are_named(limit, error):
    with pytest.raises(error, match=f"QUEUESITE_{next(iter(limit)).upper()}") as caught:
        imported(workbook({"customers": CUSTOMERS, "sites": SITES}), delay_cost=1, limits=TableLimits(**limit))
    [(name, most)] = limit.items()
    [fault] = caught.value.errors
    assert (fault.code, fault.arguments) == ("over_limit", {"limit": name, "most": most})


def test_ragged_rows_count_at_their_full_width():
    customers = CUSTOMERS + "a\n" * 50 + "b" + "," * 50
    with pytest.raises(LimitError, match=r"customers\.csv: it has at least 2,754 cells"):
        imported(customers=customers, limits=TableLimits(max_table_cells=1000))
