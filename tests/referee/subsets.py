"""The best plan with whole customers, by a dynamic program over subsets of the customers.

A table gives the cost of serving each subset, whose bits are its customers. The tables of two groups of sites combine
by a (min, +) convolution. Each half of the sites is tabled for every choice of its levels, and the halves then meet.

Money is a complex number here. The real part is a whole multiple of a coarse unit, and so adds up exactly; the
imaginary part is the remainder. A certain cost of 10¹⁵ then hides nothing.
"""

import bisect
import itertools
import math
from fractions import Fraction
from functools import cache

import numba
import numpy as np

from tests.referee.case import NONE, Decisions, exact
from tests.referee.ledger import delay_price, keeps_site_rules, nearest_sites, weight
from tests.referee.queues import Gate

BARRED = complex(math.inf, 0)

COARSE_BITS = 44
"""The coarse unit lies this far below the largest term, so that 500 terms add up exactly."""


def best_whole_plan(case, reading):
    """The cheapest plan that is legal under this reading, or None. Under `split`, the cheapest that splits nobody."""
    search, costs = _searched(case, reading)
    best = None
    least = BARRED
    for levels, cost in costs.items():
        if _is_less(cost, least):
            best = levels
            least = cost
    return None if best is None else Decisions(np.array(best), search.assignment(best))


def network_costs(case, reading):
    """{levels: the least cost with whole customers}, for each choice that keeps the rules on sites."""
    return {levels: cost.real + cost.imag for levels, cost in _searched(case, reading)[1].items()}


def _searched(case, reading):
    choices = [[NONE, *np.flatnonzero(capacities).tolist()] for capacities in case.capacity]
    networks = [levels for levels in itertools.product(*choices) if keeps_site_rules(case, levels, reading)]
    tables = _Tables(case, reading)
    search = _Nearest(case, tables) if case.assignment_rule == "nearest" else _Free(case, tables)
    return search, {
        levels: search.cost(levels) + sum(tables.fixed[place] for place in enumerate(levels) if place[1] != NONE)
        for levels in networks
    }


class _Loads:
    """The exact load of every subset in one period."""

    def __init__(self, demand):
        demand = [exact(amount) for amount in demand]
        self._unit = math.lcm(*(amount.denominator for amount in demand))
        wholes = _subset_sums(np.array([int(amount * self._unit) for amount in demand], object)).tolist()
        self._distinct = sorted(set(wholes))
        position = {whole: rank for rank, whole in enumerate(self._distinct)}
        self.rank = np.array([position[whole] for whole in wholes])
        """(subset,): the place of its load among the distinct loads."""
        self.rising = np.array([whole / self._unit for whole in self._distinct])

    def count_fitting(self, gate, reading):
        """Every figure of a queue grows with its load, so the loads that fit come first."""
        return bisect.bisect(self._distinct, False, key=lambda load: not gate.fits(Fraction(load, self._unit), reading))


class _Tables:
    """`served[site, level]` and `unserved` are (period, subset) tables of running costs."""

    def __init__(self, case, reading):
        self._case = case
        self._reading = reading
        self._loads = [_Loads(demand) for demand in case.demand]
        weights = np.array([weight(case, period) for period in range(len(case.demand))])
        access = case.access_cost * weights[:, None, None]
        is_optional = np.isfinite(case.unserved_cost)
        penalty = np.where(is_optional, np.where(is_optional, case.unserved_cost, 0) * case.demand, np.inf)
        penalty = penalty * weights[:, None]
        places = list(map(tuple, np.argwhere(case.capacity > 0).tolist()))
        queues = {place: np.array([self._queue(period, *place) for period in range(len(weights))]) for place in places}
        amounts = [access, penalty, case.fixed_cost, *queues.values()]
        largest = max(part.max(where=np.isfinite(part), initial=1e-200) for part in amounts)
        self._unit = 2.0 ** (math.ceil(math.log2(largest)) - COARSE_BITS)
        self.fixed = self._money(case.fixed_cost)
        self.unserved = _subset_sums(self._money(penalty))
        reached = _subset_sums(self._money(access.transpose(2, 0, 1)))
        self.served = {place: reached[place[0]] + self._money(queues[place]).sum(axis=1) for place in places}

    def _queue(self, period, site, level):
        """(2, subset): the staff cost and the delay cost at the best number on duty."""
        case = self._case
        loads = self._loads[period]
        price = delay_price(case, period)
        wage = np.nan_to_num(case.server_cost[site, level]) * weight(case, period)
        best = np.full((2, len(loads.rising)), np.inf)
        for on_duty in case.staffings(site, level):
            gate = Gate(case, period, site, level, on_duty)
            count = loads.count_fitting(gate, self._reading)
            costs = np.zeros((2, count))
            costs[0] = wage * on_duty
            if price:
                with np.errstate(over="ignore"):
                    costs[1, 1:] = price * gate.queue.mean_in_system(loads.rising[1:count])
            np.copyto(best[:, :count], costs, where=costs.sum(axis=0) < best[:, :count].sum(axis=0))
        return best[:, loads.rank]

    def _money(self, amounts):
        coarse = np.round(amounts / self._unit) * self._unit
        money = coarse.astype(complex)
        np.subtract(amounts, coarse, out=money.imag, where=np.isfinite(amounts))
        return money


class _Nearest:
    """The open sites settle every subset."""

    def __init__(self, case, tables):
        self._case = case
        self._tables = tables
        self._costs = cache(self._costs_by_place)

    def cost(self, levels):
        unserved, served = self._costs(tuple(level != NONE for level in levels))
        return unserved + sum(served[place] for place in enumerate(levels) if place[1] != NONE)

    def assignment(self, levels):
        return nearest_sites(self._case, np.array(levels) != NONE)

    def _costs_by_place(self, is_open):
        sites = nearest_sites(self._case, np.array(is_open))
        bits = 1 << np.arange(sites.shape[1])

        def look_up(table, site):
            return complex(table[np.arange(len(sites)), (sites == site) @ bits].sum())

        served = {place: look_up(table, place[0]) for place, table in self._tables.served.items() if is_open[place[0]]}
        return look_up(self._tables.unserved, NONE), served


class _Free:
    """The solver chooses the subsets: in each period, or under `fixed` once for all periods."""

    def __init__(self, case, tables):
        self._case = case
        self._is_fixed = case.assignment_rule == "fixed"
        self._served = {place: self._rows(table) for place, table in tables.served.items()}
        self._unserved = self._rows(tables.unserved)
        self._everyone = self._unserved.shape[1] - 1
        self._nobody = np.full_like(self._unserved, BARRED)
        self._nobody[:, 0] = 0
        self._middle = max(len(case.capacity) // 2, 1)
        self._half = cache(self._table_of_half)

    def cost(self, levels):
        return _meet(*(self._half(*half) for half in self._halves(levels)))

    def assignment(self, levels):
        assignment = np.full((len(self._unserved), self._case.shape[1]), NONE)
        bits = 1 << np.arange(assignment.shape[1])
        halves = self._halves(levels)
        for row, sites in enumerate(assignment):
            first = _best_part(*(self._half(*half)[row] for half in halves), self._everyone)
            for (start, own), subset in zip(halves, (first, self._everyone ^ first), strict=True):
                for count in reversed(range(len(own))):
                    if own[count] != NONE:
                        table = self._served[start + count, own[count]]
                        part = _best_part(table[row], self._half(start, own[:count])[row], subset)
                        sites[bits & part > 0] = start + count
                        subset ^= part
        return np.broadcast_to(assignment, self._case.demand.shape)

    def _rows(self, table):
        return table.sum(axis=0, keepdims=True) if self._is_fixed else table

    def _halves(self, levels):
        """Each is (first site, levels). The first half also takes the unserved."""
        return (0, levels[: self._middle]), (self._middle, levels[self._middle :])

    def _table_of_half(self, start, levels):
        if not levels:
            return self._nobody if start else self._unserved
        earlier = self._half(start, levels[:-1])
        return earlier if levels[-1] == NONE else _convolve(earlier, self._served[start + len(levels) - 1, levels[-1]])


def _subset_sums(amounts):
    """(..., customer) to (..., subset)."""
    sums = np.zeros((*amounts.shape[:-1], 1), amounts.dtype)
    for customer in range(amounts.shape[-1]):
        sums = np.concatenate([sums, sums + amounts[..., customer, None]], axis=-1)
    return sums


@numba.njit(cache=True)
def _is_less(a, b):
    return (a.real - b.real) + (a.imag - b.imag) < 0


@numba.njit(cache=True)
def _convolve(first, second):
    rows, subsets = first.shape
    best = np.full((rows, subsets), BARRED)
    for row in range(rows):
        for subset in range(subsets):
            if first[row, subset].real == math.inf:
                continue
            rest = (subsets - 1) ^ subset
            part = rest
            while True:
                cost = first[row, subset] + second[row, part]
                if _is_less(cost, best[row, subset | part]):
                    best[row, subset | part] = cost
                if part == 0:
                    break
                part = (part - 1) & rest
    return best


@numba.njit(cache=True)
def _best_part(first, second, subset):
    """The part of the subset that goes to the first table, where the second takes the rest."""
    best = 0
    part = subset
    while part:
        if _is_less(first[part] + second[subset ^ part], first[best] + second[subset ^ best]):
            best = part
        part = (part - 1) & subset
    return best


@numba.njit(cache=True)
def _meet(first, second):
    everyone = first.shape[1] - 1
    total = 0j
    for row in range(len(first)):
        part = _best_part(first[row], second[row], everyone)
        total += first[row, part] + second[row, everyone ^ part]
    return total
