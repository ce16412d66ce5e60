"""A planner's words and units."""

import json
import random

import pytest

from queuesite.documents.errors import InputError
from queuesite.importing import Upload, import_tables, parse_options
from queuesite.importing.choices import choices_file, read_choices
from queuesite.importing.detect import detect
from queuesite.importing.formats.opening import open_sheets
from tests.tables.support import account, imported, instance, refusal, rows_of, warnings, workbook

PROMISE = {"service_level": "80% within 20 minutes", "assignment_rule": "nearest", "delay_cost": None}


def one_row(**cells):
    return "\n".join([",".join(["id", "lat", "lon", *cells]), ",".join(["a", "1", "1", *map(str, cells.values())])])


def study(customers=None, sites=None, **options):
    customers = one_row(**customers or {"Visits per hour": 6})
    return {
        "delay_cost": 10,
        "customers": customers,
        "sites": one_row(**sites or {"capacity": 9, "fixed_cost": 1}),
    } | options


def levels(sites, **options):
    return instance(**study(sites=sites, **options))["sites"][0]["levels"]


def demand(customers, **options):
    found = instance(**study(customers, **options))
    amounts = found["customers"][0]["demand"]
    return (
        amounts if len(found["periods"]) == 1 else dict(zip([p["id"] for p in found["periods"]], amounts, strict=True))
    )


@pytest.mark.parametrize(
    "headings",
    [
        ("Min doctors", "Max doctors", "Minutes per visit", "Annual rent (£)", "Salary per doctor (£)"),
        ("DOCTORS (MIN)", "DOCTORS (MAX)", "VISIT LENGTH (MIN)", "RENT PER YEAR", "DOCTOR SALARY"),
        ("Fewest doctors", "Most doctors", "Minutes a visit", "Rent (£/yr)", "Cost per doctor (£ a year)"),
        ("doctors_min", "doctors_max", "service_time_min", "annual_rent", "annual_salary"),
        ("MinDoctors", "MaxDoctors", "Avg consultation time (mins)", "Yearly lease", "Salary"),
        ("Minimum no. of doctors", "Maximum no. of doctors", "Mins/patient", "Fixed cost p.a.", "Pay per doctor"),
    ],
)
def test_one_row_gives_a_level_for_each_number_of_servers(headings):
    assert levels(dict(zip(headings, (2, 3, 15, 50, 100), strict=True))) == [
        {"id": "2 doctors", "servers": 2, "capacity": 8, "fixed_cost": 250},
        {"id": "3 doctors", "servers": 3, "capacity": 12, "fixed_cost": 350},
    ]


@pytest.mark.parametrize(
    ("sites", "options", "expected"),
    [
        ({"Desks": 2, "Customers per desk per hour": 5, "Rent": 7}, {}, {"servers": 2, "capacity": 10}),
        ({"servers": 2, "capacity": 5, "Rent": 7}, {}, {"servers": 2, "capacity": 5}),
        ({"servers": 2, "Capacity per server": 5, "Rent": 7}, {}, {"servers": 2, "capacity": 10}),
        ({"Minutes per visit": 20, "Rent": 7}, {}, {"capacity": 3}),
        ({"Minutes per visit": 20, "Rent": 9}, {"capacity": 8, "fixed_cost": 7}, {"capacity": 8}),
        ({"Minutes per visit": 20, "Rent": 7}, {"service_time": "10 min"}, {"capacity": 6}),
        ({"Minutes per visit": 20, "Rent": 7}, {"settings": "Input,Value\nMinutes per visit,10"}, {"capacity": 3}),
        ({"service_rate": 5, "Rent": 7}, {"capacity": 99}, {"capacity": 5}),
        ({"Capacity (per minute)": 2, "Rent": 7}, {}, {"capacity": 120}),
        ({"Agents": 3, "Handling time (s)": 90, "Rent": 7}, {}, {"servers": 3, "capacity": 120}),
        ({"servers": 1, "service_time": "0:12:00", "Rent": 7}, {}, {"servers": 1, "capacity": 5}),
        ({"Rent": 7}, {"servers": 2, "service_time": "20 min", "mean_demand_size": 2}, {"servers": 2, "capacity": 12}),
        (
            {"servers": 2, "capacity": 5, "Rent": 7, "Hourly wage": 30},
            {},
            {"servers": 2, "capacity": 5, "server_cost": 30},
        ),
        (
            {"note": "x"},
            {"level": "5:7", "servers": 2, "server_cost": 3},
            {"servers": 2, "capacity": 5, "server_cost": 3},
        ),
    ],
)
def test_ways_to_give_a_size(sites, options, expected):
    assert levels(sites, **options) == [expected | {"fixed_cost": 7}]


@pytest.mark.parametrize(
    ("costs", "options", "expected"),
    [
        ({"Monthly rent": 1000, "Annual salary": 50_000}, {}, 112_000),
        ({"Rent (£k a year)": 12, "Salary (£000)": 50}, {}, 112_000),
        ({"Rent per day": 40, "Annual salary": 50_000}, {"cycles": "300 days a year"}, 112_000),
        ({"Rent per month": 1000, "Salary": 60_000}, {}, 11_000),
    ],
)
def test_costs_are_brought_to_one_span(costs, options, expected):
    assert levels({"servers": 2, "capacity": 9} | costs, **options)[0]["fixed_cost"] == expected


@pytest.mark.parametrize(
    ("customers", "options", "expected"),
    [
        ({"Population": 900, "Visits": 6}, {}, 6),
        ({"Population": 900, "Calls 2026": 6}, {}, 6),
        ({"Population": 900, "Mean arrivals per hour": 6}, {}, 6),
        ({"Population": 900, "Visits per 1000 population": 7}, {"demand_scale": 0.01}, 9),
        ({"Population": 900}, {"demand": 1}, 1),
        ({"population": 900, "jobs": 70, "weight": 1}, {}, 900),
        ({"demand": 6, "Annual demand": 9000}, {}, 6),
        ({"demand_mean": 6, "demand_std": 2}, {}, 6),
        ({"Morning visits": 4, "Evening visits": 5, "Annual visits": 9000}, {}, {"morning": 4, "evening": 5}),
        ({"Calls/hr (AM)": 4, "Calls/hr (out of hours)": 5}, {}, {"am": 4, "out of hours": 5}),
        ({"Demand (weekday)": 4, "Demand (weekend)": 5}, {}, {"weekday": 4, "weekend": 5}),
        ({"Calls（am）": 4, "Calls（pm）": 5}, {}, {"am": 4, "pm": 5}),
        ({"Morning": 4, "Evening": 5}, {}, {"morning": 4, "evening": 5}),
        ({"Visits per day": 60}, {"time_unit": "hour", "duration": "10 hours"}, 6),
        ({"Annual visits": 18_000}, {"duration": "10 hours", "cycles": "300 days a year"}, 6),
        ({"Visits per week": 300}, {"duration": "10 hours", "cycles": "5 days a week"}, 6),
        ({"Calls per 15 minutes": 3}, {"time_unit": "hour"}, 12),
        ({"Visits a day (am)": 12, "Visits a day (pm)": 12}, {"duration": ["am=3h", "pm=6h"]}, {"am": 4, "pm": 2}),
    ],
)
def test_ways_to_give_demand(customers, options, expected):
    assert demand(customers, **options) == expected


@pytest.mark.parametrize(
    "header",
    ["id,lat,lon,Visits per hour,\n,,,Morning,Evening", "id,lat,lon,Morning visits,Evening visits\n-,°,°,per hour,/h"],
)
def test_a_header_of_two_rows(header):
    found = instance(customers=f"{header}\na,1,1,4,5\n")
    assert (found["time_unit"], [period["id"] for period in found["periods"]]) == ("hour", ["morning", "evening"])
    assert found["customers"] == [{"id": "a", "demand": [4, 5], "lat": 1, "lon": 1}]


def test_a_cost_of_waiting_for_the_whole_span_is_not_converted():
    given = study(
        sites={"capacity": 9, "Fixed cost (€/day)": 1}, periods="id,Delay cost (€/day)\nall,48", delay_cost=None
    )
    assert instance(**given)["periods"][0]["delay_cost"] == 48
    assert instance(**given, duration="8 hours")["periods"][0]["delay_cost"] == 6


def test_demand_with_a_row_for_each_period():
    found = instance(customers="zone,period,lat,lon,demand\na,am,1,2,4\nb,AM,3,4,5\na,pm,1,2,6\n")
    assert found["customers"] == [
        {"id": "a", "demand": [4, 6], "lat": 1, "lon": 2},
        {"id": "b", "demand": [5, 0], "lat": 3, "lon": 4},
    ]


def test_the_load_is_the_same_in_whatever_units_it_is_written():
    """Against sums done here: 10 hours a day, 5 days a week, 60 minutes an hour."""
    hours = {"minute": 1 / 60, "hour": 1, "day": 10, "week": 50}
    draw = random.Random(0)
    for _ in range(40):
        per_demand, per_speed = draw.choices(list(hours), k=2)
        customers = {f"Visits per {per_demand}": 6 * hours[per_demand]}
        speed = draw.choice([{f"Visits per desk per {per_speed}": 4 * hours[per_speed]}, {"Seconds per visit": 900}])
        options = {"duration": "600 minutes", "cycles": "5 days a week", "max_mean_wait": "30 min"}
        unit = draw.choice([None, "second", "minute", "hour"])
        found = instance(**study(customers, {"Desks": 2, "Rent": 1} | speed, time_unit=unit, **options))
        load = found["customers"][0]["demand"]
        assert load / found["sites"][0]["levels"][0]["capacity"] == pytest.approx(6 / 8)
        assert load * found["limits"]["max_mean_wait"] == pytest.approx(3)
        assert load * found["periods"][0]["duration"] * found["cycles"] == pytest.approx(300)


@pytest.mark.parametrize(
    "rows",
    [
        "Target,80% seen within 15 minutes",
        "Service level,80 % in 15 min",
        "Seen within 15 minutes,80%",
        "Share seen in time,0.8\nTarget wait (minutes),15",
        "service_level,0.8:0.25",
    ],
)
@pytest.mark.parametrize("header", ["Assumption,Value\n", ""])
def test_ways_to_give_a_promise(header, rows):
    found = instance(**study(settings=f"{header}{rows}\nWho goes where,The closest one\n", delay_cost=None))
    assert found["limits"] == {"service_level": {"share": 0.8, "within": 0.25}}
    assert (found["assignment_rule"], found["access_cost"]["rate"], found["periods"][0]["delay_cost"]) == (
        "nearest",
        0,
        0,
    )


def test_assumptions_with_a_column_of_units_and_remarks():
    rows = [
        ("Input", "Value", "Unit"),
        ("Prepared by", "Finance"),
        ("Opening hours", 8, "hours per day"),
        ("Days per week", 5),
        ("Weeks open per year", 50),
        ("Max average wait", 6, "minutes"),
        ("Max utilisation (%)", 85),
        ("Max clinics", 3),
        ("Max travel distance", 10, "miles"),
        ("Appointment length", 12, "min"),
        ("Hourly wage", "£30"),
    ]
    book = workbook({"Zones": one_row(**{"Visits per day": 48}), "Clinics": one_row(Rooms=2, Rent=5), "Inputs": rows})
    found = imported(book)
    assert found.instance["limits"] == {"max_open_sites": 3, "max_utilization": 0.85, "max_mean_wait": 0.1}
    assert found.instance["sites"][0]["levels"] == [{"servers": 2, "capacity": 10, "fixed_cost": 5, "server_cost": 30}]
    assert (found.instance["cycles"], found.instance["customers"][0]["demand"]) == (250, 6)
    assert found.instance["access_cost"]["cutoff"] == 16.09344
    assert "'Prepared by', was not understood" in "".join(found.warnings)


def test_a_periods_table_gives_lengths():
    customers = {"Visits per hour (peak)": 4, "Visits per hour (rest)": 2}
    found = instance(**study(customers, periods="Period,Hours\nPeak,3\nRest,7\n", **PROMISE))
    assert [(period["id"], period["duration"]) for period in found["periods"]] == [("Peak", 3), ("Rest", 7)]


def test_every_new_field_of_the_instance_has_an_option():
    options = {"servers": 2, "server_cost": 4, "duration": 3, "cycles": 9, "time_unit": "minute", "max_mean_wait": 2}
    found = instance(**options, assignment_rule="split", service_level="0.9:0", metadata='{"ticket": 7}')
    assert found["sites"][1]["levels"][0].items() >= {"servers": 2, "server_cost": 4}.items()
    assert found["limits"] == {"max_mean_wait": 2, "service_level": {"share": 0.9, "within": 0}}
    assert (found["periods"][0]["duration"], found["cycles"], found["time_unit"]) == (3, 9, "minute")
    assert (found["assignment_rule"], found["metadata"]) == ("split", {"ticket": 7})


def test_travel_keeps_its_price_where_it_has_one():
    assert instance(costs="customer,site,cost\na,a,3\n", **study(**PROMISE))["access_cost"] == {"matrix": [[3]]}
    assert "rate" not in instance(**study(max_mean_wait="5 min"))["access_cost"]
    seconds = study(
        costs="customer,site,Drive time (s)\na,a,90\n", rate="30 per hour", cutoff="5 minutes", per_unit_demand=False
    )
    assert instance(**seconds)["access_cost"] == {
        "matrix": [[90]],
        "rate": pytest.approx(30 / 3600),
        "cutoff": 300,
        "per_unit_demand": False,
    }


@pytest.mark.parametrize(
    ("given", "warning"),
    [
        (study({"Population": 9}), "took 'Population' as demand"),
        (study({"demand_mean": 6, "demand_std": 2, "population": 90}), "left out 'demand_std', 'population'"),
        (study({"Population": 900, "Patients": 6}), "left out 'Population'"),
        (study(costs="from,to,distance,travel_time_p50\na,a,1,2\n"), "took 'distance', and not 'travel_time_p50'"),
        (study({"demand_men": 6, "demand_women": 2}), "as the demand of periods"),
        (study({"Visits per day": 9}, {"Minutes per visit": 5, "Rent": 1}), "open for all 24 hours of a day"),
        (study({"demand": 9}, {"Minutes per visit": 5, "Rent": 1}), "taken as per hour"),
        (study(sites={"service_time": 15, "Rent": 1}), "No unit is given for 'service_time'"),
        (study(sites={"Beds": 4, "capacity": 9, "Rent": 1}), "left out 'Beds'"),
        (study(sites={"capacity": 9, "Rent": 1, "Fit-out (£)": 5}), "left out 'Fit-out (£)'"),
        (study(sites={"servers": 2, "service_rate": 3, "capacity": 9, "Rent": 1}), "not the servers times their speed"),
        (study(sites={"capacity": 9, "Annual rent": 1}), "Fixed costs cover a year"),
        (study(capacity=5), "the option capacity has no effect"),
        (study(max_mean_wait="5 min", delay_cost=None), "sent to any site, however far"),
        (study(ignore="sites=Nothing"), "no such column"),
        (
            {
                "customers": "id,x,y,demand\na,3e5,2e5,1\nb,3.1e5,2e5,1\n",
                "sites": "id,x,y\nS,-4e5,7e6\n",
                "level": "9:1",
            },
            "lie far",
        ),
    ],
)
def test_a_guess_that_changes_the_answer_stands_out(given, warning):
    assert warning in warnings(**given)
    assert account(**given).splitlines()[-1].startswith("Check: ")


def test_plain_tables_need_no_check():
    assert warnings() == warnings(**study(**PROMISE)) == ""


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (study({"Visits 2025": 1, "Visits 2026": 2}), "could be any of the columns"),
        (study(sites={"Min desks": 3, "Max desks": 2, "service_rate": 1, "Rent": 1}), "fewer than the fewest"),
        (study(sites={"Max desks": 3, "capacity": 9, "Rent": 1}), "depends on the number of servers"),
        (study(sites={"Desks": 2.5, "service_rate": 1, "Rent": 1}), "whole numbers"),
        (study(sites={"capacity": 9, "Annual rent": 1, "Hourly wage": 9}), "The option cycles: it is needed"),
        (study(max_mean_wait="5 km"), "its unit does not fit"),
        (study(cutoff="5 minutes"), "but travel is in km"),
        (study(service_level="soon"), "80% within 20 minutes"),
        (study({"demand_am": 1, "demand_pm": 1}, duration="am=3"), "give the length of 'pm' too"),
    ],
)
def test_what_cannot_be_guessed_is_asked(given, message):
    assert message in refusal(**given)


def test_all_problems_are_reported_at_once():
    customers = "id,lat,lon,demand\na,95,1,x\na,1,1,-1\n" + "".join(f"c{n},1,1,?\n" for n in range(30))
    sites = "id,lat,lon,capacity,must_open\nS,1,,0,perhaps\n"
    said = refusal(customers=customers, sites=sites, settings="setting,value\nbudgte,1\nrate,x\n", delay_cost=None)
    causes = ["between -90", "'x' is not", "28 more like it", "zero or more", "already in row 2", "is missing"]
    causes += ["above zero", "neither yes nor no", "no column for fixed_cost", "Did you mean 'budget'", "it is needed"]
    assert [cause for cause in causes if cause not in said] == []


@pytest.mark.parametrize(
    ("last", "ids"),
    [
        ("Total,,,6", "abc"),
        ("TOTAL:,2,2,6", "abc"),
        ("All districts,,,6", "abc"),
        (",,,6", "abc"),
        ("Subtotal,,,6\nd,1,1,4\ne,1,1,4\nSubtotal,,,8\nGrand total,,,14", "abcde"),
        ("All Saints,5,5,6", [*"abc", "All Saints"]),
        ("d,1,1,6", "abcd"),
    ],
)
def test_a_row_of_totals_is_skipped_where_it_is_the_sum(last, ids):
    customers = f"id,lat,lon,demand\na,1,1,1\nb,1,1,2\nc,1,1,3\n{last}\n"
    found = instance(customers=customers)
    assert [customer["id"] for customer in found["customers"]] == list(ids)
    mirrored = "\n".join(",".join(row[::-1]) for row in rows_of(customers))
    assert instance(customers=mirrored) == found


def test_a_table_that_is_not_recognised_is_not_called_missing():
    book = workbook({"Blatt1": "Ort,Menge\na,1\nb,2\n", "Blatt2": "Ort,Platz,Betrag\nS,5,1\nT,5,1\n"})
    assert "The customers were not recognised among study.xlsx, sheet 'Blatt1', 'Blatt2'" in refusal(book)
    assert "There is no" not in refusal(book)


def test_sheets_with_other_names_are_known_by_what_they_hold():
    sheets = {"One": "id,lat,lon,demand\nx,1,1,1\n", "Two": "id,lat,lon\nS,1,1\nT,2,2\n", "Three": "id,S,T\nx,4,5\n"}
    found = imported(workbook(sheets), level="5:1", delay_cost=1)
    assert found.instance["access_cost"] == {"matrix": [[4, 5]]}
    assert "sheet 'Two' as the sites" in found.warnings[0]


def test_saved_choices_give_the_same_options_and_yield_to_given_ones(tmp_path):
    given = {"level": ["s=5:1", "9:2:0.5"], "period": "am=:2", "duration": ["am=3 hours"], "cycles": "300 days a year"}
    given |= {"service_level": "80% within 20 min", "site_column": "id=id", "ignore": "sites=cv", "delimiter": ","}
    given |= {"metadata": {"a": [1]}, "per_unit_demand": False, "max_utilization": "90%", "rate": "2 per km"}
    options = parse_options(given.items())
    saved = Upload("choices.json", choices_file(detect(open_sheets([]), options)))
    assert read_choices(saved.data, saved.name) == options
    assert instance(saved, **study(rate=3)) == instance(**study(**given | {"rate": 3}))
    (tmp_path / "choices.json").write_text(json.dumps({"import_options": {"rat": 1}}))
    with pytest.raises(InputError, match=r"choices\.json: There is no option 'rat'"):
        import_tables(tmp_path)
