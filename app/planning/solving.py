"""From an instance to its result: the one path that the command line and the service share."""

from collections.abc import Callable
from dataclasses import asdict, dataclass

import numpy as np

from app.documents.describing import describe_plan
from app.documents.instance import Instance
from app.documents.network import Network
from app.documents.plan import Evaluation, PlanDocument
from app.documents.result import IterationDocument, ResultDocument, Saving
from app.planning.clock import Clock
from app.planning.conflicts import explain_conflict
from app.planning.evaluation import evaluate_within
from app.planning.obstacles import find_obstacles
from app.solver import Iteration, Plan, Result, solve
from app.solver.costing import cost_plan
from app.solver.problem import CLOSED

START_SHARE = 0.25
"""The share of the time limit that may go on assigning customers to a start that names only sites."""

MOST_START_VIOLATIONS = 20

NO_PLAN_YET = {
    "time_limit": "The time limit passed before a plan was found. One may still exist: allow more time.",
    "cancelled": "The search was stopped before a plan was found.",
}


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
        return None if self._today is None else _saving(self._today, self.iteration.upper_bound)

    def plan(self) -> PlanDocument | None:
        """The plan whose cost is this iteration's upper bound. It is built only when asked for."""
        return None if self._decisions is None else describe_plan(self._network, self._decisions)


def solve_instance(
    instance: Instance,
    *,
    resume: Resume | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> ResultDocument:
    """Solve a checked instance. The time limit covers every search here, that for reasons included."""
    resume = resume or Resume()
    clock = Clock.start(instance.options.time_limit, should_stop, resume.seconds)
    network = Network(instance)
    if obstacles := find_obstacles(network):
        return _infeasible(instance, " ".join(fault.detail for fault in obstacles), clock, [])
    clock = clock.after_loading(instance)
    today = evaluate_within(network, instance.start, clock.part(START_SHARE * clock.left)) if instance.start else None
    result, iterations = _search(network, today, resume, clock, on_progress)
    if result.outcome == "infeasible":
        return _infeasible(instance, explain_conflict(instance, clock), clock, iterations)
    plan = None if result.plan is None else describe_plan(network, result.plan)
    return ResultDocument(
        name=instance.name,
        status="cancelled" if result.stop_reason == "cancelled" else "completed",
        outcome=result.outcome,
        stop_reason=result.stop_reason,
        lower_bound=result.lower_bound,
        upper_bound=result.upper_bound,
        gap=result.gap,
        solve_seconds=clock.seconds,
        message=None if plan else NO_PLAN_YET.get(result.stop_reason),
        saving=today and _saving(today, result.upper_bound),
        iterations=iterations,
        plan=plan,
    )


def _search(
    network: Network,
    today: Evaluation | None,
    resume: Resume,
    clock: Clock,
    on_progress: Callable[[Progress], None] | None,
) -> tuple[Result, list[IterationDocument]]:
    iterations: list[IterationDocument] = []
    reported: Plan | None = None

    def report(iteration: Iteration, plan: Plan | None) -> None:
        nonlocal reported
        position = {"number": resume.iterations + iteration.number, "seconds": clock.seconds}
        iterations.append(IterationDocument(**asdict(iteration) | position))
        if on_progress is not None:
            on_progress(Progress(iterations[-1], plan is not reported, network, plan, today))
        reported = plan

    result = solve(
        network.problem,
        clock.options(network.instance),
        start=_first_plan(network, [resume.plan, today]),
        known_lower_bound=resume.lower_bound,
        on_progress=report,
        should_stop=clock.should_stop,
    )
    return result, iterations


def _first_plan(network: Network, candidates: list[PlanDocument | None]) -> Plan | None:
    """The cheapest of the plans at hand, with the sites that must close taken out."""
    can_open = network.problem.capacity.any(axis=1)
    plans = [network.decisions(plan) for plan in candidates if plan is not None and plan.assignments]
    plans = [Plan(np.where(can_open, plan.levels, CLOSED), plan.assignment) for plan in plans]
    return min(plans, key=lambda plan: cost_plan(network.problem, plan).total, default=None)


def _saving(today: Evaluation, best: float | None) -> Saving:
    saved = None if today.total_cost is None or best is None else today.total_cost - best
    return Saving(
        start_cost=today.total_cost,
        amount=saved,
        share=saved / today.total_cost if saved is not None and today.total_cost else None,
        assignment=today.assignment,
        violations=today.violations[:MOST_START_VIOLATIONS],
    )


def _infeasible(instance: Instance, message: str, clock: Clock, iterations: list[IterationDocument]) -> ResultDocument:
    return ResultDocument(
        name=instance.name,
        status="completed",
        outcome="infeasible",
        stop_reason="infeasible",
        lower_bound=None,
        upper_bound=None,
        gap=None,
        solve_seconds=clock.seconds,
        message=message,
        iterations=iterations,
    )
