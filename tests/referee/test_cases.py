"""Instances at the numerical edges, with known costs, through `POST /jobs`."""

import csv
import json
from pathlib import Path

import pytest

from tests.api.conftest import live  # noqa: F401

CASES = Path(__file__).parent / "cases"
COSTS = {row["name"]: float(row["cost"]) for row in csv.DictReader((CASES / "optima.csv").read_text().splitlines())}


@pytest.mark.parametrize("name", COSTS)
@pytest.mark.parametrize(("method", "backend"), [("auto", "scip"), ("paper", "scip"), ("paper", "cp_sat")])
def test_an_edge_case_is_right(live, name, method, backend):  # noqa: F811
    """A plan exists at the known cost. Only rounding decides whether a cheaper one counts."""
    instance = json.loads((CASES / f"{name}.json").read_text())
    instance["options"] = {"method": method, "backend": backend}
    job = live.finished(live.submit(instance))
    assert (job["status"], job["outcome"]) == ("completed", "optimal")
    assert job["lower_bound"] <= COSTS[name] * (1 + 1e-11)
    avoidable_cost = job["upper_bound"] - live.plan(job["id"])["costs"]["unserved"]
    assert job["upper_bound"] <= COSTS[name] + min(1e-4 * job["upper_bound"], 1e-3 * avoidable_cost)
    if not name.startswith("borderline"):
        assert job["upper_bound"] >= COSTS[name] * (1 - 1e-11)
