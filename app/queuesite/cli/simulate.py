"""`queuesite simulate`"""

from itertools import count
from typing import Annotated

import typer

from queuesite.cli import flags
from queuesite.cli.exit_codes import NO_PLAN
from queuesite.cli.files import load_instance, load_plan, print_answer
from queuesite.documents.errors import InputError
from queuesite.documents.phrases import counted
from queuesite.documents.simulated import LONGEST_RUN, SHORTEST_RUN
from queuesite.library.progress import remark, reporting
from queuesite.library.results import Evaluation, Result
from queuesite.library.running import evaluate, load_solver, solve
from queuesite.library.simulating import replay
from queuesite.planning.evaluation import needs_search
from queuesite.planning.simulation import NEEDS_CIW, can_simulate

MOST_WARNINGS = 5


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
    given = None if path is None else load_plan(path, instance)
    if given is None or needs_search(instance, given):
        load_solver(instance)
    with reporting(None, "preparing the plan", _describe) as show:
        found = solve(instance, progress=False) if given is None else evaluate(instance, given, progress=False)
        for text in _remarks(found):
            remark(text)
        if found.plan is None or not found.plan.assignments:
            raise typer.Exit(NO_PLAN)
        done = count(1)
        simulation = replay(found.instance, found.plan, requests, seed, lambda _queue: show(next(done)))
    print_answer(simulation._summary("--requests"), simulation.model_dump_json() if as_json else None)


def _describe(done: int) -> str:
    return f"simulated {counted(done, 'queue')}"


def _remarks(found: Result | Evaluation) -> list[str]:
    if isinstance(found, Result):
        return [found.message] if found.message else []
    return [f"Warning: {violation.detail}" for violation in found.violations[:MOST_WARNINGS]]
