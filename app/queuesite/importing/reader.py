"""The way in: from files or tables in memory, and options, to an instance."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from queuesite.documents.errors import Fault, InputError
from queuesite.documents.instance import Instance
from queuesite.documents.phrases import quoted
from queuesite.documents.reading import parse_instance
from queuesite.importing.choices import is_choices, read_choices
from queuesite.importing.findings import Findings, TablesError
from queuesite.importing.formats.opening import Upload
from queuesite.importing.limits import TableLimits
from queuesite.importing.names import ROLES, Role
from queuesite.importing.options import ImportOptions, column_option, option_error, parse_options
from queuesite.importing.paths import uploads_of
from queuesite.importing.settings import Settings
from queuesite.importing.sources import Sources
from queuesite.importing.study import Study
from queuesite.importing.table import Table
from queuesite.importing.wording import option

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
    choices: ImportOptions
    """The options that were given, with any saved ones, and without those of a settings table."""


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
    return Reading(options or ImportOptions(), limits or TableLimits()).read(uploads)


class Reading:
    """One import. What it has found so far stays at hand after a fault, for the page to show."""

    def __init__(self, options: ImportOptions, limits: TableLimits) -> None:
        self.choices = options
        self.options = options
        self.findings = Findings()
        self.sources: Sources | None = None
        self.tables: dict[Role, Table] = {}
        self.settings: Settings | None = None
        self.study: Study | None = None
        self._limits = limits

    def read(self, uploads: Sequence[Upload]) -> Imported:
        instance = self.findings.attempt(self._instance, uploads)
        self.findings.raise_faults()
        assert instance and self.study and self.sources
        try:
            parsed = parse_instance(instance, self._limits)
        except InputError as error:
            faults = (Fault("", f"In the instance made from the tables, {fault}") for fault in error.errors)
            raise TablesError(faults) from None
        account = self.study.account() + (self.settings.account() if self.settings else []) + self.study.closing()
        warnings = self.findings.warnings
        account += self.sources.notes() + [CHECK + warning for warning in warnings]
        return Imported(instance, parsed, account, warnings, self.choices)

    def _instance(self, uploads: Sequence[Upload]) -> dict[str, Any]:
        findings = self.findings
        tables = []
        for upload in uploads:
            if isinstance(upload.data, bytes) and is_choices(upload.data):
                self.options = self.choices = self.choices.over(read_choices(upload.data, upload.label))
            else:
                tables.append(upload)
        self.sources = Sources(tables, self.options, self._limits, findings)
        self.sources.choose()
        sheets = self.sources.chosen
        is_whole = not findings.faults
        if "settings" in sheets:
            self.settings = findings.attempt(Settings, sheets["settings"].grid(), self.options, self._limits, findings)
            self.options = (self.settings and findings.attempt(self.settings.options)) or self.options
        roles: list[Role] = [role for role in ("customers", "sites", "periods") if role in sheets]
        for role in roles:
            if table := findings.attempt(Table, role, sheets[role].grid(), self.options, self._limits, findings):
                self.tables[role] = table
        if is_whole:
            self._check_complete(self.sources)
        if (
            not is_whole
            or set(roles) != set(self.tables)
            or "customers" not in sheets
            or not {"sites", "costs"} & set(sheets)
        ):
            findings.raise_faults()
        self.study = Study(self.tables, sheets.get("costs"), self.settings, self.options, self._limits, findings)
        self.options = self.study.options
        for role, table in self.tables.items():
            for name in set(self.options.ignored(role)) - set(table.ignored.values()):
                table.warn(f"{option('ignore')} names {quoted(name)}, but there is no such column.")
        return self.study.instance()

    def _check_complete(self, sources: Sources) -> None:
        if "customers" not in sources.chosen:
            cause = "There is no customers table. Give that file, or a workbook with a filled sheet named customers."
            self.findings.add(sources.missing("customers", cause))
        if "sites" not in sources.chosen and "costs" not in sources.chosen:
            cause = (
                "There is no sites table, and no cost table that names the sites. Give either, as a file or a sheet."
            )
            self.findings.add(sources.missing("sites", cause))
        for role in ("sites", "costs", "periods"):
            if self.options.columns(role) and role not in sources.chosen:
                cause = sources.missing(role, f"there is no {role} table.").errors[0].detail
                self.findings.add(option_error(column_option(role), cause))
