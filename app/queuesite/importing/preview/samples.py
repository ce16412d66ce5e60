"""Each table's first rows, and what each of its columns was taken for."""

from dataclasses import replace
from itertools import islice
from typing import Any

from queuesite.documents.errors import InputError
from queuesite.importing.demand import period_of
from queuesite.importing.formats.opening import Sheet
from queuesite.importing.grid import Cell, Unreadable, is_filled, letters, text_of
from queuesite.importing.names import ADDED_COST, MEASURED, ROLES, Role, measured_as
from queuesite.importing.reader import Reading
from queuesite.importing.sources import reference
from queuesite.importing.table import Table
from queuesite.importing.units import Unit, plural

ROWS = 4
SETTINGS_ROWS = 30
COLUMNS = 150
COST_COLUMNS = 12
SHEETS = 40
LONGEST_CELL = 60

RATES = [f"per {unit}" for unit in ("minute", "hour", "day", "week", "month", "year")]
LENGTHS = {
    "service_time": ["seconds", "minutes", "hours", "days"],
    "duration": ["minutes", "hours", "days"],
    "travel": ["seconds", "minutes", "hours", "metres", "km", "miles"],
}

_PLACE = {"id": "Name or id", "lat": "Latitude", "lon": "Longitude", "x": "x (east)", "y": "y (north)", "wkt": "Shape"}
FIELD_TITLES: dict[Role, dict[str, str]] = {
    "customers": {**_PLACE, "demand": "Demand", "period": "Period", "unserved_cost": "Cost if not served"},
    "sites": {
        **_PLACE,
        "must_open": "Must stay open",
        "must_close": "Must stay closed",
        "min_servers": "Fewest servers",
        "max_servers": "Most servers",
        "servers": "Servers",
        "service_time": "Time for one visit",
        "service_rate": "Capacity of one server",
        "capacity": "Capacity of the site",
        "fixed_cost": "Cost of the site",
        "salary": "Salary of one server",
        "server_cost": "Wage of one server",
        "cv": "Variation of service time",
        "level": "Name of the size",
    },
    "costs": {"customer": "Customer", "site": "Site", "value": "Travel time or cost", "period": "Period"},
    "periods": {
        "id": "Name or id",
        "duration": "Length",
        "start": "Starts at",
        "end": "Ends at",
        "delay_cost": "Cost of waiting",
        "demand_scale": "Factor on demand",
    },
}


def samples_of(reading: Reading) -> list[dict[str, Any]]:
    if reading.sources is None:
        return []
    sheets = reading.sources.sheets
    chosen = reading.sources.chosen

    def roles_of(sheet: Sheet) -> list[Role | None]:
        return [role for role in ROLES if chosen.get(role) is sheet]

    tables = dict(reading.tables)
    if reading.settings:
        tables["settings"] = reading.settings.table
    return [
        {"name": reference(sheet, sheets), "file": sheet.file, "is_part": sheet.is_part, "role": role}
        | (_read(tables[role], sheet, reading) if role and role in tables else _unread(sheet))
        for at, sheet in enumerate(sheets)
        for role in roles_of(sheet) or [None]
        if at < SHEETS or role
    ]


def _read(table: Table, sheet: Sheet, reading: Reading) -> dict[str, Any]:
    present = table.present()
    is_wide = table.role == "costs" and "" in table.meanings.values()
    shown = present[: COST_COLUMNS if is_wide else COLUMNS]
    meanings = {column: field for field, column in table.named.items()} | table.meanings
    span = reading.study.clock.span if reading.study else None
    columns = [
        {
            "heading": table.headings[at] or letters(at),
            "letter": letters(at),
            "reference": table.reference(at),
            "meaning": meanings.get(at),
            "period": period_of(table.heading(at)) or (table.headings[at] or letters(at)).lower(),
            "unit": _unit_menu(meanings.get(at), _assumed(meanings.get(at), table.heading(at).unit, span))
            if table.role != "costs"
            else None,
            "cells": list(map(_shown, table.columns[at][: SETTINGS_ROWS if table.role == "settings" else ROWS])),
        }
        for at in shown
    ]
    has_menus = table.role in FIELD_TITLES and not sheet.grid().bare
    sample = {"rows": len(table), "width": len(present), "columns": columns, "has_menus": has_menus, "is_wide": is_wide}
    if table.role == "costs" and reading.study:
        sample["unit"] = _unit_menu("travel", Unit(of=reading.study.travel.unit))
    return sample


def _assumed(meaning: str | None, stated: Unit, span: str | None) -> Unit:
    """Where other costs state a span, a salary is for a year, and a site's cost for that span."""
    if stated.per or not span:
        return stated
    return replace(stated, per={"salary": "year", "fixed_cost": span}.get(meaning or ""))


def _unit_menu(meaning: str | None, stated: Unit) -> dict[str, Any] | None:
    """`found` is what the heading says, which holds until the user chooses."""
    field = measured_as(meaning or "")
    if field not in MEASURED and not field.startswith(ADDED_COST):
        return None
    if field in LENGTHS:
        return {"field": field, "found": stated.of and plural(stated.of), "choices": LENGTHS[field]}
    return {"field": field, "found": stated.per and f"per {stated.per}", "choices": RATES}


def _unread(sheet: Sheet) -> dict[str, Any]:
    try:
        rows = list(islice(filter(is_filled, sheet.grid().rows), ROWS))
    except InputError:
        rows = []
    width = max(map(len, rows), default=0)
    columns = [
        {"heading": letters(at), "cells": [_shown(row[at]) if at < len(row) else "" for row in rows]}
        for at in range(min(width, COST_COLUMNS))
    ]
    return {"rows": None, "width": width, "columns": columns, "has_menus": False, "is_wide": False}


def _shown(cell: Cell) -> str:
    if isinstance(cell, Unreadable):
        return "?"
    text = f"{cell:.10g}" if type(cell) is float else text_of(cell)
    return text[:LONGEST_CELL].encode(errors="replace").decode()
