"""Solve a hard knapsack by splitting its sets by their size.

Where demands are alike and a queue is nearly full, the best fill of, say, 10.4 bids gains far more than any set, so its
bound prunes little. Sets of at most 10 bids and of at least 11 each get a much closer bound when every bid is charged
a toll, and the toll for 10 or 11 is paid back. That is valid for any toll of the right sign.
"""

import math

from queuesite.solver.arrays import Floats, Ints
from queuesite.solver.kernels.bids import Bids, rank
from queuesite.solver.kernels.compiling import flag, inner, wide
from queuesite.solver.kernels.knapsack import LOAD, Fill, add_up, fill
from queuesite.solver.kernels.sets import MAX_FLIPS, Knapsack, Scratch, search_sets

PLAIN_STEPS = 150
"""A search that needs more steps than this starts again with tolls, which cost about as much to find."""

TOLL_STEPS = 8
"""The bound is convex in the toll and has few kinks, so crossing its tangents settles in a few steps."""

TOLL_PRECISION = 0.02
"""The toll is good enough when a better one could lower the bound by at most this share of its excess."""


@inner
def with_toll(
    sack: Knapsack,
    bids: Bids,
    demand: Floats,
    multipliers: Floats,
    base: float,
    side: int,
    least_gain: float,
    tolled: Bids,
    totals: Floats,
) -> tuple[Knapsack, float]:
    """The knapsack for the sets below (`side` 1) or above (-1) the size of its fill, and its bound.

    Its bids go into `tolled`, where `pair` is their place in `sack`. The search for the toll ends early if the bound
    falls to `least_gain`.
    """
    count, filled, rate = wide(0), sack.filled, bids.rate[sack.start + sack.filled.whole]
    size = filled.whole + (side < 0)
    for bid in range(sack.end - sack.start):
        row = bids.row[sack.start + bid]
        # Taking a bid below the fill's rate loses the difference from the fill's gain.
        loss = rate * demand[row] - (multipliers[row] - bids.cost[sack.start + bid])
        if bid <= filled.whole or filled.gain - loss > least_gain:
            tolled.row[count], tolled.pair[count] = row, bid
            count += 1
    low, low_bound, low_slope = 0.0, filled.gain, side * (size - filled.whole - filled.part)
    high, high_bound, high_slope = math.inf, math.inf, 0.0
    toll = 0.3 * abs(filled.profit) / max(filled.whole, 1) + 1e-3 * abs(filled.gain) + 1e-300
    for step in range(TOLL_STEPS):
        for bid in range(count):
            tolled.cost[bid] = bids.cost[sack.start + tolled.pair[bid]] + side * toll
        rank(tolled, wide(0), count, multipliers, -math.inf)
        profitable = add_up(tolled, wide(0), count, 0.0, demand, multipliers, base, totals)
        filled = fill(sack.curve, tolled.rate, wide(0), profitable, totals, filled.whole)
        bound, slope = filled.gain + side * toll * size, side * (size - filled.whole - filled.part)
        if bound <= least_gain + sack.margin or slope == 0 or step == TOLL_STEPS - 1:
            break
        if slope < 0:
            low, low_bound, low_slope = toll, bound, slope
        else:
            high, high_bound, high_slope = toll, bound, slope
        if high == math.inf:
            toll *= 3
            continue
        crossing = (high_bound - low_bound + low_slope * low - high_slope * high) / (low_slope - high_slope)
        lowest = low_bound + low_slope * (crossing - low)
        if not low < crossing < high or bound - lowest <= TOLL_PRECISION * (bound - least_gain):
            break
        toll = crossing
    return Knapsack(sack.curve, wide(0), count, filled, side * toll, size, sack.margin), bound


@inner
def best_set(
    sack: Knapsack,
    bids: Bids,
    demand: Floats,
    multipliers: Floats,
    base: float,
    steps: int,
    tolled: Bids,
    scratch: Scratch,
    flips: Ints,
) -> tuple[float, int]:
    """Write the best set found into `flips`. Returns a bound on any set's gain, and the work done.

    The bound is that set's gain give or take the margin, unless the search ran out of steps.
    """
    best, bound, work = -math.inf, -math.inf, 0
    for attempt in range(3):
        part, part_bids, part_bound = sack, bids, sack.filled.gain
        if attempt:
            side = 1 if (attempt == 1) == (sack.filled.part < 0.5) else -1
            part, part_bound = with_toll(sack, bids, demand, multipliers, base, side, best, tolled, scratch.totals)
            part_bids, work = tolled, work + 2 * TOLL_STEPS * part.end + sack.end - sack.start
        if part_bound <= best + sack.margin:
            bound = max(bound, part_bound)
            continue
        limit = steps if attempt else PLAIN_STEPS
        found, others, taken = search_sets(part, part_bids, demand, multipliers, best, flag(True), limit, scratch)
        work += 2 * taken
        if found:
            best = scratch.gains[0]
            if attempt:
                _translate(sack.filled, part, tolled, scratch, flips)
            else:
                for index in range(scratch.flips[0, 0] + 1):
                    flips[index] = scratch.flips[0, index]
        if attempt or others < math.inf:
            bound = max(bound, min(others, part_bound, sack.filled.gain))
        if not attempt and others < math.inf:
            break
    return max(best, bound), work


@inner
def _translate(filled: Fill, part: Knapsack, tolled: Bids, scratch: Scratch, flips: Ints) -> None:
    """Restate the reported set of `part` as flips of `filled`, unless they are too many. It only steers the ascent."""
    taken, count = scratch.totals, 0
    for bid in range(part.end):
        taken[bid, LOAD] = bid < part.filled.whole
    for index in range(1, scratch.flips[0, 0] + 1):
        taken[scratch.flips[0, index], LOAD] = scratch.flips[0, index] >= part.filled.whole
    for bid in range(part.end):
        count += (taken[bid, LOAD] > 0) != (tolled.pair[bid] < filled.whole)
    if count <= MAX_FLIPS:
        flips[0] = 0
        for bid in range(part.end):
            if (taken[bid, LOAD] > 0) != (tolled.pair[bid] < filled.whole):
                flips[0] += 1
                flips[flips[0]] = tolled.pair[bid]
