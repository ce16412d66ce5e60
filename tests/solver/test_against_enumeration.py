"""Each method on each back end, against brute force and against an outside checker."""

import math
from functools import cache

import numpy as np
import pytest

from benchmarks.families import changed
from queuesite.documents.reading import parse_instance
from queuesite.planning.solving import solve_instance
from queuesite.solver import Options, solve
from queuesite.solver.costing import cost_plan
from tests.shared_data import needs_shared, plan_checker
from tests.solver.enumeration import best_plan, optimum
from tests.solver.reference_mip import reference_bounds
from tests.solver.tiny import in_units, instance_document, tiny_problem

SEEDS = 300
BLOCK = 25
ROUNDING = 1 + 1e-9

every_solver = pytest.mark.parametrize(
    "solver",
    [{"method": method, "backend": backend} for method in ("auto", "paper") for backend in ("scip", "cp_sat")],
    ids=lambda solver: "-".join(solver.values()),
)


@cache
def case(seed):
    problem = tiny_problem(seed)
    return problem, optimum(problem)


def assert_agrees(problem, result, best, gap, seed=None):
    if best == math.inf:
        assert (result.outcome, result.stop_reason, result.plan) == ("infeasible", "infeasible", None), seed
        return
    assert (result.outcome, result.stop_reason) == ("optimal", "gap"), seed
    assert result.upper_bound == cost_plan(problem, result.plan).total, seed
    assert best / ROUNDING <= result.upper_bound <= best / (1 - gap) * ROUNDING, seed
    assert result.gap <= max(gap, 1e-9), seed
    lowers = [step.lower_bound for step in result.iterations if step.lower_bound is not None]
    uppers = [step.upper_bound for step in result.iterations if step.upper_bound is not None]
    assert (lowers, uppers) == (sorted(lowers), sorted(uppers, reverse=True)), seed
    assert lowers[-1] == result.lower_bound <= best * ROUNDING, seed


@every_solver
@pytest.mark.parametrize("first", range(0, SEEDS, BLOCK))
def test_the_optimum_is_proved_and_no_bound_passes_it(solver, first):
    for seed in range(first, first + BLOCK):
        problem, best = case(seed)
        gap = (1e-4, 1e-6, 0, 0.05)[seed % 4]
        assert_agrees(problem, solve(problem, Options(gap=gap, seed=seed, **solver)), best, gap, seed)


@every_solver
@pytest.mark.parametrize("seed", [306, 8802], ids=["misleads CP-SAT", "misleads SCIP"])
def test_problems_on_which_a_default_presolve_loses_the_optimum(solver, seed):
    problem, best = case(seed)
    for gap in (1e-5, 1e-6):
        assert_agrees(problem, solve(problem, Options(gap=gap, **solver)), best, gap)


@every_solver
@pytest.mark.parametrize(("money", "work"), [(1e-12, 1e9), (1e15, 1e-9), (1 / 3, 7)])
def test_units_do_not_matter(solver, money, work):
    for seed in range(1000, 1006):
        problem = tiny_problem(seed, odd_units=False)
        scaled = in_units(problem, money=money, work=work)
        assert_agrees(scaled, solve(scaled, Options(gap=1e-6, **solver)), optimum(problem) * money, 1e-6, seed)


@needs_shared
@every_solver
def test_the_outside_checker_accepts_the_plans(solver):
    checker = plan_checker()
    for seed in range(2000, 2050):
        problem, best = case(seed)
        document = instance_document(problem)
        result = solve_instance(parse_instance(document | {"options": solver})).model_dump(mode="json")
        if best == math.inf:
            assert result["outcome"] == "infeasible", seed
        else:
            assert checker.check_result(document, result) == pytest.approx(best, rel=1.001e-4, abs=0), seed


def test_costing_agrees_with_enumeration():
    for seed in range(100):
        problem = tiny_problem(seed)
        cost, plan = best_plan(problem)
        if plan is not None:
            assert cost_plan(problem, plan).total == pytest.approx(cost, rel=1e-9, abs=0), seed


def test_the_reference_mip_agrees_with_enumeration():
    closed = 0
    for seed in range(40):
        problem = tiny_problem(seed, odd_units=False)
        (lower, upper), best = reference_bounds(problem), optimum(problem)
        assert lower <= best <= upper * ROUNDING, seed
        closed += lower >= upper * (1 - 1e-4)
    assert closed >= 30


def test_the_tiny_problems_make_every_rule_matter():
    """Without this, the agreement above could rest on rules that never bind."""
    binding, infeasible = set(), 0
    for seed in range(SEEDS):
        problem, best = case(seed)
        infeasible += best == math.inf
        for rule, freed in _without_each_rule(problem):
            if rule not in binding and best < math.inf and optimum(freed) != best:
                binding.add(rule)
    assert binding == {*vars(problem.limits), "must_open", "unserved_cost"}
    assert SEEDS / 10 < infeasible < SEEDS / 3


def _without_each_rule(problem):
    limits = vars(problem.limits)
    for rule, value in limits.items():
        if value is not None:
            yield rule, changed(problem, limits=type(problem.limits)(**limits | {rule: None}))
    yield "must_open", changed(problem, must_open=False)
    yield "unserved_cost", changed(problem, unserved_cost=np.inf)
