"""Customers and sites brought into one reference system."""

from dataclasses import dataclass, replace

import numpy as np

from queuesite.importing.grid import tidied
from queuesite.importing.names import Role
from queuesite.importing.options import ImportOptions
from queuesite.importing.places import Shared
from queuesite.importing.positions import DEGREES, DISTANCES, PLANE, Kind, Points, Positions
from queuesite.importing.systems import WGS84, described, is_same, stretch, transformed, unit_of
from queuesite.importing.units import UNITS
from queuesite.importing.wording import option

SAME_DEGREES = 5e-5
"""About five metres. A datum that differs from WGS 84 by less keeps the file's own figures."""

MOST_STRETCH = 1.05
FAR_SIZES = 5
"""Two clouds of points are far apart if the gap is this many times the larger one's size."""
STRAY_SIZES = 15
"""A stray is this many times as far from the middle as three in four places are, and in degrees at least one."""
FEWEST_FOR_STRAYS = 4

Located = dict[Positions, Points]


@dataclass(frozen=True)
class Placement:
    fields: dict[Role, Shared]
    kind: Kind
    unit: str | None
    """Of the distances."""


def placed(located: Located, preferred: Kind, options: ImportOptions) -> Placement:
    """One projected system is kept, with latitude and longitude beside it. Several are all turned into WGS 84."""
    located = _with_known_systems(located, preferred)
    planes = [points.system for points in located.values() if not points.in_degrees]
    is_one_plane = len(planes) == len(located) and all(not plane or is_same(plane, planes[0] or "") for plane in planes)
    kind = preferred if options.distance else PLANE if is_one_plane else DEGREES
    if kind == PLANE and not planes:
        for positions in (positions for positions in located if positions.needed):
            raise positions.table.missing("x", f"; for lat and lon, leave {option('distance')} out")
        kind = DEGREES
    plane = planes[0] if kind == PLANE else None
    fields: dict[Role, Shared] = {}
    common: Located = {}
    for positions, points in located.items():
        shared = fields[positions.table.role] = {}
        if kind == PLANE:
            common[positions] = _in_system(positions, points, plane) if plane else points
            shared |= _fields(positions, common[positions], PLANE)
        if points.system:
            on_earth = _in_system(positions, points, WGS84, is_beside=kind == PLANE)
            common.setdefault(positions, on_earth)
            shared |= _fields(positions, on_earth, DEGREES)
            if plane and positions.needed:
                _check_stretch(positions, plane, on_earth)
    for positions, points in common.items():
        _check_strays(positions, points)
    _check_nearness(common, kind)
    return Placement(
        fields, kind, "km" if kind == DEGREES else plane and UNITS.get(unit_of(plane).removeprefix("US survey "))
    )


def _with_known_systems(located: Located, preferred: Kind) -> Located:
    """Plain x and y share the other table's projected system. Beside degrees they cannot be placed."""
    unknown = [positions for positions, points in located.items() if points.system is None]
    known = [points for points in located.values() if points.system]
    if not unknown or not known:
        return located
    (positions,) = unknown
    table = positions.table
    if known[0].system and not known[0].in_degrees:
        table.note(f"Took x and y to be in {described(known[0].system)}, like the other table's.")
        return located | {positions: replace(located[positions], system=known[0].system)}
    cause = (
        f"it has x and y, and the other table has lat and lon. Give the reference system of x and y with "
        f"{table.offer('crs', 'EPSG:CODE')}; if they are degrees, set {table.offer('distance')} to haversine_km."
    )
    if positions.needed:
        raise table.error(None, None, cause)
    table.warn(f"only one table can be drawn, as {cause}")
    return {other: points for other, points in located.items() if (other is positions) == (preferred == PLANE)}


def _in_system(positions: Positions, points: Points, target: str, *, is_beside: bool = False) -> Points:
    system = points.system or target
    if is_same(system, target):
        return points
    x, y = transformed(points.x, points.y, system, target)
    cause = f"the position lies outside {described(system)}. Is that the file's reference system?"
    positions.table.report((int(row), positions.columns[0], cause) for row in np.flatnonzero(np.isinf(x + y)))
    if points.in_degrees and target == WGS84 and not (np.hypot(x - points.x, y - points.y) > SAME_DEGREES).any():
        positions.table.note(f"Positions are degrees in {described(system)}.")
        return points
    if is_beside:
        positions.table.note(f"Positions are in {described(system)}, unit {unit_of(system)}; lat and lon are added.")
    else:
        positions.table.note(f"Reprojected from the reference system {described(system)} to {described(target)}.")
    digits = 7 if target == WGS84 else 2
    x, y = (np.where(np.isinf(axis), np.nan, axis.round(digits)) for axis in (x, y))
    return Points(x, y, target)


def _fields(positions: Positions, points: Points, kind: Kind) -> Shared:
    axes = [(column, tidied(axis)) for column, axis in zip(positions.columns, (points.x, points.y), strict=True)]
    return dict(zip(kind, axes if kind == PLANE else axes[::-1], strict=True))


def _check_stretch(positions: Positions, system: str, on_earth: Points) -> None:
    if np.isnan(on_earth.x).all():
        return
    factor = stretch(system, float(np.nanmedian(on_earth.x)), float(np.nanmedian(on_earth.y)))
    if np.isfinite(factor) and not 1 / MOST_STRETCH < factor < MOST_STRETCH:
        positions.table.findings.warn(
            f"Here {described(system)} makes distances {factor:.1f} times their length on the ground. For true "
            f"distances, set {positions.table.offer('distance')} to {DISTANCES[DEGREES]}."
        )


def _check_strays(positions: Positions, points: Points) -> None:
    """A lost sign, a swapped pair or a geocoder's namesake puts one place far away. 0, 0 is questioned already."""
    rows = np.flatnonzero(~np.isnan(points.x + points.y) & ((points.x != 0) | (points.y != 0)))
    if len(rows) < FEWEST_FOR_STRAYS:
        return
    x, y = points.x[rows], points.y[rows]
    away = np.hypot(x - np.median(x), y - np.median(y))
    usual = np.sort(away)[len(rows) * 3 // 4 - 1]
    strays = rows[away > max(STRAY_SIZES * usual, 1 if points.in_degrees else 0)]
    if usual and len(strays):
        table = positions.table
        more = f", like {len(strays) - 1:,} more" * (len(strays) > 1)
        table.warn(f"{table.row_name(int(strays[0]))} lies far from the rest{more}. Check its position.")


def _check_nearness(common: Located, kind: Kind) -> None:
    clouds = [np.column_stack([points.x, points.y])[~np.isnan(points.x + points.y)] for points in common.values()]
    if len(clouds) < 2 or not all(map(len, clouds)):
        return
    table = list(common)[1].table
    here, there = (np.median(cloud, axis=0) for cloud in clouds)
    size = max(float(np.hypot(*np.ptp(cloud, axis=0))) for cloud in clouds)
    gap = float(np.hypot(*(here - there)))
    if kind == DEGREES and gap > max(3, 10 * np.hypot(*(here - there[::-1]))):
        table.warn("the sites lie far from the customers. Are lat and lon swapped in one table?")
    elif gap > FAR_SIZES * size > 0 and (kind == PLANE or gap > 1):
        table.warn(
            f"the sites lie far from the customers: {gap / size:,.0f} times as far as either is spread. Are both "
            "tables in one reference system and unit, with x and y the same way round?"
        )
