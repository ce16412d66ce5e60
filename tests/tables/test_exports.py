"""A plan as CSV, a workbook and GeoJSON."""

import csv
import io
import json

import openpyxl
import pytest

from queuesite.documents.errors import InputError
from queuesite.documents.exporting import check_exportable, export_plan
from queuesite.documents.given import GivenPlan
from queuesite.documents.reading import parse_instance
from queuesite.planning.evaluation import evaluate


def study(first="007", positions=({"lat": 50, "lon": 8}, {"lat": 51, "lon": 9})):
    """Customer `first` goes to site A at a cost of 3 × 2 × demand; customer "far" is unserved and has no position."""
    level = {"id": "small", "capacity": 10, "fixed_cost": 5}
    instance = parse_instance(
        {
            "name": first,
            "periods": [{"id": "am", "delay_cost": 1}, {"id": "pm", "delay_cost": 1}],
            "customers": [
                {"id": first, "demand": [5, 8], **positions[0]},
                {"id": "far", "demand": 1, "unserved_cost": 2},
            ],
            "sites": [{"id": "A", "levels": [level], **positions[1]}, {"id": "B", "levels": [level]}],
            "access_cost": {"matrix": [[3, 4], [None, None]], "rate": 2, "per_unit_demand": True},
        }
    )
    served = {first: "A", "far": None}
    given = GivenPlan.model_validate({"sites": [{"id": "A"}], "assignments": {"am": served, "pm": served}})
    return instance, evaluate(instance, given)


def csv_rows(*plan, **options):
    return list(csv.reader(io.StringIO(export_plan("csv", *plan, **options).decode("utf-8-sig"), newline="")))


def book_of(*plan):
    return openpyxl.load_workbook(io.BytesIO(export_plan("xlsx", *plan)))


def test_csv_has_a_row_per_customer_and_period():
    header, morning, unserved, evening, _ = csv_rows(*study())
    assert header == ["period", "customer", "site", "demand", "access_value", "access_cost", "mean_wait"]
    assert morning[:3] == ["am", "007", "A"]
    assert list(map(float, morning[3:] + evening[3:])) == pytest.approx([5, 3, 30, 0.1, 8, 3, 48, 0.4])
    assert unserved == ["am", "far", "", "1.0", "", "", ""]


def test_csv_of_the_sites():
    header, _, evening = csv_rows(*study(), table="sites")
    row = dict(zip(header, evening, strict=True))
    assert (row["site"], row["level"], row["period"], float(row["utilization"])) == ("A", "small", "pm", 0.8)


def test_csv_has_a_byte_order_mark_only_where_excel_needs_one():
    assert export_plan("csv", *study()).startswith(b"period")
    assert export_plan("csv", *study("Köln")).startswith(b"\xef\xbb\xbfperiod")


def test_the_workbook_has_summary_sites_and_assignments():
    book = book_of(*study(), {"outcome": "optimal", "gap": 0})
    assert book.sheetnames == ["summary", "sites", "assignments"]
    summary = {item: value for item, period, value in book["summary"].values if period is None}
    assert summary["total_cost"] == pytest.approx(5 + 78 + (1 + 4) + 4)
    assert (summary["outcome"], summary["gap"], summary["access_cost"]) == ("optimal", 0, 78)
    assert list(book["assignments"].values)[1][:6] == ("am", "007", "A", 5, 3, 30)


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t=1", '=HYPERLINK("x","y")'])
def test_an_id_never_becomes_a_formula(name):
    assert csv_rows(*study(name))[1][1] == "'" + name
    book = book_of(*study(name))
    for cell in (book["assignments"]["B2"], book["summary"]["C2"]):
        assert (cell.value, cell.data_type) == (name, "s")


@pytest.mark.parametrize(
    ("name", "shown"), [("#N/A", "#N/A"), ("-5", "-5"), ("a\x07b", "a\ufffdb"), ("a,\nb", "a,\nb")]
)
def test_odd_ids_stay_text(name, shown):
    assert csv_rows(*study(name))[1][1] == name
    cell = book_of(*study(name))["assignments"]["B2"]
    assert (cell.value, cell.data_type) == (shown, "s")


def features(*plan):
    return json.loads(export_plan("geojson", *plan))["features"]


def test_geojson_has_sites_customers_and_lines():
    opened, closed, customer, unplaced, *lines = features(*study())
    assert opened["geometry"] == {"type": "Point", "coordinates": [9, 51]}
    assert opened["properties"].items() >= {"kind": "site", "open": True, "utilization_pm": 0.8}.items()
    assert closed["properties"] == {"kind": "site", "id": "B", "open": False}
    assert customer["properties"].items() >= {"id": "007", "site_am": "A", "demand_pm": 8}.items()
    assert (unplaced["geometry"], unplaced["properties"]["site_am"]) == (None, None)
    assert [line["properties"]["period"] for line in lines] == ["am", "pm"]
    assert lines[0]["geometry"] == {"type": "LineString", "coordinates": [[8, 50], [9, 51]]}


def test_a_line_is_cut_at_the_date_line():
    line = features(*study(positions=({"lat": 0, "lon": 179}, {"lat": 4, "lon": 183})))[-1]
    assert line["geometry"]["coordinates"] == [[[179, 0], [180, 1]], [[-180, 1], [-177, 4]]]


def test_geojson_needs_geographic_positions():
    instance, _ = study(positions=({"x": 1, "y": 1}, {"x": 2, "y": 2}))
    with pytest.raises(InputError, match="lat and lon"):
        check_exportable("geojson", instance)
