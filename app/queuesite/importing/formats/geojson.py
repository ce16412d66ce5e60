"""GeoJSON features, in any declared reference system."""

import json
import re
from typing import Any

from queuesite.importing.formats.features import Geometry, centroids, feature_grid
from queuesite.importing.formats.systems import WGS84, checked_system
from queuesite.importing.grid import CellGrid, file_error
from queuesite.importing.limits import TableLimits

FIRST_ESRI_CODE = 2**15
ID_PROPERTY = re.compile(r"[\W_]*id[\W_]*?(\(.*\)|\[.*\])?", re.IGNORECASE)


def read_geojson(features: list[Any], crs: Any, source: str, limits: TableLimits) -> CellGrid:
    for number, feature in enumerate(features, 1):
        if not isinstance(feature, dict) or not isinstance(feature.get("properties") or {}, dict):
            raise file_error(f"{source}, feature {number}", "this is no GeoJSON feature.")
    properties = [_members(feature.get("properties")) for feature in features]
    names = list(dict.fromkeys(name for members in properties for name in members))
    limits.require_cells(source, len(features) * (len(names) + 2))

    columns = [(name, [members.get(name) for members in properties]) for name in names]
    declared = {}
    if not any(map(ID_PROPERTY.fullmatch, names)) and any("id" in feature for feature in features):
        ids = [feature.get("id") for feature in features]
        declared = {0: "counter"} if names and _counts_features(ids) else {}
        columns.insert(0, ("feature number" if declared else "id", ids))
    shapes = [feature.get("geometry") for feature in features]
    system = _declared(crs, source)
    geometry = _geometry(shapes, system or WGS84, source)
    if system or not any(isinstance(x, int | float) and abs(x) > 360 for x in (*geometry.x, *geometry.y)):
        return feature_grid(source, columns, geometry, declared=declared)
    grid = feature_grid(source, columns, _geometry(shapes, None, source), declared=declared)
    grid.notes.append("It declares no reference system and is not in degrees, so its positions are x and y.")
    return grid


def from_esri(document: dict[str, Any]) -> tuple[list[Any], str | None]:
    """The features and the reference system of an ArcGIS answer. Of a polygon, each ring counts as a part."""

    def feature(esri: Any) -> dict[str, Any]:
        shape = _members(_members(esri).get("geometry"))
        geometry: dict[str, Any] | None = None
        if isinstance(shape.get("rings"), list):
            geometry = {"type": "MultiPolygon", "coordinates": [[ring] for ring in shape["rings"]]}
        elif shape:
            geometry = {"type": "Point", "coordinates": [shape.get("x"), shape.get("y")]}
        return {"properties": _members(esri).get("attributes"), "geometry": geometry}

    system = _members(document.get("spatialReference"))
    code = system.get("latestWkid", system.get("wkid"))
    authority = "ESRI" if isinstance(code, int) and code >= FIRST_ESRI_CODE else "EPSG"
    return list(map(feature, document["features"])), f"{authority}:{code}" if code else system.get("wkt")


def _declared(crs: Any, source: str) -> str | None:
    if crs is None:
        return None
    members = _members(_members(crs).get("properties"))
    name = crs if isinstance(crs, str) else members.get("name", members.get("code"))
    if name is None:
        raise file_error(source, "its crs has no name, and links are not followed. Export it again with an EPSG code.")
    return checked_system(str(name), source)


def _geometry(shapes: list[Any], system: str | None, source: str) -> Geometry:
    """Points are taken as they are, so that a bad coordinate is reported like any other cell."""
    points = [_point(shape) for shape in shapes]
    others = [at for at, point in enumerate(points) if point is None]
    x = [point and point[0] for point in points]
    y = [point and point[1] for point in points]
    if not others:
        return Geometry(x, y, system)
    import shapely

    parsed = shapely.from_geojson([json.dumps(_closed(shapes[at])) for at in others], on_invalid="ignore")
    middles = centroids(parsed, system)
    for at, shape, middle_x, middle_y in zip(others, parsed, middles.x, middles.y, strict=True):
        if shape is None:
            raise file_error(f"{source}, feature {at + 1}", "its geometry is not valid GeoJSON. Export it again.")
        x[at] = middle_x
        y[at] = middle_y
    return Geometry(x, y, system, middles.shapes)


def _point(shape: Any) -> list[Any] | None:
    if shape is None:
        return [None, None]
    position = _members(shape).get("coordinates")
    is_point = _members(shape).get("type") == "Point" and isinstance(position, list) and len(position) > 1
    return position if is_point else None


def _closed(shape: Any) -> Any:
    """Some programs leave out a ring's last point, which repeats its first."""
    rings = _members(shape).get("coordinates")
    if _members(shape).get("type") != "Polygon" or not isinstance(rings, list):
        return shape
    closed = [[*ring, ring[0]] if isinstance(ring, list) and ring and ring[0] != ring[-1] else ring for ring in rings]
    return {"type": "Polygon", "coordinates": closed}


def _members(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _counts_features(ids: list[Any]) -> bool:
    """GeoPandas writes the row index, from 0, as each feature's id."""
    return list(map(str, ids)) == list(map(str, range(len(ids))))
