"""The earlier name of `backends.cp_sat`."""

from queuesite.solver.mip.backends import cp_sat

__all__ = ["cp_sat"]
