"""The problem, or a part of it, as the kernels see it.

A *row* is one customer in one period. A *queue* is one site in one period, numbered site * periods + period.
A *pair* joins a row to a queue that may serve it. An *option* of a site is a level or, in the last column, closing.
"""

from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Flags, Floats, Ints
from queuesite.solver.kernels.compiling import kernel

DROPPED = -1
"""In a map from old numbers to new ones: no longer there."""


class Model(NamedTuple):
    demand: Floats
    """(row,): in a unit that makes the largest about one."""
    period: Ints
    """(row,)"""
    first: Ints
    """(row + 1,): where each row's pairs start. They are sorted by cost."""
    queue: Ints
    """(pair,)"""
    cost: Floats
    """(pair,): access cost."""
    room: Ints
    """(queue + 1,): running total of the number of pairs of each queue."""
    base: Floats
    """(queue,): load of the customers whose site is settled, and who have no row."""
    curves: Floats
    """(queue, level, 4): see `delay.Curve`."""
    fixed: Floats
    """(site, option): fixed cost."""
    counted: Flags
    """(site,): false for the stand-in site that takes unserved customers."""
    spend: Floats
    """(site, option): what it takes of the budget, which is of money or of capacity; see `auto.allowance`."""
    budget: float
    constant: float
    """Access cost of the customers in `base`."""


@kernel
def filter_pairs(
    model: Model, rows: Ints, new_queue: Ints, keep: Flags, base: Floats, settle: bool
) -> tuple[Ints, Ints, Ints, Floats, Ints, Ints, float]:
    """Take these rows, with the pairs whose queue stays and, unless `keep` is empty, that it marks.

    With `settle`, a row joins `base` if it has one pair left, or no demand and so no reason to pass its cheapest.
    Returns the positions in `rows` that stay; their `first`,
    `queue`, `cost` and `room`; each row's settled queue or -1; and the settled rows' access cost.
    """
    size = 0
    for row in rows:
        size += min(model.first[row + 1] - model.first[row], len(base))
    queue, cost = np.empty(size, np.int32), np.empty(size)
    staying, settled = np.empty(len(rows), np.int32), np.empty(len(rows), np.int32)
    first, room = np.zeros(len(rows) + 1, np.int32), np.zeros(len(base) + 1, np.int32)
    count, end, constant = 0, 0, 0.0
    for position, row in enumerate(rows):
        for pair in range(model.first[row], model.first[row + 1]):
            if new_queue[model.queue[pair]] != DROPPED and (len(keep) == 0 or keep[pair]):
                queue[end], cost[end] = new_queue[model.queue[pair]], model.cost[pair]
                end += 1
                if settle and model.demand[row] == 0:
                    break
        if settle and end == first[count] + 1:
            end -= 1
            settled[position] = queue[end]
            base[queue[end]] += model.demand[row]
            constant += cost[end]
        else:
            settled[position], staying[count] = DROPPED, position
            count += 1
            first[count] = end
    for pair in range(end):
        room[queue[pair] + 1] += 1
    for index in range(len(base)):
        room[index + 1] += room[index]
    return staying[:count], first[: count + 1], queue[:end], cost[:end], room, settled, constant
