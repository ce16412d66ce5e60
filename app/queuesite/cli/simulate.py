"""`queuesite simulate`"""

import sys
from collections.abc import Iterator
from importlib.util import find_spec
from typing import Annotated

import typer

from queuesite.cli import flags
from queuesite.cli.files import load_instance, load_plan, write_output
from queuesite.cli.progress import compile_if_needed, live_line
from queuesite.cli.summary import percent, print_lines, table
from queuesite.documents.errors import InputError
from queuesite.documents.given import GivenPlan
from queuesite.documents.instance import Instance
from queuesite.documents.phrases import counted, listed, printable
from queuesite.documents.plan import PlanDocument
from queuesite.documents.simulated import SimulatedQueue, Simulation
from queuesite.documents.vocabulary import Vocabulary
from queuesite.planning.evaluation import evaluate, needs_search
from queuesite.planning.simulation import simulate_plan
from queuesite.planning.solving import solve_instance

NO_PLAN = 1


def command(
    file: flags.InstanceFile,
    plan: flags.PlanFile = None,
    plan_flag: flags.PlanFlag = None,
    requests: Annotated[
        int | None,
        typer.Option(min=100, max=2_000_000, help="Requests for each site and period. By default, more for busy ones."),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="Seed of the simulation.")] = 0,
    as_json: flags.AsJson = False,
    assignment_rule: flags.RuleFlag = None,
    gap: flags.Gap = None,
    time_limit: flags.TimeLimit = None,
) -> None:
    """Replay a plan in a queueing simulation, and print predicted beside simulated waits and shares seen in time.

    Without PLAN, the instance is solved first.
    """
    if find_spec("ciw") is None:
        raise InputError.at("", "Simulation needs Ciw, from the extra `simulate`. Add it with: pip install ciw")
    instance = load_instance(file, assignment_rule, gap=gap, time_limit=time_limit)
    path = plan or plan_flag
    queues = []
    given = None if path is None else load_plan(path, instance)
    if given is None or needs_search(instance, given):
        compile_if_needed(instance)
    with live_line("preparing the plan") as show:
        for queue in simulate_plan(instance, _plan(instance, given), requests=requests, seed=seed):
            queues.append(queue)
            show(f"simulated {counted(len(queues), 'queue')}")
    if as_json:
        write_output(None, Simulation(queues=queues).model_dump_json().encode() + b"\n")
    else:
        print_lines(_lines(queues, instance))


def _plan(instance: Instance, given: GivenPlan | None) -> PlanDocument:
    plan: PlanDocument | None
    if given is None:
        result = solve_instance(instance)
        plan = result.plan
        remarks = [result.message] if result.message else []
    else:
        plan = evaluation = evaluate(instance, given)
        remarks = [f"Warning: {violation.detail}" for violation in evaluation.violations[:5]]
    for remark in remarks:
        print(printable(remark), file=sys.stderr)
    if plan is None or not plan.assignments:
        raise typer.Exit(NO_PLAN)
    return plan


def _lines(queues: list[SimulatedQueue], instance: Instance) -> Iterator[str]:
    words = instance.words
    promise = instance.limits.service_level
    cells = [_cells(queue, instance) for queue in queues]
    if cells:
        yield from table([heading for heading, _ in cells[0]], ([text for _, text in row] for row in cells), 2)
        yield ""
    simulated = [queue for queue in queues if queue.requests]
    inside = sum((queue.low or 0) <= (queue.predicted_wait or 0) <= (queue.high or 0) for queue in simulated)
    expected = "expect about 1 in 20 to miss"
    if any("mean_wait" in queue.approximate for queue in queues):
        expected = words.fill("with several {servers} and a cv other than 1, it is an approximation")
    yield f"The predicted wait is inside {inside} of {counted(len(simulated), 'interval')}; {expected}."
    if promise is not None:
        missed = [f"{one.site}, {one.period}" for one in simulated if (one.service_level_high or 0) < promise.share]
        share = words.spelled(promise.share, "share")
        yield (
            f"Clearly fewer than {share} are seen in time at {listed(missed)}."
            if missed
            else (f"No simulated queue clearly misses the promise of {share}.")
        )
    if any(queue.too_short for queue in queues):
        yield "* Too few requests for so busy a queue, which tends to understate its wait. Raise --requests."


def _cells(queue: SimulatedQueue, instance: Instance) -> list[tuple[str, str]]:
    """Each with its heading."""
    words = instance.words
    cells = [(words.heading("site"), queue.site), ("Period", queue.period)]
    if instance.has_servers:
        cells.append((words.heading("server", 2), f"{queue.servers:,}"))
    cells += [
        ("Utilization", percent(queue.utilization)),
        ("Predicted wait", "endless" if queue.predicted_wait is None else _time(queue.predicted_wait, words)),
        ("Simulated wait", _time(queue.simulated_wait, words)),
        ("95% interval", f"{_time(queue.low, words)} to {_time(queue.high, words)}" if queue.requests else "-"),
    ]
    if instance.limits.service_level is not None:
        interval = f"{percent(queue.service_level_low)} to {percent(queue.service_level_high)}"
        cells += [
            ("Predicted in time", percent(queue.predicted_service_level)),
            ("Simulated in time", percent(queue.simulated_service_level)),
            ("95% interval", interval if queue.requests else "-"),
        ]
    return [*cells, ("Requests", f"{'* ' if queue.too_short else ''}{queue.requests:,}" if queue.requests else "-")]


def _time(wait: float | None, words: Vocabulary) -> str:
    return "-" if wait is None else words.time(wait, 3 if words.time_unit else None)
