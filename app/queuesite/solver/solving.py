"""The solver's front door. Numba and OR-Tools are slow to import, so each loads only when a method needs it."""

from queuesite.solver.model.plan import Plan
from queuesite.solver.model.problem import Problem
from queuesite.solver.run import Options, Result
from queuesite.solver.termination.rescaling_loop import SolveMethod, search_each_scale
from queuesite.solver.termination.stop_policy import OnProgress, StopPolicy
from queuesite.solver.tracker import Deadline, ShouldStop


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
    return solve_by(load_method(options), problem, options, start, known_lower_bound, on_progress, should_stop)


def solve_by(
    method: SolveMethod,
    problem: Problem,
    options: Options,
    start: Plan | None = None,
    known_lower_bound: float | None = None,
    on_progress: OnProgress | None = None,
    should_stop: ShouldStop | None = None,
) -> Result:
    """As `solve`, by a method that is already loaded."""
    policy = StopPolicy(problem.form, options, Deadline(options.time_limit, should_stop), on_progress)
    if known_lower_bound is not None:
        policy.take_exact_bound(known_lower_bound)
    if start is not None:
        policy.offer(start)
    method(policy, start)
    search_each_scale(policy, method)
    return policy.result()


def load_method(options: Options) -> SolveMethod:
    """Import the method, and compile it if no cached copy exists. Nothing can interrupt that."""
    if options.method == "paper":
        from queuesite.solver.mip.backends import load_backend
        from queuesite.solver.mip.paper import solve_paper

        load_backend(options.backend)
        return solve_paper
    from queuesite.solver.auto import solve_auto
    from queuesite.solver.lagrangian.loading import load_kernels

    load_kernels()
    return solve_auto


def needs_compiling() -> bool:
    """Whether the first use of `auto` will take a minute or so."""
    from queuesite.solver.lagrangian.kernels.compiling import is_cached

    return not is_cached()


def warm_up() -> None:
    """Load everything that a solve may need."""
    for options in Options(), Options(method="paper"), Options(method="paper", backend="cp_sat"):
        load_method(options)
