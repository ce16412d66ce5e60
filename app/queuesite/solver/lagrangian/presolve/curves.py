"""Each queue's curves, with the caps on load that a search may use."""

import numpy as np

from queuesite.solver.arrays import Flags, Floats, Records
from queuesite.solver.lagrangian.kernels.curves import CURVE
from queuesite.solver.lagrangian.kernels.workspace import FEW_STAFFINGS
from queuesite.solver.model.queueing import Queue, mean_in_system, slope
from queuesite.solver.model.standard_form import StandardForm
from queuesite.solver.tolerances import BOUND_ERROR, LIMIT_ERROR, TOTAL_ERROR, sum_error

DEMAND_SCALES = 1.0, 1000.0
"""Demands that people type are whole numbers or have a few decimals."""

USUAL_SAFETY = 0.5
"""First tangents touch where the spare servers are about this multiple of the root of the busy ones."""


def searched_curves(form: StandardForm, unit: float) -> Records:
    """(site, period, staffing), with loads in multiples of `unit`, a power of two."""
    widening = 1 + sum_error(form.shape[1])
    periods, sites, staffings = form.max_load.shape
    curves = np.zeros((sites, periods, staffings), CURVE)
    curves["servers"] = form.queues.servers[:, None]
    curves["capacity"] = form.queues.capacity[:, None] * widening / unit
    curves["variability"] = form.queues.variability[:, None]
    curves["price"] = form.delay_price[:, None]
    curves["staff_cost"] = form.staff_cost.transpose(1, 0, 2)
    curves["legal_load"] = form.max_load.transpose(1, 0, 2) / unit
    for period, demand in enumerate(form.demand):
        max_load = np.minimum(form.max_load[period] * widening, demand.sum() * (1 + TOTAL_ERROR))
        curves["max_load"][:, period] = (max_load if form.rule == "split" else _reachable(max_load, demand)) / unit
    is_queued = curves["price"] > 0
    queued = curves[is_queued]
    queues = Queue(queued["servers"], queued["capacity"], queued["variability"])
    curves["steepest"][is_queued] = queued["price"] * slope(queues, queued["max_load"])
    if staffings > FEW_STAFFINGS:
        load = np.minimum(queues.capacity / (1 + USUAL_SAFETY / np.sqrt(queues.servers)), queued["max_load"])
        rate = curves["slope"][is_queued] = queued["price"] * slope(queues, load)
        delay = queued["price"] * mean_in_system(queues, load)
        curves["intercept"][is_queued] = delay - rate * (load + BOUND_ERROR * queues.capacity)
    return curves


def free_curves(shape: tuple[int, ...], max_load: Floats | float) -> Records:
    """Those of a stand-in site, which takes any load up to this at no cost."""
    curves = np.zeros(shape, CURVE)
    curves["servers"] = curves["capacity"] = 1.0
    curves["max_load"] = max_load * (1 + TOTAL_ERROR)
    curves["legal_load"] = np.inf
    return curves


def _reachable(max_load: Floats, demand: Floats) -> Floats:
    """Lower one period's caps to a multiple of any unit that divides every demand. It assumes whole customers."""
    positive = demand[demand > 0]
    largest = float(demand.max())
    for scale in (*DEMAND_SCALES, 1 / float(positive.min())) if len(positive) else ():
        if largest * scale < 2**31 and _is_whole(largest * scale) and _is_whole(positive * scale).all():
            unit = np.gcd.reduce(np.rint(positive * scale).astype(np.int64)) / scale
            multiple = np.floor(max_load / unit * (1 + TOTAL_ERROR)) * unit * (1 + TOTAL_ERROR)
            return np.asarray(np.minimum(max_load, multiple))
    return np.asarray(max_load)


def _is_whole(values: Floats | float) -> Flags:
    whole = np.rint(values)
    return np.asarray(abs(values - whole) <= LIMIT_ERROR * whole)
