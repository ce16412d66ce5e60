"""Large neighbourhood search: a few neighbouring sites of the best plan, and their customers, make a small problem.

When it has stalled, and the tree is far from done, it starts again from a fresh dive.
"""

import math
import threading
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Ints
from queuesite.solver.lagrangian.forecast import GapForecast
from queuesite.solver.lagrangian.presolve.presolving import presolve
from queuesite.solver.lagrangian.tracked_search import TrackedSearch
from queuesite.solver.lagrangian.work import CALL, WorkCounter
from queuesite.solver.model.plan import CLOSED, UNSERVED, Plan
from queuesite.solver.model.standard_form import StandardForm
from queuesite.solver.model.structure import Structure
from queuesite.solver.run import Options
from queuesite.solver.tracker import Tracker

NEIGHBOURHOOD_NEEDS = Structure.WHOLE_CUSTOMERS | Structure.FREE_ASSIGNMENT | Structure.INDEPENDENT_SITES

_ENDLESS = Options(time_limit=math.inf)


class NeighbourhoodParameters(NamedTuple):
    fewest_open: int = 2
    first_open: int = 7
    most_open: int = 40
    """A neighbourhood's open sites. After a failure they grow by one if it was solved, and otherwise shrink."""
    closed_per_open: int = 12
    """It takes in at most so many closed sites for each."""
    effort: float = 0.4
    large_effort: float = 2.3
    large_sites: int = 60
    """While it gains, it gets this multiple of the tree's work. With many sites the tree gains little."""
    patience: int = 6
    """That halves after so many failures, or after a round of the map if that is shorter."""
    work: int = 4_000_000
    work_per_row: int = 10_000
    work_growth: float = 2.5
    """Allowed for one neighbourhood. It grows by this factor with each round that fails."""
    gap_share: float = 0.3
    widest_gap: float = 5e-5
    """Its gap is this share of the whole search's, and at most this, since the errors of neighbourhoods add up."""
    worthwhile: float = 0.04
    """One has gained if a round of such gains would close this share of the gap."""
    stale_rounds: float = 1.5
    restart_boost: float = 2.0
    """It restarts after so many rounds fail, if `GapForecast.boost` is so high."""
    wide_gap: float = 2e-3
    """Below this a plan has little to gain, and the search gets no boost."""
    restart_fading: float = 0.75
    """A restart that leads to no better plan leaves this share of the effort."""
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

    def __init__(self, search: TrackedSearch, forecast: GapForecast, parameters: NeighbourhoodParameters) -> None:
        self._search = search
        self._forecast = forecast
        self._parameters = parameters
        self._form = search.tracker.form
        self._sites = self._open_sites = self._form.shape[2]
        self._visits = np.zeros(self._sites + 1)
        self._size = parameters.first_open
        self._walk = search.tracker
        """Holds the plan that is being improved."""
        self._polished = math.inf
        """The cost of the best plan at which it has stalled."""
        self._failures = 0
        self._vain_restarts = 0
        self._lock = threading.Lock()

    @property
    def effort(self) -> float:
        """Its work for each unit of the tree's."""
        parameters = self._parameters
        is_possible = NEIGHBOURHOOD_NEEDS in self._form.structure and self._search.tracker.plan is not None
        if self._largest < parameters.fewest_open or not is_possible:
            return 0.0
        effort = parameters.large_effort if self._sites >= parameters.large_sites else parameters.effort
        effort *= math.pow(0.5, self._failures / min(self._round, parameters.patience))
        return effort * parameters.restart_fading**self._vain_restarts * self._boost

    @cached_property
    def _random(self) -> np.random.Generator:
        return np.random.default_rng(self._search.tracker.options.seed)

    @property
    def _boost(self) -> float:
        tracker = self._search.tracker
        return self._forecast.boost if tracker.lower < tracker.upper * (1 - self._parameters.wide_gap) else 1.0

    @property
    def _largest(self) -> int:
        return min(self._parameters.most_open, (self._open_sites + 1) // 2)

    @property
    def _round(self) -> int:
        """So many neighbourhoods cover the map."""
        return math.ceil(self._open_sites / self._size)

    def advance(self, work: WorkCounter) -> bool:
        parameters = self._parameters
        with self._lock:
            is_stale = self._failures > parameters.stale_rounds * self._round
            if is_stale and self._boost >= parameters.restart_boost:
                self._restart(work)
            walk = self._walk
            upper = walk.upper
            plan = walk.plan
            assert plan is not None
            self._open_sites = max(int(np.count_nonzero(plan.levels != CLOSED)), 1)
            self._size = min(self._size, self._largest)
            sites = self._pick(plan)
        neighbourhood = _cut_out(self._form, plan, sites)
        result = None if neighbourhood is None else self._solve(neighbourhood, work)
        with self._lock:
            if neighbourhood is not None and result is not None:
                self._merge(walk, plan, result, neighbourhood)
            gap = upper - self._search.tracker.lower
            has_gained = (upper - walk.upper) * self._round > parameters.worthwhile * gap
            self._failures = max(self._failures - self._round, 0) if has_gained else self._failures + 1
        work.done += 20 * CALL + 4 * plan.assignment.size
        return True

    def _restart(self, work: WorkCounter) -> None:
        """Turn to the best plan if that is new, and otherwise to one from a dive that knows of no other."""
        search = self._search
        tracker = search.tracker
        self._vain_restarts = 0 if self._walk.upper < self._polished else self._vain_restarts + 1
        self._polished = min(self._polished, self._walk.upper)
        self._failures = 0
        self._size = self._parameters.first_open
        self._walk = tracker
        node = search.tree.open_node(int(self._random.integers(1 << 16)))
        if tracker.upper >= self._polished and node is not None:
            fresh = TrackedSearch(Tracker(self._form, _ENDLESS), search.presolved, search.parameters)
            fresh.tree.knapsack_steps = search.tree.knapsack_steps
            fresh.seek_plan(node, None, work)
            if fresh.tracker.plan is not None:
                self._walk = fresh.tracker

    def _pick(self, plan: Plan) -> Ints:
        """The sites nearest to a customer of the least visited site, without those that the root has closed."""
        model = self._search.presolved.model
        homes = plan.assignment[: model.blocks].ravel()
        rows = np.flatnonzero(self._visits[homes] == self._visits[homes].min())
        is_open = plan.levels != CLOSED
        is_useful = is_open | self._search.root.domain.allowed[: self._sites, :-1].any(axis=1)
        sites = np.zeros(0, np.int32)
        for _ in range(self._parameters.widenings):
            row = self._random.choice(rows)
            nearest = model.knapsack[model.first[row] : model.first[row + 1]] // model.blocks
            self._visits[homes[row]] += not len(sites)
            sites = np.concatenate([sites, homes[row : row + 1], nearest])
            sites = sites[np.sort(np.unique(sites, return_index=True)[1])]
            sites = sites[(sites >= 0) & (sites < self._sites)]
            rows = np.append(np.flatnonzero(np.isin(homes, sites)), row)
            if is_open[sites].sum() >= self._size:
                break
        sites = sites[is_useful[sites] & (is_open[sites].cumsum() <= self._size)]
        sites = sites[is_open[sites] | ((~is_open[sites]).cumsum() <= self._parameters.closed_per_open * self._size)]
        self._visits[sites] += 1
        return np.asarray(sites, np.int32)

    def _solve(self, neighbourhood: _Neighbourhood, work: WorkCounter) -> Plan | None:
        """A better plan for the neighbourhood, if one is found."""
        parameters = self._parameters
        gap = min(parameters.gap_share * self._search.tracker.gap, parameters.widest_gap)
        tracker = Tracker(neighbourhood.form, replace(_ENDLESS, gap=gap))
        limit = parameters.work + parameters.work_per_row * neighbourhood.form.demand.size
        limit *= parameters.work_growth ** min(self._failures / self._round, parameters.stale_rounds)
        own_work = WorkCounter(lambda: own_work.done > limit or tracker.proved or work.stopped())
        presolved = presolve(neighbourhood.form, work.stopped)
        if tracker.offer(neighbourhood.start) == math.inf or presolved is None:
            return None
        known = self._search.root.multipliers.reshape(presolved.model.blocks, -1)[:, neighbourhood.customers].ravel()
        multipliers = np.where(presolved.model.demand > 0, known, 0.0)
        search = TrackedSearch(tracker, presolved, self._search.parameters.warm(), multipliers)
        search.begin(None, own_work)
        while search.lead(own_work):
            pass
        work.done += own_work.done
        if tracker.plan is not neighbourhood.start:
            return tracker.plan
        size = self._size + (1 if own_work.done <= limit else -1)
        self._size = min(max(size, parameters.fewest_open), self._largest)
        return None

    def _merge(self, walk: Tracker, before: Plan, result: Plan, neighbourhood: _Neighbourhood) -> None:
        """Put its plan into that of the walk, which another thread may have changed since. It is costed anew."""
        now = walk.plan
        assert now is not None
        sites = neighbourhood.sites
        customers = neighbourhood.customers
        levels = now.levels.copy()
        levels[sites] = result.levels
        old = before.assignment[:, customers]
        new = np.where(result.assignment == UNSERVED, UNSERVED, sites[result.assignment])
        assignment = now.assignment.copy()
        assignment[:, customers] = np.where(np.isin(old, sites) | (old == UNSERVED), new, assignment[:, customers])
        merged = Plan(levels, assignment)
        if walk is self._search.tracker or walk.offer(merged) < self._search.tracker.upper:
            self._search.offer_plan(merged)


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
