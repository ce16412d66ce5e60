"""CSV and TSV, in any usual dialect."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from typing import Any

from queuesite.documents.phrases import counted
from queuesite.importing.grid import CellGrid, Dialect, Row, file_error
from queuesite.importing.language.numerals import is_number
from queuesite.importing.limits import HEADINGS_WITHIN, TableLimits

DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
"""In order of preference: a comma may be a decimal mark, and the others may not."""

SAMPLE_ROWS = 60
SAMPLE_CHARACTERS = 500_000
DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)


def read_delimited(
    text: str, source: str, *, delimiter: str | None, is_heading: Callable[[str], bool], limits: TableLimits
) -> CellGrid:
    declared = DECLARATION.match(text)
    if declared and declared[1] not in '"\r':
        delimiter, text = delimiter or declared[1], text[declared.end() :]
    if not delimiter and _is_spaced(text[:SAMPLE_CHARACTERS]):
        delimiter = " "
    if delimiter == " ":
        text = "\n".join(line.strip(" ") for line in text.splitlines())
    delimiter = delimiter or max(DELIMITERS, key=lambda mark: _fit(text[:SAMPLE_CHARACTERS], mark, is_heading))
    limits.require_cells(source, text.count(delimiter) + max(text.count("\n"), text.count("\r")))
    rows, notes = _split(text, delimiter, source)
    if delimiter != ",":
        notes.insert(0, f"Columns are separated by {(DELIMITERS | {' ': 'spaces'}).get(delimiter, repr(delimiter))}.")
    dialect = Dialect(delimiter=delimiter)
    return CellGrid(source, rows, notes, decimal="." if delimiter in ", " else None, delimited=True, dialect=dialect)


def _is_spaced(sample: str) -> bool:
    """No usual delimiter occurs, and the rows end in two numbers, which a column of names would not."""
    rows = [line.split() for line in sample.splitlines()[:SAMPLE_ROWS] if line.strip()][1:]
    is_numeric = all(len(row) > 1 and all(map(is_number, row[-2:])) for row in rows)
    return bool(rows) and is_numeric and not any(mark in sample for mark in DELIMITERS)


def _fit(sample: str, delimiter: str, is_heading: Callable[[str], bool]) -> tuple[int, int, bool]:
    """How well a delimiter explains the file. `csv.Sniffer` is misled by titles and by decimal commas."""
    rows: list[list[str]] = []
    with suppress(csv.Error):
        reader = _reader(sample, delimiter)
        rows.extend(islice((row for row in reader if len(row) > 1), SAMPLE_ROWS))
    if not rows:
        return 0, 0, delimiter == ","
    headings = max(sum(map(is_heading, row[:HEADINGS_WITHIN])) for row in rows)
    regular = max(Counter(map(len, rows)).values())
    return headings if headings > 1 else 0, regular, False


def _reader(text: str, delimiter: str) -> Any:
    # Spaces after a closing quote are harmless, but the strict reader, which finds unclosed quotes, refuses them.
    if '" ' in text and delimiter != " ":
        text = re.sub(rf'(?<=") +(?=[{re.escape(delimiter)}\r\n]|\Z)', "", text)
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))  # A GIS writes whole outlines into one cell.
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True)


def _split(text: str, delimiter: str, source: str) -> tuple[list[Row], list[str]]:
    reader = _reader(text, delimiter)
    rows: list[Row] = []
    try:
        rows.extend(map(tuple, reader))
    except csv.Error:
        cause = 'a quote opens a cell and does not close it. Inside a quoted cell, write a quote as "".'
        raise file_error(f"{source}, row {len(rows) + 1}", cause) from None
    breaks = reader.line_num - len(rows)
    return rows, [f"Quoted cells hold {counted(breaks, 'line break')}."] if breaks else []
