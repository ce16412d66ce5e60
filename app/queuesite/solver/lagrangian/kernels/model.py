"""The problem, or a part of it, as the kernels see it.

A *queue* is one site in one period, numbered site * periods + period. A *row* is something to assign, and a *knapsack*
is where it can go. Usually these are one customer in one period, and one queue. Where a customer keeps one site all
day, they are a customer and a site, and the knapsack has one queue for each period. A *pair* joins a row to a knapsack.

The search decides *variables*. Each site is one, and its *options* are its levels or, in the last column, closing.
Where staff is chosen each queue is a further one, whose options are its staffings and again closing.
"""

from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Flags, Floats, Ints, Records
from queuesite.solver.lagrangian.kernels.compiling import kernel, record_type

NONE = -1
"""In place of a position."""

CONTESTED = record_type(
    [
        ("rivals", np.int64),  # One bit for each site that is nearer to the row.
        ("row", np.int32),
        ("pair", np.int32),
        ("site", np.int32),
        ("group", np.int32),  # The site's first entry with the same rivals.
    ]
)
CATCHMENT = record_type(
    [
        ("closed", np.int64),  # The rivals that must close.
        ("cost", np.float64),  # Staff and delay.
        ("parent", np.int32),  # It holds the rows of this earlier entry, or only captives if -1.
        ("group", np.int32),  # And those of this group, unless -1.
        ("site", np.int32),
        ("level", np.int32),  # -1 if the entry is only a step towards others.
    ]
)


class Pairs(NamedTuple):
    first: Ints
    """(row + 1,): where each row's pairs start. They are sorted by cost."""
    knapsack: Ints
    cost: Floats
    """(pair,): access cost."""
    item_start: Ints
    """(knapsack + 1,): running total of the number of pairs of each."""


class Packing(NamedTuple):
    """With more than a few pairs, a list of items gets only so much room. That keeps the lists in cache."""

    few_pairs: int = 20_000
    room_factor: int = 2
    spare_room: int = 24


class Model(NamedTuple):
    demand: Floats
    """(row,): the sum of its profile, in a unit that makes the largest entry about one."""
    profile: Floats
    """(row, queue of a knapsack): the load that it brings."""
    block: Ints
    """(row,): which of a site's knapsacks it can use. Once the sites are chosen, blocks are independent."""
    first: Ints
    knapsack: Ints
    cost: Floats
    item_start: Ints
    """As in `Pairs`."""
    captive: Ints
    """(row,), or empty: a pair that the row must use if its site opens. Its load is in `base`."""
    contested: Records
    catchments: Records
    """Empty, or as `catchments` lists them."""
    base: Floats
    """(queue,): load that comes with opening: that of captives, and of settled customers, who have no row."""
    curves: Records
    """(queue, staffing)"""
    staffings: Ints
    """(site, level, 2): the first that it offers, and the end of their range."""
    fixed: Floats
    """(site, option): fixed cost."""
    counted: Flags
    """(site,): false for a stand-in site, such as the one that takes unserved customers."""
    spend: Floats
    """(site, option): what it takes of the budget, which is of money or of capacity; see `presolve.budget_row`."""
    budget: float
    constant: float
    packing: Packing

    @property
    def knapsacks(self) -> int:
        return len(self.item_start) - 1

    @property
    def blocks(self) -> int:
        return self.knapsacks // len(self.fixed)

    @property
    def cheapest(self) -> Floats:
        """(row,): its least access cost."""
        return self.cost[self.first[:-1]]

    @property
    def row_of(self) -> Ints:
        """(pair,)"""
        return np.repeat(np.arange(len(self.demand), dtype=np.int32), np.diff(self.first))

    def least_pairs(self, values: Floats) -> Ints:
        """(row,): its first pair of the least value."""
        starts = self.first[:-1]
        is_beaten = values > np.minimum.reduceat(values, starts).repeat(np.diff(self.first))
        least = np.flatnonzero(~is_beaten)
        return least[least.searchsorted(starts)].astype(np.int32)

    def queues_of(self, knapsacks: Ints) -> Ints:
        span = self.profile.shape[1]
        return (knapsacks[:, None] * span + np.arange(span, dtype=np.int32)).ravel()

    def with_rows(self, rows: Ints, pairs: Pairs) -> "Model":
        return self._replace(
            demand=self.demand[rows], profile=self.profile[rows], block=self.block[rows], **pairs._asdict()
        )


class Domain(NamedTuple):
    """What a node of the search still allows."""

    allowed: Flags
    """(variable, option)"""
    min_open: int
    max_open: int


class Filtered(NamedTuple):
    staying: Ints
    """Positions among the rows given."""
    pairs: Pairs
    settled: Ints
    """For each row given, the knapsack in which it was settled, or -1."""
    settled_cost: float


@kernel
def filter_pairs(model: Model, rows: Ints, renumbered: Ints, keep: Flags, base: Floats, settle: bool) -> Filtered:
    """Take these rows, with the pairs whose knapsack has a new number and, unless `keep` is empty, that it marks.

    With `settle`, a row joins `base` if it has one pair left, or no demand and so no reason to pass its cheapest.
    """
    span = model.profile.shape[1]
    count = len(base) // span
    size = 0
    for row in rows:
        size += min(model.first[row + 1] - model.first[row], count)
    knapsack = np.empty(size, np.int32)
    cost = np.empty(size)
    staying = np.empty(len(rows), np.int32)
    settled = np.empty(len(rows), np.int32)
    first = np.zeros(len(rows) + 1, np.int32)
    item_start = np.zeros(count + 1, np.int32)
    kept = end = 0
    settled_cost = 0.0
    for position, row in enumerate(rows):
        for pair in range(model.first[row], model.first[row + 1]):
            if renumbered[model.knapsack[pair]] != NONE and (len(keep) == 0 or keep[pair]):
                knapsack[end] = renumbered[model.knapsack[pair]]
                cost[end] = model.cost[pair]
                end += 1
                if settle and model.demand[row] == 0:
                    break
        if settle and end == first[kept] + 1:
            end -= 1
            settled[position] = knapsack[end]
            settled_cost += cost[end]
            for offset in range(span):
                base[knapsack[end] * span + offset] += model.profile[row, offset]
        else:
            settled[position] = NONE
            staying[kept] = position
            kept += 1
            first[kept] = end
    for pair in range(end):
        item_start[knapsack[pair] + 1] += 1
    for index in range(count):
        item_start[index + 1] += item_start[index]
    pairs = Pairs(first[: kept + 1], knapsack[:end], cost[:end], item_start)
    return Filtered(staying[:kept], pairs, settled, settled_cost)
