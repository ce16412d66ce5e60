"""The part of a master problem that all formulations share: the decisions, the rules and the scale of money."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Flags, Floats, Ints
from queuesite.solver.mip.formulations.curves import DelayCurves, Points
from queuesite.solver.mip.formulations.numerics import NUMERICS
from queuesite.solver.mip.formulations.rules import add_nearest_rows, add_site_rows, add_staffing_rows
from queuesite.solver.mip.linear import ABSENT, Indices, LinearModel, Rows, numbered
from queuesite.solver.mip.reduction import Reduction
from queuesite.solver.plan import CLOSED, UNSERVED, Plan
from queuesite.solver.tolerances import BOUND_ERROR


class Solution(NamedTuple):
    """A master's solution. Its plan ignores shares, and may break a limit by the back end's tolerance."""

    plan: Plan
    staffing: Ints
    """(period, site): -1 where the site is closed."""


class Master(ABC):
    """A relaxation of the plans that cost at most `ceiling`: the best of them is a solution that costs no more.

    The columns are `opens` (site, level), `runs` (period, site, staffing), `takes` (pair,) and `delay` (period, site).
    Under `split`, `takes` are shares, and `flow_cost` (period,) bears their cost and that of `delay`.
    """

    def __init__(self, reduction: Reduction, ceiling: float) -> None:
        self.reduction = reduction
        self.form = form = reduction.form
        self.model = LinearModel()
        self.room = ceiling * (1 + BOUND_ERROR) - reduction.base_cost
        """Money that a plan may spend beyond the unavoidable."""
        likely_room = self.room if self.room < math.inf else self._cost_of_a_poor_plan()
        self.span = max(likely_room, float(form.delay_price.max()) / NUMERICS.highest_price)
        """The scale of money."""
        self.unit = math.ldexp(1, math.ceil(math.log2(self.span))) / NUMERICS.scaled_room
        """Money per unit of the model's cost."""
        self.curves = DelayCurves(reduction, form.delay_price / self.unit, self.room / self.unit)
        self.max_extra: Floats = np.maximum(self.curves.max_load - reduction.base_load[:, :, None], 0)
        """(period, site, staffing): the most load on top of the forced customers'."""
        self.queued: Flags = (self.curves.price > 0)[:, None] & (self.curves.max_load.max(axis=2) > 0)
        """(period, site): where delay can cost something."""
        self.limited: Flags = reduction.can_overload | (self.curves.price > 0)[:, None]
        """(period, site): where the load matters at all."""
        self.load_unit: Floats = np.where(reduction.grain > 0, reduction.grain, form.demand.max(axis=1).clip(1e-300))
        """(period,)"""
        self.opens, self.runs = self._add_sites()
        self._is_free = self._free_pairs()
        self.takes = self._add_pairs()
        self.delay = self._add_delay()
        self.flow_cost = self._add_flow_cost()

    @abstractmethod
    def tangents(self, points: Points) -> Rows:
        """Rows that make the delay cost exact at these points, unless they are too steep."""

    def money(self, cost: float) -> float:
        return self.reduction.base_cost + cost * self.unit

    def solution(self, values: Floats) -> Solution:
        is_set = np.append(values > 0.5, False)
        levels = _position(is_set[self.opens])
        is_reached = self._is_free & (levels[self.reduction.pairs.site] != CLOSED)
        pairs = np.append(np.flatnonzero(is_set[self.takes]), np.flatnonzero(is_reached))
        return Solution(self.reduction.plan(levels, pairs), _position(is_set[self.runs]))

    def in_load_units(self) -> tuple[Floats, Floats]:
        """Each term's demand, and `max_extra`. They are whole numbers where there is a grain, and else loosened."""
        terms = self.reduction.terms
        has_grain = self.reduction.grain > 0
        demand = terms.demand / self.load_unit[terms.period]
        unit = self.load_unit[:, None, None]
        loose = (self.max_extra + self.curves.max_load * (NUMERICS.loosening - 1)) / unit
        extra = np.where(has_grain[:, None, None], np.round(self.max_extra / unit), loose)
        return np.where(has_grain[terms.period], np.round(demand), demand), extra

    def limit_loads(self, where: Flags) -> None:
        """Keep the load within the running staffing's limit at these (period, site) places."""
        terms = self.reduction.terms
        rows = numbered(where)
        demand, extra = self.in_load_units()
        loads = terms.lookup(rows), self.takes[terms.pair], demand
        self.model.add_rows(int(where.sum()), loads, (rows[:, :, None], self.runs, -extra))

    def link(self, wanted: Flags | bool = False) -> None:
        """Tie these pairs to an open site, and all that no row on loads ties firmly."""
        reduction = self.reduction
        pairs = reduction.pairs
        terms = reduction.terms
        largest = np.where(self.limited, self.curves.max_load.max(axis=2), np.inf)
        is_tied = np.zeros(len(self.takes), np.bool_)
        is_tied[terms.pair[terms.demand >= NUMERICS.faint_demand * terms.lookup(largest, np.inf)]] = True
        is_linked = (wanted | ~is_tied) & (pairs.site != UNSERVED) & ~reduction.must_open[pairs.site] & ~self._is_free
        rows = np.arange(is_linked.sum())
        opens = self.opens[pairs.site[is_linked]]
        self.model.add_rows(len(rows), (rows, self.takes[is_linked], 1), (rows[:, None], opens, -1))

    def _add_sites(self) -> tuple[Indices, Indices]:
        reduction = self.reduction
        form = self.form
        fits = reduction.base_load[:, :, None] <= self.curves.max_load * reduction.widening
        is_own_staffing = (form.first_staffing == np.arange(form.shape[3])) | ~reduction.usable
        if not form.is_staffed and is_own_staffing.all() and fits.shape[2] == form.shape[3]:
            cost = reduction.level_cost + form.staff_cost.sum(axis=0)
            opens = self._add_binaries(reduction.usable, np.where(fits.all(axis=0), cost, np.inf))
            runs = np.broadcast_to(opens, fits.shape)
        else:
            opens = self._add_binaries(reduction.usable, reduction.level_cost)
            runs = self._add_binaries(reduction.runnable, np.where(fits, form.staff_cost, np.inf))
            add_staffing_rows(self.model, form, opens, runs)
        add_site_rows(self.model, reduction, opens)
        return opens, runs

    def _free_pairs(self) -> Flags:
        """(pair,): those that need no column. They cost nothing, at a site whose load never matters.

        Some best plan takes one wherever its site is open. So plain covering keeps only the columns of its sites.
        """
        pairs = self.reduction.pairs
        is_free = (pairs.cost == 0) & (pairs.site != UNSERVED) & ~self.limited[:, pairs.site].any(axis=0)
        return np.asarray(is_free & (self.form.rule != "nearest"))

    def _add_pairs(self) -> Indices:
        reduction = self.reduction
        pairs = reduction.pairs
        terms = reduction.terms
        # The share of each pair that its site can hold, and that the room can pay for.
        held = (self.max_extra + self.curves.max_load * (NUMERICS.loosening - 1)).max(axis=2)
        share = np.ones(len(pairs.cost))
        np.minimum.at(share, terms.pair, terms.lookup(held, np.inf) / terms.demand)
        if self.form.rule == "split":
            np.minimum(share, self.room / pairs.cost.clip(min(self.room, 1e300)), out=share)
            takes = self.model.add_columns(~self._is_free, upper=share)
        else:
            takes = self._add_binaries(~self._is_free, np.where(share < 1, np.inf, pairs.cost))
        is_covering = np.bincount(pairs.decision, self._is_free, reduction.decisions) > 0
        self.model.add_rows(
            reduction.decisions,
            (pairs.decision, takes, 1),
            (pairs.decision[self._is_free, None], self.opens[pairs.site[self._is_free]], 1),
            lower=1,
            upper=np.where(is_covering, np.inf, 1),
        )
        if self.form.rule == "nearest":
            add_nearest_rows(self.model, pairs, takes, self.opens)
        return takes

    def _add_delay(self) -> Indices:
        fullest = np.where(self.queued[:, :, None], self.curves.max_load, 0)
        worst = self.curves.cost(Points._make([*np.indices(fullest.shape, sparse=True), fullest])).max(axis=2)
        upper = np.minimum(worst, self.room / self.unit) * NUMERICS.loosening
        return self.model.add_columns(self.queued, cost=self.form.rule != "split", upper=upper)

    def _add_flow_cost(self) -> Indices:
        periods = np.arange(len(self.delay))
        if self.form.rule != "split":
            return np.full(len(periods), ABSENT)
        pairs = self.reduction.pairs
        cost = pairs.cost / self.unit
        upper = np.append(self.model.upper, 0)
        worst = np.bincount(pairs.period, cost * upper[self.takes], len(periods)) + upper[self.delay].sum(axis=1)
        worst = np.minimum(worst, self.room / self.unit) * NUMERICS.loosening
        flow_cost = self.model.add_columns(worst > 0, cost=1, upper=worst)
        parts = (pairs.period, self.takes, cost), (periods[:, None], self.delay, 1)
        self.model.add_rows(len(periods), *parts, (periods, flow_cost, -1))
        return flow_cost

    def _add_binaries(self, present: Flags, cost: Floats) -> Indices:
        """One that alone costs more than the room is fixed at 0, so that no huge cost reaches the back end."""
        is_affordable = (cost <= self.room) & (cost < np.inf)
        cost = np.where(is_affordable, cost, 0) / self.unit
        return self.model.add_columns(present, cost=cost, upper=is_affordable, binary=True)

    def _cost_of_a_poor_plan(self) -> float:
        """It only sets the scale until a plan is known."""
        reduction = self.reduction
        pairs = reduction.pairs
        dearest = np.zeros(reduction.decisions)
        np.maximum.at(dearest, pairs.decision, np.where(pairs.cost < np.inf, pairs.cost, 0))
        delay = self.form.delay_price.sum() * self.form.queues.servers.max(axis=1).sum()
        staff = self.form.staff_cost.max(axis=2, where=reduction.runnable, initial=0).sum()
        return float(dearest.sum() + reduction.level_cost.max(axis=1).sum() + delay + staff) or reduction.base_cost or 1


def _position(is_chosen: Flags) -> Ints:
    """Along the last axis; -1 where none is."""
    return np.asarray(np.where(is_chosen.any(axis=-1), is_chosen.argmax(axis=-1), CLOSED), np.int32)
