"""Large neighbourhood search: a few neighbouring sites of the best plan, and their customers, make a small problem.

It assumes whole customers who may go anywhere.
"""

import math
import threading
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Ints
from queuesite.solver.lagrangian.presolve.presolving import presolve
from queuesite.solver.lagrangian.tracked_search import TrackedSearch
from queuesite.solver.lagrangian.work import CALL, WorkCounter
from queuesite.solver.plan import CLOSED, UNSERVED, Plan
from queuesite.solver.run import Options
from queuesite.solver.standard_form import StandardForm
from queuesite.solver.tracker import Tracker


class NeighbourhoodParameters(NamedTuple):
    fewest_sites: int = 3
    first_sites: int = 12
    most_sites: int = 30
    """It grows by one site when its problem is solved, and shrinks by one when the work runs out first."""
    effort: float = 0.4
    large_effort: float = 2.3
    large_sites: int = 60
    """While it gains, it gets this multiple of the tree's work. With many sites the tree gains little."""
    work: int = 4_000_000
    work_per_row: int = 10_000
    """Allowed for one neighbourhood, which lets a typical one of 15 sites finish."""
    gap_share: float = 0.3
    widest_gap: float = 5e-5
    """Its gap is this share of the whole search's, and at most this, since the errors of neighbourhoods add up."""
    worthwhile: float = 0.01
    """One has gained if it closes this share of the gap."""
    widenings: int = 20
    """Where a customer may use few sites, so many tries are made to add those of its neighbours."""


class _Neighbourhood(NamedTuple):
    sites: Ints
    customers: Ints
    form: StandardForm
    start: Plan


class NeighbourhoodSearch:
    """Several threads may call `advance` at once."""

    name = "large neighbourhood search"

    def __init__(self, search: TrackedSearch, parameters: NeighbourhoodParameters) -> None:
        self._search = search
        self._parameters = parameters
        self._form = search.tracker.form
        self._random = np.random.default_rng(search.tracker.options.seed)
        self._sites = self._form.shape[2]
        self._visits = np.zeros(self._sites + 1)
        self._largest = min(parameters.most_sites, self._sites // 2)
        self._size = min(parameters.first_sites, self._largest)
        self._failures = 0
        self._lock = threading.Lock()

    @property
    def effort(self) -> float:
        """Its work for each unit of the tree's. It halves each time that a round of the map gains nothing."""
        parameters = self._parameters
        is_possible = self._form.rule in ("per_period", "fixed") and self._search.tracker.plan is not None
        if self._largest < parameters.fewest_sites or not is_possible:
            return 0.0
        effort = parameters.large_effort if self._sites >= parameters.large_sites else parameters.effort
        return effort * math.pow(0.5, self._failures * self._size // self._sites)

    def advance(self, work: WorkCounter) -> bool:
        tracker = self._search.tracker
        upper = tracker.upper
        plan = tracker.plan
        assert plan is not None
        with self._lock:
            sites = self._pick(plan)
        neighbourhood = _cut_out(self._form, plan, sites)
        result = None if neighbourhood is None else self._solve(neighbourhood, work)
        with self._lock:
            if neighbourhood is not None and result is not None:
                self._merge(plan, result, neighbourhood)
            has_gained = upper - tracker.upper > self._parameters.worthwhile * (upper - tracker.lower)
            self._failures = max(self._failures - self._sites // self._size, 0) if has_gained else self._failures + 1
        work.done += 20 * CALL + 4 * plan.assignment.size
        return True

    def _pick(self, plan: Plan) -> Ints:
        """The sites nearest to a customer of the least visited site."""
        model = self._search.presolved.model
        homes = plan.assignment[: model.blocks].ravel()
        rows = np.flatnonzero(self._visits[homes] == self._visits[homes].min())
        picked: dict[int, None] = {}
        for _ in range(self._parameters.widenings):
            row = self._random.choice(rows)
            nearest = model.knapsack[model.first[row] : model.first[row + 1]][: self._size + 1] // model.blocks
            self._visits[homes[row]] += not picked
            picked |= dict.fromkeys(site for site in [homes[row], *nearest] if 0 <= site < self._sites)
            rows = np.append(np.flatnonzero(np.isin(homes, list(picked))), row)
            if len(picked) >= self._size:
                break
        sites = np.array(list(picked)[: self._size], np.int32)
        self._visits[sites] += 1
        return sites

    def _solve(self, neighbourhood: _Neighbourhood, work: WorkCounter) -> Plan | None:
        """A better plan for it, if one is found."""
        parameters = self._parameters
        gap = min(parameters.gap_share * self._search.tracker.gap, parameters.widest_gap)
        tracker = Tracker(neighbourhood.form, Options(gap=gap, time_limit=math.inf))
        limit = parameters.work + parameters.work_per_row * neighbourhood.form.demand.size
        own_work = WorkCounter(lambda: own_work.done > limit or tracker.proved or work.stopped())
        presolved = presolve(neighbourhood.form, work.stopped)
        if tracker.offer(neighbourhood.start) == math.inf or presolved is None:
            return None
        search = TrackedSearch(tracker, presolved, self._search.parameters)
        search.begin(None, own_work)
        while search.lead(own_work):
            pass
        work.done += own_work.done
        self._size = min(
            max(self._size + (1 if own_work.done <= limit else -1), parameters.fewest_sites), self._largest
        )
        return None if tracker.plan is neighbourhood.start else tracker.plan

    def _merge(self, before: Plan, result: Plan, neighbourhood: _Neighbourhood) -> None:
        """Put its plan into the best one, which another thread may have changed since. It is costed anew."""
        now = self._search.tracker.plan
        assert now is not None
        sites = neighbourhood.sites
        customers = neighbourhood.customers
        levels = now.levels.copy()
        levels[sites] = result.levels
        old = before.assignment[:, customers]
        new = np.where(result.assignment == UNSERVED, UNSERVED, sites[result.assignment])
        assignment = now.assignment.copy()
        assignment[:, customers] = np.where(np.isin(old, sites) | (old == UNSERVED), new, assignment[:, customers])
        self._search.offer_plan(Plan(levels, assignment))


def _cut_out(form: StandardForm, plan: Plan, sites: Ints) -> _Neighbourhood | None:
    """None if these sites serve nobody. In a period in which a customer is served elsewhere, it has no demand."""
    inside = np.isin(plan.assignment, sites)
    is_near = np.isfinite(form.access_cost[0][:, sites]).any(axis=1)
    customers = np.flatnonzero(inside.any(axis=0) | (is_near & (plan.assignment == UNSERVED).any(axis=0)))
    if not inside.any():
        return None
    assignment = plan.assignment[:, customers]
    taken = inside[:, customers] | (assignment == UNSERVED)
    position = np.full(len(plan.levels) + 1, UNSERVED)
    position[sites] = np.arange(len(sites))
    start = Plan(plan.levels[sites], np.where(taken, position[assignment], np.argmax(plan.levels[sites] != CLOSED)))

    others = np.setdiff1d(np.flatnonzero(plan.levels != CLOSED), sites)
    part = form.restrict(customers=customers, sites=sites)
    part = replace(
        part,
        demand=np.where(taken, part.demand, 0.0),
        access_cost=np.where(taken[:, :, None], part.access_cost, 0.0),
        min_open=max(form.min_open - len(others), 0),
        max_open=form.max_open - len(others),
        max_spend=form.max_spend - float(form.spend[others, plan.levels[others]].sum()),
    )
    return _Neighbourhood(sites, customers.astype(np.int32), part, start)
