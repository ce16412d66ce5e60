"""Every assignment rule, with servers and staffing, on problems too large for the oracle."""

from functools import cache

import numpy as np
import pytest

from queuesite.solver import Limits, Options, Problem, solve
from queuesite.solver.generator import generate_clinics
from queuesite.solver.model.costing import cost_plan
from tests.solver.midsize import midsize_problem, shuffled, with_servers
from tests.solver.proofs import RULES, every_rule, every_solver, overlap, proved

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

GAP = 1e-4

SEEDS = 4, 10, 11, 19
"""The odd ones choose their staff."""

QUICK_FOR_PAPER = {
    "per_period": [(10, "scip"), (11, "cp_sat")],
    "fixed": [(12, "scip"), (19, "cp_sat")],
    "nearest": [(5, "scip"), (11, "cp_sat")],
    "split": [(19, "scip"), (10, "cp_sat")],
}


def problem_of(seed, rule):
    problem = midsize_problem(seed, customers=(20, 40), sites=(4, 7))
    return with_servers(problem, seed, rule=rule, staffed=bool(seed % 2))


@cache
def usual(seed, rule):
    return proved(problem_of(seed, rule), GAP)


@every_rule
def test_auto_and_paper_agree(rule):
    for seed, backend in QUICK_FOR_PAPER[rule]:
        assert overlap(usual(seed, rule), proved(problem_of(seed, rule), GAP, method="paper", backend=backend)), seed


@every_rule
def test_auto_and_paper_agree_on_clinics(rule):
    problem = generate_clinics(customers=60, sites=3, periods=2, servers=4, rule=rule, seed=1).problem
    assert overlap(proved(problem, 1e-3), proved(problem, 1e-3, method="paper"))


@every_rule
@pytest.mark.parametrize("path", ["no heuristics", "exact knapsacks", "districts", "neighbourhoods"])
def test_each_path_agrees_with_the_usual_one_in_another_order(rule, path):
    for seed in SEEDS:
        problem = problem_of(seed, rule)
        # Under `nearest`, the order of the sites breaks ties.
        problem = problem if rule == "nearest" else shuffled(problem, seed)
        assert overlap(proved(problem, GAP, path), usual(seed, rule)), seed


@pytest.mark.parametrize("staffed", [False, True])
def test_a_stricter_rule_never_costs_less(staffed):
    dearer = set()
    for seed in range(4):
        problems = {
            rule: generate_clinics(customers=24, sites=5, staffed=staffed, rule=rule, seed=seed).problem
            for rule in RULES
        }
        results = {rule: solve(problem, Options(gap=1e-5)) for rule, problem in problems.items()}
        for loose, strict in ("split", "per_period"), ("per_period", "fixed"), ("fixed", "nearest"):
            if (plan := results[strict].plan) is not None:
                assert cost_plan(problems[loose], plan).total == results[strict].upper_bound, seed
                assert results[loose].lower_bound <= results[strict].upper_bound, seed
                if results[loose].upper_bound < results[strict].lower_bound:
                    dearer.add(strict)
    assert dearer == {"per_period", "fixed", "nearest"}


@every_solver
def test_people_go_to_the_nearest_site_even_if_it_is_dearer_than_no_service(solver):
    problem = Problem(
        demand=[[1, 1]],
        access_cost=[[5, 1], [np.inf, 1]],
        nearness=[[1, 2], [np.inf, 1]],
        unserved_cost=[3, np.inf],
        delay_cost=0,
        capacity=[[1], [1]],
        fixed_cost=1,
        must_open=True,
        assignment_rule="nearest",
    )
    assert proved(problem, **solver) == pytest.approx((8, 8))


@every_solver
def test_nearest_with_room_to_spare_is_a_median_problem(solver):
    access_cost = [[0, 5, 9], [4, 0, 6], [8, 7, 0]]
    settings = {"demand": [[1] * 3], "delay_cost": 0, "capacity": [[9]] * 3, "assignment_rule": "nearest"}
    assert proved(Problem(access_cost=access_cost, fixed_cost=5, **settings), **solver) == pytest.approx((14, 14))


@every_solver
def test_a_customer_who_meets_a_limit_exactly_is_not_split_for_a_residual(solver):
    settings = {"delay_cost": 0, "fixed_cost": 1, "unserved_cost": 2, "assignment_rule": "split"}
    limits = Limits(max_mean_time_in_system=100)
    problem = Problem(
        demand=[[81.8, 5]], access_cost=[[0, 1], [1, 0]], capacity=[[81.81], [9]], limits=limits, **settings
    )
    result = solve(problem, Options(**solver))
    assert (result.plan.shares, result.upper_bound) == (None, 2)
