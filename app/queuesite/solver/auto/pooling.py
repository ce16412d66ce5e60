"""Bound a period by pooling its identical queues, whose symmetry would defeat branching on customers.

By convexity, k identical queues cost at least as much as if their load were shared evenly, which is the cost of one
queue with k times the capacity and k times the price. So a bound on the pooled problem holds for the true one.
"""

from dataclasses import replace

import numpy as np

from queuesite.solver.arrays import Ints
from queuesite.solver.auto.bounding import Clock
from queuesite.solver.auto.parts import Part
from queuesite.solver.auto.period import PeriodSearch
from queuesite.solver.kernels.delay import CAPACITY, MAX_LOAD, PRICE

GAP_SHARE = 0.5
"""The pooled search gets this share of the gap. The rest is for loads that cannot be shared quite evenly."""

LOAD_ERROR = 1e-13
"""A pool is this much larger than its queues together, since its load is summed in another order."""


class PooledSearch(PeriodSearch):
    """Each step is first taken in the pooled problem, which often leaves nothing more to do."""

    def __init__(self, root: Part, firsts: Part, pools: Ints, gap: float, overhead: float, clock: Clock) -> None:
        """`pools` holds each queue's pool, and `firsts` is the period with only one queue of each."""
        super().__init__(root, gap, overhead, clock)
        self._root, self._pools, curves = root, pools, firsts.model.curves.copy()
        sizes = np.bincount(pools)[:, None, None]
        curves[..., [CAPACITY, MAX_LOAD]] *= sizes * (1 + LOAD_ERROR)
        curves[..., [PRICE]] *= sizes
        pooled = replace(firsts, model=firsts.model._replace(curves=curves))
        self._pooled = PeriodSearch(pooled, GAP_SHARE * gap, overhead, clock)

    @property
    def is_started(self) -> bool:
        return super().is_started or self._pooled.is_started

    def step(self, cutoff: float, clock: Clock) -> None:
        pooled, before = self._pooled, self._pooled.upper
        if not pooled.is_exhausted and pooled.lower < pooled.threshold(self.threshold(cutoff)):
            pooled.step(self.threshold(cutoff), clock)
            if pooled.best is not None and pooled.upper < before:
                self._improve(self._root, self._dealt(pooled.best), clock)
            self.lower = max(self.lower, min(pooled.lower, self.upper))
            self.split_bound = max(self.split_bound, pooled.split_bound)
        if self.lower < self.threshold(cutoff):
            super().step(cutoff, clock)

    def _dealt(self, assignment: Ints) -> Ints:
        """(row,): its pair, once each pool's customers are dealt to its queues in turn, the largest first."""
        model, pool_of = self._root.model, assignment[self._root.rows]
        order, queues = np.argsort(-model.demand, kind="stable"), np.empty_like(pool_of)
        for pool in np.unique(pool_of):
            rows, members = order[pool_of[order] == pool], np.flatnonzero(self._pools == pool)
            queues[rows] = np.resize(np.append(members, members[::-1]), len(rows))
        return self._root.pairs(queues)
