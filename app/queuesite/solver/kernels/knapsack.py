"""Which bids one queue should accept, to gain the most profit less delay cost, if customers may be split.

It takes the highest bids until the marginal delay cost meets their rate.
"""

from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Floats
from queuesite.solver.kernels.bids import Bids
from queuesite.solver.kernels.compiling import inner
from queuesite.solver.kernels.delay import Curve, best_load, delay_cost, worth_loading

LOAD, PROFIT = range(2)
"""The columns of running totals."""


class Fill(NamedTuple):
    """The first `whole` bids, and `part` of the next."""

    whole: int
    part: float
    load: float
    """Of the whole bids and the queue's base."""
    profit: float
    """Of the whole bids."""
    gain: float


@inner
def add_up(
    bids: Bids, start: int, end: int, floor: float, demand: Floats, multipliers: Floats, base: float, totals: Floats
) -> int:
    """Fill the running totals of a ranked queue. Returns how many of its bids have a rate above `floor`."""
    load, profit, count = base, 0.0, 0
    totals[0, LOAD], totals[0, PROFIT] = load, profit
    while start + count < end and bids.rate[np.uint32(start + count)] > floor:
        bid = np.uint32(start + count)
        row = np.uint32(bids.row[bid])
        load += demand[row]
        profit += multipliers[row] - bids.cost[bid]
        count += 1
        totals[np.uint32(count), LOAD], totals[np.uint32(count), PROFIT] = load, profit
    return count


@inner
def fill(curve: Curve, rates: Floats, start: int, count: int, totals: Floats, guess: int) -> Fill:
    """The best fill, from the running totals and a guess at `whole`."""
    whole = min(guess, count)
    while whole > 0 and not worth_loading(curve, totals[whole, LOAD], rates[start + whole - 1]):
        whole -= 1
    while whole < count and worth_loading(curve, totals[whole + 1, LOAD], rates[start + whole]):
        whole += 1
    load, profit = totals[whole, LOAD], totals[whole, PROFIT]
    if whole < count and worth_loading(curve, load, rates[start + whole]):
        best = min(best_load(curve, rates[start + whole]), totals[whole + 1, LOAD])
        if best > load:
            gain = profit + rates[start + whole] * (best - load) - delay_cost(curve, best)
            return Fill(whole, (best - load) / (totals[whole + 1, LOAD] - load), load, profit, gain)
    return Fill(whole, 0.0, load, profit, profit - delay_cost(curve, load))
