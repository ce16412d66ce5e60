"""Excel 97 workbooks. xlrd reads them, because calamine would hide their error cells."""

import datetime
import io
from collections.abc import Callable
from functools import partial
from typing import Any

import xlrd

from queuesite.importing.formats.archive import reading
from queuesite.importing.formats.spreadsheets import Area, sheet_source, spread
from queuesite.importing.grid import Cell, CellGrid, cell_of, error_cell, formatted
from queuesite.importing.limits import TableLimits

KIND = "an xls workbook without a password"
LONGEST_DURATION_DAYS = 60
"""A duration and a date are both a number of days. Dates so soon after 1900 do not occur."""


def sheets(data: bytes, name: str, limits: TableLimits) -> dict[str, Callable[[], CellGrid]]:
    with reading(name, KIND):
        book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
        )
        return {sheet: partial(_grid, book, name, sheet, limits) for sheet in book.sheet_names()}


def _grid(book: Any, file: str, name: str, limits: TableLimits) -> CellGrid:
    source = sheet_source(file, name)
    with reading(file, KIND):
        sheet = book.sheet_by_name(name)
        limits.require_cells(source, sum(map(sheet.row_len, range(sheet.nrows))))
        formats = [getattr(book.format_map.get(style.format_key), "format_str", "") for style in book.xf_list]
        rows = [[_cell(cell, formats, book.datemode) for cell in row] for row in sheet.get_rows()]
        areas = [Area(top, left, below - 1, past - 1) for top, below, left, past in sheet.merged_cells]
        spread(rows, areas, source, limits)
        book.unload_sheet(name)
    return CellGrid(source, list(rows))


def _cell(cell: Any, formats: list[str], datemode: int) -> Cell:
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        return formatted(cell.value, formats[cell.xf_index])
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return error_cell(xlrd.error_text_from_code.get(cell.value, "#?"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return cell_of(bool(cell.value))
    if cell.ctype == xlrd.XL_CELL_DATE and cell.value < LONGEST_DURATION_DAYS:
        return cell_of(datetime.timedelta(milliseconds=round(cell.value * 86_400_000)))
    return cell_of(xlrd.xldate_as_datetime(cell.value, datemode) if cell.ctype == xlrd.XL_CELL_DATE else cell.value)
