"""Series, dicts and lists that stand for tables, as frames and columns that the reader of tables takes."""

from collections.abc import Mapping
from importlib import import_module
from numbers import Real
from typing import Any

import numpy as np
from narwhals.dependencies import is_pandas_dataframe, is_pandas_index, is_pandas_series

from queuesite.importing import Role
from queuesite.importing.names import COLUMNS, is_heading, means
from queuesite.importing.options import column_option

VALUE_HEADINGS = {"customers": "demand", "sites": "capacity", "costs": "cost", "periods": "delay_cost"}
"""What a table holds that has one value for each id, and no name for it."""


def as_tables(given: Mapping[Role, Any]) -> dict[Role, Any]:
    tables = {role: _table(role, table) for role, table in given.items() if table is not None}
    if "sites" not in tables and is_matrix(tables.get("costs")):
        tables["sites"] = {"id": range(len(tables["costs"][0]))}
    return tables


def with_named_columns(options: dict[str, Any], tables: Mapping[Role, Any]) -> dict[str, Any]:
    """An option whose value is a frame's heading names that column, as in `demand="POP2000"`."""
    options = dict(options)
    for role, table in tables.items():
        for field in COLUMNS[role]:
            named = options.get(column_option(role)) or {}
            heading = options.get(field)
            if isinstance(heading, str) and heading in getattr(table, "columns", ()) and isinstance(named, dict):
                options[column_option(role)] = named | {field: options.pop(field)}
    return options


def is_matrix(table: Any) -> bool:
    """Rows with no ids."""
    return isinstance(table, np.ndarray | list | tuple) and len(table) > 0 and np.ndim(table[0]) == 1


def _table(role: Role, table: Any) -> Any:
    if is_pandas_series(table):
        name = "geometry" if str(table.dtype) == "geometry" else str(table.name)
        table = table.to_frame(name if is_heading(name) else VALUE_HEADINGS.get(role, "value"))
    elif isinstance(table, Mapping) and any(map(is_pandas_series, table.values())):
        table = import_module("pandas").DataFrame(table)  # Which lines the series up by their indexes.
    if is_pandas_dataframe(table):
        return _with_geometry(table)
    if isinstance(table, Mapping):
        return _from_mapping(role, table)
    if is_pandas_index(table):
        return {"id": table.tolist()}
    if isinstance(table, np.ndarray | list | tuple) and np.iterable(table) and len(table):
        if all(isinstance(item, str) for item in table):
            return {"id": table}
        if role == "customers" and all(isinstance(item, Real) for item in table):
            return {"id": range(len(table)), "demand": table}
    return table


def _with_geometry(frame: Any) -> Any:
    """A merge into a plain frame keeps the column of geometry, and forgets what it is."""
    shapes = [heading for heading, kind in frame.dtypes.items() if str(kind) == "geometry"]
    if len(shapes) != 1 or getattr(frame, "active_geometry_name", None):
        return frame
    return import_module("geopandas").GeoDataFrame(frame, geometry=shapes[0])


def _from_mapping(role: Role, table: Mapping[Any, Any]) -> Any:
    """Its keys are headings or ids, and its values are columns, rows or cells."""
    is_headed = any(isinstance(key, str) and is_heading(key) for key in table)
    if all(isinstance(value, Mapping) for value in table.values()):
        if is_headed:
            ids = dict.fromkeys(key for column in table.values() for key in column)
            table = {key: {heading: column.get(key) for heading, column in table.items()} for key in ids}
        headings = {str(heading) for row in table.values() for heading in row}
        has_ids = role in ("customers", "sites", "periods") and any(means(role, "id", text) for text in headings)
        return [dict(row) if has_ids else {"id": key, **row} for key, row in table.items()]
    lengths = [len(value) for value in table.values() if _is_column(value)]
    if lengths:
        return {key: value if _is_column(value) else [value] * lengths[0] for key, value in table.items()}
    if role == "settings":
        return {"setting": list(table), "value": list(table.values())}
    if all(isinstance(key, tuple) and len(key) == 2 for key in table):
        return [{"origin": start, "destination": end, "cost": cost} for (start, end), cost in table.items()]
    if is_headed and any(isinstance(value, str) for value in table.values()):
        return [table]
    return {"id": list(table), VALUE_HEADINGS[role]: list(table.values())}


def _is_column(value: Any) -> bool:
    return np.iterable(value) and hasattr(value, "__len__") and not isinstance(value, str | bytes | Mapping)
