"""All plans with one choice of sites and levels. Their periods are independent."""

import math
import threading
from collections.abc import Callable

import numpy as np

from queuesite.solver.arrays import Floats, Ints
from queuesite.solver.auto.bounding import CALL_WORK, Clock
from queuesite.solver.auto.parts import period_part
from queuesite.solver.auto.period import PeriodSearch
from queuesite.solver.auto.pooling import PooledSearch
from queuesite.solver.auto.preparing import Solution, Study

PeriodWork = Callable[[PeriodSearch, float, Clock], None]
"""Something to do on one period, given the cost from which its assignments are of no use."""


class Leaf:
    """Several threads may call `step` at once; each gets a period of its own."""

    def __init__(self, study: Study, options: Ints, multipliers: Floats, gap: float, clock: Clock) -> None:
        self.options = options
        self.sites = np.flatnonzero(options != study.closed).astype(np.int32)
        self.fixed = float(study.model.fixed[self.sites, options[self.sites]].sum())
        self.periods: list[PeriodSearch] = []
        self._rows = np.arange(len(study.model.demand), dtype=np.int32).reshape(len(study.needed), -1)
        self._busy: set[PeriodSearch] = set()
        self._lock = threading.Lock()
        count = study.model.counted[self.sites].sum()
        spend = study.model.spend[self.sites, options[self.sites]].sum()
        if spend > study.model.budget or not study.domain.fewest <= count <= study.domain.most:
            self.fixed = math.inf
            return
        kinds, overhead = study.kinds[self.sites] * study.closed + options[self.sites], self.fixed / len(self._rows)
        _, firsts, pools = np.unique(kinds, return_index=True, return_inverse=True)
        unlike = self.sites[firsts]
        for period, rows in enumerate(self._rows):
            if clock.stopped():
                break
            part = period_part(study, rows, period, self.sites, options[self.sites], multipliers)
            if part is None:
                self.fixed, self.periods = math.inf, []
                break
            if len(unlike) < len(pools) and (
                few := period_part(study, rows, period, unlike, options[unlike], multipliers)
            ):
                self.periods.append(PooledSearch(part, few, pools.astype(np.int32), gap, overhead, clock))
            else:
                self.periods.append(PeriodSearch(part, gap, overhead, clock))
            clock.work += len(study.model.cost) // len(self._rows) + CALL_WORK

    @property
    def lower(self) -> float:
        return self.fixed + sum(period.lower for period in self.periods)

    @property
    def upper(self) -> float:
        is_complete = len(self.periods) == len(self._rows)
        return self.fixed + sum(period.upper for period in self.periods) if is_complete else math.inf

    @property
    def lift(self) -> float:
        """How much the bound has gained from keeping customers whole."""
        return sum(period.lower - period.split_bound for period in self.periods)

    @property
    def is_started(self) -> bool:
        """Every period has had its first try at a bound and an assignment."""
        return all(period.is_started for period in self.periods)

    def solution(self) -> Solution:
        upper, sites = self.upper, np.empty(self._rows.size, np.int32)
        for rows, period in zip(self._rows, self.periods, strict=True):
            sites[rows] = self.sites[period.best]
        return Solution(self.options, sites, upper)

    def is_open(self, cutoff: float) -> bool:
        return self.lower < cutoff and bool(self._waiting(cutoff - self.lower))

    def is_occupied(self, cutoff: float) -> bool:
        """Other threads are at work on all its open periods."""
        return self._busy.issuperset(self._waiting(cutoff - self.lower))

    def step(self, cutoff: float, clock: Clock, work: PeriodWork | None = None) -> bool:
        """Take a step, or do other `work`, in the period that most needs it. Returns false if none is open and free."""
        with self._lock:
            lowers = {period: period.lower for period in self.periods}
            spare = cutoff - self.fixed - sum(lowers.values())
            free = [period for period in self._waiting(spare) if period not in self._busy]
            if not free:
                return False
            period = min(free, key=_rank)
            self._busy.add(period)
        try:
            (work or type(period).step)(period, lowers[period] + spare, clock)
        finally:
            self._busy.remove(period)
        return True

    def _waiting(self, spare: float) -> list[PeriodSearch]:
        unfinished = (period for period in self.periods if not period.is_exhausted)
        return [period for period in unfinished if period.lower < period.threshold(period.lower + spare)]


def _rank(period: PeriodSearch) -> tuple[bool, float, int]:
    """Untried periods come first, then those with the widest gap for the steps already spent on them."""
    return period.is_started, (period.lower - period.upper) / math.sqrt(1 + period.steps), period.steps
