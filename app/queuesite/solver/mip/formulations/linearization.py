"""Model L(H) of Vidyarthi, Bhardwaj and Sinha, for one server a site. Numbers are those of their equations."""

import numpy as np

from queuesite.solver.arrays import Floats
from queuesite.solver.mip.formulations.assignment import AssignmentMaster
from queuesite.solver.mip.formulations.curves import CurvePoint
from queuesite.solver.mip.formulations.numerics import LOOSENING, STEEPEST_UTILIZATION
from queuesite.solver.mip.linear import Indices, Rows, make_rows, numbered
from queuesite.solver.mip.reduction import Reduction
from queuesite.solver.model.structure import Structure

LINEARIZATION_NEEDS = Structure.POLLACZEK_KHINCHINE | Structure.POLE_AT_CAPACITY
"""The model spells out the M/G/1 formula, and so reads the queues' fields and not their curves."""

A_PRIORI_ODDS = np.expm1(np.linspace(0, 4, 17))
"""The first tangents, evenly spaced in log(1 + R) up to a utilization of 98%."""


class LinearizedMaster(AssignmentMaster):
    """`busy` is ρ and `odds` is R = ρ / (1 − ρ); `level_busy` and `level_odds` are z and w."""

    def __init__(self, reduction: Reduction, ceiling: float) -> None:
        super().__init__(reduction, ceiling)
        model = self.model
        queued = self.queued
        levels = queued[:, :, None] & reduction.runnable
        busiest = np.where(levels, self.curves.max_load / self.form.queues.capacity, 0)
        # No plan under the ceiling has larger odds, and no tangent asks for more than twice the steepest's.
        big_m = 2 * busiest / np.maximum(1 - busiest, (1 - STEEPEST_UTILIZATION) / 2)
        level_busy = model.add_columns(levels, upper=busiest * LOOSENING)
        level_odds = model.add_columns(levels, upper=big_m)
        self.busy = model.add_columns(queued, upper=2 * busiest.max(axis=2))
        self.odds = model.add_columns(queued, upper=big_m.max(axis=2))
        self._define_delay(level_busy, level_odds)
        self._define_loads(level_busy)
        self._share_out(self.busy, level_busy)
        self._share_out(self.odds, level_odds)
        self._limit_loads(self.limited & ~queued)
        self._link()
        period, site, first = np.nonzero(queued[:, :, None] & (big_m.max(axis=2)[:, :, None] > A_PRIORI_ODDS))
        model.blocks.append(self._tangents_at(period, site, A_PRIORI_ODDS[first]))

    def tangents(self, points: CurvePoint) -> Rows:
        capacity = self.form.queues.capacity[points.site, points.staffing]
        busy = np.minimum(points.load / capacity, STEEPEST_UTILIZATION)
        return self._tangents_at(points.period, points.site, busy / (1 - busy))

    def _tangents_at(self, period: Indices, site: Indices, odds: Floats) -> Rows:
        """The tangents (13), at these values of R."""
        rows = np.arange(len(odds))
        rising = rows, self.busy[period, site], (1 + odds) ** 2
        return make_rows(len(rows), rising, (rows, self.odds[period, site], -1), upper=odds**2)

    def _define_delay(self, level_busy: Indices, level_odds: Indices) -> None:
        """The delay term of (9)."""
        rows = numbered(self.queued)
        half_price = self.curves.price[:, None] / 2
        half_price_by_squared_cv = half_price[:, :, None] * (2 * self.form.queues.variability - 1)
        self.model.add_rows(
            int(self.queued.sum()),
            (rows, self.odds, half_price),
            (rows, self.busy, half_price),
            (rows[:, :, None], level_odds, half_price_by_squared_cv),
            (rows[:, :, None], level_busy, -half_price_by_squared_cv),
            (rows, self.delay, -1),
        )

    def _define_loads(self, level_busy: Indices) -> None:
        """(10). A site with forced customers is open, so their load can stand with its levels."""
        terms = self.reduction.terms
        rows = numbered(self.queued)
        unit = np.where(self.queued, self.curves.max_load.max(axis=2), 1)
        self.model.add_rows(
            int(self.queued.sum()),
            (terms.lookup(rows), self.takes[terms.pair], terms.demand / terms.lookup(unit, 1)),
            (rows[:, :, None], self.runs, (self.reduction.base_load / unit)[:, :, None]),
            (rows[:, :, None], level_busy, -self.form.queues.capacity / unit[:, :, None]),
            lower=0,
        )

    def _share_out(self, whole: Indices, parts: Indices) -> None:
        """(11) and (12), or (14) and (15): the open level takes it all."""
        level_rows = numbered(parts >= 0)
        most = np.append(self.model.upper, 0)[parts]
        self.model.add_rows(int((parts >= 0).sum()), (level_rows, parts, 1), (level_rows, self.runs, -most))
        rows = numbered(self.queued)
        self.model.add_rows(int(self.queued.sum()), (rows[:, :, None], parts, 1), (rows, whole, -1), lower=0)
