"""Where customers and sites lie."""

import re
from typing import Any

import numpy as np

from queuesite.documents.phrases import counted, quoted
from queuesite.documents.tables.grid import text_of
from queuesite.documents.tables.numbers import Numbers
from queuesite.documents.tables.options import ImportOptions
from queuesite.documents.tables.table import Table
from queuesite.solver.arrays import Floats

Kind = tuple[str, str]
DEGREES: Kind = ("lat", "lon")
PLANE: Kind = ("x", "y")
DISTANCES = {DEGREES: "haversine_km", PLANE: "euclidean"}
FAR_DEGREES = 3

_NUMBER = r"([+-]?\d{1,20}(?:\.\d{0,30})?(?:e[+-]?\d\d?)?)"
POINT = re.compile(rf"(?:SRID=\d+;)?(?:MULTI)?POINT ?Z?M? ?\(+ ?{_NUMBER} {_NUMBER}(?: [^,()]*)?\)+", re.I | re.ASCII)


def position_kind(tables: list[Table], options: ImportOptions) -> Kind:
    """The kind that the options ask for, or else the one that most tables have, and of two, degrees."""
    if options.distance:
        return DEGREES if options.distance == DISTANCES[DEGREES] else PLANE

    def support(kind: Kind) -> tuple[int, int]:
        return sum(kind[0] in table.named for table in tables), sum(_has(table, kind) for table in tables)

    return max(DISTANCES, key=support)


def _has(table: Table, kind: Kind) -> bool:
    found = any(map(table.candidates, kind))
    return found or (kind == PLANE and bool(table.candidates("wkt")) and not _has(table, DEGREES))


def seem_swapped(customers: list[dict[str, Any]], sites: list[dict[str, Any]]) -> bool:
    """The sites lie far from the customers, and would lie among them with lat and lon exchanged."""
    points = [[(place["lat"], place["lon"]) for place in places if "lat" in place] for places in (customers, sites)]
    if not all(points):
        return False
    here, there = (np.median(group, axis=0) for group in points)
    return bool(np.abs(here - there).max() > max(FAR_DEGREES, 10 * np.abs(here - there[::-1]).max()))


class Positions:
    """A table's columns of position. They are `needed` where costs come from distances."""

    def __init__(self, table: Table, kind: Kind, options: ImportOptions, *, needed: bool) -> None:
        self._table, self._kind, self._needed = table, kind, needed
        # A GIS calls longitude X and latitude Y, and only the user can say that they are degrees.
        as_degrees = options.distance == DISTANCES[DEGREES] and not any(map(table.candidates, DEGREES))
        fields = ("y", "x") if as_degrees else kind
        self.columns: list[int] = []
        self._points: int | None = None
        if any(map(table.candidates, fields)):
            self.columns = [table.use(table.require(field), name) for field, name in zip(fields, kind, strict=True)]
        elif (as_degrees or kind == PLANE) and (points := table.find("wkt")) is not None:
            self._points, self.columns = points, [points, points]
        elif needed:
            hint = "; or give a cost table. Without one, both tables need lat and lon, or both x and y"
            if kind == DEGREES and _has(table, PLANE):
                hint += ". If x and y are longitude and latitude, set the option distance to haversine_km"
            raise table.missing(kind[0], hint)

    def read(self, numbers: Numbers) -> dict[str, Floats]:
        """NaN where a row has no position."""
        if not self.columns:
            return {}
        if self._points is None:
            values = {name: numbers.coordinates(at, name) for name, at in zip(self._kind, self.columns, strict=True)}
        else:
            x, y = np.array([self._point(row) for row in range(len(self._table))]).T
            values = {"x": x, "y": y} if self._kind == PLANE else {"lat": y, "lon": x}
        first, second = map(np.isnan, values.values())
        self._table.refuse(
            (int(row), self.columns[int(second[row])], "this coordinate is missing, but the other is given.")
            for row in np.flatnonzero(first != second)
        )
        self._check_degrees(values)
        return values

    def check_missing(self, rows: list[int]) -> None:
        """`rows` are the first rows of the places that have no position."""
        if self._needed:
            cause = "a position is needed here, because there is no cost table."
            self._table.refuse((row, self.columns[0], cause) for row in rows)
        if rows and self.columns:
            self._table.note(f"No position in {counted(len(rows), 'row')}, first {self._table.row_name(rows[0])}.")

    def _point(self, row: int) -> tuple[float, float]:
        text = text_of(self._table.columns[self.columns[0]][row])
        point = POINT.fullmatch(text)
        if point:
            return float(point[1]), float(point[2])
        if text:
            raise self._table.error(row, self.columns[0], f"{quoted(text)} is not one point. Export centroids instead.")
        return np.nan, np.nan

    def _check_degrees(self, values: dict[str, Floats]) -> None:
        if self._kind == DEGREES:
            for (name, bound), column in zip((("lat", 90), ("lon", 180)), self.columns, strict=True):
                cause = f"{name} must lie between -{bound} and {bound}. Are lat and lon swapped, or are these x and y?"
                self._table.refuse(
                    (int(row), column, f"found {values[name][row]:.12g}, but {cause}")
                    for row in np.flatnonzero(np.abs(values[name]) > bound)
                )
            return
        x, y = (axis[~np.isnan(axis)] for axis in values.values())
        # Degrees have many decimals, and a study seldom spans many of them.
        within = len(x) > 1 and np.abs(x).max() <= 180 and np.abs(y).max() <= 90 and max(np.ptp(x), np.ptp(y)) < 20
        if within and any((np.round(axis, 2) != axis).any() for axis in (x, y)):
            self._table.note("If x and y are longitude and latitude, set the option distance to haversine_km.")
