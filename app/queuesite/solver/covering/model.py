"""Recognise a covering problem, and turn its sets of sites into plans.

A problem is one of covering if loads never matter and each customer pays the same at all of its sites. Then the open
sites settle the cost. A *row* is one customer in one period, or several that are alike.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from queuesite.solver.arrays import Flags, Floats, Ints, Positions, unrepeated
from queuesite.solver.model.costing import nearest_assignment
from queuesite.solver.model.plan import CLOSED, Plan
from queuesite.solver.model.problem import Problem
from queuesite.solver.model.standard_form import StandardForm
from queuesite.solver.model.structure import Structure
from queuesite.solver.tolerances import TOTAL_ERROR

COVERING_NEEDS = Structure.NEAREST_IS_ALLOWED | Structure.INDEPENDENT_SITES | Structure.MONOTONE_COST

_FIRST_LOOK = 16
"""A look at this many customers is enough to rule out most problems that are not of covering."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Covering:
    """Minimise the constant, the open sites' costs, and the penalties of rows that no open site reaches."""

    reaches: Flags
    """(row, site)"""
    penalty: Floats
    """(row,): infinite where it must be covered."""
    constant: float
    sites: Ints
    """(site,): its position in the problem."""
    levels: Ints
    cost: Floats
    spend: Floats
    must_open: Flags
    """(site,): the one level worth opening, and what goes with it."""
    min_open: int
    max_open: int
    max_spend: float

    def with_sites(self, kept: Flags) -> "Covering":
        by_site = {name: getattr(self, name)[kept] for name in ("sites", "levels", "cost", "spend", "must_open")}
        return replace(self, reaches=self.reaches[:, kept], **by_site)

    def with_rows(self, kept: Flags) -> "Covering":
        return replace(self, reaches=self.reaches[kept], penalty=self.penalty[kept])

    def standard_form(self) -> StandardForm:
        """The form in which each set of sites costs what it does here. A last row, out of reach, pays the constant."""
        reaches = self.reaches
        penalty = self.penalty
        if self.constant or not len(penalty):
            reaches = np.pad(reaches, ((0, 1), (0, 0)))
            penalty = np.append(penalty, self.constant)
        form = Problem(
            demand=np.ones((1, len(penalty))),
            access_cost=np.where(reaches, 0.0, np.inf),
            delay_cost=0,
            capacity=reaches.sum(axis=0)[:, None] + 1,
            fixed_cost=self.cost[:, None],
            unserved_cost=penalty,
            must_open=self.must_open,
        ).form
        return replace(
            form, spend=self.spend[:, None], min_open=self.min_open, max_open=self.max_open, max_spend=self.max_spend
        )


def as_covering(form: StandardForm) -> Covering | None:
    """None unless the problem is exactly one of covering."""
    if COVERING_NEEDS not in form.structure or form.delay_price.any():
        return None
    if not _is_flat(form.access_cost[:1, :_FIRST_LOOK]):
        return None
    periods, customers, sites, _ = form.shape
    exists = np.asarray(form.usable.any(axis=1))
    access_cost = unrepeated(form.access_cost)
    access_cost = np.broadcast_to(access_cost, (len(access_cost), customers, sites))
    if not exists.any() or (form.must_open & ~exists).any() or not _is_flat(access_cost):
        return None
    reaches = np.isfinite(access_cost) & exists
    is_reached = reaches.any(axis=2)
    access = np.where(is_reached, access_cost.min(axis=2), 0.0)
    penalty = form.unserved_cost - access
    if (penalty < 0).any():  # Someone would rather stay unserved, which the rules treat differently.
        return None

    in_reach = np.einsum("tc,tcs->ts", form.demand, np.broadcast_to(reaches, (periods, customers, sites)))
    first = np.arange(sites)[:, None], np.where(form.usable, form.first_staffing, 0)
    cost = np.where(form.usable, form.fixed_cost + form.staff_cost.sum(axis=0)[first], np.inf)
    spend = np.where(form.usable, form.spend if form.max_spend < math.inf else 0.0, np.inf)
    # With its fewest servers it carries all in reach, and no other level is cheaper or takes less of the budget.
    is_best = (form.max_load[:, *first] >= in_reach[:, :, None] * (1 + TOTAL_ERROR)).all(axis=0)
    is_best &= (cost == cost.min(axis=1, keepdims=True)) & (spend == spend.min(axis=1, keepdims=True))
    if not is_best.any(axis=1)[exists].all():
        return None
    if len(reaches) == 1:
        penalty = penalty.sum(axis=0)
    whole = Covering(
        reaches=reaches.reshape(-1, sites),
        penalty=penalty.ravel(),
        constant=math.fsum(np.broadcast_to(access, (periods, customers)).ravel().tolist()),
        sites=np.arange(sites, dtype=np.int32),
        levels=is_best.argmax(axis=1).astype(np.int32),
        cost=cost.min(axis=1),
        spend=spend.min(axis=1),
        must_open=form.must_open,
        min_open=form.min_open,
        max_open=form.max_open,
        max_spend=form.max_spend,
    )
    return whole.with_sites(exists)


def plan_with(form: StandardForm, sites: Positions, levels: Ints) -> Plan:
    """The plan that opens these sites at these levels, and sends everyone in reach to the nearest."""
    all_levels = np.full(form.shape[2], CLOSED, np.int32)
    all_levels[sites] = levels
    return Plan(all_levels, nearest_assignment(form.nearness, all_levels != CLOSED))


def _is_flat(access_cost: Floats) -> bool:
    """Each customer pays the same at all of its sites."""
    return bool(((access_cost == access_cost.min(axis=2, keepdims=True)) | np.isinf(access_cost)).all())
