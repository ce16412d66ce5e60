"""Files and standard streams, in and out."""

import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from queuesite.documents.consistency import given_plan_faults
from queuesite.documents.errors import Fault, InputError, refuse
from queuesite.documents.files import (
    check_writable,
    file_limits,
    is_table_file,
    naming,
    plan_format,
    read_file,
    read_stream,
    write_file,
)
from queuesite.documents.given import PLAN_FORM, GivenPlan
from queuesite.documents.instance import Instance
from queuesite.documents.json_text import read_json
from queuesite.documents.phrases import printable
from queuesite.documents.plan import PlanDocument
from queuesite.documents.reading import read_instance, with_options
from queuesite.documents.validation import validated
from queuesite.solver.model.rules import AssignmentRule

STANDARD_STREAM = Path("-")


def read_input(path: Path) -> bytes:
    return read_stream(sys.stdin.buffer) if path == STANDARD_STREAM else read_file(path)


def load_instance(path: Path, assignment_rule: AssignmentRule | None = None, **overrides: Any) -> Instance:
    """Read an instance, and replace its rule and the options for which a flag was given."""
    limits = file_limits()
    with _naming(path, if_table="An instance is JSON. To make one from tables, use `queuesite import`."):
        instance = read_instance(read_input(path), limits)
    if assignment_rule is not None:
        instance = instance.model_copy(update={"assignment_rule": assignment_rule})
    with as_flags():
        return with_options(instance, {name: value for name, value in overrides.items() if value is not None}, limits)


def load_plan(path: Path, instance: Instance) -> GivenPlan:
    with _naming(path, if_table=f"A plan is read from JSON, such as {PLAN_FORM}."):
        given = validated(GivenPlan, read_json(read_input(path), file_limits()))
        refuse(given_plan_faults(instance, given))
    return given


@contextmanager
def as_flags() -> Iterator[None]:
    """Make faults in values that came from flags name the flag."""
    try:
        yield
    except InputError as error:
        raise InputError(Fault(_flag(fault.pointer), fault.detail) for fault in error.errors) from None


def write_output(path: Path | None, data: bytes) -> None:
    """Write to the file, or with no file to standard output."""
    if path is None or path == STANDARD_STREAM:
        sys.stdout.flush()
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
        return
    write_file(path, data)


def print_lines(lines: Iterable[str]) -> None:
    """Users' text cannot steer the terminal."""
    print("\n".join(map(printable, lines)), flush=True)


def check_plan_file(path: Path | None, instance: Instance, *inputs: Path | None) -> None:
    """Refuse, before any work is done, a file that the plan cannot or must not go to."""
    if path is None:
        return
    if (kind := _plan_format(path)) != "json":
        from queuesite.reports.exporting import check_exportable

        check_exportable(kind, instance)
    check_output(path, *inputs)


def check_output(path: Path, *inputs: Path | None) -> None:
    if path != STANDARD_STREAM:
        check_writable(path)
    if path.exists() and any(source and source.exists() and path.samefile(source) for source in inputs):
        raise InputError.at("--output", f"{path} is an input of this command. Name another file.")


def save_plan(path: Path, instance: Instance, plan: PlanDocument, result: Mapping[str, object] | None = None) -> None:
    """Write the plan in the format of the file's suffix. If that fails, it is kept elsewhere as JSON."""
    as_json = plan.model_dump_json(indent=2).encode() + b"\n"
    with rescuing(as_json, ".json"):
        if (kind := _plan_format(path)) == "json":
            write_output(path, as_json)
        else:
            from queuesite.reports.exporting import export_plan

            write_output(path, export_plan(kind, instance, plan, result))


@contextmanager
def rescuing(data: bytes, suffix: str) -> Iterator[None]:
    """If the block fails, put this hard-won data in a temporary file, or failing that on standard error."""
    try:
        yield
    except BrokenPipeError:
        raise
    except Exception:
        try:
            with tempfile.NamedTemporaryFile(prefix="queuesite-", suffix=suffix, delete=False) as file:
                file.write(data)
            print(f"The output could not be written, so it was kept in {printable(file.name)}", file=sys.stderr)
        except OSError:
            print(data.decode(), file=sys.stderr)
        raise


@contextmanager
def _naming(path: Path, if_table: str) -> Iterator[None]:
    try:
        with naming("standard input" if path == STANDARD_STREAM else str(path)):
            yield
    except InputError:
        if is_table_file(path):
            raise InputError.at(str(path), if_table) from None
        raise


def _flag(pointer: str) -> str:
    name = next((step for step in pointer.split("/") if step not in ("", "options")), "")
    return "" if name in ("", "grid") else f"--{name.replace('_', '-')}"


def _plan_format(path: Path) -> str:
    try:
        return plan_format(path)
    except InputError as error:
        raise error.under("--output") from None
