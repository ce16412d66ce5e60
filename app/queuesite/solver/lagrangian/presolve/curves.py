"""Each queue's curves, with the caps on load that a search may use."""

import numpy as np

from queuesite.solver.arrays import Floats, Records
from queuesite.solver.divisors import typed_grain
from queuesite.solver.lagrangian.kernels.curves import CURVE
from queuesite.solver.lagrangian.kernels.workspace import FEW_STAFFINGS
from queuesite.solver.model.curve import Curve, marginal_cost, tangent_at
from queuesite.solver.model.standard_form import StandardForm
from queuesite.solver.model.structure import Structure
from queuesite.solver.tolerances import TOTAL_ERROR, sum_error

CAP_ROUNDING_NEEDS = Structure.WHOLE_CUSTOMERS

USUAL_SAFETY = 0.5
"""First tangents touch where the spare servers are about this multiple of the root of the busy ones."""


def searched_curves(form: StandardForm, unit: float) -> Records:
    """(site, period, staffing), with loads in multiples of `unit`, a power of two.

    Where all demands are multiples of one amount, each cap is rounded down to a multiple of it.
    """
    widening = 1 + sum_error(form.shape[1])
    periods, sites, staffings = form.max_load.shape
    curves = np.zeros((sites, periods, staffings), CURVE)
    for name, values in form.queues._asdict().items():
        curves[name] = values[:, None]
    curves["capacity"] = curves["capacity"] * widening / unit
    curves["price"] = form.delay_price[:, None]
    curves["staff_cost"] = form.staff_cost.transpose(1, 0, 2)
    curves["legal_load"] = form.max_load.transpose(1, 0, 2) / unit
    for period, demand in enumerate(form.demand):
        max_load = np.minimum(form.max_load[period] * widening, demand.sum() * (1 + TOTAL_ERROR))
        if CAP_ROUNDING_NEEDS in form.structure and (grain := typed_grain(demand)):
            max_load = np.minimum(max_load, np.floor(max_load / grain * (1 + TOTAL_ERROR)) * grain * (1 + TOTAL_ERROR))
        curves["max_load"][:, period] = max_load / unit
    curve = Curve.of(curves)
    curves["steepest"] = marginal_cost(curve, curve.max_load)
    if staffings > FEW_STAFFINGS:
        load = np.minimum(curve.capacity / (1 + USUAL_SAFETY / np.sqrt(curve.servers)), curve.max_load)
        curves["slope"], curves["intercept"] = tangent_at(curve, load)
    return curves


def free_curves(shape: tuple[int, ...], max_load: Floats | float) -> Records:
    """The curves of a stand-in site, which takes any load up to `max_load` at no cost."""
    curves = np.zeros(shape, CURVE)
    curves["servers"] = curves["capacity"] = 1.0
    curves["max_load"] = max_load * (1 + TOTAL_ERROR)
    curves["legal_load"] = np.inf
    return curves
