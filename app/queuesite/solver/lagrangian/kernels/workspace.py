"""The relaxation's working space, which also holds the multipliers and its last solution."""

import math
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Flags, Floats, Ints, Records
from queuesite.solver.lagrangian.kernels.compiling import allocating, as_int64, inner, record_type
from queuesite.solver.lagrangian.kernels.exact_knapsack import MAX_FLIPS, Scratch, new_scratch
from queuesite.solver.lagrangian.kernels.fractional_knapsack import Fractional, bound_fractional, solve_fractional
from queuesite.solver.lagrangian.kernels.items import Items, new_items
from queuesite.solver.lagrangian.kernels.model import Model
from queuesite.solver.model.curve import delay_cost, tangent_at

TANGENT_USES = 4
"""For each staffing of a queue. After so many, a tangent is drawn anew, so that reduced costs stay sharp."""

FEW_STAFFINGS = 8
"""Up to so many are all solved at first. More start from the tangents that come with their curves."""

_SOLUTION = record_type(
    [
        ("whole", np.int64),
        *((name, np.float64) for name in Fractional._fields[1:]),
        ("slope", np.float64),  # A tangent, which the delay cost never falls below.
        ("intercept", np.float64),
        ("uses", np.int32),  # How often the tangent may yet stand in for the curve.
        ("is_solved", np.int32),  # The solution is that of the curve itself.
    ]
)
_PICK = record_type([("staffing", np.int64), ("value", np.float64)])
_OPTION = record_type(
    [
        ("is_exact", np.int64),  # Its value is as high as this relaxation can make it.
        ("lift", np.float64),  # What whole customers added, beyond its queues' picks.
        ("prefix", np.int64),  # The items that its flips start from, or its catchment; -1 if it has neither.
    ]
)


class Workspace(NamedTuple):
    items: Items
    spare: Items
    """Space for a copy of any one knapsack's items."""
    scratch: Scratch
    live: Flags
    """(knapsack,): its site may open."""
    floors: Floats
    """(knapsack,): less efficient items are left unranked, since no staffing needs them; negative if not yet known."""
    ranked: Ints
    """(knapsack,): how many of its items are above the floor."""
    solutions: Records
    """(queue, staffing): as in `Fractional`. Solving it in whole customers lowers `gain` and clears `part`."""
    flips: Ints
    """(knapsack, staffing, 1 + MAX_FLIPS): as in `Scratch`. For several periods they go by level."""
    picks: Records
    """(queue, level): the best staffing, and its staff cost less its gain."""
    values: Floats
    """(site, option): fixed and staff costs less gains."""
    options: Records
    """(site, option)"""
    weights: Floats
    weight_steps: Floats
    """(queue,): see `multiperiod_knapsack`. A weight of 0 is not yet known."""
    loads: Floats
    """(MAX_FLIPS + 3, period): a stack for the searches of several periods."""
    group_profits: Floats
    catchment_profits: Floats
    """See `catchments`."""


@allocating
def new_workspace(model: Model, multipliers: Floats, sets: int) -> Workspace:
    queues, staffings = model.curves.shape
    sites, options = model.fixed.shape
    items = new_items(model, multipliers, len(model.cost))
    space = Workspace(
        items,
        new_items(model, multipliers, len(model.demand)),
        new_scratch(len(model.demand), sets),
        np.empty(len(items.end), np.bool_),
        np.empty(len(items.end)),
        np.empty(len(items.end), np.int32),
        np.empty((queues, staffings), _SOLUTION),
        np.empty((len(items.end), options, MAX_FLIPS + 1), np.int32),
        np.empty((queues, model.staffings.shape[1]), _PICK),
        np.empty((sites, options)),
        np.empty((sites, options), _OPTION),
        np.zeros(queues),
        np.zeros(queues),
        np.empty((MAX_FLIPS + 3, queues // sites)),
        np.empty(len(model.contested)),
        np.empty(len(model.catchments)),
    )
    space.floors[:] = -1.0
    for queue in range(queues):
        for staffing in range(staffings):
            solution = space.solutions[queue, staffing]
            solution.whole = 0
            solution.slope = model.curves[queue, staffing].slope
            solution.intercept = model.curves[queue, staffing].intercept
            solution.uses = TANGENT_USES * staffings if staffings > FEW_STAFFINGS else 0
    return space


@inner
def staffing_variable(model: Model, allowed: Flags, site: int, queue: int) -> int:
    """The variable whose options are the queue's staffings. Where no staff is chosen, they are the site's levels."""
    return len(model.fixed) + queue if len(allowed) > len(model.fixed) else site


@inner
def relax_staffings(
    model: Model, queue: int, allowed: Flags, weight: float, start: int, count: int, space: Workspace
) -> int:
    """Bound the gain of each allowed staffing, from the running totals. Returns the work done.

    Several servers make a curve slow to evaluate. Its last tangent stands in for it until the staffing is chosen.
    """
    totals = space.scratch.totals
    work = 0
    for staffing in range(model.curves.shape[1]):
        if allowed[staffing]:
            own = space.solutions[queue, staffing]
            if own.uses == 0:
                work += solve_staffing(model, queue, staffing, weight, start, count, space)
                continue
            max_load = model.curves[queue, staffing].max_load
            efficiency = space.items.efficiency
            solution = bound_fractional(own, max_load, efficiency, weight, start, count, totals, own.whole)
            _store(space, queue, staffing, solution)
            own.uses -= 1
            own.is_solved = False
            work += 3
    return work


@inner
def solve_staffing(
    model: Model, queue: int, staffing: int, weight: float, start: int, count: int, space: Workspace
) -> int:
    """Solve its fractional knapsack, from the running totals. Returns the work done."""
    curve = model.curves[queue, staffing]
    own = space.solutions[queue, staffing]
    totals = space.scratch.totals
    solution = solve_fractional(curve, space.items.efficiency, weight, start, count, totals, own.whole)
    _store(space, queue, staffing, solution)
    own.is_solved = True
    if curve.servers == 1 or curve.price == 0:
        own.uses = 0
        return 5
    if model.curves.shape[1] > 1:
        extra = solution.part * (totals[solution.whole + 1].load - solution.load) if solution.part > 0 else 0.0
        own.slope, own.intercept = tangent_at(curve, min(solution.load + extra, curve.max_load))
        own.uses = TANGENT_USES * model.curves.shape[1]
    return 40 + 4 * as_int64(curve.servers)


@inner
def _store(space: Workspace, queue: int, staffing: int, solution: Fractional) -> None:
    stored = space.solutions[queue, staffing]
    stored.whole = solution.whole
    stored.part = solution.part
    stored.load = solution.load
    stored.profit = solution.profit
    stored.gain = solution.gain
    if space.flips.shape[0] == space.solutions.shape[0]:
        space.flips[queue, staffing, 0] = 0


@inner
def stored(space: Workspace, queue: int, staffing: int) -> Fractional:
    solution = space.solutions[queue, staffing]
    return Fractional(as_int64(solution.whole), solution.part, solution.load, solution.profit, solution.gain)


@inner
def pick_staffing(model: Model, allowed: Flags, space: Workspace, site: int, queue: int, level: int) -> float:
    """Pick the level's best allowed staffing for the queue. Returns its value, infinite if there is none."""
    variable = staffing_variable(model, allowed, site, queue)
    best = model.staffings[site, level, 0]
    least = math.inf
    for staffing in range(model.staffings[site, level, 0], model.staffings[site, level, 1]):
        if allowed[variable, staffing]:
            value = model.curves[queue, staffing].staff_cost - space.solutions[queue, staffing].gain
            if value < least:
                best = staffing
                least = value
    space.picks[queue, level].staffing = best
    space.picks[queue, level].value = least
    return least


@inner
def running_cost(model: Model, allowed: Flags, site: int, queue: int, level: int, load: float) -> float:
    """Staff and delay, with the level's best allowed staffing."""
    variable = staffing_variable(model, allowed, site, queue)
    least = math.inf
    for staffing in range(model.staffings[site, level, 0], model.staffings[site, level, 1]):
        curve = model.curves[queue, staffing]
        if curve.staff_cost >= least:
            break
        if allowed[variable, staffing]:
            least = min(least, curve.staff_cost + delay_cost(curve, load))
    return least
