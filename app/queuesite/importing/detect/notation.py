"""How each column writes its numbers: as durations or lengths, and with which decimal mark.

"1,234" and "1.234" each have two readings. The mark is settled by the rest of the column, then by the option
`decimal`, then by the table's other numbers. Where nothing settles it, building refuses the cell.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import cast

from queuesite.documents.phrases import quoted
from queuesite.importing.build.columns import BLANKS
from queuesite.importing.detect.draft import Draft
from queuesite.importing.fields import PERIOD_LENGTH, TIME, dimension_of
from queuesite.importing.grid import Cell, Mark, Minutes, text_of
from queuesite.importing.language.numerals import PATTERNS, in_notation, readings
from queuesite.importing.mapping import ColumnMapping, Notation
from queuesite.importing.units import word_set

TEXT_FIELDS = word_set("id level customer site period setting wkt must_open must_close start end kind")
MARKS: dict[str | None, Mark] = {"point": ".", "comma": ","}
PLAIN_SIGNS = str.maketrans("", "", "0123456789\n.,+-")


def find_notations(draft: Draft) -> None:
    """Amend every column of numbers. Assign them all first, since each is evidence for the others."""
    marks = MarkFinder(draft)
    for at, column in enumerate(draft.columns):
        if column.field in TEXT_FIELDS:
            continue
        cells, kinds = draft.cells(column.position), draft.kinds(column.position)
        texts = cast(Sequence[str], cells) if kinds == {str} else _texts(cells) if str in kinds else []
        joined = "\n".join(texts)
        is_timed = draft.role == "costs" or dimension_of(draft.role, column.field or "") in (TIME, PERIOD_LENGTH)
        if is_timed and (Minutes in kinds or joined.translate(PLAIN_SIGNS)):
            column = _with_notation(draft, column, set(map(text_of, set(texts))), Minutes in kinds)
        if "." in joined or "," in joined:
            column = marks.settled(column, cells)
        draft.columns[at] = column


def _with_notation(draft: Draft, column: ColumnMapping, texts: set[str], has_minutes: bool) -> ColumnMapping:
    notation: Notation = "mm:ss" if "mm:ss" in column.heading.casefold().replace("h:mm:ss", "") else "h:mm"
    durations = {text: minutes for text in texts if (minutes := in_notation(text, notation)) is not None}
    if durations or has_minutes:
        draft.note("Read durations as minutes.")
        if notation == "h:mm" and any(minutes and text.count(":") == 1 for text, minutes in durations.items()):
            draft.warn("took durations such as 1:05 as hours and minutes. For minutes and seconds, write 0:01:05.")
        return replace(column, notation=notation, unit=replace(column.unit, of="minute"))
    if draft.role == "costs" and any(in_notation(text, "length") is not None for text in texts):
        draft.note("Read lengths as km.")
        return replace(column, notation="length", unit=replace(column.unit, of="km"))
    return column


class MarkFinder:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft

    def settled(self, column: ColumnMapping, cells: Sequence[Cell]) -> ColumnMapping:
        """The column with the decimal mark of these cells, if anything shows it."""
        doubtful = []
        for text in _with_marks(cells):
            found = readings(text)
            if len(found) == 1:
                return replace(column, decimal=_own_mark(text, column))
            if len(set(found.values())) > 1:
                doubtful.append(text)
        if doubtful and (mark := _own_mark(doubtful[0], column)):
            return replace(column, decimal=mark)
        usual = self._draft.grid.decimal
        if not doubtful or self._draft.options.decimal:
            return replace(column, decimal=MARKS.get(self._draft.options.decimal) if doubtful else None)
        if usual and not self._has_commas and all(map(_is_plain, cells)):
            return replace(column, decimal=usual)
        if len(self._clues) == 1:
            ((mark, clue),) = self._clues.items()
            return replace(column, decimal=mark, decimal_clue=clue)
        return replace(column, decimal=usual if usual and all(usual in text for text in doubtful) else None)

    def _numeric(self) -> Iterator[tuple[ColumnMapping, Sequence[Cell]]]:
        """The columns of numbers, with those of a cost table that have no heading."""
        for column in self._draft.columns:
            if column.field not in TEXT_FIELDS or (self._draft.role == "costs" and not column.heading):
                yield column, self._draft.cells(column.position)

    @cached_property
    def _has_commas(self) -> bool:
        """A comma in some number casts doubt on the mark of the file's format."""
        return any("," in text for _, cells in self._numeric() for text in _texts(cells))

    @cached_property
    def _clues(self) -> dict[Mark, str]:
        """For each mark that some column shows, the first cell that does. Ids such as "4.01" are no evidence."""
        clues: dict[Mark, str] = {}
        for column, cells in self._numeric():
            for text in dict.fromkeys(_with_marks(cells)):
                if (mark := _own_mark(text, column)) and mark not in clues:
                    clues[mark] = f"{quoted(text)} in column {self._draft.column_name(column.position)}"
        return clues


def _own_mark(text: str, column: ColumnMapping) -> Mark | None:
    """The one mark that a text can have. Degrees cannot reach a thousand, so their separator is the decimal mark."""
    found = readings(text)
    if len(found) == 1 or (column.field in ("lat", "lon") and len(set(found.values())) > 1):
        return cast(Mark, min(found, key=lambda mark: abs(found[mark])))
    return None


def _texts(cells: Iterable[Cell]) -> list[str]:
    return [cell for cell in cells if isinstance(cell, str)]


def _with_marks(cells: Iterable[Cell]) -> Iterator[str]:
    return (text_of(cell) for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell))


def _is_plain(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(cell in BLANKS or PATTERNS["."].fullmatch(cell))
