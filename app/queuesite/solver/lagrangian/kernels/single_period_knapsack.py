"""Solve the knapsack of one queue, for each of its allowed staffings. One ranking of the items serves them all."""

from queuesite.solver.arrays import Flags, Floats
from queuesite.solver.lagrangian.kernels.cardinality import best_set
from queuesite.solver.lagrangian.kernels.compiling import inner, wide
from queuesite.solver.lagrangian.kernels.curves import is_worth_loading
from queuesite.solver.lagrangian.kernels.exact_knapsack import Knapsack
from queuesite.solver.lagrangian.kernels.fractional_knapsack import add_up, solve_fractional
from queuesite.solver.lagrangian.kernels.items import NO_DEMAND, Items, rank
from queuesite.solver.lagrangian.kernels.model import Model
from queuesite.solver.lagrangian.kernels.workspace import Workspace, store, stored

SPARE_ITEMS = 4
"""A floor is set this many items below the deepest solution, so that it seldom needs lowering."""

FLOOR_DECAY = 0.95
FLOOR_ATTEMPTS = 5
"""A floor that is too high falls by ever larger powers of this share, and after so many attempts to zero."""


@inner
def relax_queue(model: Model, queue: int, allowed: Flags, multipliers: Floats, is_exact: bool, space: Workspace) -> int:
    """Split customers, lowering the floor until no solution would take an item from below it. Returns the work done."""
    items = space.items
    totals = space.scratch.totals
    start = wide(model.item_start[queue])
    end = wide(items.end[queue])
    spare = SPARE_ITEMS * (1 + is_exact)
    floor = space.floors[queue] if space.floors[queue] >= 0 else _mean_efficiency(model, items, start, end, multipliers)
    if end - start <= 4 * spare:
        floor = 0.0
    attempts = work = 0
    is_short = True
    while is_short:
        rank(items, start, end, multipliers, floor)
        count = add_up(items, start, end, floor, model.demand, multipliers, model.base[queue], totals)
        deepest = 0
        is_short = False
        for staffing in range(model.curves.shape[1]):
            if allowed[staffing]:
                curve = model.curves[queue, staffing]
                guess = max(wide(space.solutions[queue, staffing].whole), 0)
                solution = solve_fractional(curve, items.efficiency, 1.0, start, count, totals, guess)
                store(space, queue, staffing, solution)
                space.flips[queue, staffing, 0] = 0
                is_short |= floor > 0 and solution.whole == count and is_worth_loading(curve, solution.load, floor)
                deepest = max(deepest, solution.whole)
                work += 5 if curve.servers == 1 else 15 + wide(curve.servers)
        attempts += 1
        work += (end - start) // 2 + 2 * count + 10
        floor = floor * FLOOR_DECAY ** (attempts * attempts) if attempts < FLOOR_ATTEMPTS else 0.0
    space.floors[queue] = items.efficiency[start + deepest + spare] if deepest + spare < count else floor
    return work


@inner
def solve_queue(
    model: Model, queue: int, staffing: int, multipliers: Floats, steps: int, margin: float, space: Workspace
) -> int:
    """Lower a fractional solution's gain to that of whole customers. Returns the work done."""
    start = wide(model.item_start[queue])
    end = wide(space.items.end[queue])
    curve = model.curves[queue, staffing]
    sack = Knapsack(start, end, stored(space, queue, staffing), 0.0, 0, margin)
    flips = space.flips[queue, staffing]
    gain, work = best_set(
        curve, sack, space.items, model.demand, multipliers, model.base[queue], steps, space.spare, space.scratch, flips
    )
    space.solutions[queue, staffing].part = 0.0
    space.solutions[queue, staffing].gain = gain
    return work


@inner
def _mean_efficiency(model: Model, items: Items, start: int, end: int, multipliers: Floats) -> float:
    profit = 0.0
    demand = NO_DEMAND
    for item in range(start, end):
        profit += max(multipliers[items.row[item]] - items.cost[item], 0.0)
        demand += model.demand[items.row[item]]
    return profit / demand
