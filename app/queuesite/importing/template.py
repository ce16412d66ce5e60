"""A workbook to fill in. As it stands it is a small study, so it imports."""

import io
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import zip_longest

from queuesite.importing.fields import FIELDS
from queuesite.importing.options import OPTIONS

READ_ME = [
    ("sheet", "what to put there"),
    ("customers", "A row for each place that sends demand, and a column demand_<period> for each period."),
    (None, "unserved_cost, if filled, lets the place go unserved at that cost for each visit."),
    ("sites", "A row for each site. It may open with any number of servers from min_servers to max_servers."),
    (None, "For sizes of your own, give a site several rows, each with level, servers and capacity (of all)."),
    (None, "salary is paid for each server, always. server_cost is paid for those on duty, chosen by period."),
    (None, "cv says how much service times vary: 0 if all are alike, 1 if they are exponential."),
    ("costs", "Optional: a row for each pair, with its distance, time or cost. An empty cost forbids the pair."),
    (None, "While this sheet has no rows, the cost is the distance in km between the positions."),
    (None, "A matrix also works: customers down the first column and sites across the first row."),
    ("periods", "duration is the period's length. delay_cost prices one person waiting or being served."),
    ("settings", "Optional. An empty value keeps the default."),
    ("units", "A unit in a heading or beside a value is converted, so change it to your own."),
    (None, None),
    ("then", "Replace the sample rows, and drop this file on Queuesite's page or give it to queuesite import."),
]

ID_HEADINGS = ("id", "level", "customer", "site", "period")
TEXT_FORMAT = "@"
"""Keeps the leading zeros of what is typed."""


def _sheets() -> Iterator[tuple[str, Sequence[Sequence[object]]]]:
    """Each sheet's rows. What has sample values comes first."""
    yield "read me", READ_ME
    for role, fields in FIELDS.items():
        columns = [(heading, *cells) for field in fields.values() for heading, cells in field.template.items()]
        if columns:
            yield role, list(zip_longest(*sorted(columns, key=lambda column: len(column) == 1)))
    rows = [
        (name, each.template or None, each.description) for name, each in OPTIONS.items() if each.template is not None
    ]
    yield "settings", [("setting", "value", "meaning"), *sorted(rows, key=lambda row: row[1] is None)]


@cache
def template_workbook() -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook()
    book.remove(book.worksheets[0])
    for name, rows in _sheets():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        sheet.freeze_panes = "A2"
        for number, cells in enumerate(sheet.columns, 1):
            column = sheet.column_dimensions[get_column_letter(number)]
            column.width = max(12, *(len(str(cell.value)) + 3 for cell in cells))
            cells[0].font = Font(name="Calibri", size=11, bold=True)
            if cells[0].value in ID_HEADINGS:
                for part in (column, *cells):
                    part.number_format = TEXT_FORMAT
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()
