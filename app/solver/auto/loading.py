"""Compile or load every kernel before a solve's clock starts, since nothing can interrupt that."""

from functools import cache

import numpy as np

from app.solver.auto import driver
from app.solver.auto.bounding import Clock
from app.solver.auto.incumbent import Incumbent
from app.solver.auto.preparing import prepare
from app.solver.auto.starting import first_multipliers, roomiest_options
from app.solver.auto.tree import Node, Tree
from app.solver.kernels.columns import list_columns
from app.solver.kernels.partition import partition
from app.solver.problem import Problem


@cache
def load_kernels() -> None:
    """Call each kernel once, on the smallest problem that reaches them all."""
    problem = Problem(demand=[[1]], access_cost=1, delay_cost=1, capacity=[[2], [3]], fixed_cost=1)
    study, clock = prepare(problem, lambda: False), Clock(lambda: False)
    assert study is not None
    tree, multipliers, options = Tree(study, Incumbent(0.0, 10.0)), first_multipliers(study), roomiest_options(study)
    assert options is not None
    tree.bound(Node(study.domain, multipliers, 0.0), driver.ROOT, 1.0, clock)
    period = tree.leaf(options, multipliers, clock).periods[0]
    period.improvise(clock)
    columns, _, _ = list_columns(period.core.model, multipliers, np.zeros(2), 1.0, 4)
    partition(columns, 1, 2, 1.0, 0.0, 1)
