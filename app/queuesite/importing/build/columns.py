"""Columns as arrays of numbers, and numbers as JSON. A cell that cannot be read is reported, and gives NaN."""

from collections.abc import Sequence
from contextlib import suppress
from typing import cast

import numpy as np

from queuesite.documents.fields import LARGEST
from queuesite.documents.phrases import quoted
from queuesite.importing.grid import Cell, Minutes, Unreadable, text_of
from queuesite.importing.language import numerals
from queuesite.importing.language.numerals import DASHES, NO_PATH, NO_VALUE, PATTERNS, in_notation, readings
from queuesite.importing.mapping import ColumnMapping
from queuesite.importing.table import CellFault, InputTable
from queuesite.solver.arrays import Flags, Floats

BLANKS = NO_VALUE | {"NaN", *map(str.upper, NO_VALUE)}
STRUCK_OUT = DASHES | {"x", "×"}

COMMAS = {",": "Commas are decimal marks.", ".": "Commas separate thousands."}
INFINITY = "Infinity forbids a pair, like an empty cell."


def amounts(table: InputTable, column: ColumnMapping, *, optional: bool = False, positive: bool = False) -> Floats:
    """Numbers of zero or more; NaN for an empty cell where that is allowed. Elsewhere a dash is 0."""
    cells = table.cells(column.position)
    if not DASHES.isdisjoint(map(text_of, cells)):
        dash = "" if optional or positive else "0"
        cells = [dash if text_of(cell) in DASHES else cell for cell in cells]
        if dash:
            table.warn(f"took the dashes in {table.column_name(column.position)} as 0.")
    values = bounded(table, column, _without_notation(table, column, cells))
    if not optional:
        refuse(table, column, np.isnan(values), "a number is needed here." + " Write 0 for zero." * (not positive))
    if positive:
        refuse(table, column, values <= 0, "it must be above zero.")
    refuse(table, column, values < 0, "it must be zero or more.")
    return values / 100 if column.notation == "percent" else values


def travel_values(table: InputTable, column: ColumnMapping, no_route: float | None) -> Floats:
    """NaN where there is no way: an empty cell, a dash, infinity however it is written, or the number `no_route`."""
    cells = table.cells(column.position)
    values = None if column.notation else _at_once(table, column, cells)
    if values is None:
        words = {cell: text_of(cell).casefold() for cell in set(cells) if isinstance(cell, str)}
        if not NO_PATH.isdisjoint(words.values()):
            table.note(INFINITY)
        if struck := STRUCK_OUT.intersection(words.values()):
            table.warn(f"took {quoted(min(struck))} to mean that there is no route. For no cost, write 0.")
        closed = {cell for cell, word in words.items() if word in NO_PATH or word in struck}
        ways = ["" if cell in closed else cell for cell in cells]
        values = _values(table, column, _without_notation(table, column, ways))
    if (values > LARGEST).any():
        table.note(INFINITY)
    values[(values > LARGEST) | (values == no_route)] = np.nan
    if (values < 0).any():
        remedy = f"If it means that there is no route, say so with {table.findings.offer('no_route')}."
        refuse(table, column, values < 0, f"it must be zero or more. {remedy}")
    return values


def coordinate_values(table: InputTable, column: ColumnMapping, *, in_degrees: bool) -> Floats:
    """Degrees may be written with minutes and a compass point."""
    cells = table.cells(column.position)
    angles = (numerals.degrees(text_of(cell)) if in_degrees and isinstance(cell, str) else None for cell in cells)
    return bounded(table, column, [cell if angle is None else angle for cell, angle in zip(cells, angles, strict=True)])


def bounded(table: InputTable, column: ColumnMapping, cells: Sequence[Cell]) -> Floats:
    """These cells of the column as numbers of either sign."""
    values = _values(table, column, cells)
    too_large = np.abs(values) > LARGEST
    refuse(table, column, too_large, f"no number may pass {LARGEST:g}.")
    values[too_large] = np.nan
    return values


def refuse(table: InputTable, column: ColumnMapping, wrong: Flags, cause: str) -> None:
    cells = table.cells(column.position)
    texts = ((row, text_of(cells[row])) for row in map(int, np.flatnonzero(wrong)))
    table.report(
        (row, column.position, f"found {quoted(text) if text else 'nothing'}, but {cause}") for row, text in texts
    )


def tidy(number: float) -> float | None:
    """A number for JSON: whole if it is, and None for an empty cell."""
    if number != number:
        return None
    return int(number) if number % 1 == 0 and abs(number) < 2**53 else number


def tidied(numbers: Floats) -> list[float | None]:
    """`tidy` for many at once."""
    values = numbers.astype(object)
    is_whole = (np.trunc(numbers) == numbers) & (np.abs(numbers) < 2**53)
    values[is_whole] = numbers[is_whole].astype(np.int64)
    values[np.isnan(numbers)] = None
    return list(values)


def _without_notation(table: InputTable, column: ColumnMapping, cells: Sequence[Cell]) -> Sequence[Cell]:
    """Durations as minutes, or lengths as km. Beside them, no other number but 0 is clear."""
    if column.notation is None or column.notation == "percent":
        return cells
    written = {cell: in_notation(cell, column.notation) for cell in set(cells) if isinstance(cell, str)}
    pairs = [(cell, written[cell] if isinstance(cell, str) else in_notation(cell, column.notation)) for cell in cells]
    bare = np.array([value is None and any(readings(text_of(cell)).values()) for cell, value in pairs])
    refuse(table, column, bare, "the other cells state their unit. Write this one as they are written.")
    return [cell if value is None else float(value) for cell, value in pairs]


def _values(table: InputTable, column: ColumnMapping, cells: Sequence[Cell]) -> Floats:
    values = _at_once(table, column, cells)
    return _cell_by_cell(table, column, cells) if values is None else values


def _at_once(table: InputTable, column: ColumnMapping, cells: Sequence[Cell]) -> Floats | None:
    """The quick way, for a column of typed numbers or of undecorated texts."""
    kinds = table.kinds(column.position) if cells is table.cells(column.position) else set(map(type, cells))
    if kinds == {str}:
        return None if column.decimal_clue else _from_texts(table, column, cast(Sequence[str], cells))
    if str in kinds:
        cells = [np.nan if cell == "" else cell for cell in cells]
        kinds = set(map(type, cells))
    with suppress(OverflowError):
        return np.array(cells, dtype=np.float64) if kinds <= {float, int} else None
    return None


def _from_texts(table: InputTable, column: ColumnMapping, cells: Sequence[str]) -> Floats | None:
    blanks = BLANKS.intersection(cells)
    texts = [cell for cell in cells if cell not in blanks]
    joined = "\n".join(texts)
    mark = column.decimal or "."
    if column.decimal is None and ("." in joined or "," in joined):
        return None
    if max(map(len, texts), default=0) > numerals.LONGEST_NUMBER or not all(map(PATTERNS[mark].fullmatch, set(texts))):
        return None
    for blank in sorted(blanks - {""}):
        table.note(f"{quoted(blank)} counts as an empty cell.")
    if mark == "," or "," in joined:
        table.note(COMMAS[mark])
    values = np.full(len(cells), np.nan)
    filled = [cell not in blanks for cell in cells] if blanks else slice(None)
    values[filled] = list(map(float, joined.translate(numerals.TO_PYTHON[mark]).split()))
    return values


def _cell_by_cell(table: InputTable, column: ColumnMapping, cells: Sequence[Cell]) -> Floats:
    mark = column.decimal or "."
    found = [_readings(table, cell) for cell in cells]
    sure = next((row for row, each in enumerate(found) if isinstance(each, dict) and list(each) == [mark]), None)
    clue = column.decimal_clue if sure is None else f"{quoted(text_of(cells[sure]))} in {table.row_name(sure)}"
    values = np.full(len(cells), np.nan)
    faults: list[CellFault] = []
    for row, each in enumerate(found):
        if isinstance(each, Unreadable):
            faults.append((row, column.position, each.cause))
        elif cause := _mark_fault(table, column, text_of(cells[row]), each, clue):
            faults.append((row, column.position, cause))
        elif each:
            values[row] = each[mark]
            if clue and len(set(each.values())) > 1 and column.field not in ("lat", "lon"):
                table.note(f"Read {quoted(text_of(cells[row]))} as {each[mark]:g}, going by {clue}.", kind="decimal")
    if mark == "," and sure is not None:
        table.note(COMMAS[","])
    table.report(faults)
    return values


def _readings(table: InputTable, cell: Cell) -> dict[str, float] | Unreadable:
    """The cell's value under each decimal mark that it fits; none if it is empty."""
    if isinstance(cell, Unreadable):
        return cell
    text = text_of(cell)
    if isinstance(cell, Minutes):
        return Unreadable(f"{quoted(text)} is a time. Format the column as a number, and type it again.")
    if not isinstance(cell, str):
        return dict.fromkeys(PATTERNS, float(text))
    if text.casefold() in NO_VALUE:
        if text:
            table.note(f"{quoted(text)} counts as an empty cell.")
        return {}
    return readings(text) or Unreadable(f"{quoted(text)} is not a number. For no value, leave the cell empty.")


def _mark_fault(table: InputTable, column: ColumnMapping, text: str, found: dict[str, float], clue: str) -> str | None:
    if found and (column.decimal or ".") not in found:
        return f"{quoted(text)} has another decimal mark than {clue or 'its column'}. Write them alike."
    if column.decimal is None and len(set(found.values())) > 1:
        return (
            f"{quoted(text)} is {found['.']:g} with a decimal point and {found[',']:g} with a decimal comma, and the "
            f"other cells do not say which. Set {table.findings.offer('decimal')} to point or comma."
        )
    return None
