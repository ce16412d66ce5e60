"""Each knapsack's items, ranked by efficiency: profit per unit of demand.

A row with multiplier u offers a knapsack the profit u - cost. Only pairs whose profit was ever positive are listed, and
the lists stay nearly sorted from one set of multipliers to the next, so ranking them takes about one pass.
"""

import math
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Flags, Floats, Ints
from queuesite.solver.lagrangian.kernels.compiling import allocating, as_int64, inlined, inner
from queuesite.solver.lagrangian.kernels.model import Model

NO_DEMAND = 1e-100
"""Stands in for a demand of zero when dividing, which ranks such customers first or last."""

MOVES_PER_ITEM = 12
"""Insertion sort gives way to Shell sort when it has moved each item this far on average."""


class Items(NamedTuple):
    """A knapsack's items lie from `start[knapsack]` up to `end[knapsack]`."""

    start: Ints
    end: Ints
    row: Ints
    pair: Ints
    cost: Floats
    efficiency: Floats
    next_pair: Ints
    """(row,): its cheapest pair that is not listed."""
    next_cost: Floats
    per_demand: Floats
    """(row,): 1 / demand."""
    demand: Floats
    multipliers: Floats
    """(row,): the model's and the caller's own arrays. The caller may change the multipliers between uses."""


@allocating
def new_items(model: Model, multipliers: Floats, size: int) -> Items:
    """Empty lists, with space for so many items in all."""
    rows = len(model.demand)
    items = Items(
        np.empty(len(model.item_start), np.int32),
        np.empty(len(model.item_start) - 1, np.int32),
        np.empty(size, np.int32),
        np.empty(size, np.int32),
        np.empty(size),
        np.empty(size),
        np.empty(rows, np.int32),
        np.empty(rows),
        np.empty(rows),
        model.demand,
        multipliers,
    )
    for knapsack, start in enumerate(model.item_start):
        items.start[knapsack] = start if len(model.cost) <= model.packing.few_pairs else 0
    _clear(model, items)
    for row in range(rows):
        items.per_demand[row] = 1 / max(model.demand[row], NO_DEMAND)
    return items


@inner
def admit(model: Model, items: Items, live: Flags, reach: float) -> bool:
    """List every pair of a live knapsack whose profit is above `-reach`, unless it is captive.

    Returns whether a list ran out of room, so that all were made anew.
    """
    is_anew = False
    while not _extend(model, items, live, reach):
        is_anew = True
        counts = items.end
        counts[:] = 0
        for row in range(len(items.demand)):
            pair = model.first[row]
            while pair < model.first[row + 1] and model.cost[pair] < items.multipliers[row] + reach:
                counts[model.knapsack[pair]] += 1
                pair += 1
        for knapsack, count in enumerate(counts):
            room = model.packing.room_factor * count + model.packing.spare_room if live[knapsack] else 0
            most = model.item_start[knapsack + 1] - model.item_start[knapsack]
            items.start[knapsack + 1] = items.start[knapsack] + min(room, most)
        _clear(model, items)
    return is_anew


@inner
def _clear(model: Model, items: Items) -> None:
    for knapsack in range(len(items.end)):
        items.end[knapsack] = items.start[knapsack]
    for row in range(len(model.demand)):
        items.next_pair[row] = model.first[row]
        items.next_cost[row] = -math.inf


@inner
def _extend(model: Model, items: Items, live: Flags, reach: float) -> bool:
    """List the pairs that have come within reach since the last call. Returns false if a list is full."""
    for row in range(len(items.demand)):
        if items.multipliers[row] + reach <= items.next_cost[row]:
            continue
        pair = items.next_pair[row]
        last = model.first[row + 1]
        while pair < last and model.cost[pair] < items.multipliers[row] + reach:
            knapsack = model.knapsack[pair]
            if live[knapsack] and (len(model.captive) == 0 or model.captive[row] != pair):
                item = items.end[knapsack]
                if item == items.start[knapsack + 1]:
                    return False
                items.row[item] = row
                items.pair[item] = pair
                items.cost[item] = model.cost[pair]
                items.end[knapsack] += 1
            pair += 1
        items.next_pair[row] = pair
        items.next_cost[row] = model.cost[pair] if pair < last else math.inf
    return True


@inner
def rank(items: Items, start: int, end: int, floor: float) -> None:
    """Sort one knapsack's items, the most efficient first. Efficiencies below `floor` count as equal to it."""
    for index in range(start, end):
        item = np.uint64(index)
        row = np.uint32(items.row[item])
        items.efficiency[item] = max((items.multipliers[row] - items.cost[item]) * items.per_demand[row], floor)
    sort(items, start, end)


@inner
def sort(items: Items, start: int, end: int) -> None:
    if _insertion_sort(items, start, end, as_int64(1), MOVES_PER_ITEM * (end - start)):
        return
    stride = (end - start) // 3 + 1
    while _insertion_sort(items, start, end, stride, as_int64(1 << 62)) and stride > 1:
        stride = max(stride * 3 // 8, 1) | 1


@inlined
def _insertion_sort(items: Items, start: int, end: int, stride: int, moves: int) -> bool:
    """Sort the items that lie `stride` apart. Gives up after so many moves. Unsigned indices need no wrapping."""
    for index in range(start + stride, end):
        here = np.uint64(index)
        there = np.uint64(index - stride)
        efficiency = items.efficiency[here]
        if efficiency <= items.efficiency[there]:
            continue
        moving = efficiency, items.cost[here], items.row[here], items.pair[here]
        while True:
            items.efficiency[here] = items.efficiency[there]
            items.cost[here] = items.cost[there]
            items.row[here] = items.row[there]
            items.pair[here] = items.pair[there]
            here = there
            if as_int64(here) < start + stride:
                break
            there -= np.uint64(stride)
            if items.efficiency[there] >= efficiency:
                break
        items.efficiency[here], items.cost[here], items.row[here], items.pair[here] = moving
        moves -= index - as_int64(here)
        if moves < 0:
            return False
    return True
