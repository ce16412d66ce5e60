"""Tabu search with row weighting on the set of open sites. From an empty set, its first moves are the greedy ones."""

import math

import numpy as np

from queuesite.solver.arrays import Flags
from queuesite.solver.covering.model import Covering
from queuesite.solver.tolerances import COST_ERROR

STAYS_OPEN = 2
STAYS_CLOSED = 6
"""The tabu tenures: a site that was moved stays so for a random number of steps up to these."""


class TabuSearch:
    """Each step takes the best swap, addition or drop that keeps the limits, and the sites' cost below the best plan's.

    A row that must be covered has a weight in place of a penalty. It grows whenever the search is stuck without it.
    """

    def __init__(self, covering: Covering, start: Flags, seed: int) -> None:
        self.best: Flags | None = None
        self.upper = math.inf
        self.idle_steps = 0
        """Since the best plan, or since the last step that gained where there is no plan yet."""
        self._covering = covering
        self._random = np.random.default_rng(seed)
        self._rows, self._sites = covering.reaches.nonzero()
        self._by_site = np.ascontiguousarray(covering.reaches.T)
        # A last, stand-in site makes a swap of each addition and drop.
        self._cost = np.append(covering.cost, 0.0)
        self._spend = np.append(covering.spend, 0.0)
        self._is_open = np.zeros(len(self._cost), np.bool_)
        self._free_from = np.append(np.where(covering.must_open, math.inf, 0.0), 0.0)
        self._step = 0
        self._covers = np.zeros(len(covering.penalty), np.intp)
        self._owner = np.zeros(len(covering.penalty), np.intp)
        """(row,): the sum of the open sites that reach it, and so its site if there is just one."""
        self._is_required = np.isinf(covering.penalty)
        self._weight = np.where(self._is_required, 0.0, covering.penalty)
        self._increment = float(2 * covering.cost.max() + self._weight.max(initial=0)) or 1.0
        self._weight[self._is_required] = self._increment
        cheapest = np.lexsort((covering.spend, covering.cost, ~start))
        for site in cheapest[: max(covering.min_open, int(start.sum()))]:
            self._flip(site)
        self._keep_if_best()

    def step(self) -> None:
        covering = self._covering
        stand_in = len(covering.cost)
        opened = np.flatnonzero(self._is_open)
        leaving = np.append(opened, stand_in)
        place = np.zeros(stand_in + 1, np.intp)
        place[opened] = np.arange(len(opened))
        # Each row belongs to its only open site, to the stand-in if it has none, and else to nobody.
        group = np.where(self._covers == 1, place[self._owner * (self._covers == 1)], len(opened) + (self._covers > 1))
        cells = (len(opened) + 2) * (stand_in + 1)
        regained = np.bincount((group * (stand_in + 1))[self._rows] + self._sites, self._weight[self._rows], cells)
        regained = regained.reshape(-1, stand_in + 1)[:-1].astype(np.float64, copy=False)
        regained[:-1] += regained[-1] - np.bincount(group, self._weight, len(opened))[: len(opened), None]
        extra_cost = self._cost - self._cost[leaving, None]
        change = extra_cost - regained

        is_free = self._free_from <= self._step
        change[~is_free[leaving]] = math.inf
        change[:, self._is_open | ~is_free] = math.inf
        change[-1, -1 if len(opened) < covering.max_open else 0 :] = math.inf
        if len(opened) <= covering.min_open:
            change[:, -1] = math.inf
        change[extra_cost >= self.upper * (1 - COST_ERROR) - self._cost[opened].sum()] = math.inf
        if covering.max_spend < math.inf:
            change[self._spend - self._spend[leaving, None] > covering.max_spend - self._spend[opened].sum()] = math.inf

        self._step += 1
        least = change.min()
        self.idle_steps += bool(least >= 0 or self.best is not None or self._step > stand_in)
        if least < math.inf:
            ties = np.flatnonzero(change == least)
            draws = self._random.random(3)
            out, into = divmod(int(ties[int(draws[0] * len(ties))]), stand_in + 1)
            self._move(int(leaving[out]), draws[1] * STAYS_CLOSED)
            self._move(into, draws[2] * STAYS_OPEN)
            self._keep_if_best()
        if least >= 0:
            self._weight[self._is_required & (self._covers == 0)] += self._increment

    def _move(self, site: int, tenure: float) -> None:
        if site < len(self._by_site):
            self._flip(site)
            self._free_from[site] = self._step + tenure

    def _flip(self, site: int) -> None:
        sign = -1 if self._is_open[site] else 1
        self._is_open[site] ^= True
        self._covers += sign * self._by_site[site]
        self._owner += sign * site * self._by_site[site]

    def _keep_if_best(self) -> None:
        cost = self._cost[self._is_open].sum() + self._covering.penalty[self._covers == 0].sum()
        if cost < self.upper * (1 - COST_ERROR):
            self.best = self._is_open[:-1].copy()
            self.upper = float(cost)
            self.idle_steps = 0
