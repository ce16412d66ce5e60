"""Draw districts of sites, and price the rows on their borders. Any choice gives a valid bound."""

import math

import numpy as np

from queuesite.solver.arrays import Floats, Ints
from queuesite.solver.auto.preparing import Study
from queuesite.solver.auto.tree import Node
from queuesite.solver.kernels.ascent import BOUND, Ascent
from queuesite.solver.kernels.delay import CAPACITY, MAX_LOAD, PRICE, VARIABILITY

NO_DISTRICT = -1
"""That of the stand-in site for unserved customers."""

NEAREST = 12
"""Only so many of each row's pairs are looked at."""

RAISE, MOST_RISE = 0.4, 10.0
"""A row's price lies this share of the way to where a second district wants it, or to so many times its multiplier."""

BORDER_WIDTH = 0.07
"""Sites compete for a row if their headroom is within about this share of the rows' mean markup."""

CLOSED_WEIGHT, DOUBT_WEIGHT = 0.2, 20.0
"""Borders avoid open sites, and above all those that the relaxation splits: the gain comes from around them."""

UNEVEN = 0.3
"""A cut may miss the even share of sites by this much, to pass where they compete least."""


class Survey:
    """Which sites compete for which rows, at the root's multipliers."""

    def __init__(self, study: Study, root: Node, ascent: Ascent) -> None:
        self._study, self.root = study, root
        model, periods = study.model, len(study.needed)
        pairs = model.first[:-1, None] + np.arange(NEAREST)
        is_real, pairs = pairs < model.first[1:, None], np.minimum(pairs, model.first[1:, None] - 1)
        queues, profit = model.queue[pairs], root.multipliers[:, None] - model.cost[pairs]
        demand = np.broadcast_to(np.maximum(model.demand, 1e-9)[:, None], pairs.shape)

        bounds = np.where(root.domain.allowed, ascent.option_bounds, math.inf)[:, :-1]
        curves = model.curves[np.arange(len(model.base)), bounds.argmin(axis=1).repeat(periods)]
        bids = is_real & (profit > 0)
        rates, loads = _marginal_rates(curves, queues[bids], profit[bids] / demand[bids], demand[bids])
        slack = np.maximum(bounds.min(axis=1) - ascent.progress[BOUND], 0.0)
        slack /= np.maximum(loads.reshape(-1, periods).sum(axis=1), 1.0)

        self._sites = queues // periods
        self._headroom = np.maximum(rates[queues] * demand - profit, 0.0) + slack[self._sites] * demand
        """(row, nearest): how far its multiplier may rise before that site gains from it."""
        self.homes: Ints = self._sites[np.arange(len(pairs)), self._headroom.argmin(axis=1)]
        """(row,): the site that wants it most."""
        weight = 1 + CLOSED_WEIGHT - ascent.shares[:, -1] + DOUBT_WEIGHT * (1 - ascent.shares.max(axis=1))
        closeness = is_real * np.exp(-self._headroom / (BORDER_WIDTH * np.abs(profit[:, 0]).mean() or 1.0))
        self._rivalry = _rivalry(self._sites, closeness * weight[self._sites], len(weight))

    def labels(self, count: int) -> Ints:
        """(site,): its district, of about `count`."""
        counted = self._study.model.counted
        labels = np.full(len(counted), NO_DISTRICT, np.int32)
        for label, sites in enumerate(_cut(self._rivalry, np.flatnonzero(counted).astype(np.int32), count)):
            labels[sites] = label
        return labels

    def prices(self, labels: Ints) -> Floats:
        """(row,): at least its cheapest access."""
        model, headroom, size = self._study.model, self._headroom, np.abs(self.root.multipliers)
        rise = headroom.min(axis=1, where=labels[self._sites] != labels[self.homes, None], initial=math.inf)
        farthest = headroom.max(axis=1, where=np.isfinite(headroom), initial=0.0)
        rise = np.minimum(rise, np.where(np.diff(model.first) > NEAREST, farthest, math.inf))
        rise = np.minimum(rise, MOST_RISE * (size + size.mean()))
        return np.asarray(np.maximum(self.root.multipliers + RAISE * rise, model.cost[model.first[:-1]]))


def _rivalry(sites: Ints, weights: Floats, count: int) -> Floats:
    """(site, site): the sum, over the rows near both, of the product of their weights."""
    rivalry = np.zeros(count * count)
    for column in range(sites.shape[1]):
        keys, products = sites[:, column, None] * count + sites, weights[:, column, None] * weights
        rivalry += np.bincount(keys.ravel(), products.ravel(), count * count)
    return rivalry.reshape(count, count)


def _marginal_rates(curves: Floats, queues: Ints, rates: Floats, demands: Floats) -> tuple[Floats, Floats]:
    """(queue,): the rate of the best bid that it turns down, and the load of those that it takes."""
    order = np.lexsort((-rates, queues))
    queues, rates, demands = queues[order], rates[order], demands[order]
    totals, curve = demands.cumsum(), curves[queues]
    loads = totals - np.append(0.0, totals)[np.searchsorted(queues, queues)] - demands / 2
    idle = np.maximum(1 - loads / curve[:, CAPACITY], 1e-9)
    slopes = curve[:, PRICE] / curve[:, CAPACITY] * (1 + curve[:, VARIABILITY] * (idle**-2 - 1))
    refused = (loads > curve[:, MAX_LOAD]) | (slopes > rates)
    margins = np.zeros(len(curves))
    np.maximum.at(margins, queues[refused], rates[refused])
    return margins, np.bincount(queues, demands * ~refused, len(curves)).astype(np.float64)


def _cut(rivalry: Floats, sites: Ints, count: int) -> list[Ints]:
    """Recursive spectral bisection, with the normalised cut of Shi and Malik."""
    if count == 1 or len(sites) < 2:
        return [sites]
    links = rivalry[np.ix_(sites, sites)]
    np.fill_diagonal(links, 0.0)
    links += 0.01 * links.mean() or 1.0
    scale = links.sum(axis=1) ** -0.5
    order = (np.linalg.eigh(scale[:, None] * links * scale)[1][:, -2] * scale).argsort(kind="stable")
    links, sizes = links[np.ix_(order, order)], np.arange(1, len(sites))
    crossing = (np.triu(links, 1).sum(axis=1) - np.tril(links, -1).sum(axis=1)).cumsum()[:-1]
    even = len(sites) * (count // 2) / count
    size = sizes[np.where(abs(sizes - even) <= UNEVEN * even + 1, crossing, math.inf).argmin()]
    return _cut(rivalry, sites[order[:size]], count // 2) + _cut(rivalry, sites[order[size:]], count - count // 2)
