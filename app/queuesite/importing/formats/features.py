"""Features as a table: a row for each, with its position and a column for each property."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from queuesite.documents.phrases import counted, quoted
from queuesite.importing.formats.systems import is_geographic
from queuesite.importing.grid import NOT_TEXT, CellGrid, Row, cell_of, file_error


@dataclass(frozen=True)
class Geometry:
    """One point for each feature. A feature with no position has NaN or None."""

    x: Sequence[Any]
    y: Sequence[Any]
    system: str | None
    shapes: int = 0
    """How many of them are the centroids of polygons, lines or several points."""


def centroids(shapes: Any, system: str | None) -> Geometry:
    """From an array of Shapely's geometries, in which None stands for no position."""
    import shapely

    shapes = np.where(shapely.is_empty(shapes), None, shapes)
    if is_geographic(system):
        left, _, right, _ = shapely.bounds(shapes).T
        across = right - left > 180  # A shape that was cut at the date line.
        shapes[across] = shapely.transform(shapes[across], lambda points: points + [360, 0] * (points[:, :1] < 0))
    middles = shapely.centroid(shapes)
    x = shapely.get_x(middles)
    if is_geographic(system):
        x[across & (x > 180)] -= 360
    larger = int((shapely.get_num_coordinates(shapes) > 1).sum())
    return Geometry(x.tolist(), shapely.get_y(middles).tolist(), system, larger)


def feature_grid(
    source: str,
    properties: Sequence[tuple[str, Sequence[Any]]],
    geometry: Geometry | None,
    records: Literal["feature", "row"] = "feature",
    declared: Mapping[int, str] | None = None,
) -> CellGrid:
    """The properties, and then the two coordinates if any feature has a position."""
    columns = list(properties)
    for name, _ in columns:
        if NOT_TEXT.search(name):
            raise file_error(source, f"the name {quoted(name)} holds a character that is not text.")
    declared = dict(declared or {})
    notes = []
    system = None
    if geometry and any(x is not None and x == x for x in geometry.x):
        system = geometry.system
        axes = ("lon", "lat") if is_geographic(system) else ("x", "y")
        declared |= dict(enumerate(axes, len(columns)))
        columns += zip(axes, (geometry.x, geometry.y), strict=True)
        if geometry.shapes:
            notes.append(f"Took the centroid of {counted(geometry.shapes, 'polygon or other shape')}.")
    rows: list[Row] = list(zip(*(map(cell_of, values) for _, values in columns), strict=True))
    header = [name for name, _ in columns]
    return CellGrid(source, [header, *rows], notes, records=records, system=system, declared=declared)
