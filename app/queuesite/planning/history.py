"""The bounds of one job over time, numbered through all its searches and attempts."""

from collections.abc import Callable
from dataclasses import asdict, dataclass

from queuesite.documents.plan import Evaluation, PlanDocument
from queuesite.documents.result import IterationDocument, Saving
from queuesite.network.bridge import Network
from queuesite.network.describing import describe_plan
from queuesite.planning.clock import Clock
from queuesite.solver import Iteration, Plan
from queuesite.solver.model.costing import cost_plan

MOST_START_VIOLATIONS = 20


@dataclass(frozen=True)
class Resume:
    """What an earlier attempt at this very instance left behind."""

    plan: PlanDocument | None = None
    lower_bound: float | None = None
    seconds: float = 0.0
    iterations: int = 0


@dataclass(frozen=True)
class Progress:
    """One iteration. `improved` says that the plan differs from that of the last."""

    iteration: IterationDocument
    improved: bool
    _network: Network
    _decisions: Plan | None
    _today: Evaluation | None

    def saving(self) -> Saving | None:
        """What this iteration's plan saves over the instance's start, if it has one."""
        return saving_over(self._today, self.iteration.upper_bound)

    def plan(self) -> PlanDocument | None:
        """The plan whose cost is this iteration's upper bound. It is built only when asked for."""
        return None if self._decisions is None else describe_plan(self._network, self._decisions)


class History:
    def __init__(
        self, network: Network, resume: Resume, clock: Clock, on_progress: Callable[[Progress], None] | None
    ) -> None:
        self._network = network
        self._resume = resume
        self._clock = clock
        self._on_progress = on_progress
        self._reported: Plan | None = None
        self.iterations: list[IterationDocument] = []

    def record(self, today: Evaluation | None, iteration: Iteration, plan: Plan | None) -> None:
        position = {"number": self._resume.iterations + len(self.iterations) + 1, "seconds": self._clock.seconds}
        self.iterations.append(IterationDocument(**asdict(iteration) | position))
        if self._on_progress is not None:
            self._on_progress(Progress(self.iterations[-1], plan is not self._reported, self._network, plan, today))
        self._reported = plan

    def record_start(self, plan: Plan, today: Evaluation | None = None) -> None:
        """The start, or an assignment to its sites, is the job's plan if it meets every rule and is the best so far.

        The lower bound of a search for that assignment holds only for those sites, and is left out.
        """
        cost = cost_plan(self._network.problem, plan).total
        if cost < self._latest_cost():
            lower = self._resume.lower_bound
            self.record(
                today, Iteration(number=0, seconds=0, phase="start", lower_bound=lower, upper_bound=cost, cuts=0), plan
            )

    def _latest_cost(self) -> float:
        if self.iterations:
            cost = self.iterations[-1].upper_bound
        else:
            cost = None if self._resume.plan is None else self._resume.plan.total_cost
        return float("inf") if cost is None else cost


def without_lower_bounds(iterations: list[IterationDocument]) -> list[IterationDocument]:
    return [iteration.model_copy(update={"lower_bound": None}) for iteration in iterations]


def saving_over(today: Evaluation | None, best: float | None) -> Saving | None:
    if today is None:
        return None
    saved = None if today.total_cost is None or best is None else today.total_cost - best
    return Saving(
        start_cost=today.total_cost,
        amount=saved,
        share=saved / today.total_cost if saved is not None and today.total_cost else None,
        assignment=today.assignment,
        violations=today.violations[:MOST_START_VIOLATIONS],
    )
