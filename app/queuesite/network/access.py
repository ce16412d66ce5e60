"""The three forms of access cost, as arrays. What is the same in every period is held once."""

from collections.abc import Sequence

import numpy as np

from queuesite.documents.instance import AccessCost, Instance, Pair, Period, Place
from queuesite.solver.arrays import Floats

EARTH_RADIUS_KM = 6371.0088


def access_values(instance: Instance) -> Floats:
    """(1 or period, customer, site): the values before cutoff and rate; infinity where none is given."""
    access = instance.access_cost
    if access.matrix is not None:
        return access.matrix.values.reshape(-1, len(instance.customers), len(instance.sites))
    if access.pairs is not None:
        return _from_pairs(instance, access.pairs)
    measure = _euclidean if access.distance == "euclidean" else _haversine
    return measure(instance.customers, instance.sites)[None]


def access_costs(access: AccessCost, values: Floats, demand: Floats) -> Floats:
    """(1 or period, customer, site): money for serving the whole customer; infinity forbids the pair."""
    forbidden = np.isinf(values) if access.cutoff is None else values > access.cutoff
    with np.errstate(invalid="ignore"):
        costs = values * access.rate
        if access.per_unit_demand:
            costs = costs * (demand[:1] if (demand == demand[0]).all() else demand)[:, :, None]
    np.copyto(costs, np.inf, where=forbidden)
    return costs


def _from_pairs(instance: Instance, pairs: list[Pair]) -> Floats:
    periods, customers, sites = positions(instance.periods), positions(instance.customers), positions(instance.sites)
    period = np.array([periods.get(pair.get("period") or "", -1) for pair in pairs], dtype=np.intp)
    customer = np.array([customers[pair["customer"]] for pair in pairs], dtype=np.intp)
    site = np.array([sites[pair["site"]] for pair in pairs], dtype=np.intp)
    cost = np.array([pair["cost"] for pair in pairs], dtype=np.float64)
    always = period < 0
    values = np.full((1 if always.all() else len(periods), len(customers), len(sites)), np.inf)
    values[:, customer[always], site[always]] = cost[always]
    values[period[~always], customer[~always], site[~always]] = cost[~always]
    return values


def positions(items: Sequence[Period | Place]) -> dict[str, int]:
    """Each item's position, by its id."""
    return {item.id: position for position, item in enumerate(items)}


def _column(places: Sequence[Place], field: str) -> Floats:
    return np.array([getattr(place, field) for place in places], dtype=np.float64)


def _euclidean(customers: Sequence[Place], sites: Sequence[Place]) -> Floats:
    east, north = (np.subtract.outer(_column(customers, axis), _column(sites, axis)) for axis in "xy")
    return np.asarray(np.hypot(east, north, out=east))


def _haversine(customers: Sequence[Place], sites: Sequence[Place]) -> Floats:
    from_lat, to_lat = np.radians(_column(customers, "lat")), np.radians(_column(sites, "lat"))
    chord = np.sin(np.radians(np.subtract.outer(_column(customers, "lon"), _column(sites, "lon"))) / 2) ** 2
    chord *= np.outer(np.cos(from_lat), np.cos(to_lat))
    chord += np.sin(np.subtract.outer(from_lat, to_lat) / 2) ** 2
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(chord.clip(0, 1, out=chord), out=chord), out=chord))
