"""Compile or load every kernel before a solve's clock starts, since nothing can interrupt that."""

from functools import cache

import numpy as np

from queuesite.solver.lagrangian.assignment.enumeration import EnumerationParameters, enumerate_assignments
from queuesite.solver.lagrangian.assignment.node import block_node
from queuesite.solver.lagrangian.assignment.subproblem import Tolerance
from queuesite.solver.lagrangian.assignment.transportation import Transportation
from queuesite.solver.lagrangian.heuristics.rounding import roomiest_options
from queuesite.solver.lagrangian.kernels.compiling import mark_cached
from queuesite.solver.lagrangian.kernels.local_search import improve
from queuesite.solver.lagrangian.parameters import SearchParameters
from queuesite.solver.lagrangian.presolve.presolving import presolve
from queuesite.solver.lagrangian.search import Search
from queuesite.solver.lagrangian.work import WorkCounter
from queuesite.solver.model.problem import Problem


@cache
def load_kernels() -> None:
    """Call each kernel once, on the smallest problem that reaches them all."""
    problem = Problem(
        demand=[[1]], access_cost=1, delay_cost=1, capacity=[[2], [3]], fixed_cost=1, assignment_rule="nearest"
    )
    presolved = presolve(problem.form)
    assert presolved is not None
    model = presolved.model
    work = WorkCounter()
    multipliers = np.ones(1)
    Search(presolved, 0.0, multipliers, SearchParameters()).begin(None, work)
    roomiest_options(presolved)
    node = block_node(model, model.block, np.arange(2, dtype=np.int32), model.curves[:, 0], multipliers)
    assert node is not None
    improve(node.model, node.model.first[:-1].copy(), 1.0, 0.0, 0)
    enumerate_assignments(node, node.valued(work), 1e9, 0.0, EnumerationParameters(), work)
    Transportation(node, Tolerance(0.0, 0.0, 0.0), work).step(1e9, work)
    mark_cached()
