"""The solvers of OR-Tools. Each takes a while to import, and most runs need one."""

from collections.abc import Callable
from importlib import import_module

from queuesite.solver.mip.backends.interface import BackendError, Reply, Request
from queuesite.solver.run import Backend


def load_backend(name: Backend) -> Callable[[Request], Reply]:
    solve: Callable[[Request], Reply] = import_module(f"{__name__}.{name}").solve
    return solve


def solve_model(request: Request) -> Reply:
    """On the back end that the options name; if that fails, on the other."""
    name = request.tracker.options.backend
    try:
        return load_backend(name)(request)
    except BackendError:
        return load_backend("cp_sat" if name == "scip" else "scip")(request)
