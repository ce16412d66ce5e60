"""Draw districts of sites, and price the rows on their borders. Any choice gives a valid bound."""

import math
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Floats, Ints, Records
from queuesite.solver.lagrangian.kernels.model import NONE
from queuesite.solver.lagrangian.kernels.volume import Dual
from queuesite.solver.lagrangian.presolve.presolved import Presolved
from queuesite.solver.lagrangian.tree.branch_and_bound import Node
from queuesite.solver.model.curve import Curve, marginal_cost


class BorderParameters(NamedTuple):
    nearest: int = 12
    """Only so many of each row's pairs are looked at."""
    rise: float = 0.25
    most_rise: float = 10.0
    """A row's price lies this share of the way to where a second district wants it, or to so many multipliers."""
    width: float = 0.07
    """Sites compete for a row if their headroom is within about this share of the rows' mean markup."""
    closed_weight: float = 0.2
    doubt_weight: float = 20.0
    """Borders avoid open sites, and above all those that the relaxation splits: the gain comes from around them."""
    unevenness: float = 0.3
    """A cut may miss the even share of sites by this much, to pass where they compete least."""


class Survey:
    """Which sites compete for which rows, at the root's multipliers."""

    def __init__(self, presolved: Presolved, root: Node, dual: Dual, parameters: BorderParameters) -> None:
        self.root = root
        self._model = model = presolved.model
        self._parameters = parameters
        pairs = model.first[:-1, None] + np.arange(parameters.nearest)
        is_real = pairs < model.first[1:, None]
        pairs = np.minimum(pairs, model.first[1:, None] - 1)
        knapsacks = model.knapsack[pairs]
        profit = root.multipliers[:, None] - model.cost[pairs]
        demand = np.broadcast_to(np.maximum(model.demand, 1e-9)[:, None], pairs.shape)

        bounds = np.where(root.domain.allowed, dual.option_bounds, math.inf)[:, :-1]
        best = bounds.argmin(axis=1)
        staffings = best[presolved.sites :] if presolved.is_staffed else best.repeat(presolved.periods)
        curves = model.curves[np.arange(len(staffings)), np.minimum(staffings, model.curves.shape[1] - 1)]
        wants = is_real & (profit > 0)
        rates, loads = _marginal_rates(
            _merged(curves, model.knapsacks), knapsacks[wants], profit[wants] / demand[wants], demand[wants]
        )
        slack = np.maximum(bounds[: presolved.sites].min(axis=1) - dual.bound, 0.0)
        slack /= np.maximum(loads.reshape(presolved.sites, -1).sum(axis=1), 1.0)

        self._sites = knapsacks // model.blocks
        self._headroom = np.maximum(rates[knapsacks] * demand - profit, 0.0) + slack[self._sites] * demand
        """(row, nearest): how far its multiplier may rise before that site gains from it."""
        self.homes: Ints = self._sites[np.arange(len(pairs)), self._headroom.argmin(axis=1)]
        """(row,): the site that wants it most."""
        shares = dual.shares[: presolved.sites]
        weight = 1 + parameters.closed_weight - shares[:, -1] + parameters.doubt_weight * (1 - shares.max(axis=1))
        closeness = is_real * np.exp(-self._headroom / (parameters.width * np.abs(profit[:, 0]).mean() or 1.0))
        self._rivalry = _rivalry(self._sites, closeness * weight[self._sites], len(weight))

    def districts(self, count: int) -> list[Ints]:
        """The sorted sites of each of about `count` districts."""
        return [np.sort(sites) for sites in self._cut(np.flatnonzero(self._model.counted).astype(np.int32), count)]

    def prices(self, districts: list[Ints]) -> Floats:
        """(row,): at least its cheapest access."""
        labels = np.full(len(self._rivalry), NONE)  # The stand-in site is in no district.
        for label, sites in enumerate(districts):
            labels[sites] = label
        parameters = self._parameters
        headroom = self._headroom
        size = np.abs(self.root.multipliers)
        rise = headroom.min(axis=1, where=labels[self._sites] != labels[self.homes, None], initial=math.inf)
        farthest = headroom.max(axis=1, where=np.isfinite(headroom), initial=0.0)
        rise = np.minimum(rise, np.where(np.diff(self._model.first) > parameters.nearest, farthest, math.inf))
        rise = np.minimum(rise, parameters.most_rise * (size + size.mean()))
        return np.asarray(np.maximum(self.root.multipliers + parameters.rise * rise, self._model.cheapest))

    def _cut(self, sites: Ints, count: int) -> list[Ints]:
        """Recursive spectral bisection, with the normalised cut of Shi and Malik."""
        if count == 1 or len(sites) < 2:
            return [sites]
        links = self._rivalry[np.ix_(sites, sites)]
        np.fill_diagonal(links, 0.0)
        links += 0.01 * links.mean() or 1.0
        scale = links.sum(axis=1) ** -0.5
        order = (np.linalg.eigh(scale[:, None] * links * scale)[1][:, -2] * scale).argsort(kind="stable")
        links = links[np.ix_(order, order)]
        sizes = np.arange(1, len(sites))
        crossing = (np.triu(links, 1).sum(axis=1) - np.tril(links, -1).sum(axis=1)).cumsum()[:-1]
        even = len(sites) * (count // 2) / count
        size = sizes[np.where(abs(sizes - even) <= self._parameters.unevenness * even + 1, crossing, math.inf).argmin()]
        return self._cut(sites[order[:size]], count // 2) + self._cut(sites[order[size:]], count - count // 2)


def _merged(curves: Records, knapsacks: int) -> Records:
    """One curve for each knapsack, as if its load fell evenly on its queues."""
    by_knapsack = curves.reshape(knapsacks, -1)
    merged = by_knapsack[:, 0].copy()
    for name in "capacity", "max_load", "price":
        merged[name] = by_knapsack[name].sum(axis=1)
    return merged


def _rivalry(sites: Ints, weights: Floats, count: int) -> Floats:
    """(site, site): the sum, over the rows near both, of the product of their weights."""
    rivalry = np.zeros(count * count)
    for column in range(sites.shape[1]):
        keys = sites[:, column, None] * count + sites
        rivalry += np.bincount(keys.ravel(), (weights[:, column, None] * weights).ravel(), count * count)
    return rivalry.reshape(count, count)


def _marginal_rates(curves: Records, knapsacks: Ints, efficiencies: Floats, demands: Floats) -> tuple[Floats, Floats]:
    """(knapsack,): the efficiency of the best item that it turns down, and the load of those that it takes."""
    order = np.lexsort((-efficiencies, knapsacks))
    knapsacks = knapsacks[order]
    efficiencies = efficiencies[order]
    demands = demands[order]
    totals = demands.cumsum()
    curve = Curve.of(curves).at(knapsacks)
    loads = totals - np.append(0.0, totals)[np.searchsorted(knapsacks, knapsacks)] - demands / 2
    refused = (loads > curve.max_load) | (marginal_cost(curve, loads.clip(0)) > efficiencies)
    rates = np.zeros(len(curves))
    np.maximum.at(rates, knapsacks[refused], efficiencies[refused])
    return rates, np.bincount(knapsacks, demands * ~refused, len(curves)).astype(np.float64)
