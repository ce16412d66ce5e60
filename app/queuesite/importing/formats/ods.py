"""OpenDocument spreadsheets."""

import re
from collections.abc import Callable
from functools import partial

from python_calamine import CalamineWorkbook

from queuesite.importing.formats.archive import Archive, packed, reading
from queuesite.importing.formats.spreadsheets import (
    ERROR_MARK,
    FORMAT_MARK,
    FORMULA_MARK,
    Area,
    cells_of,
    scan_xml,
    sheet_source,
    spread,
)
from queuesite.importing.grid import CellGrid
from queuesite.importing.limits import TableLimits

CONTENT = "content.xml"
KIND = "an OpenDocument spreadsheet"
CELLS = ("table:table-cell", "table:covered-table-cell")
LEADING_ZERO = re.compile(r"0\d+(\.\d+)?")
LONGEST_SHOWN = 40


def sheets(archive: Archive, limits: TableLimits) -> dict[str, Callable[[], CellGrid]]:
    with reading(archive.source, KIND):
        members = {name: archive.read(name) for name in ("mimetype", "META-INF/manifest.xml", CONTENT)}
        survey = _Survey(members[CONTENT], archive.source, limits)
        book = CalamineWorkbook.from_filelike(packed(members))

    def grid(name: str) -> CellGrid:
        source = sheet_source(archive.source, name)
        with reading(archive.source, KIND):
            values = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for area, mark in survey.marks[name]:
                values.extend([] for _ in range(area.bottom + 1 - len(values)))
                for row in values[area.top : area.bottom + 1]:
                    row.extend([""] * (area.right + 1 - len(row)))
                    row[area.left : area.right + 1] = [mark] * (area.right + 1 - area.left)
            rows = cells_of(values)
            spread(rows, survey.merged[name], source, limits)
        return CellGrid(source, list(rows))

    return {name: partial(grid, name) for name in book.sheet_names}


class _Survey:
    """One pass for what calamine does not tell: the size that repeats unfold to, merged cells, errors and zeros."""

    def __init__(self, xml: bytes, source: str, limits: TableLimits) -> None:
        self.merged: dict[str, list[Area]] = {}
        self.marks: dict[str, list[tuple[Area, str]]] = {}
        self._source = source
        self._limits = limits
        self._sheet = ""
        self._earlier_cells = 0
        self._unfolded_bytes = 0
        self._height = self._width = 0
        self._top = self._bottom = self._right = -1
        self._cell: tuple[Area, dict[str, str]] | None = None
        self._shown = ""
        scan_xml(xml, self._text, self._end, self._start)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in CELLS:
            left = self._right + 1
            self._right += _count(attributes, "table:number-columns-repeated")
            self._cell = Area(self._top, left, self._bottom, self._right), attributes
            self._shown = ""
            self._unfold(len(attributes.get("office:string-value", "")))
        elif tag == "text:s":
            self._unfold(_count(attributes, "text:c"))
        elif tag == "table:table-row":
            self._top = self._bottom + 1
            self._bottom += _count(attributes, "table:number-rows-repeated")
            self._right = -1
        elif tag == "table:table":
            self._sheet = attributes.get("table:name", "")
            self.merged[self._sheet] = []
            self.marks[self._sheet] = []
            self._earlier_cells += self._height * self._width
            self._height = self._width = 0
            self._bottom = -1

    def _text(self, text: str) -> None:
        self._shown = (self._shown + text)[:LONGEST_SHOWN]
        self._unfold(len(text))

    def _unfold(self, size: int) -> None:
        """Calamine copies a repeated cell's text."""
        if size and self._cell:
            area = self._cell[0]
            self._unfolded_bytes += size * (area.bottom - area.top + 1) * (area.right - area.left + 1)
            if self._unfolded_bytes > self._limits.max_unpacked_bytes:
                statement = "it unpacks to at least {} bytes"
                self._limits.require_of(self._source, "max_unpacked_bytes", self._unfolded_bytes, statement)

    def _end(self, tag: str) -> None:
        if tag not in CELLS or self._cell is None:
            return
        area, attributes = self._cell
        self._cell = None
        if not any(name.startswith("office:") or name == "table:formula" for name in attributes):
            return
        if area.bottom >= self._height or area.right >= self._width:
            self._height = max(self._height, area.bottom + 1)
            self._width = max(self._width, area.right + 1)
            self._limits.require_cells(self._source, self._earlier_cells + self._height * self._width)
        if mark := _mark(attributes, self._shown.strip()):
            self.marks[self._sheet].append((area, mark))
        down = _count(attributes, "table:number-rows-spanned") - 1
        across = _count(attributes, "table:number-columns-spanned") - 1
        if down or across:
            self.merged[self._sheet].append(Area(area.top, area.left, area.top + down, area.left + across))


def _count(attributes: dict[str, str], name: str) -> int:
    return max(1, int(attributes[name])) if name in attributes else 1


def _mark(attributes: dict[str, str], shown: str) -> str | None:
    is_formula = "table:formula" in attributes
    if attributes.get("calcext:value-type") == "error" or (is_formula and shown.startswith(("#", "Err:"))):
        return ERROR_MARK + shown
    if is_formula and "office:value-type" not in attributes and not shown:
        return FORMULA_MARK
    if "office:value" in attributes and LEADING_ZERO.fullmatch(shown):
        return f"{FORMAT_MARK}{re.sub('[0-9]', '0', shown)} {attributes['office:value']}"
    return None
