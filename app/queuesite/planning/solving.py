"""From an instance to its result: the one path that the command line and the service share."""

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial

import numpy as np

from queuesite.documents.errors import Fault
from queuesite.documents.instance import Instance
from queuesite.documents.plan import PlanDocument
from queuesite.documents.result import IterationDocument, ResultDocument, StatisticsDocument
from queuesite.network.bridge import Network
from queuesite.network.describing import describe_plan
from queuesite.planning.clock import Clock
from queuesite.planning.evaluation import evaluate_within
from queuesite.planning.history import History, Progress, Resume, saving_over, without_lower_bounds
from queuesite.planning.infeasibility import check_feasibility, explain_infeasibility
from queuesite.solver import Plan, solve
from queuesite.solver.model.costing import cost_plan
from queuesite.solver.model.plan import CLOSED

START_SHARE = 0.25
"""The share of the time limit that may go on assigning customers to a start that names only sites."""

NO_PLAN_YET = {
    "time_limit": "The time limit passed before a plan was found. One may still exist: allow more time.",
    "cancelled": "The search was stopped before a plan was found.",
    "error": "The search ended without a plan, and without proof that there is none. Try the other method.",
}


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
    if faults := check_feasibility(network):
        return _infeasible(instance, faults, clock, [])
    clock = clock.after_loading(instance)
    history = History(network, resume, clock, on_progress)
    today = None
    if instance.start is not None:
        today = evaluate_within(network, instance.start, clock.part(START_SHARE * clock.left), history.record_start)
        if today.feasible:
            history.record_start(network.decisions(today), today)
    result = solve(
        network.problem,
        clock.options(instance),
        start=_first_plan(network, [resume.plan, today]),
        known_lower_bound=resume.lower_bound,
        on_progress=partial(history.record, today),
        should_stop=should_stop,
    )
    if result.outcome == "infeasible":
        return _infeasible(instance, [explain_infeasibility(instance, clock)], clock, history.iterations)
    plan = None if result.plan is None else describe_plan(network, result.plan)
    if plan is not None and result.warnings:
        plan = plan.model_copy(update={"warnings": [*result.warnings, *plan.warnings]})
    iterations = history.iterations
    if result.lower_bound is None:  # The solver may have withdrawn it.
        iterations = without_lower_bounds(iterations)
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
        warnings=list(result.warnings),
        statistics=StatisticsDocument.model_validate(asdict(result.statistics)),
        metadata=instance.metadata,
        saving=saving_over(today, result.upper_bound),
        iterations=iterations,
        plan=plan,
    )


def _first_plan(network: Network, candidates: list[PlanDocument | None]) -> Plan | None:
    """The cheapest of the plans at hand, with the sites that must close taken out and the best numbers on duty."""
    can_open = network.problem.capacity.any(axis=1)
    plans = [network.decisions(plan) for plan in candidates if plan is not None and plan.assignments]
    plans = [replace(plan, levels=np.where(can_open, plan.levels, CLOSED), servers=None) for plan in plans]
    return min(plans, key=lambda plan: cost_plan(network.problem, plan).total, default=None)


def _infeasible(
    instance: Instance, reasons: list[Fault], clock: Clock, iterations: list[IterationDocument]
) -> ResultDocument:
    return ResultDocument(
        name=instance.name,
        status="completed",
        outcome="infeasible",
        stop_reason="infeasible",
        solve_seconds=clock.seconds,
        message=" ".join(reason.detail for reason in reasons),
        reasons=reasons,
        metadata=instance.metadata,
        iterations=iterations,
    )
