"""Series, dicts and lists that stand for tables, as frames and columns that the reader of tables takes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from importlib import import_module
from numbers import Real
from typing import Any

import numpy as np
from narwhals.dependencies import is_pandas_dataframe, is_pandas_index, is_pandas_series

from queuesite.importing import Role
from queuesite.importing.detect.names import is_heading, means
from queuesite.importing.fields import FIELDS
from queuesite.importing.formats.memory import memory_table
from queuesite.importing.roles import column_option

VALUE_FIELDS = {"customers": "demand", "sites": "capacity", "costs": "value", "periods": "delay_cost"}
"""What a table holds that has one value for each id, and no name for it."""

IDS = {"id": "id"}
PAIR_IDS = {"origin": "end", "destination": "end"}


@dataclass(frozen=True)
class GivenTable:
    """A frame, a path or columns, with what its form shows of the columns to which the caller gave no heading."""

    data: Any
    declared: Mapping[str, str] = field(default_factory=dict)
    """For the name by which messages call each such column, its meaning, as `MemoryTable` takes it."""

    def declaring(self, data: Any, declared: Mapping[str, str]) -> "GivenTable":
        return GivenTable(data, {**self.declared, **declared})

    def for_reader(self, role: Role) -> Any:
        if not self.declared:
            return self.data
        table = memory_table(self.data, f"the {role} frame")
        names = enumerate(table.headings or ())
        return replace(table, declared={at: self.declared[name] for at, name in names if name in self.declared})


def as_tables(given: Mapping[Role, Any]) -> dict[Role, GivenTable]:
    tables = {role: _table(role, table) for role, table in given.items() if table is not None}
    if "sites" not in tables and "costs" in tables and is_matrix(tables["costs"].data):
        tables["sites"] = GivenTable({"id": range(len(tables["costs"].data[0]))}, IDS)
    return tables


def with_named_columns(options: dict[str, Any], tables: Mapping[Role, GivenTable]) -> dict[str, Any]:
    """An option whose value is a frame's heading names that column, as in `demand="POP2000"`."""
    options = dict(options)
    for role, table in tables.items():
        for name in FIELDS[role]:
            named = options.get(column_option(role)) or {}
            heading = options.get(name)
            if isinstance(heading, str) and heading in getattr(table.data, "columns", ()) and isinstance(named, dict):
                options[column_option(role)] = named | {name: options.pop(name)}
    return options


def is_matrix(table: Any) -> bool:
    """Rows with no ids."""
    return isinstance(table, np.ndarray | list | tuple) and len(table) > 0 and np.ndim(table[0]) == 1


def _value_column(role: Role) -> tuple[str, dict[str, str]]:
    """The name of a column of bare values, and its declaration."""
    meaning = VALUE_FIELDS.get(role, "value")
    name = "cost" if role == "costs" else meaning
    return name, {name: meaning}


def _table(role: Role, table: Any) -> GivenTable:
    if is_pandas_series(table):
        own = "geometry" if str(table.dtype) == "geometry" else str(table.name)
        name, declared = (own, {}) if is_heading(own) else _value_column(role)
        return GivenTable(_with_geometry(table.to_frame(name)), declared)
    if isinstance(table, Mapping) and any(map(is_pandas_series, table.values())):
        table = import_module("pandas").DataFrame(table)  # Which lines the series up by their indexes.
    if is_pandas_dataframe(table):
        return GivenTable(_with_geometry(table))
    if isinstance(table, Mapping):
        return _from_mapping(role, table)
    if is_pandas_index(table):
        return GivenTable({"id": table.tolist()}, IDS)
    if isinstance(table, np.ndarray | list | tuple) and np.iterable(table) and len(table):
        if all(isinstance(item, str) for item in table):
            return GivenTable({"id": table}, IDS)
        if role == "customers" and all(isinstance(item, Real) for item in table):
            return _from_mapping(role, dict(enumerate(table)))
    return GivenTable(table)


def _with_geometry(frame: Any) -> Any:
    """A merge into a plain frame keeps the column of geometry, and forgets what it is."""
    shapes = [heading for heading, kind in frame.dtypes.items() if str(kind) == "geometry"]
    if len(shapes) != 1 or getattr(frame, "active_geometry_name", None):
        return frame
    return import_module("geopandas").GeoDataFrame(frame, geometry=shapes[0])


def _from_mapping(role: Role, table: Mapping[Any, Any]) -> GivenTable:
    """Its keys are headings or ids, and its values are columns, rows or cells."""
    is_headed = any(isinstance(key, str) and is_heading(key) for key in table)
    if all(isinstance(value, Mapping) for value in table.values()):
        if is_headed:
            ids = dict.fromkeys(key for column in table.values() for key in column)
            table = {key: {heading: column.get(key) for heading, column in table.items()} for key in ids}
        headings = {str(heading) for row in table.values() for heading in row}
        has_ids = role in ("customers", "sites", "periods") and any(means(role, "id", text) for text in headings)
        rows = [dict(row) if has_ids else {"id": key, **row} for key, row in table.items()]
        return GivenTable(rows, {} if has_ids else IDS)
    lengths = [len(value) for value in table.values() if _is_column(value)]
    if lengths:
        return GivenTable({key: value if _is_column(value) else [value] * lengths[0] for key, value in table.items()})
    name, declared = _value_column(role)
    if role == "settings":
        return GivenTable({"setting": list(table), name: list(table.values())}, {"setting": "setting"} | declared)
    if role == "costs" and all(isinstance(key, tuple) and len(key) == 2 for key in table):
        rows = [{"origin": start, "destination": end, name: cost} for (start, end), cost in table.items()]
        return GivenTable(rows, PAIR_IDS | declared)
    if is_headed and any(isinstance(value, str) for value in table.values()):
        return GivenTable([table])
    return GivenTable({"id": list(table), name: list(table.values())}, IDS | declared)


def _is_column(value: Any) -> bool:
    return np.iterable(value) and hasattr(value, "__len__") and not isinstance(value, str | bytes | Mapping)
