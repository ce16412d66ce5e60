"""Rows for the rules that involve no loads."""

import math

import numpy as np

from queuesite.solver.divisors import decimal_grain
from queuesite.solver.mip.formulations.numerics import LOOSENING
from queuesite.solver.mip.linear import ABSENT, Indices, LinearModel, numbered
from queuesite.solver.mip.reduction import DecisionPairs, Reduction
from queuesite.solver.model.plan import UNSERVED
from queuesite.solver.model.standard_form import StandardForm


def add_site_rows(model: LinearModel, reduction: Reduction, opens: Indices) -> None:
    """One level a site, the number of open sites, and the budget."""
    form = reduction.form
    sites = len(opens)
    fewest_levels = np.where(reduction.must_open, 1, -np.inf)
    model.add_rows(sites, (np.arange(sites)[:, None], opens, 1), lower=fewest_levels, upper=1)
    if form.min_open > 0:
        model.add_rows(1, (0, opens, -1), upper=-min(form.min_open, sites + 1))
    if form.max_open < sites:
        model.add_rows(1, (0, opens, 1), upper=form.max_open)
    spend = np.where(reduction.usable, form.spend, 0)
    if not 0 < form.max_spend < spend.max(axis=1).sum() * LOOSENING:
        return
    if grain := decimal_grain(spend):
        grains = math.floor(form.max_spend / grain * reduction.widening)
        model.add_rows(1, (0, opens, np.round(spend / grain)), upper=grains)
    else:
        model.add_rows(1, (0, opens, spend / form.max_spend), upper=LOOSENING)


def add_staffing_rows(model: LinearModel, form: StandardForm, opens: Indices, runs: Indices) -> None:
    """In each period an open site runs one staffing, from its level's range.

    For each end of a range there is a row: the staffing lies beyond it only at a level whose range reaches beyond it.
    """
    periods, sites, staffings = runs.shape
    rows = np.arange(periods * sites).reshape(periods, sites, 1)
    model.add_rows(rows.size, (rows, runs, 1), (rows, opens, -1), lower=0)
    is_usable = opens != ABSENT
    # The lower ends are the upper ends of the ranges seen in a mirror.
    for last, position in (form.end_staffing - 1, np.arange(staffings)), (-form.first_staffing, -np.arange(staffings)):
        is_inner = is_usable & (last < last.max(axis=1, where=is_usable, initial=-staffings, keepdims=True))
        end_rows = numbered(np.broadcast_to(is_inner, (periods, *opens.shape)))[..., None]
        model.add_rows(
            periods * int(is_inner.sum()),
            (end_rows, runs[:, :, None], position > last[..., None]),
            (end_rows, opens[:, None], -1 * (last[:, None] > last[..., None])),
        )


def add_nearest_rows(model: LinearModel, pairs: DecisionPairs, takes: Indices, opens: Indices) -> None:
    """Closest-assignment rows: nobody passes an open site.

    `passes` is 1 where the customer takes a later pair. These running sums keep the rows as short as the pairs.
    """
    has_later = np.diff(pairs.decision, append=-1) == 0
    passes = model.add_columns(has_later, integer=True)
    earlier = np.flatnonzero(has_later)
    rows = np.arange(len(earlier))
    own = rows, passes[earlier], 1
    model.add_rows(len(rows), own, (rows, takes[earlier + 1], -1), (rows, passes[earlier + 1], -1), lower=0)
    assert (pairs.site[earlier] != UNSERVED).all()
    model.add_rows(len(rows), own, (rows[:, None], opens[pairs.site[earlier]], 1), upper=1)
