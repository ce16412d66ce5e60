"""The true cost of a plan, from the problem alone. It shares no arithmetic with the search."""

import math
from dataclasses import dataclass

import numpy as np

from queuesite.solver.arrays import Floats
from queuesite.solver.problem import CLOSED, UNSERVED, Plan, Problem
from queuesite.solver.queueing import mean_in_system


@dataclass(frozen=True, eq=False)
class Costing:
    """The parts of a plan's cost. A part is infinite where the plan breaks one of its rules."""

    fixed: float
    access: float
    delay: float
    unserved: float
    loads: Floats
    """(period, site): work per unit of time."""

    @property
    def total(self) -> float:
        return self.fixed + self.access + self.delay + self.unserved


def cost_plan(problem: Problem, plan: Plan) -> Costing:
    """Cost a plan and check it against every rule."""
    periods, customers, sites, levels = problem.shape
    if plan.levels.shape != (sites,) or plan.assignment.shape != (periods, customers):
        raise ValueError("the plan does not have the problem's numbers of sites, periods and customers")
    if plan.levels.min() < CLOSED or plan.levels.max() >= levels:
        raise ValueError("the plan names a level that the problem does not have")
    if plan.assignment.min() < UNSERVED or plan.assignment.max() >= sites:
        raise ValueError("the plan names a site that the problem does not have")

    served = plan.assignment != UNSERVED
    period, customer = np.nonzero(served)
    site = plan.assignment[served]
    loads = np.zeros((periods, sites))
    np.add.at(loads, (period, site), problem.demand[served])
    uses_closed_site = (plan.levels[site] == CLOSED).any()
    return Costing(
        fixed=_fixed_cost(problem, plan),
        access=math.inf if uses_closed_site else float(problem.access_cost[period, customer, site].sum()),
        delay=_delay_cost(problem, plan, loads),
        unserved=float(problem.unserved_penalty[~served].sum()),
        loads=loads,
    )


def _fixed_cost(problem: Problem, plan: Plan) -> float:
    is_open = plan.levels != CLOSED
    chosen = np.flatnonzero(is_open), plan.levels[is_open]
    spend = float(problem.fixed_cost[chosen].sum())
    fewest, most = problem.open_range
    allowed = (
        fewest <= is_open.sum() <= most
        and spend <= problem.max_spend
        and is_open[problem.must_open].all()
        and (problem.capacity[chosen] > 0).all()
    )
    return spend if allowed else math.inf


def _delay_cost(problem: Problem, plan: Plan, loads: Floats) -> float:
    period, site = np.nonzero((loads > 0) & (plan.levels != CLOSED))
    level, load = plan.levels[site], loads[period, site]
    if (load > problem.max_load[period, site, level]).any():
        return math.inf
    price = problem.delay_price[period]
    in_system = mean_in_system(load / problem.capacity[site, level], problem.cv[site, level])
    return float((price[price > 0] * in_system[price > 0]).sum())
