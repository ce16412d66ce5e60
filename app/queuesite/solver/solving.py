"""The solver's front door. Numba and OR-Tools are slow to import, so each loads only when a method needs it."""

import importlib

from queuesite.solver.problem import Plan, Problem
from queuesite.solver.run import Options, Result
from queuesite.solver.tracker import OnProgress, ShouldStop, Tracker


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
    if options.method == "auto":
        _load_kernels()
    tracker = Tracker(problem, options, on_progress, should_stop)
    if start is not None:
        tracker.offer(start)
    if known_lower_bound is not None:
        tracker.resume_from(known_lower_bound)
    if options.method == "auto":
        from queuesite.solver.auto.driver import solve_auto

        solve_auto(tracker, start)
    else:
        from queuesite.solver.mip.paper import solve_paper

        solve_paper(tracker)
    return tracker.result()


def warm_up() -> None:
    """Load everything that a solve may need, compiling the kernels if no cached copy exists."""
    _load_kernels()
    for backend in ("scip", "cp_sat"):
        importlib.import_module(f"queuesite.solver.mip.{backend}")


def _load_kernels() -> None:
    from queuesite.solver.auto.loading import load_kernels

    load_kernels()
