"""A plan as CSV, a workbook, GeoJSON and a report."""

import csv
import io
import json
import zipfile
from collections import Counter
from html.parser import HTMLParser

import openpyxl
import pytest

from queuesite.documents.errors import InputError
from queuesite.documents.given import GivenPlan
from queuesite.documents.reading import parse_instance
from queuesite.documents.vocabulary import Labels
from queuesite.planning.evaluation import evaluate
from queuesite.reports.exporting import FORMATS, check_exportable, export_plan
from queuesite.reports.question import question
from tests.documents.samples import mixed_data, random_plan, surgery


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


def test_text_that_a_spreadsheet_would_unescape_is_escaped():
    with zipfile.ZipFile(io.BytesIO(export_plan("xlsx", *study("Ward_x0020_1")))) as archive:
        parts = b"".join(map(archive.read, archive.namelist()))
    assert b"Ward_x005F_x0020_1" in parts
    assert b"Ward_x0020_1" not in parts


def shared_surgery(**fields):
    """In the morning, south has a quarter at Central, a half at Edge, and a quarter unserved."""
    places = {
        f"/{kind}/{n}/{axis}": 50 + n for kind in ("customers", "sites") for n in (0, 1) for axis in ("lat", "lon")
    }
    instance = surgery({"/customers/1/unserved_cost": 90} | places, assignment_rule="split", **fields)
    given = GivenPlan(
        sites=[{"id": "Central"}, {"id": "Edge"}],
        assignments={period: {"north": "Central", "south": "Edge"} for period in ("morning", "rest")},
        shares={"morning": {"south": {"Central": 0.25, "Edge": 0.5}}},
    )
    return instance, evaluate(instance, given)


def test_each_share_has_a_row_and_a_line_and_the_rows_add_up_to_the_access_cost():
    instance, plan = shared_surgery()
    header, *rows = csv_rows(instance, plan)
    rows = [dict(zip(header, row, strict=True)) for row in rows]
    south = [(row["site"], float(row["demand"]), float(row["share"])) for row in rows[1:4]]
    assert south == [("Central", 1.5, 0.25), ("Edge", 3, 0.5), ("", 1.5, 0.25)]
    assert sum(float(row["access_cost"] or 0) for row in rows) == pytest.approx(plan.costs.access)
    assert [line["properties"]["share"] for line in features(instance, plan)[4:7]] == [1, 0.25, 0.5]


def test_the_workbook_reads_in_the_users_words_and_units():
    instance, plan = shared_surgery()
    book = book_of(instance, plan)
    assert book.sheetnames[:5] == ["Plan", "Costs", "Staff and waits", "By period", "Who goes where"]
    assert book.sheetnames[5:] == ["summary", "sites", "assignments"]
    morning = dict(zip(*list(book["Staff and waits"].values)[:2], strict=True))
    figures = plan.sites[0].periods[0]
    assert (morning["Clinic"], morning["Load an hour"], morning["Doctors on duty"]) == ("Central", 10.5, 4)
    assert morning["Mean wait (min)"] == pytest.approx(60 * figures.mean_wait)
    assert morning["Share seen in time"] == pytest.approx(figures.service_level)
    assert next(book["Costs"].values) == ("Part", "Cost a year (£)", "Share")
    assert list(book["Who goes where"].values)[2] == ("south", "Edge 50%, Central 25%, not served 25%", "Edge")


def test_many_periods_share_one_column_of_who_goes_where():
    hours = [f"{hour}h" for hour in range(12)]
    instance = surgery(
        {"/customers/0/demand": 1, "/customers/1/demand": 1}, periods=[{"id": hour, "delay_cost": 1} for hour in hours]
    )
    served = {hour: {"north": "Central", "south": "Edge" if hour in ("0h", "9h") else "Central"} for hour in hours}
    plan = evaluate(instance, GivenPlan(sites=[{"id": "Central"}, {"id": "Edge"}], assignments=served))
    rows = [("District", "Clinic"), ("north", "Central"), ("south", "Central; in '0h', '9h': Edge")]
    assert list(book_of(instance, plan)["Who goes where"].values) == rows


class Markup(HTMLParser):
    def __init__(self, report):
        super().__init__()
        self.tags = Counter()
        self.attributes = set()
        self.texts = []
        self.feed(report.decode())

    def handle_starttag(self, tag, attributes):
        self.tags[tag] += 1
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, text):
        self.texts.append(text)


def test_the_report_has_the_question_the_plan_the_map_and_the_assumptions():
    instance, plan = shared_surgery()
    report = Markup(export_plan("html", instance, plan, {"outcome": "feasible", "stop_reason": "time_limit"}))
    text = "\n".join(report.texts)
    assert question(instance) in report.texts
    assert f"at a cost of £{plan.total_cost:,.0f} a year. Best plan so far, not proved optimal" in text
    assert "The periods last 3 h (morning) and 7 h (rest). Each comes round 300 times a year." in report.texts
    assert "One request takes one doctor 15 min on average" in text
    assert set(plan.warnings) <= set(report.texts)
    assert (report.tags["svg"], report.tags["circle"]) == (1, 2)


def test_the_report_loads_nothing_and_names_stay_text():
    name = '</title></style><img src="x" onerror="a()">'
    instance, plan = study(name)
    instance = instance.model_copy(update={"labels": Labels(site="<a href=x>", currency="<b>")})
    report = Markup(export_plan("html", instance, plan))
    assert name in report.texts
    assert not {"img", "script", "link", "a", "b"} & set(report.tags)
    assert not {"src", "href", "onerror"} & report.attributes


def test_every_plan_has_every_export_however_many_rules_it_breaks():
    for seed in range(12):
        data = mixed_data(seed) | {"time_unit": "day"}
        for place in data["sites"][seed % 3 :] + data["customers"][seed % 4 :]:
            place |= {"lat": seed % 2 * len(place), "lon": 0}
        instance = parse_instance(data)
        plan = evaluate(instance, GivenPlan.model_validate(random_plan(instance, seed)))
        assert all(export_plan(kind, instance, plan) for kind in FORMATS)
        assert {one.detail for one in plan.violations} <= set(Markup(export_plan("html", instance, plan)).texts)
