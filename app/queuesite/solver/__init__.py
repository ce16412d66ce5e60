"""The mathematics of Queuesite, on arrays. The names listed in `__all__` are the whole of this public interface."""

from queuesite.solver.model.plan import Plan, Shares
from queuesite.solver.model.problem import Problem
from queuesite.solver.model.rules import Limits, ServiceLevel
from queuesite.solver.run import Iteration, Options, Result
from queuesite.solver.solving import solve

__all__ = ["Iteration", "Limits", "Options", "Plan", "Problem", "Result", "ServiceLevel", "Shares", "solve"]
