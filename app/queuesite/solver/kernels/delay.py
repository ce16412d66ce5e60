"""The delay cost of one queue at one level, as a function of its load. It is convex and increasing."""

import math
from typing import NamedTuple

from queuesite.solver.arrays import Floats
from queuesite.solver.kernels.compiling import inner

CAPACITY, VARIABILITY, PRICE, MAX_LOAD = range(4)
"""The last axis of `Model.curves`."""


class Curve(NamedTuple):
    capacity: float
    variability: float
    price: float
    max_load: float


@inner
def curve_of(curves: Floats, queue: int, level: int) -> Curve:
    return Curve(
        curves[queue, level, CAPACITY],
        curves[queue, level, VARIABILITY],
        curves[queue, level, PRICE],
        curves[queue, level, MAX_LOAD],
    )


@inner
def delay_cost(curve: Curve, load: float) -> float:
    """Infinite above the largest allowed load."""
    if load > curve.max_load:
        return math.inf
    if curve.price == 0:
        return 0.0
    spare = curve.capacity - load
    return curve.price * load * (spare + curve.variability * load) / (curve.capacity * spare)


@inner
def marginal_cost(curve: Curve, load: float) -> float:
    """The slope of the delay cost, in money per unit of load."""
    if curve.price == 0:
        return 0.0
    crowding = curve.capacity / (curve.capacity - load)
    return curve.price / curve.capacity * (1 + curve.variability * (crowding * crowding - 1))


@inner
def worth_loading(curve: Curve, load: float, rate: float) -> bool:
    """Whether this load is allowed and its marginal cost is at most `rate`. It needs no division."""
    spare = curve.capacity - load
    surplus = rate * curve.capacity - curve.price * (1 - curve.variability)
    return load <= curve.max_load and curve.price * curve.variability * curve.capacity**2 <= surplus * spare * spare


@inner
def best_load(curve: Curve, rate: float) -> float:
    """The load that gains most when each unit of it earns `rate`."""
    if rate * curve.capacity <= curve.price:
        return 0.0
    if curve.price == 0:
        return curve.max_load
    crowding = math.sqrt(1 + (rate * curve.capacity / curve.price - 1) / curve.variability)
    return min(curve.capacity * (1 - 1 / crowding), curve.max_load)
