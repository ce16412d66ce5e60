"""The earlier name of `backends.scip`."""

from queuesite.solver.mip.backends import scip

__all__ = ["scip"]
