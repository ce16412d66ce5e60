"""Numbers as people write them.

"1,234" and "1.234" each have two readings. The decimal mark is settled by the rest of the column, then by the option
`decimal`, then by the table's other numbers; where nothing settles it, the cell is refused.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from queuesite.documents.fields import LARGEST
from queuesite.documents.phrases import quoted
from queuesite.documents.tables.grid import Cell, Unreadable, text_of
from queuesite.documents.tables.table import Table
from queuesite.solver.arrays import Floats

NO_VALUE = frozenset(["", "na", "n/a", "nan", "null", "none"])
"""What statistics packages and databases write for an empty cell."""
BLANKS = NO_VALUE | {"NaN", *map(str.upper, NO_VALUE)}

YES = frozenset(["yes", "y", "true", "t", "1", "x", "ja", "oui", "si", "sí", "wahr", "vrai", "verdadero"])
NO = NO_VALUE | {"no", "n", "false", "f", "0", "nein", "non", "falsch", "faux", "falso"}

LONGEST_NUMBER = 100
DECORATION = "$€£¥₹₩₽₺₪° \xa0\u202f"
COMMAS = {",": "Commas are decimal marks.", ".": "Commas separate thousands."}
MARKS = {"point": ".", "comma": ","}


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    groups = rf"[1-9]\d{{0,2}}(?P<by>[{other}' ])(?:\d{{2,3}}(?P=by))*\d{{3}}"
    return re.compile(rf"[+-]?(?:(?:{groups}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
LOOKALIKES = str.maketrans("−’\xa0\u202f\u2009０１２３４５６７８９．，－", "-'   0123456789.,-")
TO_PYTHON = {".": str.maketrans("", "", ",' "), ",": str.maketrans(",", ".", ".' ")}


def readings(text: str) -> dict[str, float]:
    """The value of a text under each decimal mark that it fits."""
    bare = text.removesuffix("%").translate(LOOKALIKES).strip(DECORATION)
    scale = 100 if text.endswith("%") else 1
    return {
        mark: float(bare.translate(TO_PYTHON[mark])) / scale
        for mark, pattern in PATTERNS.items()
        if len(bare) <= LONGEST_NUMBER and pattern.fullmatch(bare)
    }


@dataclass(frozen=True)
class _Clue:
    mark: str
    where: str


class Numbers:
    """Reads the numeric columns of one table. Find them all first, since each is evidence for the others."""

    def __init__(self, table: Table, decimal: str | None) -> None:
        self._table, self._decimal = table, decimal and MARKS[decimal]
        self._noted = False

    def amounts(self, column: int, *, optional: bool = False, positive: bool = False) -> Floats:
        """Zero or more; NaN for an empty cell where that is allowed."""
        values = self._column(column, self._table.columns[column])
        if not optional:
            self._refuse(column, np.isnan(values), "a number is needed here. Write 0 if you mean zero.")
        if positive:
            self._refuse(column, values <= 0, "it must be above zero.")
        self._refuse(column, values < 0, "it must be zero or more.")
        return values

    def coordinates(self, column: int, name: str) -> Floats:
        """NaN for an empty cell."""
        return self._column(column, self._table.columns[column], small=name in ("lat", "lon"))

    def one(self, row: int, column: int) -> float:
        """A single cell of a column that also holds text."""
        cells = [cell if at == row else "" for at, cell in enumerate(self._table.columns[column])]
        return float(self._column(column, cells)[row])

    def _refuse(self, column: int, wrong: Sequence[bool] | np.ndarray, cause: str) -> None:
        cells = self._table.columns[column]
        self._table.refuse(
            (row, column, f"found {quoted(text_of(cells[row])) if text_of(cells[row]) else 'nothing'}, but {cause}")
            for row in map(int, np.flatnonzero(wrong))
        )

    def _column(self, column: int, cells: Sequence[Cell], *, small: bool = False) -> Floats:
        values = self._at_once(cells, small)
        if values is None:
            values = self._cell_by_cell(column, cells, small)
        self._refuse(column, np.abs(values) > LARGEST, f"no number may pass {LARGEST:g}.")
        return values

    def _at_once(self, cells: Sequence[Cell], small: bool) -> Floats | None:
        """The quick way, for undecorated numbers whose mark is not in doubt."""
        kinds = set(map(type, cells))
        if kinds != {str}:
            plain = kinds <= {str, float, int} and not any(isinstance(cell, str) and cell for cell in cells)
            with suppress(OverflowError):
                return np.array([np.nan if cell == "" else cell for cell in cells], dtype=np.float64) if plain else None
            return None
        blanks = BLANKS.intersection(cells)
        texts = [cell for cell in cast(Sequence[str], cells) if cell not in blanks]
        joined = "\n".join(texts)
        if max(map(len, texts), default=0) > LONGEST_NUMBER:
            return None
        marks = [mark for mark, pattern in PATTERNS.items() if all(map(pattern.fullmatch, texts))]
        if len(marks) > 1 and any(mark in joined for mark in marks):
            marks = [] if small else [mark for mark in marks if mark == (self._decimal or self._usual_mark)]
        if not marks:
            return None
        for blank in sorted(blanks - {""}):
            self._table.note(f"{quoted(str(blank))} counts as an empty cell.")
        if marks[0] == "," or "," in joined:
            self._table.note(COMMAS[marks[0]])
        values = np.full(len(cells), np.nan)
        filled = [cell not in blanks for cell in cells] if blanks else slice(None)
        values[filled] = list(map(float, joined.translate(TO_PYTHON[marks[0]]).split()))
        return values

    def _cell_by_cell(self, column: int, cells: Sequence[Cell], small: bool) -> Floats:
        """`small` values cannot reach a thousand, so their one separator is the decimal mark."""
        table = self._table
        values = np.full(len(cells), np.nan)
        clue: _Clue | None = None
        doubtful: dict[int, dict[str, float]] = {}
        for row, cell in enumerate(cells):
            found = self._readings(row, column, cell)
            if len(set(found.values())) > 1:
                if not small:
                    doubtful[row] = found
                    continue
                found = dict([min(found.items(), key=lambda reading: abs(reading[1]))])
            if len(found) == 1:
                (mark,) = found
                if clue and clue.mark != mark:
                    raise table.error(
                        row, column, f"{quoted(text_of(cell))} has another decimal mark than {clue.where}."
                    )
                clue = clue or _Clue(mark, f"{quoted(text_of(cell))} in {table.row_name(row)}")
            values[row] = next(iter(found.values()), np.nan)
        for row, found in doubtful.items():
            values[row] = found[self._settle(row, column, found, clue)]
        if clue and clue.mark == ",":
            self._table.note(COMMAS[","])
        return values

    def _readings(self, row: int, column: int, cell: Cell) -> dict[str, float]:
        if isinstance(cell, Unreadable):
            raise self._table.error(row, column, cell.cause)
        text = text_of(cell)
        if not isinstance(cell, str):
            return dict.fromkeys(PATTERNS, float(text))
        if text.casefold() in NO_VALUE:
            if text:
                self._table.note(f"{quoted(text)} counts as an empty cell.")
            return {}
        found = readings(text)
        if not found:
            raise self._table.error(row, column, f"{quoted(text)} is not a number. For no value, leave the cell empty.")
        return found

    def _settle(self, row: int, column: int, found: dict[str, float], clue: _Clue | None) -> str:
        text = text_of(self._table.columns[column][row])
        if clue is None and self._decimal:
            return self._decimal
        clue = clue or self._table_clue
        if clue is None and self._table.decimal and self._table.decimal in text:
            return self._table.decimal
        if clue is None:
            raise self._table.error(
                row,
                column,
                f"{quoted(text)} is {found['.']:g} with a decimal point and {found[',']:g} with a decimal comma, and "
                "the other cells do not say which. Set the option decimal to point or comma.",
            )
        if not self._noted:
            self._noted = True
            self._table.note(f"Read {quoted(text)} as {found[clue.mark]:g}, going by {clue.where}.")
        return clue.mark

    @cached_property
    def _usual_mark(self) -> str | None:
        """The file format's mark, unless a comma in some number casts doubt on it."""
        columns = (self._table.columns[column] for column in self._table.numeric_columns())
        commas = any("," in cell for cells in columns for cell in cells if isinstance(cell, str))
        return None if commas else self._table.decimal

    @cached_property
    def _table_clue(self) -> _Clue | None:
        """The mark on which all columns of numbers agree. Ids such as "4.01" are no evidence."""
        clues: dict[str, _Clue] = {}
        for column, meaning in self._table.numeric_columns().items():
            texts = (text_of(cell) for cell in self._table.columns[column] if isinstance(cell, str))
            degrees = meaning in ("lat", "lon")
            for text in dict.fromkeys(text for text in texts if "." in text or "," in text):
                found = readings(text)
                marks = [mark for mark in found if len(found) == 1 or (degrees and mark in text)]
                if marks and marks[0] not in clues:
                    where = f"{quoted(text)} in column {quoted(self._table.headings[column])}"
                    clues[marks[0]] = _Clue(marks[0], where)
        return next(iter(clues.values())) if len(clues) == 1 else None


def flags(table: Table, column: int) -> list[bool | None]:
    """A column of yes and no; None for an empty cell."""
    texts = [text.casefold() for text in table.ids(column, optional=True)]
    table.refuse(
        (row, column, f"{quoted(text)} is neither yes nor no.")
        for row, text in enumerate(texts)
        if text not in YES | NO
    )
    return [None if text in NO_VALUE else text in YES for text in texts]
