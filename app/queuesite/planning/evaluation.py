"""Costs a plan that the user brings, and assigns its customers where it names only sites."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from queuesite.documents.given import GivenPlan
from queuesite.documents.instance import SITE_RULES, Instance
from queuesite.documents.plan import Assignment, Costs, Evaluation, PlanDocument, Violation
from queuesite.documents.rules import QUEUE_RULES, RULES
from queuesite.network.bridge import Network
from queuesite.network.describing import describe_plan, open_site
from queuesite.planning.assigning import OnAssignment, assign
from queuesite.planning.clock import Clock
from queuesite.planning.violations import customer_violations, load_violations, site_violations
from queuesite.solver import Plan
from queuesite.solver.model.costing import cost_plan
from queuesite.solver.model.plan import CLOSED
from queuesite.solver.model.rules import RULE_STRUCTURE
from queuesite.solver.model.structure import Structure

MOST_VIOLATIONS = 1_000
"""Of sites, as many of loads, and as many of customers."""


def evaluate(
    instance: Instance,
    given: GivenPlan,
    *,
    time_limit: float | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Evaluation:
    """The plan's true cost and the rules that it breaks. Its ids must have been checked against the instance."""
    clock = Clock.start(instance.options.time_limit if time_limit is None else time_limit, should_stop)
    if needs_search(instance, given):
        clock = clock.after_loading(instance)
    return evaluate_within(Network(instance), given, clock)


def needs_search(instance: Instance, given: GivenPlan) -> bool:
    return not given.is_assigned and Structure.NEAREST_ASSIGNMENT not in RULE_STRUCTURE[instance.assignment_rule]


def evaluate_within(
    network: Network, given: GivenPlan, clock: Clock, on_assignment: OnAssignment | None = None
) -> Evaluation:
    decisions = network.decisions(given)
    if given.is_assigned:
        return _costed(network, decisions, given, "given", [])
    if not needs_search(network.instance, given):
        chosen = replace(decisions, assignment=network.nearest(decisions.levels).assignment)
        return _costed(network, chosen, given, "nearest", [])
    outcome, found, reason = assign(network, decisions, clock, on_assignment)
    failures = [] if found else [Violation(rule="no_assignment", detail=reason)]
    if outcome == "infeasible" and _has_service_rules(network.instance):
        found = assign(network.without(*QUEUE_RULES, "cutoff"), decisions, clock).plan
    if found is None:
        return _sites_alone(network, decisions, outcome, failures)
    return _costed(network, found, given, outcome, failures)


def _has_service_rules(instance: Instance) -> bool:
    return any(instance.limits.in_force(QUEUE_RULES)) or instance.access_cost.cutoff is not None


def _costed(
    network: Network, decisions: Plan, given: GivenPlan, assignment: Assignment, failures: list[Violation]
) -> Evaluation:
    """The limits choose the numbers on duty. The cost is then taken without any rule, so that it is seldom null."""
    any_site = network.without(*SITE_RULES) if any(site.must_close for site in network.instance.sites) else network
    limited = any_site.problem.form
    unlimited = network.without(*RULES, *SITE_RULES, "cutoff", assignment_rule="split").problem.form
    costing = cost_plan(limited, decisions)
    assert decisions.servers is not None
    staffed = replace(decisions, servers=np.where(decisions.servers > 0, decisions.servers, costing.servers))
    plan = describe_plan(network, staffed, unlimited)
    violations = list(failures)
    warnings = list(plan.warnings)
    kinds: dict[str, Iterator[Violation]] = {
        "sites": site_violations(network, decisions, plan),
        "sites' loads": load_violations(network, unlimited, limited, costing, plan),
        "customers": customer_violations(network, decisions, given),
    }
    for kind, found in kinds.items():
        violations += islice(found, MOST_VIOLATIONS)
        if next(found, None):
            warnings.append(f"Only the first {MOST_VIOLATIONS:,} violations that concern {kind} are listed.")
    if assignment == "feasible":
        doubt = " Another may break fewer limits." if any(one.period for one in violations) else ""
        warnings.append(f"The search did not prove this assignment the best for these sites.{doubt}")
    if failures:
        warnings.append("The assignment shown ignores the cutoff and the limits on queues.")
    fields = dict(plan) | {"warnings": warnings}
    return Evaluation(**fields, feasible=not violations, assignment=assignment, violations=violations)


def _sites_alone(network: Network, decisions: Plan, assignment: Assignment, failures: list[Violation]) -> Evaluation:
    sites = [open_site(network, decisions, site, []) for site in np.flatnonzero(decisions.levels != CLOSED).tolist()]
    unknown = dict.fromkeys(Costs.model_fields)
    costs = Costs(**unknown | {"fixed": math.fsum(site.fixed_cost or 0 for site in sites)})
    plan = PlanDocument(total_cost=None, costs=costs, sites=sites, assignments={})
    violations = [*failures, *islice(site_violations(network, decisions, plan), MOST_VIOLATIONS)]
    return Evaluation(**dict(plan), feasible=False, assignment=assignment, violations=violations)
