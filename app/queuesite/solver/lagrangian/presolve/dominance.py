"""Levels that some best plan does without, and sites that are interchangeable."""

import numpy as np

from queuesite.solver.arrays import Flags, Floats, Ints
from queuesite.solver.model.curve import is_no_slower
from queuesite.solver.model.standard_form import StandardForm
from queuesite.solver.model.structure import Structure

LEVEL_DOMINANCE_NEEDS = Structure.FASTER_IS_CHEAPER | Structure.INDEPENDENT_SITES | Structure.MONOTONE_COST
SYMMETRY_NEEDS = Structure.FREE_ASSIGNMENT | Structure.INDEPENDENT_SITES | Structure.MONOTONE_COST

SAMPLE = 64
"""Two sites are compared in full only if their costs agree for so many customers."""


def undominated_levels(form: StandardForm) -> Flags:
    """(site, level): false where another level costs and spends no more, and runs no dearer at any load.

    That is so if it offers all the same staffings. It is also so if each has one, and the other's is no slower.
    """
    if LEVEL_DOMINANCE_NEEDS not in form.structure:
        return form.usable
    sites = np.arange(len(form.offered))[:, None]
    top = form.end_staffing - 1
    queues = form.queues.at((sites, top))
    is_single = form.first_staffing == top
    staff_cost = form.staff_cost[:, sites, top]
    useful = form.usable.copy()
    for level in _outbid_levels(queues.capacity, form.fixed_cost, useful):
        own = np.s_[..., level, None]
        offers_all = (form.first_staffing <= form.first_staffing[own]) & (form.end_staffing >= form.end_staffing[own])
        is_faster = is_no_slower(queues, queues.at(own))
        is_faster &= ((form.level_max_load >= form.level_max_load[own]) & (staff_cost <= staff_cost[own])).all(axis=0)
        as_good = offers_all | (is_single & is_single[own] & is_faster)
        as_good &= (form.fixed_cost <= form.fixed_cost[own]) & (form.spend <= form.spend[own])
        as_good[:, level] = False
        useful[:, level] &= ~(as_good & useful).any(axis=1)
    return useful


def _outbid_levels(capacity: Floats, cost: Floats, usable: Flags) -> list[int]:
    """The levels that, at some site, have another with no less capacity at no more cost. Usually none does."""
    is_rival = (capacity[:, None] >= capacity[..., None]) & (cost[:, None] <= cost[..., None]) & usable[:, None]
    return list(((is_rival.sum(axis=2) > 1) & usable).any(axis=0).nonzero()[0])


def symmetry_classes(form: StandardForm) -> Ints:
    """(site,): the first site that is the same in every way. Under `nearest` none are, since ties go to the first."""
    classes = np.arange(len(form.offered), dtype=np.int32)
    if SYMMETRY_NEEDS not in form.structure:
        return classes
    cost = form.access_cost
    seen: dict[bytes, int] = {}
    traits = form.offered, form.fixed_cost, form.spend, form.must_open, form.first_staffing, form.end_staffing
    for site, trait in enumerate(np.column_stack([*traits, *form.queues, cost[0, :SAMPLE].T])):
        first = seen.setdefault(trait.tobytes(), site)
        by_period = cost.transpose(0, 2, 1), form.staff_cost, form.max_load
        if first != site and all(np.array_equal(table[:, first], table[:, site]) for table in by_period):
            classes[site] = first
    return classes
