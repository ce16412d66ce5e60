"""`queuesite evaluate`"""

import typer

from queuesite.cli import flags
from queuesite.cli.files import check_plan_file, load_instance, load_plan, print_lines, save_plan, write_output
from queuesite.cli.progress import compile_if_needed, live_line, stop_on_interrupt
from queuesite.documents.errors import InputError
from queuesite.planning.evaluation import evaluate, needs_search
from queuesite.reports.summary import evaluation_lines

BREAKS_A_RULE = 1


def command(
    file: flags.InstanceFile,
    plan: flags.PlanFile = None,
    plan_flag: flags.PlanFlag = None,
    as_json: flags.AsJson = False,
    output: flags.Output = None,
    assignment_rule: flags.RuleFlag = None,
    gap: flags.Gap = None,
    time_limit: flags.TimeLimit = None,
    method: flags.MethodFlag = None,
    backend: flags.BackendFlag = None,
    threads: flags.Threads = None,
    seed: flags.Seed = None,
) -> None:
    """Cost a given plan and list the rules that it breaks.

    Without PLAN, the instance's start is used. A plan with only sites and levels gets the best assignment.

    Exits with 0 if the plan meets every rule, 1 if not, and 2 on bad input.
    """
    instance = load_instance(
        file,
        assignment_rule,
        gap=gap,
        time_limit=time_limit,
        method=method,
        backend=backend,
        threads=threads,
        seed=seed,
    )
    plan = plan or plan_flag
    given = instance.start if plan is None else load_plan(plan, instance)
    if given is None:
        raise InputError.at("", "Name a plan file after the instance, or give the instance a start.")
    check_plan_file(output, instance, file, plan)
    if needs_search(instance, given):
        compile_if_needed(instance)
    with stop_on_interrupt() as stop, live_line("assigning customers", needs_search(instance, given)):
        evaluation = evaluate(instance, given, should_stop=stop.is_set)
    try:
        if output is not None and evaluation.assignments:
            save_plan(output, instance, evaluation)
    finally:
        if as_json:
            write_output(None, evaluation.model_dump_json().encode() + b"\n")
        else:
            print_lines(evaluation_lines(evaluation, instance))
    if not evaluation.feasible:
        raise typer.Exit(BREAKS_A_RULE)
