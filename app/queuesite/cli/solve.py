"""`queuesite solve`"""

from pathlib import Path
from typing import Annotated

import typer

from queuesite.cli import flags
from queuesite.cli.files import (
    check_plan_file,
    load_instance,
    load_plan,
    print_lines,
    rescuing,
    save_plan,
    write_output,
)
from queuesite.cli.progress import compile_if_needed, live_line, stop_on_interrupt
from queuesite.planning.partial_result import solve_or_partial_result
from queuesite.reports.summary import bounds_line, result_lines

NO_PLAN = 1


def command(
    file: flags.InstanceFile,
    as_json: flags.AsJson = False,
    output: flags.Output = None,
    start: Annotated[Path | None, typer.Option(help="A plan to begin from. The saving over it is reported.")] = None,
    assignment_rule: flags.RuleFlag = None,
    gap: flags.Gap = None,
    time_limit: flags.TimeLimit = None,
    method: flags.MethodFlag = None,
    backend: flags.BackendFlag = None,
    threads: flags.Threads = None,
    seed: flags.Seed = None,
) -> None:
    """Solve an instance here, with no server.

    Ctrl-C stops the search and keeps the best plan. Exits with 0 with a plan, 1 without one, and 2 on bad input.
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
    if start is not None:
        instance = instance.model_copy(update={"start": load_plan(start, instance)})
    check_plan_file(output, instance, file)
    compile_if_needed(instance)
    with stop_on_interrupt() as stop:
        with live_line("starting") as show:
            result = solve_or_partial_result(instance, stop.is_set, lambda iteration: show(bounds_line(iteration)))
        document = result.model_dump_json().encode() + b"\n"
        try:
            if output is not None and result.plan is not None:
                save_plan(output, instance, result.plan, result.model_dump(exclude={"plan", "iterations"}))
        finally:
            with rescuing(document, ".json"):
                if as_json:
                    write_output(None, document)
                else:
                    print_lines(result_lines(result, instance))
    if result.plan is None:
        raise typer.Exit(NO_PLAN)
