"""Method `paper`: Algorithm 1 of Vidyarthi, Bhardwaj and Sinha, on their model L(H) wherever that applies."""

import math

from queuesite.solver.mip.formulations.linearization import LINEARIZATION_NEEDS, LinearizedMaster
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
        # CP-SAT stalls on the chains of rounded equalities in L(H).
        self._is_linearized = tracker.options.backend == "scip" and LINEARIZATION_NEEDS in tracker.form.structure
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
        self.guide = self.tracker.plan
        return LinearizedMaster(reduction, self.ceiling) if self._is_linearized else super().formulate(reduction)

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
