"""`queuesite sweep`"""

import json
import os
from pathlib import Path
from typing import Annotated, Any

import typer

from queuesite.cli import flags
from queuesite.cli.axes import axis_flags, axis_values
from queuesite.cli.exit_codes import NO_PLAN
from queuesite.cli.files import as_flags, check_output, load_instance, print_answer, read_input, rescuing
from queuesite.cli.plan_folder import PlanFolder
from queuesite.documents.errors import InputError, faults_under
from queuesite.documents.files import PlanFormat, file_limits
from queuesite.documents.instance import Instance
from queuesite.documents.json_text import read_json
from queuesite.documents.phrases import quoted
from queuesite.documents.studies import Grid
from queuesite.documents.validation import validated
from queuesite.library.interrupts import stop_on_signals
from queuesite.library.reading import as_instance
from queuesite.library.sweeping import solve_sweep, table_format
from queuesite.planning.sweeps import Point, sweep_points

GRID_FORM = '{"close": [[], ["A"]], "cv": [1, 2]}'


@flags.with_flags(flags.SEARCH_FLAGS | axis_flags())
def command(
    file: flags.InstanceFile,
    grid: Annotated[str | None, typer.Option(help=f"A grid as JSON, or its file: {GRID_FORM}.")] = None,
    workers: Annotated[int | None, typer.Option(min=1, help="Points solved at once. By default, one a core.")] = None,
    as_json: flags.AsJson = False,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Also write a .csv or .json file.")] = None,
    plans: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Keep each point's plan here, numbered as the rows are.")
    ] = None,
    plan_format: Annotated[PlanFormat | None, typer.Option(help="Of the plans kept.", show_default="json")] = None,
    **options: Any,
) -> None:
    """Solve every combination of some parameter values, and print a table.

    The time limit is for each point. Ctrl-C keeps the rows so far. Exits with 1 if no point has a plan.
    """
    search = {name: options.pop(name) for name in flags.SEARCH_FLAGS}
    instance = as_instance(load_instance(file, **search), {})
    points = _points(instance, grid, {axis: texts for axis, texts in options.items() if texts})
    if output is not None:
        with faults_under("--output"):
            table_format(output)
        check_output(output, file, Path(grid) if grid and not _is_json(grid) else None)
    if plans is None and plan_format is not None:
        raise InputError.at("--plan-format", "Name a folder for the plans too, with --plans.")
    folder = None if plans is None else PlanFolder(plans, plan_format or "json", instance, points)
    workers = workers or max(_cores() // instance.options.threads, 1)
    with stop_on_signals() as should_stop:
        study = solve_sweep(instance, points, workers, folder.keep if folder else None, should_stop=should_stop)
    document = json.dumps(study.to_dict())
    try:
        if output is not None:
            with rescuing(document):
                study.save(output)
    finally:
        print_answer(study._summary(folder.names if folder else ()), document if as_json else None)
    if all(row.total_cost is None for row in study):
        raise typer.Exit(NO_PLAN)


def _points(instance: Instance, grid: str | None, flagged: dict[str, list[str]]) -> list[Point]:
    if grid is None and not flagged:
        raise InputError.at("", "Say what to vary, as in --cv 0.5,1,2 --delay-cost 1,10,100.")
    axes: dict[str, list[Any]] = {}
    if grid is not None:
        if not _is_json(grid) and grid != "-" and not Path(grid).exists():
            raise InputError.at("--grid", f"{quoted(grid)} is neither a file nor JSON such as {GRID_FORM}.")
        with faults_under("/grid"):
            text = os.fsencode(grid) if _is_json(grid) else read_input(Path(grid))
            axes = validated(Grid, read_json(text, file_limits())).axes()
    with as_flags():
        for name, texts in flagged.items():
            axes[name] = axis_values(name, texts, instance)
        whole = validated(Grid, axes)
    return sweep_points(whole, file_limits(), instance)


def _is_json(grid: str) -> bool:
    return grid.lstrip().startswith("{")


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
