"""Spend the budget on whole options, which the priced budget alone would split.

At a price for the budget, a choice costs the priced bound plus its *loss*: what its options cost more than each site's
best, and the price of the budget that it leaves unspent. The least loss may therefore be added to the bound.
"""

import math
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Floats, Ints
from queuesite.solver.kernels.compiling import allocating, inner

MOST_CHANGES = 64
MOST_STEPS = 5000
"""With more candidate changes or steps than these, the search gives up and the priced bound stands."""


class Changes(NamedTuple):
    choices: Ints
    """(change, 2): a site and another option for it, in rising order of loss."""
    amounts: Floats
    """(change, 2): the loss, and the extra spend."""
    path: Ints
    """(2, change): the changes now made, and those of the best choice."""
    totals: Floats
    """(depth, 2): their loss and spend."""


@allocating
def new_changes() -> Changes:
    size = MOST_CHANGES + 1
    return Changes(
        np.empty((size, 2), np.int32), np.empty((size, 2)), np.empty((2, size), np.int32), np.empty((size, 2))
    )


@inner
def spend_whole(
    spends: Floats, priced: Floats, price: float, budget: float, options: Ints, changes: Changes
) -> tuple[float, int]:
    """Improve `options`, which must keep the budget. Returns their loss, or -1 on giving up, and the steps taken."""
    choices, amounts, path, totals = changes
    spend = 0.0
    for site in range(len(options)):
        spend += spends[site, options[site]]
    best = price * (budget - spend)
    count, unlisted = _list_changes(spends, priced, options, best, changes)
    totals[0, 0], totals[0, 1] = 0.0, spend
    depth, best_depth, change = 0, 0, 0
    for step in range(MOST_STEPS):
        if change == count or totals[depth, 0] + amounts[change, 0] >= best:
            if depth == 0:
                for index in range(best_depth):
                    options[choices[path[1, index], 0]] = choices[path[1, index], 1]
                return min(best, unlisted), step
            depth -= 1
            change = path[0, depth] + 1
            continue
        is_free = True
        for index in range(depth):
            is_free &= choices[path[0, index], 0] != choices[change, 0]
        if is_free:
            loss, spend = totals[depth, 0] + amounts[change, 0], totals[depth, 1] + amounts[change, 1]
            path[0, depth], depth = change, depth + 1
            totals[depth, 0], totals[depth, 1] = loss, spend
            if spend <= budget and loss + price * (budget - spend) < best:
                best, best_depth = loss + price * (budget - spend), depth
                for index in range(depth):
                    path[1, index] = path[0, index]
        change += 1
    return -1.0, MOST_STEPS


@inner
def _list_changes(spends: Floats, priced: Floats, options: Ints, most: float, changes: Changes) -> tuple[int, float]:
    """List the changes that lose less than `most`. Returns their number, and the least loss of any left out."""
    choices, amounts, count, unlisted = changes.choices, changes.amounts, 0, math.inf
    for site in range(len(options)):
        least = math.inf
        for option in range(priced.shape[1]):
            least = min(least, priced[site, option])
        for option in range(priced.shape[1]):
            loss, place = priced[site, option] - least, count
            if option == options[site] or loss >= most:
                continue
            while place > 0 and amounts[place - 1, 0] > loss:
                for field in range(2):
                    choices[place, field], amounts[place, field] = choices[place - 1, field], amounts[place - 1, field]
                place -= 1
            choices[place, 0], choices[place, 1] = site, option
            amounts[place, 0], amounts[place, 1] = loss, spends[site, option] - spends[site, options[site]]
            if count == MOST_CHANGES:
                unlisted = min(unlisted, amounts[count, 0])
            else:
                count += 1
    return count, unlisted
