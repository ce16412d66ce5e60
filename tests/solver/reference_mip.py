"""Bounds on a mid-size problem from the benchmarks' own model, on the HiGHS inside SciPy."""

import math

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from benchmarks.peers.formulation import Formulation
from queuesite.solver.model.costing import cost_plan

INFEASIBLE = 2

TOLERANCE = 2e-6
"""The share by which HiGHS's lower bound may be off. It needs money and demand in ordinary units."""


def reference_bounds(problem, gap=1e-4, *, rounds=6, nodes=2000):
    """(lower, upper), both infinite where there is no plan. They are valid, if wide, when the work runs out."""
    model = Formulation(problem)
    lower, upper = 0.0, math.inf
    for _ in range(rounds):
        result = milp(
            model.cost,
            integrality=model.integer,
            bounds=Bounds(np.zeros_like(model.upper), model.upper),
            constraints=LinearConstraint(*model.matrix()),
            options={"mip_rel_gap": gap / 2, "node_limit": nodes},
        )
        if result.status == INFEASIBLE:
            return upper, upper
        if result.x is None:
            break
        lower = max(lower, result.mip_dual_bound * (1 - TOLERANCE))
        upper = min(upper, cost_plan(problem, model.plan(result.x)).total)
        if lower >= upper * (1 - gap):
            break
        model.blocks.append(model.tangents_at(result.x))
    return lower, upper
