"""The one knapsack row that binds the choice of levels: the budget, or else that the sites must hold all demand."""

import math
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Floats
from queuesite.solver.model.standard_form import StandardForm
from queuesite.solver.tolerances import TOTAL_ERROR, sum_error

MOST_PARTS = 20
"""A unit that divides all capacities is sought among the smallest one's halves, thirds and so on, up to this."""

FINE_UNITS = 2**16
"""Where there is no such unit, the demand is cut into so many."""


class BudgetRow(NamedTuple):
    spend: Floats
    """(site, level). Capacity counts as a negative spend."""
    budget: float


def budget_row(form: StandardForm) -> BudgetRow:
    """The budget where it can bind, and otherwise the capacity row of the busiest period."""
    dearest = np.sort(form.spend.max(axis=1, where=form.usable, initial=0.0))[::-1]
    if math.fsum(dearest[: form.max_open].tolist()) > form.max_spend:
        return BudgetRow(np.array(form.spend), form.max_spend * (1 + sum_error(len(form.spend))))
    needed = form.demand[:, ~form.optional].sum(axis=1) * (1 - TOTAL_ERROR)
    period = int(needed.argmax())
    return capacity_row(form.level_max_load[period], float(needed[period]))


def capacity_row(loads: Floats, needed: float) -> BudgetRow:
    """The levels, with these largest loads, carry what is needed."""
    spend = np.zeros(loads.shape)
    useful = loads > 0
    if needed == 0 or not useful.any():
        return BudgetRow(spend, math.inf)
    units, wanted = _in_whole_units(np.minimum(loads[useful], needed), needed)
    spend[useful] = -units
    return BudgetRow(spend, -wanted)


def _in_whole_units(loads: Floats, needed: float) -> tuple[Floats, float]:
    """Capacities, and the demand rounded up. That is valid for any units, as none holds more than the roomiest."""
    finest = needed / FINE_UNITS
    units = np.ceil(loads / finest)
    candidates = loads.min() / np.arange(1, MOST_PARTS + 1)
    counts = loads / candidates[candidates >= finest, None]
    is_dividing = ((np.abs(counts - counts.round()) <= 0.01) | (loads >= needed)).all(axis=1)
    if is_dividing.any():
        counts = counts[is_dividing.argmax()]
        units = np.where(loads < needed, counts.round(), np.ceil(counts))
    return units, float(np.ceil(needed / (loads / units).max() * (1 - TOTAL_ERROR)))
