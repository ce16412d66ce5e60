"""What the solvers of OR-Tools are asked, and what they answer. Each is slow to import, and is loaded when needed."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import NamedTuple, Protocol

from queuesite.solver.arrays import Floats
from queuesite.solver.mip.linear import LinearModel
from queuesite.solver.run import Backend
from queuesite.solver.tracker import Tracker


class Listener(Protocol):
    """Follows a solve, from the solver's own thread, so that one seed gives one sequence of calls."""

    @property
    def satisfied(self) -> bool:
        """The solve should end now."""

    def take_bound(self, bound: float) -> None:
        """No solution that is cheaper than the request's limit lies below this."""

    def take_solution(self, values: Floats) -> None:
        """Look at a solution, whose integers are whole."""


@dataclass(frozen=True, kw_only=True)
class Request:
    """One solve. Amounts are in the unit of the model's costs."""

    model: LinearModel
    limit: float
    """Only solutions that cost at most this matter."""
    tolerance: float
    """The distance between solution and bound at which to stop; rounding stays well below it."""
    effort: int | None
    """The most branch-and-bound nodes, or as much other work."""
    listener: Listener
    tracker: Tracker


class Reply(NamedTuple):
    """The end of one solve."""

    bound: float
    """No solution within the limit lies below this; infinity where there is none."""
    values: Floats | None = None
    """(column,): the best solution."""
    effort: int = 0


NO_ANSWER = Reply(-math.inf)
"""Of a solve that was interrupted before it had a bound."""


class BackendError(RuntimeError):
    """The solver gave up on the model."""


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
