"""What is left to decide in a problem once forced assignments and unavoidable costs are taken out."""

import math

import numpy as np

from queuesite.solver.arrays import Flags, Floats, Ints
from queuesite.solver.plan import CLOSED, UNSERVED, Plan
from queuesite.solver.standard_form import StandardForm

SUM_ERROR = 1e-13
"""The share by which two sums of the same numbers, taken in different orders, may differ."""

GRAIN_DIGITS = 5
"""Demands with at most this many digits count as whole multiples of their last digit."""


class Choices:
    """The open decisions. An option is one site, or no service, for one customer in one period."""

    def __init__(self, form: StandardForm) -> None:
        self.form = form
        periods, customers, sites, _ = form.shape
        self.grain: Floats = np.array([_grain(demand) for demand in form.demand])
        """(period,): an amount of which every load is a whole multiple, or 0."""
        offered = form.usable
        max_load = np.where(offered, form.max_load, -1.0)
        allowed = np.isfinite(form.access_cost) & (form.demand[:, :, None] <= max_load.max(axis=2)[:, None])
        optional = np.isfinite(form.unserved_cost)
        counts = allowed.sum(axis=2) + optional
        cheapest = np.minimum(form.access_cost.min(axis=2, where=allowed, initial=np.inf), form.unserved_cost)

        forced = (counts == 1) & ~optional
        self.forced_site: Ints = np.where(forced, allowed.argmax(axis=2), UNSERVED).astype(np.int32)
        """(period, customer): the site of a customer who has no other option."""
        self.base_load: Floats = np.zeros((periods, sites))
        """(period, site): the load of those customers."""
        np.add.at(self.base_load, (np.nonzero(forced)[0], self.forced_site[forced]), form.demand[forced])
        self.must_open: Flags = form.must_open | np.isin(np.arange(sites), self.forced_site[forced])
        self.usable: Flags = offered & (self.base_load[:, :, None] * (1 - SUM_ERROR) <= max_load).all(axis=0)
        """(site, level)"""
        least_fixed = np.where(self.must_open, form.fixed_cost.min(axis=1, where=self.usable, initial=np.inf), 0)
        self.base_cost = float(cheapest.sum() + least_fixed.sum())
        """What every plan pays at least; infinity where some customer or site has no option."""
        if self.base_cost == math.inf:
            return

        self.level_cost: Floats = np.where(self.usable, form.fixed_cost - least_fixed[:, None], 0)
        """(site, level): money beyond `base_cost`."""
        free = counts > 1
        period, customer, site = np.nonzero(np.dstack([allowed, optional]) & free[:, :, None])
        self.period, self.customer, self.site = period, customer, np.where(site < sites, site, UNSERVED)
        self.served: Flags = site < sites
        self.demand: Floats = form.demand[period, customer]
        price = form.access_cost[period, customer, self.site]
        price = np.where(self.served, price, form.unserved_cost[period, customer])
        self.option_cost: Floats = price - cheapest[period, customer]
        """(option,): money beyond `base_cost`."""
        self.decision = (np.cumsum(free) - 1)[period * customers + customer]
        """(option,): options with one number exclude each other."""
        self.decisions = int(free.sum())

        reach = self.base_load.copy()
        np.add.at(reach, (period[self.served], site[self.served]), self.demand[self.served])
        self.max_load: Floats = np.where(self.usable, np.minimum(max_load, reach[:, :, None] * (1 + SUM_ERROR)), 0)
        """(period, site, level): no plan has a larger load."""

    def whole(self, load: Floats) -> Floats:
        """(period, site, level): limits on load, lowered to what whole customers can add up to."""
        grain = self.grain[:, None, None]
        grains = np.floor(load / np.where(grain > 0, grain, 1) * (1 + SUM_ERROR))
        return np.where(grain > 0, np.minimum(grains * grain * (1 + SUM_ERROR), load), load)

    def plan(self, options: Flags, levels: Flags) -> Plan:
        """The plan that takes these options and these (site, level) pairs."""
        assignment = self.forced_site.copy()
        assignment[self.period[options], self.customer[options]] = self.site[options]
        return Plan(np.where(levels.any(axis=1), levels.argmax(axis=1), CLOSED).astype(np.int32), assignment)

    def taken_by(self, plan: Plan) -> Flags:
        """(option,)"""
        return np.asarray(plan.assignment[self.period, self.customer] == self.site)


def _grain(demand: Floats) -> float:
    if not demand.any():
        return 0.0
    for digits in range(GRAIN_DIGITS):
        grain = 10.0 ** (math.floor(math.log10(demand.max())) - digits)
        if grain > 0 and np.allclose(np.round(demand / grain) * grain, demand, rtol=SUM_ERROR / 100, atol=0):
            return grain
    return 0.0
