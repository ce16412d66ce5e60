"""A plan as xlsx: sheets to read, in the user's words and units, and sheets of data under the plan's field names."""

import io
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from queuesite.documents.figures import FIGURES
from queuesite.documents.units import shown_unit
from queuesite.documents.vocabulary import Vocabulary
from queuesite.reports.exporting.briefing import Briefing
from queuesite.reports.exporting.delimited import FORMULA
from queuesite.reports.exporting.rows import Row, Value
from queuesite.reports.readable import Column, Table

WIDEST_COLUMN = 60
SENTENCE_WIDTH = 140
NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
"""A spreadsheet reads _x0020_ as a space, unless its first underscore is escaped in the same way."""

NUMBER_FORMATS = {"share": "0.0%", "money": "#,##0.00", "count": "#,##0"}
BOLD = Font(name="Calibri", size=11, bold=True)


def workbook_bytes(data: Mapping[str, Iterable[Row]], briefing: Briefing | None) -> bytes:
    book = Workbook(write_only=True)
    if briefing is not None:
        _fill_sentences(book.create_sheet("Plan"), briefing)
        _fill_readable(book.create_sheet("Costs"), briefing.costs, briefing.words)
        _fill_readable(book.create_sheet("Staff and waits"), briefing.sites, briefing.words)
        _fill_readable(book.create_sheet("By period"), briefing.periods, briefing.words)
        _fill_readable(book.create_sheet("Who goes where"), briefing.catchments, briefing.words)
    for name, (headings, *rows) in data.items():
        shares = [heading in FIGURES and FIGURES[heading].unit == "share" for heading in map(str, headings)]
        _fill(book.create_sheet(name), headings, rows, [NUMBER_FORMATS["share"] if one else None for one in shares])
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()


def _fill_sentences(sheet: Any, briefing: Briefing) -> None:
    sheet.column_dimensions["A"].width = SENTENCE_WIDTH
    sections = {
        "The question": [briefing.question],
        "The plan": briefing.answer,
        "Warnings": briefing.warnings,
        "Assumptions": briefing.assumptions,
    }
    sheet.append([_heading(sheet, briefing.title)])
    for heading, sentences in sections.items():
        if sentences:
            sheet.append([])
            sheet.append([_heading(sheet, heading)])
        for sentence in sentences:
            cell = _cell(sheet, sentence)
            cell.alignment = Alignment(wrap_text=True, vertical="top")
            sheet.append([cell])


def _fill_readable(sheet: Any, table: Table, words: Vocabulary) -> None:
    """Numbers stay numbers, so each column has one unit, which its heading names."""
    headings = []
    columns = []
    formats = []
    for position, column in enumerate(table.columns):
        unit, values = _in_one_unit(column, [row[position] for row in table.rows], words)
        headings.append(f"{column.heading} ({unit})" if unit else column.heading)
        columns.append(values)
        formats.append(NUMBER_FORMATS.get(column.unit or "") or _decimals(values))
    _fill(sheet, headings, list(zip(*columns, strict=True)), formats)


def _in_one_unit(column: Column, values: list[Value], words: Vocabulary) -> tuple[str | None, list[Value]]:
    if column.unit == "time" and words.time_unit is not None:
        name, factor = shown_unit(_largest(values), words.time_unit)
        return name, [value * factor if isinstance(value, float) else value for value in values]
    return {"money": words.labels.currency, "access": words.labels.access_unit}.get(column.unit or ""), values


def _decimals(values: list[Value]) -> str | None:
    """Small numbers keep the general format, in which they do not read as zero."""
    return "#,##0.0" if _largest(values) >= 1 else None


def _largest(values: list[Value]) -> float:
    return max((value for value in values if isinstance(value, float)), default=0)


def _fill(sheet: Any, headings: Row, rows: Sequence[Row], formats: Sequence[str | None]) -> None:
    for number, column in enumerate(zip(headings, *rows, strict=True), 1):
        longest = max(len(value) for value in column if isinstance(value, str))
        sheet.column_dimensions[get_column_letter(number)].width = min(max(longest + 4, 14), WIDEST_COLUMN)
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(headings))}{len(rows) + 1}"
    sheet.append([_heading(sheet, str(heading)) for heading in headings])
    for row in rows:
        sheet.append([_cell(sheet, value, style) for value, style in zip(row, formats, strict=True)])


def _heading(sheet: Any, text: str) -> Any:
    cell = _cell(sheet, text)
    cell.font = BOLD
    return cell


def _cell(sheet: Any, value: Value, number_format: str | None = None) -> Any:
    if isinstance(value, str):
        text = WriteOnlyCell(sheet, ESCAPE.sub("_x005F_", NOT_XML.sub("\ufffd", value)))
        text.data_type = "s"  # openpyxl would take "=1+1" for a formula and "#N/A" for an error.
        if FORMULA.match(value):
            text.quotePrefix = True  # It then stays text when someone edits the cell.
        return text
    if number_format is None:
        return value
    number = WriteOnlyCell(sheet, value)
    number.number_format = number_format
    return number
