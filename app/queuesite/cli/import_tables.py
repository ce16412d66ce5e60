"""`queuesite import`: tables in, an instance out."""

import json
import re
import sys
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from queuesite.cli.files import check_output, file_limits, read_input, write_output
from queuesite.documents.errors import Fault, InputError
from queuesite.documents.phrases import printable
from queuesite.documents.tables import (
    ROLES,
    ImportOptions,
    TableLimits,
    Upload,
    parse_options,
    read_tables,
    template_workbook,
)

SUFFIXES = (".csv", ".tsv", ".xlsx", ".geojson")
OPTION_NAME = re.compile(rf"(?<=\b[Tt]he option )({'|'.join(ImportOptions.model_fields)})\b")

DEMAND, SITES, ACCESS, LIMITS, READING = "Periods and demand", "Sites", "Access cost", "Limits", "Reading the files"


def _table(what: str) -> Any:
    return typer.Option(help=what, metavar="FILE", rich_help_panel="Tables")


def _option(name: str, panel: str | None, metavar: str | None = "NUMBER") -> Any:
    """The value stays text here, so that a flag and a form field are checked by the same code."""
    return typer.Option(help=ImportOptions.model_fields[name].description, metavar=metavar, rich_help_panel=panel)


def command(
    context: typer.Context,
    files: Annotated[
        list[Path] | None, typer.Argument(help="A workbook with a sheet per table, or a folder or files of tables.")
    ] = None,
    customers: Annotated[Path | None, _table("id, a position, and demand or demand_<period> columns.")] = None,
    sites: Annotated[Path | None, _table("A row per level: id, a position, level, capacity, fixed_cost, cv.")] = None,
    costs: Annotated[Path | None, _table("Long (customer, site, cost) or wide. Without it, distances.")] = None,
    periods: Annotated[Path | None, _table("id, delay_cost, and perhaps demand_scale.")] = None,
    settings: Annotated[Path | None, _table("setting, value: any of the options below.")] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write the instance here.")] = None,
    template: Annotated[Path | None, typer.Option(help="Only write a workbook to fill in, to this new file.")] = None,
    name: Annotated[str | None, _option("name", None, "TEXT")] = None,
    delay_cost: Annotated[str | None, _option("delay_cost", DEMAND)] = None,
    period: Annotated[list[str] | None, _option("period", DEMAND, "TEXT")] = None,
    demand_scale: Annotated[str | None, _option("demand_scale", DEMAND)] = None,
    unserved_cost: Annotated[str | None, _option("unserved_cost", DEMAND)] = None,
    mean_demand_size: Annotated[str | None, _option("mean_demand_size", DEMAND)] = None,
    delay_basis: Annotated[str | None, _option("delay_basis", DEMAND, "TEXT")] = None,
    level: Annotated[list[str] | None, _option("level", SITES, "TEXT")] = None,
    capacity: Annotated[str | None, _option("capacity", SITES)] = None,
    fixed_cost: Annotated[str | None, _option("fixed_cost", SITES)] = None,
    cv: Annotated[str | None, _option("cv", SITES)] = None,
    rate: Annotated[str | None, _option("rate", ACCESS)] = None,
    cutoff: Annotated[str | None, _option("cutoff", ACCESS)] = None,
    per_unit_demand: Annotated[bool | None, _option("per_unit_demand", ACCESS, None)] = None,
    distance: Annotated[str | None, _option("distance", ACCESS, "TEXT")] = None,
    min_open_sites: Annotated[str | None, _option("min_open_sites", LIMITS)] = None,
    max_open_sites: Annotated[str | None, _option("max_open_sites", LIMITS)] = None,
    budget: Annotated[str | None, _option("budget", LIMITS)] = None,
    max_utilization: Annotated[str | None, _option("max_utilization", LIMITS)] = None,
    max_mean_time_in_system: Annotated[str | None, _option("max_mean_time_in_system", LIMITS)] = None,
    customer_column: Annotated[list[str] | None, _option("customer_column", READING, "TEXT")] = None,
    site_column: Annotated[list[str] | None, _option("site_column", READING, "TEXT")] = None,
    cost_column: Annotated[list[str] | None, _option("cost_column", READING, "TEXT")] = None,
    period_column: Annotated[list[str] | None, _option("period_column", READING, "TEXT")] = None,
    cost_rows: Annotated[str | None, _option("cost_rows", READING, "TEXT")] = None,
    decimal: Annotated[str | None, _option("decimal", READING, "TEXT")] = None,
    delimiter: Annotated[str | None, _option("delimiter", READING, "TEXT")] = None,
    encoding: Annotated[str | None, _option("encoding", READING, "TEXT")] = None,
) -> None:
    """Turn CSV, TSV, xlsx or GeoJSON tables into an instance. An account of what was read goes to standard error."""
    if template:
        _write_template(template)
        return
    paths = [(path, None) for path in _expanded(files or [])]
    stated = [
        (path, role) for path, role in zip((customers, sites, costs, periods, settings), ROLES, strict=True) if path
    ]
    if not (paths or stated):
        raise InputError.at("", "Give --customers and --sites or --costs, or a workbook. --template FILE writes one.")
    if output:
        check_output(output, *(path for path, _ in (*paths, *stated)))
    uploads = [Upload(str(path), read_input(path), role) for path, role in (*paths, *stated)]
    try:
        options = parse_options((name, context.params[name]) for name in ImportOptions.model_fields)
        imported = read_tables(uploads, options, TableLimits.from_environment(**asdict(file_limits())))
    except InputError as error:
        raise InputError((Fault("", _with_flags(fault.detail)) for fault in error.errors), error.omitted) from None
    write_output(output, _json_lines(imported.instance).encode())
    for line in imported.account:
        print(printable(_with_flags(line)), file=sys.stderr)


def _write_template(path: Path) -> None:
    if path.exists():
        raise InputError.at("", f"{path} exists already, and may hold your tables. Choose a new name.")
    if path.suffix.lower() != ".xlsx":
        raise InputError.at("", "The template is a workbook, so its name must end in .xlsx.")
    write_output(path, template_workbook())
    print(printable(f"Fill in {path}, then run: queuesite import {path} -o study.json"), file=sys.stderr)


def _expanded(paths: list[Path]) -> Iterator[Path]:
    """A folder stands for its tables. Spreadsheet programs leave lock files beside the ones that are open."""
    for path in paths:
        if path.is_dir():
            tables = (file for file in sorted(path.iterdir()) if file.suffix.lower() in SUFFIXES)
            yield from (file for file in tables if not file.name.startswith((".", "~$")))
        else:
            yield path


def _with_flags(message: str) -> str:
    return OPTION_NAME.sub(lambda name: "--" + name[1].replace("_", "-"), message)


def _json_lines(value: Any, indent: str = "") -> str:
    """JSON with a line for each customer, site and matrix row, so that it can be read and compared."""
    inner = indent + "  "
    if isinstance(value, dict) and (not indent or "matrix" in value or "pairs" in value):
        lines = [f"{inner}{json.dumps(key)}: {_json_lines(item, inner)}" for key, item in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}" + ("" if indent else "\n")
    if isinstance(value, list) and isinstance(value[0], dict | list):
        return "[\n" + ",\n".join(inner + _json_lines(item, inner) for item in value) + f"\n{indent}]"
    return json.dumps(value, ensure_ascii=False)
