"""A table as a shape cuts it from a sheet: its cells, its columns by field, and messages that name a cell."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import islice, zip_longest
from operator import itemgetter
from unicodedata import normalize

from queuesite.documents.errors import InputError
from queuesite.documents.phrases import listed, quoted
from queuesite.importing.findings import Findings
from queuesite.importing.formats.opening import Sheets
from queuesite.importing.grid import Cell, CellGrid, Row, is_blank, is_filled, letters, text_of
from queuesite.importing.language.numerals import is_amount, is_empty
from queuesite.importing.mapping import ROW_NUMBERS, ColumnMapping, ImportMapping, Shape, Split
from queuesite.importing.roles import Role, column_option
from queuesite.importing.wording import field_name, option

CellFault = tuple[int | None, int | None, str]
"""Row, column and cause. Without a row, the fault is the header's."""

COLUMN_NOUNS = {"feature": "property", "column": "row"}
"""By what the rows are called."""

SPLITS = {
    "route": re.compile(r"((?:(?! - ).)+) - ((?:(?! - ).)+)"),
    "point": re.compile(r"[(\[]?\s*([+-]?\d{1,3}\.\d+)\s*[,; ]\s*([+-]?\d{1,3}\.\d+)\s*[)\]]?"),
    "range": re.compile(r"(\d{1,4}) ?(?:[-–—]|to|\.\.) ?(\d{1,4})|(\d{1,4})"),
}

SHOWN_REPEATS = 3
SAMPLE_CELLS = 50


def id_text(cell: Cell) -> str:
    text = normalize("NFC", text_of(cell)).replace("\xa0", " ")
    # ="007" is how exports make a spreadsheet keep leading zeros.
    return text[2:-1] if text.startswith('="') and text.endswith('"') and text.count('"') == 2 else text


def halves(text: str, kind: str) -> tuple[str, str] | None:
    """The two parts of a cell in a column that is split. A range may be one number."""
    match = SPLITS[kind].fullmatch(text)
    parts = list(filter(None, match.groups())) if match else []
    return (parts[0], parts[-1]) if parts else None


def upright(grid: CellGrid, shape: Shape) -> CellGrid:
    """The grid with its header across the top, and a cell of it above each column."""
    if shape.sideways_from:
        rows = [grid.row(number) for number in grid.filled if number >= shape.sideways_from]
        turned: list[Row] = list(filter(is_filled, zip_longest(*rows, fillvalue="")))
        return replace(grid, rows=turned, records="column", delimited=False)
    if shape.lacks_corner:
        return replace(grid, rows=[("", *row) if at == grid.filled[0] else row for at, row in enumerate(grid.rows, 1)])
    return grid


class TableBody:
    """The rows of data, all of one width, each with its number in the file."""

    def __init__(self, grid: CellGrid, shape: Shape) -> None:
        grid = upright(grid, shape)
        left_out = {*shape.header, *shape.skipped}
        numbers = range(1, len(grid.rows) + 1) if grid.bare and shape.row_ids else grid.filled
        self.records = grid.records
        self.numbers: Sequence[int] = [number for number in numbers if number not in left_out]
        self.header = _padded(grid.row(shape.header[0]) if shape.header else (), shape.width)
        self.rows = [_padded(grid.row(number), shape.width) for number in self.numbers]
        if shape.row_ids:
            self._label(shape)
        for split in shape.splits:
            self.rows = [_split(row, split) for row in self.rows]
        if shape.sizes:
            levels = [_by_size(row, shape) for row in self.rows]
            self.numbers = [number for number, rows in zip(self.numbers, levels, strict=True) for _ in rows]
            self.rows = [row for rows in levels for row in rows]
        self.columns: dict[int, Sequence[Cell]] = {ROW_NUMBERS: self.numbers}
        self.kinds: dict[int, set[type]] = {}
        self.texts: dict[int, list[str]] = {}

    def _label(self, shape: Shape) -> None:
        """Make a bare matrix a wide table."""
        positions, ids = zip(*shape.column_ids, strict=True)
        self.records = "row"
        self.numbers = range(1, len(self.rows) + 1)
        self.header = ("", *ids)
        values = (map(row.__getitem__, positions) for row in self.rows)
        self.rows = [(name, *row) for name, row in zip(shape.row_ids, values, strict=True)]


def _padded(row: Row, width: int) -> Row:
    return row if len(row) == width else (*row[:width], *[""] * (width - len(row)))


def _split(row: Row, split: Split) -> Row:
    text = id_text(row[split.position])
    first, second = halves(text, split.kind) or (text, "")
    return (*row[: split.position], first, *row[split.position + 1 :], second)


def _by_size(row: Row, shape: Shape) -> list[Row]:
    """A row for each size that has a capacity, with each field in its column of the first size."""
    blanks: dict[int, Cell] = {column: "" for columns in shape.size_columns for column in columns}
    rows: list[Row] = []
    for size in [size for size, column in enumerate(shape.size_columns[0]) if not is_blank(row[column])] or [0]:
        cells = blanks | {columns[0]: row[columns[size]] for columns in shape.size_columns}
        rows.append((*(cells.get(at, cell) for at, cell in enumerate(row)), shape.sizes[size]))
    return rows


@dataclass(frozen=True, eq=False)
class InputTable:
    """A row is known by its position among the rows of data, and a column by its position in the sheet."""

    role: Role
    grid: CellGrid
    shape: Shape
    headings: dict[int, str]
    """Of the columns that are not blank."""
    columns: Sequence[ColumnMapping]
    """Those that give a field."""
    ignored: Sequence[int]
    findings: Findings

    @cached_property
    def body(self) -> TableBody:
        body: TableBody = self.grid.bodies.get(self.shape) or TableBody(self.grid, self.shape)
        self.grid.bodies[self.shape] = body
        return body

    @property
    def source(self) -> str:
        return self.grid.source

    @property
    def has_header(self) -> bool:
        return bool(self.shape.header or self.shape.row_ids)

    @property
    def height(self) -> int:
        return len(self.body.numbers)

    def cells(self, column: int) -> Sequence[Cell]:
        if column not in self.body.columns:
            self.body.columns[column] = list(map(itemgetter(column), self.body.rows))
        return self.body.columns[column]

    def kinds(self, column: int) -> set[type]:
        """The types of a column's cells."""
        if column not in self.body.kinds:
            self.body.kinds[column] = set(map(type, self.cells(column)))
        return self.body.kinds[column]

    def texts(self, column: int) -> list[str]:
        """A column's cells as ids."""
        if column not in self.body.texts:
            # Numbers that are equal may be shown differently, so only text is cleaned once for all its repeats.
            clean = cache(id_text) if self.kinds(column) == {str} else id_text
            self.body.texts[column] = list(map(clean, self.cells(column)))
        return self.body.texts[column]

    def holds_numbers(self, column: int) -> bool:
        """Most of its first cells that are not empty are numbers or durations."""
        filled = (cell for cell in self.cells(column) if not is_empty(cell))
        kinds = list(map(is_amount, islice(filled, SAMPLE_CELLS)))
        return bool(kinds) and 2 * sum(kinds) >= len(kinds)

    def column(self, field: str) -> ColumnMapping | None:
        return next((column for column in self.columns if column.field == field), None)

    def require(self, field: str, otherwise: str = "") -> ColumnMapping:
        if column := self.column(field):
            return column
        raise self.missing(field, otherwise)

    def prefixed(self, prefix: str) -> dict[str, ColumnMapping]:
        """The columns whose field begins so, by the rest of it."""
        named = ((column.field or "", column) for column in self.columns)
        return {field.removeprefix(prefix): column for field, column in named if field.startswith(prefix)}

    def free(self) -> list[int]:
        """The columns that give no field, and that no option leaves out."""
        taken = {*(column.position for column in self.columns), *self.ignored}
        return [at for at in self.headings if at not in taken]

    def note(self, note: str, kind: str = "") -> None:
        self.findings.note(self.role, note, kind)

    def warn(self, warning: str) -> None:
        self.findings.warn(f"{self.source}: {warning}")

    def report(self, faults: Iterable[CellFault]) -> None:
        """Record faults of one kind: the first few, and how many more there are. A cell is blamed only once."""
        found = [fault for fault in faults if (self.role, *fault[:2]) not in self.findings.blamed]
        if not found:
            return
        self.findings.blamed.update((self.role, row, column) for row, column, _ in found)
        *first, (row, column, cause) = found[:SHOWN_REPEATS]
        if len(found) > SHOWN_REPEATS:
            cause += f" And {len(found) - SHOWN_REPEATS:,} more like it."
        self.findings.add(InputError([self.error(*fault).errors[0] for fault in (*first, (row, column, cause))]))

    def error(self, row: int | None, column: int | None, cause: str, code: str = "bad_cell", **more: str) -> InputError:
        """A fault that names its place. Without a row, it is the header's."""
        records = self.body.records
        header = 0 if records else (self.shape.header or self.body.numbers)[0]
        place = [self.source]
        if row is not None or not records:
            place.append(f"row {header}" if row is None else self.row_name(row))
        arguments = {"table": self.role} | more
        if column is not None and column != ROW_NUMBERS:
            arguments["column"] = self.reference(column) if column in self.headings else letters(column)
            place.append(f"{COLUMN_NOUNS.get(records or '', 'column')} {self.column_name(column)}")
        number = header if row is None else self.body.numbers[row]
        return InputError.at(f"/{self.role}/{number}", f"{', '.join(place)}: {cause}", code, **arguments)

    def missing(self, field: str, otherwise: str = "") -> InputError:
        name = field_name(self.role, field)
        if self.has_header:
            cause = f"found no column for {name} among {self.heading_list()}. Name it with {self.naming(field)}"
        else:
            cause = f"the table seems to have no header. Add one, or name the column for {name} with "
            cause += self.naming(field, "LETTER")
        return self.error(None, None, f"{cause}{otherwise}.", "missing_column", field=field)

    def naming(self, field: str, heading: str = "HEADING") -> str:
        """The way to say which column holds a field."""
        if self.role == "settings":
            return f"the heading {field}"
        return option(column_option(self.role), f"{field}={heading}")

    def reference(self, column: int) -> str:
        """What an option calls the column: its heading if no other has it, or else its letter."""
        heading = self.headings[column]
        return heading if heading and list(self.headings.values()).count(heading) == 1 else letters(column)

    def row_name(self, row: int) -> str:
        number = self.body.numbers[row]
        return f"{self.body.records or 'row'} {letters(number) if self.body.records == 'column' else number}"

    def column_name(self, column: int) -> str:
        return quoted(self.headings[column]) if self.headings.get(column) else letters(column)

    def column_names(self, columns: Iterable[int], most: int | None = 6) -> str:
        return ", ".join(map(self.column_name, islice(columns, most)))

    def heading_list(self) -> str:
        return listed([heading or letters(at) for at, heading in self.headings.items()], most=20)


def tables_of(sheets: Sheets, mapping: ImportMapping, findings: Findings) -> dict[Role, InputTable]:
    """The tables that a mapping describes."""
    tables = {}
    for role, table in mapping.tables.items():
        if table.shape:
            grid = sheets.by_key[table.sheet].grid(table.dialect)
            headings = dict(sorted((each.position, each.heading) for each in table.columns if each.position >= 0))
            used = tuple(each for each in table.columns if each.field and not each.is_needless)
            ignored = [each.position for each in table.columns if each.is_needless or (each.source and not each.field)]
            tables[role] = InputTable(role, grid, table.shape, headings, used, ignored, findings)
    return tables
