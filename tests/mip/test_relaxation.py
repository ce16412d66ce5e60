"""Every master is a relaxation: with all its cuts, it admits each legal plan at no more than the plan's cost.

A whole solve seldom shows an invalid row, since it finds the optimum first. Here the plan is forced on the back end.
"""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from queuesite.solver import Options, Problem
from queuesite.solver.mip.backends import Request, load_backend
from queuesite.solver.mip.cuts import WholeCustomerCuts, no_good
from queuesite.solver.mip.formulations.benders import BendersMaster, lagrangian_cut
from queuesite.solver.mip.formulations.linearization import LinearizedMaster
from queuesite.solver.mip.formulations.master import MasterSolution
from queuesite.solver.mip.formulations.perspective import PerspectiveMaster
from queuesite.solver.mip.linear import ABSENT
from queuesite.solver.mip.reduction import Reduction
from queuesite.solver.mip.split_cuts import SplitCuts
from queuesite.solver.model.plan import CLOSED, Plan
from queuesite.solver.tracker import Tracker
from tests.referee.families import draw
from tests.referee.variants import Trial

BLOCK = 44
DEAF = SimpleNamespace(satisfied=False, take_bound=lambda _: None, take_solution=lambda _: None)


def neighbours(reduction, plan, random):
    """Solutions like the plan, with a few other pairs and any staffing. Many break a limit, and so give cuts."""
    form = reduction.form
    sites = np.arange(len(plan.levels))
    for change in (0, 0, 0.2, 0.2, 0.5):
        other_levels = (random.random(reduction.usable.shape) * reduction.usable).argmax(axis=1)
        is_changed = (random.random(len(sites)) < change) & reduction.usable.any(axis=1)
        levels = np.where(is_changed, other_levels, plan.levels)
        is_reached = (levels[reduction.pairs.site] != CLOSED) & (random.random(len(reduction.pairs.site)) < change)
        pairs = np.append(np.flatnonzero(reduction.taken_by(plan)), np.flatnonzero(is_reached))
        staffings = np.arange(form.max_load.shape[2])
        is_offered = (form.first_staffing[sites, levels, None] <= staffings) & reduction.runnable
        is_offered &= staffings < form.end_staffing[sites, levels, None]
        staffing = np.where(levels == CLOSED, CLOSED, (random.random(is_offered.shape) * is_offered).argmax(axis=2))
        yield MasterSolution(reduction.plan(levels, pairs), staffing)


def masters(reduction, ceiling, guide):
    """Each with the back end that gets it."""
    form = reduction.form
    yield PerspectiveMaster(reduction, ceiling, guide, 1e-4 * reduction.base_cost), "scip"
    if form.rule == "split":
        yield BendersMaster(reduction, ceiling), "cp_sat"
    else:
        yield PerspectiveMaster(reduction, ceiling, guide, 0.0), "cp_sat"
    if (form.queues.servers == 1).all():
        yield LinearizedMaster(reduction, ceiling), "scip"


def least_price(master, backend, plan):
    """Of a solution with the plan's levels and, where customers are whole, none but its pairs."""
    is_chosen = np.arange(master.opens.shape[1]) == plan.levels[:, None]
    assert (master.opens[is_chosen] != ABSENT).all()
    barred = master.opens[~is_chosen]
    if master.form.rule != "split":
        barred = np.append(barred, master.takes[~master.reduction.taken_by(plan)])
    master.model.upper[barred[barred != ABSENT]] = 0
    master.model.add_rows(1, (0, master.opens[is_chosen], -1), upper=-is_chosen.sum())
    tracker = Tracker(master.form, Options())
    request = Request(model=master.model, limit=math.inf, tolerance=1e-4, effort=50, listener=DEAF, tracker=tracker)
    return master.money(load_backend(backend)(request).bound)


def check_masters(seed):
    trial = Trial(draw(seed, most_customers=7))
    random = np.random.default_rng(seed)
    plan = trial.start(random.choice(["good", "good", "near"]).item())
    if plan is None:
        return
    ledger = trial.judge.ledger(plan)
    cost = float(ledger.total) + ledger.noise
    reduction = Reduction(trial.problem.form)
    assert reduction.base_cost <= cost * (1 + 1e-13), seed
    if cost <= reduction.base_cost * (1 + 1e-9) or not reduction.usable.any():
        return
    for master, backend in masters(reduction, cost * random.choice([1 + 1e-12, 1.5]), plan):
        cuts = SplitCuts(reduction, lambda: False) if master.form.rule == "split" else WholeCustomerCuts()
        for solution in neighbours(reduction, Plan(plan.levels, plan.assignment), random):
            cuts.add_valid_cuts(master, solution, 1e-6 * cost)
        master.model.blocks.append(cuts.rows(master))
        assert least_price(master, backend, plan) <= cost + 1e-9 * master.span + 1e-13 * cost, (seed, master, backend)


@pytest.mark.parametrize("first", range(5000, 5000 + 3 * BLOCK, BLOCK))
def test_no_master_cuts_off_a_legal_plan_or_prices_it_too_high(first):
    for seed in range(first, first + BLOCK):
        check_masters(seed)


def prices(problem, ceiling, plan, cuts=None, before=None):
    """What each master asks for the plan, after `cuts` have been made against the plan `before`."""
    reduction = Reduction(problem.form)
    found = []
    for master, backend in masters(reduction, ceiling, plan):
        if before is not None:
            master.model.blocks.append(cuts(master, MasterSolution(before, before.levels[None])))
        found.append(least_price(master, backend, plan))
    return found


def test_a_no_good_cut_bars_only_its_own_plan():
    def cut(master, solution):
        return no_good(master, solution, master.takes[master.reduction.taken_by(solution.plan)])

    settings = {"demand": [[2, 2]], "access_cost": [[1, 2]] * 2, "delay_cost": 0}
    problem = Problem(capacity=[[3, 4], [3, 0]], fixed_cost=[[0.5, 1], [1, 0]], **settings)
    both = Plan([1, 0], [[0, 0]])
    assert prices(problem, 9, Plan([1, -1], [[0, 0]]), cut, both) == pytest.approx([3] * 3)
    assert prices(problem, 9, both, cut, both) == [math.inf] * 3


def test_a_capacity_cut_admits_the_smallest_enlargement():
    def cut(master, solution):
        cuts = SplitCuts(master.reduction, lambda: False)
        cuts.add_valid_cuts(master, solution, 1e-6)
        return cuts.rows(master)

    settings = {"demand": [[10.4]], "access_cost": 0, "delay_cost": 0, "assignment_rule": "split"}
    problem = Problem(capacity=[[5, 5.5]] * 2, fixed_cost=[1, 2], **settings)
    assert prices(problem, 9, Plan([1, 0], [[0]]), cut, Plan([0, 0], [[0]])) == pytest.approx([3] * 3)


def test_a_small_share_may_take_all_the_room_below_the_ceiling():
    settings = {"demand": [[10]], "delay_cost": 0, "fixed_cost": 0, "assignment_rule": "split"}
    problem = Problem(access_cost=[[0, 10]], capacity=[[9], [9]], **settings)
    assert max(prices(problem, 1.001, Plan([0, 0], [[0]]))) <= 1 + 1e-9


def test_a_benders_cut_counts_what_customers_without_demand_save():
    settings = {"demand": [[0, 1]], "delay_cost": 0, "capacity": [[9], [9]], "assignment_rule": "split"}
    problem = Problem(access_cost=[[0, 4], [0, 0]], fixed_cost=1, **settings)
    cut = lagrangian_cut(Reduction(problem.form), 0, np.array([4.0, 0.0]))
    assert cut.constant - cut.savings[:, 0] == pytest.approx([0, 4], abs=1e-9)


def test_no_master_opens_the_nearest_site_of_a_customer_who_does_not_fit_there():
    settings = {"demand": [[5, 1]], "delay_cost": 0, "fixed_cost": 1, "assignment_rule": "nearest"}
    problem = Problem(access_cost=[[1, 2], [1, 9]], capacity=[[4], [9]], **settings)
    reduction = Reduction(problem.form)
    for master, backend in masters(reduction, 99, None):
        assert master.opens[0, 0] == ABSENT or least_price(master, backend, Plan([0, 0], [[1, 0]])) == math.inf
