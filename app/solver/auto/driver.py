"""Method `auto`: share the work between the tree, regions of the best plan, and OR-Tools where the tree stalls."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from app.solver.auto.bounding import Clock
from app.solver.auto.handover import CORE_WORK, hand_over, solve_whole
from app.solver.auto.neighbourhood import Regions
from app.solver.auto.preparing import prepare
from app.solver.auto.search import Search
from app.solver.problem import Plan
from app.solver.tracker import Tracker

REGION_START = 40_000_000
"""Most problems are proved within this much work, and regions would only slow them down."""

REGION_SHARE, LARGE_REGION_SHARE, LARGE_SITES = 0.3, 0.7, 60
"""Regions get this share of the work while they gain. With many sites they get more: the tree then gains little."""

STALLED = 0.75
"""The search has stalled if doubling its work leaves more than this share of the gap."""


def solve_auto(tracker: Tracker, hint: Plan | None = None) -> None:
    study = prepare(tracker.problem, lambda: tracker.interrupted)
    if study is None:
        return
    if not np.diff(study.model.first).all():
        tracker.raise_lower(math.inf)
        return
    failed = threading.Event()
    search, clock = Search(tracker, study), Clock(lambda: failed.is_set() or tracker.done)
    search.begin(hint, clock)
    regions = Regions(search)

    def work(step: Callable[[Clock], bool], own_clock: Clock) -> None:
        try:
            _alternate(search, regions, step, own_clock)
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


def _alternate(search: Search, regions: Regions, step: Callable[[Clock], bool], clock: Clock) -> None:
    share = LARGE_REGION_SHARE if len(search.study.kinds) >= LARGE_SITES else REGION_SHARE
    credit, before = 0.0, clock.work
    while step(clock):
        if clock.work > REGION_START:
            credit += (clock.work - before) * regions.promise * share / (1 - share)
        while credit > 0 and not clock.stopped():
            before = clock.work
            regions.improve(clock)
            credit -= clock.work - before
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
