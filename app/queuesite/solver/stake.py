"""The cost at stake: a plan's cost less its penalties and less what every plan must pay.

One huge term can swallow a relative gap, and hide a poor plan for everyone else. So the bounds must also close on the
cost at stake. Where that is a tiny share of the whole, the search goes on in a problem without the huge terms.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from queuesite.solver.arrays import Floats, unrepeated
from queuesite.solver.costing import Costing
from queuesite.solver.plan import CLOSED
from queuesite.solver.standard_form import StandardForm

ACCESS_OUTLIER = 1e2
FIXED_OUTLIER = 1e4
"""A term so many times all smaller ones together is a penalty by another name, such as a router's "no route"."""

UNSHRUNK = 10.0
"""No cost shrinks below this multiple of the cost at stake, or it would begin to look like a bargain."""

EVEN_RANGE = 1e4
"""To shrink alike, penalties may stay up to this many times as large as was asked."""

_CELLS_AT_ONCE = 1 << 20


@dataclass(frozen=True, eq=False)
class Rescaled:
    """A problem with the same legal plans. Each costs at least `offset` more in the original."""

    form: StandardForm
    offset: list[float]
    """Its terms, so that a bound can be added without rounding twice."""
    is_exact: bool
    """Each costs exactly that much more."""


class UnavoidableCosts:
    """What every legal plan pays."""

    def __init__(self, form: StandardForm) -> None:
        self._form = form
        periods, customers, sites, _ = form.shape
        self.by_row: Floats = np.array(form.unserved_cost)
        """(period, customer): the cheapest way to serve it or not."""
        self._must_open = np.array(form.must_open)
        self._varies = bool(form.delay_price.any() or form.staff_cost.any() or form.fixed_cost.any())
        step = max(_CELLS_AT_ONCE // (periods * sites), 1)
        for start in range(0, customers, step):
            part = slice(start, start + step)
            costs = np.where(form.fits(customers=part), form.access_cost[:, part], math.inf)
            cheapest = costs.min(axis=2)
            self.by_row[:, part] = np.minimum(self.by_row[:, part], cheapest)
            is_allowed = np.isfinite(costs)
            is_captive = (is_allowed.sum(axis=2) == 1) & ~form.optional[part]
            self._must_open |= is_allowed[is_captive].any(axis=0)
            self._varies = self._varies or bool((is_allowed & (costs > cheapest[..., None])).any())
        cheapest_level = form.fixed_cost.min(axis=1, where=form.usable, initial=math.inf)
        self.by_site: Floats = np.where(self._must_open, cheapest_level, 0.0)
        """(site,): the cheapest level of one that must open, or that is some customer's only site."""
        further = max(form.min_open, not form.optional.all()) - int(self._must_open.sum())
        self._further_sites = np.sort(cheapest_level[~self._must_open])[: max(further, 0)]

    @property
    def _offset(self) -> list[float]:
        return [*self.by_row.ravel().tolist(), *self.by_site.tolist()]

    def stake(self, costing: Costing) -> float:
        """Of a legal plan. Where penalties are the only costs that differ between plans, they are what is at stake."""
        if not self._varies:
            return costing.total
        served = costing.served
        is_chosen = (costing.staffing[0] != CLOSED) & ~self._must_open
        chosen = np.sort(costing.fixed_costs[is_chosen])
        terms = np.concatenate([costing.access_costs, costing.fixed_costs[self._must_open], chosen])
        unavoidable = np.concatenate(
            [
                served.share * self.by_row[served.period, served.customer],
                self.by_site[self._must_open],
                self._further_sites,
                np.zeros(len(chosen) - len(self._further_sites)),
            ]
        )
        running = costing.delay + costing.staff
        ratios = np.where(np.arange(len(terms)) < len(served.share), ACCESS_OUTLIER, FIXED_OUTLIER)
        is_ordinary = terms < _first_outlier(terms, ratios, running)
        return float(np.maximum(terms - unavoidable, 0.0)[is_ordinary].sum()) + running

    def shrink_factors(self, costing: Costing, stake: float, largest_total: float) -> list[float]:
        """The last brings this plan's avoidable cost down to the total given.

        If that leaves some penalties at `UNSHRUNK`, which upsets their ratios, a milder one comes first.
        """
        left = math.fsum([*costing.terms().tolist(), *(-term for term in self._offset)])
        factor = largest_total / left if left > largest_total > 0 else 1.0
        penalties = self._form.unserved_cost
        needed = (UNSHRUNK * stake + 2 * self.by_row[penalties > 0]) / penalties[penalties > 0]
        even = float(needed.max(where=needed < min(EVEN_RANGE * factor, 1), initial=0))
        return [even, factor] if even > factor else [factor]

    def rescaled(self, stake: float, factor: float) -> Rescaled:
        """The problem without these costs, and with its penalties shrunk by the factor.

        Shrinking a cost keeps every bound valid. The plans then rank alike unless their penalties differ by a hair.
        """
        form = self._form

        def shrunk(costs: Floats, least: Floats) -> Floats:
            excess = np.maximum(costs - least, 0.0)  # Only pairs and levels that no legal plan takes can be cheaper.
            # Paying a penalty spares the least cost. That saving keeps its size: it decides whom a shortage turns away.
            small = np.where(costs * factor > 2 * least, costs * factor - least, excess * factor)
            return np.maximum(small, np.minimum(excess, UNSHRUNK * stake))

        by_row = self.by_row[:1] if (self.by_row == self.by_row[0]).all() else self.by_row
        access_cost = shrunk(unrepeated(form.access_cost), by_row[..., None])
        rescaled = replace(
            form,
            access_cost=np.broadcast_to(access_cost, form.access_cost.shape),
            unserved_cost=shrunk(form.unserved_cost, self.by_row),
            fixed_cost=shrunk(form.fixed_cost, self.by_site[:, None]),
            must_open=self._must_open,
        )
        return Rescaled(rescaled, self._offset, factor == 1)


def _first_outlier(terms: Floats, ratios: Floats, other_costs: float) -> float:
    """The least term that dwarfs all smaller ones together, which must be the majority; or infinity."""
    order = np.flatnonzero(terms)[terms[terms > 0].argsort()]
    ascending = terms[order]
    below = other_costs + np.append(0.0, ascending.cumsum()[:-1])
    is_outlier = (ascending > ratios[order] * below) & (2 * np.arange(len(order)) >= len(order))
    return float(ascending.min(where=is_outlier, initial=math.inf))
