"""Where no plan exists and no simple cause shows, finds the rules to drop by solving without them."""

from collections.abc import Collection
from dataclasses import replace

from queuesite.documents.describing import describe_plan
from queuesite.documents.instance import Instance, PlanLimits
from queuesite.documents.network import Network
from queuesite.documents.phrases import amount, listed, rounded_up
from queuesite.documents.plan import PlanDocument
from queuesite.planning.clock import Clock
from queuesite.planning.obstacles import find_obstacles
from queuesite.solver import solve
from queuesite.solver.run import Outcome

LONGEST_TRIAL = 15.0
"""Seconds for one trial. The answer is already known; this only words it, and should not keep the user waiting."""

SITE_RULES = ("must_open", "must_close")

PACKING = (
    "each customer goes whole to one site, and the customers cannot be fitted into the sites that they may use. "
    "Add capacity, split large customers, allow more pairs, or give some customers an unserved_cost."
)


def explain_conflict(instance: Instance, clock: Clock) -> str:
    """Why an instance that is proved infeasible has no plan, as far as the time left allows."""
    rules = _rules(instance)
    if not rules:
        return f"No plan exists: {PACKING}"
    opening = f"No plan meets all the rules: {', '.join(rules.values())}."
    trials = {rule: _trial(instance, [rule], clock, len(rules) + 1 - done) for done, rule in enumerate(rules)}
    if cures := [rule + _sufficient(rule, plan) for rule, (_, plan) in trials.items() if plan is not None]:
        return f"{opening} Dropping {' or '.join(cures)} would give a plan."
    outcome, _ = _trial(instance, rules, clock, 2) if len(rules) > 1 else next(iter(trials.values()))
    if outcome == "infeasible":
        return f"No plan exists, even without {' and '.join(rules)}: {PACKING}"
    if outcome == "unknown":
        return f"{opening} The search for a rule to drop was stopped before it found one."
    dropped = list(rules)
    for done, rule in enumerate(rules):
        fewer = [other for other in dropped if other != rule]
        if len(fewer) > 1 and _trial(instance, fewer, clock, len(rules) - done)[1] is not None:
            dropped = fewer
    return f"{opening} Dropping {' and '.join(dropped)} together would give a plan."


def without_rules(instance: Instance, rules: Collection[str]) -> Instance:
    """The instance with the named limits, `cutoff`, `must_open` or `must_close` lifted."""
    limits = instance.limits.model_copy(update={rule: None for rule in rules if rule in PlanLimits.model_fields})
    access = instance.access_cost.model_copy(update={"cutoff": None} if "cutoff" in rules else {})
    sites = [site.model_copy(update={rule: False for rule in rules if rule in SITE_RULES}) for site in instance.sites]
    return instance.model_copy(update={"limits": limits, "access_cost": access, "sites": sites})


def _rules(instance: Instance) -> dict[str, str]:
    """The rules in force, each with its wording."""
    figures = instance.limits.model_dump() | {"cutoff": instance.access_cost.cutoff}
    rules = {rule: f"{rule} {amount(value)}" for rule, value in figures.items() if value is not None}
    for rule in SITE_RULES:
        if names := [site.id for site in instance.sites if getattr(site, rule)]:
            rules[rule] = f"{rule} ({listed(names)})"
    return rules


def _trial(
    instance: Instance, dropped: Collection[str], clock: Clock, trials_left: int
) -> tuple[Outcome, PlanDocument | None]:
    """Look for any plan at all: with a lower bound of 0 and a gap of 1, the first one ends the search."""
    if clock.stopped:
        return "unknown", None
    network = Network(without_rules(instance, dropped))
    if find_obstacles(network):
        return "infeasible", None
    options = replace(clock.part(min(clock.left / trials_left, LONGEST_TRIAL)).options(instance), gap=1.0)
    result = solve(network.problem, options, known_lower_bound=0.0, should_stop=clock.should_stop)
    return result.outcome, None if result.plan is None else describe_plan(network, result.plan)


def _sufficient(rule: str, plan: PlanDocument) -> str:
    """A value of the rule that the plan meets, as a remark in brackets."""
    loaded = [period for site in plan.sites for period in site.periods if period.load > 0]
    figures: dict[str, list[float | None]] = {
        "min_open_sites": [len(plan.sites)],
        "max_open_sites": [len(plan.sites)],
        "budget": [plan.costs.fixed],
        "max_utilization": [min(period.utilization, 1) for period in loaded],
        "max_mean_time_in_system": [period.mean_time_in_system for period in loaded],
        "cutoff": [period.worst_access or 0 for period in plan.periods],
    }
    known = [figure for figure in figures.get(rule, []) if figure is not None]
    return f" (or setting it to {rounded_up(max(known))})" if known and None not in figures[rule] else ""
