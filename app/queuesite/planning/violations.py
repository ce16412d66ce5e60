"""Every rule that a plan breaks, each with its place and its numbers."""

from collections.abc import Iterator

import numpy as np

from queuesite.documents.given import GivenPlan
from queuesite.documents.network import Network
from queuesite.documents.phrases import amount, counted, quoted
from queuesite.documents.plan import PlanDocument, Rule, SitePeriod, Violation
from queuesite.solver.plan import CLOSED, UNSERVED, Plan
from queuesite.solver.tolerances import LIMIT_ERROR


def site_violations(network: Network, plan: PlanDocument) -> Iterator[Violation]:
    """Rules on the choice of sites and levels."""
    opened, limits = {site.id for site in plan.sites}, network.instance.limits
    for site in network.instance.sites:
        if site.must_open and site.id not in opened:
            yield Violation(rule="must_open", site=site.id, detail=f"Site {quoted(site.id)} must open, but is closed.")
        if site.must_close and site.id in opened:
            yield Violation(rule="must_close", site=site.id, detail=f"Site {quoted(site.id)} must close, but is open.")
    opens = f"The plan opens {counted(len(opened), 'site')}"
    if len(opened) < (limits.min_open_sites or 0):
        yield Violation(rule="min_open_sites", detail=f"{opens}; min_open_sites is {limits.min_open_sites}.")
    if limits.max_open_sites is not None and len(opened) > limits.max_open_sites:
        yield Violation(rule="max_open_sites", detail=f"{opens}; max_open_sites is {limits.max_open_sites}.")
    if limits.budget is not None and (spend := plan.costs.fixed or 0) > network.problem.max_spend:
        yield Violation(
            rule="budget", detail=f"Fixed costs are {amount(spend)}; the budget is {amount(limits.budget)}."
        )


def load_violations(network: Network, decisions: Plan, plan: PlanDocument) -> Iterator[Violation]:
    """Rules on how busy a site may be. The problem's own ceilings decide, so this agrees with the solver."""
    for site, opened in zip(np.flatnonzero(decisions.levels != CLOSED), plan.sites, strict=True):
        level = decisions.levels[site]
        for period, figures in enumerate(opened.periods):
            broken = []
            if figures.load > network.problem_without_rules.max_load[period, site, level]:
                broken.append(_over_capacity(figures.load, opened.capacity or 0))
            if figures.load > network.problem.max_load[period, site, level]:
                broken += _over_limits(network, figures)
            for rule, cause in broken:
                detail = f"Site {quoted(opened.id)} in period {quoted(figures.id)} {cause}."
                yield Violation(rule=rule, site=opened.id, period=figures.id, detail=detail)


def customer_violations(network: Network, decisions: Plan, given: GivenPlan) -> Iterator[Violation]:
    """Rules on who goes where."""
    problem = network.problem
    for period, sites in enumerate(decisions.assignment):
        name = network.period_ids[period]
        costs = problem.access_cost[period, np.arange(len(sites)), sites]
        doubtful = (sites == UNSERVED) | (decisions.levels[sites] == CLOSED) | np.isinf(costs)
        for position in np.flatnonzero(doubtful).tolist():
            customer, site = network.customer_ids[position], int(sites[position])
            listed = given.assignments is None or customer in given.assignments.get(name, {})
            for rule, cause in _customer_causes(network, decisions, (period, position, site), listed):
                detail = f"Customer {quoted(customer)} in period {quoted(name)} {cause}."
                where = None if site == UNSERVED else network.site_ids[site]
                yield Violation(rule=rule, customer=customer, period=name, site=where, detail=detail)


def _over_capacity(load: float, capacity: float) -> tuple[Rule, str]:
    if load > capacity * (1 + LIMIT_ERROR):
        return "capacity", f"has load {amount(load)}, above its capacity of {amount(capacity)}"
    return "capacity", f"has load {amount(load)}, but where delay has a cost, load must stay below capacity"


def _over_limits(network: Network, figures: SitePeriod) -> Iterator[tuple[Rule, str]]:
    busiest, longest = network.instance.limits.max_utilization, network.instance.limits.max_mean_time_in_system
    if busiest is not None and figures.utilization > busiest * (1 + LIMIT_ERROR / 2):
        yield "max_utilization", f"has utilization {amount(figures.utilization)}; max_utilization is {amount(busiest)}"
    time = figures.mean_time_in_system
    if longest is not None and (time is None or time > longest * (1 + LIMIT_ERROR / 2)):
        found = "an endless queue" if time is None else f"a mean time in the system of {amount(time)}"
        yield "max_mean_time_in_system", f"has {found}; max_mean_time_in_system is {amount(longest)}"


def _customer_causes(
    network: Network, decisions: Plan, cell: tuple[int, int, int], listed: bool
) -> Iterator[tuple[Rule, str]]:
    _, customer, site = cell
    if not listed:
        yield "unassigned", "is missing from the assignments"
    elif site == UNSERVED:
        if np.isinf(network.problem.unserved_cost[customer]):
            yield "must_be_served", "is unserved, but has no unserved_cost"
    else:
        goes, value = f"goes to site {quoted(network.site_ids[site])}", network.access_values[cell]
        cutoff = network.instance.access_cost.cutoff
        if decisions.levels[site] == CLOSED:
            yield "closed_site", f"{goes}, which is closed"
        if np.isinf(value):
            yield "forbidden_pair", f"{goes}, which it may not use"
        elif cutoff is not None and value > cutoff:
            yield "forbidden_pair", f"{goes} at {amount(value)}, past the cutoff of {amount(cutoff)}"
