import copy
import json
import pickle
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import polars as pl
import pytest

import queuesite
from tests.jobs.instances import SMALL_OPTIMUM, small

TEXTS = dict.fromkeys(["site", "level", "period", "customer"], str)


def divided():
    """North is shared between the sites, and south is not served."""
    customers = [{"id": "north", "demand": 70}, {"id": "south", "demand": 20, "unserved_cost": 0}]
    return small(customers=customers, assignment_rule="split")


def test_it_has_the_json_s_fields_as_attributes_and_as_items():
    result = queuesite.solve(small())
    assert (result.status, result.outcome, result.upper_bound) == ("completed", "optimal", pytest.approx(SMALL_OPTIMUM))
    assert all(result[name] is getattr(result, name) for name in result.to_dict())
    assert result.plan["sites"][0]["periods"][0]["load"] == result.plan.sites[0].periods[0].load == 30
    assert "shares" in result.plan and "share" not in result.plan
    assert repr(result) == "<Result: optimal, cost 31, 1 of 2 sites open, gap 0.00%>"


@pytest.mark.parametrize("table", ["sites", "assignments"])
@pytest.mark.parametrize("data", [small, divided])
def test_frames_are_the_csv_exports(data, table, tmp_path):
    result = queuesite.solve(data())
    result.save(tmp_path / "table.csv", table)
    exported = pd.read_csv(tmp_path / "table.csv", dtype=TEXTS)
    pd.testing.assert_frame_equal(getattr(result, table)(), exported)
    pd.testing.assert_frame_equal(getattr(result, table)("polars").to_pandas(), exported)


def test_polars_comes_back_as_polars():
    costs = pl.DataFrame({"customer": ["north"], "site": ["A"], "cost": [1]})
    customers = pl.DataFrame({"id": ["north"], "demand": [1]})
    instance = queuesite.from_tables(customers, costs=costs, capacity=2, fixed_cost=1, delay_cost=1)
    study = queuesite.sweep(instance, cv=[1])
    for frame in (queuesite.solve(instance, cv=2).sites(), study.table(), study.result(0).assignments()):
        assert isinstance(frame, pl.DataFrame)


def test_geometry_is_there_for_the_asking(placed):
    result = queuesite.solve(placed)
    assert result.sites("geopandas").geometry.to_wkt().tolist() == ["POINT (0.4 50.2)"]
    lines = result.assignments("geopandas")
    assert (lines.crs, lines.geometry[0].wkt) == ("EPSG:4326", "LINESTRING (0 50, 0.4 50.2)")
    unserved = [one | {"unserved_cost": 0} for one in placed.to_dict()["customers"]]
    nothing = queuesite.solve(placed, customers=unserved)
    assert nothing.sites("geopandas").empty and nothing.assignments("geopandas").geometry.isna().all()
    for ask in (lambda bare: bare.sites("geopandas"), lambda bare: bare.map()):
        with pytest.raises(queuesite.InputError, match="needs positions"):
            ask(queuesite.solve(small()))


def test_each_export_is_saved(placed, tmp_path):
    for answer in (queuesite.solve(placed), queuesite.evaluate(placed, ["A"])):
        for suffix in ("json", "xlsx", "geojson", "html"):
            answer.save(tmp_path / f"plan.{suffix}")
        answer.map("day").save(tmp_path / "map.svg")
        assert json.loads((tmp_path / "plan.json").read_text()) == answer.to_dict()
        assert "assignments" in openpyxl.load_workbook(tmp_path / "plan.xlsx").sheetnames
        assert len(json.loads((tmp_path / "plan.geojson").read_text())["features"]) == 6
        assert "<svg" in (tmp_path / "plan.html").read_text()
        assert len(ElementTree.parse(tmp_path / "map.svg").findall("{http://www.w3.org/2000/svg}circle")) == 1
        with pytest.raises(queuesite.InputError, match="must end in"):
            answer.save(tmp_path / "plan.txt")
        with pytest.raises(queuesite.InputError, match="Did you mean 'day'"):
            answer.map("days")


def test_without_a_plan_it_says_why(tmp_path):
    result = queuesite.solve(small(), budget=1)
    assert (result.outcome, result.plan, result.total_cost) == ("infeasible", None, None)
    assert repr(result) == "<Result: infeasible>"
    assert "budget" in str(result) and "budget" in result._repr_html_()
    for ask in (result.sites, result.assignments, result.map, lambda: result.save(tmp_path / "plan.csv")):
        with pytest.raises(queuesite.NoPlanError, match="budget"):
            ask()
    evaluation = queuesite.evaluate(small(), ["A"], demand_scale=9)
    assert not evaluation.feasible and "breaks the rules" in evaluation._repr_html_()
    with pytest.raises(queuesite.NoPlanError, match="No assignment"):
        evaluation.assignments()


def test_names_stay_text_in_a_notebook_and_a_terminal(placed):
    sites = [site | {"id": f"<script>{site['id']}\x1b[2J"} for site in placed.to_dict()["sites"]]
    result = queuesite.solve(placed, sites=sites)
    for markup in (result._repr_html_(), result.map()._repr_svg_()):
        assert "&lt;script&gt;A" in markup and "<script" not in markup
    assert "<script>A" in str(result) and "\x1b" not in str(result)


def test_results_and_errors_can_go_to_another_process():
    study = pickle.loads(pickle.dumps(queuesite.sweep(small(), cv=[1])))
    result = study.result(0)
    for twin in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        assert twin == result and twin.sites().equals(result.sites())
    for call in (lambda: queuesite.solve({}), lambda: queuesite.from_tables({"id": ["north"]})):
        with pytest.raises(queuesite.InputError) as caught:
            call()
        assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
