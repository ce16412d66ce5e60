"""A plan as map features. Properties are flat, so that a GIS can style and filter by each."""

import json
import math
from collections.abc import Iterator
from typing import Any

from queuesite.documents.instance import Instance, Place
from queuesite.documents.plan import PlanDocument
from queuesite.network.bridge import Network
from queuesite.reports.exporting.rows import QUEUE_FIGURES, assignment_rows

Feature = dict[str, Any]
Position = tuple[float, float]
"""Longitude, then latitude."""


def is_geographic(instance: Instance) -> bool:
    return any(map(position_of, instance.customers)) or any(map(position_of, instance.sites))


def plan_geojson(instance: Instance, plan: PlanDocument) -> bytes:
    features = [*_sites(instance, plan), *_customers(instance, plan), *_lines(instance, plan)]
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False).encode()


def _sites(instance: Instance, plan: PlanDocument) -> Iterator[Feature]:
    opened = {site.id: site for site in plan.sites}
    for site in instance.sites:
        properties: dict[str, Any] = {"kind": "site", "id": site.id, "open": site.id in opened}
        if chosen := opened.get(site.id):
            properties |= {"level": chosen.level, "capacity": chosen.capacity, "fixed_cost": chosen.fixed_cost}
            properties |= {
                f"{figure}_{period.id}": getattr(period, figure)
                for figure in QUEUE_FIGURES
                for period in chosen.periods
            }
        yield _feature(_point(site), properties)


def _customers(instance: Instance, plan: PlanDocument) -> Iterator[Feature]:
    for customer, demands in zip(instance.customers, Network(instance).demand.T.tolist(), strict=True):
        properties: dict[str, Any] = {"kind": "customer", "id": customer.id}
        for period, demand in zip(instance.periods, demands, strict=True):
            properties[f"demand_{period.id}"] = demand
            properties[f"site_{period.id}"] = plan.assignments[period.id][customer.id]
        yield _feature(_point(customer), properties)


def _lines(instance: Instance, plan: PlanDocument) -> Iterator[Feature]:
    customers: dict[object, Position | None] = {customer.id: position_of(customer) for customer in instance.customers}
    sites: dict[object, Position | None] = {site.id: position_of(site) for site in instance.sites}
    headings, *rows = assignment_rows(instance, plan)
    for row in rows:
        properties = dict(zip(map(str, headings), row, strict=True))
        start, end = customers[properties["customer"]], sites.get(properties["site"])
        if start and end:
            yield _feature(line_between(start, end), {"kind": "assignment"} | properties)


def _feature(geometry: dict[str, Any] | None, properties: dict[str, Any]) -> Feature:
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def position_of(place: Place) -> Position | None:
    return None if place.lon is None or place.lat is None else (math.remainder(place.lon, 360), place.lat)


def _point(place: Place) -> dict[str, Any] | None:
    position = position_of(place)
    return {"type": "Point", "coordinates": position} if position else None


def line_between(start: Position, end: Position) -> dict[str, Any]:
    """RFC 7946 cuts a line at the 180th meridian, or it would be drawn the long way round."""
    if abs(start[0] - end[0]) <= 180:
        return {"type": "LineString", "coordinates": [start, end]}
    edge = math.copysign(180, start[0])
    before, after = 180 - abs(start[0]), 180 - abs(end[0])
    lat = start[1] + (end[1] - start[1]) * before / (before + after or 1)
    return {"type": "MultiLineString", "coordinates": [[start, (edge, lat)], [(-edge, lat), end]]}
