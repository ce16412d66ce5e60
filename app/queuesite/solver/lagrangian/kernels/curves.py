"""A delay curve as a record for kernels, and the load that gains most on it at a given rate."""

import numpy as np

from queuesite.solver.lagrangian.kernels.compiling import inlined, inner, record_type
from queuesite.solver.model.curve import AnyCurve, Curve, delay_cost, is_no_steeper, load_at_rate, starts_at_least
from queuesite.solver.tolerances import BOUND_ERROR

CURVE = record_type(
    [
        *((name, np.float64) for name in Curve._fields),  # `max_load` is widened, as `tolerances` requires.
        ("legal_load", np.float64),  # As the costing has it.
        ("steepest", np.float64),  # At least the marginal cost at `max_load`.
        ("staff_cost", np.float64),
        ("slope", np.float64),  # A tangent at a likely load.
        ("intercept", np.float64),
    ]
)


@inlined
def is_worth_loading(curve: AnyCurve, load: float, rate: float) -> bool:
    """Whether this load is allowed, and its marginal cost is at most `rate`."""
    return load <= curve.max_load and (rate >= curve.steepest or is_no_steeper(curve, load, rate))


@inner
def best_load(curve: AnyCurve, rate: float, least: float) -> float:
    """The load that gains most when each unit of it earns `rate`. It is known to be at least `least`."""
    if starts_at_least(curve, rate):
        return 0.0
    if rate >= curve.steepest:
        return curve.max_load
    return min(load_at_rate(curve, rate, least), curve.max_load)


@inner
def best_gain(curve: AnyCurve, rate: float, base: float) -> float:
    """The most that load on top of `base` can earn at `rate`, less the whole delay cost: the convex conjugate."""
    load = max(best_load(curve, rate, 0.0), base)
    return rate * (load - base) - delay_cost(curve, load) + BOUND_ERROR * rate * load
