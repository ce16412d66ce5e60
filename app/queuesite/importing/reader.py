"""The way in: from files or tables in memory, and options, to an instance."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from queuesite.documents.errors import InputError
from queuesite.documents.instance import Instance
from queuesite.documents.reading import parse_instance
from queuesite.importing.account import account_of, warnings_of
from queuesite.importing.build import build
from queuesite.importing.detect import detect
from queuesite.importing.findings import Findings, TablesError
from queuesite.importing.formats.opening import Sheets, Upload, open_sheets
from queuesite.importing.formats.paths import gathered
from queuesite.importing.limits import TableLimits
from queuesite.importing.mapping import ImportMapping
from queuesite.importing.options import ImportOptions, parse_options
from queuesite.importing.roles import ROLES


@dataclass(frozen=True)
class Imported:
    instance: dict[str, Any]
    """As JSON values."""
    parsed: Instance
    account: list[str]
    """What was read and how. A line that begins with spaces is a detail of the one above. The warnings come last."""
    warnings: list[str]
    """Guesses that change the answer."""
    mapping: ImportMapping


def import_tables(*files: str | os.PathLike[str], **given: Any) -> Imported:
    """As `queuesite import`, with its tables and options as keywords. Raises `InputError`, or `OSError` for a path.

    `files` are workbooks, folders, saved choices, or files that are known by their name or headings. A table is a path,
    a data frame, a dict of columns, a list of dicts or a `MemoryTable`; the costs may also be a bare matrix.
    """
    limits = TableLimits.of_own_files()

    def read(path: Path) -> bytes:
        limits.require_of(str(path), "max_body_bytes", path.stat().st_size, "it has {} bytes")
        return path.read_bytes()

    uploads = gathered(files, {role: given.pop(role, None) for role in ROLES}, read)
    return read_tables(uploads, parse_options(given.items()), limits)


def read_tables(
    uploads: Sequence[Upload], options: ImportOptions | None = None, limits: TableLimits | None = None
) -> Imported:
    """Raises `InputError`, which names each fault's file, row, column and cause, or its subclass `LimitError`."""
    sheets = open_sheets(uploads, limits)
    return imported(sheets, detect(sheets, options), Findings())


def imported(sheets: Sheets, mapping: ImportMapping, findings: Findings) -> Imported:
    """The built and validated instance, with its account."""
    instance = build(sheets, mapping, findings)
    try:
        parsed = parse_instance(instance, sheets.limits)
    except InputError as error:
        faults = (
            replace(each, pointer="", detail=f"In the instance made from the tables, {each}") for each in error.errors
        )
        raise TablesError(faults) from None
    warnings = warnings_of(mapping, findings)
    account = [*account_of(sheets, mapping, findings), *(f"Check: {warning}" for warning in warnings)]
    return Imported(instance, parsed, account, warnings, mapping)
