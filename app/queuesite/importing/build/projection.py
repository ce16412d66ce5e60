"""Customers and sites brought into one reference system."""

from dataclasses import replace

import numpy as np

from queuesite.importing.build.columns import tidied
from queuesite.importing.build.coordinates import Coordinates
from queuesite.importing.build.entries import Shared
from queuesite.importing.formats.systems import WGS84, described, is_same, stretch, transformed, unit_of
from queuesite.importing.mapping import Travel
from queuesite.importing.roles import Role

SAME_DEGREES = 5e-5
"""About five metres. A datum that differs from WGS 84 by less keeps the file's own figures."""

MOST_STRETCH = 1.05
FAR_SIZES = 5
"""Two clouds of points are far apart if the gap is this many times the larger one's size."""
STRAY_SIZES = 15
"""A stray is this many times as far from the middle as three in four places are, and in degrees at least one."""
FEWEST_FOR_STRAYS = 4


def position_fields(located: list[Coordinates], travel: Travel, *, needed: bool) -> dict[Role, Shared]:
    """Each table's x and y in the mapping's plane, if it has one, and its lat and lon where these can be known.

    Plain x and y cannot be compared with degrees, so a table of the kind that the mapping lacks has no position.
    """
    is_plane = travel.distance == "euclidean"
    fields: dict[Role, Shared] = {}
    common = []
    for points in located:
        if (points.system is None) != (is_plane and travel.plane is None):
            continue
        shared = fields[points.table.role] = {}
        common.append(_in_system(points, (travel.plane if is_plane else WGS84) or points.system))
        if is_plane:
            shared |= _axes(common[-1], "x", "y")
        if points.system:
            on_earth = _in_system(points, WGS84, is_beside=True) if is_plane else common[-1]
            shared |= reversed(_axes(on_earth, "lon", "lat").items())
            if travel.plane and needed:
                _check_stretch(travel.plane, on_earth)
    for points in common:
        _check_strays(points)
    _check_nearness(common, in_degrees=not is_plane)
    return fields


def _in_system(points: Coordinates, target: str | None, *, is_beside: bool = False) -> Coordinates:
    system = points.system
    if system is None or target is None or is_same(system, target):
        return points
    x, y = transformed(points.x, points.y, system, target)
    cause = f"the position lies outside {described(system)}. Is that the file's reference system?"
    points.table.report((int(row), points.columns[0], cause) for row in np.flatnonzero(np.isinf(x + y)))
    if points.in_degrees and target == WGS84 and not (np.hypot(x - points.x, y - points.y) > SAME_DEGREES).any():
        points.table.note(f"Positions are degrees in {described(system)}.")
        return points
    if is_beside:
        points.table.note(f"Positions are in {described(system)}, unit {unit_of(system)}; lat and lon are added.")
    else:
        points.table.note(f"Reprojected from the reference system {described(system)} to {described(target)}.")
    digits = 7 if target == WGS84 else 2
    x, y = (np.where(np.isinf(axis), np.nan, axis.round(digits)) for axis in (x, y))
    return replace(points, x=x, y=y, system=target)


def _axes(points: Coordinates, east: str, north: str) -> Shared:
    return {east: (points.columns[0], tidied(points.x)), north: (points.columns[1], tidied(points.y))}


def _check_stretch(system: str, on_earth: Coordinates) -> None:
    if np.isnan(on_earth.x).all():
        return
    factor = stretch(system, float(np.nanmedian(on_earth.x)), float(np.nanmedian(on_earth.y)))
    if np.isfinite(factor) and not 1 / MOST_STRETCH < factor < MOST_STRETCH:
        on_earth.table.findings.warn(
            f"Here {described(system)} makes distances {factor:.1f} times their length on the ground. For true "
            f"distances, set {on_earth.table.findings.offer('distance')} to haversine_km."
        )


def _check_strays(points: Coordinates) -> None:
    """A lost sign, a swapped pair or a geocoder's namesake puts one place far away. 0, 0 is questioned already."""
    rows = np.flatnonzero(~np.isnan(points.x + points.y) & ((points.x != 0) | (points.y != 0)))
    if len(rows) < FEWEST_FOR_STRAYS:
        return
    x, y = points.x[rows], points.y[rows]
    away = np.hypot(x - np.median(x), y - np.median(y))
    usual = np.sort(away)[len(rows) * 3 // 4 - 1]
    strays = rows[away > max(STRAY_SIZES * usual, 1 if points.in_degrees else 0)]
    if usual and len(strays):
        table = points.table
        more = f", like {len(strays) - 1:,} more" * (len(strays) > 1)
        table.warn(f"{table.row_name(int(strays[0]))} lies far from the rest{more}. Check its position.")


def _check_nearness(common: list[Coordinates], *, in_degrees: bool) -> None:
    clouds = [np.column_stack([points.x, points.y])[~np.isnan(points.x + points.y)] for points in common]
    if len(clouds) < 2 or not all(map(len, clouds)):
        return
    table = common[1].table
    here, there = (np.median(cloud, axis=0) for cloud in clouds)
    size = max(float(np.hypot(*np.ptp(cloud, axis=0))) for cloud in clouds)
    gap = float(np.hypot(*(here - there)))
    if in_degrees and gap > max(3, 10 * np.hypot(*(here - there[::-1]))):
        table.warn("the sites lie far from the customers. Are lat and lon swapped in one table?")
    elif gap > FAR_SIZES * size > 0 and (not in_degrees or gap > 1):
        table.warn(
            f"the sites lie far from the customers: {gap / size:,.0f} times as far as either is spread. Are both "
            "tables in one reference system and unit, with x and y the same way round?"
        )
