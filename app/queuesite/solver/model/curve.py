"""The delay cost of a queue as a function of its load: its value, slope, inverses and largest load.

The costing and every search see the queue model through this module alone. Its functions take numbers or arrays that
broadcast together. Kernels compile those in `KERNEL_FUNCTIONS`, and call them on records with the fields of a `Curve`.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from queuesite.solver.arrays import Flags, Floats, Records
from queuesite.solver.model import queueing
from queuesite.solver.model.elementwise import anywhere, select
from queuesite.solver.model.queueing import Queue, Values
from queuesite.solver.model.structure import Structure
from queuesite.solver.tolerances import BOUND_ERROR, LIMIT_ERROR, SATURATION

AnyCurve = Any
"""A `Curve`, or a kernel's record with its fields."""


class Curve(NamedTuple):
    """The fields of a `Queue`, and two more. Multiplying `capacity` and `max_load` alike stretches the load axis."""

    servers: Values
    capacity: Values
    variability: Values
    price: Values
    """Money for each request in the system."""
    max_load: Values

    @classmethod
    def of(cls, records: Records) -> "Curve":
        return cls._make(records[name] for name in cls._fields)

    def at(self, index: Any) -> "Curve":
        return Curve(*(field[index] for field in self))


def curve_structure(queues: Queue) -> Structure:
    """The properties that the delay costs of all these queues have."""
    structure = Structure.CONVEX_COST | Structure.FASTER_IS_CHEAPER | Structure.POLE_AT_CAPACITY
    return structure if anywhere(queues.servers > 1) else structure | Structure.POLLACZEK_KHINCHINE


def stable_load(queues: Queue) -> Floats:
    """The largest load at which waiting can be measured, and so be priced or limited."""
    return np.asarray((1 - SATURATION) * queues.capacity)


def largest_load(queues: Queue, is_priced: Flags) -> Floats:
    """The largest legal load before any limit. A queue whose delay is free may be filled to capacity."""
    return np.where(is_priced, stable_load(queues), (1 + LIMIT_ERROR) * queues.capacity)


def delay_cost(curve: AnyCurve, load: Values) -> Values:
    """The curve's value, which is infinite above the largest load."""
    is_queued = (load <= curve.max_load) & (curve.price > 0)
    number = queueing.mean_in_system(curve, select(is_queued, load, 0.0)) if anywhere(is_queued) else 0.0
    return select(load > curve.max_load, math.inf, curve.price * number)


def marginal_cost(curve: AnyCurve, load: Values) -> Values:
    """The curve's slope, in money per unit of load. Above the largest load it is the slope there."""
    load = select(curve.price > 0, np.minimum(load, curve.max_load), 0.0)
    return curve.price * queueing.slope(curve, load) if anywhere(curve.price > 0) else 0.0 * load


def curvature(curve: AnyCurve, load: Values) -> Values:
    """The derivative of `marginal_cost`, for a curve with a price."""
    return curve.price * queueing.curvature(curve, load)


def tangent_at(curve: AnyCurve, load: Values) -> tuple[Values, Values]:
    """The slope and intercept of a line that touches a convex curve at this load, lowered for rounding."""
    rate = marginal_cost(curve, load)
    return rate, delay_cost(curve, load) - rate * (load + BOUND_ERROR * curve.capacity)


def starts_at_least(curve: AnyCurve, rate: Values) -> Values:
    """Whether the marginal cost at no load is at least `rate`."""
    return rate * curve.capacity <= curve.price * curve.servers


def is_no_steeper(curve: AnyCurve, load: Values, rate: Values) -> Values:
    """Whether the marginal cost at this load is at most `rate`. For one server that needs no division."""
    if anywhere(curve.servers > 1):
        return curve.price * queueing.slope(curve, load) <= rate
    spare = curve.capacity - load
    surplus = rate * curve.capacity - curve.price * (1 - curve.variability)
    return curve.price * curve.variability * curve.capacity**2 <= surplus * spare * spare


def load_at_rate(curve: AnyCurve, rate: Values, least: Values) -> Values:
    """The inverse of a priced curve's slope, which may pass `max_load`. `least`, a load not above it, saves steps."""
    return queueing.load_at_slope(curve, rate / curve.price, least)


def affordable_load(curve: AnyCurve, money: float, margin: float) -> Floats:
    """The inverse of the curve's value, or more: no larger load costs at most `money` times `margin`."""
    with np.errstate(over="ignore"):
        number = money / np.where(curve.price > 0, curve.price, 1) * margin
        return np.where(curve.price > 0, queueing.load_holding(curve, number), np.inf)


def error_growth(curve: AnyCurve, load: Values) -> Values:
    """About the factor by which the delay cost magnifies a relative error in its load."""
    return 1 / (1 - load / curve.capacity)


def is_no_slower(one: Queue, other: Queue) -> Flags:
    """Whether its servers are no fewer, no slower and no more variable. Capacity alone does not decide."""
    is_as_fast = (one.capacity / one.servers >= other.capacity / other.servers) & (one.capacity >= other.capacity)
    return np.asarray(is_as_fast & (one.servers >= other.servers) & (one.variability <= other.variability))


KERNEL_FUNCTIONS: tuple[Any, ...] = delay_cost, marginal_cost, tangent_at, starts_at_least, is_no_steeper, load_at_rate
KERNEL_FUNCTIONS += queueing.KERNEL_FORMULAS
