"""`queuesite simulate`"""

import sys
from collections.abc import Iterator
from importlib.util import find_spec
from typing import Annotated

import typer

from queuesite.cli import flags
from queuesite.cli.files import load_instance, load_plan, write_output
from queuesite.cli.progress import compile_if_needed, live_line
from queuesite.cli.summary import figure, percent, print_lines, table
from queuesite.documents.errors import InputError
from queuesite.documents.given import GivenPlan
from queuesite.documents.instance import Instance
from queuesite.documents.phrases import counted, printable
from queuesite.documents.plan import PlanDocument
from queuesite.documents.simulated import SimulatedQueue, Simulation
from queuesite.planning.evaluation import evaluate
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
    gap: flags.Gap = None,
    time_limit: flags.TimeLimit = None,
) -> None:
    """Replay a plan in a queueing simulation, and print predicted beside simulated waits.

    Without PLAN, the instance is solved first.
    """
    if find_spec("ciw") is None:
        raise InputError.at("", "Simulation needs Ciw, from the extra `simulate`. Add it with: pip install ciw")
    instance = load_instance(file, gap=gap, time_limit=time_limit)
    path, queues = plan or plan_flag, []
    given = None if path is None else load_plan(path, instance)
    if given is None or given.assignments is None:
        compile_if_needed(instance)
    with live_line("preparing the plan") as show:
        for queue in simulate_plan(instance, _plan(instance, given), requests=requests, seed=seed):
            queues.append(queue)
            show(f"simulated {counted(len(queues), 'queue')}")
    if as_json:
        write_output(None, Simulation(queues=queues).model_dump_json().encode() + b"\n")
    else:
        print_lines(_lines(queues))


def _plan(instance: Instance, given: GivenPlan | None) -> PlanDocument:
    plan: PlanDocument | None
    if given is None:
        result = solve_instance(instance)
        plan, remarks = result.plan, [result.message] if result.message else []
    else:
        plan = evaluation = evaluate(instance, given)
        remarks = [f"Warning: {violation.detail}" for violation in evaluation.violations[:5]]
    for remark in remarks:
        print(printable(remark), file=sys.stderr)
    if plan is None or not plan.assignments:
        raise typer.Exit(NO_PLAN)
    return plan


def _lines(queues: list[SimulatedQueue]) -> Iterator[str]:
    headings = ["Site", "Period", "Utilization", "Predicted wait", "Simulated wait", "95% interval", "Requests"]
    yield from table(headings, map(_row, queues), text_columns=2)
    simulated = [queue for queue in queues if queue.requests]
    inside = sum((queue.low or 0) <= (queue.predicted_wait or 0) <= (queue.high or 0) for queue in simulated)
    yield ""
    yield f"The prediction is inside {inside} of {counted(len(simulated), 'interval')}; expect about 1 in 20 to miss."
    if any(queue.too_short for queue in queues):
        yield "* Too few requests for so busy a queue, which tends to understate its wait. Raise --requests."


def _row(queue: SimulatedQueue) -> list[str]:
    start = [queue.site, queue.period, percent(queue.utilization)]
    if queue.predicted_wait is None:
        return [*start, "endless", "-", "-", "-"]
    waits = [figure(queue.predicted_wait), figure(queue.simulated_wait), f"{figure(queue.low)} to {figure(queue.high)}"]
    return [*start, *waits, f"{'* ' if queue.too_short else ''}{queue.requests:,}"]
