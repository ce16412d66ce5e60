"""Solve the knapsack of one queue, for each of its allowed staffings. One ranking of the items serves them all."""

from queuesite.solver.arrays import Flags
from queuesite.solver.lagrangian.kernels.cardinality import best_set
from queuesite.solver.lagrangian.kernels.compiling import as_int64, inner
from queuesite.solver.lagrangian.kernels.curves import is_worth_loading
from queuesite.solver.lagrangian.kernels.exact_knapsack import Knapsack
from queuesite.solver.lagrangian.kernels.fractional_knapsack import add_up
from queuesite.solver.lagrangian.kernels.items import NO_DEMAND, Items, rank
from queuesite.solver.lagrangian.kernels.model import Model
from queuesite.solver.lagrangian.kernels.workspace import Workspace, relax_staffings, solve_staffing, stored

SPARE_ITEMS = 4
"""A floor is set this many items below the deepest solution, so that it seldom needs lowering."""

FLOOR_DECAY = 0.95
FLOOR_ATTEMPTS = 5
"""A floor that is too high falls by ever larger powers of this share, and after so many attempts to zero."""


@inner
def relax_queue(model: Model, queue: int, allowed: Flags, is_exact: bool, space: Workspace) -> int:
    """Split customers, lowering the floor until no solution would take an item from below it. Returns the work done."""
    items = space.items
    totals = space.scratch.totals
    start = as_int64(space.items.start[queue])
    end = as_int64(items.end[queue])
    spare = SPARE_ITEMS * (1 + is_exact)
    floor = space.floors[queue] if space.floors[queue] >= 0 else _mean_efficiency(items, start, end)
    if end - start <= 4 * spare:
        floor = 0.0
    attempts = work = 0
    is_short = True
    while is_short:
        rank(items, start, end, floor)
        count = add_up(items, start, end, floor, model.base[queue], totals)
        work += relax_staffings(model, queue, allowed, 1.0, start, count, space)
        deepest = 0
        is_short = False
        for staffing in range(model.curves.shape[1]):
            if allowed[staffing]:
                solution = space.solutions[queue, staffing]
                deepest = max(deepest, solution.whole)
                if floor > 0 and not is_short and (solution.whole == count or not solution.is_solved):
                    is_short = is_worth_loading(model.curves[queue, staffing], totals[count].load, floor)
        attempts += 1
        work += (end - start) // 2 + 2 * count + 10
        floor = floor * FLOOR_DECAY ** (attempts * attempts) if attempts < FLOOR_ATTEMPTS else 0.0
    space.ranked[queue] = count
    space.floors[queue] = items.efficiency[start + deepest + spare] if deepest + spare < count else floor
    return work


@inner
def refine_queue(model: Model, queue: int, staffing: int, space: Workspace) -> int:
    """Lower the gain that a tangent gave to that of the curve. Returns the work done."""
    start = as_int64(space.items.start[queue])
    end = start + space.ranked[queue]
    count = add_up(space.items, start, end, 0.0, model.base[queue], space.scratch.totals)
    return count + solve_staffing(model, queue, staffing, 1.0, start, count, space)


@inner
def solve_queue(model: Model, queue: int, staffing: int, steps: int, margin: float, space: Workspace) -> int:
    """Lower a fractional solution's gain to that of whole customers. Returns the work done."""
    start = as_int64(space.items.start[queue])
    end = as_int64(space.items.end[queue])
    curve = model.curves[queue, staffing]
    sack = Knapsack(start, end, model.base[queue], stored(space, queue, staffing), 0.0, 0, margin)
    flips = space.flips[queue, staffing]
    gain, work = best_set(curve, sack, space.items, steps, space.spare, space.scratch, flips)
    space.solutions[queue, staffing].part = 0.0
    space.solutions[queue, staffing].gain = gain
    return work


@inner
def _mean_efficiency(items: Items, start: int, end: int) -> float:
    profit = 0.0
    demand = NO_DEMAND
    for item in range(start, end):
        profit += max(items.multipliers[items.row[item]] - items.cost[item], 0.0)
        demand += items.demand[items.row[item]]
    return profit / demand
