"""Solve a hard knapsack by a disjunction on the number of its items.

Where demands are alike and a queue is nearly full, a fractional solution of, say, 10.4 items gains far more than any
set, so its bound prunes little. Sets of at most 10 items and of at least 11 each get a much closer bound when that
limit is dualised. That is valid for any multiplier, the *size price*, of the right sign.
"""

import math

from queuesite.solver.arrays import Ints, Records
from queuesite.solver.lagrangian.kernels.compiling import as_bool, as_int64, inner
from queuesite.solver.lagrangian.kernels.exact_knapsack import MAX_FLIPS, Knapsack, Scratch, search_sets
from queuesite.solver.lagrangian.kernels.fractional_knapsack import Fractional, add_up, solve_fractional
from queuesite.solver.lagrangian.kernels.items import Items, rank
from queuesite.solver.model.curve import AnyCurve

PLAIN_STEPS = 150
"""A search that needs more steps than this starts again with size prices, which cost about as much to find."""

PRICE_STEPS = 8
"""The bound is convex in the size price and has few kinks, so crossing its tangents settles in a few steps."""

PRICE_PRECISION = 0.02
"""The price is good enough when a better one could lower the bound by at most this share of its excess."""


@inner
def with_size_price(
    curve: AnyCurve, sack: Knapsack, items: Items, side: int, least_gain: float, priced: Items, totals: Records
) -> tuple[Knapsack, float]:
    """The knapsack for the sets below (`side` 1) or above (-1) the size of its fractional solution, and its bound.

    Its items go into `priced`, where `pair` is their place in `sack`. The search for the price ends early if the bound
    falls to `least_gain`.
    """
    count = as_int64(0)
    solution = sack.fractional
    rate = items.efficiency[sack.start + solution.whole]
    size = solution.whole + (side < 0)
    for item in range(sack.end - sack.start):
        row = items.row[sack.start + item]
        # Taking an item below the critical one's efficiency loses the difference from the fractional gain.
        loss = rate * items.demand[row] - (items.multipliers[row] - items.cost[sack.start + item])
        if item <= solution.whole or solution.gain - loss > least_gain:
            priced.row[count] = row
            priced.pair[count] = item
            count += 1
    low = 0.0
    low_bound = solution.gain
    low_slope = side * (size - solution.whole - solution.part)
    high = high_bound = math.inf
    high_slope = 0.0
    price = 0.3 * abs(solution.profit) / max(solution.whole, 1) + 1e-3 * abs(solution.gain) + 1e-300
    for step in range(PRICE_STEPS):
        for item in range(count):
            priced.cost[item] = items.cost[sack.start + priced.pair[item]] + side * price
        rank(priced, as_int64(0), count, -math.inf)
        profitable = add_up(priced, as_int64(0), count, 0.0, sack.base, totals)
        solution = solve_fractional(curve, priced.efficiency, 1.0, as_int64(0), profitable, totals, solution.whole)
        bound = solution.gain + side * price * size
        slope = side * (size - solution.whole - solution.part)
        if bound <= least_gain + sack.margin or slope == 0 or step == PRICE_STEPS - 1:
            break
        if slope < 0:
            low = price
            low_bound = bound
            low_slope = slope
        else:
            high = price
            high_bound = bound
            high_slope = slope
        if high == math.inf:
            price *= 3
            continue
        crossing = (high_bound - low_bound + low_slope * low - high_slope * high) / (low_slope - high_slope)
        lowest = low_bound + low_slope * (crossing - low)
        if not low < crossing < high or bound - lowest <= PRICE_PRECISION * (bound - least_gain):
            break
        price = crossing
    return Knapsack(as_int64(0), count, sack.base, solution, side * price, size, sack.margin), bound


@inner
def best_set(
    curve: AnyCurve, sack: Knapsack, items: Items, steps: int, priced: Items, scratch: Scratch, flips: Ints
) -> tuple[float, int]:
    """Write the best set found into `flips`. Returns a bound on any set's gain, and the work done.

    The bound is that set's gain give or take the margin, unless the search ran out of steps.
    """
    plain = search_sets(curve, sack, items, -math.inf, as_bool(True), as_int64(PLAIN_STEPS), scratch)
    work = 2 * plain.steps
    best = bound = -math.inf
    if plain.sets:
        best = scratch.gains[0]
        for index in range(scratch.flips[0, 0] + 1):
            flips[index] = scratch.flips[0, index]
    if plain.others < math.inf:
        return max(best, min(plain.others, sack.fractional.gain)), work
    for side in (1, -1) if sack.fractional.part < 0.5 else (-1, 1):
        branch, branch_bound = with_size_price(curve, sack, items, side, best, priced, scratch.totals)
        work += 2 * PRICE_STEPS * branch.end + sack.end - sack.start
        if branch_bound <= best + sack.margin:
            bound = max(bound, branch_bound)
            continue
        found = search_sets(curve, branch, priced, best, as_bool(True), steps, scratch)
        work += 2 * found.steps
        if found.sets:
            best = scratch.gains[0]
            _translate(sack.fractional, branch, priced, scratch, flips)
        bound = max(bound, min(found.others, branch_bound, sack.fractional.gain))
    return max(best, bound), work


@inner
def _translate(solution: Fractional, branch: Knapsack, priced: Items, scratch: Scratch, flips: Ints) -> None:
    """Restate the reported set of `branch` as flips of `solution`, unless they are too many. No bound rests on them."""
    for item in range(branch.end):  # From here on, `row` says whether the item is flipped.
        priced.row[item] = (item < branch.fractional.whole) != (priced.pair[item] < solution.whole)
    for index in range(1, scratch.flips[0, 0] + 1):
        priced.row[scratch.flips[0, index]] ^= 1
    count = 0
    for item in range(branch.end):
        count += priced.row[item]
    if count <= MAX_FLIPS:
        flips[0] = 0
        for item in range(branch.end):
            if priced.row[item]:
                flips[0] += 1
                flips[flips[0]] = priced.pair[item]
