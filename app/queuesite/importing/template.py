"""A workbook to fill in. As it stands it is a small study, so it imports."""

import io
from collections.abc import Sequence

from queuesite.documents.rules import RULES
from queuesite.importing.options import ImportOptions

SETTINGS = {
    "name": "My study",
    "time_unit": "hour",
    "cycles": "300 days a year",
    "assignment_rule": "nearest",
    "service_level": "80% within 20 minutes",
    "rate": "0.5 per km",
    "per_unit_demand": "yes",
    **dict.fromkeys(name for name in RULES if name != "service_level"),
    **dict.fromkeys(
        ["cutoff", "speed", "demand", "demand_scale", "mean_demand_size", "delay_basis", "crs", "metadata"]
    ),
}

SHEETS: dict[str, list[Sequence[object]]] = {
    "read me": [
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
    ],
    "customers": [
        ("id", "lat", "lon", "demand_morning (per hour)", "demand_evening (per hour)", "unserved_cost"),
        ("Harbour", 53.012, -1.034, 4, 6.5),
        ("Old Town", 53.001, -1.008, 7, 3),
        ("Hillside", 52.978, -0.971, 2.5, 5),
    ],
    "sites": [
        (
            *("id", "lat", "lon", "min_servers", "max_servers", "service_time (minutes)", "fixed_cost (per year)"),
            *("salary (per year)", "server_cost (per hour)", "cv", "must_open", "must_close"),
            *("level", "servers", "capacity (per hour)"),
        ),
        ("North", 53.008, -1.021, 2, 6, 15, 60000, 8000, 40, 1, "no", "no"),
        ("South", 52.982, -0.979, 1, 3, 12, 35000, 8000, 40, 0.8, "no", "no"),
    ],
    "costs": [("customer", "site", "cost", "period")],
    "periods": [("id", "duration (hours)", "delay_cost (per hour)"), ("morning", 5, 10), ("evening", 4, 15)],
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
