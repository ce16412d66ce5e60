"""Method `auto` on mid-size problems: against an independent MIP, against itself, and along each of its paths."""

import itertools
import math
from functools import cache

import numpy as np
import pytest

from benchmarks.families import changed
from queuesite.solver import Limits, Options, Plan, Problem, solve
from queuesite.solver.generator import generate
from tests.referee.oracle import optimum
from tests.solver.auto_paths import solve_along
from tests.solver.midsize import in_units, midsize_problem, shuffled
from tests.solver.proofs import bounds_of, overlap, proved, stopping_after
from tests.solver.reference_mip import reference_bounds

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

SEEDS = 0, 7, 11, 19, 44, 51
"""Problems that need a search, and that the reference closes quickly."""

CROWDED_SEEDS = 4, 8
"""Problems whose difficulty lies in the assignment. The reference is too slow for them."""


def problem_of(seed):
    return midsize_problem(seed, customers=(15, 30), sites=(4, 8))


@cache
def reference(seed):
    return reference_bounds(problem_of(seed), rounds=4)


@cache
def usual(seed):
    return proved(problem_of(seed))


def test_the_reference_is_close_enough_to_expose_a_false_bound():
    for seed in SEEDS:
        lower, upper = reference(seed)
        assert lower >= upper * (1 - 2e-4), seed


@pytest.mark.parametrize(
    ("path", "threads", "technique"),
    [
        ("no heuristics", 1, "assignment subproblem"),
        ("packed exact knapsacks", 1, "branch and bound"),
        ("few columns", 1, "assignment subproblem"),
        ("hasty knapsacks", 1, "assignment subproblem"),
        ("restarts", 1, "large neighbourhood search"),
        ("blind districts", 1, "Lagrangian decomposition"),
        ("districts", 3, "Lagrangian decomposition"),
        ("no memory", 4, "branch and bound"),
    ],
)
def test_each_path_agrees_with_the_reference_and_with_the_usual_one(path, threads, technique):
    used = set()
    for seed in SEEDS + CROWDED_SEEDS:
        problem = problem_of(seed)
        result = solve_along(path, problem, Options(gap=1e-6, threads=threads))
        others = [reference(seed)] if seed in SEEDS else []
        assert overlap(bounds_of(problem, result), usual(seed), *others), seed
        used |= result.statistics.techniques.keys()
    assert technique in used


@pytest.mark.parametrize("backend", ["scip", "cp_sat"])
def test_the_submip_agrees_with_the_reference(backend):
    calls = 0
    for seed in 0, 19, 44, 51:
        result = solve_along("sub-MIP", problem_of(seed), Options(gap=1e-6, backend=backend))
        assert overlap(bounds_of(problem_of(seed), result), reference(seed)), seed
        calls += "sub-MIP" in result.statistics.techniques
    assert calls >= 3


def test_order_units_and_gap_do_not_matter():
    for seed in range(200, 210):
        problem = midsize_problem(seed, customers=(15, 20), sites=(4, 6))
        money, work = 10.0 ** np.random.default_rng(seed).integers(-20, 21, 2)
        lower, upper = proved(in_units(shuffled(problem, seed), money=money, work=work))
        assert overlap(proved(problem), proved(problem, gap=0.02), (lower / money, upper / money)), seed


@pytest.mark.parametrize("penalty", [1e9, 1e30])
def test_a_huge_access_cost_acts_like_a_forbidden_pair(penalty):
    for seed in SEEDS:
        problem = problem_of(seed)
        unused = solve(problem).plan.assignment[:, :, None] != np.arange(problem.shape[2])
        barred = unused & (np.random.default_rng(seed).random(unused.shape) < 0.4)
        bounds = [
            proved(changed(problem, access_cost=np.where(barred, cost, problem.access_cost)))
            for cost in (penalty, np.inf)
        ]
        assert overlap(*bounds, (reference(seed)[0], math.inf)), seed


def test_a_start_that_breaks_rules_does_no_harm():
    for seed in SEEDS:
        problem, random = problem_of(seed), np.random.default_rng(seed)
        periods, customers, sites, levels = problem.shape
        start = Plan(random.integers(-1, levels, sites), random.integers(-1, sites, (periods, customers)))
        assert overlap(proved(problem, start=start), reference(seed)), seed


@pytest.mark.parametrize("threads", [1, 3])
def test_a_solve_that_is_stopped_anywhere_has_true_bounds_and_can_resume(threads):
    cancelled = 0
    for seed, questions in itertools.product(SEEDS[:4], [0, 3, 10, 30]):
        problem = problem_of(seed)
        first = solve(problem, Options(gap=1e-6, threads=threads), should_stop=stopping_after(questions))
        cancelled += first.stop_reason == "cancelled"
        resumed = proved(problem, start=first.plan, known_lower_bound=first.lower_bound)
        assert overlap((first.lower_bound or 0, first.upper_bound or math.inf), resumed, reference(seed)), seed
    assert cancelled >= 8


def test_one_thread_gives_the_same_plan_each_time():
    first, second = (solve_along("neighbourhoods", problem_of(4), Options()) for _ in range(2))
    assert first.lower_bound == second.lower_bound
    assert np.array_equal(first.plan.assignment, second.plan.assignment)


@pytest.mark.parametrize(
    ("customers", "sites", "periods", "load_ratio"),
    [(5000, 3, 1, 0.6), (20, 300, 1, 0.02), (15, 4, 100, 0.6), (500, 1, 3, 0.6), (1, 50, 3, 0.01)],
)
def test_lopsided_problems_are_proved_in_any_order(customers, sites, periods, load_ratio):
    problem = generate(customers=customers, sites=sites, periods=periods, load_ratio=load_ratio).problem
    bounds = proved(problem, gap=1e-4)
    assert bounds[1] < math.inf
    assert overlap(bounds, proved(shuffled(problem, 0), gap=1e-4))


@pytest.mark.parametrize(("last_capacity", "fits"), [(490, False), (510, True)])
def test_enough_capacity_in_all_does_not_mean_that_whole_customers_fit(last_capacity, fits):
    problem = Problem(
        demand=np.full((1, 40), 100),
        access_cost=generate(customers=40, sites=8, periods=1).problem.access_cost,
        delay_cost=10,
        capacity=[[590]] * 7 + [[last_capacity]],
        fixed_cost=1,
    )
    assert (proved(problem, gap=1e-4)[1] < math.inf) == fits


def test_demands_forty_orders_of_magnitude_apart():
    for seed in range(12):
        problem = midsize_problem(seed, customers=(3, 6), sites=(2, 3))
        customers, sites = (np.where(np.arange(size) == 0, 1e20, 1e-20) for size in problem.shape[1:3])
        problem = changed(
            problem, demand=problem.demand * customers, capacity=problem.capacity * sites[:, None], limits=Limits()
        )
        assert overlap(proved(problem), [optimum(problem)] * 2), seed


@pytest.mark.parametrize("spare", [1e-6, 1e-8])
def test_a_gap_of_zero_is_closed_near_saturation(spare):
    for seed in range(8):
        problem = midsize_problem(seed, customers=(7, 8), sites=(3, 3))
        owners = np.arange(problem.shape[1]) % 3
        loads = np.array([[problem.demand[:, owners == site].sum(axis=1).max()] for site in range(3)])
        kept = {name: getattr(problem, name) for name in ("demand", "access_cost", "delay_cost")}
        problem = Problem(capacity=loads * (1 + spare), fixed_cost=1, **kept)
        assert proved(problem, gap=0) == pytest.approx([optimum(problem)] * 2, rel=1e-13 / spare), seed


def test_whole_costs_and_demands_round_no_bound_past_the_optimum():
    for seed in range(40):
        problem = midsize_problem(seed, customers=(6, 6), sites=(3, 3))
        problem = changed(
            problem,
            demand=np.ceil(problem.demand / 3) * 2.1,
            access_cost=problem.access_cost.round(-1),
            fixed_cost=problem.fixed_cost.round(-1),
            unserved_cost=np.inf,
            delay_cost=0,
        )
        assert overlap(proved(problem, gap=(0, 0.05)[seed % 2]), [optimum(problem)] * 2), seed
