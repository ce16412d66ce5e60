"""Under `nearest`, which sites a row can still go to, given those that a node has opened and closed."""

from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Flags, Floats, Ints
from queuesite.solver.lagrangian.kernels.compiling import kernel
from queuesite.solver.lagrangian.kernels.model import NONE, Model, Pairs


class Candidates(NamedTuple):
    is_feasible: bool
    pairs: Pairs
    by_nearness: Ints
    """(pair,): each row's pairs, the nearest first."""
    captive: Ints
    base: Floats
    """As in `Model`."""


@kernel
def list_candidates(model: Model, by_nearness: Ints, allowed: Flags) -> Candidates:
    """A row can go only to a site that is not closed, and no farther than the first that is open.

    The nearest of those has it captive. If it is the only one, it is made to open.
    """
    sites, options = model.fixed.shape
    blocks = (len(model.item_start) - 1) // sites
    span = model.profile.shape[1]
    rows = len(model.demand)
    may_open = np.zeros(sites, np.bool_)
    for site in range(sites):
        for level in range(options - 1):
            may_open[site] |= allowed[site, level]
    first = np.zeros(rows + 1, np.int32)
    item_start = np.zeros(len(model.item_start), np.int32)
    near = np.empty(len(model.cost), np.int32)
    is_feasible = True
    for row in range(rows):
        end = first[row]
        for pair in by_nearness[model.first[row] : model.first[row + 1]]:
            if may_open[model.knapsack[pair] // blocks]:
                near[end] = pair
                end += 1
                item_start[model.knapsack[pair] + 1] += 1
                if not allowed[model.knapsack[pair] // blocks, options - 1]:
                    break
        first[row + 1] = end
        is_feasible &= end > first[row]
        if end == first[row] + 1:
            allowed[model.knapsack[near[end - 1]] // blocks, options - 1] = False
    for knapsack in range(len(item_start) - 1):
        item_start[knapsack + 1] += item_start[knapsack]

    count = first[rows]
    pairs = Pairs(first, np.empty(count, np.int32), np.empty(count), item_start)
    listed = Candidates(is_feasible, pairs, near[:count], np.empty(rows, np.int32), np.zeros(len(model.base)))
    places = np.empty(sites, np.int32)
    for row in range(rows if is_feasible else 0):
        places[:] = NONE
        for pair in near[first[row] : first[row + 1]]:
            places[model.knapsack[pair] // blocks] = 0
        place = first[row]
        for pair in range(model.first[row], model.first[row + 1]):
            if place == first[row + 1]:
                break
            if places[model.knapsack[pair] // blocks] != NONE:
                places[model.knapsack[pair] // blocks] = place
                pairs.knapsack[place] = model.knapsack[pair]
                pairs.cost[place] = model.cost[pair]
                place += 1
        for depth in range(first[row], first[row + 1]):
            near[depth] = places[model.knapsack[near[depth]] // blocks]
        listed.captive[row] = near[first[row]]
        for offset in range(span):
            listed.base[pairs.knapsack[near[first[row]]] * span + offset] += model.profile[row, offset]
    return listed
