"""Brackets the optimum under `split` by outer approximation on SciPy's HiGHS.

The model has a binary for each level and for each number on duty, with that queue's own load and delay. Its plans count
only once the ledger accepts them. Its bound holds up to HiGHS's tolerances, which need numbers of ordinary spread.
"""

import ctypes
import itertools
import math
import os
import sys
from collections import defaultdict
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from tests.referee.case import NONE, Decisions
from tests.referee.ledger import Illegal, audit, delay_price, weight
from tests.referee.queues import STRICT, Queue, queue_of

ROUNDS = 8
GAP = 2e-6

FIRST_TANGENTS = 1 - np.geomspace(0.95, 0.002, 24)
"""Utilizations."""

MARGINS = 0.0, 1e-6
"""Rounds take turns to seek a plan at the load caps, and this share inside them, where tolerances cannot spoil it."""

DEAREST = 1e9
"""Costs are capped at this many times the median cost. That only lowers the bound."""

DENOMINATOR = 10**7
"""Shares are read as the nearest simple fractions, which fill a limit exactly where the data are short decimals."""

INFEASIBLE = 2


def bracket_split(case):
    """(lower bound, strictly legal plan or None). The bound is infinite where HiGHS finds that there is no plan."""
    model = _Model(case)
    lower = 0.0
    upper = math.inf
    best = None
    for margin in itertools.islice(itertools.cycle(MARGINS), ROUNDS):
        with _muted():
            solution = model.solve(margin)
        if solution.x is None:
            if margin == 0:
                return (math.inf if solution.status == INFEASIBLE and best is None else lower), best
            continue
        if margin == 0:
            lower = max(lower, solution.mip_dual_bound * model.money)
        plan = model.plan(solution.x)
        with suppress(Illegal):
            if (cost := float(audit(case, plan, STRICT).total)) < upper:
                upper = cost
                best = plan
        if lower >= upper * (1 - GAP):
            break
        model.refine(solution.x)
    return lower, best


@contextmanager
def _muted():
    """HiGHS prints a stray line from native code, whatever its options say."""
    sys.stdout.flush()
    saved = os.dup(1)
    with Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        ctypes.CDLL(None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)


@dataclass
class _Curve:
    """One number on duty at one level in one period. `load` is a share of the queue's capacity."""

    queue: Queue
    price: float
    busiest: float
    chosen: int
    load: int
    delay: int


class _Model:
    def __init__(self, case):
        self.case = case
        self.costs = []
        self.uppers = []
        self.binaries = []
        self.rows = []
        self.curves = []
        periods, _, sites, _ = case.shape
        places = map(tuple, np.argwhere(case.capacity > 0).tolist())
        self.opens = {place: self._column(case.fixed_cost[place], binary=True) for place in places}
        self.at_site = [[column for (own, _), column in self.opens.items() if own == site] for site in range(sites)]
        self.shares = defaultdict(dict)
        self._add_site_rules()
        for period in range(periods):
            self._add_period(period)
        positive = [cost for cost in self.costs if cost > 0]
        self.money = (np.median(positive) if positive else 1.0) / 100
        for curve in self.curves:
            for utilization in [*FIRST_TANGENTS[curve.busiest > FIRST_TANGENTS], curve.busiest]:
                self._add_tangent(curve, utilization)

    def solve(self, margin):
        caps = [({curve.load: 1, curve.chosen: -curve.busiest * (1 - margin)}, -np.inf, 0) for curve in self.curves]
        terms, lower, upper = zip(*self.rows, *caps, strict=True)
        entries = [(value, row, column) for row, own in enumerate(terms) for column, value in own.items()]
        values, rows, columns = zip(*entries, strict=True)
        matrix = coo_array((values, (rows, columns)), shape=(len(terms), len(self.costs)))
        return milp(
            np.minimum(np.array(self.costs) / self.money, 100 * DEAREST),
            integrality=self.binaries,
            bounds=Bounds(0, self.uppers),
            constraints=LinearConstraint(matrix, lower, upper),
            options={"mip_rel_gap": GAP / 4, "node_limit": 2000},
        )

    def refine(self, values):
        for curve in self.curves:
            if values[curve.chosen] > 0.5:
                utilization = values[curve.load]
                for offset in (0, -0.1, 0.1, -0.02, 0.02, -0.004, 0.004):
                    self._add_tangent(curve, utilization + offset * (1 - utilization))

    def plan(self, values):
        levels = np.full(self.case.shape[2], NONE)
        for (site, level), column in self.opens.items():
            if values[column] > 0.5:
                levels[site] = level
        assignment = np.full(self.case.demand.shape, NONE)
        split = {}
        for place, columns in self.shares.items():
            shares = {site: Fraction(values[column]).limit_denominator(DENOMINATOR) for site, column in columns.items()}
            shares = {site: share for site, share in shares.items() if share > 0}
            shares = {site: share for site, share in shares.items() if site == NONE or levels[site] != NONE}
            if shares:
                shares[max(shares, key=shares.get)] += 1 - sum(shares.values())
            shares.pop(NONE, None)
            if shares:
                assignment[place] = max(shares, key=shares.get)
                if shares[assignment[place]] < 1:
                    split[place] = shares
        return Decisions(levels, assignment, shares=split)

    def _column(self, cost, upper=1.0, binary=False):
        self.costs.append(cost)
        self.uppers.append(upper)
        self.binaries.append(binary)
        return len(self.costs) - 1

    def _add_site_rules(self):
        case = self.case
        for columns, must_open in zip(self.at_site, case.must_open, strict=True):
            self.rows.append((dict.fromkeys(columns, 1), int(must_open), 1))
        every = dict.fromkeys(self.opens.values(), 1)
        self.rows.append((every, case.limits.get("min_open_sites", 0), np.inf))
        self.rows.append((every, 0, case.limits.get("max_open_sites", np.inf)))
        if (budget := case.limits.get("budget")) is not None:
            unit = budget or 1e-300
            spend = {column: min(case.fixed_cost[place], 2 * unit) / unit for place, column in self.opens.items()}
            self.rows.append((spend, 0, budget / unit))

    def _add_period(self, period):
        case = self.case
        length = weight(case, period)
        unit = case.demand[period].max() or 1.0
        balances = [{} for _ in self.at_site]
        for customer, costs in enumerate(case.access_cost[period]):
            columns = self.shares[period, customer]
            demand = case.demand[period, customer]
            for site in np.flatnonzero(np.isfinite(costs)).tolist():
                columns[site] = self._column(costs[site] * length)
                balances[site][columns[site]] = demand / unit
                self.rows.append(({columns[site]: 1} | dict.fromkeys(self.at_site[site], -1), -np.inf, 0))
            if case.unserved_cost[customer] < np.inf:
                columns[NONE] = self._column(case.unserved_cost[customer] * demand * length)
            self.rows.append((dict.fromkeys(columns.values(), 1), 1, 1))
        price = delay_price(case, period)
        for (site, level), opens in self.opens.items():
            wage = np.nan_to_num(case.server_cost[site, level]) * length
            one_staffing = {opens: -1}
            for on_duty in case.staffings(site, level):
                queue = queue_of(case, period, site, level, on_duty)
                chosen = self._column(wage * on_duty, binary=True)
                curve = _Curve(queue, price, _busiest(queue), chosen, self._column(0), self._column(price, np.inf))
                self.curves.append(curve)
                one_staffing[chosen] = 1
                balances[site][curve.load] = -queue.capacity / unit
            self.rows.append((one_staffing, 0, 0))
        self.rows += [(balance, -np.inf, 0) for balance in balances]

    def _add_tangent(self, curve, utilization):
        """The slope comes from a complex step, which is exact to rounding."""
        if not curve.price or not 1e-6 < utilization < 0.9999:
            return
        number = curve.queue.mean_in_system(complex(utilization, 1e-20) * curve.queue.capacity)
        slope = number.imag / 1e-20
        terms = {curve.load: slope, curve.chosen: number.real - slope * utilization, curve.delay: -1}
        self.rows.append((terms, -np.inf, 0))


def _busiest(queue):
    """The highest utilization that keeps the limits, by bisection."""
    low = 0.0
    high = 1.0
    for _ in range(50):
        middle = (low + high) / 2
        if queue.keeps_limits(middle * queue.capacity, 0.0, float(STRICT.spare)):
            low = middle
        else:
            high = middle
    return low
