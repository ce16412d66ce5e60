"""Plans costed by hand."""

import dataclasses
import math

import numpy as np
import pytest

from benchmarks.families import changed
from queuesite.solver import Limits, Plan, Problem, Shares
from queuesite.solver.model.costing import cost_plan

PROBLEM = Problem(
    demand=[[2, 3], [0, 8]],
    access_cost=[[1, 5], [4, np.inf]],
    delay_cost=[6, 1],
    capacity=[[10, 8], [4, 0]],
    fixed_cost=[[20, 15], [7, 0]],
    cv=[[1, 1], [0, 0]],
)
ONE_SITE = Plan([0, -1], [[0, 0], [0, 0]])
"""Utilizations 1/2 and 4/5, so 1 and 4 requests in the system, and 1/5 and 1/2 units of time."""


def test_the_parts_of_the_cost():
    costing = cost_plan(PROBLEM, ONE_SITE)
    assert (costing.fixed, costing.access, costing.delay, costing.unserved) == pytest.approx((20, 10, 6 + 4, 0))
    assert costing.total == pytest.approx(40)
    assert costing.loads.tolist() == [[5, 0], [8, 0]]


def test_each_site_has_its_own_cv():
    assert cost_plan(PROBLEM, Plan([0, 0], [[1, 0], [1, 0]])).delay == pytest.approx(6 * (3 / 7 + 3 / 4) + 4)


def test_the_average_basis_prices_the_mean_time_in_the_system():
    problem = changed(PROBLEM, delay_basis="average", mean_demand_size=2)
    assert cost_plan(problem, ONE_SITE).delay == pytest.approx(6 * 2 / 5 + 2 / 2)


def test_unserved_demand_is_priced_per_unit():
    costing = cost_plan(changed(PROBLEM, unserved_cost=[3, np.inf]), Plan([0, -1], [[-1, 0], [-1, 0]]))
    assert (costing.unserved, costing.access) == (6, 8)


@pytest.mark.parametrize(
    ("plan", "part"),
    [
        (Plan([0, 0], [[0, 1], [0, 0]]), "access"),
        (Plan([0, -1], [[0, 0], [1, 0]]), "access"),
        (Plan([0, -1], [[0, 0], [-1, 0]]), "unserved"),
        (Plan([1, -1], [[0, 0], [0, 0]]), "delay"),
        (Plan([0, 1], [[0, 0], [0, 0]]), "fixed"),
    ],
    ids=["forbidden pair", "no demand at a closed site", "no demand unserved", "full site", "missing level"],
)
def test_a_broken_rule_makes_its_part_infinite(plan, part):
    assert getattr(cost_plan(PROBLEM, plan), part) == math.inf


@pytest.mark.parametrize(
    ("rule", "just_kept", "broken"),
    [
        ("min_open_sites", 1, 2),
        ("max_open_sites", 1, 0),
        ("budget", 20, 19.999999),
        ("max_utilization", 0.8, 0.799999),
        ("max_mean_time_in_system", 0.5, 0.499999),
    ],
)
def test_a_limit_may_be_reached_but_not_passed(rule, just_kept, broken):
    assert cost_plan(changed(PROBLEM, limits=Limits(**{rule: just_kept})), ONE_SITE).total == pytest.approx(40)
    assert cost_plan(changed(PROBLEM, limits=Limits(**{rule: broken})), ONE_SITE).total == math.inf


def test_a_site_that_must_open_may_not_stay_closed():
    assert cost_plan(changed(PROBLEM, must_open=[False, True]), ONE_SITE).fixed == math.inf


@pytest.mark.parametrize(
    "plan", [Plan([0], [[0, 0], [0, 0]]), Plan([2, 0], [[0, 0], [0, 0]]), Plan([0, 0], [[0, 2], [0, -2]])]
)
def test_a_plan_of_another_problem_is_refused(plan):
    with pytest.raises(ValueError, match="the plan"):
        cost_plan(PROBLEM, plan)


@pytest.mark.parametrize(
    ("field", "value"),
    [("demand", [[1, -1], [1, 1]]), ("access_cost", np.nan), ("fixed_cost", np.inf), ("cv", [1, 1, 1])],
)
def test_a_problem_names_the_field_that_is_wrong(field, value):
    with pytest.raises(ValueError, match=field):
        changed(PROBLEM, **{field: value})


@pytest.mark.parametrize("shares", [None, Shares([0, 0], [0, 0], [0, 1], [0.5, 0.5])], ids=["whole", "divided"])
def test_an_unknown_assignment_rule_is_an_error(shares):
    form = dataclasses.replace(PROBLEM.form, rule="by_lottery")
    with pytest.raises(ValueError, match="no check for the assignment rule 'by_lottery'"):
        cost_plan(form, dataclasses.replace(ONE_SITE, shares=shares))
