"""GLOP, for the dual prices of a small linear program. It loads in a quarter of SCIP's time."""

import numpy as np
from ortools.linear_solver import pywraplp

from queuesite.solver.arrays import Floats
from queuesite.solver.mip.linear import LinearModel, stack

MOST_ITERATIONS = 20_000
"""Nothing interrupts a solve, so this bounds its time."""


def dual_prices(model: LinearModel) -> Floats | None:
    """(row,): what raising its sides by one would cost, with no column an integer. None if there is no optimum."""
    solver = pywraplp.Solver.CreateSolver("GLOP")
    solver.SetSolverSpecificParametersAsString(f"use_dual_simplex: true max_number_of_iterations: {MOST_ITERATIONS}")
    columns = [solver.NumVar(0.0, upper, "") for upper in model.upper.tolist()]
    objective = solver.Objective()
    for column, cost in zip(columns, model.cost.tolist(), strict=True):
        objective.SetCoefficient(column, cost)
    rows = stack(model.blocks)
    constraints = [solver.Constraint(*sides) for sides in zip(rows.lower.tolist(), rows.upper.tolist(), strict=True)]
    for row, column, coefficient in zip(
        rows.row.tolist(), rows.column.tolist(), rows.coefficient.tolist(), strict=True
    ):
        constraints[row].SetCoefficient(columns[column], coefficient)
    if solver.Solve() != pywraplp.Solver.OPTIMAL:
        return None
    return np.array([constraint.dual_value() for constraint in constraints])
