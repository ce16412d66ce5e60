"""Choose each site's option from given values, within the budget and the range of open sites."""

import math
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Floats, Ints
from queuesite.solver.lagrangian.kernels.budget import OptionChanges, new_changes, spend_whole
from queuesite.solver.lagrangian.kernels.compiling import allocating, as_int64, inner, kernel
from queuesite.solver.lagrangian.kernels.model import Domain, Model
from queuesite.solver.tolerances import BOUND_ERROR, COST_ERROR

BUDGET_STEPS = 30
"""The price of the budget is found in about six steps. Any price gives a valid bound."""


class SiteChoice(NamedTuple):
    options: Ints
    """(3, site): a choice within the budget, one beyond it, and working space. The relaxation mixes the first two."""
    priced: Floats
    """(site, option): the values with the prices of budget and site count added."""
    extra: Floats
    """(site,): what opening adds to the value of closing."""
    order: Ints
    """(site,): sorted by `extra`, as of the last time that the count mattered."""
    changes: OptionChanges


class ChoiceBound(NamedTuple):
    priced_bound: float
    """Forcing an option adds to this what it costs, in `SiteChoice.priced`, more than its site's best."""
    bound: float
    mix: float
    """The weight of the second choice."""
    work: int


@allocating
def new_site_choice(model: Model) -> SiteChoice:
    sites, options = model.fixed.shape
    choice = SiteChoice(
        np.zeros((3, sites), np.int32),
        np.empty((sites, options)),
        np.empty(sites),
        np.empty(sites, np.int32),
        new_changes(),
    )
    for site in range(sites):
        choice.order[site] = site
    return choice


@inner
def choose(model: Model, domain: Domain, values: Floats, margin: float, choice: SiteChoice) -> ChoiceBound:
    """Bound the sum of values. The budget is dualised, at the price where the lines of two choices cross."""
    over, over_spend, count_price = _choose_at(model, domain, values, 1.0, 0.0, choice, as_int64(1))
    if over_spend <= model.budget or over == math.inf:
        for site in range(len(values)):
            choice.options[0, site] = choice.options[1, site]
        return ChoiceBound(over, over, 0.0, values.size)
    _, under_spend, _ = _choose_at(model, domain, values, 0.0, 1.0, choice, as_int64(0))
    if under_spend > model.budget:
        return ChoiceBound(math.inf, math.inf, 0.0, values.size)
    under = 0.0
    for site in range(len(values)):
        under += values[site, choice.options[0, site]]
    bound = over
    price = 0.0
    work = 2 * values.size
    for _ in range(BUDGET_STEPS):
        price = max((under - over) / (over_spend - under_spend), 0.0)
        total, spend, count_price = _choose_at(model, domain, values, 1.0, price, choice, as_int64(2))
        bound = total - price * (model.budget + BOUND_ERROR * abs(model.budget))
        work += values.size
        if total >= under + price * under_spend - COST_ERROR * (abs(under) + price * abs(under_spend)):
            break
        if spend > model.budget:
            over = total - price * spend
            over_spend = spend
        else:
            under = total - price * spend
            under_spend = spend
        for site in range(len(values)):
            choice.options[as_int64(spend > model.budget), site] = choice.options[2, site]
    if count_price == 0:
        options = choice.options[0]
        lift, steps = spend_whole(model.spend, choice.priced, price, model.budget, margin, options, choice.changes)
        work += steps
        if lift >= 0:
            return ChoiceBound(bound, bound + lift, 0.0, work)
    return ChoiceBound(bound, bound, (model.budget - under_spend) / (over_spend - under_spend), work)


@inner
def _choose_at(
    model: Model, domain: Domain, values: Floats, weight: float, price: float, choice: SiteChoice, slot: int
) -> tuple[float, float, float]:
    """The least weight * value + price * spend within the range of open sites, its spend, and the price of opening."""
    sites = len(values)
    closed = values.shape[1] - 1
    priced = choice.priced
    extra = choice.extra
    count = as_int64(0)
    for site in range(sites):
        best = 0
        for option in range(closed + 1):
            value = values[site, option]
            priced[site, option] = weight * value + price * model.spend[site, option] if value < math.inf else value
            if option < closed and priced[site, option] < priced[site, best]:
                best = option
        if min(priced[site, best], priced[site, closed]) == math.inf:
            return math.inf, 0.0, 0.0
        choice.options[slot, site] = best
        extra[site] = priced[site, best] - priced[site, closed] if model.counted[site] else math.inf
        count += extra[site] < 0

    wanted = min(max(count, domain.min_open), domain.max_open)
    count_price = _count_price(extra, choice.order, wanted, count) if wanted != count else 0.0
    if not abs(count_price) < math.inf or domain.min_open > domain.max_open:
        return math.inf, 0.0, 0.0
    total = spend = 0.0
    for position in range(sites):
        site = choice.order[position]
        if model.counted[site] and (position >= wanted if wanted != count else extra[site] >= 0):
            choice.options[slot, site] = closed
        total += priced[site, choice.options[slot, site]]
        spend += model.spend[site, choice.options[slot, site]]
        if model.counted[site]:
            priced[site, closed] -= count_price
    return total, spend, count_price


@inner
def _count_price(extra: Floats, order: Ints, wanted: int, count: int) -> float:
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
    choice = new_site_choice(model)
    return choice.options[0], choose(model, domain, values, 0.0, choice).bound < math.inf
