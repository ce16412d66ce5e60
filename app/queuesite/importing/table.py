"""A grid with its header found: columns by meaning, and messages that name a cell."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from functools import cache
from itertools import islice
from unicodedata import normalize

from queuesite.documents.errors import Fault, InputError
from queuesite.documents.fields import LONGEST_ID
from queuesite.documents.phrases import counted, listed, quoted
from queuesite.importing.findings import Findings
from queuesite.importing.grid import (
    NOT_TEXT,
    Cell,
    Grid,
    Row,
    Unreadable,
    file_error,
    is_blank,
    is_filled,
    letters,
    text_of,
)
from queuesite.importing.header import (
    HEADER_WITHIN,
    describes,
    find_header,
    footnotes,
    is_data,
    is_rule,
    upright,
    with_subheadings,
)
from queuesite.importing.headings import Heading, heading_key, parsed, plain
from queuesite.importing.limits import MOST_COLUMNS, TableLimits
from queuesite.importing.names import COLUMNS, ROW_COUNTERS, Rank, Role
from queuesite.importing.numerals import DASHES, NO, NO_VALUE, YES, is_amount
from queuesite.importing.options import ImportOptions, column_option
from queuesite.importing.reshaping import reshape
from queuesite.importing.totals import find_totals
from queuesite.importing.units import Unit
from queuesite.importing.wording import field_name, option

ID_FIELDS = ("id", "level", "customer", "site", "period", "setting", "wkt", "must_open", "must_close", "start", "end")

CellFault = tuple[int | None, int | None, str]
"""Row, column and cause. Without a row, the fault is the header's."""

COLUMN_NOUNS = {"feature": "property", "column": "row"}
"""By what the rows are called."""

SHOWN_REPEATS = 3
SAMPLE_CELLS = 50
SHAPE = re.compile(r"(SRID=\d+;)?(MULTI)?(POINT|POLYGON|LINESTRING)", re.IGNORECASE)


class Table:
    """Rows are known by their position among the data rows, columns by their position in the file.

    `headed` says whether there is a header, where the caller knows better than the table's own rows.
    """

    def __init__(
        self,
        role: Role,
        grid: Grid,
        options: ImportOptions,
        limits: TableLimits,
        findings: Findings,
        headed: bool | None = None,
    ) -> None:
        self.role = role
        self.source = grid.source
        self.decimal = grid.decimal
        self.system = grid.system
        self.findings = findings
        self.offer = findings.offer
        self.meanings: dict[int, str] = {}
        self.is_faulty = False
        self.title = ""
        """What stands above the header."""
        self._options = options
        self._last_resorts: set[str] = set()
        grid = upright(grid) if role in ("customers", "sites") else grid
        self._records = grid.records
        self._notes = list(grid.notes)
        self._numbers: list[int] = []
        """Of the rows, as the file counts them."""
        self._texts: dict[int, list[str]] = {}
        self._reported: set[tuple[int | None, int | None]] = set()

        heading_row, rows = self._split(grid, headed)
        width = max(len(heading_row), max(map(len, rows)))
        limits.require_cells(grid.source, len(rows) * width)
        if role != "costs" and width > MOST_COLUMNS:
            raise file_error(grid.source, f"it has {width:,} columns. Keep those of the study, up to {MOST_COLUMNS:,}.")
        self._heading_cells = _padded(heading_row, width)
        self.headings = list(map(_id, self._heading_cells))
        if grid.delimited and self.has_header:
            self._check_lengths(len(heading_row), rows)
        rows = self._without_totals([_padded(row, width) for row in rows])
        self.columns: list[Sequence[Cell]] = [[row[at] for row in rows] for at in range(width)]
        reshape(self, options)
        self._present = [at for at, cells in enumerate(self.columns) if self.headings[at] or is_filled(cells)]
        named = {field: findings.attempt(self._headed, name) for field, name in options.columns(role).items()}
        self.named = {field: column for field, column in named.items() if column is not None}
        """The columns that the options give to fields."""
        self.ignored = {at: name for name in options.ignored(role) for at in self._matching(name)}

    def __len__(self) -> int:
        return len(self._numbers)

    def heading(self, column: int) -> Heading:
        return parsed(self.headings[column])

    def unit(self, column: int) -> Unit:
        """Of a column that has its meaning."""
        return self._options.unit_of(self.meanings[column], self.heading(column).unit)

    def find(self, field: str) -> int | None:
        """The column that the options name for a field, or else the one with the most usual name."""
        found = self.candidates(field)
        if len(found) > 1:
            self.findings.add(self.ambiguous(field, found))
        if found and self.is_guess(field, found[0]):
            taken = f"took the column {self.column_name(found[0])} as {field_name(self.role, field)}"
            taken += ", for each server" * (field in ("salary", "server_cost", "service_rate"))
            self.warn(f"{taken}. If it is something else, leave it out with {self.ignoring(found[0])}.")
        return self.use(found[0], field) if found else None

    def candidates(self, field: str) -> list[int]:
        """The columns among which `find` would choose."""
        return self._best(field, with_last_resorts=field in self._last_resorts)

    def last_resorts(self, field: str) -> list[int]:
        """The candidates that there would be after `look_harder`."""
        return self._best(field, with_last_resorts=True)

    def look_harder(self, *fields: str) -> None:
        """From now on, these fields' ranks of last resort count too."""
        self._last_resorts.update(fields)

    def is_guess(self, field: str, column: int) -> bool:
        """Only a weak heading speaks for this column."""
        sure = (rank for rank in COLUMNS[self.role][field] if not rank.weak)
        return field not in self.named and not any(self._fits(rank, column) for rank in sure)

    def require(self, field: str, otherwise: str = "") -> int:
        column = self.find(field)
        if column is None:
            raise self.missing(field, otherwise)
        return column

    def free(self) -> list[int]:
        """The columns that are not blank and have no meaning yet."""
        taken = {*self.meanings, *self.named.values(), *self.ignored}
        return [at for at in self._present if at not in taken]

    def present(self) -> list[int]:
        """The file's columns that are not blank."""
        return self._present

    def use(self, column: int, meaning: str) -> int:
        """Record a column's meaning; an empty one is left out of the account."""
        self.meanings[column] = meaning
        return column

    def is_counter(self, column: int) -> bool:
        """A program added it to number the rows."""
        return self.has_header and self.heading(column).key in ROW_COUNTERS

    def holds_numbers(self, column: int) -> bool:
        """Most of its first cells that are not empty are numbers or durations."""
        filled = (cell for cell in self.columns[column] if text_of(cell).casefold() not in NO_VALUE | DASHES)
        kinds = list(map(is_amount, islice(filled, SAMPLE_CELLS)))
        return bool(kinds) and 2 * sum(kinds) >= len(kinds)

    def numeric_columns(self) -> dict[int, str]:
        """The columns that have a meaning and hold no ids."""
        return {at: meaning for at, meaning in self.meanings.items() if meaning not in ID_FIELDS}

    def texts(self, column: int) -> list[str]:
        """A column as text, for looking at. `ids` also checks it."""
        if column not in self._texts:
            cells = self.columns[column]
            # Numbers that are equal may be shown differently, so only text is cleaned once for all its repeats.
            clean = cache(_id) if set(map(type, cells)) == {str} else _id
            self._texts[column] = list(map(clean, cells))
        return self._texts[column]

    def ids(self, column: int, *, optional: bool = False) -> list[str]:
        texts = self.texts(column)
        if causes := {text: cause for text in set(texts) if (cause := _unfit(text))}:
            self.report((row, column, causes[text]) for row, text in enumerate(texts) if text in causes)
        if not all(texts):
            empty = "the id is empty. Give it on every row."
            self.report(
                (row, column, cell.cause if isinstance(cell, Unreadable) else empty)
                for row, cell in enumerate(self.columns[column])
                if not texts[row] and (isinstance(cell, Unreadable) or not optional)
            )
        return texts

    def heading_ids(self, columns: Sequence[int]) -> list[str]:
        """The ids across the header of a wide table."""

        def cause(column: int) -> str | None:
            cell = self._heading_cells[column]
            if isinstance(cell, Unreadable):
                return cell.cause
            return _unfit(self.headings[column]) if self.headings[column] else "the id is empty. Give it a heading."

        self.report((None, column, found) for column in columns if (found := cause(column)))
        return [self.headings[column] for column in columns]

    def report_repeats(self, column: int, keys: Sequence[Hashable], noun: str) -> None:
        first: dict[Hashable, int] = {}
        texts = self.texts(column)
        remedy = f"Keep one row, or take the ids from another column with {self.naming('id')}."
        self.report(
            (row, column, f"{noun} {quoted(texts[row])} is already in {self.row_name(first[key])}. {remedy}")
            for row, key in enumerate(keys)
            if first.setdefault(key, row) != row
        )

    def split_column(self, column: int, parts: dict[str, Sequence[Cell]]) -> None:
        """The first part takes its place, and the others come last, so that every column keeps its letter."""
        self.note(f"Split {self.column_name(column)} into {' and '.join(map(quoted, parts))}.")
        (self.headings[column], self.columns[column]), *others = parts.items()
        for heading, cells in others:
            self.add_column(heading, cells)
        self._texts.clear()

    def add_column(self, heading: str, cells: Sequence[Cell]) -> int:
        self.headings.append(heading)
        self._heading_cells = (*self._heading_cells, heading)
        self.columns.append(cells)
        return len(self.columns) - 1

    def take_rows(self, rows: Sequence[int]) -> None:
        """Each keeps its number in the file."""
        self.columns = [[cells[row] for row in rows] for cells in self.columns]
        self._numbers = [self._numbers[row] for row in rows]
        self._texts.clear()

    def add_row_numbers(self) -> int:
        """A new column, for ids where the table has none."""
        self.note(f"It has no ids, so each {self._records or 'row'} is known by its number.")
        return self.add_column("", self._numbers)

    def note(self, note: str) -> None:
        if note not in self._notes:
            self._notes.append(note)

    def warn(self, warning: str) -> None:
        self.findings.warn(f"{self.source}: {warning}")

    def report(self, faults: Iterable[CellFault]) -> None:
        """Record faults of one kind: the first few, and how many more there are. A cell is blamed only once."""
        found = [fault for fault in faults if fault[:2] not in self._reported]
        if not found:
            return
        self.is_faulty = True
        self._reported.update(fault[:2] for fault in found)
        *first, (row, column, cause) = found[:SHOWN_REPEATS]
        if len(found) > SHOWN_REPEATS:
            cause += f" And {len(found) - SHOWN_REPEATS:,} more like it."
        self.findings.add(InputError([self._fault(*fault) for fault in (*first, (row, column, cause))]))

    def error(self, row: int | None, column: int | None, cause: str) -> InputError:
        """Without a row, the fault is the header's."""
        self.is_faulty = True
        return InputError([self._fault(row, column, cause)])

    def missing(self, field: str, otherwise: str = "") -> InputError:
        name = field_name(self.role, field)
        if self.has_header:
            cause = f"found no column for {name} among {self._heading_list()}. Name it with {self.naming(field)}"
        else:
            cause = f"the table seems to have no header. Add one, or name the column for {name} with "
            cause += self.naming(field, "LETTER")
        return self.error(None, None, f"{cause}{otherwise}.")

    def ambiguous(self, field: str, columns: Sequence[int]) -> InputError:
        names = ", ".join(map(self.column_name, columns[:6]))
        cause = (
            f"{field_name(self.role, field)} could be any of the columns {names}. Name it with {self.naming(field)}."
        )
        return self.error(None, None, cause)

    def naming(self, field: str, heading: str = "HEADING") -> str:
        if self.role == "settings":
            return f"the heading {field}"
        return option(column_option(self.role), f"{field}={heading}")

    def ignoring(self, column: int) -> str:
        return option("ignore", quoted(f"{self.role}={self.reference(column)}"))

    def reference(self, column: int) -> str:
        """What an option calls the column: its heading if no other has it, or else its letter."""
        heading = self.headings[column]
        return heading if heading and self.headings.count(heading) == 1 else letters(column)

    def row_name(self, row: int) -> str:
        number = self._numbers[row]
        return f"{self._records or 'row'} {letters(number) if self._records == 'column' else number}"

    def column_name(self, column: int) -> str:
        return quoted(self.headings[column]) if self.headings[column] else letters(column)

    def account(self, summary: str) -> list[str]:
        lines = [f"{self.role.capitalize()}: {summary}, from {self.source}."]
        renamed = [
            f"{field_name(self.role, meaning)} from {self.column_name(at)}"
            for at, meaning in sorted(self.meanings.items())
            if meaning and plain(meaning) != plain(self.headings[at])
        ]
        unused = [self.headings[at] or f"{letters(at)} (no heading)" for at in self._present if at not in self.meanings]
        details = [
            *([f"Took {', '.join(renamed)}."] if renamed else []),
            *([f"Columns not used: {listed(unused, most=12)}."] if unused else []),
            *self._notes,
        ]
        return lines + [f"  {detail}" for detail in details]

    def _split(self, grid: Grid, headed: bool | None) -> tuple[Row, list[Row]]:
        """The header, which may be empty, and the rows of data."""
        filled = [at for at, row in enumerate(grid.rows) if grid.records or is_filled(row)]
        if not filled:
            raise file_error(grid.source, "it is empty.")
        top = [grid.rows[at] for at in filled[:HEADER_WITHIN]]
        named = self._options.columns(self.role).values()
        start = 0 if grid.records else find_header(top, named)
        if headed is None:
            headed = bool(grid.records) or not is_data(top[start], top[min(start + 1, len(top) - 1)], named)
        self.has_header = headed
        body = filled[start + headed :]
        if count := 0 if grid.records or self.role == "settings" else footnotes(grid.rows, body):
            first = next(filter(None, map(text_of, grid.rows[body[-count]])))
            self.note(f"Skipped {counted(count, 'row')} below the table, from {quoted(first)}.")
            body = body[:-count]
        if headed and body and not grid.records and is_rule(grid.rows[body[0]]):
            body = body[1:]
        if not body:
            raise file_error(grid.source, "it has no rows below a header.")
        if start:
            titles = [text for row in top[:start] for text in map(text_of, row) if text] or [""]
            self.title = " ".join(titles)
            self.note(f"Skipped {counted(start, 'row')} above the table, from {quoted(titles[0])}.")
        if not headed:
            self.note("It has no header.")
        header = top[start] if headed else ()
        may_go_on = headed and not grid.records and self.role not in ("costs", "settings") and len(body) > 1
        if may_go_on and (joined := with_subheadings(header, grid.rows[body[0]], grid.rows[body[1]])):
            header = joined
            body = body[1:]
            self.note("Its header has two rows.")
        elif may_go_on and describes(grid.rows[body[0]], [grid.rows[at] for at in body[1:4]]):
            self.warn(f"skipped row {body[0] + 1}, which has words where the rows below it have numbers.")
            body = body[1:]
        first_number = 0 if grid.records else 1
        self._header_number = filled[start] + first_number
        self._numbers = [at + first_number for at in body]
        return header, [grid.rows[at] for at in body]

    def _without_totals(self, rows: list[Row]) -> list[Row]:
        totals = [] if self.role == "settings" else find_totals(rows)
        for total in totals:
            name = self.row_name(total.row) + (f" ({quoted(total.label)})" if total.label else "")
            columns = ", ".join(map(self.column_name, total.agreeing[:4]))
            self.note(
                f"Skipped {name}: " + (f"it holds the {total.kind} of {columns}." if columns else "it is a title.")
            )
            if total.differing:
                columns = ", ".join(map(self.column_name, total.differing[:4]))
                self.warn(f"{name} was skipped as a total, but is not the sum of {columns}. Is a row missing?")
        skipped = {total.row for total in totals}
        self._numbers = [number for at, number in enumerate(self._numbers) if at not in skipped]
        return [row for at, row in enumerate(rows) if at not in skipped]

    def _best(self, field: str, *, with_last_resorts: bool) -> list[int]:
        if field in self.named:
            return [self.named[field]]
        free = self.free()
        for rank in (rank for rank in COLUMNS[self.role][field] if with_last_resorts or not rank.last_resort):
            found = [at for at in free if self._fits(rank, at) and not self._is_overruled(field, rank, at)]
            if found:
                return [at for at in found if rank.names(self.heading(at))] or found
        return []

    def _is_overruled(self, field: str, rank: Rank, column: int) -> bool:
        """An option fills a column's gaps. It beats a weak heading, and a phrase whose column has no gap to fill."""
        if self.role not in ("customers", "sites") or getattr(self._options, field, None) in (None, []):
            return False
        is_said = field in self._options.model_fields_set and self.role == "sites"
        return rank.weak or (is_said and not rank.names(self.heading(column)) and all(self.texts(column)))

    def _fits(self, rank: Rank, column: int) -> bool:
        if not rank.fits(self.heading(column)):
            return False
        if rank.holds == "flags":
            return {text.casefold() for text in self.texts(column)} <= YES | NO
        if rank.holds == "shapes":
            return all(SHAPE.match(text) for text in self.texts(column) if text) and any(self.texts(column))
        return rank.holds is None or self.holds_numbers(column)

    def _matching(self, name: str) -> list[int]:
        """The columns with this heading, or else the one with this letter."""
        for spelling in (str, plain, heading_key):
            wanted = spelling(name)
            if found := [at for at, heading in enumerate(self.headings) if wanted and spelling(heading) == wanted]:
                return found
        return [at for at in range(len(self.headings)) if letters(at) == name]

    def _headed(self, name: str) -> int:
        found = self._matching(name)
        if len(found) > 1:
            cause = f"{len(found)} columns are headed {quoted(name)}. Name this one by its letter, {letters(found[1])}."
            raise self.error(None, found[1], cause)
        if not found:
            raise self.error(None, None, f"no column is headed {quoted(name)}. Choose among {self._heading_list()}.")
        return found[0]

    def _heading_list(self) -> str:
        return listed([self.headings[at] or letters(at) for at in self._present], most=20)

    def _fault(self, row: int | None, column: int | None, cause: str) -> Fault:
        place = [self.source]
        if row is not None:
            place.append(self.row_name(row))
        elif not self._records:
            place.append(f"row {self._header_number}")
        if column is not None:
            place.append(f"{COLUMN_NOUNS.get(self._records or '', 'column')} {self.column_name(column)}")
        number = self._header_number if row is None else self._numbers[row]
        return Fault(f"/{self.role}/{number}", f"{', '.join(place)}: {cause}")

    def _check_lengths(self, width: int, rows: list[Row]) -> None:
        """A delimiter inside a cell shifts the rest of its row, so cells past the header cannot be ignored."""
        lengths = Counter(map(len, rows))
        if max(lengths) > width:
            # Where the last column has gaps, what a shift pushes past it may be empty.
            gaps = any(len(row) >= width and is_blank(row[width - 1]) for row in rows)
            longest = max(width, lengths.most_common(1)[0][0]) if gaps else max(lengths)
            cause = f"the row has more cells than the header's {width}. Put quotes round a cell that holds a delimiter."
            self.report(
                (at, width, cause) for at, row in enumerate(rows) if len(row) > longest or is_filled(row[width:])
            )
        headed = max(at + 1 for at, heading in enumerate(self.headings) if heading or not at)
        if min(lengths) < headed:
            short = [at for at, row in enumerate(rows) if len(row) < headed]
            rows_named = f"{counted(len(short), 'row')} (first {self.row_name(short[0])})"
            self.note(f"Cells missing at the end of {rows_named} count as empty.")


def _padded(row: Row, width: int) -> Row:
    return row if len(row) == width else (*row, *[""] * (width - len(row)))


def _id(cell: Cell) -> str:
    text = normalize("NFC", text_of(cell)).replace("\xa0", " ")
    # ="007" is how exports make a spreadsheet keep leading zeros.
    return text[2:-1] if text.startswith('="') and text.endswith('"') and text.count('"') == 2 else text


def _unfit(text: str) -> str | None:
    if len(text) > LONGEST_ID:
        return f"{quoted(text)} is longer than the {LONGEST_ID} characters that an id may have. Shorten it."
    return f"{quoted(text)} holds a character that is not text. Type it again." if NOT_TEXT.search(text) else None
