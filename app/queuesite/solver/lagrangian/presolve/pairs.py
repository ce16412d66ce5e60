"""Each row's pairs, sorted by cost, without those that no best plan needs."""

from collections.abc import Callable

import numpy as np

from queuesite.solver.arrays import Floats, Ints, ranges, starts
from queuesite.solver.lagrangian.kernels.model import Model, Pairs
from queuesite.solver.model.standard_form import StandardForm
from queuesite.solver.model.structure import Structure

PAIR_DROPPING_NEEDS = Structure.FREE_ASSIGNMENT | Structure.INDEPENDENT_SITES | Structure.MONOTONE_COST

PAIRS_PER_CHUNK = 1 << 19
"""Sorting so many costs takes some 30 ms, after which a request to stop is heard."""


def sorted_pairs(
    form: StandardForm, blocks: int, all_sites: int, interrupted: Callable[[], bool]
) -> tuple[Pairs, Ints] | None:
    """The pairs and `Presolved.by_nearness`; None if interrupted. With one block, a row spans all periods."""
    periods, customers, sites, _ = form.shape
    size = blocks * customers * all_sites
    knapsack = np.empty(size, np.int32)
    cost = np.empty(size)
    by_nearness = np.empty(size if Structure.NEAREST_ASSIGNMENT in form.structure else 0, np.int32)
    counts = [np.zeros(1, np.int64)]
    per_knapsack = np.zeros((all_sites, blocks), np.int64)
    end = 0
    step = max(PAIRS_PER_CHUNK * blocks // (all_sites * periods), 1)
    for block in range(blocks):
        for start in range(0, customers, step):
            if interrupted():
                return None
            part = slice(start, start + step)
            costs = _useful_costs(form, slice(block, block + periods // blocks), part)[:, :all_sites]
            per_knapsack[:, block] += np.isfinite(costs).sum(axis=0)
            order = costs.argsort(axis=1)
            costs.sort(axis=1)
            usable = np.isfinite(costs)
            counts.append(usable.sum(axis=1))
            new = slice(end, end := end + int(counts[-1].sum()))
            knapsack[new] = order[usable] * blocks + block
            cost[new] = costs[usable]
            if len(by_nearness):
                nearness = np.pad(form.nearness[block, part], ((0, 0), (0, all_sites - sites)), constant_values=np.inf)
                places = np.lexsort((order, np.take_along_axis(nearness, order, axis=1), ~usable))
                by_nearness[new] = (places + (new.start + counts[-1].cumsum() - counts[-1])[:, None])[usable]
    first = np.concatenate(counts).cumsum().astype(np.int32)
    item_start = np.append(0, per_knapsack.cumsum()).astype(np.int32)
    return Pairs(first, knapsack[:end], cost[:end], item_start), by_nearness[:end]


def cheaper_ends(model: Model, prices: Floats) -> Ints:
    """(row,): the end of its pairs that cost less than its price, found by bisecting all rows at once."""
    low = model.first[:-1]
    high = model.first[1:]
    while (low < high).any():
        middle = low + (high - low) // 2
        is_cheaper = (low < high) & (model.cost.take(middle, mode="clip") < prices)
        low = np.where(is_cheaper, middle + 1, low)
        high = np.where(is_cheaper, high, middle)
    return low


def nearest_pairs(model: Model, prices: Floats, spare: int) -> Pairs:
    """For heuristics only: each row's pairs below its price, so many more, and its last, which may be a stand-in."""
    ends = np.minimum(cheaper_ends(model, prices) + spare + 1, model.first[1:])
    rows, pairs = ranges(model.first[:-1], ends)
    first = starts(rows, len(ends))
    pairs[first[1:] - 1] = model.first[1:] - 1
    knapsack = model.knapsack[pairs]
    return Pairs(first, knapsack, model.cost[pairs], starts(knapsack, model.knapsacks))


def _useful_costs(form: StandardForm, periods: slice, customers: slice) -> Floats:
    """(customer, site + 1): over these periods, with the stand-in site last, and infinite where the pair is of no use.

    A pair is of no use if the customer cannot fit, or if going unserved is no dearer, as that also lightens the site.
    """
    access = form.access_cost[periods, customers]
    access = access[0] if len(access) == 1 else access.sum(axis=0)
    unserved = form.unserved_cost[periods, customers].sum(axis=0)[:, None]
    if PAIR_DROPPING_NEEDS in form.structure:
        access = np.where(form.fits(periods, customers).all(axis=0) & (access < unserved), access, np.inf)
    return np.hstack([access, unserved])
