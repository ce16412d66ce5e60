"""Rows as CSV, in which no text becomes a formula."""

import csv
import io
import re
from collections.abc import Iterable

from queuesite.reports.exporting.rows import Row, Value

FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
SIGNED_NUMBER = re.compile(r"[+-][0-9]+(\.[0-9]+)?")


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
