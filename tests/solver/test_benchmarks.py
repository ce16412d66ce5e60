"""The benchmarks' own arithmetic, and that their problems are what their names say."""

import math

import numpy as np
import pytest

from benchmarks import families, report
from benchmarks.bench import Bench
from benchmarks.runs import Run
from benchmarks.suites import SUITES
from benchmarks.suites.generated import RULES
from benchmarks.tables import best_peer, figure, mean_seconds, outcome
from queuesite.solver import Options, solve
from queuesite.solver.model.costing import cost_plan


def run(solver, lower=100.0, upper=100.0, seconds=1.0):
    settings = {"case": "a", "target_gap": 0, "cap": 16, "threads": 1, "trace": [], "megabytes": 0}
    return Run(solver=solver, lower=lower, upper=upper, seconds=seconds, proved=lower == upper, **settings)


@pytest.mark.parametrize(
    ("runs", "published", "culprits"),
    [
        ([run("auto"), run("scip", 90, 110)], {"a": (100, True)}, []),
        ([run("auto"), run("scip", 90, 99.99999)], {}, ["auto"]),
        ([run("auto", 0, 100), run("highs", 100.01, 100.01)], {}, ["highs"]),
        ([run("auto")], {"a": (101, True)}, ["the literature"]),
        ([run("auto")], {"a": (101, False)}, []),
        ([run("auto", math.inf, math.inf)], {"a": (101, False)}, ["auto"]),
    ],
)
def test_a_false_bound_is_caught(runs, published, culprits):
    found = Bench(quick=True, runs=runs, published=published).contradictions()
    assert [text.removeprefix("a: ").split(" has")[0] for text in found] == culprits


def test_a_capped_run_counts_at_its_cap_and_ranks_by_its_gap():
    proved, near, far = run("auto", seconds=4), run("highs", 99, seconds=17), run("scip", 50, seconds=16)
    assert mean_seconds([proved, near]) == pytest.approx(8)
    assert best_peer({"scip": {"a": far}, "highs": {"a": near}}, "a") is near
    assert [outcome(proved), outcome(near)] == ["4.00 s", "1.00% at 16 s"]
    assert [figure(value) for value in (0.012345, 1234.5)] == ["0.0123", "1,234"]


def test_the_page_has_a_section_for_every_suite_and_only_that_is_rewritten():
    page = report.PAGE.read_text(encoding="utf-8")
    for suite in [*SUITES, "machine", "techniques"]:
        assert r"new \1" in report.with_section(page, suite, r"new \1")
    assert report.with_section("a<!-- x -->old<!-- /x -->b", "x", "new") == "a<!-- x -->\n\nnew\n\n<!-- /x -->b"


def test_the_families_have_their_traits():
    towns, tight, copies = families.towns(), families.tight(), families.identical_sites()
    assert towns.demand.max() / towns.demand.min() > 900
    assert tight.demand.sum(axis=1).max() / tight.capacity.max(axis=1).sum() == pytest.approx(0.95)
    assert len(np.unique(copies.access_cost[0], axis=1).T) == 4
    assert np.isfinite(families.sparse_cutoff().access_cost).mean() < 0.5
    assert families.from_coordinates().access_cost.strides[0] == 0


def test_each_rule_binds():
    problem = families.uniform(60, 12, periods=1, delay_cost=5)
    best = solve(problem, Options(gap=1e-2))
    ruled = families.with_binding_rules(problem, best.plan)
    assert tuple(ruled) == RULES
    optional = ruled.pop("unserved_cost")
    assert solve(optional, Options(gap=1e-2), start=best.plan).upper_bound < best.upper_bound
    assert [cost_plan(other, best.plan).total for other in ruled.values()] == [math.inf] * len(ruled)
