"""Which bids one queue should accept, to gain the most profit less delay cost.

With customers that may be split, it takes the highest bids until the marginal delay cost meets their rate. With whole
customers, it searches outwards from that point, flipping one bid at a time.
"""

import math
from typing import NamedTuple

import numpy as np

from app.solver.arrays import Floats, Ints
from app.solver.kernels.bids import Bids
from app.solver.kernels.compiling import allocating, inner
from app.solver.kernels.delay import Curve, best_load, delay_cost, worth_loading

MAX_FLIPS = 23
"""The search gives up on sets that differ from the highest bids in more places. They arise only from many ties."""

GAVE_UP = -1


class Fill(NamedTuple):
    """The best choice of splittable customers: the first `whole` bids, and `part` of the next."""

    whole: int
    part: float
    load: float
    """Of the whole bids and the queue's base."""
    profit: float
    """Of the whole bids."""
    gain: float


class Scratch(NamedTuple):
    loads: Floats
    """Running totals over one queue's bids; in the search, the best load at each bid's rate."""
    profits: Floats
    """Running totals; in the search, the delay cost of that best load."""
    stack_totals: Floats
    """(depth, 2): load and profit."""
    stack_bids: Ints
    """(depth, 3): the next bid to drop, the next to add, and the one flipped to get here."""
    gains: Floats
    """(set,): gain of each set that the search reports."""
    flips: Ints
    """(set, 1 + MAX_FLIPS): how many bids it flips, and which."""


@allocating
def new_scratch(rows: int, sets: int) -> Scratch:
    return Scratch(
        np.empty(rows + 1),
        np.empty(rows + 1),
        np.empty((MAX_FLIPS + 1, 2)),
        np.empty((MAX_FLIPS + 1, 3), np.int32),
        np.empty(sets),
        np.empty((sets, MAX_FLIPS + 1), np.int32),
    )


@inner
def add_up(bids: Bids, start: int, end: int, demand: Floats, multipliers: Floats, base: float, scratch: Scratch) -> int:
    """Fill the running totals of a ranked queue. Returns how many of its bids are profitable."""
    load, profit, count = base, 0.0, 0
    scratch.loads[0], scratch.profits[0] = load, profit
    while start + count < end and bids.rate[np.uint32(start + count)] > 0:
        bid = np.uint32(start + count)
        row = np.uint32(bids.row[bid])
        load += demand[row]
        profit += multipliers[row] - bids.cost[bid]
        count += 1
        scratch.loads[np.uint32(count)], scratch.profits[np.uint32(count)] = load, profit
    return count


@inner
def fill(curve: Curve, rates: Floats, start: int, count: int, loads: Floats, profits: Floats, guess: int) -> Fill:
    """Solve the problem with splittable customers, from the running totals and a guess at `whole`."""
    whole = min(guess, count)
    while whole > 0 and not worth_loading(curve, loads[whole], rates[start + whole - 1]):
        whole -= 1
    while whole < count and worth_loading(curve, loads[whole + 1], rates[start + whole]):
        whole += 1
    load, profit = loads[whole], profits[whole]
    if whole < count and worth_loading(curve, load, rates[start + whole]):
        best = min(best_load(curve, rates[start + whole]), loads[whole + 1])
        if best > load:
            gain = profit + rates[start + whole] * (best - load) - delay_cost(curve, best)
            return Fill(whole, (best - load) / (loads[whole + 1] - load), load, profit, gain)
    return Fill(whole, 0.0, load, profit, profit - delay_cost(curve, load))


@inner
def search_sets(
    curve: Curve,
    bids: Bids,
    start: int,
    end: int,
    filled: Fill,
    demand: Floats,
    multipliers: Floats,
    least_gain: float,
    steps: int,
    scratch: Scratch,
) -> tuple[int, int]:
    """Report in `scratch` every set of whole bids that gains more than `least_gain`; if that is NaN, only the best.

    Returns the number of sets, or GAVE_UP, and the steps taken. The bound is valid because, at any rate between that
    of the next bid to add and the next to drop, no further flip is profitable: only the load can still be improved.
    """
    only_best = math.isnan(least_gain)
    least_gain = -math.inf if only_best else least_gain
    totals, stack, targets, target_costs = scratch.stack_totals, scratch.stack_bids, scratch.loads, scratch.profits
    totals[0, 0], totals[0, 1] = filled.load, filled.profit
    stack[0, 0], stack[0, 1] = filled.whole - 1, filled.whole
    count, known_low, known_high = end - start, filled.whole, filled.whole - 1
    depth, found, is_new = 0, 0, True
    for step in range(steps):
        load, profit, drop, add = totals[depth, 0], totals[depth, 1], stack[depth, 0], stack[depth, 1]
        gain = profit - delay_cost(curve, load)
        if is_new and gain > least_gain:
            if only_best:
                least_gain, found = gain, 0
            elif found == len(scratch.gains):
                return GAVE_UP, step
            scratch.gains[found], scratch.flips[found, 0] = gain, depth
            for level in range(1, depth + 1):
                scratch.flips[found, level] = stack[level, 2]
            found += 1
        while known_high < min(add, count - 1) or known_low > max(drop, 0):
            if known_low > max(drop, 0):
                bid = known_low = known_low - 1
            else:
                bid = known_high = known_high + 1
            targets[bid] = best_load(curve, bids.rate[start + bid])
            target_costs[bid] = delay_cost(curve, targets[bid])

        if add < count and load < targets[add]:
            bid, bound = add, profit + bids.rate[start + add] * (targets[add] - load) - target_costs[add]
        elif drop >= 0 and load > targets[drop]:
            bid, bound = drop, profit + bids.rate[start + drop] * (targets[drop] - load) - target_costs[drop]
        else:
            bid, bound = add if add < count else drop, gain
        is_new = False
        if bound <= least_gain or bid < 0:
            depth -= 1
            if depth < 0:
                return found, step
            continue

        side, sign = (1, 1) if bid == add else (0, -1)
        row = bids.row[start + bid]
        after = bid + sign
        if only_best:
            # Of bids with equal demand the best set holds the highest, so it neither skips nor exchanges one.
            while 0 <= after < count and demand[bids.row[start + after]] == demand[row]:
                after += sign
        stack[depth, side] = after
        if only_best and depth > 0 and (stack[depth, 2] < filled.whole) == (bid == add):
            if demand[bids.row[start + stack[depth, 2]]] == demand[row]:
                continue
        if depth == MAX_FLIPS:
            return GAVE_UP, step
        depth, is_new = depth + 1, True
        totals[depth, 0] = max(load + sign * demand[row], 0.0)
        totals[depth, 1] = profit + sign * (multipliers[row] - bids.cost[start + bid])
        stack[depth, 0], stack[depth, 1], stack[depth, 2] = drop, add, bid
        stack[depth, side] = bid + sign
    return GAVE_UP, steps
