"""What is left to decide in a problem once forced assignments and unavoidable costs are taken out.

A *decision* settles where one customer goes: in one period, or in all where the rule ties them together. A *pair* is
one of its answers: a site, or no service.
"""

import math
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Flags, Floats, Ints
from queuesite.solver.divisors import decimal_grain
from queuesite.solver.mip.linear import Indices
from queuesite.solver.model.plan import UNSERVED, Plan
from queuesite.solver.model.standard_form import StandardForm
from queuesite.solver.model.structure import Structure
from queuesite.solver.tolerances import DECIMAL_ERROR, sum_error

GRAIN_NEEDS = Structure.WHOLE_CUSTOMERS
STAFFING_DOMINANCE_NEEDS = Structure.FASTER_IS_CHEAPER


class DecisionPairs(NamedTuple):
    """All pairs, sorted by decision, and under `nearest` then by nearness."""

    decision: Indices
    period: Indices
    """The first period of the pair's decision."""
    customer: Indices
    site: Indices
    """-1 for no service."""
    cost: Floats
    """Money beyond the decision's cheapest pair. Under `nearest` it is infinite where the customer does not fit."""


class LoadTerms(NamedTuple):
    """The positive demands that pairs bring, one for each period of their decision."""

    pair: Indices
    period: Indices
    site: Indices
    demand: Floats

    def lookup(self, table: np.ndarray, unserved: float = -1) -> np.ndarray:
        """(term,): its entry in a (period, site) table."""
        return np.where(self.site == UNSERVED, unserved, table[self.period, self.site])

    def at(self, period: int, site: int) -> "LoadTerms":
        here = (self.period == period) & (self.site == site)
        return LoadTerms(self.pair[here], self.period[here], self.site[here], self.demand[here])


class Reduction:
    """A presolved form. Where `base_cost` is infinite there is no plan, and the pairs are not listed."""

    def __init__(self, form: StandardForm) -> None:
        self.form = form
        periods, customers, sites, _ = form.shape
        self.widening = 1 + sum_error(customers) + 2 * DECIMAL_ERROR
        """The factor by which two sums of the same demands can differ through rounding."""
        self._is_tied = Structure.SAME_SITE in form.structure
        costs, order = self._candidates()
        is_listed = order >= 0
        self.cheapest: Floats = costs.min(axis=2)
        """(period, customer), with one period where they are tied."""
        is_open_question = is_listed.sum(axis=2) > 1
        only_site = np.where(is_listed[:, :, :sites].any(axis=2), is_listed.argmax(axis=2), UNSERVED)
        self._forced_site: Ints = np.where(is_open_question, UNSERVED, only_site).astype(np.int32)

        forced_site = np.broadcast_to(self._forced_site, form.demand.shape)
        is_forced = forced_site != UNSERVED
        self.base_load: Floats = np.zeros((periods, sites))
        """(period, site): the load of customers who have no other pair."""
        np.add.at(self.base_load, (is_forced.nonzero()[0], forced_site[is_forced]), form.demand[is_forced])
        self.must_open: Flags = form.must_open | np.isin(np.arange(sites), forced_site[is_forced])
        least_load = self.base_load[:, :, None] / self.widening
        self.usable: Flags = form.usable & (least_load <= form.level_max_load).all(axis=0)
        """(site, level)"""
        least_fixed = np.where(self.must_open, form.fixed_cost.min(axis=1, where=self.usable, initial=np.inf), 0)
        self.base_cost = math.fsum(np.append(self.cheapest, least_fixed).tolist())
        """What every plan pays at least."""
        if self.base_cost == math.inf:
            return

        self.level_cost: Floats = np.where(self.usable, form.fixed_cost - least_fixed[:, None], 0)
        """(site, level): money beyond `base_cost`."""
        self.decisions = int(is_open_question.sum())
        self.pairs = self._list_pairs(costs, np.where(is_open_question[:, :, None], order, -1))
        self.terms = self._list_terms()
        self.runnable: Flags = self._undominated_staffings() & (least_load <= form.max_load)
        """(period, site, staffing): some best plan uses no others."""
        reach = self.base_load.copy()
        is_served = self.terms.site != UNSERVED
        np.add.at(reach, (self.terms.period[is_served], self.terms.site[is_served]), self.terms.demand[is_served])
        reach = reach[:, :, None] * self.widening
        self.max_load: Floats = np.where(self.runnable, np.minimum(form.max_load, reach), 0)
        """(period, site, staffing): no plan has a larger load."""
        self.can_overload: Flags = np.asarray((self.runnable & (form.max_load < reach)).any(axis=2))
        """(period, site)"""
        self.grain: Floats = np.array(
            [decimal_grain(row) if GRAIN_NEEDS in form.structure else 0.0 for row in form.demand]
        )
        """(period,): an amount of which every load is a whole multiple, or 0 where there is none."""

    def plan(self, levels: Ints, pairs: Indices) -> Plan:
        """The plan that takes these pairs. Of two for one decision, the later counts."""
        assignment = self._forced_site.copy()
        assignment[self.pairs.period[pairs], self.pairs.customer[pairs]] = self.pairs.site[pairs]
        return Plan(levels, np.broadcast_to(assignment, self.form.demand.shape))

    def taken_by(self, plan: Plan) -> Flags:
        """(pair,): those that the plan uses."""
        return np.asarray(plan.assignment[self.pairs.period, self.pairs.customer] == self.pairs.site)

    def dearest_pairs(self) -> Floats:
        """(period,): the cost of taking each decision's dearest pair."""
        pairs = self.pairs
        first = np.flatnonzero(np.diff(pairs.decision, prepend=-1))
        dearest = np.maximum.reduceat(np.where(pairs.cost < np.inf, pairs.cost, 0), first)
        return np.bincount(pairs.period[first], dearest, self.form.shape[0]).astype(np.float64)

    def _candidates(self) -> tuple[Floats, Indices]:
        """(period, customer, site and then no service): each pair's cost, and its place in the decision or -1."""
        form = self.form
        sites = form.shape[2]
        costs = np.dstack([np.where(form.fits(), form.access_cost, np.inf), form.unserved_cost])
        if self._is_tied:
            costs = costs.sum(axis=0, keepdims=True)
        if Structure.NEAREST_ASSIGNMENT not in form.structure:
            return costs, np.where(np.isfinite(costs), np.arange(sites + 1), -1)
        # A site that the customer does not fit is still listed: it may be the nearest, and must then stay closed.
        nearness = form.nearness[: len(costs)]
        order = np.full(costs.shape, sites)
        order[:, :, :sites] = nearness.argsort(axis=2, kind="stable").argsort(axis=2)
        is_listed = np.dstack([np.isfinite(nearness) & form.usable.any(axis=1), np.isfinite(costs[:, :, sites])])
        # Nobody passes a site that must open.
        is_listed &= order <= order.min(2, where=is_listed & np.append(form.must_open, False), initial=sites)[..., None]
        return np.where(is_listed, costs, np.inf), np.where(is_listed, order, -1)

    def _list_pairs(self, costs: Floats, order: Indices) -> DecisionPairs:
        period, customer, site = np.nonzero(order >= 0)
        site = site[np.lexsort((order[period, customer, site], customer, period))]
        is_first = np.diff(period * order.shape[1] + customer, prepend=-1) > 0
        cost = costs[period, customer, site] - self.cheapest[period, customer]
        return DecisionPairs(
            is_first.cumsum() - 1, period, customer, np.where(site < self.form.shape[2], site, UNSERVED), cost
        )

    def _list_terms(self) -> LoadTerms:
        pairs = self.pairs
        periods = np.arange(self.form.shape[0])[:, None] if self._is_tied else pairs.period[None]
        demand = self.form.demand[periods, pairs.customer]
        is_loading = demand > 0
        pair = is_loading.nonzero()[1]
        return LoadTerms(pair, np.broadcast_to(periods, demand.shape)[is_loading], pairs.site[pair], demand[is_loading])

    def _undominated_staffings(self) -> Flags:
        """Within a level's range, one more server never adds delay or lowers the cap. So take it if it is free."""
        form = self.form
        staffings = np.arange(form.max_load.shape[2])
        is_offered = self.usable[..., None] & (form.first_staffing[..., None] <= staffings)
        is_offered &= staffings < form.end_staffing[..., None]
        is_last = (is_offered & (staffings == form.end_staffing[..., None] - 1)).any(axis=1)
        saves_wages = np.diff(form.staff_cost, axis=2, append=np.inf) > 0
        is_useful = (is_last | saves_wages) if STAFFING_DOMINANCE_NEEDS in form.structure else True
        return np.asarray(is_offered.any(axis=1) & is_useful)
