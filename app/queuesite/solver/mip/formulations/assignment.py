"""The part of a master problem that sends customers to sites, and bounds their loads."""

from abc import ABC, abstractmethod

import numpy as np

from queuesite.solver.arrays import Flags, Floats, Ints
from queuesite.solver.mip.formulations.curves import CurvePoint
from queuesite.solver.mip.formulations.master import Master
from queuesite.solver.mip.formulations.numerics import FAINT_DEMAND, LOOSENING
from queuesite.solver.mip.formulations.rules import add_nearest_rows
from queuesite.solver.mip.linear import Indices, Rows, numbered
from queuesite.solver.mip.reduction import Reduction
from queuesite.solver.model.plan import CLOSED, UNSERVED
from queuesite.solver.model.structure import Structure

FREE_PAIR_NEEDS = Structure.FREE_ASSIGNMENT | Structure.INDEPENDENT_BLOCKS
FREE_PAIR_NEEDS |= Structure.INDEPENDENT_SITES | Structure.MONOTONE_COST


class AssignmentMaster(Master, ABC):
    def __init__(self, reduction: Reduction, ceiling: float) -> None:
        super().__init__(reduction, ceiling)
        self.max_extra: Floats = np.maximum(self.curves.max_load - reduction.base_load[:, :, None], 0)
        """(period, site, staffing): the most load on top of the forced customers'."""
        self._loose_extra = self.max_extra + self.curves.max_load * (LOOSENING - 1)
        self.limited: Flags = reduction.can_overload | (self.curves.price > 0)[:, None]
        """(period, site): where the load matters at all."""
        self._is_free = self._free_pairs()
        self.takes = self._add_pairs()
        """(pair,): columns. They are shares under `split`."""
        self.delay = self.model.add_columns(self.queued, cost=not self.has_shares, upper=self.most_delay)
        """(period, site): columns."""
        if self.has_shares:
            periods = np.arange(len(self.delay))
            access = reduction.pairs.period, self.takes, reduction.pairs.cost / self.unit
            self.model.add_rows(len(periods), access, (periods[:, None], self.delay, 1), (periods, self.flow_cost, -1))

    @abstractmethod
    def tangents(self, points: CurvePoint) -> Rows:
        """Rows that make the delay cost exact at these points, unless they are too steep."""

    def _in_load_units(self) -> tuple[Floats, Floats]:
        """Each term's demand, and `max_extra`. They are whole numbers where there is a grain, and else loosened."""
        terms = self.reduction.terms
        has_grain = self.reduction.grain > 0
        unit = np.where(has_grain, self.reduction.grain, self.form.demand.max(axis=1))
        unit[unit == 0] = 1
        demand = terms.demand / unit[terms.period]
        unit = unit[:, None, None]
        extra = np.where(has_grain[:, None, None], np.round(self.max_extra / unit), self._loose_extra / unit)
        return np.where(has_grain[terms.period], np.round(demand), demand), extra

    def _limit_loads(self, where: Flags) -> None:
        """Keep the load within the running staffing's limit at these (period, site) places."""
        terms = self.reduction.terms
        rows = numbered(where)
        demand, extra = self._in_load_units()
        loads = terms.lookup(rows), self.takes[terms.pair], demand
        self.model.add_rows(int(where.sum()), loads, (rows[:, :, None], self.runs, -extra))

    def _link(self, wanted: Flags | bool = False) -> None:
        """Add rows that allow a pair only at an open site: for these pairs, and those too small for a row on loads."""
        reduction = self.reduction
        pairs = reduction.pairs
        terms = reduction.terms
        largest = np.where(self.limited, self.curves.max_load.max(axis=2), np.inf)
        is_tied = np.zeros(len(self.takes), np.bool_)
        is_tied[terms.pair[terms.demand >= FAINT_DEMAND * terms.lookup(largest, np.inf)]] = True
        is_linked = (wanted | ~is_tied) & (pairs.site != UNSERVED) & ~reduction.must_open[pairs.site] & ~self._is_free
        rows = np.arange(is_linked.sum())
        opens = self.opens[pairs.site[is_linked]]
        self.model.add_rows(len(rows), (rows, self.takes[is_linked], 1), (rows[:, None], opens, -1))

    def _taken_pairs(self, levels: Ints, is_set: Flags) -> Indices:
        is_reached = self._is_free & (levels[self.reduction.pairs.site] != CLOSED)
        return np.append(np.flatnonzero(is_set[self.takes]), np.flatnonzero(is_reached))

    def _free_pairs(self) -> Flags:
        """(pair,): those that need no column. They cost nothing, at a site whose load never matters.

        Some best plan takes one wherever its site is open. So plain covering keeps only the columns of its sites.
        """
        pairs = self.reduction.pairs
        is_free = (pairs.cost == 0) & (pairs.site != UNSERVED) & ~self.limited[:, pairs.site].any(axis=0)
        return np.asarray(is_free & (FREE_PAIR_NEEDS in self.form.structure))

    def _add_pairs(self) -> Indices:
        reduction = self.reduction
        pairs = reduction.pairs
        terms = reduction.terms
        held = np.ones(len(pairs.cost))
        np.minimum.at(held, terms.pair, terms.lookup(self._loose_extra.max(axis=2), np.inf) / terms.demand)
        if self.has_shares:
            affordable = np.divide(self.room, pairs.cost, out=np.ones_like(held), where=pairs.cost > self.room)
            takes = self.model.add_columns(~self._is_free, upper=np.minimum(held, affordable))
        else:
            takes = self._add_binaries(~self._is_free, np.where(held < 1, np.inf, pairs.cost))
        is_covering = np.bincount(pairs.decision, self._is_free, reduction.decisions) > 0
        self.model.add_rows(
            reduction.decisions,
            (pairs.decision, takes, 1),
            (pairs.decision[self._is_free, None], self.opens[pairs.site[self._is_free]], 1),
            lower=1,
            upper=np.where(is_covering, np.inf, 1),
        )
        if Structure.NEAREST_ASSIGNMENT in self.form.structure:
            add_nearest_rows(self.model, pairs, takes, self.opens)
        return takes
