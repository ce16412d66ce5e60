"""Each queue's customers, ranked by what they bid for a unit of its capacity.

A row with multiplier u offers a queue the profit u - cost. Only pairs whose profit was ever positive are listed, and
the lists stay nearly sorted from one set of multipliers to the next, so ranking them takes about one pass.
"""

import math
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Flags, Floats, Ints
from queuesite.solver.kernels.compiling import allocating, inner, wide
from queuesite.solver.kernels.model import Model

NO_DEMAND = 1e-100
"""Stands in for a demand of zero when dividing, which ranks such customers first or last."""

MOVES_PER_BID = 12
"""Insertion sort gives way to Shell sort when it has moved each bid this far on average."""


class Bids(NamedTuple):
    """A queue's bids lie from `Model.room[queue]` up to `end[queue]`."""

    end: Ints
    row: Ints
    pair: Ints
    cost: Floats
    rate: Floats
    """Profit per unit of demand."""
    next_pair: Ints
    """(row,): its cheapest pair that is not listed."""
    next_cost: Floats
    per_demand: Floats
    """(row,): 1 / demand."""


@allocating
def no_bids(model: Model) -> Bids:
    rows, pairs = len(model.demand), len(model.cost)
    bids = Bids(
        np.empty(len(model.base), np.int32),
        np.empty(pairs, np.int32),
        np.empty(pairs, np.int32),
        np.empty(pairs),
        np.empty(pairs),
        np.empty(rows, np.int32),
        np.empty(rows),
        np.empty(rows),
    )
    for queue in range(len(model.base)):
        bids.end[queue] = model.room[queue]
    for row in range(rows):
        bids.next_pair[row], bids.next_cost[row] = model.first[row], -math.inf
        bids.per_demand[row] = 1 / max(model.demand[row], NO_DEMAND)
    return bids


@allocating
def spare_bids(bids: Bids) -> Bids:
    """Room for a copy of any one queue's bids."""
    size = len(bids.per_demand)
    row, pair = np.empty(size, np.int32), np.empty(size, np.int32)
    return Bids(bids.end, row, pair, np.empty(size), np.empty(size), bids.next_pair, bids.next_cost, bids.per_demand)


@inner
def admit(model: Model, bids: Bids, live: Flags, multipliers: Floats, reach: float) -> None:
    """List every pair of a live queue whose profit is above `-reach`."""
    for row in range(len(multipliers)):
        if multipliers[row] + reach <= bids.next_cost[row]:
            continue
        pair, last = bids.next_pair[row], model.first[row + 1]
        while pair < last and model.cost[pair] < multipliers[row] + reach:
            queue = model.queue[pair]
            if live[queue]:
                bid = bids.end[queue]
                bids.row[bid], bids.pair[bid], bids.cost[bid] = row, pair, model.cost[pair]
                bids.end[queue] += 1
            pair += 1
        bids.next_pair[row] = pair
        bids.next_cost[row] = model.cost[pair] if pair < last else math.inf


@inner
def rank(bids: Bids, start: int, end: int, multipliers: Floats, lowest_rate: float) -> None:
    """Sort one queue's bids, the highest rate first. Rates below `lowest_rate` count as equal to it."""
    for index in range(start, end):
        bid = np.uint32(index)
        row = np.uint32(bids.row[bid])
        bids.rate[bid] = max((multipliers[row] - bids.cost[bid]) * bids.per_demand[row], lowest_rate)
    stride, moves = wide(1), MOVES_PER_BID * (end - start)
    while True:
        if not _insertion_sort(bids, start, end, stride, moves):
            stride, moves = (end - start) // 3 + 1, 1 << 62
        elif stride == 1:
            return
        else:
            stride = max(stride * 3 // 8, 1) | 1


@inner
def _insertion_sort(bids: Bids, start: int, end: int, stride: int, moves: int) -> bool:
    """Sort the bids that lie `stride` apart. Gives up after so many moves. Unsigned indices need no wrapping."""
    rates, costs, rows, pairs = bids.rate, bids.cost, bids.row, bids.pair
    for index in range(start + stride, end):
        here = np.uint32(index)
        rate = rates[here]
        if rate <= rates[np.uint32(index - stride)]:
            continue
        cost, row, pair = costs[here], rows[here], pairs[here]
        before = index - stride
        while before >= start and rates[np.uint32(before)] < rate:
            there = np.uint32(before)
            rates[here], costs[here], rows[here], pairs[here] = rates[there], costs[there], rows[there], pairs[there]
            here, before, moves = there, before - stride, moves - 1
        rates[here], costs[here], rows[here], pairs[here] = rate, cost, row, pair
        if moves < 0:
            return False
    return True
