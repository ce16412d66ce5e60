"""The earlier name of `submip`."""

from queuesite.solver.mip.submip import solve_submip as solve_core

__all__ = ["solve_core"]
