"""The strong formulation: perspective cuts, linking rows and a row for total capacity.

A cut reads delay >= slope × load + Σ intercept[level] × opens[level]. These are the perspective cuts of all levels
with each level's own load and delay projected out: as tight, in a model with two continuous columns a site.
"""

import math

import numpy as np

from queuesite.solver.arrays import Floats
from queuesite.solver.costing import cost_plan
from queuesite.solver.mip.choices import Choices
from queuesite.solver.mip.linear import Indices, Rows, make_rows, numbered
from queuesite.solver.mip.master import FAINT_DEMAND, LOOSENING, Master, Point, unzip
from queuesite.solver.plan import CLOSED, Plan

COARSE_RATIO = 1.3
"""Slopes this far apart cover every load."""

COARSE_CUTS = 36
"""The most of them at one site."""

FINE_OFFSETS = np.array([0, 1, 2, 3, 4.5, 6.5, 9, 13, 19, 28, 42, 64])
"""Tangents on each side of the guide's load, in units of the spacing at which they miss by the tolerance."""

LINKED_SITES = 10
"""Linking rows pay only for a customer's cheapest sites."""


class PerspectiveMaster(Master):
    """`extra` is a site's load on top of its forced customers', as a share of `load_unit`."""

    def __init__(self, choices: Choices, ceiling: float, guide: Plan | None, tolerance: float) -> None:
        super().__init__(choices, ceiling)
        largest = self.max_extra.max(axis=2)
        self.load_unit = np.where(largest > 0, largest, np.inf)
        self.extra = self.model.add_columns(self.queued & (largest > 0), upper=2)
        rows = numbered(self.extra >= 0)
        share = choices.demand / self.load_unit[choices.period, choices.site]
        self.model.add_rows(
            int(rows.max()) + 1,
            (self.at_sites(rows), self.takes, np.minimum(share, 4)),
            (rows, self.extra, -1),
            lower=0,
        )
        self.limit_loads(np.ones_like(self.queued))
        order = np.lexsort((choices.option_cost, choices.decision))
        rank = np.empty_like(order)
        rank[order] = np.arange(len(order)) - np.searchsorted(choices.decision, choices.decision)
        self.link((rank < LINKED_SITES) | (share < FAINT_DEMAND))
        self.model.branch_first = self.opens[self.opens >= 0]
        self._require_capacity()
        self._add_coarse_cuts()
        if guide is not None:
            self._add_fine_cuts(guide, tolerance)

    def tangents(self, points: list[Point]) -> Rows:
        period, site, level, load = unzip(points)
        return self._cuts(period, site, self.slopes(period, site, level, load))

    def _cuts(self, period: Indices, site: Indices, slope: Floats) -> Rows:
        rows = np.arange(len(slope))
        return make_rows(
            len(rows),
            (rows, self.extra[period, site], slope * self.max_extra[period, site].max(axis=1)),
            (rows[:, None], self.opens[site], self.intercepts(period, site, slope)),
            (rows, self.delay[period, site], -1),
        )

    def _require_capacity(self) -> None:
        """The open levels hold all demand that is served. Implied, but solvers derive strong cuts from it."""
        choices = self.choices
        if (choices.usable.sum(axis=1) <= choices.must_open).all():
            return
        first = np.flatnonzero(np.diff(choices.decision, prepend=-1))
        total = np.bincount(choices.period[first], choices.demand[first], len(self.price))
        rows, unit = numbered(total > 0), np.where(total > 0, total, 1)
        unserved = np.where(choices.served, -1, rows[choices.period])
        held = np.minimum((self.max_extra + self.max_load * (LOOSENING - 1)) / unit[:, None, None], 1)
        self.model.add_rows(
            int(rows.max()) + 1,
            (rows[:, None, None], self.opens, -held),
            (unserved, self.takes, -choices.demand / unit[choices.period]),
            upper=-1 / LOOSENING,
        )

    def _add_coarse_cuts(self) -> None:
        """Slopes in geometric steps, from the flattest of any level to that at a load of 99%."""
        period, site = np.nonzero(self.queued)
        if not len(site):
            return
        at = period[:, None], site[:, None], np.arange(self.capacity.shape[1])
        usable = self.choices.usable[site]
        flattest = self.slopes(*at, self.choices.base_load[period, site, None]).min(1, where=usable, initial=np.inf)
        steepest = self.slopes(*at, 0.99 * self.capacity[site]).max(1, where=usable, initial=0)
        spread = np.log(np.maximum(steepest / flattest, 1))
        steps = np.clip(np.ceil(spread / math.log(COARSE_RATIO)), 1, COARSE_CUTS - 1)
        pair, step = np.nonzero(np.arange(COARSE_CUTS) <= np.where(spread > 0, steps, 0)[:, None])
        slope = flattest[pair] * np.exp(spread[pair] * step / steps[pair])
        self.model.blocks.append(self._cuts(period[pair], site[pair], slope))

    def _add_fine_cuts(self, guide: Plan, tolerance: float) -> None:
        """Tangents around the guide's loads, near which the best plans are likely to lie."""
        period, site = np.nonzero((self.extra >= 0) & (guide.levels != CLOSED))
        level = guide.levels[site].astype(np.intp)
        capacity, top = self.capacity[site, level], self.max_load[period, site, level]
        load = np.minimum(cost_plan(self.form, guide).loads[period, site], top)
        idle = 1 - load / capacity
        curvature = 2 * self.price[period] * self.form.queues.variability[site, level] / idle**3
        # Between tangents a step h apart, a parabola lies at most curvature × h² / 8 above them.
        spacing = np.sqrt(8 * tolerance / self.unit / (2 * len(site) + 1) / curvature)
        spacing = np.maximum(spacing, idle / 500)
        offsets = spacing[:, None] * np.concatenate([-FINE_OFFSETS[:0:-1], FINE_OFFSETS])
        loads = load[:, None] + offsets * capacity[:, None]
        inside = (loads >= self.choices.base_load[period, site, None]) & (loads <= top[:, None])
        pair, offset = np.nonzero(inside & (np.abs(offsets) < idle[:, None] / 3) & (top > 0)[:, None])
        slope = self.slopes(period[pair], site[pair], level[pair], loads[pair, offset])
        self.model.blocks.append(self._cuts(period[pair], site[pair], slope))
