"""Files as people bring them, each through the command."""

import json
import shlex
from types import SimpleNamespace

import pytest

from tests.tables.support import CASES

TABLES = "--customers customers.csv --sites sites.csv --delay-cost 5"
WITH_COSTS = f"{TABLES} --costs costs.csv"
LAYERS = "--customers customers.geojson --sites sites.geojson --delay-cost 5"


@pytest.fixture
def case(queuesite, monkeypatch, tmp_path):
    def run(name, arguments):
        monkeypatch.chdir(CASES / name)
        path = tmp_path / "study.json"
        path.unlink(missing_ok=True)
        result = queuesite("import", *shlex.split(arguments), "-o", path)
        assert path.exists() == (result.returncode == 0)
        return SimpleNamespace(
            study=json.loads(path.read_bytes()) if path.exists() else None,
            said=result.stderr,
            checks=[line for line in result.stderr.splitlines() if line.startswith("Check: ")],
            solve=lambda: json.loads(queuesite("solve", path, "--json").stdout),
        )

    return run


def served(result):
    (assignments,) = result["plan"]["assignments"].values()
    return assignments


def test_a_planners_workbook_needs_one_import_and_one_solve(case):
    found = case("planner", "clinics.xlsx")
    (check,) = found.checks
    assert "'Existing?' as must_open" in check
    assert "Skipped row 40 ('Total')" in found.said
    assert "Converted 'Minutes per visit' from minutes to hours" in found.said
    assert (found.study["cycles"], [period["duration"] for period in found.study["periods"]]) == (300, [3, 7])
    result = found.solve()
    assert (result["outcome"], result["plan"]["total_cost"]) == ("optimal", 2_842_000)
    doctors = {site["id"].split()[0]: site["periods"][0]["servers"] for site in result["plan"]["sites"]}
    assert doctors == {"Central": 7, "Northgate": 3, "Riverside": 4, "Harbour": 5, "Southgate": 4}


def test_cost_table_superset(case):
    found = case("cost-table-superset", f"{WITH_COSTS} --customer-column demand=patients")
    assert found.study["access_cost"]["matrix"] == [[4, 9]]
    assert "Skipped 2 customers that the study does not have: 'birch', 'cedar'" in found.said


def test_demand_prefix_as_period(case):
    found = case("demand-prefix-as-period", WITH_COSTS)
    assert found.study["customers"][0] == {"id": "ash", "demand": 12, "lat": 52.1, "lon": 4.3}
    assert "took 'population' as demand" in found.checks[0]


def test_the_declared_system_settles_degrees_or_metres(case):
    degrees = case("epsg-guess", LAYERS).study
    assert (degrees["access_cost"]["distance"], degrees["sites"][0]["lat"]) == ("haversine_km", -37.8112)
    metres = case("epsg-guess", LAYERS.replace(".geojson", "-4647.geojson")).study
    assert (metres["access_cost"]["distance"], metres["sites"][0]["x"]) == ("euclidean", 32565100)
    assert (metres["sites"][0]["lat"], metres["sites"][0]["lon"]) == pytest.approx((53.55, 9.98), abs=0.01)


def test_headerless(case):
    assert "seems to have no header" in case("headerless", WITH_COSTS).said
    found = case("headerless", f"{WITH_COSTS} --customer-column id=A --customer-column demand=B")
    assert [list(customer.values()) for customer in found.study["customers"]] == [
        ["ash", 12],
        ["birch", 9],
        ["cedar", 14],
    ]


def test_inf_cost(case):
    assert case("inf-cost", WITH_COSTS).study["access_cost"]["matrix"][0] == [4, None]


def test_matrix_no_diagonal(case):
    columns = "--cost-column customer=start_vid --cost-column site=end_vid"
    arguments = f"--customers customers.csv --costs costs.csv --level 50:1 --delay-cost 1 {columns}"
    found = case("matrix-no-diagonal", arguments)
    assert "diagonal" in found.checks[0]
    assert served(found.solve()) == {"a": "a", "b": "b", "c": "c"}
    assert None in case("matrix-no-diagonal", f"{arguments} --diagonal forbidden").study["access_cost"]["matrix"][0]


def test_no_demand_column(case):
    assert "the option --demand." in case("no-demand-column", f"{TABLES} --level 10:1").said
    found = case("no-demand-column", f"{TABLES} --level 10:1 --demand 1")
    assert [customer["demand"] for customer in found.study["customers"]] == [1, 1]


def test_a_limit_that_does_not_exist_is_not_taken_for_its_opposite(queuesite):
    result = queuesite("solve", CASES / "opposite-field-suggested" / "instance.json")
    assert result.returncode == 2
    assert "no such limit" in result.stderr.casefold()
    assert "Did you mean" not in result.stderr


def test_polygons(case):
    found = case("polygons", WITH_COSTS.replace("customers.csv", "customers.geojson"))
    (ash,) = found.study["customers"]
    assert (ash["lon"], ash["lat"]) == pytest.approx((0.02 / 3, 51 + 0.01 / 3))
    assert "centroid" in found.said


def test_postcode_as_capacity(case):
    found = case("postcode-as-capacity", f"{WITH_COSTS} --capacity 30 --fixed-cost 10")
    assert [site["levels"] for site in found.study["sites"]] == [[{"capacity": 30, "fixed_cost": 10}]] * 2
    assert "'CAP' as capacity" in case("postcode-as-capacity", f"{WITH_COSTS} --fixed-cost 10").checks[0]


@pytest.mark.parametrize(
    ("name", "more"),
    [
        ("two-reference-systems", ""),
        ("projected-with-degrees", ""),
        ("projected-with-degrees", "--distance haversine_km"),
        ("projected-with-degrees", "--distance euclidean"),
    ],
)
def test_two_reference_systems_become_one(case, name, more):
    found = case(name, f"{LAYERS} {more}")
    assert "Reprojected from" in found.said
    for customer, site in zip(found.study["customers"], found.study["sites"], strict=True):
        assert (customer["lat"], customer["lon"]) == pytest.approx((site["lat"], site["lon"]), abs=0.01)


def test_router_json(case):
    found = case("router-json", f"{TABLES} --costs table.json")
    assert found.study["access_cost"]["matrix"] == [[240, 540], [300, 480], [660, None]]
    assert "row order" in found.checks[0]
    other = TABLES.replace("customers.csv", "../polygons/customers.geojson")
    assert "its size is 3 × 2, but there are 1 customers" in case("router-json", f"{other} --costs table.json").said


def test_same_name_sites(case):
    assert [site["id"] for site in case("same-name-sites", f"{TABLES} --level 50:1").study["sites"]] == ["61", "62"]


def test_sentinel_cost(case):
    arguments = "--customers customers.csv --costs costs.csv --level 60:50 --delay-cost 5"
    (check,) = case("sentinel-cost", arguments).checks
    assert "2147483647 occurs 3 times" in check
    assert "--cutoff 13.89" in check
    island = 2147483647
    assert case("sentinel-cost", arguments).solve()["gap"] * island < 0.01
    assert case("sentinel-cost", f"{arguments} --cutoff 13.89").checks == []
    assert case("sentinel-cost", f"{arguments} --no-route 2147483647").study["access_cost"]["matrix"][-1] == [None] * 3


def test_servers_ignored(case):
    found = case("servers-ignored", WITH_COSTS)
    assert [(level["servers"], level["capacity"]) for level in found.study["sites"][0]["levels"]] == [(2, 40), (4, 80)]
    assert found.solve()["outcome"] == "optimal"


def test_status_words(case):
    found = case("status-words", f"{WITH_COSTS} --site-column must_open=status")
    assert [site.get("must_open") for site in found.study["sites"]] == [True, None]


def test_two_sheets(case):
    arguments = "study.xlsx --level 50:1 --delay-cost 5"
    assert "--sheet 'costs=Travel time driving'" in case("two-sheets", arguments).said
    assert case("two-sheets", f"{arguments} --costs study.xlsx:Driving").study["access_cost"]["matrix"] == [[3], [8]]
    assert case("two-sheets", f"{arguments} --sheet costs=bus").study["access_cost"]["matrix"] == [[9], [20]]
    assert "no table is called 'boat'" in case("two-sheets", f"{arguments} --costs study.xlsx:boat").said


def test_unreachable_customer_no_rows(case):
    assert "--unserved-cost" in case("unreachable-customer-no-rows", WITH_COSTS).said
    found = case("unreachable-customer-no-rows", f"{WITH_COSTS} --unserved-cost 100")
    assert "no rows for 1 customer ('birch')" in found.checks[0]
    assert [name for name, site in served(found.solve()).items() if site is None] == ["birch"]


def test_xlsx_durations(case):
    found = case("xlsx-durations", "study.xlsx --level 50:1 --delay-cost 5")
    assert found.study["access_cost"]["matrix"] == [[33.2], [8]]
    assert "durations as minutes" in found.said


def test_a_broken_zipped_shapefile_is_refused_with_what_it_holds(case):
    found = case("zipped-shapefile", TABLES.replace("customers.csv", "zones.zip"))
    assert found.study is None
    assert "It holds 'zones.shp', 'zones.dbf'" in found.said
