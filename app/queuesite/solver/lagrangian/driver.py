"""Method `auto`: share the work between the tree, neighbourhood search, decomposition and the sub-MIP."""

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from queuesite.solver.lagrangian.covering.solving import CoveringParameters, solve_covering
from queuesite.solver.lagrangian.decomposition.rounds import Decomposition, DecompositionParameters
from queuesite.solver.lagrangian.heuristics.neighbourhood import NeighbourhoodParameters, NeighbourhoodSearch
from queuesite.solver.lagrangian.kernels.model import Packing
from queuesite.solver.lagrangian.outlook import Outlook, OutlookParameters
from queuesite.solver.lagrangian.parameters import SearchParameters
from queuesite.solver.lagrangian.presolve.presolving import presolve, to_solution
from queuesite.solver.lagrangian.submip import StallWatch, SubMipParameters, solve_submip
from queuesite.solver.lagrangian.tracked_search import TrackedSearch
from queuesite.solver.lagrangian.work import WorkCounter
from queuesite.solver.model.plan import Plan
from queuesite.solver.tracker import Tracker


class Parameters(NamedTuple):
    search: SearchParameters = SearchParameters()
    neighbourhood: NeighbourhoodParameters = NeighbourhoodParameters()
    decomposition: DecompositionParameters = DecompositionParameters()
    covering: CoveringParameters = CoveringParameters()
    submip: SubMipParameters = SubMipParameters()
    outlook: OutlookParameters = OutlookParameters()
    packing: Packing = Packing()
    tree_alone: float = 1e8
    """Most problems are proved within this much work, and the other techniques would only slow them down."""


DEFAULTS = Parameters()


def solve_auto(tracker: Tracker, hint: Plan | None = None, parameters: Parameters = DEFAULTS) -> None:
    solve_covering(tracker, parameters.covering, parameters.search)
    if tracker.done:
        return
    with tracker.recorder.running("presolve"):
        presolved = presolve(tracker.form, lambda: tracker.interrupted, parameters.packing)
    if presolved is None:
        return
    if not np.diff(presolved.model.first).all():
        tracker.raise_lower(math.inf)
        return
    while not tracker.done:
        search = TrackedSearch(tracker, presolved, parameters.search)
        _run(search, hint, parameters)
        # A better plan may have narrowed the gap, and so brought back what was pruned. That calls for a new search.
        if not tracker.done and search.widest_gap <= tracker.gap:
            # Only rounding error at the very edge of a rule can otherwise leave the gap open.
            solve_submip(search, None)
            if search.widest_gap <= tracker.gap:
                return


def _run(search: TrackedSearch, hint: Plan | None, parameters: Parameters) -> None:
    tracker = search.tracker
    failed = threading.Event()
    work = WorkCounter(lambda: failed.is_set() or tracker.done)
    search.begin(None if hint is None else to_solution(tracker.form, search.presolved, hint, math.inf).options, work)
    outlook = Outlook(search, parameters.outlook)
    neighbourhoods = NeighbourhoodSearch(search, outlook, parameters.neighbourhood)
    others = neighbourhoods, Decomposition(search, outlook, parameters.decomposition)
    watch = StallWatch(search, parameters.submip)

    def lead(work: WorkCounter) -> bool:
        watch.review(work)
        return search.lead(work)

    def run(step: Callable[[WorkCounter], bool], own_work: WorkCounter) -> None:
        try:
            _alternate(search, step, others, outlook, parameters.tree_alone, own_work)
        except BaseException:
            failed.set()
            raise

    with ThreadPoolExecutor(tracker.options.threads) as pool:
        counters = [WorkCounter(work.stopped, work.done) for _ in range(tracker.options.threads - 1)]
        threads = [pool.submit(run, search.step, counter) for counter in counters]
        run(lead, work)
        for thread in threads:
            thread.result()


def _alternate(
    search: TrackedSearch,
    step: Callable[[WorkCounter], bool],
    others: Sequence[NeighbourhoodSearch | Decomposition],
    outlook: Outlook,
    tree_alone: float,
    work: WorkCounter,
) -> None:
    """Step the tree, and give each other technique its share of the work."""
    owed = dict.fromkeys(others, 0.0)  # In units of the tree's work.
    before = work.done
    while step(work):
        outlook.note(work.done - before)
        spent = work.done - before if work.done > tree_alone else 0.0
        for technique in others:
            owed[technique] = owed[technique] + spent if technique.effort else 0.0
            while owed[technique] > 0 and (effort := technique.effort) and not work.stopped():
                before = work.done
                with search.recorder.running(technique.name):
                    has_advanced = technique.advance(work)
                owed[technique] = owed[technique] - (work.done - before) / effort if has_advanced else 0.0
        before = work.done
