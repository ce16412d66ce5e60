"""Files in and out. A file is written whole or not at all."""

import errno
import os
import stat
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from queuesite.documents.consistency import given_plan_faults
from queuesite.documents.errors import Fault, InputError, refuse
from queuesite.documents.given import PLAN_FORM, GivenPlan
from queuesite.documents.instance import Instance
from queuesite.documents.json_text import read_json
from queuesite.documents.limits import InputLimits
from queuesite.documents.phrases import printable
from queuesite.documents.plan import PlanDocument
from queuesite.documents.reading import read_instance, with_options
from queuesite.documents.validation import validated
from queuesite.solver.rules import AssignmentRule

STANDARD_STREAM = Path("-")
CHUNK_BYTES = 2**22
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".parquet", ".geojson", ".gpkg", ".shp", ".zip")


def file_limits() -> InputLimits:
    """The service's limits, except that one's own files may be larger than a request."""
    return InputLimits.from_environment(max_body_bytes=2**30, max_containers=30_000_000)


def read_input(path: Path) -> bytes:
    """The bytes of a file or of standard input, read no further than the limit."""
    limits, chunks, size = file_limits(), [], 0
    with nullcontext(sys.stdin.buffer) if path == STANDARD_STREAM else path.open("rb") as file:
        if path != STANDARD_STREAM:
            limits.require("max_body_bytes", os.fstat(file.fileno()).st_size, "The file has {} bytes")
        while chunk := file.read(CHUNK_BYTES):
            chunks.append(chunk)
            size += len(chunk)
            limits.require("max_body_bytes", size, "The input has at least {} bytes")
    return b"".join(chunks)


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


def check_writable(path: Path) -> None:
    """Fail now, not after a long solve."""
    if path == STANDARD_STREAM:
        return
    folder = path.resolve().parent
    if path.is_dir():
        raise OSError(errno.EISDIR, "This is a folder; name a file", str(path))
    if not folder.is_dir():
        raise OSError(errno.ENOENT, "Its folder does not exist", str(path))
    if not os.access(path if path.exists() else folder, os.W_OK):
        raise OSError(errno.EACCES, "Permission denied", str(path))


def write_output(path: Path | None, data: bytes) -> None:
    """Write to the file, or with no file to standard output."""
    if path is None or path == STANDARD_STREAM:
        sys.stdout.flush()
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
        return
    check_writable(path)
    try:
        if (path.exists() and not path.is_file()) or not os.access(path.resolve().parent, os.W_OK):
            path.write_bytes(data)
        else:
            _replace(path.resolve(), data)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None


def check_plan_file(path: Path | None, instance: Instance, *inputs: Path | None) -> None:
    """Refuse, before any work is done, a file that the plan cannot or must not go to."""
    if path is None:
        return
    if (kind := _plan_format(path)) != "json":
        from queuesite.documents.exporting import check_exportable

        check_exportable(kind, instance)
    check_output(path, *inputs)


def check_output(path: Path, *inputs: Path | None) -> None:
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
            from queuesite.documents.exporting import export_plan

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
        yield
    except InputError as error:
        if path.suffix.lower() in TABLE_SUFFIXES:
            raise InputError.at(str(path), if_table) from None
        name = "standard input" if path == STANDARD_STREAM else str(path)
        raise InputError((Fault(name, str(fault)) for fault in error.errors), error.omitted) from None


def _flag(pointer: str) -> str:
    name = next((step for step in pointer.split("/") if step not in ("", "options")), "")
    return "" if name in ("", "grid") else f"--{name.replace('_', '-')}"


def _plan_format(path: Path) -> str:
    if (kind := path.suffix.lower()[1:]) not in ("json", "csv", "xlsx", "geojson", "html"):
        raise InputError.at("--output", f"{path} must end in .json, .csv, .xlsx, .geojson or .html.")
    return kind


def _replace(path: Path, data: bytes) -> None:
    draft = path.with_name(f".queuesite-{os.urandom(6).hex()}")
    try:
        draft.write_bytes(data)
        if path.exists():
            draft.chmod(stat.S_IMODE(path.stat().st_mode))
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
