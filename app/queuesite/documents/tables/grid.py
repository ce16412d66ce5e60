"""The cells of one file or sheet, before anything is known of their meaning."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from queuesite.documents.errors import InputError

NOT_TEXT = re.compile(r"[\x00\ud800-\udfff]")


@dataclass(frozen=True)
class Unreadable:
    """A cell with no usable value. It is an error only in a column that is used."""

    cause: str


class Padded(float):
    """A number that a spreadsheet shows with added zeros. As an id it is the text that was shown."""

    text: str


Cell = str | float | Unreadable
"""An empty cell is the empty text."""

Row = Sequence[Cell]


@dataclass(frozen=True)
class Grid:
    source: str
    """The file, and the sheet if any, as messages name it."""
    rows: list[Row]
    """Blank rows included, so that a row's position gives the number that a spreadsheet shows."""
    notes: list[str] = field(default_factory=list)
    """How the file was read, for the account."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark that the file's format makes usual."""
    delimited: bool = False
    """The rows are lines of text, each of which should be as long as the header."""
    features: bool = False
    """The first row is a made-up header and the others are GeoJSON features."""


def text_of(cell: Cell) -> str:
    """The cell as trimmed text; empty if it is unreadable."""
    if isinstance(cell, str):
        return cell.strip().strip("\ufeff\u200b")
    if isinstance(cell, Unreadable):
        return ""
    if isinstance(cell, Padded):
        return cell.text
    return repr(cell).removesuffix(".0")


def tidy(number: float) -> float | None:
    """A number for JSON: whole if it is, and None for an empty cell."""
    if number != number:
        return None
    return int(number) if number % 1 == 0 and abs(number) < 2**53 else number


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not text_of(cell)


def file_error(source: str, cause: str) -> InputError:
    return InputError.at("", f"{source}: {cause}")
