"""The way in: from files or tables in memory, and options, to an instance."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from queuesite.documents.errors import Fault, InputError
from queuesite.documents.instance import Instance
from queuesite.documents.reading import parse_instance
from queuesite.importing.account import account_of, warnings_of
from queuesite.importing.build import build
from queuesite.importing.detect import detect
from queuesite.importing.findings import Findings, TablesError
from queuesite.importing.formats.opening import Sheets, Upload, open_sheets
from queuesite.importing.formats.paths import uploads_of
from queuesite.importing.limits import TableLimits
from queuesite.importing.mapping import ImportMapping
from queuesite.importing.options import ImportOptions, parse_options
from queuesite.importing.roles import ROLES

CHECK = "Check: "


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


def import_tables(
    *files: str | os.PathLike[str],
    customers: Any = None,
    sites: Any = None,
    costs: Any = None,
    periods: Any = None,
    settings: Any = None,
    limits: TableLimits | None = None,
    **options: Any,
) -> Imported:
    """As `queuesite import`, with its options as keywords. Raises `InputError`, or `OSError` for a path.

    `files` are workbooks, folders, saved choices, or files that are known by their name or headings. A table is a path,
    a data frame, a dict of columns, a list of dicts or a `MemoryTable`; the costs may also be a bare matrix.
    """
    limits = limits or TableLimits()

    def read(path: Path) -> bytes:
        limits.require_of(str(path), "max_body_bytes", path.stat().st_size, "it has {} bytes")
        return path.read_bytes()

    tables = zip((customers, sites, costs, periods, settings), ROLES, strict=True)
    sources = [*((file, None) for file in files), *((table, role) for table, role in tables if table is not None)]
    uploads = [upload for source, role in sources for upload in uploads_of(source, role, read)]
    return read_tables(uploads, parse_options(options.items()), limits)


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
        faults = (Fault("", f"In the instance made from the tables, {fault}") for fault in error.errors)
        raise TablesError(faults) from None
    warnings = warnings_of(mapping, findings)
    account = [*account_of(sheets, mapping, findings), *(CHECK + warning for warning in warnings)]
    return Imported(instance, parsed, account, warnings, mapping)
