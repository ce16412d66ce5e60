"""The cells of one file or sheet, before anything is known of their meaning."""

import datetime
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from numbers import Real
from typing import Any, Literal, Self

from queuesite.documents.errors import InputError

NOT_TEXT = re.compile(r"[\x00\ud800-\udfff]")
ZERO_FORMAT = re.compile(r"(00+)(?:\.(0+))?")


@dataclass(frozen=True)
class Unreadable:
    """A cell with no usable value. It is an error only in a column that is used."""

    cause: str


class Shown(float):
    """A number that a spreadsheet shows in its own way, as with added zeros. As an id it is the text that was shown."""

    text: str

    @classmethod
    def of(cls, value: float, text: str) -> Self:
        shown = cls(value)
        shown.text = text
        return shown


class Minutes(Shown):
    """A duration, or a time of day."""


Cell = str | float | Unreadable
"""An empty cell is the empty text."""

Row = Sequence[Cell]

Mark = Literal[".", ","]


@dataclass(frozen=True)
class Dialect:
    """How a file's bytes become cells, where its format leaves a choice. What is None is worked out from them."""

    encoding: str | None = None
    """Of a file that is not Unicode."""
    delimiter: str | None = None
    distances: bool = False
    """Of a router's answer, the distances are read and not the durations."""


@dataclass(frozen=True)
class CellGrid:
    source: str
    """The file, and the sheet if any, as messages name it."""
    rows: list[Row]
    """Blank rows included, so that a row's position gives the number that a spreadsheet shows."""
    notes: list[str] = field(default_factory=list)
    """How the file was read, for the account."""
    decimal: Mark | None = None
    """The decimal mark that the file's format makes usual."""
    delimited: bool = False
    """The rows are lines of text, each of which should be as long as the header."""
    records: Literal["feature", "row", "column"] | None = None
    """What the rows are called, where the format itself gives the headings. These are then the first row."""
    system: str | None = None
    """The reference system that the file declares for its geometry, as a code or as WKT."""
    bare: bool = False
    """A matrix with no ids and no header."""
    unit: str | None = None
    """The unit that the format gives to a matrix's values."""
    declared: Mapping[int, str] = field(default_factory=dict)
    """The columns whose meaning the format gives, and whose heading is only a name for messages.

    A meaning is a field, or "counter" for the rows' numbers, "key" for spare ids, or "end" for either end of a pair.
    """
    dialect: Dialect = field(default_factory=Dialect)
    """The one in which it was read, with what was worked out."""
    bodies: dict[Any, Any] = field(default_factory=dict, init=False, compare=False)
    """The tables that were cut from it, by shape, so that building does not repeat detection's work."""

    @cached_property
    def filled(self) -> Sequence[int]:
        """The numbers of the rows that count: all records, and otherwise the rows that are not blank."""
        return range(len(self.rows)) if self.records else [at for at, row in enumerate(self.rows, 1) if is_filled(row)]

    def row(self, number: int) -> Row:
        return self.rows[number if self.records else number - 1]


def cell_of(value: Any) -> Cell:
    """A value from a typed source, such as a workbook, a database or a data frame."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str | int):
        return value
    if isinstance(value, Real | Decimal):
        return float(value) if value == value else ""
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value, None) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        seconds = round(value.total_seconds())
        clock = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
        return Minutes.of(value.total_seconds() / 60, clock.removesuffix(":00"))
    if isinstance(value, datetime.date):
        return Unreadable(f"the spreadsheet has made this a date ({value}). Format it as text and type it again.")
    return Unreadable("a list or object is neither a number nor text.")


def formatted(value: float, number_format: str) -> float:
    """A number with the zeros that a format such as 000 adds."""
    zeros = ZERO_FORMAT.fullmatch(number_format)
    if zeros is None or round(value, decimals := len(zeros[2] or "")) != value:
        return value
    return Shown.of(value, f"{value:0{len(number_format)}.{decimals}f}")


def error_cell(code: str) -> Unreadable:
    return Unreadable(f"the cell holds the spreadsheet error {code[:20]!r}. Mend its formula, or empty it.")


def text_of(cell: Cell) -> str:
    """The cell as trimmed text; empty if it is unreadable."""
    if isinstance(cell, str):
        return cell.strip().strip("\ufeff\u200b")
    if isinstance(cell, Unreadable):
        return ""
    if isinstance(cell, Shown):
        return cell.text
    return repr(cell).removesuffix(".0")


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not text_of(cell)


def is_filled(row: Row) -> bool:
    """Most rows begin with a letter or digit, which spares a look at the rest."""
    return bool(row) and (str(row[0])[:1].isalnum() or not all(map(is_blank, row)))


def letters(column: int) -> str:
    """A spreadsheet's name for a column."""
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def file_error(source: str, cause: str) -> InputError:
    return InputError.at("", f"{source}: {cause}", "bad_file", source=source)
