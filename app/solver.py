"""The released import path of `queuesite.solver`. With no `__init__.py` beside it, it shadows nobody's own `app`."""

from queuesite.solver import Iteration, Limits, Options, Plan, Problem, Result, solve

__all__ = ["Iteration", "Limits", "Options", "Plan", "Problem", "Result", "solve"]
