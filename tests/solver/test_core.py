"""The promises of `solve_core`, on which `auto`'s bounds rest."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from benchmarks.families import changed, integer_ties, uniform
from queuesite.solver import Options, Plan
from queuesite.solver.costing import cost_plan
from queuesite.solver.mip import scip
from queuesite.solver.mip.backend import BackendError
from queuesite.solver.mip.core import solve_core
from queuesite.solver.tracker import Tracker
from tests.solver.enumeration import best_plan, optimum
from tests.solver.reference_mip import reference_bounds
from tests.solver.tiny import tiny_problem

ROUNDING = 1 + 1e-9

both_back_ends = pytest.mark.parametrize("backend", ["scip", "cp_sat"])


def run(problem, backend, *, cutoff=math.inf, tolerance=0.0, hint=None, effort=None):
    """The result, and the costs of the plans and the bounds reported on the way."""
    tracker, costs, bounds = Tracker(problem, Options(backend=backend)), [], []

    def on_plan(plan):
        costs.append(cost_plan(problem, plan).total)
        return math.inf

    settings = {"cutoff": cutoff, "tolerance": tolerance, "hint": hint, "effort": effort}
    result = solve_core(tracker, problem, on_plan=on_plan, on_bound=bounds.append, **settings)
    assert (tracker.plan, tracker.lower) == (None, -math.inf)
    assert costs == sorted(set(costs), reverse=True)
    assert bounds == sorted(set(bounds))
    return result, min(costs, default=math.inf)


def restricted(seed):
    """A tiny problem with its best sites fixed and about a third of the other pairs left."""
    problem = tiny_problem(seed)
    plan = best_plan(problem)[1]
    if plan is None or seed % 2:
        return problem
    kept = np.random.default_rng(seed).random(problem.access_cost.shape) < 0.3
    kept |= plan.assignment[:, :, None] == np.arange(len(plan.levels))
    chosen = plan.levels[:, None] == np.arange(problem.shape[3])
    return changed(
        problem,
        access_cost=np.where(kept, problem.access_cost, np.inf),
        capacity=np.where(chosen, problem.capacity, 0),
        must_open=plan.levels >= 0,
    )


@both_back_ends
@pytest.mark.parametrize("first", range(3000, 3120, 30))
def test_any_cutoff_and_any_hint_leave_the_bound_valid(backend, first):
    for seed in range(first, first + 30):
        problem, random = restricted(seed), np.random.default_rng(seed)
        best = optimum(problem)
        periods, customers, sites, levels = problem.shape
        hint = Plan(random.integers(-1, levels, sites), random.integers(-1, sites, (periods, customers)))
        cutoff = random.choice([math.inf, 0.9 * best, best, best * (1 + 1e-5), 2 * best])
        tolerance = 1e-6 * best if best < math.inf else 0.0
        result, found = run(problem, backend, cutoff=cutoff, tolerance=tolerance, hint=hint if seed % 3 else None)
        assert result.finished, seed
        assert min(cutoff, found - tolerance) <= result.bound <= best * ROUNDING, seed


@both_back_ends
def test_a_cutoff_next_to_zero_overflows_nothing(backend):
    problem = tiny_problem(7806)
    result, found = run(problem, backend, cutoff=1e-300)
    assert result.finished
    assert result.bound == found == optimum(problem) == 0


@both_back_ends
def test_the_callers_new_cutoff_ends_the_search(backend):
    problem = uniform(20, 4)
    tracker, plans = Tracker(problem, Options(backend=backend)), []
    result = solve_core(
        tracker, problem, cutoff=math.inf, tolerance=0, hint=None, on_plan=lambda plan: plans.append(plan) or 1.0
    )
    assert result.finished
    assert plans
    assert result.bound < cost_plan(problem, plans[-1]).total


@both_back_ends
def test_effort_limits_the_search_in_the_same_way_on_any_thread(backend):
    problem = uniform(24, 5, periods=1, load_ratio=0.8, delay_cost=100)
    with ThreadPoolExecutor(3) as pool:
        outcomes = list(pool.map(lambda _: run(problem, backend, effort=15), range(3)))
    assert not outcomes[0][0].finished
    assert outcomes[0] == outcomes[1] == outcomes[2]


@both_back_ends
@pytest.mark.parametrize("problem", [uniform(20, 4, periods=1), integer_ties(10, 3)], ids=["uniform", "ties"])
def test_mid_size_bounds_overlap_an_independent_mip(backend, problem):
    lower, upper = reference_bounds(problem, gap=1e-3, rounds=2, nodes=50)
    result, found = run(problem, backend, tolerance=1e-4 * lower)
    assert result.finished
    assert lower <= found
    assert result.bound <= upper * ROUNDING


def test_cp_sat_takes_over_where_scip_gives_up(monkeypatch):
    def give_up(request):
        raise BackendError("numerical trouble")

    monkeypatch.setattr(scip, "solve_with_scip", give_up)
    problem = uniform(5, 2, periods=1)
    result, found = run(problem, "scip")
    assert result.finished
    assert found == pytest.approx(optimum(problem))
