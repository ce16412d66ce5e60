"""Bound a large map by searching its districts apart. The tree must multiply their gaps out; here they only add up."""

import math
import threading
from dataclasses import dataclass

import numpy as np

from queuesite.solver.arrays import Ints
from queuesite.solver.auto.borders import Survey
from queuesite.solver.auto.bounding import Clock
from queuesite.solver.auto.district import Division
from queuesite.solver.auto.search import ModelSearch, Search
from queuesite.solver.kernels.ascent import Effort
from queuesite.solver.run import relative_gap
from queuesite.solver.tolerances import SMALLEST_GAP

SIZES = 25, 33, 50
"""The sites in a district, round by round. Larger ones lose less at their borders, and take far longer."""

FEWEST_SITES, MOST_SITES, MOST_ROWS = 45, 1000, 150_000
"""The tree does as well on a smaller map. On a larger one, drawing the borders would keep a request to stop waiting."""

SURVEY = Effort(steps=100, window=100, patience=1000.0, pace=0.1)

CLAIM = 2.0
"""Districts get this multiple of the tree's work until their last round ends."""

GAP_SHARE = 0.02
"""Each is searched to this share of the whole problem's present gap."""

WORTHWHILE = 0.1
"""A round ends once it can close no more than this share of that gap."""

SUM_ERROR = 1e-13
"""The bound is lowered by this share of the size of its terms, which largely cancel."""


@dataclass(eq=False)
class _District:
    sites: Ints
    search: ModelSearch | None = None
    paid: float = 0.0
    """The sum of its rows' prices."""
    lower: float = -math.inf
    upper: float = math.inf
    work: float = 0.0
    is_free: bool = True
    """It has open nodes, and no thread is at work on it."""

    @property
    def urgency(self) -> float:
        return (self.upper - self.lower) / math.sqrt(1 + self.work)


class Districts:
    """Several threads may call `advance` at once."""

    def __init__(self, search: Search) -> None:
        self._search, study = search, search.study
        sites = search.tracker.form.shape[2]
        is_bound = study.domain.fewest > 0 or study.domain.most < sites or search.tracker.form.max_spend < math.inf
        fits = FEWEST_SITES <= sites <= MOST_SITES and len(study.model.demand) <= MOST_ROWS
        self._counts = sorted({max(round(sites / size), 2) for size in SIZES}) if fits and not is_bound else []
        self._round: _Round | None = None
        self._lock = threading.Lock()

    @property
    def claim(self) -> float:
        return CLAIM if self._search.incumbent.best is not None and (self._counts or self._round) else 0.0

    def advance(self, clock: Clock) -> bool:
        """Returns false if there is nothing for this thread to do."""
        search = self._search
        with self._lock:
            if self._round is None and self._counts:
                root, ascent, _ = search.tree.bound(search.root, SURVEY, clock)
                if root.bound >= search.incumbent.cutoff or clock.stopped():
                    self._counts = []
                    return False
                self._round = _Round(search, Survey(search.study, root, ascent), self._counts.pop())
            current = self._round
        if current is None:
            return False
        stepped = current.step(clock)
        with self._lock:
            if current is self._round and current.is_over:
                self._round = None
        return stepped


class _Round:
    def __init__(self, search: Search, survey: Survey, count: int) -> None:
        labels, tracker = survey.labels(count), search.tracker
        self._search, self._survey = search, survey
        self._division = Division(search.study, survey.root.domain, survey.prices(labels))
        self._districts = [
            _District(np.flatnonzero(labels == label).astype(np.int32)) for label in range(labels.max() + 1)
        ]
        self._total = float(self._division.prices.sum())
        self._gap = max(GAP_SHARE * (relative_gap(tracker.lower, tracker.upper) or 0.0), SMALLEST_GAP)
        self._unfinished = len(self._districts)
        self._lock = threading.Lock()

    @property
    def is_over(self) -> bool:
        tracker = self._search.tracker
        best = self._total + sum(district.upper - district.paid for district in self._districts)
        may_prove = best >= self._search.incumbent.cutoff
        gains_little = best - tracker.lower < WORTHWHILE * (tracker.upper - tracker.lower)
        return not self._unfinished or (gains_little and not may_prove)

    def step(self, clock: Clock) -> bool:
        with self._lock:
            free = [district for district in self._districts if district.is_free]
            if not free:
                return False
            district = max(free, key=lambda district: district.urgency)
            district.is_free = False
        own_clock = Clock(clock.stopped, district.work)
        search = district.search or self._begin(district, own_clock)
        is_open = search.lead(own_clock)
        clock.work += own_clock.work - district.work
        with self._lock:
            district.upper = search.incumbent.upper
            district.lower = min(search.incumbent.rounded_up(search.tree.lower), district.upper)
            district.work, district.is_free = own_clock.work, is_open
            self._unfinished -= not is_open
            bound = self._total * (1 - SUM_ERROR)
            bound += sum(each.lower - each.paid * (1 + SUM_ERROR) for each in self._districts)
        # The root has dropped options that only plans from the cutoff on can use.
        self._search.report(min(bound, self._search.incumbent.cutoff), "district")
        return True

    def _begin(self, district: _District, clock: Clock) -> ModelSearch:
        study, rows = self._division.district(district.sites)
        prices, is_home = self._division.prices[rows], np.isin(self._survey.homes[rows], district.sites)
        multipliers = np.where(is_home, np.minimum(self._survey.root.multipliers[rows], prices), prices)
        district.paid = float(prices.sum())
        district.search = ModelSearch(study, self._gap, multipliers, memory_share=0.5 / len(self._districts))
        district.search.begin(None, clock)
        return district.search
