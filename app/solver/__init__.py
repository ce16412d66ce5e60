"""The mathematics of Queuesite. The names listed in `__all__` are the whole public Python interface."""

from app.solver.problem import Limits, Plan, Problem
from app.solver.run import Iteration, Options, Result
from app.solver.solving import solve

__all__ = ["Iteration", "Limits", "Options", "Plan", "Problem", "Result", "solve"]
