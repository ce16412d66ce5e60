"""What the entries of customers and of sites have alike: fields that belong to a place, which may have several rows."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from queuesite.documents.instance import Customer, Place, Site
from queuesite.documents.phrases import counted
from queuesite.importing.build.clock import StudyClock
from queuesite.importing.build.columns import amounts, tidied
from queuesite.importing.mapping import ROW_NUMBERS, ImportMapping
from queuesite.importing.table import InputTable
from queuesite.importing.units import scaled
from queuesite.importing.wording import the_option

Shared = dict[str, tuple[int, Sequence[Any]]]
"""For each field of a place, its column and its value on each row."""

SITE_RULES = ("must_open", "must_close")
_BUILT = {*Place.model_fields, *SITE_RULES, "demand", "levels"}
OWN_NUMBERS = {
    role: [name for name in schema.model_fields if name not in _BUILT]
    for role, schema in (("customers", Customer), ("sites", Site))
}
"""The fields of a place that are one optional number, from its cell or else from the setting of the same name."""


def own_numbers(table: InputTable, mapping: ImportMapping, clock: StudyClock) -> Shared:
    shared: Shared = {}
    for name in OWN_NUMBERS[table.role]:
        values = np.full(table.height, np.nan)
        if column := table.column(name):
            factor = clock.factor(name, column.unit, table.column_name(column.position))
            values = np.array([scaled(value, factor) for value in amounts(table, column, optional=True).tolist()])
        if (given := mapping.value(name)) is not None:
            table.note(f"{the_option(name)} serves {counted(int(np.isnan(values).sum()), table.role[:-1])}.")
            values = np.nan_to_num(values, nan=clock.converted(name, given))
        shared[name] = column.position if column else ROW_NUMBERS, tidied(values)
    return shared


def shared_fields(table: InputTable, shared: Shared, rows: list[int]) -> dict[str, Any]:
    """What belongs to the place, not to one of its rows. One row may give it, or several alike."""
    fields = {}
    for name, (column, values) in shared.items():
        given = [row for row in rows if values[row] is not None]
        if len(given) > 1:
            noun = table.role.removesuffix("s")
            cause = (
                f"the same {noun} has another {name} in {table.row_name(given[0])}. Two {noun}s need two ids; to take "
                f"them from another column, use {table.naming('id')}."
            )
            table.report((row, column, cause) for row in given if values[row] != values[given[0]])
        if given and values[given[0]] is not False:
            fields[name] = values[given[0]]
    return fields
