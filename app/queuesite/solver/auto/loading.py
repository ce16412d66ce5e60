"""Compile or load every kernel before a solve's clock starts, since nothing can interrupt that."""

import importlib
from functools import cache

from queuesite.solver.auto.bounding import Clock
from queuesite.solver.auto.enumeration import try_all
from queuesite.solver.auto.preparing import prepare
from queuesite.solver.auto.search import Search
from queuesite.solver.auto.starting import roomiest_options
from queuesite.solver.problem import Problem
from queuesite.solver.run import Options
from queuesite.solver.tracker import Tracker


@cache
def load_kernels() -> None:
    """Call each kernel once, on the smallest problem that reaches them all."""
    importlib.import_module("queuesite.solver.auto.driver")
    problem = Problem(demand=[[1]], access_cost=1, delay_cost=1, capacity=[[2], [3]], fixed_cost=1).form
    study, clock = prepare(problem, lambda: False), Clock(lambda: False)
    assert study is not None
    search, options = Search(Tracker(problem, Options()), study), roomiest_options(study)
    assert options is not None
    search.begin(None, clock)
    period = search.tree.leaf(options, search.root.multipliers, clock).periods[0]
    period.improvise(clock)
    try_all(period.core, 1e9, 0.0, 0.0, clock)
