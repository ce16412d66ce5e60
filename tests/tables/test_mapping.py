"""Detection gives a value, and building does what it says."""

import json
import random
from dataclasses import FrozenInstanceError, replace
from pathlib import Path

import geopandas as gpd
import pytest

from queuesite.documents.errors import InputError
from queuesite.importing import (
    MemoryTable,
    TableLimits,
    Upload,
    import_tables,
    parse_options,
    read_tables,
    template_workbook,
)
from queuesite.importing.build import build
from queuesite.importing.choices import choices_file
from queuesite.importing.detect import detect
from queuesite.importing.formats.opening import open_sheets
from queuesite.importing.formats.paths import uploads_of
from queuesite.importing.mapping import ImportMapping, Setting
from queuesite.importing.preview import preview
from queuesite.importing.units import Unit
from tests.tables.support import CASES, CLINICS, CUSTOMERS, LONG, ROOT, SITES

PRICED = {"delay_cost": 5}
SIZED = PRICED | {"capacity": 50, "fixed_cost": 1}


def files(*paths):
    return [upload for path in paths for upload in uploads_of(path, None, Path.read_bytes)]


def texts(**tables):
    tables = {"customers": CUSTOMERS, "sites": SITES} | tables
    return [
        Upload(f"{role}.csv", text if isinstance(text, bytes) else text.encode(), role)
        for role, text in tables.items()
        if text
    ]


THREE = "id,demand\nA,1\nB,2\nC,3\n"
STUDIES = {
    "clinics": lambda: (files(CLINICS), {}),
    "tutorial": lambda: (files(ROOT / "examples" / "aldermere.xlsx"), {}),
    "template": lambda: ([Upload("study.xlsx", template_workbook())], {}),
    "planner": lambda: (files(CASES / "planner"), {}),
    "saved choices": lambda: (files(CASES / "saved-choices"), {}),
    "two sheets": lambda: (files(CASES / "two-sheets"), SIZED | {"sheet": "costs=bus"}),
    **{
        name: lambda name=name: (files(CASES / name), SIZED)
        for name in (
            "inf-cost",
            "matrix-no-diagonal",
            "polygons",
            "router-json",
            "two-reference-systems",
            "xlsx-durations",
        )
    },
    "semicolons in a code page": lambda: (
        texts(
            customers="Zonen\n\nid;lat;lon;Nachfrage\nKöln;50,9;6,95;1.200\nSüd;51;7;30\nSumme;;;1.230\n".encode(
                "cp1252"
            )
        ),
        PRICED,
    ),
    "a row for each period": lambda: (
        texts(
            customers="id,x,y,shift,calls per hour\na,0,0,am,1\na,0,0,pm,2\n",
            sites="x,y,Agents,AHT (mm:ss)\n1,1,2-3,02:30\n",
        ),
        {"salary": 9, "service_level": "80/20", "metadata": {"value": 1}},
    ),
    "sizes side by side": lambda: (
        texts(sites="id,lat,lon,Capacity small,Cost small,Capacity large,Cost large,cv (%)\nA,52,13,5,1,9,2,50\n"),
        PRICED,
    ),
    "respelled pairs": lambda: (texts(costs=LONG.replace("north", "NORTH")), PRICED | {"level": ["s=9:1", "20:2:0.5"]}),
    "half a table": lambda: (
        texts(customers=THREE, sites=None, costs=",A,B,C\nA,,1 km,2 km\nB,,,800 m\nC,,,\n"),
        SIZED,
    ),
    "no ids": lambda: (texts(costs="0,2.5\n3,4\n,6\n"), PRICED),
}


def detected(uploads, options=PRICED):
    sheets = open_sheets(uploads)
    return sheets, detect(sheets, parse_options(options.items()))


def edited(mapping, role, changes):
    """`changes` has, by a column's heading, the new values of its record."""
    table = mapping.tables[role]
    columns = tuple(replace(column, **changes.get(column.heading, {})) for column in table.columns)
    return replace(mapping, tables={**mapping.tables, role: replace(table, columns=columns)})


def columns_of(mapping, role):
    return {column.heading: column for column in mapping.tables[role].columns}


@pytest.mark.parametrize("study", STUDIES)
def test_a_mapping_from_json_builds_the_same_instance_from_freshly_opened_files(study):
    uploads, options = STUDIES[study]()
    direct = read_tables(uploads, parse_options(options.items()))
    mapping = ImportMapping.from_json(direct.mapping.to_json())
    assert mapping == direct.mapping
    assert build(open_sheets(uploads), mapping) == direct.instance


@pytest.mark.parametrize("study", STUDIES)
def test_building_needs_no_word_of_any_heading(study):
    uploads, options = STUDIES[study]()
    direct = read_tables(uploads, parse_options(options.items()))
    draw = random.Random(study)
    sheets = open_sheets(uploads)
    mapping = direct.mapping
    for role, table in direct.mapping.tables.items():
        is_wide = role == "costs" and mapping.layout.rows != "pairs"
        ids = {column.position for column in table.columns if is_wide and column.field == "value"}
        grid = sheets.by_key[table.sheet].grid(table.dialect)
        for number in table.shape.header:
            nonsense = [cell if at in ids else f"zq{draw.random()}" for at, cell in enumerate(grid.row(number))]
            grid.rows[number if grid.records else number - 1] = nonsense
        mapping = edited(mapping, role, {column.heading: {"heading": "zq"} for column in table.columns})
    assert build(sheets, mapping) == direct.instance


def test_swapped_fields_are_obeyed():
    sheets, mapping = detected(texts(sites="id,lat,lon,capacity,fixed_cost\nA,52,13,800,50\n"))
    swapped = edited(mapping, "sites", {"capacity": {"field": "fixed_cost"}, "fixed_cost": {"field": "capacity"}})
    assert build(sheets, mapping)["sites"][0]["levels"] == [{"capacity": 800, "fixed_cost": 50}]
    assert build(sheets, swapped)["sites"][0]["levels"] == [{"capacity": 50, "fixed_cost": 800}]


def test_a_unit_a_decimal_mark_and_a_skipped_row_may_be_changed_in_the_json():
    sheets, mapping = detected(texts(customers="id,lat,lon,Visits per hour\na,52,13,1.200\nb,51,7,3\n"))
    document = json.loads(mapping.to_json())
    table = document["tables"]["customers"]
    (demand,) = (column for column in table["columns"] if column["field"] == "demand")

    def demands():
        return [each["demand"] for each in build(sheets, ImportMapping.from_json(json.dumps(document)))["customers"]]

    assert demands() == [1.2, 3]
    demand["unit"]["per"] = "minute"
    assert demands() == [72, 180]
    demand["decimal"] = ","
    assert demands() == [72_000, 180]
    table["shape"]["skipped"] = [2]
    assert demands() == [180]


def test_guesses_about_the_cost_table_stand_in_the_mapping_and_can_be_taken_back():
    sheets, mapping = detected(*STUDIES["half a table"]())
    assert (mapping.layout.direction, mapping.travel.unit) == ("mirrored", "km")
    assert mapping.settings["diagonal"] == Setting("zero", "guess")
    assert build(sheets, mapping)["access_cost"]["matrix"] == [[0, 1, 2], [1, 0, 0.8], [2, 0.8, 0]]
    settings = {**mapping.settings, "diagonal": Setting("forbidden", "user")}
    literal = replace(mapping, layout=replace(mapping.layout, direction="known"), settings=settings)
    assert build(sheets, literal)["access_cost"]["matrix"] == [[None, 1, 2], [None, None, 0.8], [None] * 3]


def test_ids_are_matched_only_as_the_mapping_says():
    sheets, mapping = detected(*STUDIES["respelled pairs"]())
    assert mapping.layout.customer_spellings == (("NORTH", "north"),)
    with pytest.raises(InputError, match="'NORTH' is not in customers"):
        build(sheets, replace(mapping, layout=replace(mapping.layout, customer_spellings=())))


@pytest.mark.parametrize(
    ("role", "heading"),
    [("customers", "id"), ("customers", "demand"), ("customers", "lat"), ("sites", "id"), ("sites", "capacity")],
)
def test_a_needed_field_that_is_edited_away_is_a_fault(role, heading):
    sheets, mapping = detected(texts())
    with pytest.raises(InputError, match=f"{role}.csv.*{heading}"):
        build(sheets, edited(mapping, role, {heading: {"field": None}}))


def test_each_column_has_its_source_unit_and_rivals():
    uploads = texts(
        customers="Zone,lat,lon,Visits per day,Population\na,52,13,5,900\n",
        sites="id,lat,lon,Size of hall,Rent,Existing,Note\nA,52,13,800,50,yes,new\n",
        settings="setting,value\ncustomer_column,id=Zone\nbudget,70\n",
    )
    _, mapping = detected(uploads, PRICED | {"site_column": "capacity=Size of hall", "ignore": "sites=Note"})
    customers, sites = columns_of(mapping, "customers"), columns_of(mapping, "sites")
    assert customers["Zone"].source == mapping.settings["budget"].source == "setting"
    demand = customers["Visits per day"]
    assert (demand.field, demand.source, demand.unit, demand.rivals) == ("demand", "heading", Unit(per="day"), (4,))
    assert (customers["Population"].field, customers["Population"].source) == (None, None)
    assert [(sites[name].field, sites[name].source) for name in ("Size of hall", "Existing", "Note")] == [
        ("capacity", "user"),
        ("must_open", "guess"),
        (None, "user"),
    ]


def test_a_mapping_is_frozen():
    _, mapping = detected(texts())
    with pytest.raises(FrozenInstanceError):
        mapping.tables["sites"].columns[0].field = "cv"
    with pytest.raises(TypeError):
        mapping.settings["cv"] = Setting(1, "user")


def test_what_cannot_be_decided_is_a_fault_of_the_mapping_and_is_raised_with_those_of_the_cells():
    sheets, mapping = detected(texts(customers="id,lat,lon,colour\na,north,13,red\n"))
    assert ImportMapping.from_json(mapping.to_json()) == mapping
    with pytest.raises(InputError) as caught:
        build(sheets, mapping)
    assert caught.value.errors[:1] == list(mapping.faults)
    assert "no column for demand" in mapping.faults[0].detail
    assert "'north' is not a number" in caught.value.errors[1].detail


def test_a_declared_column_is_known_whatever_it_is_called():
    table = MemoryTable(["lat", "id", "x", "y"], [["a"], [7], [0], [0]], declared={0: "id", 1: "demand"})
    found = import_tables(customers=table, sites=[{"x": 1, "y": 1}], **SIZED)
    assert found.instance["customers"] == [{"id": "a", "demand": 7, "x": 0, "y": 0}]
    assert columns_of(found.mapping, "customers")["id"].source == "format"


def test_choices_saved_by_the_first_release_that_had_them_give_the_same_instance_and_are_saved_alike():
    folder = CASES / "saved-choices"
    found = import_tables(folder)
    assert found.instance == json.loads((folder / "study.json").read_bytes())
    assert json.loads(choices_file(found.mapping)) == json.loads((folder / "choices.json").read_bytes())


def test_the_preview_shows_the_mapping_and_gives_each_value_in_parts():
    uploads = texts(settings="setting,value\nservice_level,80% within 20 minutes\nmax_utilization,0.85\n")
    shown = preview(uploads, [("cycles", "300 days a year")], TableLimits())
    assert build(open_sheets(uploads), ImportMapping.from_json(json.dumps(shown["mapping"]))) == shown["instance"]
    form = {control["name"]: control for control in shown["form"]}
    assert form["service_level"]["found_parts"] == {"share": "80", "number": "20", "unit": "minutes"}
    assert (form["max_utilization"]["found_parts"], form["max_utilization"]["given_parts"]) == ({"number": "85"}, {})
    assert (form["cycles"]["found_parts"], form["cycles"]["given_parts"]) == (
        {},
        {"number": "300", "unit": "days per year"},
    )


def test_a_shapefile_keeps_the_encoding_that_the_user_gave(tmp_path):
    layer = gpd.GeoDataFrame({"id": ["Омск"], "demand": [1]}, geometry=gpd.points_from_xy([73], [55]), crs=4326)
    layer.to_file(tmp_path / "customers.shp", encoding="cp1251")
    (tmp_path / "customers.cpg").unlink()
    uploads = files(tmp_path / "customers.shp") + texts(customers=None)
    _, mapping = detected(uploads, PRICED | {"encoding": "cp1251"})
    assert build(open_sheets(uploads), mapping)["customers"][0]["id"] == "Омск"


def test_a_workbook_is_read_once_whatever_the_options_say_of_text_files():
    sheets, mapping = detected(files(CASES / "planner"), {"delimiter": ";", "encoding": "cp1251"})
    for table in mapping.tables.values():
        sheet = sheets.by_key[table.sheet]
        assert sheet.grid(table.dialect) is sheet.grid()
