"""The true cost of a plan, and the one place that decides whether it is legal.

Loads and totals are correctly rounded sums, so neither depends on the order of the customers.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from queuesite.solver.arrays import Flags, Floats, Ints, ranges, unrepeated
from queuesite.solver.model.curve import delay_cost
from queuesite.solver.model.plan import CLOSED, UNSERVED, Plan, Shares
from queuesite.solver.model.problem import Problem
from queuesite.solver.model.standard_form import StandardForm
from queuesite.solver.tolerances import SHARE_ERROR


@dataclass(frozen=True, eq=False, kw_only=True)
class Costing:
    """A plan's cost, term by term. A term is infinite where the plan breaks a rule."""

    served: Shares
    unserved_shares: Floats
    """(period, customer)"""
    loads: Floats
    """(period, site): work per unit of time."""
    staffing: Ints
    """(period, site): the one given or else the best; the largest where none carries the load; -1 if closed."""
    servers: Ints
    """(period, site): the number on duty."""
    fixed_costs: Floats
    """(site,)"""
    access_costs: Floats
    """For each part of `served`."""
    unserved_costs: Floats
    """For each customer and period with something unserved."""
    delay_costs: Floats
    staff_costs: Floats
    """(period, site)"""

    @property
    def fixed(self) -> float:
        return math.fsum(self.fixed_costs.tolist())

    @property
    def access(self) -> float:
        return math.fsum(self.access_costs.tolist())

    @property
    def unserved(self) -> float:
        return math.fsum(self.unserved_costs.tolist())

    @property
    def delay(self) -> float:
        return math.fsum(self.delay_costs.flat)

    @property
    def staff(self) -> float:
        return math.fsum(self.staff_costs.flat)

    @cached_property
    def total(self) -> float:
        return math.fsum(self.terms().tolist())

    def is_cheaper_than(self, other: "Costing") -> bool:
        """An exact comparison, also where huge terms round both totals to the same number."""
        if self.total != other.total or self.total == math.inf:
            return self.total < other.total
        return math.fsum(np.append(self.terms(), -other.terms()).tolist()) < 0

    def terms(self) -> Floats:
        parts = self.fixed_costs, self.access_costs, self.unserved_costs, self.delay_costs, self.staff_costs
        return np.concatenate(parts, axis=None)


def cost_plan(problem: Problem | StandardForm, plan: Plan) -> Costing:
    """Cost a plan and check it against every rule."""
    form = problem.form if isinstance(problem, Problem) else problem
    _check_positions(form, plan)
    served = plan.served()
    periods, _, sites, _ = form.shape
    amounts = served.share * form.demand[served.period, served.customer]
    loads = summed_loads(served.period * sites + served.site, amounts, periods * sites).reshape(periods, sites)
    staffing, delay_costs, staff_costs = _staff(form, plan, loads)
    access_costs = served.share * form.access_cost[served.period, served.customer, served.site]
    access_costs[plan.levels[served.site] == CLOSED] = math.inf
    left = 1 - np.bincount(served.period * form.shape[1] + served.customer, served.share, form.demand.size)
    is_left = left > SHARE_ERROR
    unserved_costs = left[is_left] * form.unserved_cost.ravel()[is_left]
    if not _keeps_assignment_rule(form, plan) or (left < -SHARE_ERROR).any():
        access_costs[:] = math.inf
        unserved_costs[:] = math.inf
    servers = form.queues.servers[np.arange(len(plan.levels)), staffing]
    return Costing(
        served=served,
        unserved_shares=np.where(is_left, left, 0.0).reshape(form.demand.shape),
        loads=loads,
        staffing=staffing,
        servers=np.where(staffing == CLOSED, 0, servers).astype(np.int32),
        fixed_costs=_fixed_costs(form, plan),
        access_costs=access_costs,
        unserved_costs=unserved_costs,
        delay_costs=delay_costs,
        staff_costs=staff_costs,
    )


def summed_loads(queues: Ints, amounts: Floats, count: int) -> Floats:
    """(queue,): the correctly rounded sum of its amounts. It fits if it is at most the queue's `max_load`."""
    ordered = amounts[queues.argsort()].tolist()
    ends = np.bincount(queues, minlength=count).cumsum().tolist()
    return np.array([math.fsum(ordered[start:end]) for start, end in pairwise([0, *ends])])


def nearest_assignment(nearness: Floats, is_open: Flags) -> Ints:
    """(period, customer): the open, allowed site of least nearness, the first among equals; or -1."""
    sites = np.flatnonzero(is_open)
    if not len(sites):
        return np.full(nearness.shape[:2], UNSERVED, np.int32)
    values = unrepeated(nearness)
    values = np.broadcast_to(values, (*values.shape[:2], len(is_open)))[:, :, sites]
    nearest = np.where(np.isfinite(values.min(axis=2)), sites[values.argmin(axis=2)], UNSERVED)
    return np.broadcast_to(nearest.astype(np.int32), nearness.shape[:2])


def _check_positions(form: StandardForm, plan: Plan) -> None:
    periods, customers, sites, levels = form.shape
    is_shaped = plan.levels.shape == (sites,) and plan.assignment.shape == (periods, customers)
    if not is_shaped or (plan.servers is not None and plan.servers.shape != (periods, sites)):
        raise ValueError("the plan does not have the problem's numbers of sites, periods and customers")
    if plan.levels.min() < CLOSED or plan.levels.max() >= levels:
        raise ValueError("the plan names a level that the problem does not have")
    if plan.assignment.min() < UNSERVED or plan.assignment.max() >= sites:
        raise ValueError("the plan names a site that the problem does not have")
    if plan.shares is not None:
        positions = np.column_stack(plan.shares[:3])
        if ((positions < 0) | (positions >= form.shape[:3])).any() or not (plan.shares.share > 0).all():
            raise ValueError("the plan has a share that is not positive, or that the problem has no place for")


def _fixed_costs(form: StandardForm, plan: Plan) -> Floats:
    is_open = plan.levels != CLOSED
    chosen = np.arange(len(is_open)), plan.levels
    is_legal = (
        form.min_open <= is_open.sum() <= form.max_open
        and math.fsum(form.spend[chosen][is_open].tolist()) <= form.max_spend
        and is_open[form.must_open].all()
        and form.offered[chosen][is_open].all()
    )
    return np.where(is_open, form.fixed_cost[chosen], 0.0) if is_legal else np.full(len(is_open), math.inf)


def _staff(form: StandardForm, plan: Plan, loads: Floats) -> tuple[Ints, Floats, Floats]:
    """(period, site): the staffing, its delay cost and its staff cost."""
    is_running = (plan.levels != CLOSED) & form.offered[np.arange(len(plan.levels)), plan.levels]
    periods, sites = np.nonzero(np.broadcast_to(is_running, loads.shape))
    chosen = sites, plan.levels[sites]
    owner, staffings = ranges(form.first_staffing[chosen], form.end_staffing[chosen])
    place = periods[owner], sites[owner], staffings
    curves = form.curves(*place)
    wanted = np.zeros(len(owner)) if plan.servers is None else plan.servers[place[:2]]
    is_wanted = (wanted == 0) | (wanted == curves.servers)

    delay = delay_cost(curves, loads[place[:2]])
    staff = np.where(is_wanted, form.staff_cost[place], math.inf)
    order = np.lexsort((-staffings, delay + staff, ~is_wanted, owner))
    best = order[np.searchsorted(owner, np.arange(len(sites)))]

    staffing = np.full(loads.shape, CLOSED, np.int32)
    delay_costs = np.zeros(loads.shape)
    staff_costs = np.zeros(loads.shape)
    staffing[periods, sites] = staffings[best]
    delay_costs[periods, sites] = delay[best]
    staff_costs[periods, sites] = staff[best]
    return staffing, delay_costs, staff_costs


def _keeps_assignment_rule(form: StandardForm, plan: Plan) -> bool:
    """It goes by the rule's name and not by the structure, so that a rule without a check of its own is an error."""
    is_whole = plan.shares is None
    match form.rule:
        case "split":
            return True
        case "per_period":
            return is_whole
        case "fixed":
            return is_whole and bool((plan.assignment == plan.assignment[0]).all())
        case "nearest":
            nearest = nearest_assignment(form.nearness, plan.levels != CLOSED)
            return is_whole and np.array_equal(plan.assignment, nearest)
    raise ValueError(f"the costing has no check for the assignment rule {form.rule!r}")
