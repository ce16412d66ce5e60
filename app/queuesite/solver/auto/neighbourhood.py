"""Improve the best plan region by region: a few neighbouring sites and their customers make a small problem."""

import dataclasses
import math
import threading

import numpy as np

from queuesite.solver.arrays import Ints
from queuesite.solver.auto.bounding import CALL_WORK, Clock
from queuesite.solver.auto.preparing import Solution, prepare, to_plan, to_solution
from queuesite.solver.auto.search import Search
from queuesite.solver.costing import cost_plan
from queuesite.solver.plan import CLOSED, UNSERVED, Plan
from queuesite.solver.run import Options
from queuesite.solver.standard_form import StandardForm
from queuesite.solver.tracker import Tracker

FEWEST_SITES, FIRST_SITES, MOST_SITES = 3, 12, 30
"""A region grows by one site when its problem is solved, and shrinks by one when the work runs out first."""

CLAIM, LARGE_CLAIM, LARGE_SITES = 0.4, 2.3, 60
"""While they gain, regions get this multiple of the tree's work. With many sites the tree gains little."""

WORK, WORK_PER_ROW = 4_000_000, 10_000
"""The work allowed for one region, which lets a typical one of 15 sites finish."""

GAP_SHARE, WIDEST_GAP = 0.3, 5e-5
"""A region's gap is this share of the whole search's, and at most this, since regions' errors add up."""

WORTHWHILE = 0.01
"""A region has gained if it closes this share of the gap."""

WIDENINGS = 20
"""Where a customer may use few sites, so many tries are made to add those of its neighbours."""


class Regions:
    """Several threads may call `advance` at once."""

    def __init__(self, search: Search) -> None:
        self._search, self._problem = search, search.tracker.form
        self._random = np.random.default_rng(search.tracker.options.seed)
        self._sites = self._problem.shape[2]
        self._visits = np.zeros(self._sites + 1)
        self._largest = min(MOST_SITES, self._sites // 2)
        self._size = min(FIRST_SITES, self._largest)
        self._failures = 0
        self._lock = threading.Lock()

    @property
    def claim(self) -> float:
        """Their work for each unit of the tree's. It halves each time that a round of the map gains nothing."""
        if self._largest < FEWEST_SITES or self._search.incumbent.best is None:
            return 0.0
        claim = LARGE_CLAIM if self._sites >= LARGE_SITES else CLAIM
        return claim * math.pow(0.5, self._failures * self._size // self._sites)

    def advance(self, clock: Clock) -> bool:
        best = self._search.incumbent.best
        assert best is not None
        plan = to_plan(self._problem, best)
        with self._lock:
            region = self._pick(best)
        part, start, customers = _cut_out(self._problem, plan, region)
        result = self._solve(part, start, clock) if len(customers) else start
        with self._lock:
            if result is not start:
                self._merge(plan, result, region, customers)
            tracker = self._search.tracker
            gained = best.cost - tracker.upper > WORTHWHILE * (best.cost - tracker.lower)
            self._failures = max(self._failures - self._sites // self._size, 0) if gained else self._failures + 1
        clock.work += 20 * CALL_WORK + 4 * len(best.sites)
        return True

    def _pick(self, best: Solution) -> Ints:
        """The sites nearest to a customer of the least visited site."""
        model, periods = self._search.study.model, len(self._search.study.needed)
        rows = np.flatnonzero(self._visits[best.sites] == self._visits[best.sites].min())
        region: dict[int, None] = {}
        for _ in range(WIDENINGS):
            row = self._random.choice(rows)
            nearest = model.queue[model.first[row] : model.first[row + 1]][: self._size + 1] // periods
            self._visits[best.sites[row]] += not region
            region |= dict.fromkeys(site for site in [best.sites[row], *nearest] if site < self._sites)
            rows = np.append(np.flatnonzero(np.isin(best.sites, list(region))), row)
            if len(region) >= self._size:
                break
        sites = np.array(list(region)[: self._size], np.int32)
        self._visits[sites] += 1
        return sites

    def _solve(self, part: StandardForm, start: Plan, clock: Clock) -> Plan:
        gap = min(GAP_SHARE * self._search.tracker.gap, WIDEST_GAP)
        tracker, limit = Tracker(part, Options(gap=gap, time_limit=math.inf)), WORK + WORK_PER_ROW * part.demand.size
        own_clock = Clock(lambda: own_clock.work > limit or tracker.proved or clock.stopped())
        study = prepare(part, clock.stopped)
        if tracker.offer(start) == math.inf or study is None:
            return start
        search = Search(tracker, study)
        search.begin(None, own_clock)
        while search.lead(own_clock):
            pass
        clock.work += own_clock.work
        self._size = min(max(self._size + (1 if own_clock.work <= limit else -1), FEWEST_SITES), self._largest)
        return tracker.plan or start

    def _merge(self, before: Plan, result: Plan, region: Ints, customers: Ints) -> None:
        """Put a region's plan into the best one, which another thread may have changed since. It is costed anew."""
        best = self._search.incumbent.best
        assert best is not None
        now = to_plan(self._problem, best)
        levels, assignment, old = now.levels.copy(), now.assignment.copy(), before.assignment[:, customers]
        levels[region] = result.levels
        new = np.where(result.assignment == UNSERVED, UNSERVED, region[result.assignment])
        assignment[:, customers] = np.where(np.isin(old, region) | (old == UNSERVED), new, assignment[:, customers])
        plan = Plan(levels, assignment)
        cost = cost_plan(self._problem, plan).total
        self._search.incumbent.offer(to_solution(self._problem, self._search.study, plan, cost))


def _cut_out(problem: StandardForm, plan: Plan, region: Ints) -> tuple[StandardForm, Plan, Ints]:
    """The region's problem, its present plan, and its customers. Where one is served elsewhere it has no demand."""
    inside = np.isin(plan.assignment, region)
    customers = np.flatnonzero(inside.any(axis=0)).astype(np.int32)
    if not len(customers):
        return problem, plan, customers
    assignment = plan.assignment[:, customers]
    taken = inside[:, customers] | (assignment == UNSERVED)
    position = np.full(len(plan.levels) + 1, UNSERVED)
    position[region] = np.arange(len(region))
    start = Plan(plan.levels[region], np.where(taken, position[assignment], np.argmax(plan.levels[region] != CLOSED)))

    others = np.setdiff1d(np.flatnonzero(plan.levels != CLOSED), region)
    part = problem.restrict(customers=customers, sites=region)
    part = dataclasses.replace(
        part,
        demand=np.where(taken, part.demand, 0.0),
        access_cost=np.where(taken[:, :, None], part.access_cost, 0.0),
        min_open=max(problem.min_open - len(others), 0),
        max_open=problem.max_open - len(others),
        max_spend=problem.max_spend - problem.spend[others, plan.levels[others]].sum(),
    )
    return part, start, customers
