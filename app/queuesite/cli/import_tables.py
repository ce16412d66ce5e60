"""`queuesite import`: tables in, an instance out."""

import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic_core import to_json

from queuesite.cli.files import check_output, read_input, write_output
from queuesite.cli.flags import with_flags
from queuesite.documents.errors import InputError
from queuesite.documents.phrases import printable
from queuesite.importing import ROLES, TableLimits, parse_options, read_tables, template_workbook
from queuesite.importing.choices import choices_file
from queuesite.importing.findings import TablesError
from queuesite.importing.formats.paths import gathered, uploads_of
from queuesite.importing.options import OPTIONS, repeats, takes
from queuesite.importing.wording import FLAGS, worded


def _table(what: str) -> Any:
    return typer.Option(help=what, metavar="FILE[:SHEET]", rich_help_panel="Tables")


def _flag(name: str) -> Any:
    """An option's flag. The value stays text here, so that a flag and a form field are checked by the same code."""
    option = OPTIONS[name]
    is_switch = takes(name, bool)
    kind = bool if is_switch else list[str] if repeats(name) else str
    flag = typer.Option(help=option.description, metavar=None if is_switch else "VALUE", rich_help_panel=option.group)
    return Annotated[kind | None, flag]


@with_flags({name: _flag(name) for name in OPTIONS})
def command(
    files: Annotated[
        list[Path] | None, typer.Argument(help="A workbook with a sheet per table, or a folder or files of tables.")
    ] = None,
    customers: Annotated[Path | None, _table("An id, a position, and the demand of each period.")] = None,
    sites: Annotated[Path | None, _table("An id, a position, a capacity or servers, and costs.")] = None,
    costs: Annotated[Path | None, _table("Travel: long, wide or a router's answer. Without it, distances.")] = None,
    periods: Annotated[Path | None, _table("id, and any of duration, delay_cost and demand_scale.")] = None,
    settings: Annotated[Path | None, _table("setting, value: any of the options below.")] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write the instance here.")] = None,
    choices: Annotated[Path | None, typer.Option(help="Options that were saved here or on the page.")] = None,
    save_choices: Annotated[Path | None, typer.Option(help="Also save the options, to use them again.")] = None,
    template: Annotated[Path | None, typer.Option(help="Only write a workbook to fill in, to this new file.")] = None,
    **options: Any,
) -> None:
    """Turn workbooks, CSV, Parquet or GIS files into an instance. An account of the reading goes to standard error."""
    if template:
        _write_template(template)
        return
    tables = dict(zip(ROLES, (customers, sites, costs, periods, settings), strict=True))
    if not files and not any(tables.values()):
        raise InputError.at("", "Give --customers and --sites or --costs, or a workbook. --template FILE writes one.")
    uploads = gathered(files or [], tables, read_input)
    inputs = [Path(upload.name) for upload in uploads]
    if output:
        check_output(output, *inputs, choices)
    if save_choices:
        check_output(save_choices, *inputs)
    if choices:
        uploads = [*uploads_of(choices, None, read_input), *uploads]
    try:
        with worded(FLAGS):
            imported = read_tables(uploads, parse_options(options.items()), TableLimits.of_own_files())
    except InputError as error:
        raise TablesError((replace(fault, pointer="") for fault in error.errors), error.omitted) from None
    write_output(output, _json_lines(imported.instance).encode())
    if save_choices:
        write_output(save_choices, choices_file(imported.mapping))
    for line in imported.account:
        print(printable(line), file=sys.stderr)


def _write_template(path: Path) -> None:
    if path.exists():
        raise InputError.at("", f"{path} exists already, and may hold your tables. Choose a new name.")
    if path.suffix.lower() != ".xlsx":
        raise InputError.at("", "The template is a workbook, so its name must end in .xlsx.")
    write_output(path, template_workbook())
    print(printable(f"Fill in {path}, then run: queuesite import {path} -o study.json"), file=sys.stderr)


def _json_lines(value: Any, indent: str = "") -> str:
    """JSON with a line for each customer, site and matrix row, so that it can be read and compared."""
    inner = indent + "  "
    if isinstance(value, dict) and (not indent or value.keys() & {"matrix", "pairs"}):
        lines = [f"{inner}{json.dumps(key)}: {_json_lines(item, inner)}" for key, item in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}" + ("" if indent else "\n")
    if isinstance(value, list) and value and isinstance(value[0], dict | list):
        return "[\n" + ",\n".join(inner + _json_lines(item, inner) for item in value) + f"\n{indent}]"
    if isinstance(value, list):
        return to_json(value).decode().replace(",", ", ")  # A matrix's row, which the standard encoder writes slowly.
    return json.dumps(value, ensure_ascii=False)
