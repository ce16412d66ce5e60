"""The strong formulation: perspective cuts, linking rows and a row for total capacity.

A cut reads delay >= slope × load + Σ intercept[staffing] × runs[staffing]. These are the perspective cuts of all
staffings with each one's own load and delay projected out: as tight, in a model with two continuous columns a site.
"""

import math
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Floats
from queuesite.solver.mip.formulations.assignment import AssignmentMaster
from queuesite.solver.mip.formulations.curves import CurvePoint
from queuesite.solver.mip.formulations.numerics import LOOSENING
from queuesite.solver.mip.linear import ABSENT, Indices, Rows, make_rows, numbered, stack
from queuesite.solver.mip.reduction import Reduction
from queuesite.solver.model.costing import cost_plan
from queuesite.solver.model.curve import curvature
from queuesite.solver.model.plan import CLOSED, UNSERVED, Plan
from queuesite.solver.model.structure import Structure

FINE_CUT_NEEDS = Structure.POLE_AT_CAPACITY
"""Top chords and fine lines are spaced by the capacity that a load leaves spare."""

COARSE_RATIO = 1.3
"""Slopes this far apart cover every load, up to `COARSE_UTILIZATION`."""
COARSE_UTILIZATION = 0.99
MOST_COARSE_CUTS = 36
"""At one site."""
FINE_OFFSETS = (1, 2, 3, 4.5, 6.5, 9, 13, 19, 28, 42, 64)
"""Tangents on each side of the guide's load, in units of the spacing at which they miss by the tolerance."""
FINE_SPACINGS = (1 / 500, 1 / 3)
"""The least spacing and the largest offset, as shares of the spare capacity."""
TOP_GRAINS = (0, 1, 2, 3, 4, 6, 8, 11, 16)
FULL_UTILIZATION = 0.95
"""Where the last grains that fit lie near saturation, chords end so many grains below the largest load."""
MOST_LOAD_GRAINS = 1e4
"""A load of up to so many grains is an integer column, on which the back end can branch."""
LINKED_SITES = 10
"""Linking rows pay only for a customer's cheapest sites."""


class Lines(NamedTuple):
    """The slopes of cuts, and where they belong."""

    period: Indices
    site: Indices
    slope: Floats


class PerspectiveMaster(AssignmentMaster):
    """`extra` is a site's load on top of its forced customers', in grains or as a share of the most that it can be."""

    def __init__(self, reduction: Reduction, ceiling: float, guide: Plan | None, tolerance: float) -> None:
        super().__init__(reduction, ceiling)
        most = self.max_extra.max(axis=2)
        grain = reduction.grain[:, None]
        self._is_counted = most <= MOST_LOAD_GRAINS * grain
        self._extra_unit = np.where(most > 0, np.where(self._is_counted, grain, most), 1)
        upper = np.where(self._is_counted, np.round(most / self._extra_unit), 2)
        self.extra = self.model.add_columns(self.queued & (most > 0), upper=upper, integer=self._is_counted)
        self.model.branch_first = self.opens[self.opens != ABSENT]
        is_served = reduction.pairs.site != UNSERVED
        self.model.is_covering = not self.limited.any() and bool(self._is_free[is_served].all())
        self._define_extra()
        self._limit_loads(self.limited)
        self._link_cheapest_pairs()
        self._require_total_capacity()
        lines = [self._coarse_lines()]
        if FINE_CUT_NEEDS in self.form.structure:
            lines += [self._top_chords()] if guide is None else [self._top_chords(), self._fine_lines(guide, tolerance)]
        self.model.blocks.append(self._cuts(*map(np.concatenate, zip(*lines, strict=True))))

    def tangents(self, points: CurvePoint) -> Rows:
        """Where loads are whole multiples of a grain, these are the chords to the loads on either side."""
        directions = (-1, 1) if self.reduction.grain.any() else (0,)
        slopes = (self.curves.chord_slopes(points, direction) for direction in directions)
        return stack([self._cuts(points.period, points.site, slope) for slope in slopes])

    def _cuts(self, period: Indices, site: Indices, slope: Floats) -> Rows:
        _, distinct = np.unique(period * len(self.opens) + site + 1j * slope, return_index=True)
        place = period[distinct], site[distinct]
        slope = slope[distinct]
        rows = np.arange(len(slope))
        return make_rows(
            len(rows),
            (rows, self.extra[place], slope * self._extra_unit[place]),
            (rows[:, None], self.runs[place], self.curves.intercepts(*place, slope)),
            (rows, self.delay[place], -1),
        )

    def _define_extra(self) -> None:
        terms = self.reduction.terms
        rows = numbered(self.extra != ABSENT)
        size = terms.demand / terms.lookup(self._extra_unit, 1)
        size = np.where(terms.lookup(self._is_counted, 0), size.round(), size)
        loads = terms.lookup(rows), self.takes[terms.pair], size
        self.model.add_rows(int(rows.max()) + 1, loads, (rows, self.extra, -1), lower=0)

    def _link_cheapest_pairs(self) -> None:
        pairs = self.reduction.pairs
        rank = np.empty_like(pairs.decision)
        first = np.searchsorted(pairs.decision, pairs.decision)
        rank[np.lexsort((pairs.cost, pairs.decision))] = np.arange(len(rank)) - first
        self._link(rank < LINKED_SITES)

    def _require_total_capacity(self) -> None:
        """The running staffings hold all demand that is served. Implied, but back ends derive strong cuts from it."""
        reduction = self.reduction
        terms = reduction.terms
        if (reduction.runnable.sum(axis=2) <= reduction.must_open).all():
            return
        demand, extra = self._in_load_units()
        is_first = (np.diff(reduction.pairs.decision, prepend=-1) > 0)[terms.pair]
        total = np.bincount(terms.period[is_first], demand[is_first], len(extra))
        is_needed = (total > 0) & self.limited.any(axis=1)
        rows = numbered(is_needed)
        self.model.add_rows(
            int(is_needed.sum()),
            (rows[:, None, None], self.runs, -np.minimum(extra, total[:, None, None])),
            (np.where(terms.site == UNSERVED, rows[terms.period], ABSENT), self.takes[terms.pair], -demand),
            upper=-np.where(reduction.grain > 0, total, total / LOOSENING)[is_needed],
        )

    def _coarse_lines(self) -> Lines:
        """Slopes in geometric steps, from the flattest of any staffing to the steepest."""
        period, site = np.nonzero(self.queued)
        is_runnable = self.reduction.runnable[period, site]
        every_staffing = period[:, None], site[:, None], np.arange(self.runs.shape[2])
        emptiest = CurvePoint(*every_staffing, self.reduction.base_load[period, site, None])
        fullest = CurvePoint(*every_staffing, COARSE_UTILIZATION * self.form.queues.capacity[site])
        flattest = self.curves.slopes(emptiest).min(axis=1, where=is_runnable, initial=np.inf)
        steepest = self.curves.slopes(fullest).max(axis=1, where=is_runnable, initial=0)
        spread = np.log(np.maximum(steepest / flattest, 1))
        steps = np.clip(np.ceil(spread / math.log(COARSE_RATIO)), 1, MOST_COARSE_CUTS - 1)
        place, step = np.nonzero(np.arange(MOST_COARSE_CUTS) <= steps[:, None])
        return Lines(period[place], site[place], flattest[place] * np.exp(spread[place] * step / steps[place]))

    def _top_chords(self) -> Lines:
        grain = self.reduction.grain[:, None, None]
        top = self.curves.max_load
        is_coarse = self.form.queues.capacity - top < TOP_GRAINS[-1] * grain
        is_full = top > FULL_UTILIZATION * self.form.queues.capacity
        period, site, staffing = np.nonzero(self.queued[:, :, None] & is_coarse & is_full)
        loads = top[period, site, staffing, None] - self.reduction.grain[period, None] * TOP_GRAINS
        place, step = np.nonzero(loads > 0)
        points = CurvePoint(period[place], site[place], staffing[place], loads[place, step])
        return Lines(points.period, points.site, self.curves.chord_slopes(points, -1))

    def _fine_lines(self, guide: Plan, tolerance: float) -> Lines:
        """Slopes around the guide's loads, near which the best plans are likely to lie."""
        costing = cost_plan(self.form, guide)
        period, site = np.nonzero((self.extra != ABSENT) & (costing.staffing != CLOSED))
        staffing = costing.staffing[period, site].astype(np.intp)
        curves = self.curves.at(period, site, staffing)
        top = self.curves.max_load[period, site, staffing]
        load = np.minimum(costing.loads[period, site], top)
        least, widest = np.outer(FINE_SPACINGS, curves.capacity - load)
        # Between tangents a step h apart, a parabola lies at most curvature × h² / 8 above them.
        with np.errstate(over="ignore"):
            spacing = np.sqrt(8 * tolerance / self.unit / (2 * len(site) + 1) / curvature(curves, load).clip(1e-300))
        steps = np.array(FINE_OFFSETS)
        offsets = np.clip(spacing, least, widest)[:, None] * np.concatenate([-steps, [0], steps])
        loads = load[:, None] + offsets
        is_inside = (loads >= self.reduction.base_load[period, site, None]) & (loads <= top[:, None])
        place, offset = np.nonzero(is_inside & (np.abs(offsets) < widest[:, None]) & (top > 0)[:, None])
        grain = self.reduction.grain[period[place]]
        loads = loads[place, offset]
        loads = np.where(grain > 0, np.round(loads / np.where(grain > 0, grain, 1)) * grain, loads)
        points = CurvePoint(period[place], site[place], staffing[place], loads)
        return Lines(points.period, points.site, self.curves.chord_slopes(points, -1))
