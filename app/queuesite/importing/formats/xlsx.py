"""Office Open XML workbooks, transitional or strict."""

import posixpath
import re
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import fromstring
from python_calamine import CalamineWorkbook

from queuesite.importing.formats.archive import Archive, packed, reading
from queuesite.importing.formats.spreadsheets import (
    ERROR_MARK,
    FORMAT_MARK,
    FORMULA_MARK,
    Area,
    cells_of,
    sheet_source,
    spread,
)
from queuesite.importing.formats.xlsx_extent import extent
from queuesite.importing.formats.xlsx_texts import SharedTexts
from queuesite.importing.grid import ZERO_FORMAT, CellGrid, file_error
from queuesite.importing.limits import TableLimits

INDEX = "xl/workbook.xml"
RELATIONS = "xl/_rels/workbook.xml.rels"
STYLES = "xl/styles.xml"
TEXTS = "xl/sharedStrings.xml"
SHARED_PARTS = ("_rels/.rels", INDEX, RELATIONS, STYLES, TEXTS)
KIND = "an xlsx workbook"

LAST_ROW = 1_048_576
"""No spreadsheet has more rows."""

PREFIX = re.compile(rb"<(\w+:)sheetData\b")
CELL = re.compile(rb"<c(\s[^<>]*)?(?<!/)>([^<]*(?:<(?!/?c[\s>])[^<]*)*)</c>")
TYPE = re.compile(rb'\st="(\w+)"')
STYLE = re.compile(rb'\ss="(\d+)"')
RESULT = re.compile(rb"<v(?:\s[^<>]*)?>([^<]+)</v>")
SUSPECT_FORMULA = re.compile(rb"(?:</f>|<f\b[^<>]*/>)(?!<v>(?!0</v>)[^<])")


def sheets(archive: Archive, limits: TableLimits) -> dict[str, Callable[[], CellGrid]]:
    with reading(archive.source, KIND):
        book = _Workbook(archive, limits)
        return {name: partial(book.grid, name, path) for name, path in book.sheet_paths()}


class _Workbook:
    def __init__(self, archive: Archive, limits: TableLimits) -> None:
        self._archive = archive
        self._limits = limits
        self._names = {name.lower(): name for name in archive.names}
        self._shared = {name: self._read(name) for name in SHARED_PARTS if name.lower() in self._names}
        self._texts = SharedTexts(self._shared.get(TEXTS, b""))
        self._read_bytes = 0
        # Programs that write formulas without calculating them store a 0 and ask for a calculation on opening.
        self._zeros_are_placeholders = bool(re.search(rb'fullCalcOnLoad="(1|true)"', self._shared[INDEX]))

    def sheet_paths(self) -> Iterator[tuple[str, str]]:
        relations = {item.get("Id"): item for item in fromstring(self._shared[RELATIONS])}
        for sheet in fromstring(self._shared[INDEX]).iterfind("{*}sheets/{*}sheet"):
            relation = relations[next(value for key, value in sheet.items() if key.endswith("}id"))]
            if relation.get("Type", "").endswith("/worksheet"):
                yield sheet.attrib["name"], posixpath.join("/xl", relation.attrib["Target"]).lstrip("/")

    def grid(self, name: str, path: str) -> CellGrid:
        source = sheet_source(self._archive.source, name)
        with reading(self._archive.source, KIND):
            xml = self._read(path)
            if b"<sheetData" not in xml and (prefix := PREFIX.search(xml)):
                xml = xml.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</")
            height, width = extent(xml, self._limits.max_table_cells)
            if height > LAST_ROW:
                raise file_error(source, f"it has a row past {LAST_ROW:,}, which no spreadsheet can hold.")
            self._limits.require_cells(source, height * width)
            self._check_unfolding(xml, source)
            book = CalamineWorkbook.from_filelike(packed(self._shared | {path: self._with_marks(xml)}))
            del xml
            sheet = book.get_sheet_by_name(name)
            rows = cells_of(sheet.to_python(skip_empty_area=False))
            spread(rows, (Area(*start, *end) for start, end in sheet.merged_cell_ranges or ()), source, self._limits)
        return CellGrid(source, list(rows))

    def _check_unfolding(self, xml: bytes, source: str) -> None:
        """The parts that sheets share are read again for each."""
        self._limits.require_of(source, "max_unpacked_bytes", self._texts.unfolded(xml), "its texts unpack to {} bytes")
        self._read_bytes += len(xml) + sum(map(len, self._shared.values()))
        self._limits.require_together(self._archive.source, "max_unpacked_bytes", self._read_bytes)

    def _read(self, name: str) -> bytes:
        return self._archive.read(self._names[name.lower()])

    @cached_property
    def _zero_formats(self) -> dict[bytes, str]:
        """The formats that add leading zeros, by the number of their style."""
        styles = fromstring(self._shared[STYLES]) if STYLES in self._shared else Element("none")
        codes = {item.get("numFmtId"): item.get("formatCode", "") for item in styles.iterfind("{*}numFmts/{*}numFmt")}
        used = (codes.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/{*}xf"))
        return {b"%d" % number: code for number, code in enumerate(used) if ZERO_FORMAT.fullmatch(code)}

    def _with_marks(self, xml: bytes) -> bytes:
        padded = self._zero_formats and not self._zero_formats.keys().isdisjoint(STYLE.findall(xml))
        if padded or b' t="e"' in xml or (b"<f" in xml and SUSPECT_FORMULA.search(xml)):
            return CELL.sub(self._marked, xml)
        return xml

    def _marked(self, cell: re.Match[bytes]) -> bytes:
        attributes = cell[1] or b""
        kind = _found(TYPE, attributes) or b"n"
        result = _found(RESULT, cell[2])
        is_missing = not result or (result == b"0" and self._zeros_are_placeholders)
        number_format = self._zero_formats.get(_found(STYLE, attributes))
        if kind == b"e":
            text = ERROR_MARK.encode() + result
        elif kind == b"n" and b"<f" in cell[2] and is_missing:
            text = FORMULA_MARK.encode()
        elif kind == b"n" and result and number_format:
            text = f"{FORMAT_MARK}{number_format} ".encode() + result
        else:
            return cell[0]
        return b'<c%s t="str"><v>%s</v></c>' % (TYPE.sub(b"", attributes), text)


def _found(pattern: re.Pattern[bytes], text: bytes) -> bytes:
    match = pattern.search(text)
    return match[1] if match else b""
