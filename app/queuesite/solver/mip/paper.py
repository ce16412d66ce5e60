"""Method `paper`: Algorithm 1 of Vidyarthi, Bhardwaj and Sinha on their model L(H). Numbers are their equations'."""

import math

import numpy as np

from queuesite.solver.arrays import Floats
from queuesite.solver.mip.choices import Choices
from queuesite.solver.mip.generation import Generation
from queuesite.solver.mip.linear import Indices, Rows, make_rows, numbered
from queuesite.solver.mip.master import FAINT_DEMAND, LOOSENING, STEEPEST_ODDS, Master, Point, unzip
from queuesite.solver.mip.perspective import PerspectiveMaster
from queuesite.solver.plan import Plan
from queuesite.solver.tracker import Tracker

A_PRIORI_ODDS = np.expm1(np.linspace(0, 4, 17))
"""The first tangents, evenly spaced in log(1 + R) up to a utilization of 98%."""


def solve_paper(tracker: Tracker, hint: Plan | None = None) -> None:
    """Solve the tracker's problem, returning when the tracker is done."""
    if not tracker.done:
        _Algorithm(tracker, tracker.form).run()


class _Algorithm(Generation):
    @property
    def ceiling(self) -> float:
        return self.tracker.upper

    @property
    def tolerance(self) -> float:
        known = self.tracker.upper / 2 if self.tracker.upper < math.inf else 0.0
        return self.tracker.gap * max(self.tracker.lower, known)

    @property
    def proved(self) -> bool:
        return self.tracker.proved

    def formulate(self, choices: Choices) -> Master:
        if self.tracker.options.backend == "cp_sat":
            # CP-SAT stalls on L(H)'s chains of rounded equalities, so it gets the tangents with those projected out.
            return PerspectiveMaster(choices, self.ceiling, None, self.tolerance)
        return _PaperMaster(choices, self.ceiling)

    def offer(self, plan: Plan, cost: float) -> None:
        if cost < self.tracker.upper:
            self.tracker.offer(plan)
            self.tracker.record("master")

    def raise_bound(self, bound: float) -> None:
        self.tracker.raise_lower(bound)
        if bound < math.inf:
            self.tracker.record("master")

    def end_round(self, cuts: int) -> None:
        if self.tracker.lower < math.inf:
            self.tracker.record("cuts", cuts, always=True)


class _PaperMaster(Master):
    """L(H). `busy` is ρ and `odds` is R = ρ / (1 − ρ); `level_busy` and `level_odds` are z and w."""

    def __init__(self, choices: Choices, ceiling: float) -> None:
        super().__init__(choices, ceiling)
        model, queued = self.model, self.queued
        levels = queued[:, :, None] & choices.usable
        busiest = np.where(levels, self.max_load / self.capacity, 0)
        # No plan under the ceiling has larger odds, and no tangent asks for more than twice the steepest's.
        big_m = 2 * busiest / np.maximum(1 - busiest, 1 / (2 * STEEPEST_ODDS))
        level_busy = model.add_columns(levels, upper=busiest * LOOSENING)
        level_odds = model.add_columns(levels, upper=big_m)
        self.busy = model.add_columns(queued, upper=2 * busiest.max(axis=2))
        self.odds = model.add_columns(queued, upper=big_m.max(axis=2))

        count, rows, level_rows = int(queued.sum()), numbered(queued), numbered(levels)
        across = rows[:, :, None]
        half_price, squared_cv = self.price[:, None] / 2, 2 * self.form.queues.variability - 1
        model.add_rows(  # The delay term of (9).
            count,
            (rows, self.odds, half_price),
            (rows, self.busy, half_price),
            (across, level_odds, half_price[:, :, None] * squared_cv),
            (across, level_busy, -half_price[:, :, None] * squared_cv),
            (rows, self.delay, -1),
        )
        largest = self.max_load.max(axis=2)
        unit = np.where(largest > 0, largest, 1)
        share = choices.demand / unit[choices.period, choices.site]
        model.add_rows(  # (10). A site with forced customers is open, so their load can stand with its levels.
            count,
            (self.at_sites(rows), self.takes, share),
            (across, self.opens, (choices.base_load / unit)[:, :, None]),
            (across, level_busy, -self.capacity / unit[:, :, None]),
            lower=0,
        )
        for part, whole, most in ((level_busy, self.busy, busiest * LOOSENING), (level_odds, self.odds, big_m)):
            model.add_rows(int(levels.sum()), (level_rows, part, 1), (level_rows, self.opens, -most))  # (11), (14)
            model.add_rows(count, (across, part, 1), (rows, whole, -1), lower=0)  # (12), (15)
        self.limit_loads(~queued)
        self.link(share < FAINT_DEMAND)

        period, site, first = np.nonzero(queued[:, :, None] & (big_m.max(axis=2)[:, :, None] > A_PRIORI_ODDS))
        model.blocks.append(self._tangents_at(period, site, A_PRIORI_ODDS[first]))

    def tangents(self, points: list[Point]) -> Rows:
        period, site, level, load = unzip(points)
        busy = np.minimum(load / self.capacity[site, level], STEEPEST_ODDS / (1 + STEEPEST_ODDS))
        return self._tangents_at(period, site, busy / (1 - busy))

    def _tangents_at(self, period: Indices, site: Indices, odds: Floats) -> Rows:
        """(13)"""
        rows = np.arange(len(odds))
        busy, free = (rows, self.busy[period, site], (1 + odds) ** 2), (rows, self.odds[period, site], -1)
        return make_rows(len(rows), busy, free, upper=odds**2)
