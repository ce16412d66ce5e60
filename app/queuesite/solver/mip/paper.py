"""Method `paper`: Algorithm 1 of Vidyarthi, Bhardwaj and Sinha, on their model L(H) wherever that applies."""

import math

from queuesite.solver.mip.formulations import best_master
from queuesite.solver.mip.formulations.linearization import LinearizedMaster
from queuesite.solver.mip.formulations.master import Master
from queuesite.solver.mip.outer_approximation import LoopParameters, OuterApproximation
from queuesite.solver.mip.reduction import Reduction
from queuesite.solver.model.plan import Plan
from queuesite.solver.tracker import Tracker


def solve_paper(tracker: Tracker, hint: Plan | None = None) -> None:
    """Solve the tracker's problem, returning when the tracker is done. The algorithm has no use for a hint."""
    if tracker.done:
        return
    algorithm = _Algorithm(tracker)
    with tracker.recorder.running("outer approximation"):
        algorithm.run()
    tracker.recorder.nodes += algorithm.nodes


class _Algorithm(OuterApproximation):
    def __init__(self, tracker: Tracker) -> None:
        # L(H) knows one server a site. And CP-SAT stalls on its chains of rounded equalities.
        self._is_linearized = tracker.options.backend == "scip" and bool((tracker.form.queues.servers == 1).all())
        parameters = LoopParameters(restart_ratio=0) if self._is_linearized else LoopParameters()
        super().__init__(tracker, tracker.form, parameters)

    @property
    def ceiling(self) -> float:
        return self.tracker.upper

    @property
    def tolerance(self) -> float:
        known = self.tracker.upper / 2 if self.tracker.upper < math.inf else 0.0
        return self.tracker.gap * max(self.tracker.lower, known)

    @property
    def proved(self) -> bool:
        return self.tracker.proved

    def formulate(self, reduction: Reduction) -> Master:
        if self._is_linearized:
            return LinearizedMaster(reduction, self.ceiling)
        return best_master(self.tracker.options.backend, reduction, self.ceiling, self.tracker.plan, self.tolerance)

    def offer(self, plan: Plan, cost: float) -> None:
        if cost <= self.tracker.upper:
            self.tracker.offer(plan)
            self.tracker.record("master")

    def raise_bound(self, bound: float) -> None:
        self.tracker.raise_lower(bound)
        if bound < math.inf:
            self.tracker.record("master")

    def end_round(self, cuts: int) -> None:
        if self.tracker.lower < math.inf:
            self.tracker.record("cuts", cuts, always=True)
