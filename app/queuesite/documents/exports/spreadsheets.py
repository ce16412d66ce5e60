"""Rows as CSV and xlsx, in which no text becomes a formula."""

import csv
import io
import re
from collections.abc import Iterable, Mapping
from typing import Any

from queuesite.documents.exports.rows import Row, Value

SHEET_ROWS = 1_048_576
WIDEST_COLUMN = 60
FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
SIGNED_NUMBER = re.compile(r"[+-][0-9]+(\.[0-9]+)?")
NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
NUMBER_FORMATS = {"utilization": "0.0%"}


def csv_bytes(rows: Iterable[Row]) -> bytes:
    output = io.StringIO()
    csv.writer(output).writerows(map(_inert, row) for row in rows)
    text = output.getvalue()
    # Excel needs the byte-order mark to see UTF-8. Scripts often trip on it, so it comes only where it matters.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _inert(value: Value) -> Value:
    """CSV cannot mark a cell as text; a leading apostrophe keeps a spreadsheet from calculating it."""
    if isinstance(value, str) and FORMULA.match(value) and not SIGNED_NUMBER.fullmatch(value):
        return f"'{value}"
    return value


def xlsx_bytes(tables: Mapping[str, Iterable[Row]]) -> bytes:
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    for name, rows in tables.items():
        _fill(book.create_sheet(name), list(rows))
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()


def _fill(sheet: Any, rows: list[Row]) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def cell(value: Value, heading: Value) -> Any:
        if isinstance(value, str):
            text = WriteOnlyCell(sheet, NOT_XML.sub("\ufffd", value))
            text.data_type = "s"  # openpyxl would take "=1+1" for a formula and "#N/A" for an error.
            if FORMULA.match(value):
                text.quotePrefix = True  # It then stays text when someone edits the cell.
            return text
        if heading not in NUMBER_FORMATS:
            return value
        number = WriteOnlyCell(sheet, value)
        number.number_format = NUMBER_FORMATS[str(heading)]
        return number

    headings = rows[0]
    for number, column in enumerate(zip(*rows, strict=True), 1):
        longest = max(len(value) for value in column if isinstance(value, str))
        sheet.column_dimensions[get_column_letter(number)].width = min(max(longest + 4, 12), WIDEST_COLUMN)
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(headings))}{len(rows)}"
    header = [cell(heading, None) for heading in headings]
    for part in header:
        part.font = Font(name="Calibri", size=11, bold=True)
    sheet.append(header)
    for row in rows[1:]:
        sheet.append(list(map(cell, row, headings)))
