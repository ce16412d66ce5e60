"""GeoJSON points as a table: a row for each feature, a column for each property."""

import json
import re
from typing import Any

from queuesite.documents.phrases import quoted
from queuesite.documents.tables.grid import NOT_TEXT, Cell, Grid, Row, Unreadable, file_error
from queuesite.documents.tables.limits import TableLimits
from queuesite.documents.tables.names import COLUMNS, heading_key

GEOGRAPHIC = re.compile(r"CRS:?8[34]$|EPSG\D.*\b4\d{3}$|EPSG:4\d{3}$", re.IGNORECASE)
"""Reference systems in degrees. EPSG numbers them from 4000."""


def read_geojson(text: str, source: str, limits: TableLimits) -> Grid:
    limits.require_of(source, "max_containers", text.count("{") + text.count("["), "it has {} brackets")
    document = _document(text, source)
    crs = document.get("crs")
    system = str(_members(_members(crs).get("properties")).get("name", "CRS84"))
    axes = ("lon", "lat") if GEOGRAPHIC.search(system) else ("x", "y")
    notes = [] if "lon" in axes else [f"The reference system is {quoted(system)}, so positions are x and y."]

    features = document["features"]
    points = [_point(feature, f"{source}, feature {number}") for number, feature in enumerate(features, 1)]
    properties = [_members(feature.get("properties")) for feature in features]
    names = list(dict.fromkeys(name for members in properties for name in members))
    for name in filter(NOT_TEXT.search, names):
        raise file_error(source, f"the property name {quoted(name)} holds a character that is not text.")
    limits.require_cells(source, len(features) * (len(names) + 2))

    columns: dict[str, list[Any]] = {}
    if "id" not in map(heading_key, names) and any("id" in feature for feature in features):
        ids = [feature.get("id") for feature in features]
        columns["feature number" if _counts_features(ids) and names else "id"] = ids
    located = any(point != [None, None] for point in points)
    if located:
        columns.update({axis: [point[at] for point in points] for at, axis in enumerate(axes)})
    for name in names:
        heading = f"property {name}" if name in columns or (located and _is_position(name)) else name
        columns[heading] = [members.get(name) for members in properties]
    rows: list[Row] = [tuple(map(_cell, row)) for row in zip(*columns.values(), strict=True)]
    return Grid(source, [tuple(columns), *rows], notes, features=True)


def _document(text: str, source: str) -> dict[str, Any]:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise file_error(f"{source}, line {error.lineno}", f"this is not valid JSON ({error.msg}).") from None
    except (ValueError, RecursionError):
        raise file_error(source, "this JSON is nested too deeply, or holds too long a number.") from None
    if _members(document).get("type") == "Feature":
        return {"features": [document]}
    if not isinstance(_members(document).get("features"), list):
        raise file_error(source, "this JSON is no GeoJSON FeatureCollection.")
    return _members(document)


def _members(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _point(feature: Any, place: str) -> list[Any]:
    if not isinstance(feature, dict) or not isinstance(feature.get("properties") or {}, dict):
        raise file_error(place, "this is no GeoJSON feature.")
    if feature.get("geometry") is None:
        return [None, None]
    geometry = _members(feature["geometry"])
    kind, position = geometry.get("type"), geometry.get("coordinates")
    if kind == "MultiPoint" and isinstance(position, list) and len(position) == 1:
        kind, position = "Point", position[0]
    if kind != "Point":
        raise file_error(place, f"its geometry is {quoted(str(kind))}, not one point. Export centroids instead.")
    if not isinstance(position, list) or len(position) < 2:
        raise file_error(place, "a point needs two coordinates.")
    return position[:2]


def _counts_features(ids: list[Any]) -> bool:
    """GeoPandas writes the row index, from 0, as each feature's id."""
    return list(map(str, ids)) == list(map(str, range(len(ids))))


def _is_position(name: str) -> bool:
    return any(heading_key(name) in rank for axis in ("lat", "lon", "x", "y") for rank in COLUMNS["sites"][axis])


def _cell(value: Any) -> Cell:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str | int | float):
        return value
    return Unreadable("a list or object is neither a number nor text.")
