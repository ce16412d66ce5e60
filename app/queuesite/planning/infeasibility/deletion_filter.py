"""Where no plan exists and no simple cause shows, finds the rules to drop by solving without them."""

import logging
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from queuesite.documents.errors import Fault
from queuesite.documents.instance import SITE_RULES, Instance
from queuesite.documents.phrases import amount, listed, quoted, rounded_outward, rounded_up
from queuesite.documents.plan import PlanDocument
from queuesite.documents.rules import QUEUE_RULES, RULES
from queuesite.network.bridge import Network
from queuesite.network.describing import describe_plan
from queuesite.planning.clock import Clock
from queuesite.planning.infeasibility.checks import check_feasibility
from queuesite.planning.infeasibility.remarks import named, reason, staff_shortage
from queuesite.solver import Plan, solve
from queuesite.solver.model.plan import CLOSED
from queuesite.solver.model.structure import Structure
from queuesite.solver.run import Outcome

LONGEST_TRIAL = 15.0
"""Seconds for one trial. The answer is already known; this only words it, and should not keep the user waiting."""

UNRESTRICTED = Structure.FREE_ASSIGNMENT | Structure.INDEPENDENT_PERIODS
"""An assignment rule with both forbids nothing that the default rule allows, so dropping it cannot help."""

PACKING = (
    "each {customer} goes whole to one {site}, and the {customers} cannot be fitted into the {sites} that they may "
    "use. Add capacity, allow more pairs, give some {customers} an unserved_cost, or use the {} 'split'."
)
OUT_OF_REACH = (
    "some {customers} bring more than the {sites} that they may use can take together. Add capacity, allow more pairs, "
    "or give some {customers} an unserved_cost."
)


class Trial(NamedTuple):
    outcome: Outcome
    plan: PlanDocument | None = None
    """With every server on duty, and the figures of the instance's own limits."""


def explain_infeasibility(instance: Instance, clock: Clock) -> Fault:
    """Why an instance that is proved infeasible has no plan, as far as the time left allows."""
    network = Network(instance)
    rules = _rules(network)
    last_resort = PACKING if Structure.WHOLE_CUSTOMERS in network.rule_structure else OUT_OF_REACH
    last_resort = network.words.fill(last_resort, named("assignment_rule"))
    if not rules:
        return reason(network, "", f"No plan exists: {last_resort}", "no_packing")
    opening = f"No plan meets all the rules: {', '.join(rules.values())}."

    def conflict(advice: str, cures: list[list[str]]) -> Fault:
        return reason(network, "", f"{opening} {advice}", "conflicting_rules", rules=list(rules), cures=cures)

    trials = {rule: _trial(network, [rule], clock, len(rules) + 1 - done) for done, rule in enumerate(rules)}
    if plans := {rule: plan for rule, (_, plan) in trials.items() if plan is not None}:
        cures = " or ".join(named(rule) + _sufficient(network, rule, plan) for rule, plan in plans.items())
        crowding = _crowding(network, plans.get("assignment_rule"))
        return conflict(f"Dropping {cures} would give a plan.{crowding}", [[rule] for rule in plans])
    outcome, _ = _trial(network, rules, clock, 2) if len(rules) > 1 else next(iter(trials.values()))
    if outcome == "infeasible":
        text = f"No plan exists, even without {' and '.join(map(named, rules))}: {last_resort}"
        return reason(network, "", text, "no_packing")
    if outcome == "unknown":
        return conflict("The search for a rule to drop was stopped before it found one.", [])
    dropped = list(rules)
    for done, rule in enumerate(rules):
        fewer = [other for other in dropped if other != rule]
        if len(fewer) > 1 and _trial(network, fewer, clock, len(rules) - done).plan is not None:
            dropped = fewer
    return conflict(f"Dropping {' and '.join(map(named, dropped))} together would give a plan.", [dropped])


def _rules(network: Network) -> dict[str, str]:
    """The rules in force, each with its wording."""
    instance, words = network.instance, network.words
    rules = {name: f"{named(name)} {rule.spelled(value, words)}" for name, rule, value in instance.limits.in_force()}
    if instance.access_cost.cutoff is not None:
        rules["cutoff"] = f"cutoff {words.spelled(instance.access_cost.cutoff, 'access')}"
    for rule in SITE_RULES:
        if names := [site.id for site in instance.sites if getattr(site, rule)]:
            rules[rule] = f"{rule} ({listed(names)})"
    if UNRESTRICTED not in network.rule_structure:
        rules["assignment_rule"] = f"{named('assignment_rule')} {quoted(instance.assignment_rule)}"
    return rules


def _trial(network: Network, dropped: Collection[str], clock: Clock, trials_left: int) -> Trial:
    """Look for any plan at all: with a lower bound of 0 and a gap of 1, the first one ends the search."""
    if clock.stopped:
        return Trial("unknown")
    lifted = network.without(*dropped)
    if check_feasibility(lifted):
        return Trial("infeasible")
    options = replace(clock.part(min(clock.left / trials_left, LONGEST_TRIAL)).options(lifted.instance), gap=1.0)
    try:
        result = solve(lifted.problem, options, known_lower_bound=0.0, should_stop=clock.should_stop)
    except Exception:  # The verdict stands without this trial.
        logging.getLogger(__name__).exception("a search for the rule to drop failed")
        return Trial("unknown")
    if result.plan is None:
        return Trial(result.outcome)
    viewed = lifted if "assignment_rule" in dropped else network
    return Trial(result.outcome, describe_plan(viewed, _fully_staffed(lifted, result.plan), lifted.problem.form))


def _fully_staffed(network: Network, plan: Plan) -> Plan:
    servers = network.problem.servers[np.arange(len(plan.levels)), plan.levels] * (plan.levels != CLOSED)
    return replace(plan, servers=np.tile(servers, (len(plan.assignment), 1)))


def _sufficient(network: Network, name: str, plan: PlanDocument) -> str:
    """A value of the rule that the plan meets, as a remark in brackets."""
    if name == "assignment_rule":
        return " (that is, setting it to 'per_period')"
    if name == "cutoff":
        return f" (or setting it to {rounded_up(max(period.worst_access or 0 for period in plan.periods))})"
    if name not in RULES:
        return ""
    rule = RULES[name]
    loaded = [period for site in plan.sites for period in site.periods if period.load > 0]
    figures = [getattr(source, rule.figure) for source in (loaded if name in QUEUE_RULES else [plan])]
    if not figures or None in figures:
        return ""
    value = rounded_outward((min if rule.is_floor else max)(figures), rule.is_floor)
    unit = rule.units[0]
    part = f"its {next(iter(rule.unit))}" if isinstance(rule.unit, dict) else "it"
    aside = f", which is {network.words.time(value)}" if unit == "time" and network.words.time_unit else ""
    return f" (or setting {part} to {amount(min(value, 1) if unit == 'share' else value)}{aside})"


def _crowding(network: Network, directed: PlanDocument | None) -> str:
    """What goes wrong under `nearest` with the sites that would do if people went where they are sent."""
    if Structure.NEAREST_ASSIGNMENT not in network.rule_structure or not directed or not directed.free_choice:
        return ""
    for overload in directed.free_choice.overloads[:1]:
        site = network.site_ids.index(overload.site)
        level = int(network.decisions(directed).levels[site])
        shortage = staff_shortage(network, site, network.period_ids.index(overload.period), overload.load, level)
        return (
            f" With {listed([opened.id for opened in directed.sites])} open, for example, everyone near "
            f"{quoted(overload.site)} goes there, and brings {network.words.rate(overload.load)} in period "
            f"{quoted(overload.period)}, but it takes at most {amount(overload.max_load)}.{shortage}"
        )
    return ""
