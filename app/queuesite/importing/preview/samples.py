"""Each table's first rows, and what each of its columns was taken for."""

from itertools import islice
from typing import Any

from queuesite.documents.errors import InputError
from queuesite.importing.account import shown_fields
from queuesite.importing.build.periods import Tables
from queuesite.importing.detect.demand import period_of
from queuesite.importing.fields import TRAVEL, Dimension, dimension_of, unit_key
from queuesite.importing.formats.opening import Sheet, Sheets
from queuesite.importing.grid import Cell, Unreadable, is_filled, letters, text_of
from queuesite.importing.language.headings import parsed
from queuesite.importing.mapping import ImportMapping
from queuesite.importing.roles import ROLES, Role
from queuesite.importing.table import InputTable
from queuesite.importing.units import Unit

ROWS = 4
SETTINGS_ROWS = 30
COLUMNS = 150
COST_COLUMNS = 12
SHEETS = 40
LONGEST_CELL = 60


def samples_of(sheets: Sheets, mapping: ImportMapping, tables: Tables) -> list[dict[str, Any]]:
    samples = []
    for at, (key, name) in enumerate(mapping.sheets.items()):
        sheet = sheets.by_key[key]
        roles: list[Role | None] = [
            role for role in ROLES if role in mapping.tables and mapping.tables[role].sheet == key
        ]
        for role in roles or [None] * (at < SHEETS):
            rows = _read(tables[role], mapping) if role and role in tables else _unread(sheet)
            samples.append({"name": name, "file": sheet.file, "is_part": sheet.is_part, "role": role} | rows)
    return samples


def _read(table: InputTable, mapping: ImportMapping) -> dict[str, Any]:
    role = table.role
    fields = {column.position: column.field for column in mapping.tables[role].columns} | shown_fields(table, mapping)
    is_wide = role == "costs" and "" in fields.values()
    columns = [
        {
            "heading": heading or letters(at),
            "letter": letters(at),
            "reference": table.reference(at),
            "meaning": fields[at],
            "period": period_of(parsed(heading)) or (heading or letters(at)).lower(),
            "unit": _column_unit(role, fields[at] or "", parsed(heading).unit, mapping.units.span),
            "cells": [_shown(row[at]) for row in table.body.rows[: SETTINGS_ROWS if role == "settings" else ROWS]],
        }
        for at, heading in islice(table.headings.items(), COST_COLUMNS if is_wide else COLUMNS)
    ]
    has_menus = role != "settings" and not table.grid.bare
    sample: dict[str, Any] = {"rows": table.height, "width": len(table.headings), "columns": columns}
    sample |= {"has_menus": has_menus, "is_wide": is_wide}
    if role == "costs":
        sample["unit"] = _unit_menu("travel", TRAVEL, Unit(of=mapping.travel.unit))
    return sample


def _column_unit(role: Role, field: str, stated: Unit, span: str | None) -> dict[str, Any] | None:
    """Its menu of units. Where other costs state a span, a salary is for a year, and a site's cost for it."""
    dimension = dimension_of(role, field)
    if dimension is None or not dimension.column_units:
        return None
    assumed = Unit(per=span and {"salary": "year", "fixed_cost": span}.get(field))
    return _unit_menu(unit_key(role, field), dimension, stated.over(assumed))


def _unit_menu(field: str, dimension: Dimension, unit: Unit) -> dict[str, Any]:
    """`found` is what the table says, which holds until the user chooses."""
    found = str(Unit(per=unit.per) if dimension.is_rate else Unit(of=unit.of))
    return {"field": field, "found": found or None, "choices": dimension.column_units}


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
