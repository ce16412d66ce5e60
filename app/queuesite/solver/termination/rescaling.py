"""Problems with the same legal plans but without the huge terms, in which a search can see the avoidable cost.

No cost ever rises, so a bound on such a problem holds for the original too. A scale is the size of the costs that one
search optimises. At a scale of 10 and a reach of 1e6, penalties of 1e15 and 3e15 shrink to about 2.5e6 and 7.5e6.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Floats, unrepeated
from queuesite.solver.model.costing import Costing
from queuesite.solver.model.standard_form import StandardForm
from queuesite.solver.termination.avoidable_cost import UnavoidableCosts

TOP_SCALE = math.inf
"""The scale at which nothing needs shrinking."""

CLASS_RANGE = 1e3
"""A search at one scale takes in the terms up to so many times the smallest that is new to it."""

UNSHRUNK = 10.0
"""No cost shrinks below this multiple of the scale, or it would begin to look like a bargain."""


class Rescaled(NamedTuple):
    """A problem in which each plan costs at least the sum of `offset` less than in the original."""

    form: StandardForm
    offset: list[float]
    """What every plan must pay, term by term, so that a bound can be added without rounding twice."""
    is_exact: bool
    """Each plan costs exactly that much less."""


class Rescaling:
    """The rescaled problems for one plan. A search can optimise a scale beside costs of up to `reach` times it."""

    def __init__(self, unavoidable: UnavoidableCosts, costing: Costing, reach: float) -> None:
        self._unavoidable = unavoidable
        self._form = unavoidable.form
        self._costing = costing
        self._reach = reach
        self._paid = unavoidable.excess(costing)
        self._terms = np.sort(np.concatenate(self._paid, axis=None))
        self._total = float(self._terms.sum()) + costing.delay + costing.staff

    def scales(self, avoidable_cost: float) -> list[float]:
        """The avoidable cost, its sum with each larger class in turn while the rest is out of reach, `TOP_SCALE`."""
        scales = []
        scale = avoidable_cost or self._unavoidable.smallest_class(self._costing)
        classes = self._classes_above(scale)
        while 0 < self._reach * scale < self._total and (higher := next(classes, None)) is not None:
            scales.append(scale)
            scale += float(higher.sum())
        return [*scales, TOP_SCALE]

    def shrunk(self, scale: float) -> Rescaled:
        """The problem less what every plan must pay, with the terms above the scale all shrunk by one factor."""
        factor = 1.0 if scale == TOP_SCALE else self._reach * scale / self._total
        return self._rescaled(self._unavoidable.by_row, self._unavoidable.by_site, scale, factor)

    def waived(self, scale: float) -> Iterator[Rescaled]:
        """Problems for when shrinking favours a dearer plan: the plan's own terms above the scale cost nothing.

        Each class in turn is first kept alone, so that its ties are still decided. With all waived, nothing needs
        shrinking and no plan gains more than this one, so whichever is cheaper there is cheaper in the original.
        """
        classes = list(self._classes_above(scale))
        for kept in classes if len(classes) > 1 else []:
            yield self._waived(scale, [terms for terms in classes if terms is not kept])
        yield self._waived(scale, classes)

    def _classes_above(self, scale: float) -> Iterator[Floats]:
        """The plan's terms that may be shrunk at this scale, in ascending classes of like size."""
        terms = self._terms[self._terms > UNSHRUNK * scale]
        while len(terms):
            lowest, terms = np.split(terms, [terms.searchsorted(CLASS_RANGE * terms[0], "right")])
            yield lowest

    def _waived(self, scale: float, classes: list[Floats]) -> Rescaled:
        """The problem with these terms waived, except a split customer's, of which another plan may pay more."""
        costing = self._costing
        served = costing.served
        terms = np.concatenate([[], *classes])
        is_part = np.isin(self._paid.access, terms) & (served.share == 1)
        is_row = np.isin(self._paid.unserved, terms) & (costing.unserved_shares == 1)
        is_site = np.isin(self._paid.fixed, terms)
        by_row = np.where(is_row, self._form.unserved_cost, self._unavoidable.by_row)
        by_row[served.period[is_part], served.customer[is_part]] = costing.access_costs[is_part]
        by_site = np.where(is_site, costing.fixed_costs, self._unavoidable.by_site)
        kept = self._paid.access[~is_part], self._paid.unserved[~is_row], self._paid.fixed[~is_site]
        total = scale + math.fsum(terms.sum() for terms in kept)
        return self._rescaled(by_row, by_site, scale, min(self._reach * scale / total, 1.0))

    def _rescaled(self, by_row: Floats, by_site: Floats, scale: float, factor: float) -> Rescaled:
        form = self._form

        def shrunk(costs: Floats, least: Floats) -> Floats:
            excess = np.maximum(costs - least, 0.0)
            # Paying a penalty spares the least cost. That saving keeps its size: it decides whom a shortage turns away.
            small = np.where(costs * factor > 2 * least, costs * factor - least, excess * factor)
            return np.maximum(small, np.minimum(excess, UNSHRUNK * scale))

        distinct_rows = by_row[:1] if (by_row == by_row[0]).all() else by_row
        access_cost = shrunk(unrepeated(form.access_cost), distinct_rows[..., None])
        rescaled = replace(
            form,
            access_cost=np.broadcast_to(access_cost, form.access_cost.shape),
            unserved_cost=shrunk(form.unserved_cost, by_row),
            fixed_cost=shrunk(form.fixed_cost, by_site[:, None]),
            must_open=self._unavoidable.must_open,
        )
        offset = [*self._unavoidable.by_row.ravel().tolist(), *self._unavoidable.by_site.tolist()]
        return Rescaled(rescaled, offset, is_exact=scale == TOP_SCALE)
