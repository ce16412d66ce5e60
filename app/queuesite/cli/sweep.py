"""`queuesite sweep`"""

import json
import os
from pathlib import Path
from typing import Annotated, Any

import typer

from queuesite.cli import flags
from queuesite.cli.axes import axis_values, with_axis_flags
from queuesite.cli.files import (
    as_flags,
    check_output,
    load_instance,
    print_lines,
    read_input,
    rescuing,
    write_output,
)
from queuesite.cli.plan_folder import PlanFolder
from queuesite.cli.progress import compile_if_needed, live_line, stop_on_interrupt
from queuesite.documents.errors import InputError
from queuesite.documents.files import PlanFormat, file_limits
from queuesite.documents.instance import Instance
from queuesite.documents.json_text import read_json
from queuesite.documents.phrases import quoted
from queuesite.documents.studies import Grid
from queuesite.documents.sweep_row import SweepRow
from queuesite.documents.validation import validated
from queuesite.planning.parallel_sweep import solve_points
from queuesite.planning.sweep_table import sweep_csv
from queuesite.planning.sweeps import Point, sweep_points
from queuesite.reports.sweep_summary import sweep_lines

NO_PLAN = 1
GRID_FORM = '{"close": [[], ["A"]], "cv": [1, 2]}'


@with_axis_flags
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
    gap: flags.Gap = None,
    time_limit: flags.TimeLimit = None,
    method: flags.MethodFlag = None,
    backend: flags.BackendFlag = None,
    threads: flags.Threads = None,
    seed: flags.Seed = None,
    **axes: list[str] | None,
) -> None:
    """Solve every combination of some parameter values, and print a table.

    The time limit is for each point. Ctrl-C keeps the rows so far. Exits with 1 if no point has a plan.
    """
    instance = load_instance(
        file, gap=gap, time_limit=time_limit, method=method, backend=backend, threads=threads, seed=seed
    )
    points = _points(instance, grid, {name: texts for name, texts in axes.items() if texts})
    if output is not None:
        if output.suffix.lower() not in (".csv", ".json"):
            raise InputError.at("--output", f"{output} must end in .csv or .json.")
        check_output(output, file, Path(grid) if grid and not _is_json(grid) else None)
    if plans is None and plan_format is not None:
        raise InputError.at("--plan-format", "Name a folder for the plans too, with --plans.")
    folder = None if plans is None else PlanFolder(plans, plan_format or "json", instance, points)
    compile_if_needed(instance)
    rows = _solve(instance, points, workers or max(_cores() // instance.options.threads, 1), folder)
    _report(rows, instance, as_json, output, folder)
    if all(row.total_cost is None for row in rows):
        raise typer.Exit(NO_PLAN)


def _points(instance: Instance, grid: str | None, flagged: dict[str, list[str]]) -> list[Point]:
    if grid is None and not flagged:
        raise InputError.at("", "Say what to vary, as in --cv 0.5,1,2 --delay-cost 1,10,100.")
    axes: dict[str, list[Any]] = {}
    if grid is not None:
        if not _is_json(grid) and grid != "-" and not Path(grid).exists():
            raise InputError.at("--grid", f"{quoted(grid)} is neither a file nor JSON such as {GRID_FORM}.")
        try:
            text = os.fsencode(grid) if _is_json(grid) else read_input(Path(grid))
            axes = validated(Grid, read_json(text, file_limits())).axes()
        except InputError as error:
            raise error.under("/grid") from None
    with as_flags():
        for name, texts in flagged.items():
            axes[name] = axis_values(name, texts, instance)
        whole = validated(Grid, axes)
    return sweep_points(whole, file_limits(), instance)


def _is_json(grid: str) -> bool:
    return grid.lstrip().startswith("{")


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _solve(instance: Instance, points: list[Point], workers: int, plans: PlanFolder | None) -> list[SweepRow]:
    rows = {}
    with stop_on_interrupt() as stop, live_line(f"0 of {len(points)} points") as show:
        for position, (row, result) in solve_points(instance, points, workers, stop.is_set, plans is not None):
            rows[position] = row
            try:
                if plans is not None:
                    plans.keep(position, result)
            except OSError as error:
                rows[position] = row.model_copy(update={"message": f"The plan was not kept: {error.strerror}."})
            show(f"{len(rows)} of {len(points)} points")
    return [rows[position] for position in range(len(points))]


def _report(
    rows: list[SweepRow], instance: Instance, as_json: bool, output: Path | None, plans: PlanFolder | None
) -> None:
    document = json.dumps({"rows": [row.model_dump() for row in rows]}).encode() + b"\n"
    try:
        if output is not None:
            with rescuing(document, ".json"):
                write_output(output, sweep_csv(rows).encode() if output.suffix.lower() == ".csv" else document)
    finally:
        if as_json:
            write_output(None, document)
        else:
            print_lines(sweep_lines(rows, instance, plans.names if plans else ()))
