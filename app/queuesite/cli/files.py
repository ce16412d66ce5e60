"""What commands add to the library's files: `-`, checks before a search, and a rescue when a write fails."""

import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from queuesite.documents.errors import InputError, faults_under
from queuesite.documents.files import check_writable, file_limits, is_table_file, plan_format, write_file
from queuesite.documents.given import PLAN_FORM, GivenPlan
from queuesite.documents.instance import Instance
from queuesite.documents.reading import with_options
from queuesite.library.files import Source, read_instance_file, read_plan_file, read_source
from queuesite.library.progress import remark

if TYPE_CHECKING:
    from queuesite.library.results import Evaluation, Result

STANDARD_STREAM = Path("-")


def read_input(path: Path) -> bytes:
    return read_source(_source(path))


def load_instance(path: Path, assignment_rule: str | None = None, **options: Any) -> Instance:
    """Read an instance, and replace its rule and the options for which a flag was given."""
    with _instead_of_table(path, "An instance is JSON. To make one from tables, use `queuesite import`."):
        instance = read_instance_file(_source(path))
    if assignment_rule is not None:
        instance = instance.model_copy(update={"assignment_rule": assignment_rule})
    given = {name: value for name, value in options.items() if value is not None}
    with as_flags():
        return with_options(instance, given, file_limits())


def load_plan(path: Path, instance: Instance) -> GivenPlan:
    with _instead_of_table(path, f"A plan is read from JSON, such as {PLAN_FORM}."):
        return read_plan_file(_source(path), instance)


@contextmanager
def as_flags() -> Iterator[None]:
    """Make faults in values that came from flags name the flag."""
    try:
        yield
    except InputError as error:
        raise InputError(replace(fault, pointer=_flag(fault.pointer)) for fault in error.errors) from None


def write_output(path: Path | None, data: bytes) -> None:
    """Write to the file, or with no file to standard output."""
    if path is None or path == STANDARD_STREAM:
        sys.stdout.flush()
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
        return
    write_file(path, data)


def print_answer(summary: object, document: str | None) -> None:
    """Print the JSON document if one was asked for, and otherwise the summary."""
    if document is None:
        print(summary, flush=True)
    else:
        write_output(None, document.encode() + b"\n")


def check_plan_file(path: Path | None, instance: Instance, *inputs: Path | None) -> None:
    """Refuse, before any work is done, a file that the plan cannot or must not go to."""
    if path is None:
        return
    with faults_under("--output"):
        kind = plan_format(path)
    if kind != "json":
        from queuesite.reports.exporting import check_exportable

        check_exportable(kind, instance)
    check_output(path, *inputs)


def check_output(path: Path, *inputs: Path | None) -> None:
    if path != STANDARD_STREAM:
        check_writable(path)
    if path.exists() and any(source and source.exists() and path.samefile(source) for source in inputs):
        raise InputError.at("--output", f"{path} is an input of this command. Name another file.")


def save_plan(path: Path | None, answer: "Result | Evaluation") -> None:
    """Write the answer's plan, if it has one, in the format of the file's suffix. As JSON, that is the plan alone."""
    if path is None or answer.plan is None or not answer.plan.assignments:
        return
    document = answer.plan.model_dump_json(indent=2)
    with rescuing(document):
        if plan_format(path) == "json":
            write_file(path, document.encode() + b"\n")
        else:
            answer.save(path)


@contextmanager
def rescuing(document: str) -> Iterator[None]:
    """If the block fails, put this JSON in a temporary file, or failing that on standard error."""
    try:
        yield
    except BrokenPipeError:
        raise
    except Exception:
        try:
            with tempfile.NamedTemporaryFile(prefix="queuesite-", suffix=".json", delete=False) as file:
                file.write(document.encode() + b"\n")
            remark(f"The output could not be written, so it was kept in {file.name}")
        except OSError:
            print(document, file=sys.stderr)
        raise


def _source(path: Path) -> Source:
    return sys.stdin.buffer if path == STANDARD_STREAM else path


@contextmanager
def _instead_of_table(path: Path, advice: str) -> Iterator[None]:
    """If the file is a table, replace its faults as JSON with the advice."""
    try:
        yield
    except InputError:
        if is_table_file(path):
            raise InputError.at(str(path), advice) from None
        raise


def _flag(pointer: str) -> str:
    name = next((step for step in pointer.split("/") if step not in ("", "options")), "")
    return "" if name in ("", "grid") else f"--{name.replace('_', '-')}"
