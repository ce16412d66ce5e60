"""The delay cost of one queue with one staffing, as a function of its load. It is convex and increasing."""

import math
from typing import Any, NamedTuple

import numpy as np

from queuesite.solver.lagrangian.kernels.compiling import inlined, inner, record_type
from queuesite.solver.model.queueing import load_at_slope, mean_in_system, slope, slope_is_within
from queuesite.solver.tolerances import BOUND_ERROR

CURVE = record_type(
    [
        ("servers", np.float64),
        ("capacity", np.float64),
        ("variability", np.float64),
        ("price", np.float64),  # Money for each request in the system.
        ("max_load", np.float64),  # Widened, as `tolerances` requires of a search.
        ("legal_load", np.float64),  # As the costing has it.
        ("steepest", np.float64),  # At least the marginal cost at `max_load`.
        ("staff_cost", np.float64),
        ("slope", np.float64),  # A tangent at a likely load.
        ("intercept", np.float64),
    ]
)

Curve = Any
"""One record of `CURVE`."""


class Tangent(NamedTuple):
    """A line that the delay cost never falls below."""

    slope: float
    intercept: float


@inner
def delay_cost(curve: Curve, load: float) -> float:
    """Infinite above the largest allowed load."""
    if load > curve.max_load:
        return math.inf
    return curve.price * mean_in_system(curve, load) if curve.price > 0 else 0.0


@inner
def marginal_cost(curve: Curve, load: float) -> float:
    """The slope of the delay cost, in money per unit of load."""
    return curve.price * slope(curve, min(load, curve.max_load)) if curve.price > 0 else 0.0


@inner
def tangent_at(curve: Curve, load: float) -> Tangent:
    rate = marginal_cost(curve, load)
    return Tangent(rate, delay_cost(curve, load) - rate * (load + BOUND_ERROR * curve.capacity))


@inlined
def is_worth_loading(curve: Curve, load: float, rate: float) -> bool:
    """Whether this load is allowed, and its marginal cost is at most `rate`."""
    return load <= curve.max_load and (rate >= curve.steepest or slope_is_within(curve, load, curve.price, rate))


@inner
def best_load(curve: Curve, rate: float, least: float) -> float:
    """The load that gains most when each unit of it earns `rate`. It is known to be at least `least`."""
    if rate * curve.capacity <= curve.price * curve.servers:
        return 0.0
    if rate >= curve.steepest:
        return curve.max_load
    return min(load_at_slope(curve, rate / curve.price, least), curve.max_load)


@inner
def best_gain(curve: Curve, rate: float, base: float) -> float:
    """The most that load on top of `base` can earn at `rate`, less the whole delay cost: the convex conjugate."""
    load = max(best_load(curve, rate, 0.0), base)
    return rate * (load - base) - delay_cost(curve, load) + BOUND_ERROR * rate * load
