"""The solver's front door. Numba and OR-Tools are slow to import, so each loads only when a method needs it."""

from app.solver.problem import Plan, Problem
from app.solver.run import Options, Result
from app.solver.tracker import OnProgress, ShouldStop, Tracker


def solve(
    problem: Problem,
    options: Options | None = None,
    *,
    start: Plan | None = None,
    known_lower_bound: float | None = None,
    on_progress: OnProgress | None = None,
    should_stop: ShouldStop | None = None,
) -> Result:
    """Find the cheapest plan and prove how close to optimal it is.

    `start` is a plan to begin from; one that breaks a rule serves only as a hint. `known_lower_bound` must come
    from an earlier solve of this very problem. `on_progress` gets each iteration with the best plan so far.
    `should_stop` is asked many times a second. Both may be called from another thread.
    """
    options = options or Options()
    from app.solver.mip.paper import solve_paper

    tracker = Tracker(problem, options, on_progress, should_stop)
    if start is not None:
        tracker.offer(start)
    if known_lower_bound is not None:
        tracker.raise_lower(known_lower_bound)
    solve_paper(tracker)
    return tracker.result()


def warm_up() -> None:
    """Load everything that a solve may need, compiling the kernels if no cached copy exists."""
