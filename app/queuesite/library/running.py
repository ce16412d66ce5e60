"""`solve` and `evaluate`, which run in the caller's process."""

import signal
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from queuesite.documents import instance as document
from queuesite.documents.consistency import given_plan_faults
from queuesite.documents.errors import InputError, refuse
from queuesite.documents.result import IterationDocument
from queuesite.library.command import is_command
from queuesite.library.interrupts import COMMAND_SIGNALS, ShouldStop, handling, stop_on_interrupt
from queuesite.library.plans import PlanLike, given_plan
from queuesite.library.progress import Progress, remark, reporting
from queuesite.library.reading import InstanceLike, as_instance
from queuesite.library.results import Evaluation, Result
from queuesite.planning import evaluation
from queuesite.planning.loading import COMPILING, load_method, needs_compiling
from queuesite.planning.partial_result import solve_or_partial_result
from queuesite.reports.summary import bounds_line


def solve(
    instance: InstanceLike,
    *,
    progress: Progress[IterationDocument] = None,
    should_stop: ShouldStop | None = None,
    **options: Any,
) -> Result:
    """The cheapest plan, and a proof of how close to optimal it is. An interrupt returns the best plan so far.

    `options` are those of the search (`gap`, `time_limit`, `method`, `backend`, `threads`, `seed`), a `start` plan,
    and what a scenario may change, such as `max_open_sites=4`, `demand_scale=1.2` or `assignment_rule="nearest"`.
    `progress` is True, False, or a function that hears of each iteration. `should_stop` is asked many times a second.
    """
    instance = as_instance(instance, options)
    load_solver(instance, progress)
    raised: list[BaseException] = []

    def guarded(function: Callable[..., Any], *arguments: Any) -> Any:
        """What the caller's own function raises ends the search, and is not taken for a fault of the solver."""
        try:
            return raised or function(*arguments)
        except BaseException as error:
            raised.append(error)
            return raised

    with stop_on_interrupt(should_stop) as is_stopped, reporting(progress, "starting", bounds_line) as tell:
        result = solve_or_partial_result(instance, lambda: bool(guarded(is_stopped)), partial(guarded, tell))
    if raised and (is_command() or not isinstance(raised[0], KeyboardInterrupt)):
        raise raised[0]
    return Result._of(result, instance)


def evaluate(
    instance: InstanceLike,
    plan: PlanLike = None,
    *,
    progress: bool | None = None,
    should_stop: ShouldStop | None = None,
    **options: Any,
) -> Evaluation:
    """Cost a plan, by default the instance's `start`, and list the rules that it breaks.

    `plan` is a result, a plan's dict or file, a list of sites, or a dict or frame of sites and their levels. Where it
    does not say who goes where, customers are assigned in the best way. `options` are those of `solve`.
    """
    instance = as_instance(instance, options)
    given = instance.start if plan is None else given_plan(plan)
    if given is None:
        raise InputError.at("/plan", "Give a plan, or give the instance a start.")
    refuse(given_plan_faults(instance, given))
    if evaluation.needs_search(instance, given):
        load_solver(instance, progress)
    with stop_on_interrupt(should_stop) as is_stopped, reporting(progress, "assigning customers", str):
        return Evaluation._of(evaluation.evaluate(instance, given, should_stop=is_stopped), instance)


def load_solver(instance: document.Instance, progress: Progress[Any] = None) -> None:
    """Load the method before a search, while an interrupt has nothing to keep. Its first use on a machine compiles it.

    A command only compiles here, with signals that end the process at once. Its search loads the method if it must.
    """
    may_compile = instance.options.method == "auto" and progress is not False
    if not is_command():
        if may_compile:
            _announce_compiling()
        load_method(instance.options)
    elif may_compile:
        with handling(COMMAND_SIGNALS, signal.SIG_DFL):
            if _announce_compiling():
                with reporting(None, "compiling", str):
                    load_method(instance.options)


@cache
def _announce_compiling() -> bool:
    """Whether the solver must be compiled, which is then said, once in a process."""
    if is_needed := needs_compiling():
        remark(COMPILING)
    return is_needed
