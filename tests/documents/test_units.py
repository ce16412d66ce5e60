"""A time means the same in the importer, the report, the sweep and the library."""

import pytest
from pytest import approx

import queuesite
from queuesite.cli.axes import axis_values
from queuesite.documents.reading import parse_instance
from queuesite.documents.units import SECONDS, read_duration, shown_time
from queuesite.reports.question import question

ZONES = "id,Visits per day,x,y\na,40,0,0\nb,30,5,0\n"
SITES = "id,x,y,fixed_cost\nA,0,1,100\nB,5,1,100\n"


@pytest.fixture
def study(tmp_path):
    (tmp_path / "zones.csv").write_text(ZONES)
    (tmp_path / "sites.csv").write_text(SITES)
    return lambda **options: queuesite.from_tables(tmp_path / "zones.csv", tmp_path / "sites.csv", **options)


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("20min", 1200),
        ("20 Minutes", 1200),
        ("0.125h", 450),
        ("1e-1 hours", 360),
        ("2days", 172_800),
        ("500ms", 0.5),
        ("1 hour 5 mins", 3900),
        ("0:33:12", 1992),
        ("PT1H5M", 3900),
    ],
)
def test_a_written_time_is_read(text, seconds):
    assert read_duration(text).counted_in("second") == approx(seconds)


@pytest.mark.parametrize("text", ["", "20", "500 m", "3 km", "min", "1,000 minutes", "80%"])
def test_other_texts_are_no_time(text):
    assert read_duration(text) is None


@pytest.mark.parametrize("unit", SECONDS)
@pytest.mark.parametrize("text", ["250 ms", "45 s", "20 min", "3 h", "12 days"])
def test_a_time_is_shown_as_it_was_written(unit, text):
    assert shown_time(read_duration(text).counted_in(unit), unit, digits=5) == text


@pytest.mark.filterwarnings("ignore::queuesite.InputWarning")
@pytest.mark.parametrize(
    "options",
    [
        {"time_unit": "day", "duration": "8 hours"},
        {"time_unit": "week", "duration": "8 hours", "cycles": "5 days a week"},
        {"time_unit": "year", "duration": "8 hours", "cycles": "250 days a year"},
        {"time_unit": "day"},
        {"duration": "8 hours"},
    ],
)
def test_twenty_minutes_are_twenty_minutes_everywhere(study, options):
    instance = study(max_servers=6, service_time="15 minutes", max_mean_wait="20 minutes", **options)
    document = parse_instance(instance.to_dict())
    limit = document.limits.max_mean_wait
    assert limit * SECONDS[document.time_unit] == approx(1200)
    assert "a mean wait of at most 20 min" in question(document)
    assert axis_values("max_mean_wait", ["20min"], document) == [approx(limit)]
    assert instance.changed(max_mean_wait="20 minutes").to_dict()["limits"] == {"max_mean_wait": approx(limit)}


@pytest.mark.filterwarnings("ignore::queuesite.InputWarning")
def test_days_are_days_in_a_working_year(study):
    instance = study(
        servers=99, service_time="2 days", max_mean_wait="3 days", time_unit="year", cycles="250 days a year"
    )
    assert (instance.time_unit, instance.to_dict()["limits"]) == ("day", {"max_mean_wait": 3})


@pytest.mark.filterwarnings("ignore::queuesite.InputWarning")
@pytest.mark.parametrize("more", [{}, {"per_unit_demand": True}, {"delay_basis": "average"}, {"unserved_cost": 0.5}])
def test_a_working_day_costs_the_same_counted_in_hours(study, more):
    """Plain numbers are by the day in both. In the first, nothing says how long that day is."""
    common = {"time_unit": "day", "max_servers": 6, "service_rate": 32, "server_cost": 9, "delay_cost": 50, "rate": 2}
    in_days, in_hours = study(**common, **more), study(**common, **more, duration="8 hours")
    assert (in_days.time_unit, in_hours.time_unit) == ("day", "hour")
    assert queuesite.solve(in_hours, gap=0).total_cost == approx(queuesite.solve(in_days, gap=0).total_cost)
