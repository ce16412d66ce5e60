"""The promises of `SubMip`, on which `auto`'s bounds rest."""

import math
from collections import namedtuple
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.families import uniform
from queuesite.solver import Options, Plan, Problem
from queuesite.solver.mip.backends import BackendError, scip
from queuesite.solver.mip.submip import SubMip
from queuesite.solver.model.costing import cost_plan
from queuesite.solver.tracker import Tracker
from tests.referee.families import draw
from tests.referee.variants import Trial

both_back_ends = pytest.mark.parametrize("backend", ["scip", "cp_sat"])


Ending = namedtuple("Ending", "bound cuts nodes finished")


def solve_submip(tracker, form, *, effort=None, on_bound=lambda _: None, **settings):
    submip = SubMip(tracker, form, on_bound=on_bound, **settings)
    submip.run(effort)
    return Ending(submip.bound, len(submip.cuts), submip.nodes, submip.proved)


def run(form, backend, *, cutoff=math.inf, tolerance=0.0, hint=None, effort=None):
    """The result, and the cost of the best plan that was reported on the way."""
    tracker = Tracker(form, Options(backend=backend))
    costs = []
    bounds = []

    def on_plan(plan):
        costs.append(cost_plan(form, plan).total)
        return math.inf

    settings = {"cutoff": cutoff, "tolerance": tolerance, "hint": hint, "effort": effort}
    result = solve_submip(tracker, form, on_plan=on_plan, on_bound=bounds.append, **settings)
    assert (tracker.plan, tracker.lower) == (None, -math.inf)
    assert costs == sorted(set(costs), reverse=True)
    assert bounds == sorted(set(bounds))
    return result, min(costs, default=math.inf)


def narrowed(form, plan, random):
    """The form with this plan's sites fixed, and about a third of the pairs that it does not use."""
    is_kept = random.random(form.access_cost.shape[1:]) < 0.3
    served = plan.assignment >= 0
    is_kept[served.nonzero()[1], plan.assignment[served]] = True
    for (_, customer), shares in plan.shares.items():
        is_kept[customer, list(shares)] = True
    return replace(
        form,
        access_cost=np.where(is_kept, form.access_cost, np.inf),
        offered=plan.levels[:, None] == np.arange(form.shape[3]),
        must_open=plan.levels >= 0,
    )


def check_submip(seed, backend):
    trial = Trial(draw(seed, most_customers=6))
    truth = trial.judge.truth
    random = np.random.default_rng(seed)
    form = trial.problem.form
    if truth.plan is not None and random.random() < 0.5:
        form = narrowed(form, truth.plan, random)
    periods, customers, sites, levels = form.shape
    hint = Plan(random.integers(-1, levels, sites), random.integers(-1, sites, (periods, customers)))
    cutoff = truth.cost * random.choice([0.9, 1, 1 + 1e-5, 1.02, 2]) if random.random() < 0.8 else math.inf
    tolerance = 1e-6 * truth.cost if truth.plan else 0.0
    result, found = run(form, backend, cutoff=cutoff, tolerance=tolerance, hint=hint if seed % 3 else None)
    trial.judge.check_bound(result.bound)
    assert result.finished, seed
    assert result.bound >= min(cutoff, (found - tolerance) * (1 - 1e-10)), seed


@pytest.mark.parametrize("first", range(3000, 3066, 22))
def test_any_cutoff_and_any_hint_leave_the_bound_valid(first):
    for seed in range(first, first + 22):
        check_submip(seed, ("scip", "cp_sat")[seed % 2])


@both_back_ends
def test_a_cutoff_next_to_zero_overflows_nothing(backend):
    free = Problem(demand=[[1, 2]], access_cost=0, delay_cost=5, capacity=[[4], [4]], fixed_cost=0, unserved_cost=0)
    result, found = run(free.form, backend, cutoff=1e-300)
    assert result.finished
    assert result.bound == found == 0


@both_back_ends
def test_the_callers_new_cutoff_ends_the_search(backend):
    form = uniform(20, 4).form
    plans = []
    tracker = Tracker(form, Options(backend=backend))
    result = solve_submip(
        tracker, form, cutoff=math.inf, tolerance=0, hint=None, on_plan=lambda plan: plans.append(plan) or 1.0
    )
    assert result.finished
    assert result.bound < cost_plan(form, plans[-1]).total


@both_back_ends
def test_effort_limits_the_search_in_the_same_way_on_any_thread(backend):
    form = uniform(24, 5, periods=1, load_ratio=0.8, delay_cost=100).form
    with ThreadPoolExecutor(3) as pool:
        outcomes = list(pool.map(lambda _: run(form, backend, effort=15), range(3)))
    assert not outcomes[0][0].finished
    assert outcomes[0] == outcomes[1] == outcomes[2]


def test_cp_sat_takes_over_where_scip_gives_up(monkeypatch):
    def give_up(request):
        raise BackendError("numerical trouble")

    monkeypatch.setattr(scip, "solve", give_up)
    trial = Trial(draw(11, (), most_customers=5))
    result, found = run(trial.problem.form, "scip")
    assert result.finished
    assert found == pytest.approx(trial.judge.truth.cost)
