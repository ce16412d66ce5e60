"""The avoidable cost: a plan's cost less its penalties and less what every plan must pay.

With a penalty of a million, and 13 for access where the cheapest is 9, it is 4. A gap on the whole would hide that.
"""

import math
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Floats
from queuesite.solver.model.costing import Costing
from queuesite.solver.model.plan import CLOSED
from queuesite.solver.model.standard_form import StandardForm

ACCESS_OUTLIER = 1e2
FIXED_OUTLIER = 1e4
"""A term so many times all smaller ones together is a penalty by another name, such as a router's "no route"."""

CLASS_STEP = 1e2
"""A penalty so many times the next smaller one begins a higher class."""

_CELLS_AT_ONCE = 1 << 20


class Excess(NamedTuple):
    """What a plan pays beyond the least that every plan must."""

    access: Floats
    """For each entry of `Costing.served`."""
    unserved: Floats
    """(period, customer)"""
    fixed: Floats
    """(site,)"""


class UnavoidableCosts:
    """What every legal plan pays."""

    def __init__(self, form: StandardForm) -> None:
        self.form = form
        periods, customers, sites, _ = form.shape
        self.by_row: Floats = np.array(form.unserved_cost)
        """(period, customer): the cheapest way to serve it or not."""
        self.must_open = np.array(form.must_open)
        self._varies = bool(form.delay_price.any() or form.staff_cost.any() or form.fixed_cost.any())
        """Whether plans can differ in cost by more than whom they turn away."""
        step = max(_CELLS_AT_ONCE // (periods * sites), 1)
        for start in range(0, customers, step):
            part = slice(start, start + step)
            costs = np.where(form.fits(customers=part), form.access_cost[:, part], math.inf)
            cheapest = costs.min(axis=2)
            self.by_row[:, part] = np.minimum(self.by_row[:, part], cheapest)
            is_allowed = np.isfinite(costs)
            is_captive = (is_allowed.sum(axis=2) == 1) & ~form.optional[part]
            self.must_open |= is_allowed[is_captive].any(axis=0)
            self._varies = self._varies or bool((is_allowed & (costs > cheapest[..., None])).any())
        cheapest_level = form.fixed_cost.min(axis=1, where=form.usable, initial=math.inf)
        self.by_site: Floats = np.where(self.must_open, cheapest_level, 0.0)
        """(site,): the cheapest level of one that must open, or that is some customer's only site."""
        more_to_open = max(form.min_open, not form.optional.all()) - int(self.must_open.sum())
        self._cheapest_to_open = np.sort(cheapest_level[~self.must_open])[: max(more_to_open, 0)]

    def excess(self, costing: Costing) -> Excess:
        served = costing.served
        penalties = np.where(costing.unserved_shares > 0, self.form.unserved_cost - self.by_row, 0.0)
        return Excess(
            access=np.maximum(costing.access_costs - served.share * self.by_row[served.period, served.customer], 0.0),
            unserved=costing.unserved_shares * penalties,
            fixed=np.maximum(costing.fixed_costs - self.by_site, 0.0),
        )

    def avoidable_cost(self, costing: Costing) -> float:
        """A legal plan's avoidable cost. Where plans differ only in whom they turn away, its `smallest_class`."""
        if not self._varies:
            return self.smallest_class(costing)
        excess = self.excess(costing)
        is_chosen = (costing.staffing[0] != CLOSED) & ~self.must_open
        chosen = np.sort(costing.fixed_costs[is_chosen])
        least = np.pad(self._cheapest_to_open, (0, len(chosen) - len(self._cheapest_to_open)))
        terms = np.concatenate([costing.access_costs, costing.fixed_costs[self.must_open], chosen])
        avoidable = np.concatenate([excess.access, excess.fixed[self.must_open], np.maximum(chosen - least, 0.0)])
        running = costing.delay + costing.staff
        ratios = np.where(np.arange(len(terms)) < len(excess.access), ACCESS_OUTLIER, FIXED_OUTLIER)
        return float(avoidable[terms < _first_outlier(terms, ratios, running)].sum()) + running

    def smallest_class(self, costing: Costing) -> float:
        """The sum of the smallest class of terms that another plan could save: of 2, 6 and 1e9, it is 8.

        The terms are the plan's excess, and the access costs that turning its customers away would spare.
        """
        spared = (1 - costing.unserved_shares) * self.by_row * self.form.optional
        terms = np.concatenate([*self.excess(costing), spared], axis=None)
        ascending = np.sort(terms[terms > 0])
        is_last_of_class = ascending[1:] > CLASS_STEP * ascending[:-1]
        return float(ascending.cumsum()[:-1].min(where=is_last_of_class, initial=ascending.sum()))


def _first_outlier(terms: Floats, ratios: Floats, other_costs: float) -> float:
    """The least term above its ratio times all smaller costs, if half the terms or more are smaller; or infinity."""
    order = np.flatnonzero(terms)[terms[terms > 0].argsort()]
    ascending = terms[order]
    below = other_costs + np.append(0.0, ascending.cumsum()[:-1])
    is_outlier = (ascending > ratios[order] * below) & (2 * np.arange(len(order)) >= len(order))
    return float(ascending.min(where=is_outlier, initial=math.inf))
