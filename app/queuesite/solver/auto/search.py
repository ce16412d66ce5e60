"""The Lagrangian search of one problem: a bound at the root, a first plan, then the tree with dives in between."""

import itertools
import math
import time

from queuesite.solver.arrays import Floats, Ints
from queuesite.solver.auto.bounding import Clock
from queuesite.solver.auto.diving import dive, improvise, try_options
from queuesite.solver.auto.incumbent import Incumbent
from queuesite.solver.auto.preparing import Solution, Study, cost_grain, dearest_plan, to_plan, to_solution
from queuesite.solver.auto.starting import first_multipliers, nearest_options, roomiest_options
from queuesite.solver.auto.tree import Node, Tree
from queuesite.solver.kernels.ascent import BOUND, Ascent, Effort
from queuesite.solver.tracker import Tracker

ROOT = Effort(steps=180, window=25, patience=400.0, pace=1.0, haste=1.25)
WHOLE_ROOT = Effort(steps=300, window=50, patience=100.0, pace=0.3)

ROOT_AIM = 0.009
"""The first multipliers' sum is about the cost of a plan. The first steps aim to gain this share of it."""

STEPS_PER_SITE = 1
"""The root may take so many more steps: prices spread only slowly over a large map."""

TREE_SEARCH_STEPS = 2500
"""Above the leaves a knapsack gets fewer steps, since it is solved far more often."""

WHOLE_LIFT, STUCK_LIFT = 0.5, 0.25
"""The share of the root's gap that whole customers must gain in the best leaf; less if the tree is stuck."""

STUCK_WORK, STUCK_GAP = 3e7, 0.5
"""The tree is stuck if so much work has left this share of the root's gap."""

WHOLE_LEAST_GAP, WHOLE_LEAVES = 10.0, 50
"""They never pay below a gap of so many tolerances, and always once the tree has reached so many leaves."""

GAP_MARGIN = 0.99
"""The search aims at a slightly smaller gap than asked, so that rounding cannot leave the true one open."""

EARLY_PLAN_PAIRS = 100_000
"""On a larger model the first dive is slow enough that a rough plan is worth having before it."""

DIVE_SHARE, MOST_VAIN_DIVES = 0.15, 6
"""Dives get this share of the work, and less after each of so many in a row that find nothing."""

IDLE_SECONDS = 0.001


class ModelSearch:
    """One thread calls `begin`, and then `lead` again and again. Others may call `step` meanwhile."""

    def __init__(self, study: Study, gap: float, multipliers: Floats, memory_share: float = 1.0) -> None:
        self.study = study
        self.incumbent = Incumbent(gap, dearest_plan(study), cost_grain(study), self._verify)
        self.tree = Tree(study, self.incumbent, memory_share)
        self.root = Node(study.domain, multipliers, 0.0)
        self.root_bound = -math.inf
        """The Lagrangian bound at the root's multipliers."""
        self._diving, self._vain_dives = 0.0, 0
        self._turns = itertools.count()

    def begin(self, wanted: Ints | None, clock: Clock) -> None:
        """`wanted` holds options to try first."""
        study, tree, incumbent = self.study, self.tree, self.incumbent
        if incumbent.best is None and len(study.model.cost) > EARLY_PLAN_PAIRS:
            improvise(tree, roomiest_options(study), self.root.multipliers, clock)
        aim = ROOT_AIM * float(self.root.multipliers.sum() or incumbent.cutoff)
        ascent = self._bound_root(ROOT._replace(aim=aim, steps=ROOT.steps + STEPS_PER_SITE * len(study.kinds)), clock)
        if wanted is not None and self.root.bound < incumbent.cutoff:
            try_options(tree, nearest_options(study, wanted), self.root.multipliers, clock)
        dive(tree, self.root, ascent, clock)
        if incumbent.best is None and self.root.bound < incumbent.cutoff:
            try_options(tree, roomiest_options(study), self.root.multipliers, clock)
        tree.plant(self.root)
        self._diving = clock.work
        self.report(tree.lower, "root")

    def lead(self, clock: Clock) -> bool:
        """Take a step, and now and then a dive. Returns false when there is no more to do."""
        tree = self.tree
        if self._diving < DIVE_SHARE * clock.work and (node := self._dive_start()) is not None:
            before, upper = clock.work, self.incumbent.upper
            dive(tree, node, None, clock)
            self._vain_dives = self._vain_dives + 1 if self.incumbent.upper == upper < math.inf else 0
            self._diving += (clock.work - before) * (1 + min(self._vain_dives, MOST_VAIN_DIVES) / 2)
        if not tree.search_steps and self._is_whole_worthwhile(clock):
            self._keep_whole(clock)
        return self.step(clock)

    def step(self, clock: Clock) -> bool:
        if clock.stopped():
            return False
        is_open = self.tree.is_open
        if is_open and not self.tree.step(clock):
            time.sleep(IDLE_SECONDS)
        self.report(self.tree.lower, "branch")
        return is_open

    def report(self, bound: float, phase: str, cuts: int = 0) -> None:
        """Called with each new bound."""

    def _dive_start(self) -> Node | None:
        """The best node. While a leaf holds the search up, others in turn: an easier leaf may do as well."""
        item = self.tree.peek()
        if not isinstance(item, Node):
            item = self.tree.any_one(next(self._turns))
        return item if isinstance(item, Node) else None

    def _is_whole_worthwhile(self, clock: Clock) -> bool:
        """Whole customers cost several times as much a node. They pay where they close much of the root's gap."""
        leaf, incumbent, allowed = self.tree.best_leaf, self.incumbent, self.root.domain.allowed
        gap = incumbent.upper - self.root.bound
        if self.tree.leaves_reached > WHOLE_LEAVES:
            return True
        if leaf is None or allowed.sum() == len(allowed) or gap < WHOLE_LEAST_GAP * incumbent.gap * incumbent.upper:
            return False
        is_stuck = clock.work > STUCK_WORK and incumbent.cutoff - self.tree.lower > STUCK_GAP * gap
        return leaf.lift > gap * (STUCK_LIFT if is_stuck else WHOLE_LIFT)

    def _keep_whole(self, clock: Clock) -> None:
        if not clock.stopped():
            self.tree.search_steps = TREE_SEARCH_STEPS
            self._bound_root(WHOLE_ROOT, clock)
            self.tree.plant(self.root)

    def _bound_root(self, effort: Effort, clock: Clock) -> Ascent:
        def on_bound(bound: float) -> None:
            self.report(min(bound, self.incumbent.cutoff), "root")

        self.root, ascent, removed = self.tree.bound(self.root, effort, clock, on_bound)
        self.root_bound = float(ascent.progress[BOUND])
        self.tree.discard(removed)
        return ascent

    def _verify(self, solution: Solution) -> float:
        return solution.cost


class Search(ModelSearch):
    """The search of a problem, whose tracker costs each plan anew and hears of each bound."""

    def __init__(self, tracker: Tracker, study: Study) -> None:
        super().__init__(study, GAP_MARGIN * tracker.gap, first_multipliers(study))
        self.tracker = tracker
        if tracker.plan is not None:
            self.incumbent.offer(to_solution(tracker.form, study, tracker.plan, tracker.upper))

    def report(self, bound: float, phase: str, cuts: int = 0) -> None:
        self.tracker.raise_lower(self.incumbent.rounded_up(bound))
        self.tracker.record(phase, cuts, always=cuts > 0)

    def _verify(self, solution: Solution) -> float:
        cost = self.tracker.offer(to_plan(self.tracker.form, solution))
        self.tracker.record("plan")
        return cost
