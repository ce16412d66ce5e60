"""Give what the Lagrangian bounds have not settled to constraint generation in OR-Tools."""

import dataclasses
import math
from typing import Any

import numpy as np

from app.solver.arrays import Flags, Floats
from app.solver.auto.incumbent import Incumbent
from app.solver.auto.leaf import Leaf
from app.solver.auto.period import PeriodSearch
from app.solver.auto.preparing import Study, to_solution
from app.solver.auto.tree import Node
from app.solver.costing import cost_plan
from app.solver.mip.core import solve_core
from app.solver.problem import UNSERVED, Plan, Problem
from app.solver.tracker import Tracker


def core_pairs(study: Study, root: Node, root_bound: float, cutoff: float) -> Flags:
    """(pair,): those that a plan below `cutoff` may use. Forcing a bid at a loss raises the bound by that loss."""
    model, periods = study.model, len(study.needed)
    highest: Floats = np.repeat(root.multipliers + (cutoff - root_bound), np.diff(model.first))
    may_open = np.repeat(root.domain.allowed[:, :-1].any(axis=1), periods)
    return (model.cost < highest) & may_open[model.queue]


def solve_whole(
    tracker: Tracker, study: Study, incumbent: Incumbent, allowed: Flags, pairs: Flags, effort: int | None
) -> tuple[float, int]:
    """Solve the problem on these options and pairs, which must hold every plan below the incumbent's cutoff.

    Returns a bound on all plans, and the number of cuts.
    """
    problem, model, cutoff = tracker.problem, study.model, incumbent.cutoff
    periods, customers, sites, levels = problem.shape
    usable = np.zeros((periods * customers, len(allowed)), np.bool_)
    rows = np.repeat(np.arange(periods * customers), np.diff(model.first))
    usable[rows[pairs], model.queue[pairs] // periods] = True
    core = _changed(
        problem,
        access_cost=np.where(usable[:, :sites].reshape(periods, customers, sites), problem.access_cost, np.inf),
        capacity=np.where(allowed[:sites, :levels], problem.capacity, 0.0),
        must_open=~allowed[:sites, levels],
    )

    def on_plan(plan: Plan) -> float:
        incumbent.offer(to_solution(problem, study, plan, cost_plan(problem, plan).total))
        return incumbent.cutoff

    def on_bound(bound: float) -> None:
        tracker.raise_lower(min(bound, cutoff))
        tracker.record("core")

    result = solve_core(
        tracker,
        core,
        cutoff=cutoff if incumbent.best else math.inf,
        tolerance=incumbent.gap * max(tracker.lower, 0.0),
        hint=tracker.plan,
        on_plan=on_plan,
        on_bound=on_bound,
        effort=effort,
    )
    return min(result.bound, cutoff), result.cuts


def solve_period(tracker: Tracker, leaf: Leaf, search: PeriodSearch, cutoff: float, effort: int) -> int:
    """Solve what is left of one period of a leaf. Returns the number of cuts."""
    problem, part, period = tracker.problem, search.core, leaf.periods.index(search)
    sites = leaf.sites[leaf.sites < problem.shape[2]]
    usable = part.settled[:, None] == np.arange(len(leaf.sites))
    usable[np.repeat(part.rows, np.diff(part.model.first)), part.model.queue] = True
    chosen = sites, leaf.options[sites]
    core = _changed(
        problem,
        demand=problem.demand[period, None],
        access_cost=np.where(usable[:, : len(sites)], problem.access_cost[period][:, sites], np.inf),
        delay_cost=problem.delay_price[period],
        delay_basis="total",
        capacity=problem.capacity[chosen][:, None],
        fixed_cost=0.0,
        cv=problem.cv[chosen][:, None],
        unserved_cost=np.where(usable[:, len(sites) :].any(axis=1), problem.unserved_cost, np.inf),
        must_open=True,
        limits=dataclasses.replace(problem.limits, min_open_sites=None, max_open_sites=None, budget=None),
    )

    def on_plan(plan: Plan) -> float:
        queues = plan.assignment[0]
        search.offer(cost_plan(core, plan).total, np.where(queues == UNSERVED, len(sites), queues))
        return search.threshold(cutoff)

    hint = None
    if search.best is not None:
        hint = Plan(np.zeros(len(sites), np.int32), np.where(search.best == len(sites), UNSERVED, search.best)[None])
    threshold = search.threshold(cutoff)
    result = solve_core(tracker, core, cutoff=threshold, tolerance=0.0, hint=hint, on_plan=on_plan, effort=effort)
    search.bound_core(result.bound)
    return result.cuts


def _changed(problem: Problem, **changes: Any) -> Problem:
    return Problem(**{field.name: getattr(problem, field.name) for field in dataclasses.fields(problem)} | changes)
