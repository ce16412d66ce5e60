"""The mathematics of Queuesite. The names listed in `__all__` are the whole public Python interface."""

from queuesite.solver.problem import Limits, Plan, Problem
from queuesite.solver.run import Iteration, Options, Result
from queuesite.solver.solving import solve

__all__ = ["Iteration", "Limits", "Options", "Plan", "Problem", "Result", "solve"]
