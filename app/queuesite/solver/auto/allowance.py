"""The one knapsack row that binds the choice of options: the budget, or else that all sites must hold the demand."""

import math

import numpy as np

from queuesite.solver.arrays import Floats
from queuesite.solver.standard_form import StandardForm

MOST_PARTS = 20
"""A unit that divides all capacities is sought among the smallest one's halves, thirds and so on, up to this."""

FINE_UNITS = 2**16
"""Where there is no such unit, the demand is cut into so many."""

SLACK = 1e-10
"""Totals of demand are given this much room, so that rounding cannot rule out a plan that fits exactly."""


def allowance_row(problem: StandardForm, fixed: Floats) -> tuple[Floats, float]:
    """What each (site, option) spends, and the most that a plan may spend. Capacity counts as a negative spend."""
    if problem.max_spend < math.inf:
        spend = np.zeros(fixed.shape)
        spend[: len(problem.spend), :-1] = problem.spend
        return spend, float(problem.max_spend)
    _, _, sites, levels = problem.shape
    needed = problem.demand[:, ~problem.optional].sum(axis=1) * (1 - SLACK)
    period = int(needed.argmax())
    spend, loads = np.zeros(fixed.shape), problem.max_load[period]
    useful = loads > 0
    if needed[period] == 0 or not useful.any():
        return spend, math.inf
    units, wanted = _in_whole_units(np.minimum(loads[useful], needed[period]), float(needed[period]))
    spend[:sites, :levels][useful] = -units
    return spend, -wanted


def _in_whole_units(loads: Floats, needed: float) -> tuple[Floats, float]:
    """Capacities, and the demand rounded up. That is valid for any units, as none holds more than the roomiest."""
    finest = needed / FINE_UNITS
    units = np.ceil(loads / finest)
    for parts in range(1, MOST_PARTS + 1):
        if (unit := loads.min() / parts) < finest:
            break
        counts = loads / unit
        if np.allclose(counts[loads < needed], counts[loads < needed].round(), rtol=0, atol=0.01):
            units = np.where(loads < needed, counts.round(), np.ceil(counts))
            break
    return units, float(np.ceil(needed / (loads / units).max() * (1 - SLACK)))
