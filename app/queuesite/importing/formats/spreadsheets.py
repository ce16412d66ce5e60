"""What the three kinds of workbook share: typed cells and merged areas."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple
from xml.parsers import expat

from queuesite.importing.grid import Cell, Unreadable, cell_of, error_cell, formatted
from queuesite.importing.limits import TableLimits

UNCALCULATED = Unreadable("this formula has no stored result. Open the workbook in a spreadsheet program and save it.")

# Calamine reads an error or an uncalculated formula as an empty cell, which in a cost table would forbid a pair, and it
# drops number formats. So such cells are first rewritten as texts that begin with these private-use characters.
ERROR_MARK = "\ue000"
FORMULA_MARK = "\ue001"
FORMAT_MARK = "\ue002"


class Area(NamedTuple):
    """Merged cells, counted from 0, ends included."""

    top: int
    left: int
    bottom: int
    right: int


def sheet_source(file: str, sheet: str) -> str:
    return f"{file}, sheet {sheet!r}"


def scan_xml(xml: bytes, on_text: Callable[[str], None], on_end: Callable[[str], None], on_start: Any = None) -> None:
    """One pass that builds no tree, and unfolds no entities."""

    def refuse_doctype(*_: object) -> None:
        raise ValueError("no spreadsheet declares entities")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse_doctype
    parser.StartElementHandler = on_start
    parser.CharacterDataHandler = on_text
    parser.EndElementHandler = on_end
    parser.Parse(xml, True)


def cells_of(rows: Sequence[Sequence[Any]]) -> list[list[Cell]]:
    return list(map(_row, rows))


def spread(rows: list[list[Cell]], areas: Iterable[Area], source: str, limits: TableLimits) -> None:
    """Give a merged cell's value to the cells that it covers. Text merged across is a title."""
    cells = sum(map(len, rows))
    for area in areas:
        if area.top >= len(rows) or area.left >= len(rows[area.top]):
            continue
        value = rows[area.top][area.left]
        if isinstance(value, str) and area.right > area.left:
            continue
        covered = rows[area.top : area.bottom + 1]
        width = area.right - area.left + 1
        cells += width * len(covered)
        limits.require_cells(source, cells)
        for row in covered:
            row.extend([""] * (area.right + 1 - len(row)))
            row[area.left : area.right + 1] = [value] * width


def _row(values: Sequence[Any]) -> list[Cell]:
    """Most of a large sheet is rows of an id and numbers."""
    if set(map(type, rest := values[1:])) == {float}:
        return [_cell(values[0]), *rest]
    return [value if type(value) is float or value == "" else _cell(value) for value in values]


def _cell(value: Any) -> Cell:
    if not isinstance(value, str):
        return cell_of(value)
    if value.startswith(ERROR_MARK):
        return error_cell(value[1:])
    if value.startswith(FORMAT_MARK):
        number_format, _, number = value[1:].partition(" ")
        return formatted(float(number), number_format)
    return UNCALCULATED if value == FORMULA_MARK else value
