"""One block under `nearest`. The open sites settle it, so there is nothing to search."""

import math

import numpy as np

from queuesite.solver.lagrangian.assignment.leaf import Block
from queuesite.solver.lagrangian.assignment.subproblem import Subproblem
from queuesite.solver.lagrangian.kernels.model import NONE
from queuesite.solver.lagrangian.presolve.presolved import Assignment
from queuesite.solver.lagrangian.work import WorkCounter
from queuesite.solver.model.costing import summed_loads
from queuesite.solver.model.curve import Curve, delay_cost
from queuesite.solver.model.structure import Structure

NEAREST_NEEDS = Structure.WHOLE_CUSTOMERS | Structure.NEAREST_ASSIGNMENT


class NearestAssignment(Subproblem):
    def __init__(self, block: Block) -> None:
        super().__init__(block.tolerance, math.inf)
        self.is_exhausted = True
        self.steps = 1
        model = block.presolved.model
        starts = model.first[block.rows]
        ordered = block.presolved.by_nearness[starts[0] : model.first[block.rows[-1] + 1]]
        positions = np.full(model.knapsacks, NONE, np.int32)
        positions[block.knapsacks] = np.arange(len(block.knapsacks))
        is_open = np.append(np.flatnonzero(positions[model.knapsack[ordered]] != NONE), len(ordered))
        nearest = is_open[np.searchsorted(is_open, starts - starts[0])]
        if (nearest >= model.first[block.rows + 1] - starts[0]).any():
            return
        pairs = ordered[nearest]
        sites = positions[model.knapsack[pairs]]
        curves = model.curves[model.queues_of(block.knapsacks)]
        loads = summed_loads(model.queues_of(sites), model.profile[block.rows].ravel(), len(curves))[:, None]
        fits = block.staffings & (loads <= curves["legal_load"])
        running = (curves["staff_cost"] + delay_cost(Curve.of(curves), loads)).min(axis=1, where=fits, initial=math.inf)
        self.lower = self.split_bound = self.upper = float(model.cost[pairs].sum() + running.sum())
        self.best = Assignment.whole(sites)

    def step(self, cutoff: float, work: WorkCounter) -> None:
        """It is solved."""
