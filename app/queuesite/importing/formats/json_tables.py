"""JSON that holds a table: GeoJSON, Esri's features, a router's answer, records or a matrix."""

import json
from typing import Any

from queuesite.importing.formats.geojson import from_esri, read_geojson
from queuesite.importing.formats.memory import memory_grid, memory_table
from queuesite.importing.formats.routers import read_router_table
from queuesite.importing.grid import CellGrid, file_error
from queuesite.importing.limits import TableLimits


def read_json_table(text: str, source: str, distances: bool, limits: TableLimits) -> CellGrid:
    limits.require_of(source, "max_containers", text.count("{") + text.count("["), "it has {} brackets")
    document = _document(text, source)
    if isinstance(document, dict):
        features = [document] if document.get("type") == "Feature" else document.get("features")
        if isinstance(features, list):
            if any(isinstance(feature, dict) and "attributes" in feature for feature in features[:1]):
                return read_geojson(*from_esri(document), source, limits)
            return read_geojson(features, document.get("crs"), source, limits)
        if grid := read_router_table(document, source, distances, limits):
            return grid
    elif isinstance(document, list) and document:
        if all(isinstance(row, dict) for row in document):
            limits.require_cells(source, len(document) * len({name for row in document for name in row}))
        return memory_grid(memory_table(document, source), source, limits)
    raise file_error(source, "this JSON is no GeoJSON FeatureCollection, list of records or router's table.")


def _document(text: str, source: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise file_error(f"{source}, line {error.lineno}", f"this is not valid JSON ({error.msg}).") from None
    except (ValueError, RecursionError):
        raise file_error(source, "this JSON is nested too deeply, or holds too long a number.") from None
