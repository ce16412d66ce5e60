"""The textbook strong model, which every peer starts from. It shares no formulation with the solver.

Per period, site and level, `busy` is the utilization ρ and `queue` is ρ² / (1 − ρ), both zero unless the level is open.
A peer ties them together by the cone busy² <= queue × idle, or by its tangents, the perspective cuts.
With no delay cost there are no such columns, and this is the plain MIP of capacitated location.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from queuesite.solver import Plan, Problem
from queuesite.solver.arrays import Floats
from queuesite.solver.mip.linear import Indices, LinearModel, Rows, make_rows, numbered, stack

LINKED_SITES = 5
"""With delay costs, rows that tie a customer to an open site pay only for its nearest sites."""

FIRST_ODDS = np.expm1(np.linspace(0, 4, 7))
"""The first tangents, evenly spaced in log(1 + ρ / (1 − ρ)). More of them slow HiGHS down."""

STEEPEST = 1 - 1e-4
"""A tangent at a higher utilization is too steep for floating point."""


class Formulation(LinearModel):
    def __init__(self, problem: Problem, *, conic: bool = False) -> None:
        super().__init__()
        self.problem = problem
        offered = problem.capacity > 0
        self.opens = self.add_columns(offered, cost=problem.fixed_cost, integer=True)
        self.sends = self.add_columns(np.isfinite(problem.access_cost), cost=problem.access_cost, integer=True)
        self.skips = self.add_columns(
            np.isfinite(problem.unserved_penalty), cost=problem.unserved_penalty, integer=True
        )
        price = problem.delay_price[:, None, None]
        self.queued = (price > 0) & offered
        self.busy = self.add_columns(self.queued, cost=price)
        self.queue = self.add_columns(self.queued, cost=price * (1 + problem.cv**2) / 2, upper=np.inf)
        self._assign()
        self._carry()
        self._keep_limits()
        if conic:
            rows, self.idle = numbered(self.queued), self.add_columns(self.queued)
            self.add_rows(
                self.queued.sum(), (rows, self.idle, 1), (rows, self.busy, 1), (rows, self.opens, -1), lower=0
            )
        else:
            for odds in FIRST_ODDS[1:]:
                self.blocks.append(self.tangents(np.full(self.queued.shape, odds / (1 + odds))))

    def cones(self) -> list[list[int]]:
        """The columns busy, queue and idle of each cone."""
        return list(np.stack([self.busy, self.queue, self.idle], axis=-1)[self.queued].tolist())

    def tangents(self, utilization: Floats) -> Rows:
        """Perspective cuts wherever this (period, site, level) table is positive."""
        wanted = self.queued & (utilization > 0)
        rows, idle = numbered(wanted), 1 - np.minimum(utilization, STEEPEST)
        slope, intercept = idle**-2 - 1, -((1 / idle - 1) ** 2)
        return make_rows(wanted.sum(), (rows, self.busy, slope), (rows, self.opens, intercept), (rows, self.queue, -1))

    def tangents_at(self, values: ArrayLike, stretch: float = 1.0) -> Rows:
        """Cuts at a solution's loads times `stretch`, for every level that could carry them."""
        loads = stretch * (self._read(values, self.busy) * self.problem.capacity).sum(axis=2, keepdims=True)
        fits = (loads > 1e-6 * self.problem.capacity) & (loads <= self.problem.capacity * (1 + 1e-6)) & self.queued
        return self.tangents(np.divide(loads, self.problem.capacity, out=np.zeros(fits.shape), where=fits))

    def with_true_queues(self, values: Floats) -> Floats:
        """The solution, changed so that it obeys every tangent."""
        busy, true = values[self.busy[self.queued]].clip(0, STEEPEST), values.copy()
        true[self.queue[self.queued]] = busy**2 / (1 - busy)
        return true

    def plan(self, values: ArrayLike) -> Plan:
        levels, sites = (self._read(values, columns) > 0.5 for columns in (self.opens, self.sends))
        picks = [np.where(chosen.any(axis=-1), chosen.argmax(axis=-1), -1) for chosen in (levels, sites)]
        return Plan(picks[0], picks[1])

    def matrix(self) -> tuple[csr_array, Floats, Floats]:
        """All rows, with their lower and upper sides."""
        rows = stack(self.blocks)
        matrix = csr_array((rows.coefficient, rows.column, rows.starts), shape=(len(rows), len(self.cost)))
        return matrix, rows.lower, rows.upper

    def _assign(self) -> None:
        problem = self.problem
        rows = np.arange(problem.demand.size).reshape(problem.demand.shape)
        self.add_rows(rows.size, (rows[:, :, None], self.sends, 1), (rows, self.skips, 1), lower=1, upper=1)
        nearest = problem.access_cost.argsort(axis=2).argsort(axis=2) < LINKED_SITES
        always = (problem.demand == 0) | (problem.delay_price == 0)[:, None]
        linked = (self.sends >= 0) & (nearest | always[:, :, None])
        rows = numbered(linked)
        self.add_rows(linked.sum(), (rows, self.sends, 1), (rows[..., None], self.opens, -1))

    def _carry(self) -> None:
        """Loads, their limits, and the implied row that all open levels together hold each period's demand."""
        problem = self.problem
        periods, _, sites, _ = problem.shape
        rows = np.arange(periods * sites).reshape(periods, sites, 1)
        self.add_rows(
            rows.size,
            (rows.transpose(0, 2, 1), self.sends, problem.demand[:, :, None]),
            (rows, self.busy, -problem.capacity),
            (rows, self.opens, np.where(self.queued, 0, -problem.max_load)),
        )
        rows = numbered(self.queued)
        ceiling = problem.max_load / np.where(problem.capacity > 0, problem.capacity, 1)
        self.add_rows(self.queued.sum(), (rows, self.busy, 1), (rows, self.opens, -ceiling))
        rows = np.arange(periods)[:, None]
        held = (rows[:, :, None], self.opens, -problem.max_load)
        self.add_rows(periods, held, (rows, self.skips, -problem.demand), upper=-problem.demand.sum(axis=1))

    def _keep_limits(self) -> None:
        problem, sites = self.problem, len(self.opens)
        fewest_levels = np.where(problem.must_open, 1, -np.inf)
        self.add_rows(sites, (np.arange(sites)[:, None], self.opens, 1), lower=fewest_levels, upper=1)
        fewest, most = problem.open_range
        if fewest > 0:
            self.add_rows(1, (0, self.opens, -1), upper=-fewest)
        if most < sites:
            self.add_rows(1, (0, self.opens, 1), upper=most)
        if problem.max_spend < math.inf:
            self.add_rows(1, (0, self.opens, problem.fixed_cost), upper=problem.max_spend)

    @staticmethod
    def _read(values: ArrayLike, columns: Indices) -> Floats:
        return np.where(columns >= 0, np.asarray(values, dtype=np.float64)[columns], 0)
