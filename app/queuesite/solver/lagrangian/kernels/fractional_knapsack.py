"""Which items one queue should take, to gain the most profit less delay cost, if customers may be split.

It takes the most efficient until the marginal delay cost meets their efficiency. That is optimal as the cost is convex.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from queuesite.solver.arrays import Floats, Records
from queuesite.solver.lagrangian.kernels.compiling import inner, record_type
from queuesite.solver.lagrangian.kernels.curves import best_load, is_worth_loading
from queuesite.solver.lagrangian.kernels.items import Items
from queuesite.solver.model.curve import AnyCurve, delay_cost

TOTAL = record_type([("load", np.float64), ("profit", np.float64)])


class Fractional(NamedTuple):
    """The first `whole` items, and `part` of the next."""

    whole: int
    part: float
    load: float
    """Of the whole items and the queue's base."""
    profit: float
    """Of the whole items."""
    gain: float


@inner
def add_up(items: Items, start: int, end: int, floor: float, base: float, totals: Records) -> int:
    """Fill the running totals of ranked items. Returns how many of them are more efficient than `floor`."""
    load = totals[0].load = base
    profit = totals[0].profit = 0.0
    count = 0
    while start + count < end and items.efficiency[np.uint32(start + count)] > floor:
        item = np.uint32(start + count)
        row = np.uint32(items.row[item])
        load += items.demand[row]
        profit += items.multipliers[row] - items.cost[item]
        count += 1
        totals[np.uint32(count)].load = load
        totals[np.uint32(count)].profit = profit
    return count


@inner
def solve_fractional(
    curve: AnyCurve, efficiency: Floats, weight: float, start: int, count: int, totals: Records, guess: int
) -> Fractional:
    """From the running totals and a guess at `whole`. Each efficiency is multiplied by `weight`."""
    whole = min(guess, count)
    while whole > 0 and not is_worth_loading(curve, totals[whole].load, weight * efficiency[start + whole - 1]):
        whole -= 1
    while whole < count and is_worth_loading(curve, totals[whole + 1].load, weight * efficiency[start + whole]):
        whole += 1
    load = totals[whole].load
    profit = totals[whole].profit
    if whole < count and is_worth_loading(curve, load, weight * efficiency[start + whole]):
        rate = weight * efficiency[start + whole]
        best = min(best_load(curve, rate, load), totals[whole + 1].load)
        if best > load:
            gain = profit + rate * (best - load) - delay_cost(curve, best)
            return Fractional(whole, (best - load) / (totals[whole + 1].load - load), load, profit, gain)
    return Fractional(whole, 0.0, load, profit, profit - delay_cost(curve, load))


@inner
def bound_fractional(
    line: Any, max_load: float, efficiency: Floats, weight: float, start: int, count: int, totals: Records, guess: int
) -> Fractional:
    """As `solve_fractional`, on a tangent with a `slope` and an `intercept`. It costs no more, so gains no less."""
    whole = min(guess, count)
    while whole > 0 and (totals[whole].load > max_load or weight * efficiency[start + whole - 1] < line.slope):
        whole -= 1
    while whole < count and totals[whole + 1].load <= max_load and weight * efficiency[start + whole] >= line.slope:
        whole += 1
    load = totals[whole].load
    profit = totals[whole].profit
    if load > max_load:
        return Fractional(whole, 0.0, load, profit, -math.inf)
    gain = profit - (line.intercept + line.slope * load)
    if whole < count and weight * efficiency[start + whole] > line.slope:
        gain += (weight * efficiency[start + whole] - line.slope) * (max_load - load)
        return Fractional(whole, (max_load - load) / (totals[whole + 1].load - load), load, profit, gain)
    return Fractional(whole, 0.0, load, profit, gain)
