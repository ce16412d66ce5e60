"""A multiple-choice knapsack: spend the budget on whole options, which the priced budget alone would split.

At a price for the budget, a choice costs the priced bound plus its *loss*: what its options cost more than each site's
best, and the price of the budget that it leaves unspent. The least loss may therefore be added to the bound.
"""

import math
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Floats, Ints, Records
from queuesite.solver.lagrangian.kernels.compiling import allocating, inner, record_type

_CHANGE = record_type(
    [
        ("site", np.int32),
        ("option", np.int32),
        ("loss", np.float64),
        ("spend", np.float64),
        ("conflicts", np.int64),  # One bit for each other change of the same site.
        ("needs", np.int64),  # It is worth making only with one of these, if there are any.
    ]
)
_FRAME = record_type([("change", np.int64), ("loss", np.float64), ("spend", np.float64)])

MOST_CHANGES = 63
MOST_STEPS = 5000
"""With more candidate changes or steps than these, the search gives up and the priced bound stands."""


class OptionChanges(NamedTuple):
    candidates: Records
    """Another option for a site, with its loss and its extra spend, in rising order of loss."""
    stack: Records
    """The changes now made, and the totals before each."""


@allocating
def new_changes() -> OptionChanges:
    return OptionChanges(np.empty(MOST_CHANGES + 1, _CHANGE), np.empty(MOST_CHANGES + 1, _FRAME))


@inner
def spend_whole(
    spends: Floats, priced: Floats, price: float, budget: float, margin: float, options: Ints, changes: OptionChanges
) -> tuple[float, int]:
    """Improve `options`, which must keep the budget. Returns the least loss, or -1 on giving up, and the steps taken.

    Choices that could lose only `margin` less than the best are not sought, and the result is lower to match.
    """
    candidates, stack = changes
    spend = 0.0
    for site in range(len(options)):
        spend += spends[site, options[site]]
    best = price * (budget - spend)
    count, unlisted = _list_changes(spends, priced, options, best, candidates)
    _link_changes(candidates, count)
    stack[0].loss = 0.0
    stack[0].spend = spend
    depth = change = made = best_made = 0
    for step in range(MOST_STEPS):
        if change == count or stack[depth].loss + candidates[change].loss >= best - margin:
            if change < count:
                unlisted = min(unlisted, stack[depth].loss + candidates[change].loss)
            if depth == 0:
                for index in range(count):
                    if best_made >> index & 1:
                        options[candidates[index].site] = candidates[index].option
                return min(best, unlisted), step
            depth -= 1
            made ^= 1 << stack[depth].change
            change = stack[depth].change + 1
            continue
        needs = candidates[change].needs
        if made & candidates[change].conflicts == 0 and (needs == 0 or made & needs):
            made |= 1 << change
            stack[depth].change = change
            loss = stack[depth + 1].loss = stack[depth].loss + candidates[change].loss
            spend = stack[depth + 1].spend = stack[depth].spend + candidates[change].spend
            depth += 1
            if spend <= budget and loss + price * (budget - spend) < best:
                best = loss + price * (budget - spend)
                best_made = made
        change += 1
    return -1.0, MOST_STEPS


@inner
def _link_changes(candidates: Records, count: int) -> None:
    """Of two changes that spend the same, the earlier loses no more. So the later needs it, or its site to be taken."""
    for change in range(count):
        candidates[change].conflicts = 0
        for earlier in range(change):
            if candidates[earlier].site == candidates[change].site:
                candidates[earlier].conflicts |= 1 << change
                candidates[change].conflicts |= 1 << earlier
    for change in range(count):
        candidates[change].needs = 0
        for earlier in range(change - 1, -1, -1):
            conflicts = candidates[earlier].conflicts
            if candidates[earlier].spend == candidates[change].spend and conflicts >> change == 0:
                candidates[change].needs = conflicts | 1 << earlier
                break


@inner
def _list_changes(spends: Floats, priced: Floats, options: Ints, most: float, candidates: Records) -> tuple[int, float]:
    """List the changes that lose less than `most`. Returns their number, and the least loss of any left out."""
    count = 0
    unlisted = math.inf
    for site in range(len(options)):
        least = math.inf
        for option in range(priced.shape[1]):
            least = min(least, priced[site, option])
        for option in range(priced.shape[1]):
            loss = priced[site, option] - least
            if option == options[site] or loss >= most:
                continue
            place = count
            while place > 0 and candidates[place - 1].loss > loss:
                candidates[place] = candidates[place - 1]
                place -= 1
            candidates[place].site = site
            candidates[place].option = option
            candidates[place].loss = loss
            candidates[place].spend = spends[site, option] - spends[site, options[site]]
            if count == MOST_CHANGES:
                unlisted = min(unlisted, candidates[count].loss)
            else:
                count += 1
    return count, unlisted
