"""Tables that a program hands over: data frames, lists of records and arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from queuesite.importing.formats.features import Geometry, centroids, feature_grid
from queuesite.importing.formats.systems import checked_system
from queuesite.importing.grid import CellGrid, cell_of, file_error, text_of
from queuesite.importing.limits import TableLimits


@dataclass(frozen=True)
class MemoryTable:
    """Typed cells by column. None and NaN are empty."""

    headings: Sequence[str] | None
    """None for a matrix whose rows and columns follow the order of the customers and the sites."""
    columns: Sequence[Sequence[Any]]
    geometry: Geometry | None = None
    declared: Mapping[int, str] = field(default_factory=dict)
    """What the caller knows some columns to hold, as in `CellGrid`."""


def memory_table(data: Any, source: str) -> MemoryTable:
    """From any frame that Narwhals knows, a dict of columns, a list of dicts, or a matrix."""
    if isinstance(data, MemoryTable):
        return data
    if isinstance(data, Mapping):
        return MemoryTable(_headings(data), [np.asarray(values, dtype=object).tolist() for values in data.values()])
    if isinstance(data, np.ndarray | list | tuple):
        rows = data.tolist() if isinstance(data, np.ndarray) else data
        if all(isinstance(row, Mapping) for row in rows):
            names = list(dict.fromkeys(name for row in rows for name in row))
            return MemoryTable(_headings(names), [[row.get(name) for row in rows] for name in names])
        if all(isinstance(row, list | tuple | np.ndarray) and len(row) == len(rows[0]) for row in rows):
            return MemoryTable(None, list(zip(*rows, strict=True)))
        raise file_error(source, "a list must hold dicts, or rows of one length.")
    return _frame(data, source)


def memory_grid(table: MemoryTable, source: str, limits: TableLimits) -> CellGrid:
    limits.require_cells(source, sum(map(len, table.columns)))
    is_ragged = len(set(map(len, table.columns))) > 1
    if is_ragged or (table.headings is not None and len(table.headings) != len(table.columns)):
        raise file_error(source, "give each column one heading, and as many cells as the others.")
    if table.headings is None:
        return CellGrid(source, [list(map(cell_of, row)) for row in zip(*table.columns, strict=True)], bare=True)
    columns = list(zip(table.headings, table.columns, strict=True))
    return feature_grid(source, columns, table.geometry, "row", table.declared)


def _frame(data: Any, source: str) -> MemoryTable:
    import narwhals

    if narwhals.dependencies.is_pandas_dataframe(data):
        return _pandas(data, source)
    try:
        frame = narwhals.from_native(data)
    except TypeError:
        raise file_error(source, f"a {type(data).__name__} is no table. Give a path or a data frame.") from None
    eager = frame.collect() if isinstance(frame, narwhals.LazyFrame) else frame
    return MemoryTable(eager.columns, [column.to_list() for column in eager.iter_columns()])


def _pandas(frame: Any, source: str) -> MemoryTable:
    """Only pandas has an index, headings that are no text, and, in GeoPandas, geometry."""
    geometry = None
    if name := getattr(frame, "active_geometry_name", None):
        system = frame.crs and checked_system(":".join(frame.crs.to_authority() or ()) or frame.crs.to_wkt(), source)
        geometry = centroids(np.asarray(frame.geometry.values, dtype=object), system)
        frame = frame.drop(columns=name)
    levels = [frame.index.get_level_values(at) for at in range(frame.index.nlevels)]
    columns = [*levels, *(frame.iloc[:, at] for at in range(frame.shape[1]))]
    headings = _headings([*frame.index.names, *frame.columns])
    values = [column.astype(object).where(column.notna(), None).tolist() for column in columns]
    # An unnamed index of whole numbers only counts the rows, and a named one may repeat a column.
    kept = [
        at
        for at, column in enumerate(columns)
        if at >= len(levels) or (headings[at] not in headings[len(levels) :] and (headings[at] or _has_ids(column)))
    ]
    return MemoryTable([headings[at] for at in kept], [values[at] for at in kept], geometry)


def _has_ids(index: Any) -> bool:
    return bool(index.dtype.kind not in "iu")


def _headings(names: Any) -> list[str]:
    return [text_of(cell_of(name)) for name in names]
