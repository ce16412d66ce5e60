"""Parquet and GeoParquet."""

import json
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from queuesite.importing.formats.archive import reading
from queuesite.importing.formats.features import centroids, feature_grid
from queuesite.importing.formats.nesting import is_shallow_binary
from queuesite.importing.formats.systems import WGS84, checked_system
from queuesite.importing.grid import CellGrid, file_error
from queuesite.importing.limits import TableLimits


def read_parquet(data: bytes, source: str, limits: TableLimits) -> CellGrid:
    with reading(source, "a Parquet file"):
        metadata = pq.read_metadata(pa.BufferReader(data))
        schema = metadata.schema.to_arrow_schema()
        groups = [metadata.row_group(at) for at in range(metadata.num_row_groups)]
        chunks = [group.column(at) for group in groups for at in range(group.num_columns)]
        limits.require_cells(source, sum(chunk.num_values for chunk in chunks))
        unpacked = sum(chunk.total_uncompressed_size for chunk in chunks)
        limits.require_of(source, "max_unpacked_bytes", unpacked, "it unpacks to {} bytes")

        names = [field.name for field in schema if not pa.types.is_nested(field.type)]
        columns = _columns(pq.ParquetFile(pa.BufferReader(data), read_dictionary=names), names, source, limits)
        geo = json.loads((schema.metadata or {}).get(b"geo", "null"))
        geometry = None
        if geo:
            import shapely

            about = geo["columns"][geo["primary_column"]]
            if about["encoding"] != "WKB":
                raise file_error(source, "its geometry is not stored as WKB. Write it again with that encoding.")
            shapes = columns.pop(geo["primary_column"])
            if not all(map(is_shallow_binary, filter(None, shapes))):
                raise ValueError("a shape is nested too deeply")
            geometry = centroids(shapely.from_wkb(shapes), _system(about.get("crs", WGS84), source))
        # pandas stores an index that has no name under one of its own.
        named = [("" if name.startswith("__index_level_") else name, values) for name, values in columns.items()]
        index = ["", *(schema.pandas_metadata or {}).get("index_columns", [])]
        named.sort(key=lambda column: column[0] not in index)
        return feature_grid(source, named, geometry, "row")


def _columns(file: Any, names: list[str], source: str, limits: TableLimits) -> dict[str, list[Any]]:
    """Texts stay in their dictionaries until it is known what they unfold to. The footer may understate."""
    columns: dict[str, list[Any]] = {name: [] for name in names}
    cells = size = 0
    for group in range(file.num_row_groups):
        table = file.read_row_group(group, columns=names, use_threads=False)
        cells += table.num_rows * table.num_columns
        size += sum(_unfolded_bytes(chunk) for column in table.columns for chunk in column.chunks)
        limits.require_cells(source, cells)
        limits.require_of(source, "max_unpacked_bytes", size, "it unpacks to at least {} bytes")
        for name in names:
            for chunk in table[name].chunks:
                columns[name] += _values(chunk)
    return columns


def _unfolded_bytes(chunk: Any) -> int:
    is_dictionary = pa.types.is_dictionary(chunk.type)
    if not is_dictionary or pa.types.is_primitive(chunk.type.value_type) or not len(chunk.dictionary):
        return int(chunk.nbytes)
    return int(pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0)


def _values(chunk: Any) -> list[Any]:
    if pa.types.is_dictionary(chunk.type):
        distinct = chunk.dictionary.to_pylist()
        return [None if at is None else distinct[at] for at in chunk.indices.to_pylist()]
    if pa.types.is_float32(chunk.type):  # 0.1 should not become 0.10000000149.
        chunk = chunk.cast(pa.string()).cast(pa.float64())
    return list(chunk.to_pylist())


def _system(crs: Any, source: str) -> str | None:
    if isinstance(crs, dict):
        code = crs.get("id")
        crs = f"{code['authority']}:{code['code']}" if code else json.dumps(crs)
    return crs and checked_system(crs, source)
