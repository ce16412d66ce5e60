"""One table's positions, as its columns give them."""

import re
from dataclasses import dataclass

import numpy as np

from queuesite.documents.phrases import counted, quoted
from queuesite.importing.build.columns import coordinate_values
from queuesite.importing.build.ids import Ids
from queuesite.importing.formats.features import centroids
from queuesite.importing.formats.nesting import is_shallow_text
from queuesite.importing.formats.systems import is_geographic
from queuesite.importing.grid import text_of
from queuesite.importing.table import InputTable
from queuesite.solver.arrays import Floats

SRID = re.compile(r"SRID=(\d{1,6});", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Coordinates:
    """NaN where a row has no position. In degrees, x is the longitude."""

    table: InputTable
    columns: tuple[int, int]
    x: Floats
    y: Floats
    system: str | None

    @property
    def in_degrees(self) -> bool:
        return is_geographic(self.system)


def coordinates_of(table: InputTable, system: str | None) -> Coordinates | None:
    """None if the table has no positions."""
    east, north = table.column("lon") or table.column("x"), table.column("lat") or table.column("y")
    if shapes := table.column("wkt"):
        points = _from_shapes(table, shapes.position, system)
    elif east and north:
        x, y = (coordinate_values(table, each, in_degrees=is_geographic(system)) for each in (east, north))
        points = Coordinates(table, (east.position, north.position), x, y, system)
    else:
        return None
    no_y = np.isnan(points.y)
    table.report(
        (int(row), points.columns[int(no_y[row])], "this coordinate is missing, but the other is given.")
        for row in np.flatnonzero(np.isnan(points.x) != no_y)
    )
    if points.in_degrees:
        _check_degrees(points)
    elif system is None and _could_be_degrees(points):
        table.warn(f"if x and y are longitude and latitude, set {table.findings.offer('distance')} to haversine_km.")
    return points


def check_missing(points: Coordinates, ids: Ids, *, needed: bool) -> None:
    """Tell of the places that have no position. They are `needed` where costs come from distances."""
    table = points.table
    is_missing = np.isnan(points.x) & np.isnan(points.y)
    firsts = [rows[0] for rows in ids.rows.values() if is_missing[rows].all()] if is_missing.any() else []
    if needed:
        cause = "a position is needed here, because there is no cost table."
        table.report((row, points.columns[1], cause) for row in firsts)
    elif firsts:
        table.note(f"No position in {counted(len(firsts), 'row')}, first {table.row_name(firsts[0])}.")


def _from_shapes(table: InputTable, column: int, system: str | None) -> Coordinates:
    import shapely

    texts = list(map(text_of, table.cells(column)))
    plain = [SRID.sub("", text, 1) if is_shallow_text(text) else None for text in texts]
    shapes = shapely.from_wkt(plain, on_invalid="ignore")
    table.report(
        (row, column, f"{quoted(text)} is not a shape in well-known text, such as POINT (4.3 52.1).")
        for row, text in enumerate(texts)
        if text and shapes[row] is None
    )
    middles = centroids(shapes, system)
    if middles.shapes:
        table.note(f"Took the centroid of {counted(middles.shapes, 'polygon or other shape')}.")
    return Coordinates(table, (column, column), np.array(middles.x), np.array(middles.y), system)


def _check_degrees(points: Coordinates) -> None:
    table = points.table
    axes = zip(("lon", "lat"), (180, 90), (points.x, points.y), points.columns, strict=True)
    for name, bound, values, column in axes:
        cause = f"{name} must lie between -{bound} and {bound}. Are lat and lon swapped, or are these x and y?"
        outside = np.flatnonzero(np.abs(values) > bound)
        table.report((int(row), column, f"found {values[row]:.12g}, but {cause}") for row in outside)
    at_zero = (points.x == 0) & (points.y == 0)
    if at_zero.any() and np.hypot(points.x, points.y)[~at_zero].min(initial=np.inf) > 3 and not at_zero.all():
        row = table.row_name(int(at_zero.argmax()))
        table.warn(f"{row} lies at latitude 0 and longitude 0, which often stands for an unknown place.")


def _could_be_degrees(points: Coordinates) -> bool:
    """Degrees have many decimals, and a study seldom spans many of them."""
    x, y = (axis[~np.isnan(points.x + points.y)] for axis in (points.x, points.y))
    within = len(x) > 1 and np.abs(x).max() <= 180 and np.abs(y).max() <= 90 and max(np.ptp(x), np.ptp(y)) < 20
    return bool(within and any((np.round(axis, 2) != axis).any() for axis in (x, y)))
