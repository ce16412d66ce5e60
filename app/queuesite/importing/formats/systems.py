"""Coordinate reference systems, through PROJ. A system is kept as the text that PROJ reads it from."""

import re
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from queuesite.documents.phrases import quoted
from queuesite.importing.grid import file_error
from queuesite.solver.arrays import Floats

if TYPE_CHECKING:
    from pyproj import CRS

WGS84 = "EPSG:4326"

CODE = re.compile(r"(?:.*\b)?(EPSG|ESRI|OGC|IGNF)\b(?:.*[:/#])?(\w{1,20})|(\d{1,6})|(?:.*\b)?CRS:?84", re.IGNORECASE)
DEFINITION = re.compile(r"[A-Z_]{4,20} ?\[|\{")
GDAL_EXTENSION = re.compile(r',\s*EXTENSION\["PROJ4",\s*"[^"]*"\]')
NAMES_A_FILE = re.compile(r"""PROJ4|PROJ[ -]|FILE|GEOID_?MODEL|_GRIDS|[+ "]\w+=|\\u|"value":\s*["]""", re.IGNORECASE)
"""A definition may name a grid of corrections, by path or by address, and PROJ would open it."""
LONGEST_DEFINITION = 20_000


def checked_system(text: str, source: str) -> str:
    """The system that a code or a definition gives, if it is one that can be used."""
    text = GDAL_EXTENSION.sub("", text.strip()[:LONGEST_DEFINITION])
    remedy = "Export the file again with an EPSG code, such as that of WGS 84."
    if DEFINITION.match(text):
        if NAMES_A_FILE.search(text):
            raise file_error(source, f"its reference system depends on another file, which is not opened. {remedy}")
    elif code := CODE.fullmatch(text[:200]):
        text = f"{code[1] or 'EPSG'}:{code[2] or code[3] or 4326}".upper()
    else:
        raise file_error(source, f"{quoted(text)} is not the code of a reference system. {remedy}")
    if text in (WGS84, "OGC:CRS84"):
        return WGS84
    from pyproj.exceptions import CRSError

    try:
        usable = _crs(text).is_geographic or _crs(text).is_projected
    except (CRSError, ValueError):
        usable = False
    if not usable:
        raise file_error(source, f"the reference system {quoted(text)} is unknown, or is not one of maps. {remedy}")
    return text


def is_geographic(system: str | None) -> bool:
    return system is not None and (system == WGS84 or _crs(system).is_geographic)


def is_same(system: str, other: str) -> bool:
    return system == other or name_of(system) == name_of(other) != "" or _crs(system).equals(_crs(other))


def name_of(system: str) -> str:
    """Its code, or else nothing."""
    return ":".join(_crs(system).to_authority() or ()) if DEFINITION.match(system) else system


def described(system: str) -> str:
    return "WGS 84" if system == WGS84 else f"{name_of(system)} {quoted(_crs(system).name)}".strip()


def unit_of(system: str) -> str:
    return str(_crs(system).axis_info[0].unit_name)


def transformed(x: Floats, y: Floats, system: str, target: str) -> tuple[Floats, Floats]:
    """East comes first, whatever order the systems define. A point that has no image is infinite."""
    if system == target:
        return x, y
    from pyproj import Transformer

    new_x, new_y = Transformer.from_crs(_crs(system), _crs(target), always_xy=True).transform(x.tolist(), y.tolist())
    return np.where(np.isnan(x), np.nan, new_x), np.where(np.isnan(y), np.nan, new_y)


def stretch(system: str, lon: float, lat: float) -> float:
    """How many times longer than on the ground a short way is in this system, at this place."""
    from pyproj import Geod

    step = 100
    to_lon, to_lat, _ = Geod(ellps="WGS84").fwd(lon, lat, 45, step)
    x, y = transformed(np.array([lon, to_lon]), np.array([lat, to_lat]), WGS84, system)
    return float(np.hypot(np.ptp(x), np.ptp(y)) * _crs(system).axis_info[0].unit_conversion_factor / step)


@lru_cache(maxsize=32)
def _crs(system: str) -> "CRS":
    from pyproj import CRS

    return CRS.from_user_input(system)
