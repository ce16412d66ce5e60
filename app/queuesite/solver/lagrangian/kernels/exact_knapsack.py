"""Branch and bound on one queue's sets of whole items, outwards from the fractional solution, a flip at a time."""

import math
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Floats, Ints, Records
from queuesite.solver.lagrangian.kernels.compiling import allocating, inner, record_type
from queuesite.solver.lagrangian.kernels.curves import best_load
from queuesite.solver.lagrangian.kernels.fractional_knapsack import TOTAL, Fractional
from queuesite.solver.lagrangian.kernels.items import Items
from queuesite.solver.model.curve import AnyCurve, delay_cost

MAX_FLIPS = 23
"""The search gives up on sets that differ from the best items in more places. They arise only from many ties."""

_TARGET = record_type([("load", np.float64), ("cost", np.float64)])
_FRAME = record_type(
    [
        ("load", np.float64),
        ("profit", np.float64),
        ("drop", np.int32),  # The next item to drop.
        ("add", np.int32),  # The next to add.
        ("flipped", np.int32),  # The one flipped to get here.
        ("size", np.int32),
    ]
)


class Knapsack(NamedTuple):
    """One queue's ranked items, from `start` up to `end`."""

    start: int
    end: int
    base: float
    """The load that the queue has without any item."""
    fractional: Fractional
    size_price: float
    """Added to each item's cost. If positive, only sets of at most `size` items matter; if negative, at least."""
    size: int
    margin: float
    """Sets that could gain only this much more than the best one need not be found."""


class Scratch(NamedTuple):
    totals: Records
    """(item + 1,): running totals."""
    targets: Records
    """(item,): the best load at its efficiency, and the delay cost there."""
    stack: Records
    gains: Floats
    """(set,): gain of each set that a search reports."""
    flips: Ints
    """(set, 1 + MAX_FLIPS): how many items it flips, and which."""


class Found(NamedTuple):
    sets: int
    others: float
    """No set that was not reported gains more. It is infinite if the search gave up."""
    steps: int


@allocating
def new_scratch(rows: int, sets: int) -> Scratch:
    return Scratch(
        np.empty(rows + 1, TOTAL),
        np.empty(rows + 1, _TARGET),
        np.empty(MAX_FLIPS + 1, _FRAME),
        np.empty(sets),
        np.empty((sets, MAX_FLIPS + 1), np.int32),
    )


@inner
def search_sets(
    curve: AnyCurve, sack: Knapsack, items: Items, least_gain: float, only_best: bool, steps: int, scratch: Scratch
) -> Found:
    """Report in `scratch` every set that gains more than `least_gain`, or only the best of them.

    At any rate between the efficiency of the next item to add and the next to drop, no flip is profitable. So only the
    load can improve, and on a convex curve its best is the bound.
    """
    demand, multipliers = items.demand, items.multipliers
    start = sack.start
    count = sack.end - start
    whole = sack.fractional.whole
    stack = scratch.stack
    targets = scratch.targets
    stack[0].load = sack.fractional.load
    stack[0].profit = sack.fractional.profit + sack.size_price * sack.size
    stack[0].drop = known_high = whole - 1
    stack[0].add = stack[0].size = known_low = whole
    depth = found = 0
    is_new = True
    others = -math.inf
    for step in range(steps):
        frame = stack[depth]
        load = frame.load
        drop = frame.drop
        add = frame.add
        relaxed = frame.profit - delay_cost(curve, load)
        excess = sack.size_price * (frame.size - sack.size)
        if is_new and relaxed + excess > least_gain and (only_best or excess <= 0):
            if only_best:
                least_gain = relaxed + excess
                found = 0
            elif found == len(scratch.gains):
                return Found(found, math.inf, step)
            scratch.gains[found] = relaxed + excess
            scratch.flips[found, 0] = depth
            for above in range(1, depth + 1):
                scratch.flips[found, above] = stack[above].flipped
            found += 1
        while known_high < min(add, count - 1) or known_low > max(drop, 0):
            if known_low > max(drop, 0):
                item = known_low = known_low - 1
            else:
                item = known_high = known_high + 1
            targets[item].load = best_load(curve, items.efficiency[start + item], 0.0)
            targets[item].cost = delay_cost(curve, targets[item].load)

        is_light = add < count and load < targets[add].load
        is_heavy = not is_light and drop >= 0 and load > targets[drop].load
        item = add if add < count and not is_heavy else drop
        bound = relaxed
        if is_light or is_heavy:
            bound = frame.profit + items.efficiency[start + item] * (targets[item].load - load) - targets[item].cost
        is_new = False
        if bound <= least_gain + sack.margin or item < 0:
            others = max(others, bound if item >= 0 else -math.inf)
            depth -= 1
            if depth < 0:
                return Found(found, others, step)
            continue

        sign = 1 if item == add else -1
        row = items.row[start + item]
        profit = multipliers[row] - items.cost[start + item]
        # Of items with equal demand the best set holds the most profitable, so it neither skips one nor exchanges two.
        after = item + sign
        while only_best and 0 <= after < count and demand[items.row[start + after]] == demand[row]:
            if sign * (multipliers[items.row[start + after]] - items.cost[start + after] - profit) > 0:
                break
            after += sign
        frame.add = after if sign > 0 else add
        frame.drop = drop if sign > 0 else after
        is_exchange = depth > 0 and (frame.flipped < whole) == (sign > 0)
        if only_best and is_exchange and demand[items.row[start + frame.flipped]] == demand[row]:
            continue
        if depth == MAX_FLIPS:
            return Found(found, math.inf, step)
        depth += 1
        is_new = True
        child = stack[depth]
        child.load = max(load + sign * demand[row], 0.0)
        child.profit = frame.profit + sign * profit
        child.add = item + 1 if sign > 0 else add
        child.drop = drop if sign > 0 else item - 1
        child.flipped = item
        child.size = frame.size + sign
    return Found(found, math.inf, steps)
