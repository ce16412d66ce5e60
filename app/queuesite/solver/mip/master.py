"""The part of a master problem that all formulations share: the decisions, the rules and the scale of money."""

import math
from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from queuesite.solver.arrays import Flags, Floats
from queuesite.solver.mip.choices import SUM_ERROR, Choices
from queuesite.solver.mip.linear import Indices, LinearModel, Rows, numbered
from queuesite.solver.plan import Plan
from queuesite.solver.queueing import Queue, mean_in_system

ROOM = 2.0**13
"""Money is scaled so that about this much lies between the unavoidable cost and the ceiling."""

HIGHEST_PRICE = 1e100
"""One request in the system costs at most this many times the scale of money, or slopes overflow."""

LOOSENING = 1 + 7.3e-7
"""Solvers contradict themselves on a sum within their tolerance of its limit. Exact fits are common, so limits are
moved out by an odd amount. A plan that slips through is caught when it is costed, and cut off."""

STEEPEST_ODDS = 1000.0
"""Tangents beyond this ρ / (1 − ρ) are too steep for floating point; such loads get exact cuts instead."""

FAINT_DEMAND = 1e-4
"""Below this share of a site's largest load, a row on loads no longer keeps a customer from a closed site."""

Point = tuple[int, int, int, float]
"""A period, site, level and load at which a tangent touches the delay cost."""


class Master(ABC):
    """A relaxation of the plans that cost at most `ceiling`: each is a solution that costs no more than the plan."""

    def __init__(self, choices: Choices, ceiling: float) -> None:
        self.choices = choices
        self.form = form = choices.form
        self.model = model = LinearModel()
        self.room = ceiling * (1 + SUM_ERROR) - choices.base_cost
        """Money that a plan may spend beyond the unavoidable."""
        self.span = self.room if self.room < math.inf else self._likely_room()
        self.span = max(self.span, float(form.delay_price.max()) / HIGHEST_PRICE)
        self.unit = math.ldexp(1, math.ceil(math.log2(self.span))) / ROOM
        """Money per unit of the model's cost."""
        self.price: Floats = form.delay_price / self.unit
        """(period,): the model's cost of one request in the system."""
        self.max_load: Floats = choices.whole(np.minimum(choices.max_load, self._affordable_load()))
        """(period, site, level)"""
        base_load = choices.base_load[:, :, None]
        self.max_extra: Floats = np.maximum(self.max_load - base_load, 0)
        """(period, site, level): the most load on top of the forced customers'."""
        self.capacity: Floats = np.where(choices.usable, form.queues.capacity, 1.0)
        """(site, level), safe to divide by."""

        fits = (base_load * (1 - 2 * SUM_ERROR) <= self.max_load).all(axis=0)
        self.opens = self._add_binaries(choices.usable, choices.level_cost, fits)
        """(site, level): columns, as are `takes` (option,) and `delay` (period, site)."""
        self.takes = self._add_binaries(np.ones_like(choices.served), choices.option_cost, True)
        self.queued: Flags = (self.price > 0)[:, None] & (self.max_load.max(axis=2) > 0)
        """(period, site): where delay can cost something."""
        worst = np.where(self.queued[:, :, None], self.max_load / self.capacity, 0)
        worst = self.price[:, None] * mean_in_system(Queue(1, 1, form.queues.variability), worst).max(axis=2)
        self.delay = model.add_columns(self.queued, cost=1, upper=np.minimum(worst, self.room / self.unit) * LOOSENING)
        self._add_rules()

    @abstractmethod
    def tangents(self, points: list[Point]) -> Rows:
        """Rows that make the delay cost exact at these points, unless they are too steep."""

    def money(self, cost: float) -> float:
        return self.choices.base_cost + cost * self.unit

    def plan(self, values: Floats) -> Plan:
        return self.choices.plan(values[self.takes] > 0.5, (self.opens >= 0) & (values[self.opens] > 0.5))

    def at_sites(self, table: Indices) -> Indices:
        """(option,): the entry of a (period, site) table for each option, and -1 for no service."""
        return np.where(self.choices.served, table[self.choices.period, self.choices.site], -1)

    def link(self, options: Flags) -> None:
        """These options need their site open."""
        options = options & self.choices.served & ~self.choices.must_open[self.choices.site]
        rows = np.arange(options.sum())
        opens = self.opens[self.choices.site[options]]
        self.model.add_rows(len(rows), (rows, self.takes[options], 1), (rows[:, None], opens, -1))

    def limit_loads(self, where: Flags) -> None:
        """Keep the load within the open level's limit at these (period, site) pairs; in whole numbers if possible."""
        rows, grain = numbered(where), self.choices.grain
        unit = np.where(grain > 0, grain, self.form.demand.max(axis=1, initial=np.finfo(float).tiny))
        demand = self.choices.demand / unit[self.choices.period]
        demand = np.where(grain[self.choices.period] > 0, np.round(demand), demand)
        exact = np.round(self.max_extra / unit[:, None, None])
        loose = (self.max_extra + self.max_load * (LOOSENING - 1)) / unit[:, None, None]
        extra = np.where(grain[:, None, None] > 0, exact, loose)
        self.model.add_rows(
            int(where.sum()), (self.at_sites(rows), self.takes, demand), (rows[:, :, None], self.opens, -extra)
        )

    def slopes(self, period: Indices, site: Indices, level: Indices, load: Floats) -> Floats:
        """The model's cost of one more unit of load at each point, or the steepest that is safe."""
        capacity = self.capacity[site, level]
        idle = np.maximum(1 - np.minimum(load, self.max_load[period, site, level]) / capacity, 1 / (1 + STEEPEST_ODDS))
        return np.asarray(
            self.price[period] / capacity * (1 + self.form.queues.variability[site, level] * (idle**-2 - 1))
        )

    def intercepts(self, period: Indices, site: Indices, slope: Floats) -> Floats:
        """(point, level): the largest b for which b + slope × extra load never passes the level's delay cost.

        The cost is convex, so their difference is least where the cost has that slope, or at an end of the range.
        """
        capacity, variability, price = self.capacity[site], self.form.queues.variability[site], self.price[period, None]
        base, top = self.choices.base_load[period, site, None], self.max_load[period, site]
        steepness = np.maximum(slope[:, None] * capacity / price - 1, 0) / variability
        root = np.sqrt(1 + steepness)
        load = np.minimum(np.maximum(capacity * steepness / (root * (root + 1)), base), top)
        return np.asarray(
            price * mean_in_system(Queue(1, capacity, variability), load) - slope[:, None] * np.maximum(load - base, 0)
        )

    def _add_binaries(self, present: Flags, cost: Floats, possible: ArrayLike) -> Indices:
        possible = np.logical_and(possible, cost <= self.room)
        return self.model.add_columns(
            present, cost=np.where(possible, cost, 0) / self.unit, upper=possible, binary=True
        )

    def _add_rules(self) -> None:
        choices, form, model = self.choices, self.form, self.model
        sites = len(self.opens)
        model.add_rows(choices.decisions, (choices.decision, self.takes, 1), lower=1, upper=1)
        fewest_levels = np.where(choices.must_open, 1, -np.inf)
        model.add_rows(sites, (np.arange(sites)[:, None], self.opens, 1), lower=fewest_levels, upper=1)
        fewest, most = form.min_open, form.max_open
        if fewest > 0:
            model.add_rows(1, (0, self.opens, -1), upper=-min(fewest, sites + 1))
        if most < sites:
            model.add_rows(1, (0, self.opens, 1), upper=most)
        if 0 < form.max_spend < math.inf:
            share = np.where(choices.usable, form.spend, 0) / form.max_spend
            model.add_rows(1, (0, self.opens, share), upper=LOOSENING)

    def _likely_room(self) -> float:
        """The size of a poor plan's cost. It only sets the scale until a plan is known."""
        choices = self.choices
        dearest = np.zeros(choices.decisions)
        np.maximum.at(dearest, choices.decision, choices.option_cost)
        delay = self.form.delay_price.sum() * len(choices.usable)
        return float(dearest.sum() + choices.level_cost.max(axis=1).sum() + delay) or choices.base_cost or 1.0

    def _affordable_load(self) -> Floats:
        """(period, site, level): beyond this load, the delay at one site alone costs more than the room."""
        price = self.form.delay_price[:, None, None]
        with np.errstate(divide="ignore", over="ignore"):
            number = np.minimum(self.room / price * LOOSENING, 1e100)
        # The root of ρ + c ρ² / (1 − ρ) = number, in the form that does not cancel.
        busiest = 2 * number / (1 + number + np.sqrt((1 - number) ** 2 + 4 * self.form.queues.variability * number))
        return np.where(price > 0, busiest * self.form.queues.capacity * (1 + SUM_ERROR), np.inf)


def unzip(points: list[Point]) -> tuple[Indices, Indices, Indices, Floats]:
    """The periods, sites, levels and loads of the points."""
    table = np.array(points, dtype=np.float64).reshape(-1, 4)
    period, site, level = table[:, :3].T.astype(np.intp)
    return period, site, level, table[:, 3]
