"""Rows as data frames. The libraries of frames and the exports are slow to import, so each waits until it is needed."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import Any, Literal, Self, get_args

from queuesite.documents.errors import InputError
from queuesite.documents.instance import Instance, Place

Frame = Any
"""A data frame of pandas, GeoPandas or Polars."""

FrameKind = Literal["pandas", "geopandas", "polars"]

TEXT_COLUMNS = ("site", "level", "period", "customer", "message")
"""Any other column that is empty throughout holds numbers."""

WGS_84 = "EPSG:4326"


@dataclass(frozen=True)
class FrameStyle:
    """Results come back in the kind of frame, and the reference system, in which the tables went in."""

    kind: FrameKind | None = None
    crs: Any = None

    @classmethod
    def of(cls, tables: Iterable[Any]) -> Self:
        packages = [(type(table).__module__.partition(".")[0], table) for table in tables]
        for package, table in packages:
            if package == "geopandas" and getattr(table, "active_geometry_name", None):
                return cls("geopandas", table.crs)
        first = next((package for package, _ in packages if package in get_args(FrameKind)), None)
        return cls("polars" if first == "polars" else None)

    def frame(self, rows: Iterable[Sequence[Any]], kind: FrameKind | None = None) -> Frame:
        """The first row is the header."""
        headings, *body = rows
        columns = {heading: [row[at] for row in body] for at, heading in enumerate(headings)}
        library = _library(kind or self.kind)
        blank = {name for name, cells in columns.items() if all(cell is None for cell in cells)}
        if library.__name__ == "polars":
            types = {name: library.String if name in TEXT_COLUMNS else library.Float64 for name in blank}
            return library.DataFrame(columns, schema_overrides=types, strict=False)
        return library.DataFrame(columns).astype({name: object if name in TEXT_COLUMNS else float for name in blank})

    def placed_frame(self, rows: Iterable[Sequence[Any]], instance: Instance, kind: FrameKind | None) -> Frame:
        """In GeoPandas, a row of a site is a point, and one of a customer a line to its site."""
        frame = self.frame(rows, kind)
        if (kind or self.kind) != "geopandas":
            return frame
        locate, crs = self._locator(instance)
        sites = {site.id: locate(site) for site in instance.sites}
        shapes = [sites.get(site) for site in frame["site"]]
        if "customer" in frame:
            customers = {customer.id: locate(customer) for customer in instance.customers}
            ends = zip(map(customers.get, frame["customer"]), shapes, strict=True)
            geometry = [start and end and _line(start, end, crs == WGS_84) for start, end in ends]
        else:
            geometry = [point and {"type": "Point", "coordinates": point} for point in shapes]
        shape = import_module("shapely.geometry").shape
        geopandas = _installed("geopandas")
        placed = geopandas.GeoDataFrame(frame, geometry=[item and shape(item) for item in geometry], crs=crs)
        return placed.to_crs(self.crs) if crs and self.crs else placed

    def _locator(self, instance: Instance) -> tuple[Callable[[Place], tuple[float, float] | None], Any]:
        """The reader keeps x and y only where all tables share one system, which is then ours."""
        from queuesite.reports.exporting.geojson import position_of

        places = [*instance.customers, *instance.sites]
        has_plane = any(place.x is not None for place in places)
        if has_plane and self.crs is not None and self.crs.is_projected:
            return _plane_position, self.crs
        if any(map(position_of, places)):
            return position_of, WGS_84
        if has_plane:
            return _plane_position, None
        raise InputError.at("", "A GeoDataFrame needs positions, and this instance has none.")


def _plane_position(place: Place) -> tuple[float, float] | None:
    return None if place.x is None or place.y is None else (place.x, place.y)


def _line(start: tuple[float, float], end: tuple[float, float], in_degrees: bool) -> dict[str, Any]:
    from queuesite.reports.exporting.geojson import line_between

    return line_between(start, end) if in_degrees else {"type": "LineString", "coordinates": [start, end]}


def _library(kind: FrameKind | None) -> ModuleType:
    if kind is None:
        return _installed("pandas", "polars")
    if kind not in get_args(FrameKind):
        raise InputError.at("/kind", f"Must be one of {', '.join(get_args(FrameKind))}.")
    return _installed("polars" if kind == "polars" else "pandas")


def _installed(*packages: str) -> ModuleType:
    """The first of them that is."""
    for package in packages:
        try:
            return import_module(package)
        except ImportError as error:
            if error.name != package:
                raise
    raise ModuleNotFoundError(f"This frame needs {' or '.join(packages)}: pip install {packages[0]}", name=packages[0])
