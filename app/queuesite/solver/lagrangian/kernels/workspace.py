"""The relaxation's working space, which also holds its solution at the last multipliers."""

import math
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Flags, Floats, Ints, Records, Words
from queuesite.solver.lagrangian.kernels.compiling import allocating, inner, record_type, wide
from queuesite.solver.lagrangian.kernels.curves import delay_cost
from queuesite.solver.lagrangian.kernels.exact_knapsack import MAX_FLIPS, Scratch, new_scratch
from queuesite.solver.lagrangian.kernels.fractional_knapsack import Fractional
from queuesite.solver.lagrangian.kernels.items import Items, no_items, spare_items
from queuesite.solver.lagrangian.kernels.model import Model

_SOLUTION = record_type([("whole", np.int64), *((name, np.float64) for name in Fractional._fields[1:])])
_WEIGHT = record_type([("value", np.float64), ("step", np.float64)])
_PICK = record_type([("staffing", np.int64), ("value", np.float64)])
_OPTION = record_type(
    [
        ("is_exact", np.int64),  # It was valued with whole customers.
        ("lift", np.float64),  # What that added, beyond its queues' picks.
        ("prefix", np.int64),  # For several periods: the items that its flips start from; -1 if it stayed fractional.
    ]
)
_CONTESTED = record_type(
    [("rivals", np.int64), ("profit", np.float64), ("term", np.float64), ("row", np.int32), ("period", np.int32)]
)


class Workspace(NamedTuple):
    items: Items
    spare: Items
    scratch: Scratch
    live: Flags
    """(knapsack,): its site may open."""
    floors: Floats
    """(knapsack,): less efficient items are left unranked, since no staffing needs them; negative if not yet known."""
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
    weights: Records
    """(queue,): see `multiperiod_knapsack`."""
    loads: Floats
    """(MAX_FLIPS + 3, period): a stack for the searches of several periods."""
    contested: Records
    rival_stack: Words
    closed_rivals: Words
    """(site,): see `catchments`."""


@allocating
def new_workspace(model: Model, sets: int) -> Workspace:
    queues, staffings = model.curves.shape
    sites, options = model.fixed.shape
    items = no_items(model)
    space = Workspace(
        items,
        spare_items(items),
        new_scratch(len(model.demand), sets),
        np.empty(len(items.end), np.bool_),
        np.empty(len(items.end)),
        np.empty((queues, staffings), _SOLUTION),
        np.empty((len(items.end), options, MAX_FLIPS + 1), np.int32),
        np.empty((queues, model.staffings.shape[1]), _PICK),
        np.empty((sites, options)),
        np.empty((sites, options), _OPTION),
        np.empty(queues, _WEIGHT),
        np.empty((MAX_FLIPS + 3, queues // sites)),
        np.empty(len(model.captive), _CONTESTED),
        np.empty((64, 2), np.int64),
        np.zeros(sites, np.int64),
    )
    for knapsack in range(len(items.end)):
        space.floors[knapsack] = -1.0
    for queue in range(queues):
        for staffing in range(staffings):
            space.solutions[queue, staffing].whole = 0
    return space


@inner
def staffing_variable(model: Model, allowed: Flags, site: int, queue: int) -> int:
    """The variable whose options are the queue's staffings. Where no staff is chosen, they are the site's levels."""
    return len(model.fixed) + queue if len(allowed) > len(model.fixed) else site


@inner
def store(space: Workspace, queue: int, staffing: int, solution: Fractional) -> None:
    stored = space.solutions[queue, staffing]
    stored.whole = solution.whole
    stored.part = solution.part
    stored.load = solution.load
    stored.profit = solution.profit
    stored.gain = solution.gain


@inner
def stored(space: Workspace, queue: int, staffing: int) -> Fractional:
    solution = space.solutions[queue, staffing]
    return Fractional(wide(solution.whole), solution.part, solution.load, solution.profit, solution.gain)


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
