"""Cut a model into districts of sites, whose costs add up to a bound on the whole.

Give each row any price. A district may serve a row or pay that price for it, and leaves out the rows that it cannot
serve more cheaply. A plan then gives each district a solution, in which it pays for the rows served elsewhere. So no
plan costs less than the districts' best solutions together, plus each row's price once, less its price once for each
district that holds it. Inside a district sites stay whole, which is what the root's bound lacks.
"""

import math

import numpy as np

from queuesite.solver.arrays import Floats, Ints
from queuesite.solver.auto.allowance import SLACK
from queuesite.solver.auto.preparing import Study
from queuesite.solver.kernels.delay import CAPACITY, MAX_LOAD
from queuesite.solver.kernels.model import Model
from queuesite.solver.kernels.siting import Domain


class Division:
    """A model's rows at fixed prices, from which districts are cut. It knows no rule on site count or budget."""

    def __init__(self, study: Study, domain: Domain, prices: Floats) -> None:
        """Prices are capped at the cost of going unserved, so that no district need hold the stand-in site."""
        model, periods = study.model, len(study.needed)
        last = model.first[1:] - 1
        is_optional = ~model.counted[model.queue[last] // periods]
        self.prices = np.where(is_optional, np.minimum(prices, model.cost[last]), prices)
        self._study, self._allowed = study, domain.allowed
        self._rows, self._pairs = _cheaper_pairs(model, self.prices)
        self._sites = model.queue[self._pairs] // periods

    def district(self, sites: Ints) -> tuple[Study, Ints]:
        """The model of these sites, in rising order, and its rows. A last, free site takes each row at its price."""
        whole, periods, inside = self._study.model, len(self._study.needed), np.isin(self._sites, sites)
        rows, pairs, width = self._rows[inside], self._pairs[inside], len(whole.demand) // periods
        customers = np.unique(rows % width) if len(rows) else np.zeros(1, np.int32)
        kept = (np.arange(periods)[:, None] * width + customers).ravel().astype(np.int32)
        owner = np.append(np.searchsorted(kept, rows), np.arange(len(kept))).astype(np.int32)
        site = np.append(np.searchsorted(sites, self._sites[inside]), np.full(len(kept), len(sites)))
        order = owner.argsort(kind="stable")
        queue = (site * periods + whole.period[kept][owner])[order].astype(np.int32)

        curves = whole.curves.reshape(len(whole.fixed), periods, -1, 4)[sites]
        curves = np.concatenate([curves, np.zeros_like(curves[:1])])
        curves[-1, ..., CAPACITY], curves[-1, ..., MAX_LOAD] = 1.0, whole.demand[kept].sum() * (1 + SLACK)
        fixed, allowed = np.pad(whole.fixed[sites], ((0, 1), (0, 0))), np.pad(self._allowed[sites], ((0, 1), (0, 0)))
        allowed[-1, 0] = True
        model = Model(
            demand=whole.demand[kept],
            period=whole.period[kept],
            first=_starts(owner, len(kept)),
            queue=queue,
            cost=np.append(whole.cost[pairs], self.prices[kept])[order],
            room=_starts(queue, len(fixed) * periods),
            base=np.zeros(len(fixed) * periods),
            curves=curves.reshape(len(fixed) * periods, -1, 4),
            fixed=fixed,
            counted=np.arange(len(fixed)) < len(sites),
            spend=np.zeros(fixed.shape),
            budget=math.inf,
            constant=0.0,
        )
        kinds = np.append(self._study.kinds[sites], -1).astype(np.int32)
        return Study(model, Domain(allowed, 0, len(sites)), np.zeros(periods), kinds), kept


def _cheaper_pairs(model: Model, prices: Floats) -> tuple[Ints, Ints]:
    """The rows and the pairs that cost less than their row's price, found by bisecting all rows at once."""
    starts = model.first[:-1]
    low, high = starts, model.first[1:]
    while (low < high).any():
        middle = low + (high - low) // 2
        is_cheaper = (low < high) & (model.cost.take(middle, mode="clip") < prices)
        low, high = np.where(is_cheaper, middle + 1, low), np.where(is_cheaper, high, middle)
    counts = low - starts
    rows = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
    return rows, (np.arange(len(rows)) + (low - counts.cumsum())[rows]).astype(np.int32)


def _starts(keys: Ints, count: int) -> Ints:
    return np.append(0, np.bincount(keys, minlength=count).cumsum()).astype(np.int32)
