"""The referee itself: its optimum against brute force, its ledger against an outside checker, its verdicts."""

import dataclasses
import itertools
import json
import math
from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from queuesite.solver import Options, solve
from tests.referee.case import NONE, Decisions, read_case
from tests.referee.families import FEATURES, RULES, draw
from tests.referee.ledger import Illegal, audit
from tests.referee.oracle import truth_of
from tests.referee.queues import LENIENT, STRICT, queue_of
from tests.referee.split import bracket_split
from tests.referee.variants import as_plan
from tests.referee.verdict import Fault, Judge
from tests.shared_data import needs_shared, plan_checker

WHOLE = tuple(feature for feature in FEATURES if feature != "split")


def stored(name):
    return read_case(json.loads((Path(__file__).parent / "cases" / f"{name}.json").read_text()))


def plan_count(case):
    periods, customers, sites, levels = case.shape
    return (levels + 1) ** sites * (sites + 1) ** (periods * customers)


def brute_force(case, reading):
    periods, customers, sites, levels = case.shape
    best = math.inf
    for network in itertools.product(range(NONE, levels), repeat=sites):
        places = [NONE, *np.flatnonzero(np.array(network) != NONE)]
        for assignment in itertools.product(places, repeat=periods * customers):
            with suppress(Illegal):
                plan = Decisions(np.array(network), np.reshape(assignment, (periods, customers)))
                best = min(best, audit(case, plan, reading).total)
    return float(best)


def test_the_dynamic_program_agrees_with_brute_force():
    cases = (draw(seed, WHOLE, most_customers=4) for seed in itertools.count())
    for case in itertools.islice((case for case in cases if 30 < plan_count(case) < 700), 30):
        truth = truth_of(case)
        assert truth.cost == pytest.approx(brute_force(case, STRICT), rel=1e-13), case.name
        assert truth.least == pytest.approx(brute_force(case, LENIENT), rel=1e-4), case.name


@pytest.mark.parametrize(
    ("name", "cost"),
    [("exact-time-limit-optimal", 166), ("exact-time-limit-infeasible", 163), ("huge-cost-paper", 10)],
)
def test_the_oracle_finds_known_optima(name, cost):
    assert truth_of(stored(name)).cost == cost


def test_a_certain_cost_hides_nothing_from_the_oracle():
    case = stored("exact-time-limit-optimal")
    case.must_open[:] = True
    case.access_value = case.access_value / 2**20
    plain = truth_of(case)
    case.fixed_cost[0] = 1e15
    assert truth_of(case).strict.avoidable_cost == plain.strict.avoidable_cost > 0


def test_highs_brackets_the_split_optimum_closely():
    for seed in range(0, 66, 11):
        case = draw(seed, ("servers", "staffing", "waits"), most_customers=5).changed(assignment_rule="split")
        lower, plan = bracket_split(case)
        upper = math.inf if plan is None else float(audit(case, plan, STRICT).total)
        assert lower == pytest.approx(upper, rel=1e-4), case.name
        assert lower <= truth_of(case.changed(assignment_rule="per_period")).cost * (1 + 1e-6), case.name


@needs_shared
def test_the_queue_figures_agree_with_the_outside_checker():
    figures_of = plan_checker().queue_figures
    for seed in range(30):
        case = draw(seed, ("servers",))
        case.limits["service_level"] = {"share": 0.8, "within": 0.3}
        document = case.document()
        level = document["sites"][0]["levels"][0]
        queue = queue_of(case, 0, 0, int(level["id"]), level.get("servers", 1))
        load = queue.capacity * (seed + 1) / 31
        expected = figures_of(document, level, queue.on_duty, load)
        for name in ("wait_probability", "mean_wait", "mean_time_in_system", "mean_in_system", "service_level"):
            assert getattr(queue, name)(load) == pytest.approx(expected[name], rel=1e-10)


def test_a_saved_case_reads_back_the_same():
    for seed in range(40):
        document = draw(seed).document()
        assert read_case(json.loads(json.dumps(document))).document() == document


def test_the_families_make_every_rule_matter():
    """Without this, a clean campaign could rest on rules that never bind."""
    binding = set()
    kinds = Counter()
    for seed in range(250):
        case = draw(seed, WHOLE, most_customers=6)
        truth = truth_of(case)
        kinds["infeasible"] += truth.plan is None
        kinds["edge"] += truth.least < truth.cost * (1 - 1e-4)
        for rule, freed in _without_each_rule(case):
            if rule not in binding and truth.plan is not None and truth_of(freed).cost != truth.cost:
                binding.add(rule)
    limits = {"min_open_sites", "max_open_sites", "budget", "max_utilization", "max_mean_time_in_system"}
    assert binding == {*limits, "max_mean_wait", "service_level", "must_open", "unserved_cost", *RULES} - {"split"}
    assert 10 < kinds["infeasible"] < 80
    assert kinds["edge"] > 0


def _without_each_rule(case):
    for name in case.limits:
        yield name, case.changed(limits={other: value for other, value in case.limits.items() if other != name})
    yield "must_open", case.changed(must_open=case.must_open & False)
    yield "unserved_cost", case.changed(unserved_cost=case.unserved_cost + np.inf)
    yield case.assignment_rule, case.changed(assignment_rule="per_period")


def test_each_kind_of_false_result_is_a_fault():
    case = stored("huge-cost-paper")
    case.unserved_cost[:] = 100
    case.must_open[0] = True
    case.fixed_cost[0] = 1e6
    judge = Judge(case, truth_of(case))
    right = solve(case.problem(), Options(method="paper", gap=0))
    judge.check(right, 0)
    poor = as_plan(Decisions(np.array([0, NONE]), np.array([[0]])))
    closed = as_plan(Decisions(np.array([0, NONE]), np.array([[1]])))
    wrongs = {
        "false bound": {"plan": poor, "lower_bound": 1e6 + 16, "upper_bound": 1e6 + 16},
        "false infeasible": {"outcome": "infeasible", "plan": None},
        "dropped bound": {"outcome": "feasible", "lower_bound": None},
        "illegal plan": {"plan": closed},
        "wrong cost": {"upper_bound": 1e6 + 11},
        "gap not met": {"lower_bound": 9e5},
        "poor plan": {"plan": poor, "upper_bound": 1e6 + 16},
        "unproved": {"outcome": "feasible", "stop_reason": "error"},
        "slow": {"outcome": "feasible", "stop_reason": "time_limit"},
    }
    for kind, changes in wrongs.items():
        with pytest.raises(Fault) as caught:
            judge.check(dataclasses.replace(right, **changes), 1e-4)
        assert caught.value.kind == kind
