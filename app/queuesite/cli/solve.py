"""`queuesite solve`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from queuesite.cli import flags
from queuesite.cli.exit_codes import NO_PLAN
from queuesite.cli.files import check_plan_file, load_instance, load_plan, print_answer, rescuing, save_plan
from queuesite.library.interrupts import stop_on_signals
from queuesite.library.running import solve


@flags.with_search_flags
def command(
    file: flags.InstanceFile,
    as_json: flags.AsJson = False,
    output: flags.Output = None,
    start: Annotated[Path | None, typer.Option(help="A plan to begin from. The saving over it is reported.")] = None,
    assignment_rule: flags.RuleFlag = None,
    **options: Any,
) -> None:
    """Solve an instance here, with no server.

    Ctrl-C stops the search and keeps the best plan. Exits with 0 with a plan, 1 without one, and 2 on bad input.
    """
    instance = load_instance(file, assignment_rule, **options)
    if start is not None:
        instance = instance.model_copy(update={"start": load_plan(start, instance)})
    check_plan_file(output, instance, file)
    with stop_on_signals() as should_stop:
        result = solve(instance, should_stop=should_stop)
        document = result.model_dump_json()
        try:
            save_plan(output, result)
        finally:
            with rescuing(document):
                print_answer(result, document if as_json else None)
    if result.plan is None:
        raise typer.Exit(NO_PLAN)
