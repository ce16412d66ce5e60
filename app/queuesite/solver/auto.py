"""Method `auto`: covering, then the tree, taking turns with neighbourhood search, decomposition and the sub-MIP."""

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from queuesite.solver.covering.solving import CoveringParameters, solve_covering
from queuesite.solver.lagrangian.decomposition.rounds import Decomposition, DecompositionParameters
from queuesite.solver.lagrangian.forecast import ForecastParameters, GapForecast
from queuesite.solver.lagrangian.heuristics.neighbourhood import NeighbourhoodParameters, NeighbourhoodSearch
from queuesite.solver.lagrangian.kernels.model import Packing
from queuesite.solver.lagrangian.parameters import SearchParameters
from queuesite.solver.lagrangian.presolve.presolving import presolve, to_solution
from queuesite.solver.lagrangian.search import can_search
from queuesite.solver.lagrangian.submip import StallWatch, SubMipParameters, solve_submip
from queuesite.solver.lagrangian.tracked_search import TrackedSearch
from queuesite.solver.lagrangian.work import WorkCounter
from queuesite.solver.mip.outer_approximation import require_cuts
from queuesite.solver.mip.paper import solve_paper
from queuesite.solver.model.plan import Plan
from queuesite.solver.tracker import Tracker


class AutoParameters(NamedTuple):
    search: SearchParameters = SearchParameters()
    neighbourhood: NeighbourhoodParameters = NeighbourhoodParameters()
    decomposition: DecompositionParameters = DecompositionParameters()
    covering: CoveringParameters = CoveringParameters()
    submip: SubMipParameters = SubMipParameters()
    forecast: ForecastParameters = ForecastParameters()
    packing: Packing = Packing()
    tree_alone: float = 1e8
    """Most problems are proved within this much work, and the other techniques would only slow them down."""


DEFAULTS = AutoParameters()


def solve_auto(tracker: Tracker, hint: Plan | None = None, parameters: AutoParameters = DEFAULTS) -> None:
    """Search until the tracker is done. Outer approximation takes a form that the tree is not valid for."""
    require_cuts(tracker.form)
    solve_covering(tracker, parameters.covering, parameters.search)
    if not can_search(tracker.form.structure):
        solve_paper(tracker)
        return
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
            # The costing has refused a leaf's best plan: by rounding error, or by a rule that the tree does not know.
            solve_submip(search, None)
            if search.widest_gap <= tracker.gap:
                return


def _run(search: TrackedSearch, hint: Plan | None, parameters: AutoParameters) -> None:
    tracker = search.tracker
    failed = threading.Event()
    work = WorkCounter(lambda: failed.is_set() or tracker.done)
    search.begin(None if hint is None else to_solution(tracker.form, search.presolved, hint, math.inf).options, work)
    forecast = GapForecast(search, parameters.forecast)
    neighbourhoods = NeighbourhoodSearch(search, forecast, parameters.neighbourhood)
    others = neighbourhoods, Decomposition(search, forecast, parameters.decomposition)
    watch = StallWatch(search, parameters.submip)

    def lead(work: WorkCounter) -> bool:
        watch.review(work)
        return search.lead(work)

    def run(step: Callable[[WorkCounter], bool], own_work: WorkCounter) -> None:
        try:
            _alternate(search, step, others, forecast, parameters.tree_alone, own_work)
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
    forecast: GapForecast,
    tree_alone: float,
    work: WorkCounter,
) -> None:
    """Step the tree, and give each other technique its share of the work."""
    owed = dict.fromkeys(others, 0.0)  # In units of the tree's work.
    before = work.done
    while step(work):
        forecast.note(work.done - before)
        spent = work.done - before if work.done > tree_alone else 0.0
        for technique in others:
            owed[technique] = owed[technique] + spent if technique.effort else 0.0
            while owed[technique] > 0 and (effort := technique.effort) and not work.stopped():
                before = work.done
                with search.recorder.running(technique.name):
                    has_advanced = technique.advance(work)
                owed[technique] = owed[technique] - (work.done - before) / effort if has_advanced else 0.0
        before = work.done
