"""The convex transportation problem: one period under `split`, with its sites and their staffings given.

Each delay cost is made piecewise linear, and successive shortest paths between the sites find the cheapest flow. The
pieces are then refined around the loads, until the Lagrangian bound meets the true cost. Any prices give a valid bound.
It has no absolute tolerance, so it needs no scaling, and fills a limit as exactly as floats can.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np

from queuesite.solver.arrays import Flags, Floats
from queuesite.solver.model.curve import Curve, delay_cost, load_at_rate, marginal_cost
from queuesite.solver.tolerances import DECIMAL_ERROR, SHARE_ERROR

_SINK = -1

_FLOW_MARGIN = SHARE_ERROR / 3
_BOUND_MARGIN = SHARE_ERROR * 2 / 3
"""Every cap exceeds its exact limit by `SHARE_ERROR` or more. Flows stay a little inside it, to leave room for rounding
the shares. The bound's caps lie further in, so that it can meet the cost; it still holds for every exact plan."""

_NEGLIGIBLE_EXCESS = SHARE_ERROR / 10

PIECES = 6
"""Each refinement cuts the pieces at a site's load into this many."""

MOST_REFINEMENTS = 40
FINEST_GAP = 1e-11
PATHS_PER_ARC = 20
"""A guard against cycling on rounding error."""


class TransportationProblem:
    """`costs` is (customer, site), for whole customers. Its last column is no service: a site without a queue."""

    def __init__(self, *, costs: Floats, demand: Floats, curves: Curve) -> None:
        self.shares: Floats | None = None
        """In the shape of `costs`, once there is a flow."""
        self.bound = math.inf if np.isinf(costs.min(axis=1)).any() else 0.0
        """No flow costs less. It is infinite if the demand does not fit."""
        self.priced_loads: Floats = np.zeros(len(curves.max_load))
        """(site,): where the slope of the delay cost is the site's price."""
        self.multipliers: Floats = np.zeros(len(demand))
        """(customer,): its least cost at those prices."""
        self.confined: Flags = np.isinf(costs.min(axis=1))
        """(customer,): if the demand does not fit, some who must be served, and whose sites cannot hold them all."""
        self._cost = math.inf
        self._refinements = 0
        self._costs = costs
        self._demand = demand
        self._curves = curves
        self._is_priced = bool(curves.price.any())
        self._max_load = np.append(curves.max_load, 2 * demand.sum())
        self._loading = np.flatnonzero(demand > 0)
        self._unit_costs = costs[self._loading] / demand[self._loading, None]
        self._flows = np.zeros(self._unit_costs.shape)
        self._flows[np.arange(len(self._loading)), self._unit_costs.argmin(axis=1)] = demand[self._loading]
        self._prices = np.zeros(len(self._max_load))
        tops = np.minimum(self._max_load * (1 - _FLOW_MARGIN), self._max_load[-1])
        self._breakpoints = [np.unique([0, top]) for top in tops]

    def solve(self, tolerance: float, is_interrupted: Callable[[], bool]) -> None:
        """Go on until the bound is within the tolerance of the flow's cost, or as near as rounding allows."""
        while self._refinements < MOST_REFINEMENTS and not self._is_within(tolerance):
            self._refine()
            network = _Network(self._unit_costs, self._flows, self._breakpoints, self._slopes(), self._prices)
            for _ in range(PATHS_PER_ARC * (self._flows.size + sum(map(len, self._breakpoints)))):
                if is_interrupted():
                    return
                if not network.augment():
                    break
            if network.overloaded.any():
                self.confined = np.isinf(self._costs.min(axis=1, where=~network.overloaded, initial=np.inf))
                self.bound = math.inf if self.shares is None else self.bound
                self._refinements = MOST_REFINEMENTS
                return
            self._refinements += 1 if self._is_priced else MOST_REFINEMENTS // 2
            self._prices = network.least_prices()
            self._take_flows()
            self._take_prices()

    def _is_within(self, tolerance: float) -> bool:
        return self.bound >= min(self._cost - tolerance, self._cost * (1 - FINEST_GAP))

    def _refine(self) -> None:
        for site, load in enumerate(self._flows.sum(axis=0)[:-1] if self._is_priced else []):
            points = self._breakpoints[site]
            low = max(np.searchsorted(points, load * (1 - SHARE_ERROR)) - 1, 0)
            high = min(np.searchsorted(points, load * (1 + SHARE_ERROR), "right"), len(points) - 1)
            low = min(low, max(high - 1, 0))
            shares = np.arange(1, PIECES) / PIECES
            finer = points[low:high, None] + np.diff(points[low : high + 1])[:, None] * shares
            self._breakpoints[site] = np.union1d(points, finer)

    def _slopes(self) -> list[Floats]:
        """For each site, the slope in the middle of each piece."""
        counts = np.array([len(points) - 1 for points in self._breakpoints])
        slopes = np.zeros(counts.sum())
        if self._is_priced:
            middles = np.concatenate([(points[1:] + points[:-1]) / 2 for points in self._breakpoints])
            site = np.repeat(np.arange(len(counts) - 1), counts[:-1])
            slopes[: len(site)] = marginal_cost(self._curves.at(site), middles[: len(site)])
        return [np.maximum.accumulate(own) for own in np.split(slopes, counts.cumsum()[:-1])]

    def _take_flows(self) -> None:
        shares = np.zeros(self._costs.shape)
        shares[np.arange(len(shares)), self._costs.argmin(axis=1)] = 1
        shares[self._loading] = self._flows / self._flows.sum(axis=1, keepdims=True)
        loads = self._demand @ shares
        if (loads <= self._max_load).all():
            cost = float(shares[shares > 0] @ self._costs[shares > 0] + delay_cost(self._curves, loads[:-1]).sum())
            if cost < self._cost:
                self._cost = cost
                self.shares = shares

    def _take_prices(self) -> None:
        """With a price on each site's load, customers and sites choose apart."""
        prices = self._prices
        loads = np.where(prices > 0, self._max_load * (1 - _BOUND_MARGIN), 0)
        if self._is_priced:
            loads[:-1] = np.minimum(load_at_rate(self._curves, prices[:-1], 0), loads[:-1])
        paid = (self._costs + self._demand[:, None] * prices).min(axis=1)
        terms = np.concatenate([paid, delay_cost(self._curves, loads[:-1]), -prices * loads])
        bound = math.fsum(terms.tolist()) - DECIMAL_ERROR * float(np.abs(terms).sum())
        if bound >= self.bound:
            self.bound = min(bound, self._cost)
            self.priced_loads = loads[:-1]
            self.multipliers = paid


class _Network:
    """The residual network on the sites. An arc moves the customer who is cheapest to move; a piece leads to the sink.

    The flows, which it changes in place, must be the cheapest for their own loads, as `prices` prove.
    """

    def __init__(
        self, unit_costs: Floats, flows: Floats, breakpoints: list[Floats], slopes: list[Floats], prices: Floats
    ) -> None:
        self.overloaded: Flags = np.zeros(len(prices), np.bool_)
        """(site,): once some excess can reach no site with room, all the sites that cannot."""
        self._unit_costs = unit_costs
        self._flows = flows
        self._breakpoints = breakpoints
        self._slopes = [np.append(own, np.inf) for own in slopes]
        self._sites = range(len(prices))
        # Lowered together until no site wants more than it has, the prices are still consistent with the flows.
        self._intake = flows.sum(axis=0) * (1 + _NEGLIGIBLE_EXCESS)
        """(site,): the part of its load that goes on to the sink."""
        prices = prices - max(*(prices[site] - self._exit_cost(site) for site in self._sites), 0)
        for site, price in enumerate(prices):
            self._intake[site] = breakpoints[site][np.searchsorted(self._slopes[site], price)]
        self._first_prices = prices
        self._exits = np.array([self._exit_cost(site) for site in self._sites])
        self._arcs = np.full((len(prices), len(prices)), np.inf)
        self._movers = np.zeros(self._arcs.shape, np.intp)
        for site in self._sites:
            self._update_arcs(site)

    def augment(self) -> bool:
        """Send excess load along a shortest path, or around a negative cycle. False if there is none to send."""
        excess = self._flows.sum(axis=0) - self._intake
        sources = np.flatnonzero(excess > _NEGLIGIBLE_EXCESS * self._intake)
        if not len(sources):
            return False
        distance, successor = self._shortest_paths()
        if np.isinf(distance[sources]).any():
            self.overloaded = np.isinf(distance)
            return False
        path = [int(sources[(distance - self._first_prices)[sources].argmin()])]
        while successor[path[-1]] not in (_SINK, *path):
            path.append(int(successor[path[-1]]))
        last = path[-1]
        if successor[last] == _SINK:
            next_breakpoint = self._breakpoints[last][self._piece(last) + 1]
            room = next_breakpoint - self._intake[last]
            moved = self._move(path, min(excess[path[0]], room))
            self._intake[last] = next_breakpoint if moved == room else self._intake[last] + moved
            self._exits[last] = self._exit_cost(last)
        else:
            self._move([last, *path[path.index(successor[last]) :]], math.inf)
        return True

    def least_prices(self) -> Floats:
        """The least at which no site wants less than it has, and no customer wants to move."""
        pieces = (np.searchsorted(self._breakpoints[site], self._intake[site]) - 1 for site in self._sites)
        prices = np.array([self._slopes[site][piece] if piece >= 0 else 0.0 for site, piece in enumerate(pieces)])
        for _ in self._sites:
            prices = np.maximum(prices, (prices[:, None] - self._arcs).max(axis=0))
        prices[-1] = 0.0
        return prices

    def _shortest_paths(self) -> tuple[Floats, np.ndarray]:
        """Bellman-Ford, to the sink. Each step is lengthened by its rounding error, so that ties close no cycle."""
        distance = self._exits.copy()
        successor = np.full(len(distance), _SINK)
        arcs = self._arcs + DECIMAL_ERROR * np.abs(self._arcs)
        for _ in self._sites:
            through = arcs + (distance + DECIMAL_ERROR * np.abs(distance))
            shortest = through.min(axis=1)
            is_shorter = shortest < distance
            if not is_shorter.any():
                break
            successor[is_shorter] = through.argmin(axis=1)[is_shorter]
            distance[is_shorter] = shortest[is_shorter]
        return distance, successor

    def _move(self, path: list[int], most: float) -> float:
        """Returns the load moved. A customer who would pass through a site goes straight on."""
        steps: dict[int, list[tuple[int, int]]] = {}
        for start, end in itertools.pairwise(path):
            own = steps.setdefault(self._movers[start, end], [])
            own.append((own.pop()[0] if own and own[-1][1] == start else start, end))
        moves = [(customer, start, end) for customer, own in steps.items() for start, end in own]
        amount = min([most, *(self._flows[customer, start] for customer, start, _ in moves)])
        for customer, start, end in moves:
            self._flows[customer, start] -= amount
            self._flows[customer, end] += amount
        for site in path if moves else []:
            self._update_arcs(site)
        return float(amount)

    def _update_arcs(self, site: int) -> None:
        customers = np.flatnonzero(self._flows[:, site])
        self._arcs[site] = np.inf
        if len(customers):
            changes = self._unit_costs[customers] - self._unit_costs[customers, site, None]
            self._movers[site] = customers[changes.argmin(axis=0)]
            self._arcs[site] = changes.min(axis=0)

    def _piece(self, site: int) -> int:
        return int(np.searchsorted(self._breakpoints[site], self._intake[site], "right")) - 1

    def _exit_cost(self, site: int) -> float:
        return float(self._slopes[site][self._piece(site)])
