"""The conic model in CPLEX Community Edition, which takes at most 1,000 columns and 1,000 rows."""

import math
from typing import Any

import cplex

from benchmarks.peers.formulation import Formulation
from benchmarks.peers.log import Log
from queuesite.solver import Problem


def solve(problem: Problem, gap: float, cap: float, log: Log) -> bool:
    """Only the final bounds are logged: a callback would change how CPLEX searches."""
    model = Formulation(problem, conic=True)
    solver = _loaded(model)
    solver.parameters.threads.set(1)
    solver.parameters.mip.tolerances.mipgap.set(gap)
    solver.parameters.timelimit.set(max(cap - log.seconds, 0))
    solver.solve()
    solution = solver.solution
    if solution.is_primal_feasible():
        log.offer(model.plan(solution.get_values()))
    log.bound(solution.MIP.get_best_objective())
    return solution.get_status() in (solution.status.MIP_optimal, solution.status.optimal_tolerance)


def _loaded(model: Formulation) -> Any:
    solver = cplex.Cplex()
    for silence in (solver.set_log_stream, solver.set_results_stream, solver.set_warning_stream):
        silence(None)
    solver.variables.add(
        obj=model.cost.tolist(),
        ub=model.upper.clip(max=cplex.infinity).tolist(),
        types=["B" if integer else "C" for integer in model.integer],
    )
    matrix, lowers, uppers = model.matrix()
    spans = zip(matrix.indptr, matrix.indptr[1:], strict=False)
    solver.linear_constraints.add(
        lin_expr=[[matrix.indices[start:end].tolist(), matrix.data[start:end].tolist()] for start, end in spans],
        senses=["L" if lower == -math.inf else "E" for lower in lowers],
        rhs=uppers.tolist(),
    )
    for busy, queue, idle in model.cones():
        solver.quadratic_constraints.add(quad_expr=[[busy, queue], [busy, idle], [1.0, -1.0]])
    return solver
