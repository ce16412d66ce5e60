"""Columns of numbers as people write them.

"1,234" and "1.234" each have two readings. The decimal mark is settled by the rest of the column, then by the option
`decimal`, then by the table's other numbers; where nothing settles it, the cell is refused.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from queuesite.documents.fields import LARGEST
from queuesite.documents.phrases import quoted
from queuesite.importing.grid import Cell, Minutes, Unreadable, text_of
from queuesite.importing.numerals import (
    DASHES,
    LONGEST_NUMBER,
    NO,
    NO_VALUE,
    PATTERNS,
    TO_PYTHON,
    YES,
    degrees,
    duration,
    kilometres,
    readings,
)
from queuesite.importing.table import CellFault, Table
from queuesite.solver.arrays import Floats

BLANKS = NO_VALUE | {"NaN", *map(str.upper, NO_VALUE)}
NO_PATH = frozenset(["inf", "+inf", "infinity", "∞", "1.#inf", "unreachable", "no route", "no path"])
STRUCK_OUT = DASHES | {"x", "×"}

COMMAS = {",": "Commas are decimal marks.", ".": "Commas separate thousands."}
MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class _Clue:
    mark: str
    where: str


class Numbers:
    """Reads the numeric columns of one table. Find them all first, since each is evidence for the others.

    A cell that cannot be read is reported to the table, and gives NaN.
    """

    def __init__(self, table: Table, decimal: str | None) -> None:
        self._table = table
        self._decimal = decimal and MARKS[decimal]
        self._noted = False
        self.units: dict[int, str] = {}
        """The columns whose cells state their own unit, and the one that they were brought to."""

    def amounts(self, column: int, *, optional: bool = False, positive: bool = False, timed: bool = False) -> Floats:
        """Zero or more; NaN for an empty cell where that is allowed. A `timed` column may hold durations."""
        cells = self._without_dashes(column, "" if optional or positive else "0")
        values = self._column(column, self._with_durations(column, cells) if timed else cells)
        if not optional:
            self.refuse(column, np.isnan(values), "a number is needed here." + " Write 0 for zero." * (not positive))
        if positive:
            self.refuse(column, values <= 0, "it must be above zero.")
        self.refuse(column, values < 0, "it must be zero or more.")
        return values

    def costs(self, column: int, no_route: float | None) -> Floats:
        """NaN where there is no way: an empty cell, infinity however it is written, or the number `no_route`."""
        cells = self._table.columns[column]
        values = self._at_once(cells, small=False)
        if values is None:
            ways = ["" if isinstance(cell, str) and text_of(cell).casefold() in NO_PATH else cell for cell in cells]
            if ways != list(cells):
                self._table.note("Infinity forbids a pair, like an empty cell.")
            if struck := STRUCK_OUT.intersection(text_of(cell).casefold() for cell in ways if isinstance(cell, str)):
                self._table.warn(f"took {quoted(min(struck))} to mean that there is no route. For no cost, write 0.")
                ways = ["" if text_of(cell).casefold() in struck else cell for cell in ways]
            values = self._values(column, self._with_lengths(column, self._with_durations(column, ways)), small=False)
        if (values > LARGEST).any():
            self._table.note("Infinity forbids a pair, like an empty cell.")
        values[(values > LARGEST) | (values == no_route)] = np.nan
        if (values < 0).any():
            remedy = f"If it means that there is no route, say so with {self._table.offer('no_route')}."
            self.refuse(column, values < 0, f"it must be zero or more. {remedy}")
        return values

    def coordinates(self, column: int, *, in_degrees: bool) -> Floats:
        """NaN for an empty cell."""
        cells = self._table.columns[column]
        if in_degrees:
            angles = (degrees(text_of(cell)) if isinstance(cell, str) else None for cell in cells)
            cells = [cell if angle is None else angle for cell, angle in zip(cells, angles, strict=True)]
        return self._column(column, cells, small=in_degrees)

    def one(self, row: int, column: int, cell: Cell) -> float:
        """A single cell, or the numeric part of one, in a column that also holds text."""
        return float(self._column(column, [""] * row + [cell])[row])

    def refuse(self, column: int, wrong: np.ndarray, cause: str) -> None:
        cells = self._table.columns[column]
        self._table.report(
            (row, column, f"found {quoted(text_of(cells[row])) if text_of(cells[row]) else 'nothing'}, but {cause}")
            for row in map(int, np.flatnonzero(wrong))
        )

    def _without_dashes(self, column: int, meaning: str) -> Sequence[Cell]:
        cells = self._table.columns[column]
        if DASHES.isdisjoint(map(text_of, cells)):
            return cells
        if meaning:
            self._table.warn(f"took the dashes in {self._table.column_name(column)} as {meaning}.")
        return [meaning if text_of(cell) in DASHES else cell for cell in cells]

    def _with_durations(self, column: int, cells: Sequence[Cell]) -> Sequence[Cell]:
        is_short = "mm:ss" in self._table.headings[column].casefold().replace("h:mm:ss", "")
        texts = {cell: text_of(cell) for cell in set(cells) if isinstance(cell, str)}
        found = {cell: duration("0:" * (is_short and text.count(":") == 1) + text) for cell, text in texts.items()}
        if not any(isinstance(cell, Minutes) for cell in (*found.values(), *cells)):
            return cells
        self._table.note("Read durations as minutes.")
        if any(minutes and minutes.text.count(":") == 1 for minutes in found.values()):
            self._table.warn(
                "took durations such as 1:05 as hours and minutes. For minutes and seconds, write 0:01:05."
            )
        own = [found[cell] if isinstance(cell, str) else cell if isinstance(cell, Minutes) else None for cell in cells]
        return self._in_unit(column, cells, own, "minute")

    def _with_lengths(self, column: int, cells: Sequence[Cell]) -> Sequence[Cell]:
        found = {cell: kilometres(text_of(cell)) for cell in set(cells) if isinstance(cell, str)}
        if all(length is None for length in found.values()):
            return cells
        self._table.note("Read lengths as km.")
        return self._in_unit(column, cells, [found[cell] if isinstance(cell, str) else None for cell in cells], "km")

    def _in_unit(self, column: int, cells: Sequence[Cell], own: Sequence[float | None], unit: str) -> Sequence[Cell]:
        """`own` has the values of the cells that state a unit. Beside them, no other number but 0 is clear."""
        self.units[column] = unit
        pairs = list(zip(cells, own, strict=True))
        bare = np.array([value is None and any(readings(text_of(cell)).values()) for cell, value in pairs])
        self.refuse(column, bare, "the other cells state their unit. Write this one as they are written.")
        return [cell if value is None else float(value) for cell, value in pairs]

    def _column(self, column: int, cells: Sequence[Cell], *, small: bool = False) -> Floats:
        values = self._values(column, cells, small)
        too_large = np.abs(values) > LARGEST
        self.refuse(column, too_large, f"no number may pass {LARGEST:g}.")
        values[too_large] = np.nan
        return values

    def _values(self, column: int, cells: Sequence[Cell], small: bool) -> Floats:
        values = self._at_once(cells, small)
        return self._cell_by_cell(column, cells, small) if values is None else values

    def _at_once(self, cells: Sequence[Cell], small: bool) -> Floats | None:
        """The quick way, for undecorated numbers whose mark is not in doubt."""
        kinds = set(map(type, cells))
        if kinds != {str}:
            if str in kinds:
                cells = [np.nan if cell == "" else cell for cell in cells]
                kinds = set(map(type, cells))
            with suppress(OverflowError):
                return np.array(cells, dtype=np.float64) if kinds <= {float, int} else None
            return None
        blanks = BLANKS.intersection(cells)
        texts = [cell for cell in cast(Sequence[str], cells) if cell not in blanks]
        if max(map(len, texts), default=0) > LONGEST_NUMBER:
            return None
        joined = "\n".join(texts)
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
        faults: list[CellFault] = []
        for row, cell in enumerate(cells):
            found = self._readings(cell)
            if isinstance(found, Unreadable):
                faults.append((row, column, found.cause))
                continue
            if len(set(found.values())) > 1:
                if not small:
                    doubtful[row] = found
                    continue
                found = dict([min(found.items(), key=lambda reading: abs(reading[1]))])
            if len(found) == 1:
                (mark,) = found
                if clue and clue.mark != mark:
                    cause = f"{quoted(text_of(cell))} has another decimal mark than {clue.where}. Write them alike."
                    faults.append((row, column, cause))
                clue = clue or _Clue(mark, f"{quoted(text_of(cell))} in {table.row_name(row)}")
            values[row] = next(iter(found.values()), np.nan)
        for row, found in doubtful.items():
            text = text_of(cells[row])
            if settled := self._settle(text, found, clue):
                values[row] = found[settled]
            else:
                faults.append((row, column, _doubt(text, found, table.offer("decimal"))))
        if clue and clue.mark == ",":
            table.note(COMMAS[","])
        table.report(faults)
        return values

    def _readings(self, cell: Cell) -> dict[str, float] | Unreadable:
        if isinstance(cell, Unreadable):
            return cell
        text = text_of(cell)
        if isinstance(cell, Minutes):
            return Unreadable(f"{quoted(text)} is a time. Format the column as a number, and type it again.")
        if not isinstance(cell, str):
            return dict.fromkeys(PATTERNS, float(text))
        if text.casefold() in NO_VALUE:
            if text:
                self._table.note(f"{quoted(text)} counts as an empty cell.")
            return {}
        return readings(text) or Unreadable(f"{quoted(text)} is not a number. For no value, leave the cell empty.")

    def _settle(self, text: str, found: dict[str, float], clue: _Clue | None) -> str | None:
        if clue is None and self._decimal:
            return self._decimal
        clue = clue or self._table_clue
        if clue is None:
            return self._table.decimal if self._table.decimal and self._table.decimal in text else None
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
                    where = f"{quoted(text)} in column {self._table.column_name(column)}"
                    clues[marks[0]] = _Clue(marks[0], where)
        return next(iter(clues.values())) if len(clues) == 1 else None


def _doubt(text: str, found: dict[str, float], remedy: str) -> str:
    return (
        f"{quoted(text)} is {found['.']:g} with a decimal point and {found[',']:g} with a decimal comma, and the "
        f"other cells do not say which. Set {remedy} to point or comma."
    )


def flags(table: Table, column: int) -> list[bool | None]:
    """A column of yes and no; None for an empty cell."""
    texts = [text.casefold() for text in table.ids(column, optional=True)]
    table.report(
        (row, column, f"{quoted(text)} is neither yes nor no. Write one of these, or leave the cell empty.")
        for row, text in enumerate(texts)
        if text not in YES and text not in NO
    )
    return [None if text in NO_VALUE else text in YES for text in texts]
