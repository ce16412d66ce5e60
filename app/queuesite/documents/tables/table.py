"""A grid with its header found: columns by meaning, and messages that name a cell."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from operator import itemgetter
from unicodedata import normalize

from queuesite.documents.errors import Fault, InputError, refuse
from queuesite.documents.fields import LONGEST_ID
from queuesite.documents.phrases import counted, listed, quoted
from queuesite.documents.tables.grid import NOT_TEXT, Cell, Grid, Row, Unreadable, file_error, is_blank, text_of
from queuesite.documents.tables.header import HEADER_WITHIN, find_header
from queuesite.documents.tables.limits import TableLimits
from queuesite.documents.tables.names import COLUMNS, Role, heading_key, plain

ID_FIELDS = ("id", "level", "customer", "site", "period", "setting", "wkt", "must_open", "must_close")


class Table:
    """Rows are known by their position among the data rows, columns by their position in the file."""

    def __init__(self, role: Role, grid: Grid, named: Mapping[str, str], limits: TableLimits) -> None:
        self.role, self.source, self.decimal, self.named = role, grid.source, grid.decimal, named
        self._notes = list(grid.notes)
        self._features = grid.features
        self.meanings: dict[int, str] = {}
        self._texts: dict[int, list[str]] = {}

        filled = [at for at, row in enumerate(grid.rows) if _is_filled(row) or grid.features]
        header = 0 if grid.features else find_header([grid.rows[at] for at in filled[:HEADER_WITHIN]], named.values())
        if len(filled) <= header + 1:
            raise file_error(grid.source, "it has no rows below a header." if filled else "it is empty.")
        if header:
            title = next(filter(None, map(text_of, grid.rows[filled[0]])), "")
            self.note(f"Skipped {counted(header, 'row')} above the header, from {quoted(title)}.")
        self._header_number = filled[header] + 1
        self._numbers = [at + 1 for at in filled[header + 1 :]]
        heading_row, rows = grid.rows[filled[header]], [grid.rows[at] for at in filled[header + 1 :]]
        width = max(len(heading_row), max(map(len, rows)))
        limits.require_cells(grid.source, len(rows) * width)
        self._heading_cells, *padded = (
            row if len(row) == width else (*row, *[""] * (width - len(row))) for row in (heading_row, *rows)
        )
        self.headings = list(map(_id, self._heading_cells))
        self.columns: list[Sequence[Cell]] = [tuple(map(itemgetter(at), padded)) for at in range(width)]
        self._present = [at for at in range(width) if self.headings[at] or _is_filled(self.columns[at])]
        if grid.delimited:
            self._check_lengths(len(heading_row), rows)

    def __len__(self) -> int:
        return len(self._numbers)

    def find(self, field: str) -> int | None:
        """The column that the options name for a field, or else the one with the most usual name."""
        if field in self.named:
            return self.use(self.headed(self.named[field]), field)
        found = self.candidates(field)
        if len(found) > 1:
            raise self.ambiguous(field, found)
        return self.use(found[0], field) if found else None

    def candidates(self, field: str) -> list[int]:
        """The columns among which `find` would choose."""
        if field in self.named:
            return [self.headed(self.named[field])]
        keys = {at: heading_key(self.headings[at]) for at in self.free()}
        ranked = ([at for at, key in keys.items() if key in rank] for rank in COLUMNS[self.role][field])
        return next(filter(None, ranked), [])

    def require(self, field: str, otherwise: str = "") -> int:
        column = self.find(field)
        if column is None:
            raise self.missing(field, otherwise)
        return column

    def headed(self, name: str) -> int:
        for spelling in (str, plain, heading_key):
            found = [at for at, heading in enumerate(self.headings) if spelling(heading) == spelling(name)]
            if len(found) > 1:
                raise self.error(None, found[1], f"{len(found)} columns are headed {quoted(name)}. Rename all but one.")
            if found:
                return found[0]
        for at, heading in enumerate(self.headings):
            if not heading and _letters(at) == name:
                return at
        raise self.error(None, None, f"no column is headed {quoted(name)}. The headings are {self._heading_list()}.")

    def free(self) -> list[int]:
        """The columns that are not blank and have no meaning yet."""
        taken = {*self.meanings, *map(self.headed, self.named.values())}
        return [at for at in self._present if at not in taken]

    def use(self, column: int, meaning: str) -> int:
        """Record a column's meaning; an empty one is left out of the account."""
        self.meanings[column] = meaning
        return column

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

    def note(self, note: str) -> None:
        if note not in self._notes:
            self._notes.append(note)

    def ids(self, column: int, *, optional: bool = False) -> list[str]:
        texts = self.texts(column)
        self._refuse_unfit(column, texts)
        if not all(texts):
            empty = "the id is empty. Give it on every row."
            self.refuse(
                (row, column, cell.cause if isinstance(cell, Unreadable) else empty)
                for row, cell in enumerate(self.columns[column])
                if not texts[row] and (isinstance(cell, Unreadable) or not optional)
            )
        return texts

    def heading_ids(self, columns: Sequence[int]) -> list[str]:
        """The ids across the header of a wide table."""
        for column in columns:
            cell, text = self._heading_cells[column], self.headings[column]
            cause = cell.cause if isinstance(cell, Unreadable) else _unfit(text) if text else "the id is empty."
            if cause:
                raise self.error(None, column, cause)
        return [self.headings[column] for column in columns]

    def refuse_repeats(self, column: int, keys: Sequence[str], noun: str) -> None:
        first: dict[str, int] = {}
        self.refuse(
            (row, column, f"{noun} {quoted(self.texts(column)[row])} is already in {self.row_name(first[key])}.")
            for row, key in enumerate(keys)
            if first.setdefault(key, row) != row
        )

    def row_name(self, row: int) -> str:
        return f"feature {self._numbers[row] - 1}" if self._features else f"row {self._numbers[row]}"

    def error(self, row: int | None, column: int | None, cause: str) -> InputError:
        """Without a row, the fault is the header's."""
        return InputError([self._fault(row, column, cause)])

    def refuse(self, faults: Iterable[tuple[int | None, int | None, str]]) -> None:
        """Raise the first few of these faults, if there are any."""
        refuse(self._fault(*fault) for fault in faults)

    def missing(self, field: str, otherwise: str = "") -> InputError:
        cause = f"found no column for {field} among {self._heading_list()}. Name it with {self.naming(field)}"
        return self.error(None, None, f"{cause}{otherwise}.")

    def ambiguous(self, field: str, columns: Sequence[int]) -> InputError:
        names = listed([self.headings[at] for at in columns])
        return self.error(
            None, None, f"{field} could be any of the columns {names}. Name it with {self.naming(field)}."
        )

    def naming(self, field: str) -> str:
        if self.role == "settings":
            return f"the heading {field}"
        return f"the option {self.role.removesuffix('s')}_column {field}=HEADING"

    def account(self, summary: str) -> list[str]:
        lines = [f"{self.role.capitalize()}: {summary}, from {self.source}."]
        renamed = [
            f"{meaning} from {quoted(self.headings[at]) if self.headings[at] else _letters(at)}"
            for at, meaning in sorted(self.meanings.items())
            if meaning and plain(meaning) != plain(self.headings[at])
        ]
        unused = [self.headings[at] or f"{_letters(at)} (no heading)" for at in self.free()]
        details = [
            *([f"Took {', '.join(renamed)}."] if renamed else []),
            *([f"Columns not used: {listed(unused, most=12)}."] if unused else []),
            *self._notes,
        ]
        return lines + [f"  {detail}" for detail in details]

    def _refuse_unfit(self, column: int, texts: list[str]) -> None:
        causes = {text: cause for text in set(texts) if (cause := _unfit(text))}
        if causes:
            self.refuse((row, column, causes[text]) for row, text in enumerate(texts) if text in causes)

    def _heading_list(self) -> str:
        return listed([heading for heading in self.headings if heading], most=20)

    def _fault(self, row: int | None, column: int | None, cause: str) -> Fault:
        place = [self.source]
        if row is not None:
            place.append(self.row_name(row))
        elif not self._features:
            place.append(f"row {self._header_number}")
        if column is not None:
            name = quoted(self.headings[column]) if self.headings[column] else _letters(column)
            place.append(f"{'property' if self._features else 'column'} {name}")
        number = self._header_number if row is None else self._numbers[row]
        return Fault(f"/{self.role}/{number - self._features}", f"{', '.join(place)}: {cause}")

    def _check_lengths(self, width: int, rows: list[Row]) -> None:
        """A delimiter inside a cell shifts the rest of its row, so cells past the header cannot be ignored."""
        lengths = Counter(map(len, rows))
        if max(lengths) > width:
            # Where the last column has gaps, what a shift pushes past it may be empty.
            gaps = any(len(row) >= width and is_blank(row[width - 1]) for row in rows)
            longest = max(width, lengths.most_common(1)[0][0]) if gaps else max(lengths)
            cause = f"the row has more cells than the header's {width}. Put quotes round a cell that holds a delimiter."
            self.refuse(
                (at, width, cause) for at, row in enumerate(rows) if len(row) > longest or _is_filled(row[width:])
            )
        headed = max(at + 1 for at, heading in enumerate(self.headings) if heading or not at)
        if min(lengths) < headed:
            short = [at for at, row in enumerate(rows) if len(row) < headed]
            rows_named = f"{counted(len(short), 'row')} (first {self.row_name(short[0])})"
            self.note(f"Cells missing at the end of {rows_named} count as empty.")


def _is_filled(row: Row) -> bool:
    """Most rows begin with a letter or digit, which spares a look at the rest."""
    return bool(row) and (str(row[0])[:1].isalnum() or not all(map(is_blank, row)))


def _id(cell: Cell) -> str:
    text = normalize("NFC", text_of(cell)).replace("\xa0", " ")
    # ="007" is how exports make a spreadsheet keep leading zeros.
    return text[2:-1] if text.startswith('="') and text.endswith('"') and text.count('"') == 2 else text


def _unfit(text: str) -> str | None:
    if len(text) > LONGEST_ID:
        return f"{quoted(text)} is longer than the {LONGEST_ID} characters that an id may have."
    return f"{quoted(text)} holds a character that is not text." if NOT_TEXT.search(text) else None


def _letters(column: int) -> str:
    """A spreadsheet's name for a column."""
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
