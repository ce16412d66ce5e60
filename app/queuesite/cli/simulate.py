"""`queuesite simulate`"""

import sys
from typing import Annotated

import typer

from queuesite.cli import flags
from queuesite.cli.files import load_instance, load_plan, print_lines, write_output
from queuesite.cli.progress import compile_if_needed, live_line
from queuesite.documents.errors import InputError
from queuesite.documents.given import GivenPlan
from queuesite.documents.instance import Instance
from queuesite.documents.phrases import counted, printable
from queuesite.documents.plan import PlanDocument
from queuesite.documents.simulated import LONGEST_RUN, SHORTEST_RUN, Simulation
from queuesite.planning.evaluation import evaluate, needs_search
from queuesite.planning.simulation import NEEDS_CIW, can_simulate, simulate_plan
from queuesite.planning.solving import solve_instance
from queuesite.reports.simulation_summary import simulation_lines

NO_PLAN = 1


def command(
    file: flags.InstanceFile,
    plan: flags.PlanFile = None,
    plan_flag: flags.PlanFlag = None,
    requests: Annotated[
        int | None,
        typer.Option(
            min=SHORTEST_RUN, max=LONGEST_RUN, help="Requests for each site and period. By default, more for busy ones."
        ),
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
    if not can_simulate():
        raise InputError.at("", NEEDS_CIW)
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
        print_lines(simulation_lines(queues, instance, "--requests"))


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
