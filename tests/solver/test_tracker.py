"""The keeper of the best plan and the bounds, and the verdict that the stop policy draws from them."""

import math

import pytest

from queuesite.solver import Options, Plan, Problem
from queuesite.solver.run import relative_gap
from queuesite.solver.termination.stop_policy import CONTRADICTED, UNFINISHED, StopPolicy
from queuesite.solver.tracker import Deadline

FORM = Problem(demand=[[1]], access_cost=0, delay_cost=0, capacity=[[1, 1, 0.5]], fixed_cost=[[100, 80, 1]]).form
DEAR, CHEAP, OVERLOADED = (Plan([level], [[0]]) for level in range(3))


def verdict(tracker):
    result = tracker.result()
    return result.outcome, result.stop_reason


def test_only_a_cheaper_plan_that_keeps_the_rules_is_kept():
    tracker = StopPolicy(FORM, Options())
    assert [tracker.offer(plan) for plan in (OVERLOADED, CHEAP, DEAR)] == [math.inf, 80, 100]
    assert (tracker.plan, tracker.upper) == (CHEAP, 80)


def test_the_lower_bound_never_falls_and_never_passes_the_plan():
    tracker = StopPolicy(FORM, Options())
    tracker.offer(CHEAP)
    tracker.raise_lower(50)
    tracker.raise_lower(40)
    assert (tracker.lower, tracker.proved) == (pytest.approx(50), False)
    tracker.raise_lower(math.inf)
    assert (tracker.lower, verdict(tracker)) == (80, ("optimal", "gap"))


@pytest.mark.parametrize("false_bound", [90, math.inf])
def test_a_plan_below_the_lower_bound_is_kept_and_the_bound_withdrawn(false_bound):
    tracker = StopPolicy(FORM, Options())
    tracker.raise_lower(70)
    tracker.record("root")
    tracker.raise_lower(false_bound)
    tracker.offer(CHEAP)
    tracker.raise_lower(80)
    result = tracker.result()
    assert (result.plan, result.upper_bound, result.lower_bound, result.gap) == (CHEAP, 80, None, None)
    assert (result.outcome, result.stop_reason, result.warnings) == ("feasible", "error", (CONTRADICTED,))
    assert {step.lower_bound for step in result.iterations} == {None}


def test_a_search_that_ends_with_its_gap_open_says_so():
    tracker = StopPolicy(FORM, Options())
    tracker.offer(DEAR)
    tracker.raise_lower(50)
    assert (verdict(tracker), tracker.result().warnings) == (("feasible", "error"), (UNFINISHED,))


@pytest.mark.parametrize(("gap", "short", "enough"), [(0, 99.999999, 99.99999999), (0.3, 69.99, 70.01)])
def test_the_gap_closes_where_the_options_say(gap, short, enough):
    tracker = StopPolicy(FORM, Options(gap=gap))
    tracker.offer(DEAR)
    tracker.raise_lower(short)
    assert not tracker.proved
    tracker.raise_lower(enough)
    assert tracker.proved


def test_verdicts_without_a_proof():
    late = StopPolicy(FORM, Options(time_limit=0))
    assert late.done
    assert verdict(late) == ("unknown", "time_limit")
    answers = iter([True])
    cancelled = StopPolicy(FORM, Options(), Deadline(60, lambda: next(answers, False)))
    cancelled.offer(DEAR)
    assert [cancelled.interrupted, cancelled.interrupted] == [True, True]
    assert verdict(cancelled) == ("feasible", "cancelled")


def test_an_infinite_bound_with_no_plan_proves_that_there_is_none():
    tracker = StopPolicy(FORM, Options())
    tracker.raise_lower(math.inf)
    assert verdict(tracker) == ("infeasible", "infeasible")
    assert tracker.result().lower_bound is None


def test_the_first_plan_and_the_last_bounds_are_always_reported():
    reports = []
    tracker = StopPolicy(FORM, Options(), report=lambda step, plan: reports.append((step.upper_bound, plan)))
    tracker.raise_lower(10)
    tracker.record("start")
    tracker.record("nothing new")
    tracker.offer(DEAR)
    tracker.record("first plan")
    tracker.offer(CHEAP)
    assert [step.number for step in tracker.result().iterations] == [1, 2, 3]
    assert reports == [(None, None), (100, DEAR), (80, CHEAP)]


@pytest.mark.parametrize(("lower", "upper", "gap"), [(75, 100, 0.25), (0, 0, 0), (None, 1, None), (1, math.inf, None)])
def test_the_gap(lower, upper, gap):
    assert relative_gap(lower, upper) == gap


@pytest.mark.parametrize("options", [{"gap": -1}, {"time_limit": math.nan}, {"method": "x"}, {"threads": 0}])
def test_a_wrong_option_is_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        Options(**options)
