"""The sheets of an xlsx workbook, read within limits."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import openpyxl
from openpyxl.worksheet.cell_range import CellRange

from queuesite.documents.errors import InputError
from queuesite.documents.tables.grid import Cell, Grid, Padded, Unreadable, file_error
from queuesite.documents.tables.limits import TableLimits

LAST_ROW = 1_048_576
"""No spreadsheet has more rows."""

MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')
ZERO_FORMAT = re.compile(r"(00+)(?:\.(0+))?")
UNCALCULATED = Unreadable("this formula has no stored result. Open the workbook in a spreadsheet program and save it.")


class Workbook:
    def __init__(self, data: bytes, name: str, limits: TableLimits) -> None:
        self._data, self._name, self._limits = data, name, limits
        with self._reading(), zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile never yields more than a member's declared size, so the declared sizes bound the work.
            unpacked = sum(member.file_size for member in archive.infolist())
            limits.require_of(name, "max_unpacked_bytes", unpacked, "it unpacks to {} bytes")
            if "content.xml" in archive.namelist():
                raise file_error(name, "this is an OpenDocument file. Save it as xlsx or CSV.")
            index = archive.read("xl/workbook.xml") if "xl/workbook.xml" in archive.namelist() else b""
            # Programs that write formulas without calculating them store a 0 and ask for a calculation on opening.
            self._zeros_are_placeholders = bool(re.search(rb'fullCalcOnLoad="(1|true)"', index))
            self._formulas = self._open(data_only=False)
            self.sheet_names: list[str] = [sheet.title for sheet in self._formulas.worksheets]

    def grid(self, sheet_name: str) -> Grid:
        source = f"{self._name}, sheet {sheet_name!r}"
        rows: list[list[Cell]] = []
        results: Iterator[tuple[int, Any]] | None = None
        cells = 0
        with self._reading():
            for position, row in enumerate(_rows(self._formulas, sheet_name)):
                cells += len(row)
                self._limits.require_cells(source, cells)
                if position >= LAST_ROW:
                    raise file_error(source, f"it has a row past {LAST_ROW:,}, which no spreadsheet can hold.")
                if any(cell.data_type == "f" for cell in row):
                    results = results or enumerate(_rows(self._results, sheet_name))
                    stored = next(found for at, found in results if at == position)
                    rows.append([self._stored(*pair) for pair in zip(row, stored, strict=True)])
                else:
                    rows.append([_cell(cell) for cell in row])
            for area in self._merged(sheet_name):
                cells += area.size["columns"] * len(rows[area.min_row - 1 : area.max_row])
                self._limits.require_cells(source, cells)
                _spread(rows, area)
        return Grid(source, list(rows))

    def _merged(self, sheet_name: str) -> Iterator[CellRange]:
        """openpyxl reports merged cells only when it holds the whole workbook in memory."""
        with self._formulas[sheet_name]._get_source() as file:
            after_cells = file.read().rpartition(b"sheetData>")[2]
        return (CellRange(area.decode()) for area in MERGED.findall(after_cells))

    @cached_property
    def _results(self) -> Any:
        """openpyxl gives a cell's formula or its stored result, never both, so formulas need a second pass."""
        return self._open(data_only=True)

    def _open(self, *, data_only: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(self._data), read_only=True, data_only=data_only, keep_links=False)

    def _stored(self, written: Any, stored: Any) -> Cell:
        if written.data_type == "f":
            missing = stored.value is None and stored.data_type == "n"
            if missing or (self._zeros_are_placeholders and stored.value == 0):
                return UNCALCULATED
        return _cell(stored)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", module="openpyxl")
                yield
        except (InputError, MemoryError):
            raise
        except Exception as error:  # A damaged archive raises nearly anything from zipfile, zlib, XML or openpyxl.
            cause = "it is damaged, or is not an xlsx workbook. Save it again as xlsx or CSV."
            raise file_error(self._name, cause) from error


def _rows(book: Any, sheet_name: str) -> Any:
    sheet = book[sheet_name]
    sheet.reset_dimensions()  # Some programs declare too small a range, which would cut rows off.
    return sheet.iter_rows()


def _spread(rows: list[list[Cell]], area: CellRange) -> None:
    """Give a merged cell's value to the cells that it covers. Text merged across is a title."""
    first = rows[area.min_row - 1] if area.min_row <= len(rows) else []
    if area.min_col > len(first):
        return
    value = first[area.min_col - 1]
    if isinstance(value, str) and area.max_col > area.min_col:
        return
    last = area.max_col
    for row in rows[area.min_row - 1 : area.max_row]:
        row.extend([""] * (last - len(row)))
        row[area.min_col - 1 : last] = [value] * (last - area.min_col + 1)


def _cell(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return Unreadable(f"the cell holds the spreadsheet error {str(value)[:20]!r}.")
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, datetime.time):
        return value.isoformat("minutes")
    if isinstance(value, int | float):
        return _number(value, cell.number_format)
    return Unreadable(f"the spreadsheet has made this a date ({value}). Format the column as text and type it again.")


def _number(value: float, number_format: str) -> Cell:
    zeros = ZERO_FORMAT.fullmatch(number_format) if number_format != "General" else None
    if zeros is None or round(value, decimals := len(zeros[2] or "")) != value:
        return value
    padded = Padded(value)
    padded.text = f"{value:0{len(number_format)}.{decimals}f}"
    return padded
