"""Costs a plan that the user brings, and assigns its customers where it names only sites."""

from collections.abc import Callable, Iterator
from itertools import islice

from queuesite.documents.describing import describe_plan
from queuesite.documents.given import GivenPlan
from queuesite.documents.instance import Instance
from queuesite.documents.network import Network
from queuesite.documents.plan import Assignment, Costs, Evaluation, OpenSite, PlanDocument, Violation
from queuesite.planning.clock import Clock
from queuesite.planning.conflicts import without_rules
from queuesite.planning.obstacles import find_obstacles
from queuesite.planning.violations import customer_violations, load_violations, site_violations
from queuesite.solver import Iteration, Plan, solve
from queuesite.solver.costing import cost_plan
from queuesite.solver.plan import CLOSED
from queuesite.solver.proof import OnProgress

MOST_VIOLATIONS = 1_000
"""Of loads, and as many of customers."""

SERVICE_RULES = ("max_utilization", "max_mean_time_in_system", "cutoff")
UNFINISHED = "The search stopped before it found an assignment to these sites."

OnAssignment = Callable[[Iteration, Plan], None]


def evaluate(
    instance: Instance,
    given: GivenPlan,
    *,
    time_limit: float | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Evaluation:
    """The plan's true cost and the rules that it breaks. Its ids must have been checked against the instance."""
    clock = Clock.start(instance.options.time_limit if time_limit is None else time_limit, should_stop)
    return evaluate_within(Network(instance), given, clock if given.assignments else clock.after_loading(instance))


def evaluate_within(
    network: Network, given: GivenPlan, clock: Clock, on_assignment: OnAssignment | None = None
) -> Evaluation:
    decisions = network.decisions(given)

    def report(iteration: Iteration, found: Plan | None) -> None:
        if on_assignment is not None and found is not None:
            on_assignment(iteration, Plan(decisions.levels, found.assignment))

    if given.assignments is not None:
        return _costed(network, decisions, given, "given", [])
    pinned = assignment_instance(network.instance, given)
    outcome, found, reason = _assign(pinned, clock, report)
    failures = [] if found else [Violation(rule="no_assignment", detail=reason)]
    if outcome == "infeasible" and _has_service_rules(pinned):
        _, found, _ = _assign(without_rules(pinned, SERVICE_RULES), clock)
    if found is None:
        return _sites_alone(network, decisions, outcome, failures)
    return _costed(network, Plan(decisions.levels, found.assignment), given, outcome, failures)


def assignment_instance(instance: Instance, given: GivenPlan) -> Instance:
    """The instance in which the plan's sites and levels are settled, and only the assignment is left to choose."""
    levels = Network(instance).decisions(GivenPlan(sites=given.sites)).levels.tolist()
    sites = [
        site.model_copy(
            update={"must_open": False, "must_close": True}
            if level == CLOSED
            else {"must_open": True, "must_close": False, "levels": [site.levels[level]]}
        )
        for site, level in zip(instance.sites, levels, strict=True)
    ]
    unlimited = without_rules(instance, ("min_open_sites", "max_open_sites", "budget"))
    return unlimited.model_copy(update={"sites": sites, "start": None})


def _has_service_rules(instance: Instance) -> bool:
    limits = instance.limits
    return (limits.max_utilization, limits.max_mean_time_in_system, instance.access_cost.cutoff) != (None, None, None)


def _assign(
    pinned: Instance, clock: Clock, on_progress: OnProgress | None = None
) -> tuple[Assignment, Plan | None, str]:
    """The outcome, the best assignment found, and what to say if there is none."""
    if clock.stopped:
        return "unknown", None, UNFINISHED
    network, impossible = Network(pinned), "No assignment to these sites meets the rules."
    if obstacles := find_obstacles(network):
        return "infeasible", None, f"{impossible} {obstacles[0].detail}"
    result = solve(network.problem, clock.options(pinned), on_progress=on_progress, should_stop=clock.should_stop)
    return result.outcome, result.plan, impossible if result.outcome == "infeasible" else UNFINISHED


def _costed(
    network: Network, decisions: Plan, given: GivenPlan, assignment: Assignment, failures: list[Violation]
) -> Evaluation:
    plan = describe_plan(network, decisions, cost_plan(network.problem_without_rules, decisions))
    violations, warnings = [*failures, *site_violations(network, plan)], list(plan.warnings)
    kinds: dict[str, Iterator[Violation]] = {
        "sites' loads": load_violations(network, decisions, plan),
        "customers": customer_violations(network, decisions, given),
    }
    for kind, found in kinds.items():
        violations += islice(found, MOST_VIOLATIONS)
        if next(found, None):
            warnings.append(f"Only the first {MOST_VIOLATIONS:,} violations that concern {kind} are listed.")
    if assignment == "feasible":
        warnings.append("The search stopped before it proved this assignment the best for these sites.")
    if failures:
        warnings.append("The assignment shown ignores the cutoff and the limits on utilization and time.")
    fields = dict(plan) | {"warnings": warnings}
    return Evaluation(**fields, feasible=not violations, assignment=assignment, violations=violations)


def _sites_alone(network: Network, decisions: Plan, assignment: Assignment, failures: list[Violation]) -> Evaluation:
    chosen = zip(network.instance.sites, decisions.levels.tolist(), strict=True)
    opened = [(site, site.levels[level]) for site, level in chosen if level != CLOSED]
    sites = [
        OpenSite(id=site.id, level=level.id, capacity=level.capacity, fixed_cost=level.fixed_cost, periods=[])
        for site, level in opened
    ]
    costs = Costs(fixed=sum(level.fixed_cost for _, level in opened), access=None, delay=None, unserved=None)
    plan = PlanDocument(total_cost=None, costs=costs, sites=sites, assignments={})
    violations = [*failures, *site_violations(network, plan)]
    return Evaluation(**dict(plan), feasible=False, assignment=assignment, violations=violations)
