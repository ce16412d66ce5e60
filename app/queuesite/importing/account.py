"""The account of an import: what the mapping says, and what building did with it."""

from collections.abc import Iterator

from queuesite.documents.phrases import counted, listed
from queuesite.importing.findings import Findings
from queuesite.importing.formats.opening import Sheets
from queuesite.importing.grid import letters
from queuesite.importing.language.headings import plain
from queuesite.importing.mapping import ROW_NUMBERS, ImportMapping
from queuesite.importing.roles import ROLES
from queuesite.importing.table import InputTable, tables_of
from queuesite.importing.wording import field_name


def account_of(sheets: Sheets, mapping: ImportMapping, built: Findings) -> Iterator[str]:
    """What was read and how. A line that begins with spaces is a detail of the one above."""
    tables = tables_of(sheets, mapping, built)
    summaries = built.summaries | {"settings": counted(mapping.settings_read, "setting")}
    for role in filter(tables.__contains__, ROLES):
        yield f"{role.capitalize()}: {summaries[role]}, from {tables[role].source}."
        details = (*_columns(tables[role], mapping), *mapping.tables[role].notes, *built.notes(role))
        yield from (f"  {detail}" for detail in dict.fromkeys(details))
    if summaries["units"] or built.notes("units"):
        yield f"Units: {summaries['units'] or 'as given'}."
    yield from (f"  {note}" for note in built.notes("units"))
    yield from built.notes("study")
    yield from mapping.notes


def warnings_of(mapping: ImportMapping, built: Findings) -> list[str]:
    return list(dict.fromkeys([*mapping.warnings, *built.warnings]))


def shown_fields(table: InputTable, mapping: ImportMapping) -> dict[int, str]:
    """The field of each column that is used. It is empty for the parts of a matrix, and for what only picks rows."""
    is_wide = mapping.layout is not None and mapping.layout.rows != "pairs"
    shown = {}
    for column in table.columns:
        is_matrix = table.role == "costs" and (is_wide if column.field == "value" else not column.heading)
        if column.position != ROW_NUMBERS:
            shown[column.position] = "" if is_matrix or column.field == "kind" else column.field or ""
    return shown


def _columns(table: InputTable, mapping: ImportMapping) -> Iterator[str]:
    fields = shown_fields(table, mapping)
    renamed = [
        f"{field_name(table.role, field)} from {table.column_name(at)}"
        for at, field in sorted(fields.items())
        if field and plain(field) != plain(table.headings[at])
    ]
    if renamed:
        yield f"Took {', '.join(renamed)}."
    unused = [heading or f"{letters(at)} (no heading)" for at, heading in table.headings.items() if at not in fields]
    if unused:
        yield f"Columns not used: {listed(unused, most=12)}."
