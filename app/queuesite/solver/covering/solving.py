"""Solve a covering problem: presolve, tabu search, a short Lagrangian tree, and then OR-Tools on what is left.

The linear relaxation of covering is small and tight, so a MIP solver is at its best here. The tree comes first only
for as long as loading one and building its model would take.
"""

import math
from typing import NamedTuple

import numpy as np

from queuesite.solver.covering.model import as_covering, plan_with
from queuesite.solver.covering.presolve import Reduced, reduce_covering
from queuesite.solver.covering.tabu_search import TabuSearch
from queuesite.solver.lagrangian.parameters import SearchParameters
from queuesite.solver.lagrangian.presolve.presolving import presolve
from queuesite.solver.lagrangian.submip import solve_submip
from queuesite.solver.lagrangian.tracked_search import TrackedSearch
from queuesite.solver.lagrangian.work import WorkCounter
from queuesite.solver.model.costing import Costing
from queuesite.solver.model.plan import CLOSED, Plan
from queuesite.solver.tracker import Tracker


class CoveringParameters(NamedTuple):
    is_enabled: bool = True
    first_patience: float = 0.2
    patience: float = 1.0
    weighting_patience: float = 5.0
    """Tabu search ends after so many steps without gain for each site: before the root's bound, after it, and after it
    where rows must be covered, since their weights take long to settle."""
    tree_work: float = 1e7
    tree_pairs: int = 5000
    """The tree gets this much work, unless presolve leaves more pairs."""


def solve_covering(tracker: Tracker, parameters: CoveringParameters, search_parameters: SearchParameters) -> None:
    """Does nothing unless the problem is one of covering. Rounding error may leave the tracker not quite done."""
    if tracker.done or not parameters.is_enabled or (whole := as_covering(tracker.form)) is None:
        return
    with tracker.recorder.running("covering presolve"):
        reduced = reduce_covering(whole, lambda: tracker.interrupted)
        residue = reduced.residue
        if not residue.reaches[np.isinf(residue.penalty)].any(axis=1).all():
            tracker.raise_lower(math.inf)
        if tracker.done:
            return
        inner = _ResidueTracker(tracker, reduced)
    start = residue.must_open
    if tracker.plan is not None:
        start = reduced.contracted(np.flatnonzero(tracker.plan.levels != CLOSED))
    tabu = TabuSearch(residue, start, tracker.options.seed)
    _search_on(inner, tabu, parameters.first_patience * len(residue.sites))

    with tracker.recorder.running("presolve"):
        presolved = presolve(inner.form, lambda: tracker.interrupted)
    if presolved is None:
        return
    no_dives = search_parameters._replace(diving=search_parameters.diving._replace(is_enabled=False))
    search = TrackedSearch(inner, presolved, no_dives)
    work = WorkCounter(lambda: inner.done)
    search.begin(None, work)
    patience = parameters.weighting_patience if np.isinf(residue.penalty).any() else parameters.patience
    is_small = len(presolved.model.cost) <= parameters.tree_pairs
    _search_on(inner, tabu, patience * len(residue.sites))
    if inner.plan is not None:
        search.offer_plan(inner.plan)
    while is_small and work.done < parameters.tree_work and search.step(work):
        pass
    if not inner.done:
        solve_submip(search, None)


def _search_on(tracker: Tracker, tabu: TabuSearch, patience: float) -> None:
    """Step until `patience` steps bring no gain. Only local optima are offered: costing takes longer than a step."""
    offered = None
    with tracker.recorder.running("tabu search"):
        while True:
            is_over = tabu.idle_steps >= patience or tracker.done
            if tabu.best is not offered and tabu.best is not None and (tabu.idle_steps or is_over):
                offered = tabu.best
                tracker.offer(plan_with(tracker.form, np.flatnonzero(offered), np.zeros(1, np.int32)))
                tracker.record("plan")
            if is_over:
                return
            tabu.step()


class _ResidueTracker(Tracker):
    """Tracks what presolve has left, whose optimum is the problem's, and passes each plan and bound on."""

    def __init__(self, outer: Tracker, reduced: Reduced) -> None:
        super().__init__(reduced.residue.standard_form(), outer.options, outer.deadline)
        self.recorder = outer.recorder
        self.gap = outer.gap
        self._outer = outer
        self._reduced = reduced

    @property
    def proved(self) -> bool:
        return self._outer.proved

    def raise_lower(self, bound: float) -> None:
        self._outer.raise_lower(min(bound, self.upper))
        self.lower = self._outer.lower

    def record(self, phase: str, cuts: int = 0, always: bool = False) -> None:
        self._outer.record(phase, cuts, always)

    def _take(self, plan: Plan, costing: Costing) -> None:
        self.plan = plan
        self.costing = costing
        self.upper = costing.total
        whole = self._reduced.whole
        chosen = self._reduced.expanded(plan.levels != CLOSED)
        self._outer.offer(plan_with(self._outer.form, whole.sites[chosen], whole.levels[chosen]))
        self.gap = self._outer.gap
