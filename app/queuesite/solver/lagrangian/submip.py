"""The sub-MIP: give what reduced-cost fixing leaves of the problem to outer approximation in OR-Tools."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Flags
from queuesite.solver.lagrangian.tracked_search import TrackedSearch
from queuesite.solver.lagrangian.work import WorkCounter
from queuesite.solver.mip.submip import SubMip
from queuesite.solver.model.plan import Plan
from queuesite.solver.model.structure import Structure

PAIR_REMOVAL_NEEDS = Structure.FREE_ASSIGNMENT
"""Otherwise a pair that is never used can still decide where its customer may go."""

PAIR_FIXING_NEEDS = Structure.WHOLE_CUSTOMERS | Structure.FREE_ASSIGNMENT | Structure.MONOTONE_COST


class SubMipParameters(NamedTuple):
    root_work: float = 2e8
    root_work_per_pair: float = 1e6
    """What its root costs OR-Tools, roughly. It is not tried before the search has itself worked that much."""
    node_work_per_pair: float = 4000
    spare_pairs: int = 50
    """And what each further node costs, for its pairs and a few more."""
    stalled: float = 0.75
    """The search has stalled if doubling its work leaves more than this share of the gap."""


class StallWatch:
    """Each time that the work has doubled, it runs the sub-MIP for about as long if the search has stalled."""

    def __init__(self, search: TrackedSearch, parameters: SubMipParameters) -> None:
        self._search = search
        self._parameters = parameters
        self._next_review = parameters.root_work / 2
        self._gap = math.inf

    def review(self, work: WorkCounter) -> None:
        if work.done <= self._next_review or work.stopped():
            return
        search = self._search
        parameters = self._parameters
        gap = search.incumbent.cutoff - search.tree.lower
        if gap > parameters.stalled * self._gap:
            pairs = int(_useful_pairs(search).sum())
            if work.done >= parameters.root_work + parameters.root_work_per_pair * pairs:
                nodes = work.done / (parameters.node_work_per_pair * (pairs + parameters.spare_pairs))
                solve_submip(search, math.ceil(nodes))
        self._next_review = 2 * work.done
        self._gap = gap


def solve_submip(search: TrackedSearch, nodes: int | None) -> None:
    """Solve the problem on the levels and pairs that the root's bound leaves."""
    tracker = search.tracker
    form = tracker.form
    incumbent = search.incumbent
    model = search.presolved.model
    allowed = search.root.domain.allowed
    _, customers, sites, levels = form.shape
    cutoff = incumbent.cutoff
    reduced = replace(form, offered=allowed[:sites, :levels] & form.offered, must_open=~allowed[:sites, -1])
    if PAIR_REMOVAL_NEEDS in form.structure:
        is_useful = _useful_pairs(search)
        usable = np.zeros((len(model.demand), search.presolved.sites), np.bool_)
        usable[model.row_of[is_useful], model.knapsack[is_useful] // model.blocks] = True
        by_pair = usable[:, :sites].reshape(model.blocks, customers, sites)
        reduced = replace(reduced, access_cost=np.where(by_pair, form.access_cost, np.inf))

    def on_plan(plan: Plan) -> float:
        search.offer_plan(plan)
        return incumbent.cutoff

    with tracker.recorder.running("sub-MIP"):
        submip = SubMip(
            tracker,
            reduced,
            cutoff=cutoff if incumbent.best else math.inf,
            tolerance=incumbent.gap * max(tracker.lower, 0.0),
            hint=tracker.plan,
            on_plan=on_plan,
            on_bound=lambda bound: search.report(min(bound, cutoff), "core"),
        )
        submip.run(nodes)
        search.report(min(submip.bound, cutoff), "core", len(submip.cuts))


def _useful_pairs(search: TrackedSearch) -> Flags:
    """(pair,): those that a plan below the cutoff may use. Forcing an item at a loss raises the bound by that loss."""
    model = search.presolved.model
    may_open = np.repeat(search.root.domain.allowed[: len(model.fixed), :-1].any(axis=1), model.blocks)
    reach = search.incumbent.cutoff - search.root_bound if PAIR_FIXING_NEEDS in search.presolved.structure else math.inf
    highest = np.repeat(search.root.multipliers + reach, np.diff(model.first))
    return np.asarray((model.cost <= highest) & may_open[model.knapsack])
