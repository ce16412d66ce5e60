"""Bound a block by pooling its identical queues, whose symmetry would defeat branching on customers.

By convexity, k identical queues cost at least as much as if their load were shared evenly. That is the cost of one
queue with k times the capacity and k times the price, and the same number of servers.
"""

import numpy as np

from queuesite.solver.arrays import Ints, Positions, Records
from queuesite.solver.lagrangian.assignment.branch_and_bound import AssignmentParameters, AssignmentSearch
from queuesite.solver.lagrangian.assignment.node import AssignmentNode
from queuesite.solver.lagrangian.assignment.subproblem import Tolerance
from queuesite.solver.lagrangian.work import WorkCounter
from queuesite.solver.model.structure import Structure

POOLING_NEEDS = Structure.CONVEX_COST | Structure.MONOTONE_COST

GAP_SHARE = 0.5
"""The pooled search gets this share of the gap. The rest is for loads that cannot be shared quite evenly."""


def pooled_curves(firsts: Records, pools: Positions) -> Records:
    """(queue,), from the (pool, period) curves of one knapsack of each pool."""
    curves = firsts.copy()
    for name in "capacity", "max_load", "price", "staff_cost":
        curves[name] *= np.bincount(pools)[:, None]
    curves["legal_load"] = np.inf
    return curves.ravel()


class PooledSearch(AssignmentSearch):
    """Each step is first taken in the pooled problem, which often leaves nothing more to do."""

    def __init__(
        self,
        root: AssignmentNode,
        pooled: AssignmentNode,
        pools: Positions,
        tolerance: Tolerance,
        parameters: AssignmentParameters,
        work: WorkCounter,
    ) -> None:
        """`pools` holds each knapsack's pool, and `pooled` is the block with one knapsack for each."""
        super().__init__(root, tolerance, parameters, work)
        self._root = root
        self._pools = pools
        pooled_tolerance = tolerance._replace(gap=GAP_SHARE * tolerance.gap)
        self._pooled = AssignmentSearch(pooled, pooled_tolerance, parameters, work)

    @property
    def is_started(self) -> bool:
        return super().is_started or self._pooled.is_started

    def step(self, cutoff: float, work: WorkCounter) -> None:
        pooled = self._pooled
        before = pooled.upper
        if not pooled.is_exhausted and pooled.lower < pooled.threshold(self.threshold(cutoff)):
            pooled.step(self.threshold(cutoff), work)
            if pooled.best is not None and pooled.upper < before:
                self.offer(self._root, self._dealt(pooled.best.sites), work)
            self.lower = max(self.lower, min(pooled.lower, self.upper))
            self.split_bound = max(self.split_bound, pooled.split_bound)
        if self.lower < self.threshold(cutoff):
            super().step(cutoff, work)

    def _dealt(self, assignment: Ints) -> Ints:
        """(row,): its pair, once each pool's customers are dealt to its knapsacks in turn, the largest first."""
        pool_of = assignment[self._root.rows]
        order = np.argsort(-self._root.model.demand, kind="stable")
        knapsacks = np.empty_like(pool_of)
        for pool in np.unique(pool_of):
            rows = order[pool_of[order] == pool]
            members = np.flatnonzero(self._pools == pool)
            knapsacks[rows] = np.resize(np.append(members, members[::-1]), len(rows))
        return self._root.pairs(knapsacks)
