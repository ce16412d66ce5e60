"""The course of method `auto`: a bound at the root, a first plan, then the tree, with dives and OR-Tools in between."""

import math
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from app.solver.auto import handover
from app.solver.auto.bounding import Clock, T
from app.solver.auto.diving import dive, try_options
from app.solver.auto.incumbent import Incumbent
from app.solver.auto.leaf import Leaf
from app.solver.auto.period import PeriodSearch
from app.solver.auto.preparing import Solution, Study, dearest_plan, prepare, to_plan, to_solution
from app.solver.auto.starting import first_multipliers, nearest_options, roomiest_options
from app.solver.auto.tree import Node, Tree
from app.solver.kernels.ascent import BOUND, Effort
from app.solver.problem import Plan
from app.solver.tracker import Tracker

ROOT = Effort(T("RSTEPS", 300), 0, T("RWIN", 40), T("RPAT", 1000.0), T("RBL", 0.2), T("NGROW", 1.3), T("NSHR", 0.95), T("RLE", 0.03))
WHOLE_ROOT = ROOT._replace(steps=T("WSTEPS", 60), search_steps=T("WSS", 1000), window=20)
STATS = {}

GAP_MARGIN = 0.999
"""The search aims at a slightly smaller gap than asked, so that rounding cannot leave the true one open."""

EARLY_PLAN_PAIRS = 100_000
"""On a larger model the first dive is slow enough that a rough plan is worth having before it."""

DIVE_SHARE = T("DIVE", 0.1)
"""Of the work."""

STALLED = 0.75
"""The search has stalled if doubling its work leaves more than this share of the gap."""

CORE_WORK, CORE_WORK_PER_PAIR = T("CW", 1e8), T("CWP", 1e6)
"""What the root of a core costs OR-Tools, roughly. It gets no core before the search has itself worked that much."""

CORE_NODE_WORK_PER_PAIR = 4000
"""And what each further node costs it."""

IDLE_SECONDS = 0.001


def solve_auto(tracker: Tracker, start: Plan | None = None) -> None:
    study = prepare(tracker.problem, lambda: tracker.interrupted)
    if study is None:
        return
    if np.diff(study.model.first).all():
        _Search(tracker, study).run(start)
    else:
        tracker.raise_lower(math.inf)


class _Search:
    def __init__(self, tracker: Tracker, study: Study) -> None:
        self.tracker, self.study = tracker, study
        self.clock = Clock(lambda: self._failed or tracker.done)
        self.incumbent = Incumbent(GAP_MARGIN * tracker.gap, dearest_plan(study), self._verify)
        self.tree = Tree(study, self.incumbent)
        self.root = Node(study.domain, first_multipliers(study), 0.0)
        self.root_bound = -math.inf
        """The Lagrangian bound at the root's multipliers."""
        self._failed = False

    def run(self, start: Plan | None) -> None:
        tracker = self.tracker
        if tracker.plan is not None:
            self.incumbent.offer(to_solution(tracker.problem, self.study, tracker.plan, tracker.upper))
        self._begin(start)
        helpers = tracker.options.threads - 1
        with ThreadPoolExecutor(max(helpers, 1)) as pool:
            helping = [pool.submit(self._help) for _ in range(helpers)]
            try:
                self._lead()
            except BaseException:
                self._failed = True
                raise
            for helper in helping:
                helper.result()
        self._report(self.tree.lower, "branch")
        STATS.update(nodes=self.tree.nodes, leaves=self.tree._made, work=round(self.clock.work / 1e6), whole=self.tree.search_steps)
        if not tracker.done:
            # Only rounding error at the very edge of a rule can leave the gap open after the tree is exhausted.
            self._solve_whole(None)

    def _begin(self, start: Plan | None) -> None:
        study, tree, clock = self.study, self.tree, self.clock
        if self.incumbent.best is None and len(study.model.cost) > EARLY_PLAN_PAIRS:
            try_options(tree, roomiest_options(study), self.root.multipliers, clock, rough=True)
        self._bound_root(ROOT)
        STATS.clear(); STATS["root"] = self.root.bound; STATS["t_root"] = self.tracker.seconds
        if start is not None and self.root.bound < self.incumbent.cutoff:
            wanted = to_solution(self.tracker.problem, study, start, math.inf).options
            try_options(tree, nearest_options(study, wanted), self.root.multipliers, clock)
        dive(tree, self.root, self._ascent, clock)
        STATS["dive"] = self.incumbent.upper; STATS["t_dive"] = self.tracker.seconds
        if self.incumbent.best is None and self.root.bound < self.incumbent.cutoff:
            try_options(tree, roomiest_options(study), self.root.multipliers, clock)
        if self.root.bound < self.incumbent.cutoff and not clock.stopped():
            before = self.root.bound
            self._bound_root(WHOLE_ROOT)
            STATS["wgain"] = (self.root.bound - before) / (min(self.incumbent.cutoff, 1.01 * before) - before + 1e-300)
            if STATS["wgain"] > T("WG", 0.15):
                tree.search_steps = WHOLE_ROOT.search_steps
        tree.push(self.root.bound, self.root)

    def _bound_root(self, effort: Effort) -> None:
        def on_bound(bound: float) -> None:
            self._report(min(bound, self.incumbent.cutoff), "root")

        self.root, self._ascent, removed = self.tree.bound(self.root, effort, T("RPACE", 0.3), self.clock, on_bound)
        self.root_bound = float(self._ascent.progress[BOUND])
        self.tree.discard(removed)

    def _lead(self) -> None:
        """Search the tree, and now and then dive from its best node or see whether it has stalled."""
        tree, clock = self.tree, self.clock
        diving, review, last_gap = clock.work, CORE_WORK / 2, math.inf
        while self._step(clock):
            if diving < DIVE_SHARE * clock.work and isinstance(node := tree.peek(), Node):
                before = clock.work
                dive(tree, node, None, clock)
                diving += clock.work - before
            if clock.work > review:
                gap = self.incumbent.cutoff - tree.lower
                if gap > STALLED * last_gap:
                    self._hand_over()
                review, last_gap = 2 * clock.work, gap

    def _help(self) -> None:
        clock = Clock(self.clock.stopped)
        try:
            while self._step(clock):
                pass
        except BaseException:
            self._failed = True
            raise

    def _step(self, clock: Clock) -> bool:
        if clock.stopped() or not self.tree.is_open:
            return False
        if not self.tree.step(clock):
            time.sleep(IDLE_SECONDS)
        self._report(self.tree.lower, "branch")
        return True

    def _hand_over(self) -> None:
        item = self.tree.peek()
        if not isinstance(item, Leaf):
            pairs = handover.core_pairs(self.study, self.root, self.root_bound, self.incumbent.cutoff)
            if effort := self._core_effort(int(pairs.sum())):
                self._solve_whole(effort)
            return

        def on_period(period: PeriodSearch, cutoff: float, _: Clock) -> None:
            if effort := self._core_effort(len(period.core.model.cost)):
                self.tracker.record("core", handover.solve_period(self.tracker, item, period, cutoff, effort), True)

        self.tree.advance(item, self.clock, on_period)

    def _core_effort(self, pairs: int) -> int:
        """The nodes that OR-Tools may spend on a core, so that it works about as long as the search has."""
        if self.clock.work < CORE_WORK + CORE_WORK_PER_PAIR * pairs:
            return 0
        return math.ceil(self.clock.work / (CORE_NODE_WORK_PER_PAIR * (pairs + 50)))

    def _solve_whole(self, effort: int | None) -> None:
        pairs = handover.core_pairs(self.study, self.root, self.root_bound, self.incumbent.cutoff)
        allowed = self.root.domain.allowed
        bound, cuts = handover.solve_whole(self.tracker, self.study, self.incumbent, allowed, pairs, effort)
        self._report(bound, "core", cuts)

    def _verify(self, solution: Solution) -> float:
        cost = self.tracker.offer(to_plan(self.tracker.problem, solution))
        self.tracker.record("plan")
        return cost

    def _report(self, bound: float, phase: str, cuts: int = 0) -> None:
        self.tracker.raise_lower(bound if bound < GAP_MARGIN * self.incumbent.ceiling else math.inf)
        self.tracker.record(phase, cuts, always=cuts > 0)
