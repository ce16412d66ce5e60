"""The commands as functions, which run in the caller's process."""

import random
import sys
import warnings
from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any

from queuesite.documents.consistency import given_plan_faults
from queuesite.documents.errors import InputError, refuse
from queuesite.documents.files import file_limits
from queuesite.documents.limits import NO_LIMITS
from queuesite.documents.phrases import quoted
from queuesite.documents.result import IterationDocument
from queuesite.documents.simulated import SimulatedQueue, SimulationOptions
from queuesite.documents.studies import Grid
from queuesite.documents.sweep_row import SweepRow
from queuesite.documents.validation import validated
from queuesite.library.errors import InputWarning, NoPlanError
from queuesite.library.instance import Instance
from queuesite.library.interrupts import either, stop_on_interrupt
from queuesite.library.keywords import FIELDS, grid_of, sorted_keywords
from queuesite.library.plans import PlanLike, given_plan
from queuesite.library.progress import Progress, reporting
from queuesite.library.reading import InstanceLike, as_instance
from queuesite.library.results import Evaluation, Result
from queuesite.library.studies import Simulation, Sweep
from queuesite.library.units import with_limits_as_numbers
from queuesite.library.values import json_values
from queuesite.planning import evaluation
from queuesite.planning.loading import COMPILING, load_method, needs_compiling
from queuesite.planning.parallel_sweep import SolvedPoint, solve_points
from queuesite.planning.partial_result import solve_or_partial_result
from queuesite.planning.simulation import NEEDS_CIW, can_simulate, simulate_plan
from queuesite.planning.sweeps import point_instance, sweep_points
from queuesite.reports.summary import bounds_line

ShouldStop = Callable[[], bool] | None


def solve(
    instance: InstanceLike,
    *,
    progress: Progress[IterationDocument] = None,
    should_stop: ShouldStop = None,
    **options: Any,
) -> Result:
    """The cheapest plan, and a proof of how close to optimal it is. An interrupt returns the best plan so far.

    `options` are those of the search (`gap`, `time_limit`, `method`, `backend`, `threads`, `seed`), a `start` plan,
    and what a scenario may change, such as `max_open_sites=4`, `demand_scale=1.2` or `assignment_rule="nearest"`.
    `progress` is True, False, or a function that hears of each iteration. `should_stop` is asked many times a second.
    """
    instance = as_instance(instance, options)
    _load(instance, progress)
    raised: list[BaseException] = []

    def guarded(function: Callable[..., Any], *arguments: Any) -> Any:
        """What the caller's own function raises ends the search, and is not taken for a fault of the solver."""
        try:
            return raised or function(*arguments)
        except BaseException as error:
            raised.append(error)
            return raised

    with stop_on_interrupt() as stop, reporting(progress, "starting", bounds_line) as tell:
        is_stopped = either(stop, should_stop)
        result = solve_or_partial_result(instance, lambda: bool(guarded(is_stopped)), partial(guarded, tell))
    if raised and not isinstance(raised[0], KeyboardInterrupt):
        raise raised[0]
    return Result._of(result, instance)


def evaluate(
    instance: InstanceLike,
    plan: PlanLike = None,
    *,
    progress: bool | None = None,
    should_stop: ShouldStop = None,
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
        _load(instance, progress)
    with stop_on_interrupt() as stop, reporting(progress, "assigning customers", str):
        return Evaluation._of(evaluation.evaluate(instance, given, should_stop=either(stop, should_stop)), instance)


def sweep(
    instance: InstanceLike,
    grid: Mapping[str, Any] | None = None,
    *,
    workers: int = 1,
    progress: Progress[SweepRow] = None,
    should_stop: ShouldStop = None,
    **options: Any,
) -> Sweep:
    """Solve every combination of some values, as in `sweep(instance, max_open_sites=range(2, 6), cv=[0.5, 1])`.

    The axes stand in `grid` or are keywords, beside the options of the search. The time limit is for each point, and
    an interrupt keeps the rows so far. More `workers` are processes, so a script that asks for them must keep its work
    under `if __name__ == "__main__":`.
    """
    keywords = sorted_keywords(options, FIELDS)
    base = as_instance(instance, {name: value for name, value in options.items() if name not in keywords.changes})
    if not isinstance(workers := json_values(workers), int) or workers < 1:
        raise InputError.at("/workers", "Must be a whole number, 1 or more.")
    values = with_limits_as_numbers(grid_of(grid, keywords.changes), lambda: base.time_unit)
    try:
        axes = validated(Grid, values)
    except InputError as error:
        raise error.under("/grid") from None
    points = sweep_points(axes, file_limits(), base)
    _load(base, progress)
    solved: dict[int, SolvedPoint] = {}
    with (
        stop_on_interrupt() as stop,
        reporting(progress, f"0 of {len(points)} points", lambda _: f"{len(solved)} of {len(points)} points") as tell,
    ):
        for position, point in solve_points(base, points, workers, either(stop, should_stop), keep_results=True):
            solved[position] = point
            tell(point.row)
    rows = [solved[position].row for position in range(len(points))]
    return Sweep(rows, base, partial(_point_result, base, solved))


def simulate(
    instance: InstanceLike | Result | Evaluation,
    plan: PlanLike = None,
    *,
    requests: int | None = None,
    seed: int = 0,
    progress: Progress[SimulatedQueue] = None,
    **options: Any,
) -> Simulation:
    """Replay a plan in a queueing simulation, with so many `requests` for each site and period. It needs Ciw.

    Give a result, or an instance and a plan as for `evaluate`. With no plan, the instance is solved first.
    """
    if not can_simulate():
        raise ModuleNotFoundError(NEEDS_CIW, name="ciw")
    run = validated(SimulationOptions, json_values({"requests": requests, "seed": seed}))
    if isinstance(instance, Result | Evaluation):
        plan = instance._whole_plan() if plan is None else plan
        instance = instance.instance
    instance = as_instance(instance, options)
    shown = False if callable(progress) else progress
    found = solve(instance, progress=shown) if plan is None else evaluate(instance, plan, progress=shown)
    replayed = found._whole_plan()
    if isinstance(found, Evaluation) and found.violations:
        warnings.warn(f"The plan breaks the rules. {found.violations[0].detail}", InputWarning, stacklevel=2)
    queues = []
    state = random.getstate()  # Ciw seeds the generator that the caller's own code draws from.
    try:
        with reporting(progress, "simulating", lambda queue: f"simulated {quoted(queue.site)}") as tell:
            for queue in simulate_plan(instance, replayed, requests=run.requests, seed=run.seed):
                queues.append(queue)
                tell(queue)
    finally:
        random.setstate(state)
    return Simulation._of(queues, instance)


def _point_result(instance: Instance, solved: Mapping[int, SolvedPoint], position: int) -> Result:
    row, result = solved[position]
    if result is None:
        raise NoPlanError(row.message or "The sweep was stopped before this point began.")
    changed = point_instance(instance, row.changes, NO_LIMITS)
    return Result._of(result, Instance._of(changed, instance._account, instance._style))


def _load(instance: Instance, progress: Progress[Any]) -> None:
    """Before a search, while an interrupt has nothing to keep."""
    if instance.options.method == "auto" and progress is not False:
        _announce_compiling()
    load_method(instance.options)


@cache
def _announce_compiling() -> None:
    if needs_compiling():
        print(COMPILING, file=sys.stderr, flush=True)
