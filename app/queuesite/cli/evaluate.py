"""`queuesite evaluate`"""

from typing import Any

import typer

from queuesite.cli import flags
from queuesite.cli.exit_codes import BREAKS_A_RULE
from queuesite.cli.files import check_plan_file, load_instance, load_plan, print_answer, save_plan
from queuesite.documents.errors import InputError
from queuesite.library.interrupts import stop_on_signals
from queuesite.library.running import evaluate
from queuesite.planning.evaluation import needs_search


@flags.with_search_flags
def command(
    file: flags.InstanceFile,
    plan: flags.PlanFile = None,
    plan_flag: flags.PlanFlag = None,
    as_json: flags.AsJson = False,
    output: flags.Output = None,
    assignment_rule: flags.RuleFlag = None,
    **options: Any,
) -> None:
    """Cost a given plan and list the rules that it breaks.

    Without PLAN, the instance's start is used. A plan with only sites and levels gets the best assignment.

    Exits with 0 if the plan meets every rule, 1 if not, and 2 on bad input.
    """
    instance = load_instance(file, assignment_rule, **options)
    plan = plan or plan_flag
    given = instance.start if plan is None else load_plan(plan, instance)
    if given is None:
        raise InputError.at("", "Name a plan file after the instance, or give the instance a start.")
    check_plan_file(output, instance, file, plan)
    with stop_on_signals() as should_stop:
        progress = None if needs_search(instance, given) else False
        evaluation = evaluate(instance, given, progress=progress, should_stop=should_stop)
    try:
        save_plan(output, evaluation)
    finally:
        print_answer(evaluation, evaluation.plan.model_dump_json() if as_json else None)
    if not evaluation.feasible:
        raise typer.Exit(BREAKS_A_RULE)
