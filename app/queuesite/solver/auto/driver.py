"""Method `auto`: share the work between the tree, regions, districts, and OR-Tools where the tree stalls."""

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from queuesite.solver.auto.bounding import Clock
from queuesite.solver.auto.districting import Districts
from queuesite.solver.auto.handover import CORE_WORK, hand_over, solve_whole
from queuesite.solver.auto.neighbourhood import Regions
from queuesite.solver.auto.preparing import prepare, to_solution
from queuesite.solver.auto.search import Search
from queuesite.solver.plan import Plan
from queuesite.solver.tracker import Tracker

ASIDE_START = 100_000_000
"""Most problems are proved within this much work, and regions or districts would only slow them down."""

STALLED = 0.75
"""The search has stalled if doubling its work leaves more than this share of the gap."""


def solve_auto(tracker: Tracker, hint: Plan | None = None) -> None:
    study = prepare(tracker.form, lambda: tracker.interrupted)
    if study is None:
        return
    if not np.diff(study.model.first).all():
        tracker.raise_lower(math.inf)
        return
    failed = threading.Event()
    search, clock = Search(tracker, study), Clock(lambda: failed.is_set() or tracker.done)
    wanted = None if hint is None else to_solution(tracker.form, study, hint, math.inf).options
    search.begin(wanted, clock)
    asides = Regions(search), Districts(search)

    def work(step: Callable[[Clock], bool], own_clock: Clock) -> None:
        try:
            _alternate(step, asides, own_clock)
        except BaseException:
            failed.set()
            raise

    with ThreadPoolExecutor(tracker.options.threads) as pool:
        clocks = [Clock(clock.stopped, clock.work) for _ in range(tracker.options.threads - 1)]
        helpers = [pool.submit(work, search.step, own_clock) for own_clock in clocks]
        work(_Leader(search).step, clock)
        for helper in helpers:
            helper.result()
    if not tracker.done:
        # Only rounding error at the very edge of a rule can leave the gap open once the tree is exhausted.
        solve_whole(search, None)


def _alternate(step: Callable[[Clock], bool], asides: Sequence[Regions | Districts], clock: Clock) -> None:
    """Step the tree, and give each aside its share of the work."""
    owed, before = [0.0] * len(asides), clock.work
    while step(clock):
        spent = clock.work - before if clock.work > ASIDE_START else 0.0
        for number, aside in enumerate(asides):
            owed[number] += spent * aside.claim
            while owed[number] > 0 and not clock.stopped():
                before = clock.work
                advanced = aside.advance(clock)
                owed[number] = owed[number] - (clock.work - before) if advanced else 0.0
        before = clock.work


class _Leader:
    """Each time that its work has doubled, it sees whether the search has stalled."""

    def __init__(self, search: Search) -> None:
        self._search, self._review, self._gap = search, CORE_WORK / 2, math.inf

    def step(self, clock: Clock) -> bool:
        search = self._search
        if clock.work > self._review and not clock.stopped():
            gap = search.incumbent.cutoff - search.tree.lower
            if gap > STALLED * self._gap:
                hand_over(search, clock)
            self._review, self._gap = 2 * clock.work, gap
        return search.lead(clock)
