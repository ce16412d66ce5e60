"""The part of a master problem that all formulations share: the sites, their rules and the scale of money."""

import math
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Flags, Floats, Ints
from queuesite.solver.mip.formulations.curves import CurvePoint, DelayCurves
from queuesite.solver.mip.formulations.numerics import HIGHEST_PRICE, LOOSENING, SCALED_ROOM
from queuesite.solver.mip.formulations.rules import add_site_rows, add_staffing_rows
from queuesite.solver.mip.linear import Indices, LinearModel
from queuesite.solver.mip.reduction import Reduction
from queuesite.solver.model.plan import CLOSED, Plan
from queuesite.solver.model.structure import Structure
from queuesite.solver.tolerances import BOUND_ERROR


class MasterSolution(NamedTuple):
    """A master's answer. It may break a limit by the back end's tolerance. Under `split`, its pairs mean nothing."""

    plan: Plan
    staffing: Ints
    """(period, site): -1 where the site is closed."""


class Master:
    """A relaxation of the plans that cost at most `ceiling`: the best of them is a solution that costs no more."""

    def __init__(self, reduction: Reduction, ceiling: float) -> None:
        self.reduction = reduction
        self.form = form = reduction.form
        self.has_shares = Structure.DIVISIBLE_DEMAND in form.structure
        self.model = LinearModel()
        self.room = ceiling * (1 + BOUND_ERROR) - reduction.base_cost
        """Money that a plan may spend beyond the unavoidable."""
        likely_room = self.room if self.room < math.inf else self._cost_of_a_poor_plan()
        self.span = max(likely_room, float(form.delay_price.max()) / HIGHEST_PRICE)
        """The scale of money."""
        self.unit = math.ldexp(1, math.ceil(math.log2(self.span))) / SCALED_ROOM
        """Money per unit of the model's cost."""
        self.curves = DelayCurves(reduction, form.delay_price / self.unit, self.room / self.unit)
        self.queued: Flags = (self.curves.price > 0)[:, None] & (self.curves.max_load.max(axis=2) > 0)
        """(period, site): where delay can cost something."""
        fullest = np.where(self.queued[:, :, None], self.curves.max_load, 0)
        worst_delay = self.curves.cost(CurvePoint._make([*np.indices(fullest.shape, sparse=True), fullest]))
        self.most_delay = self._at_most(worst_delay.max(axis=2))
        """(period, site)"""
        self.opens, self.runs = self._add_sites()
        """Columns, by (site, level) and by (period, site, staffing). They are the same where nothing is staffed."""
        most_flow = self._at_most(reduction.dearest_pairs() / self.unit + self.most_delay.sum(axis=1))
        self.flow_cost = self.model.add_columns((most_flow > 0) & self.has_shares, cost=1, upper=most_flow)
        """(period,): under `split`, columns for the cost of pairs and delay."""

    def money(self, cost: float) -> float:
        return self.reduction.base_cost + cost * self.unit

    def solution(self, values: Floats) -> MasterSolution:
        is_set = np.append(values > 0.5, False)
        levels = _position(is_set[self.opens])
        return MasterSolution(
            self.reduction.plan(levels, self._taken_pairs(levels, is_set)), _position(is_set[self.runs])
        )

    def _taken_pairs(self, levels: Ints, is_set: Flags) -> Indices:
        return np.zeros(0, np.intp)

    def _add_sites(self) -> tuple[Indices, Indices]:
        reduction = self.reduction
        form = self.form
        fits = reduction.base_load[:, :, None] <= self.curves.max_load * reduction.widening
        is_own_staffing = (form.first_staffing == np.arange(form.shape[3])) | ~reduction.usable
        if not form.is_staffed and is_own_staffing.all() and fits.shape[2] == form.shape[3]:
            cost = reduction.level_cost + form.staff_cost.sum(axis=0)
            opens = self._add_binaries(reduction.usable, np.where(fits.all(axis=0), cost, np.inf))
            runs = np.broadcast_to(opens, fits.shape)
        else:
            opens = self._add_binaries(reduction.usable, reduction.level_cost)
            runs = self._add_binaries(reduction.runnable, np.where(fits, form.staff_cost, np.inf))
            add_staffing_rows(self.model, form, opens, runs)
        add_site_rows(self.model, reduction, opens)
        return opens, runs

    def _add_binaries(self, present: Flags, cost: Floats) -> Indices:
        """Binary columns. One that alone costs more than the room is fixed at 0, so no huge cost reaches a back end."""
        is_affordable = (cost <= self.room) & (cost < np.inf)
        cost = np.where(is_affordable, cost, 0) / self.unit
        return self.model.add_columns(present, cost=cost, upper=is_affordable, integer=True)

    def _at_most(self, worst_cost: Floats) -> Floats:
        return np.asarray(np.minimum(worst_cost, self.room / self.unit) * LOOSENING)

    def _cost_of_a_poor_plan(self) -> float:
        """A generous guess at `room`, which sets the scale of money until a plan is known."""
        reduction = self.reduction
        delay = self.form.delay_price.sum() * self.form.queues.servers.max(axis=1).sum()
        staff = self.form.staff_cost.max(axis=2, where=reduction.runnable, initial=0).sum()
        fixed = reduction.level_cost.max(axis=1).sum()
        return float(reduction.dearest_pairs().sum() + fixed + delay + staff) or reduction.base_cost or 1.0


def _position(is_chosen: Flags) -> Ints:
    """The chosen position along the last axis; -1 where none is chosen."""
    return np.asarray(np.where(is_chosen.any(axis=-1), is_chosen.argmax(axis=-1), CLOSED), np.int32)
