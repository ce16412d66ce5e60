"""Give what the Lagrangian bounds have not settled to constraint generation in OR-Tools."""

import dataclasses
import math

import numpy as np

from queuesite.solver.arrays import Flags
from queuesite.solver.auto.bounding import Clock
from queuesite.solver.auto.leaf import Leaf
from queuesite.solver.auto.period import PeriodSearch
from queuesite.solver.auto.preparing import to_solution
from queuesite.solver.auto.search import Search
from queuesite.solver.costing import cost_plan
from queuesite.solver.mip.core import solve_core
from queuesite.solver.plan import UNSERVED, Plan
from queuesite.solver.tracker import Tracker

CORE_WORK, CORE_WORK_PER_PAIR = 2e8, 1e6
"""What the root of a core costs OR-Tools, roughly. It gets no core before the search has itself worked that much."""

NODE_WORK_PER_PAIR, SPARE_PAIRS = 4000, 50
"""And what each further node costs it, for the core's pairs and a few more."""


def hand_over(search: Search, clock: Clock) -> None:
    """Let OR-Tools work on what holds the bound down, for about as long as the search has, if it is small enough."""
    leaf = search.tree.peek()
    if not isinstance(leaf, Leaf):
        if effort := _effort(int(_core_pairs(search).sum()), clock):
            solve_whole(search, effort)
        return

    def on_period(period: PeriodSearch, cutoff: float, _: Clock) -> None:
        if len(period.core.rows) and (effort := _effort(len(period.core.model.cost), clock)):
            search.tracker.record("core", solve_period(search.tracker, leaf, period, cutoff, effort), always=True)

    search.tree.advance(leaf, clock, on_period)


def _effort(pairs: int, clock: Clock) -> int:
    if clock.work < CORE_WORK + CORE_WORK_PER_PAIR * pairs:
        return 0
    return math.ceil(clock.work / (NODE_WORK_PER_PAIR * (pairs + SPARE_PAIRS)))


def _core_pairs(search: Search) -> Flags:
    """(pair,): those that a plan below the cutoff may use. Forcing a bid at a loss raises the bound by that loss."""
    study, root = search.study, search.root
    model, periods = study.model, len(study.needed)
    highest = np.repeat(root.multipliers + (search.incumbent.cutoff - search.root_bound), np.diff(model.first))
    may_open = np.repeat(root.domain.allowed[:, :-1].any(axis=1), periods)
    return np.asarray((model.cost <= highest) & may_open[model.queue])


def solve_whole(search: Search, effort: int | None) -> None:
    """Solve the problem on the options and pairs that the root's bound leaves."""
    tracker, study, incumbent, allowed = search.tracker, search.study, search.incumbent, search.root.domain.allowed
    pairs = _core_pairs(search)
    problem, model, cutoff = tracker.form, study.model, incumbent.cutoff
    periods, customers, sites, levels = problem.shape
    usable = np.zeros((periods * customers, len(allowed)), np.bool_)
    rows = np.repeat(np.arange(periods * customers), np.diff(model.first))
    usable[rows[pairs], model.queue[pairs] // periods] = True
    core = dataclasses.replace(
        problem,
        access_cost=np.where(usable[:, :sites].reshape(periods, customers, sites), problem.access_cost, np.inf),
        offered=allowed[:sites, :levels] & problem.offered,
        must_open=~allowed[:sites, levels],
    )

    def on_plan(plan: Plan) -> float:
        incumbent.offer(to_solution(problem, study, plan, cost_plan(problem, plan).total))
        return incumbent.cutoff

    result = solve_core(
        tracker,
        core,
        cutoff=cutoff if incumbent.best else math.inf,
        tolerance=incumbent.gap * max(tracker.lower, 0.0),
        hint=tracker.plan,
        on_plan=on_plan,
        on_bound=lambda bound: search.report(min(bound, cutoff), "core"),
        effort=effort,
    )
    search.report(min(result.bound, cutoff), "core", result.cuts)


def solve_period(tracker: Tracker, leaf: Leaf, search: PeriodSearch, cutoff: float, effort: int) -> int:
    """Solve what is left of one period of a leaf. Returns the number of cuts."""
    problem, part, period = tracker.form, search.core, leaf.periods.index(search)
    sites = leaf.sites[leaf.sites < problem.shape[2]]
    usable = part.settled[:, None] == np.arange(len(leaf.sites))
    usable[np.repeat(part.rows, np.diff(part.model.first)), part.model.queue] = True
    core = problem.restrict(periods=np.array([period]), sites=sites)
    core = dataclasses.replace(
        core,
        access_cost=np.where(usable[:, : len(sites)], core.access_cost, np.inf),
        unserved_cost=np.where(usable[:, len(sites) :].any(axis=1), core.unserved_cost, np.inf),
        offered=leaf.options[sites, None] == np.arange(problem.shape[3]),
        fixed_cost=np.zeros(core.fixed_cost.shape),
        must_open=np.ones(len(sites), np.bool_),
        min_open=0,
        max_open=len(sites),
        max_spend=math.inf,
    )

    def on_plan(plan: Plan) -> float:
        queues = plan.assignment[0]
        search.offer(cost_plan(core, plan).total, np.where(queues == UNSERVED, len(sites), queues))
        return search.threshold(cutoff)

    hint = None
    if search.best is not None:
        hint = Plan(leaf.options[sites], np.where(search.best == len(sites), UNSERVED, search.best)[None])
    threshold = search.threshold(cutoff)
    tolerance = tracker.gap * search.lower / 2
    result = solve_core(tracker, core, cutoff=threshold, tolerance=tolerance, hint=hint, on_plan=on_plan, effort=effort)
    search.bound_core(result.bound)
    return result.cuts
