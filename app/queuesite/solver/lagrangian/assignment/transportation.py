"""One period under `split`, with known staffings. It is convex, so no branching is needed."""

import math

import numpy as np

from queuesite.solver.lagrangian.assignment.node import AssignmentNode
from queuesite.solver.lagrangian.assignment.subproblem import Subproblem, Tolerance
from queuesite.solver.lagrangian.kernels.model import NONE
from queuesite.solver.lagrangian.kernels.transportation import balance
from queuesite.solver.lagrangian.presolve.presolved import Assignment
from queuesite.solver.lagrangian.work import CALL, SLICE, WorkCounter
from queuesite.solver.model.structure import Structure
from queuesite.solver.tolerances import LIMIT_ERROR, SHARE_ERROR

TRANSPORTATION_NEEDS = Structure.DIVISIBLE_DEMAND | Structure.FREE_ASSIGNMENT | Structure.INDEPENDENT_PERIODS
TRANSPORTATION_NEEDS |= Structure.CONVEX_COST

GAP_SHARE = 0.25
"""The flow is balanced to this share of the tolerance, since the last digits of a convex problem are cheap."""

FULLNESS = 1 / (1 + LIMIT_ERROR), 1 - SHARE_ERROR / 4
"""Shares of the legal load. The flow keeps to the limits as stated, and uses their allowance only if it must."""


class Transportation(Subproblem):
    def __init__(self, root: AssignmentNode, tolerance: Tolerance, work: WorkCounter) -> None:
        valuation = root.valued(work)
        super().__init__(tolerance, valuation.bound)
        model = root.model
        self._root = root
        self._rows = model.row_of
        self._attempt = 0
        self._shares = np.zeros(len(model.cost))
        # At any rates, everyone's best site gives a flow that is the cheapest for its loads.
        priced = model.cost + valuation.rates[model.knapsack] * model.demand[self._rows]
        self._shares[model.least_pairs(priced)] = 1.0

    def step(self, cutoff: float, work: WorkCounter) -> None:
        self.steps += 1
        model = self._root.model
        curves = model.curves[:, 0]
        limits = np.minimum(curves["legal_load"] * FULLNESS[self._attempt], curves["max_load"])
        gap = GAP_SHARE * self.tolerance.gap
        flow = balance(model, self._shares, limits, float(gap), float(self.tolerance.overhead), float(cutoff), SLICE)
        work.done += flow.work + CALL
        if flow.cost < self.upper:
            self.best = self._assignment()
            self.upper = flow.cost
        self.lower = self.split_bound = min(max(self.lower, flow.bound), self.upper)
        if flow.is_finished and self.lower < self.threshold(cutoff) and self._attempt + 1 < len(FULLNESS):
            self._attempt += 1
        elif flow.is_finished:
            self.is_exhausted = True
            if flow.is_stuck and self.best is None:  # The queues that the overload can reach are all full.
                self.lower = math.inf

    @property
    def is_started(self) -> bool:
        return self.best is not None or self.is_exhausted

    def _assignment(self) -> Assignment:
        root = self._root
        used = np.flatnonzero(self._shares)
        settled = np.flatnonzero(root.settled != NONE)
        return Assignment(
            np.append(settled, root.rows[self._rows[used]]).astype(np.int32),
            np.append(root.settled[settled], root.model.knapsack[used]),
            np.append(np.ones(len(settled)), self._shares[used]),
        )
