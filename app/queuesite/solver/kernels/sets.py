"""Search one queue's sets of whole bids, outwards from its best fill, flipping one bid at a time."""

import math
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Floats, Ints
from queuesite.solver.kernels.bids import Bids
from queuesite.solver.kernels.compiling import allocating, inner
from queuesite.solver.kernels.delay import Curve, best_load, delay_cost
from queuesite.solver.kernels.knapsack import LOAD, PROFIT, Fill

MAX_FLIPS = 23
"""The search gives up on sets that differ from the highest bids in more places. They arise only from many ties."""

DROP, ADD, FLIPPED, SIZE = range(4)
"""The columns of the stack: the next bid to drop, the next to add, the one flipped to get here, and the set's size."""


class Knapsack(NamedTuple):
    """One queue's ranked bids, from `start` up to `end`, at one level."""

    curve: Curve
    start: int
    end: int
    filled: Fill
    toll: float
    """Added to each bid's cost. If positive, only sets of at most `size` bids matter; if negative, at least."""
    size: int
    margin: float
    """Sets that could gain only this much more than the best one need not be found."""


class Scratch(NamedTuple):
    totals: Floats
    """(bid, 2): running totals; in the search, the best load at each bid's rate, and its delay cost."""
    stack: Ints
    stack_totals: Floats
    gains: Floats
    """(set,): gain of each set that the search reports."""
    flips: Ints
    """(set, 1 + MAX_FLIPS): how many bids it flips, and which."""


@allocating
def new_scratch(rows: int, sets: int) -> Scratch:
    return Scratch(
        np.empty((rows + 1, 2)),
        np.empty((MAX_FLIPS + 1, 4), np.int32),
        np.empty((MAX_FLIPS + 1, 2)),
        np.empty(sets),
        np.empty((sets, MAX_FLIPS + 1), np.int32),
    )


@inner
def search_sets(
    sack: Knapsack,
    bids: Bids,
    demand: Floats,
    multipliers: Floats,
    least_gain: float,
    only_best: bool,
    steps: int,
    scratch: Scratch,
) -> tuple[int, float, int]:
    """Report in `scratch` every set that gains more than `least_gain`, or only the best of them.

    Returns the number of sets, a bound on the gain of all others (infinite if it gave up), and the steps taken.
    Its bounds are valid because, at any rate between that of the next bid to add and the next to drop, no flip is
    profitable: only the load can improve.
    """
    curve, start, count, whole = sack.curve, sack.start, sack.end - sack.start, sack.filled.whole
    totals, stack, targets = scratch.stack_totals, scratch.stack, scratch.totals
    totals[0, LOAD], totals[0, PROFIT] = sack.filled.load, sack.filled.profit + sack.toll * sack.size
    stack[0, DROP], stack[0, ADD], stack[0, SIZE] = whole - 1, whole, whole
    known_low, known_high, depth, found, is_new, others = whole, whole - 1, 0, 0, True, -math.inf
    for step in range(steps):
        load, profit, drop, add = totals[depth, LOAD], totals[depth, PROFIT], stack[depth, DROP], stack[depth, ADD]
        relaxed = profit - delay_cost(curve, load)
        excess = sack.toll * (stack[depth, SIZE] - sack.size)
        if is_new and relaxed + excess > least_gain and (only_best or excess <= 0):
            if only_best:
                least_gain, found = relaxed + excess, 0
            elif found == len(scratch.gains):
                return found, math.inf, step
            scratch.gains[found], scratch.flips[found, 0] = relaxed + excess, depth
            for level in range(1, depth + 1):
                scratch.flips[found, level] = stack[level, FLIPPED]
            found += 1
        while known_high < min(add, count - 1) or known_low > max(drop, 0):
            if known_low > max(drop, 0):
                bid = known_low = known_low - 1
            else:
                bid = known_high = known_high + 1
            targets[bid, 0] = best_load(curve, bids.rate[start + bid])
            targets[bid, 1] = delay_cost(curve, targets[bid, 0])

        if add < count and load < targets[add, 0]:
            bid, bound = add, profit + bids.rate[start + add] * (targets[add, 0] - load) - targets[add, 1]
        elif drop >= 0 and load > targets[drop, 0]:
            bid, bound = drop, profit + bids.rate[start + drop] * (targets[drop, 0] - load) - targets[drop, 1]
        else:
            bid, bound = add if add < count else drop, relaxed
        is_new = False
        if bound <= least_gain + sack.margin or bid < 0:
            depth, others = depth - 1, max(others, bound if bid >= 0 else -math.inf)
            if depth < 0:
                return found, others, step
            continue

        side, sign = (ADD, 1) if bid == add else (DROP, -1)
        row, after, last = bids.row[start + bid], bid + sign, stack[depth, FLIPPED]
        offered = multipliers[row] - bids.cost[start + bid]
        # Of bids with equal demand the best set holds the highest, so it neither skips one nor exchanges two.
        while only_best and 0 <= after < count and demand[bids.row[start + after]] == demand[row]:
            if sign * (multipliers[bids.row[start + after]] - bids.cost[start + after] - offered) > 0:
                break
            after += sign
        stack[depth, side] = after
        if only_best and depth and (last < whole) == (bid == add) and demand[bids.row[start + last]] == demand[row]:
            continue
        if depth == MAX_FLIPS:
            return found, math.inf, step
        depth, is_new = depth + 1, True
        totals[depth, LOAD] = max(load + sign * demand[row], 0.0)
        totals[depth, PROFIT] = profit + sign * offered
        stack[depth, DROP], stack[depth, ADD], stack[depth, FLIPPED] = drop, add, bid
        stack[depth, side], stack[depth, SIZE] = bid + sign, stack[depth - 1, SIZE] + sign
    return found, math.inf, steps
