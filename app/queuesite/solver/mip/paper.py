"""Method `paper`: Algorithm 1 of Vidyarthi, Bhardwaj and Sinha, on their model L(H) wherever that applies."""

from queuesite.solver.mip.formulations.linearization import LINEARIZATION_NEEDS, LinearizedMaster
from queuesite.solver.mip.formulations.master import Master
from queuesite.solver.mip.outer_approximation import OuterApproximation
from queuesite.solver.mip.reduction import Reduction
from queuesite.solver.model.plan import Plan
from queuesite.solver.tracker import Tracker


def solve_paper(tracker: Tracker, hint: Plan | None = None) -> None:
    """Solve the tracker's problem, returning when the tracker is done. The algorithm has no use for a hint."""
    if tracker.done:
        return
    # CP-SAT stalls on the chains of rounded equalities in L(H).
    is_linearized = tracker.options.backend == "scip" and LINEARIZATION_NEEDS in tracker.form.structure
    algorithm = (_LinearizedLoop if is_linearized else OuterApproximation)(tracker, tracker.form)
    with tracker.recorder.running("outer approximation"):
        algorithm.run()
    tracker.recorder.nodes += algorithm.nodes


class _LinearizedLoop(OuterApproximation):
    restart_ratio = 0.0

    def formulate(self, reduction: Reduction) -> Master:
        return LinearizedMaster(reduction, self.ceiling)
