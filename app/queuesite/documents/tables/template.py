"""A workbook to fill in. As it stands it is a small study, so it imports."""

import io
from collections.abc import Sequence

from queuesite.documents.tables.options import ImportOptions

SETTINGS = {
    "name": "My study",
    "rate": 2,
    "per_unit_demand": "yes",
    **dict.fromkeys(["cutoff", "mean_demand_size", "min_open_sites", "max_open_sites", "budget"]),
    **dict.fromkeys(["max_utilization", "max_mean_time_in_system"]),
}

SHEETS: dict[str, list[Sequence[object]]] = {
    "read me": [
        ("sheet", "what to put there"),
        ("customers", "A row for each place that sends demand, and a column demand_<period> for each period."),
        ("sites", "A row for each level (size) at which a site could open. Capacity is in the unit of demand."),
        (None, "cv says how much service times vary: 0 if all are alike, 1 if they are exponential."),
        ("costs", "Optional: a row for each pair, with its distance, time or cost. An empty cost forbids the pair."),
        (None, "While this sheet has no rows, the cost is the distance in km between the positions."),
        (None, "A matrix also works: customers down the first column and sites across the first row."),
        ("periods", "delay_cost is the cost of one request waiting or being served, in that period."),
        ("settings", "Optional. An empty value keeps the default."),
        (None, None),
        ("then", "Replace the sample rows, and drop this file on Queuesite's page or give it to queuesite import."),
    ],
    "customers": [
        ("id", "lat", "lon", "demand_morning", "demand_evening"),
        ("Harbour", 53.012, -1.034, 4, 6.5),
        ("Old Town", 53.001, -1.008, 7, 3),
        ("Hillside", 52.978, -0.971, 2.5, 5),
    ],
    "sites": [
        ("id", "lat", "lon", "level", "capacity", "fixed_cost", "cv", "must_open"),
        ("North", 53.008, -1.021, "small", 10, 50, 1, "no"),
        ("North", 53.008, -1.021, "large", 20, 85, 0.8, "no"),
        ("South", 52.982, -0.979, "small", 10, 40, 1, "no"),
    ],
    "costs": [("customer", "site", "cost", "period")],
    "periods": [("id", "delay_cost"), ("morning", 10), ("evening", 15)],
    "settings": [
        ("setting", "value", "meaning"),
        *((name, value, ImportOptions.model_fields[name].description) for name, value in SETTINGS.items()),
    ],
}

ID_HEADINGS = ("id", "level", "customer", "site", "period")
TEXT_FORMAT = "@"
"""Keeps the leading zeros of what is typed."""


def template_workbook() -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook()
    book.remove(book.worksheets[0])
    for name, rows in SHEETS.items():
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
