"""Turn a problem into the kernels' model, leaving out the levels and pairs that no best plan needs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from queuesite.solver.arrays import Flags, Floats, Ints
from queuesite.solver.auto.allowance import SLACK, allowance_row
from queuesite.solver.kernels.delay import CAPACITY, MAX_LOAD, PRICE, VARIABILITY
from queuesite.solver.kernels.model import Model
from queuesite.solver.kernels.siting import Domain
from queuesite.solver.plan import CLOSED, UNSERVED, Plan
from queuesite.solver.standard_form import StandardForm
from queuesite.solver.tolerances import LIMIT_ERROR, SATURATION

PAIRS_PER_CHUNK = 1 << 19
"""Sorting so many costs takes some 30 ms, after which a request to stop is heard."""

KIND_SAMPLE = 64
"""Two sites are compared in full only if their costs agree for so many customers."""

LOAD_ERROR = 2e-15
"""Capacities are this much larger, since near saturation the order in which a load is summed shows in its cost."""

DEMAND_SCALES = 1.0, 1000.0
"""Demands that people type are whole numbers or have a few decimals."""


@dataclass(frozen=True, eq=False)
class Solution:
    """A plan in the numbers of one model."""

    options: Ints
    """(site,)"""
    sites: Ints
    """(row,)"""
    cost: float


@dataclass(frozen=True, eq=False)
class Study:
    """A model in which sites are still to be chosen."""

    model: Model
    domain: Domain
    needed: Floats
    """(period,): a little less than its total demand."""
    kinds: Ints
    """(site,): the first site that is the same in every way."""

    @property
    def closed(self) -> int:
        """The option that stands for closing a site."""
        return int(self.model.fixed.shape[1] - 1)


def prepare(problem: StandardForm, interrupted: Callable[[], bool]) -> Study | None:
    """Returns None if interrupted. Unserved customers go to a last, stand-in site that is free and always open."""
    periods, customers, sites, levels = problem.shape
    unit = 2.0 ** np.frexp(problem.demand.max())[1]
    optional = problem.optional
    all_sites = sites + bool(optional.any())

    curves = np.zeros((all_sites, periods, levels, 4))
    curves[..., CAPACITY] = 1.0
    capacity = np.where(problem.offered, problem.queues.capacity * (1 + LOAD_ERROR) / unit, 1.0)
    curves[:sites, ..., CAPACITY] = capacity[:, None]
    curves[:sites, ..., VARIABILITY] = problem.queues.variability[:, None]
    curves[:sites, ..., PRICE] = problem.delay_price[:, None]
    curves[:sites, ..., MAX_LOAD] = np.stack(list(map(_reachable, problem.max_load, problem.demand)), axis=1) / unit
    curves[sites:, ..., MAX_LOAD] = problem.demand[:, optional].sum(axis=1)[:, None] * (1 + SLACK) / unit

    fixed, allowed = np.zeros((all_sites, levels + 1)), np.zeros((all_sites, levels + 1), np.bool_)
    fixed[:sites, :levels] = problem.fixed_cost
    allowed[:sites, :levels] = _useful_levels(problem)
    allowed[:sites, levels] = ~problem.must_open
    allowed[sites:, 0] = True

    largest = np.where(allowed[:sites, :levels], problem.max_load, -1.0).max(axis=2)
    pairs = _sorted_pairs(problem, largest, all_sites, interrupted)
    if pairs is None:
        return None
    spend, budget = allowance_row(problem, fixed)
    model = Model(
        (problem.demand / unit).ravel(),
        np.repeat(np.arange(periods, dtype=np.int32), customers),
        *pairs,
        base=np.zeros(all_sites * periods),
        curves=curves.reshape(-1, levels, 4),
        fixed=fixed,
        counted=np.arange(all_sites) < sites,
        spend=spend,
        budget=budget,
        constant=0.0,
    )
    fewest, most = (problem.min_open, problem.max_open)
    domain = Domain(allowed, min(int(fewest), sites + 1), int(most))
    needed = problem.demand.sum(axis=1) * (1 - SLACK) / unit
    return Study(model, domain, needed, _kinds(problem, all_sites))


def _reachable(max_load: Floats, demand: Floats) -> Floats:
    """One period's largest loads: no more than all its demand, and a multiple of any unit that divides every demand."""
    max_load, positive = np.minimum(max_load, demand.sum() * (1 + SLACK)), demand[demand > 0]
    for scale in (*DEMAND_SCALES, 1 / positive.min()) if len(positive) else ():
        whole = np.round(positive * scale)
        if whole.max() < 2**31 and (np.abs(positive * scale - whole) <= LIMIT_ERROR * whole).all():
            unit = np.gcd.reduce(whole.astype(np.int64)) / scale
            return np.asarray(np.minimum(max_load, np.floor(max_load / unit * (1 + SLACK)) * unit * (1 + SLACK)))
    return np.asarray(max_load)


def _kinds(problem: StandardForm, all_sites: int) -> Ints:
    kinds, cost = np.arange(all_sites, dtype=np.int32), problem.access_cost
    traits = np.column_stack(
        [
            problem.queues.capacity,
            problem.fixed_cost,
            problem.queues.variability,
            problem.must_open,
            cost[0, :KIND_SAMPLE].T,
        ]
    )
    seen: dict[bytes, int] = {}
    for site, trait in enumerate(traits):
        first = seen.setdefault(trait.tobytes(), site)
        if first != site and np.array_equal(cost[:, :, first], cost[:, :, site]):
            kinds[site] = first
    return kinds


def _useful_levels(problem: StandardForm) -> Flags:
    """(site, level): false where another level is no dearer, no smaller and no more variable."""
    useful = problem.usable.copy()
    for level in range(useful.shape[1]):
        as_good = (
            (problem.queues.capacity >= problem.queues.capacity[:, level, None])
            & problem.offered
            & (problem.spend <= problem.spend[:, level, None])
            & (problem.fixed_cost <= problem.fixed_cost[:, level, None])
            & (problem.queues.variability <= problem.queues.variability[:, level, None])
        )
        as_good[:, level] = False
        useful[:, level] &= ~(as_good & useful).any(axis=1)
    return useful


def _sorted_pairs(
    problem: StandardForm, largest: Floats, all_sites: int, interrupted: Callable[[], bool]
) -> tuple[Ints, Ints, Floats, Ints] | None:
    """`first`, `queue`, `cost` and `room`. A pair is of no use if it cannot fit or costs more than going unserved."""
    periods, customers, sites, _ = problem.shape
    queue, cost = np.empty(periods * customers * all_sites, np.int32), np.empty(periods * customers * all_sites)
    counts, room, end = [np.zeros(1, np.int64)], np.zeros((all_sites, periods), np.int64), 0
    step = max(PAIRS_PER_CHUNK // all_sites, 1)
    for period in range(periods):
        for start in range(0, customers, step):
            if interrupted():
                return None
            rows = np.s_[period, start : start + step]
            access, penalty = problem.access_cost[rows], problem.unserved_cost[rows][:, None]
            costs = np.where((problem.demand[rows][:, None] <= largest[period]) & (access < penalty), access, np.inf)
            if all_sites > sites:
                costs = np.hstack([costs, penalty])
            room[:, period] += np.isfinite(costs).sum(axis=0)
            order = costs.argsort(axis=1)
            costs.sort(axis=1)
            usable = np.isfinite(costs)
            counts.append(usable.sum(axis=1))
            new = slice(end, end := end + int(counts[-1].sum()))
            queue[new], cost[new] = order[usable] * periods + period, costs[usable]
    first = np.concatenate(counts).cumsum().astype(np.int32)
    return first, queue[:end], cost[:end], np.append(0, room.cumsum()).astype(np.int32)


def dearest_plan(study: Study) -> float:
    """More than any plan costs, so a bound this high proves that there is none."""
    model = study.model
    curves = model.curves
    busy = np.minimum(curves[..., MAX_LOAD] / curves[..., CAPACITY], 1 - SATURATION / 2)
    delay = curves[..., PRICE] * (busy + curves[..., VARIABILITY] * busy**2 / (1 - busy))
    total = model.cost[model.first[1:] - 1].sum() + model.fixed.max(axis=1).sum() + delay.max(axis=1).sum()
    return float(total) * 1.01 or 1.0


def cost_grain(study: Study) -> float:
    """A whole number that divides the cost of every plan, or 0. There can be one only where delay is free."""
    model, grain = study.model, 0
    if model.curves[..., PRICE].any():
        return 0.0
    for costs in (model.fixed.ravel(), *np.array_split(model.cost, len(model.cost) // PAIRS_PER_CHUNK + 1)):
        if (costs != np.round(costs)).any() or costs.max(initial=0) > 2**53:
            return 0.0
        if grain != 1:
            grain = np.gcd.reduce(costs.astype(np.int64), initial=grain)
    return float(grain)


def to_plan(problem: StandardForm, solution: Solution) -> Plan:
    periods, customers, sites, levels = problem.shape
    options, assignment = solution.options[:sites], solution.sites.reshape(periods, customers)
    return Plan(np.where(options == levels, CLOSED, options), np.where(assignment == sites, UNSERVED, assignment))


def to_solution(problem: StandardForm, study: Study, plan: Plan, cost: float) -> Solution:
    _, _, sites, levels = problem.shape
    options = np.zeros(len(study.model.fixed), np.int32)
    options[:sites] = np.where(plan.levels == CLOSED, levels, plan.levels)
    return Solution(options, np.where(plan.assignment == UNSERVED, sites, plan.assignment).ravel(), cost)
