"""The textbook strong model, which every peer starts from. It shares no formulation with the solver.

Per period, site and number on duty, `runs` is a binary, `busy` is the utilization ρ and `queue` is the mean queue
length at a cv of 1, all zero unless that number is on duty. A peer ties them together by perspective cuts or, for one
server, by the cone busy² <= queue × idle. With no delay cost there are no such columns, and this is the plain MIP of
capacitated location.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from queuesite.solver import Plan, Problem, Shares
from queuesite.solver.arrays import Floats
from queuesite.solver.mip.linear import Indices, LinearModel, Rows, make_rows, numbered, stack
from queuesite.solver.model import queueing
from queuesite.solver.model.plan import plan_of_shares

LINKED_SITES = 5
"""With delay costs, rows that tie a customer to an open site pay only for its nearest sites."""

FIRST_ODDS = np.expm1(np.linspace(0, 4, 7))[1:]
"""The first tangents, evenly spaced in log(1 + ρ / (1 − ρ)). More of them slow HiGHS down."""

FIRST_SHARES = 0.45, 0.6, 0.72, 0.82, 0.91, 0.98
"""Where a limit on waiting keeps the utilization low, they lie at these shares of the highest instead."""

STEEPEST = 1 - 1e-4
"""A tangent at a higher utilization is too steep for floating point."""

SPLIT_MARGIN = 1e-7
"""Split demand fills its caps to a peer's tolerance. They are lowered by this share, so that its plans are legal."""


class Formulation(LinearModel):
    def __init__(self, problem: Problem, *, conic: bool = False) -> None:
        super().__init__()
        self.form = form = problem.form
        if conic and (form.queues.servers > 1).any():
            raise ValueError("the cone describes one server only")
        self.max_load = form.max_load * (1 - SPLIT_MARGIN * (form.rule == "split"))
        self._add_sites(bool(np.isfinite(problem.server_cost).any()))
        self._add_pairs()
        price = form.delay_price[:, None, None]
        self.queued = (price > 0) & (self.runs >= 0)
        self.busy = self.add_columns(self.queued, cost=price * form.queues.servers)
        self.queue = self.add_columns(self.queued, cost=price * form.queues.variability, upper=np.inf)
        self._assign()
        self._carry()
        self._keep_limits()
        if form.rule == "nearest":
            self._go_to_nearest()
        if conic:
            rows = numbered(self.queued)
            self.idle = self.add_columns(self.queued)
            self.add_rows(self.queued.sum(), (rows, self.idle, 1), (rows, self.busy, 1), (rows, self.runs, -1), lower=0)
            return
        highest = self.max_load / form.queues.capacity
        for odds, share in zip(FIRST_ODDS, FIRST_SHARES, strict=True):
            self.blocks.append(self.tangents(np.where(highest < 0.95, share * highest, odds / (1 + odds))))

    def cones(self) -> list[list[int]]:
        """The columns busy, queue and idle of each cone."""
        return list(np.stack([self.busy, self.queue, self.idle], axis=-1)[self.queued].tolist())

    def tangents(self, utilization: Floats) -> Rows:
        """Perspective cuts wherever this (period, site, staffing) table is positive."""
        utilization = np.minimum(utilization, STEEPEST)
        slope = queueing.slope(self._unit_queues, utilization) - self.form.queues.servers
        intercept = self._queue_length(utilization) - slope * utilization
        wanted = self.queued & (slope > 1e-6)
        rows = numbered(wanted)
        return make_rows(wanted.sum(), (rows, self.busy, slope), (rows, self.runs, intercept), (rows, self.queue, -1))

    def tangents_at(self, values: ArrayLike, stretch: float = 1.0) -> Rows:
        """Cuts at a solution's loads times `stretch`, for every staffing that suits them."""
        queues = self.form.queues
        loads = stretch * (self._read(values, self.busy) * queues.capacity).sum(axis=2, keepdims=True)
        fits = (loads <= self.max_load * (1 + 1e-6)) & ((queues.servers == 1) | (loads > 0.4 * self.max_load))
        return self.tangents(np.where(fits, loads / queues.capacity, 0))

    def with_true_queues(self, values: Floats) -> Floats:
        """The solution, changed so that it obeys every tangent."""
        true = values.copy()
        true[self.queue[self.queued]] = self._queue_length(self._read(values, self.busy).clip(0, STEEPEST))[self.queued]
        return true

    def plan(self, values: ArrayLike) -> Plan:
        is_open = self._read(values, self.opens) > 0.5
        levels = np.where(is_open.any(axis=1), is_open.argmax(axis=1), -1).astype(np.int32)
        shares = np.dstack([self._read(values, self.skips), self._read(values, self.sends) * (levels >= 0)])
        if self.form.rule != "split":
            return Plan(levels, shares.argmax(axis=2) - 1)
        period, customer, place = np.argwhere(shares > 1e-9).T.astype(np.int32)
        parts = Shares(period, customer, place - 1, shares[period, customer, place])
        return plan_of_shares(levels, self.form.shape[:2], parts)

    def matrix(self) -> tuple[csr_array, Floats, Floats]:
        """All rows, with their lower and upper sides."""
        rows = stack(self.blocks)
        matrix = csr_array((rows.coefficient, rows.column, rows.starts), shape=(len(rows), len(self.cost)))
        return matrix, rows.lower, rows.upper

    @property
    def _unit_queues(self) -> queueing.Queue:
        return queueing.Queue(self.form.queues.servers, 1.0, 1.0)

    def _queue_length(self, utilization: Floats) -> Floats:
        in_service = self.form.queues.servers * utilization
        return np.asarray(queueing.mean_in_system(self._unit_queues, utilization) - in_service)

    def _add_sites(self, is_staffed: bool) -> None:
        form = self.form
        self.opens = self.add_columns(form.offered, cost=form.fixed_cost, integer=True)
        if not is_staffed:
            self.runs = np.broadcast_to(self.opens, form.max_load.shape)
            return
        staffings = np.arange(form.max_load.shape[2])
        offers = (form.first_staffing[..., None] <= staffings) & (staffings < form.end_staffing[..., None])
        is_offered = np.broadcast_to(offers.any(axis=1), form.max_load.shape)
        self.runs = self.add_columns(is_offered, cost=form.staff_cost, integer=True)
        rows = numbered(np.ones(form.max_load.shape[:2], np.bool_))[..., None]
        self.add_rows(rows.size, (rows, self.runs, 1), (rows, self.opens, -1), lower=0)
        # So many on duty, or more of the same kind, need a level that has room for them.
        kind = np.where(offers, form.first_staffing[..., None], -1).max(axis=1)
        at_least = (kind[:, :, None] == kind[:, None]) & (staffings[:, None] <= staffings)
        is_first_beyond = (form.end_staffing[..., None] == staffings).any(axis=1) | (kind == staffings)
        needed = is_offered & is_first_beyond
        rows = numbered(needed)[..., None]
        with_room = rows, self.opens[:, None], -1 * offers.transpose(0, 2, 1)
        self.add_rows(needed.sum(), (rows, self.runs[:, :, None], at_least), with_room)

    def _add_pairs(self) -> None:
        """One table of columns serves all periods, where the rule keeps a customer at one site."""
        form = self.form
        is_tied = form.rule == "fixed" or (form.rule == "nearest" and (form.nearness == form.nearness[0]).all())
        self._tables = slice(1 if is_tied else None)
        columns = []
        for cost in form.access_cost, form.unserved_cost:
            total = cost.sum(axis=0, keepdims=True) if is_tied else cost
            # Under `nearest`, whole sites make whole customers.
            own = self.add_columns(np.isfinite(total), cost=total, integer=form.rule in ("per_period", "fixed"))
            columns.append(np.broadcast_to(own, cost.shape))
        self.sends, self.skips = columns

    def _assign(self) -> None:
        form = self.form
        sends = self.sends[self._tables]
        skips = self.skips[self._tables]
        rows = np.arange(skips.size).reshape(skips.shape)
        self.add_rows(rows.size, (rows[:, :, None], sends, 1), (rows, skips, 1), lower=1, upper=1)
        nearest = form.nearness.argsort(axis=2).argsort(axis=2) < LINKED_SITES
        always = (form.demand == 0) | (form.delay_price == 0)[:, None]
        linked = (sends >= 0) & (nearest | always[:, :, None])[self._tables]
        rows = numbered(linked)
        self.add_rows(linked.sum(), (rows, sends, 1), (rows[..., None], self.opens, -1))

    def _go_to_nearest(self) -> None:
        """The closest-assignment rows of Wagner and Falkson: with a site open, nobody goes to a farther one."""
        sends = self.sends[self._tables]
        rank = self.form.nearness[self._tables].argsort(axis=2, kind="stable").argsort(axis=2)
        rows = numbered(sends >= 0)
        as_near = rows[..., None], sends[:, :, None], -1 * (rank[:, :, None] <= rank[..., None])
        self.add_rows(int((sends >= 0).sum()), as_near, (rows[..., None], self.opens, 1))

    def _carry(self) -> None:
        """Loads, their limits, and the implied row that all open sites together hold each period's demand."""
        form = self.form
        periods, _, sites, _ = form.shape
        rows = np.arange(periods * sites).reshape(periods, sites, 1)
        self.add_rows(
            rows.size,
            (rows.transpose(0, 2, 1), self.sends, form.demand[:, :, None]),
            (rows, self.busy, -form.queues.capacity),
            (rows, self.runs, np.where(self.queued, 0, -self.max_load)),
        )
        rows = numbered(self.queued)
        self.add_rows(self.queued.sum(), (rows, self.busy, 1), (rows, self.runs, -self.max_load / form.queues.capacity))
        rows = np.arange(periods)[:, None]
        held = (rows[:, :, None], self.runs, -self.max_load)
        self.add_rows(periods, held, (rows, self.skips, -form.demand), upper=-form.demand.sum(axis=1))

    def _keep_limits(self) -> None:
        form = self.form
        sites = len(self.opens)
        fewest_levels = np.where(form.must_open, 1, -np.inf)
        self.add_rows(sites, (np.arange(sites)[:, None], self.opens, 1), lower=fewest_levels, upper=1)
        if form.min_open > 0:
            self.add_rows(1, (0, self.opens, -1), upper=-form.min_open)
        if form.max_open < sites:
            self.add_rows(1, (0, self.opens, 1), upper=form.max_open)
        if form.max_spend < math.inf:
            self.add_rows(1, (0, self.opens, form.spend), upper=form.max_spend)

    @staticmethod
    def _read(values: ArrayLike, columns: Indices) -> Floats:
        return np.where(columns >= 0, np.asarray(values, dtype=np.float64)[columns], 0)
