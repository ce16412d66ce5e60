"""One table's positions, as its columns give them."""

import re
from dataclasses import dataclass

import numpy as np

from queuesite.documents.phrases import counted, quoted
from queuesite.importing.formats.features import centroids
from queuesite.importing.formats.nesting import is_shallow_text
from queuesite.importing.grid import text_of
from queuesite.importing.numbers import Numbers
from queuesite.importing.options import ImportOptions
from queuesite.importing.systems import WGS84, checked_system, is_geographic
from queuesite.importing.table import Table
from queuesite.importing.wording import option, sentence
from queuesite.solver.arrays import Floats

Kind = tuple[str, str]
DEGREES: Kind = ("lat", "lon")
PLANE: Kind = ("x", "y")
DISTANCES = {DEGREES: "haversine_km", PLANE: "euclidean"}

SRID = re.compile(r"SRID=(\d{1,6});", re.IGNORECASE)


@dataclass(frozen=True)
class Points:
    """NaN where a row has no position."""

    x: Floats
    y: Floats
    system: str | None

    @property
    def in_degrees(self) -> bool:
        return self.system is not None and is_geographic(self.system)


def look_for_positions(table: Table, *, needed: bool) -> None:
    """Unusual headings count where there are no usual ones; if only a map needs them, they must be unambiguous."""
    for fields in (DEGREES, PLANE, ("wkt",)):
        if any(all(map(table.candidates, kind)) for kind in (DEGREES, PLANE, ("wkt",))):
            return
        counts = [len(table.last_resorts(field)) for field in fields]
        if all(counts) and (needed or max(counts) == 1):
            table.look_harder(*fields)


def preferred_kind(tables: list[Table], options: ImportOptions) -> Kind:
    """The kind that the options ask for, or else the one that most tables have, and of two, degrees."""
    if options.distance:
        return DEGREES if options.distance == DISTANCES[DEGREES] else PLANE

    def support(kind: Kind) -> tuple[int, int]:
        return sum(kind[0] in table.named for table in tables), sum(_has(table, kind) for table in tables)

    return max(DISTANCES, key=support)


def _has(table: Table, kind: Kind) -> bool:
    found = any(map(table.candidates, kind))
    return found or (kind == PLANE and bool(table.candidates("wkt")) and not _has(table, DEGREES))


class Positions:
    """A table's columns of position. They are `needed` where costs come from distances."""

    def __init__(self, table: Table, preferred: Kind, options: ImportOptions, *, needed: bool) -> None:
        self.table = table
        self.needed = needed
        self.columns: list[int] = []
        """Of x and of y; of longitude and of latitude."""
        kind = preferred if _has(table, preferred) else DEGREES if preferred == PLANE else PLANE
        self._system = table.system or _assumed_system(kind, options)
        self._is_text = not any(map(table.candidates, kind))
        if not _has(table, kind):
            if needed:
                raise table.missing(preferred[0], "; or give a cost table. Without one, both tables need positions")
        elif self._is_text:
            self.columns = [table.require("wkt")] * 2
        else:
            columns = [table.require(field) for field in kind]
            self.columns = columns[::-1] if kind == DEGREES else columns
            if self._system and is_geographic(self._system):
                table.use(self.columns[0], "lon")
                table.use(self.columns[1], "lat")

    def read(self, numbers: Numbers) -> Points | None:
        if not self.columns:
            return None
        if self._is_text:
            points = self._from_text(self.columns[0])
        else:
            in_degrees = self._system is not None and is_geographic(self._system)
            x, y = (numbers.coordinates(column, in_degrees=in_degrees) for column in self.columns)
            points = Points(x, y, self._system)
        no_x = np.isnan(points.x)
        no_y = np.isnan(points.y)
        self.table.report(
            (int(row), self.columns[int(no_y[row])], "this coordinate is missing, but the other is given.")
            for row in np.flatnonzero(no_x != no_y)
        )
        if points.in_degrees:
            self._check_degrees(points)
        elif points.system is None and _could_be_degrees(points):
            self.table.warn(
                f"if x and y are longitude and latitude, set {self.table.offer('distance')} to haversine_km."
            )
        return points

    def check_missing(self, rows: list[int]) -> None:
        """`rows` are the first rows of the places that have no position."""
        if self.needed:
            cause = "a position is needed here, because there is no cost table."
            self.table.report((row, self.columns[1], cause) for row in rows)
        elif rows:
            self.table.note(f"No position in {counted(len(rows), 'row')}, first {self.table.row_name(rows[0])}.")

    def _from_text(self, column: int) -> Points:
        import shapely

        table = self.table
        texts = list(map(text_of, table.columns[column]))
        codes = sorted({code[1] for code in map(SRID.match, texts) if code})
        if len(codes) > 1:
            raise table.error(None, column, f"it mixes the reference systems {' and '.join(codes[:3])}. Keep to one.")
        system = checked_system(codes[0], table.source) if codes else self._system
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
        return Points(np.array(middles.x), np.array(middles.y), system)

    def _check_degrees(self, points: Points) -> None:
        for name, bound, values, column in zip(
            ("lon", "lat"), (180, 90), (points.x, points.y), self.columns, strict=True
        ):
            cause = f"{name} must lie between -{bound} and {bound}. Are lat and lon swapped, or are these x and y?"
            self.table.report(
                (int(row), column, f"found {values[row]:.12g}, but {cause}")
                for row in np.flatnonzero(np.abs(values) > bound)
            )
        at_zero = (points.x == 0) & (points.y == 0)
        if at_zero.any() and np.hypot(points.x, points.y)[~at_zero].min(initial=np.inf) > 3 and not at_zero.all():
            row = self.table.row_name(int(at_zero.argmax()))
            self.table.warn(f"{row} lies at latitude 0 and longitude 0, which often stands for an unknown place.")


def _assumed_system(kind: Kind, options: ImportOptions) -> str | None:
    """A GIS calls longitude X and latitude Y, and only the user can say that they are degrees."""
    given = options.crs and checked_system(options.crs, sentence(option("crs")))
    if given and (kind == PLANE or is_geographic(given)):
        return given
    return WGS84 if kind == DEGREES or options.distance == DISTANCES[DEGREES] else None


def _could_be_degrees(points: Points) -> bool:
    """Degrees have many decimals, and a study seldom spans many of them."""
    x, y = (axis[~np.isnan(points.x + points.y)] for axis in (points.x, points.y))
    within = len(x) > 1 and np.abs(x).max() <= 180 and np.abs(y).max() <= 90 and max(np.ptp(x), np.ptp(y)) < 20
    return bool(within and any((np.round(axis, 2) != axis).any() for axis in (x, y)))
