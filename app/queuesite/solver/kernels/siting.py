"""Choose each site's option from given values, within the budget and the range of open sites."""

import math
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Flags, Floats, Ints
from queuesite.solver.kernels.budget import Changes, new_changes, spend_whole
from queuesite.solver.kernels.compiling import allocating, inner, kernel, wide
from queuesite.solver.kernels.delay import MAX_LOAD
from queuesite.solver.kernels.model import Model

BUDGET_STEPS = 30
"""The price of the budget is found in about six steps. Any price gives a valid bound."""

PRICE_ERROR = 2e-14
"""The bound is lowered by this share of the priced budget, which covers the error of taking it from a like sum."""


class Domain(NamedTuple):
    """What a node of the search still allows."""

    allowed: Flags
    """(site, option)"""
    fewest: int
    most: int


class Siting(NamedTuple):
    options: Ints
    """(3, site): a choice within the budget, one beyond it, and working space. The relaxation mixes the first two."""
    priced: Floats
    """(site, option): the values with the prices of budget and site count added."""
    extra: Floats
    """(site,): what opening adds to the value of closing."""
    order: Ints
    """(site,): sorted by `extra`, as of the last time that the count mattered."""
    changes: Changes


@allocating
def new_siting(sites: int, options: int) -> Siting:
    siting = Siting(
        np.zeros((3, sites), np.int32),
        np.empty((sites, options)),
        np.empty(sites),
        np.empty(sites, np.int32),
        new_changes(),
    )
    for site in range(sites):
        siting.order[site] = site
    return siting


@inner
def choose(model: Model, domain: Domain, values: Floats, siting: Siting) -> tuple[float, float, float, int]:
    """Returns a bound on the sum of values, what may be added to it, the second choice's weight, and the work done.

    The budget is priced: the bound is the highest over all prices, found by crossing the lines of two choices.
    """
    over, over_spend, toll = _choose_at(model, domain, values, 1.0, 0.0, siting, wide(1))
    if over_spend <= model.budget or over == math.inf:
        for site in range(len(values)):
            siting.options[0, site] = siting.options[1, site]
        return over, 0.0, 0.0, values.size
    _, under_spend, _ = _choose_at(model, domain, values, 0.0, 1.0, siting, wide(0))
    if under_spend > model.budget:
        return math.inf, 0.0, 0.0, values.size
    under = 0.0
    for site in range(len(values)):
        under += values[site, siting.options[0, site]]
    bound, price, work = over, 0.0, 2 * values.size
    for _ in range(BUDGET_STEPS):
        price = max((under - over) / (over_spend - under_spend), 0.0)
        total, spend, toll = _choose_at(model, domain, values, 1.0, price, siting, wide(2))
        bound, work = total - price * (model.budget + PRICE_ERROR * abs(model.budget)), work + values.size
        if total >= under + price * under_spend - 1e-12 * (abs(under) + price * abs(under_spend)):
            break
        if spend > model.budget:
            side, over, over_spend = 1, total - price * spend, spend
        else:
            side, under, under_spend = 0, total - price * spend, spend
        for site in range(len(values)):
            siting.options[side, site] = siting.options[2, site]
    if toll == 0:
        lift, steps = spend_whole(model.spend, siting.priced, price, model.budget, siting.options[0], siting.changes)
        if lift >= 0:
            return bound, lift, 0.0, work + steps
        work += steps
    return bound, 0.0, (model.budget - under_spend) / (over_spend - under_spend), work


@inner
def _choose_at(
    model: Model, domain: Domain, values: Floats, weight: float, price: float, siting: Siting, slot: int
) -> tuple[float, float, float]:
    """Minimise weight * value + price * spend within the range of open sites. Returns it, spend and toll."""
    sites, closed = len(values), values.shape[1] - 1
    priced, extra, options = siting.priced, siting.extra, siting.options
    count = wide(0)
    for site in range(sites):
        best = 0
        for option in range(closed + 1):
            value = values[site, option]
            priced[site, option] = weight * value + price * model.spend[site, option] if value < math.inf else value
            if option < closed and priced[site, option] < priced[site, best]:
                best = option
        if min(priced[site, best], priced[site, closed]) == math.inf:
            return math.inf, 0.0, 0.0
        options[slot, site] = best
        extra[site] = priced[site, best] - priced[site, closed] if model.counted[site] else math.inf
        count += extra[site] < 0

    wanted = min(max(count, domain.fewest), domain.most)
    toll = 0.0
    if wanted != count:
        toll = _toll(extra, siting.order, wanted, count)
        if not abs(toll) < math.inf or domain.fewest > domain.most:
            return math.inf, 0.0, 0.0
    total, spend = 0.0, 0.0
    for position in range(sites):
        site = siting.order[position]
        if model.counted[site] and (position >= wanted if wanted != count else extra[site] >= 0):
            options[slot, site] = closed
        total += priced[site, options[slot, site]]
        spend += model.spend[site, options[slot, site]]
        if model.counted[site]:
            priced[site, closed] -= toll
    return total, spend, toll


@inner
def _toll(extra: Floats, order: Ints, wanted: int, count: int) -> float:
    """Sort the sites, and return the charge on opening at which just `wanted` of them would open."""
    for position in range(1, len(order)):
        site = order[position]
        while position > 0 and extra[order[position - 1]] > extra[site]:
            order[position] = order[position - 1]
            position -= 1
        order[position] = site
    if wanted > len(order):
        return math.inf
    return -extra[order[wanted if wanted < count else wanted - 1]]


@kernel
def choose_options(model: Model, domain: Domain, values: Floats) -> tuple[Ints, bool]:
    """A choice of low value that keeps the budget and the count, and whether there is one."""
    siting = new_siting(values.shape[0], values.shape[1])
    bound, _, _, _ = choose(model, domain, values, siting)
    return siting.options[0], bound < math.inf


@kernel
def tighten(model: Model, domain: Domain, needed: Floats) -> int:
    """Forbid options that leave too little capacity for each period's `needed` load.

    Returns the fewest sites that can carry it, which is more than `domain.most` if none can.
    """
    sites, closed, periods = len(model.fixed), model.fixed.shape[1] - 1, len(needed)
    allowed, fewest = domain.allowed, domain.fewest
    largest = np.empty(sites)
    for period in range(periods):
        spare = -needed[period]
        for site in range(sites):
            largest[site] = 0.0
            for level in range(closed):
                if allowed[site, level]:
                    largest[site] = max(largest[site], model.curves[site * periods + period, level, MAX_LOAD])
            spare += largest[site]
        if spare < 0:
            return domain.most + 1
        missing, count = needed[period], 0
        for site in range(sites):
            for option in range(closed + 1):
                carried = model.curves[site * periods + period, option, MAX_LOAD] if option < closed else 0.0
                allowed[site, option] &= largest[site] - carried <= spare
            if not allowed[site, closed]:
                missing, count, largest[site] = missing - largest[site], count + model.counted[site], 0.0
        while missing > 0 and count <= sites:
            best = 0
            for site in range(sites):
                best = site if largest[site] > largest[best] else best
            missing, count, largest[best] = missing - largest[best], count + 1, 0.0
        fewest = max(fewest, count)
    return fewest
