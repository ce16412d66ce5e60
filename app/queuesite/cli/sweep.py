"""`queuesite sweep`"""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from queuesite.cli import flags
from queuesite.cli.files import as_flags, check_output, file_limits, load_instance, read_input, rescuing, write_output
from queuesite.cli.progress import compile_if_needed, live_line, stop_on_interrupt
from queuesite.cli.summary import money, percent, print_lines, table
from queuesite.documents.errors import InputError
from queuesite.documents.instance import Instance
from queuesite.documents.json_text import read_json
from queuesite.documents.phrases import amount, quoted
from queuesite.documents.studies import Grid, SweepRow
from queuesite.documents.validation import validated
from queuesite.planning.parallel_sweep import solve_points
from queuesite.planning.sweeps import Point, sweep_csv, sweep_points

NO_PLAN = 1
GRID_FORM = '{"close": [[], ["A"]], "cv": [1, 2]}'
PANEL = "The grid: values separated by commas, or none to lift a limit"

Values = Annotated[list[str] | None, typer.Option(metavar="A,B,...", rich_help_panel=PANEL)]


def command(
    file: flags.InstanceFile,
    demand_scale: Values = None,
    delay_cost: Values = None,
    cv: Values = None,
    min_open_sites: Values = None,
    max_open_sites: Values = None,
    budget: Values = None,
    max_utilization: Values = None,
    max_mean_time_in_system: Values = None,
    grid: Annotated[str | None, typer.Option(help=f"A grid as JSON, or its file: {GRID_FORM}.")] = None,
    workers: Annotated[int | None, typer.Option(min=1, help="Points solved at once. By default, one a core.")] = None,
    as_json: flags.AsJson = False,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Also write a .csv or .json file.")] = None,
    gap: flags.Gap = None,
    time_limit: flags.TimeLimit = None,
    method: flags.MethodFlag = None,
    backend: flags.BackendFlag = None,
    threads: flags.Threads = None,
    seed: flags.Seed = None,
) -> None:
    """Solve every combination of some parameter values, and print a table.

    The time limit is for each point. Ctrl-C keeps the rows so far. Exits with 1 if no point has a plan.
    """
    instance = load_instance(
        file, gap=gap, time_limit=time_limit, method=method, backend=backend, threads=threads, seed=seed
    )
    axes = {
        "demand_scale": demand_scale,
        "delay_cost": delay_cost,
        "cv": cv,
        "min_open_sites": min_open_sites,
        "max_open_sites": max_open_sites,
        "budget": budget,
        "max_utilization": max_utilization,
        "max_mean_time_in_system": max_mean_time_in_system,
    }
    points = _points(instance, grid, {name: texts for name, texts in axes.items() if texts})
    if output is not None:
        if output.suffix.lower() not in (".csv", ".json"):
            raise InputError.at("--output", f"{output} must end in .csv or .json.")
        check_output(output, file, Path(grid) if grid and not _is_json(grid) else None)
    compile_if_needed(instance)
    rows = _solve(instance, points, workers or max(_cores() // instance.options.threads, 1))
    _report(rows, as_json, output)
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
            axes[name] = [_number(name, part) for text in texts for part in text.split(",")]
        whole = validated(Grid, axes)
    return sweep_points(whole, file_limits(), instance)


def _is_json(grid: str) -> bool:
    return grid.lstrip().startswith("{")


def _number(name: str, text: str) -> float | None:
    try:
        return None if text.strip().lower() in ("none", "null") else float(text)
    except ValueError:
        raise InputError.at(name, f"{quoted(text)} is not a number. Write a list such as 0.5,1,2.") from None


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _solve(instance: Instance, points: list[Point], workers: int) -> list[SweepRow]:
    rows = {}
    with stop_on_interrupt() as stop, live_line(f"0 of {len(points)} points") as show:
        for position, row in solve_points(instance, points, workers, stop.is_set):
            rows[position] = row
            show(f"{len(rows)} of {len(points)} points")
    return [rows[position] for position in range(len(points))]


def _report(rows: list[SweepRow], as_json: bool, output: Path | None) -> None:
    document = json.dumps({"rows": [row.model_dump() for row in rows]}).encode() + b"\n"
    try:
        if output is not None:
            with rescuing(document, ".json"):
                write_output(output, sweep_csv(rows).encode() if output.suffix.lower() == ".csv" else document)
    finally:
        if as_json:
            write_output(None, document)
        else:
            print_lines(_lines(rows))


def _lines(rows: list[SweepRow]) -> Iterator[str]:
    shares = ["access", "fixed", "delay", *(["unserved"] if any(row.unserved_share for row in rows) else [])]
    headings = ["Total cost", *map(str.title, shares), "Sites", "Mean util.", "Max util.", "Iterations", "Seconds"]
    yield from table([*rows[0].changes, *headings, "Outcome"], (_cells(row, shares) for row in rows), text_columns=0)
    for row in rows:
        if row.message:
            yield ""
            yield f"{', '.join(f'{name} {_value(value)}' for name, value in row.changes.items())}: {row.message}"


def _cells(row: SweepRow, shares: list[str]) -> list[str]:
    outcome = row.outcome if row.status == "completed" else row.status
    return [
        *map(_value, row.changes.values()),
        money(row.total_cost),
        *(percent(getattr(row, f"{part}_share")) for part in shares),
        "-" if row.open_sites is None else str(row.open_sites),
        percent(row.mean_utilization),
        percent(row.max_utilization),
        str(row.iterations),
        "-" if row.seconds is None else f"{row.seconds:.2f}",
        f"gap {percent(row.gap, 2)}" if row.outcome == "feasible" and row.gap is not None else outcome,
    ]


def _value(value: Any) -> str:
    if value is None:
        return "none"
    return amount(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
