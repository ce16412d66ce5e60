"""Every rule that a plan breaks, each with its place and its numbers. The solver's own caps decide what fits."""

import math
from collections.abc import Iterator

import numpy as np

from queuesite.documents.figures import FIGURES, SitePeriod
from queuesite.documents.given import GivenPlan
from queuesite.documents.phrases import amount, listed, quoted
from queuesite.documents.plan import PlanDocument, RuleName, Violation
from queuesite.documents.rules import RULES, SITING_RULES
from queuesite.network.bridge import Network
from queuesite.planning.infeasibility.remarks import staff_shortage
from queuesite.solver.model.costing import Costing
from queuesite.solver.model.plan import CLOSED, UNSERVED, Plan
from queuesite.solver.model.rules import load_caps
from queuesite.solver.model.standard_form import StandardForm
from queuesite.solver.model.structure import Structure
from queuesite.solver.tolerances import LIMIT_ERROR, SHARE_ERROR

MOST_SHORTAGES = 3
"""Overloads for which the number of servers needed is worked out."""

Cause = tuple[RuleName, str]


def site_violations(network: Network, decisions: Plan, plan: PlanDocument) -> Iterator[Violation]:
    """Rules on the choice of sites, levels and numbers on duty."""
    words = network.words
    for position, (site, level) in enumerate(zip(network.instance.sites, decisions.levels.tolist(), strict=True)):
        who = f"{words.heading('site')} {quoted(site.id)}"
        if site.must_open and level == CLOSED:
            yield Violation(rule="must_open", site=site.id, detail=f"{who} must open, but is closed.")
        if site.must_close and level != CLOSED:
            yield Violation(rule="must_close", site=site.id, detail=f"{who} must close, but is open.")
        if level == CLOSED or decisions.servers is None:
            continue
        most = site.levels[level].servers
        for period, count in zip(network.period_ids, decisions.servers[:, position].tolist(), strict=True):
            if count and count not in site.levels[level].staffings:
                cause = f"has room for {most:,}" if count > most else f"has no server_cost, so all {most:,} are on duty"
                detail = f"{who} is given {words.counted(count, 'server')} in {quoted(period)}, but its level {cause}."
                yield Violation(rule="servers", site=site.id, period=period, detail=detail)
    for name, rule, limit in network.instance.limits.in_force(SITING_RULES):
        found = getattr(plan, rule.figure)
        if found < limit if rule.is_floor else found > limit * (1 + LIMIT_ERROR):
            figure = f"{rule.figure.replace('_', ' ')} comes to {rule.spelled(found, words)}"
            yield Violation(rule=name, detail=f"The plan's total of {figure}; {name} is {rule.spelled(limit, words)}.")


def load_violations(
    network: Network, unlimited: StandardForm, limited: StandardForm, costing: Costing, plan: PlanDocument
) -> Iterator[Violation]:
    """Rules on how busy a site may be. The two forms offer the same staffings, without the limits and with them."""
    problem = network.problem
    sites, periods = np.nonzero(costing.staffing.T != CLOSED)
    is_over = costing.loads[periods, sites] > limited.max_load[periods, sites, costing.staffing[periods, sites]]
    if not is_over.any():
        return
    sites = sites[is_over]
    periods = periods[is_over]
    staffings = costing.staffing[periods, sites]
    queues = limited.queues.at((sites, staffings))
    caps = dict(load_caps(problem.limits, queues, problem.mean_demand_size, problem.assignment_rule))
    opened = {site.id: site for site in plan.sites}
    for number, (site, period) in enumerate(zip(sites.tolist(), periods.tolist(), strict=True)):
        chosen = opened[network.site_ids[site]]
        figures = chosen.periods[period]
        causes = [_over_limit(network, name, figures) for name, cap in caps.items() if figures.load > cap[number]]
        if figures.load > unlimited.max_load[period, site, staffings[number]]:
            causes.insert(0, _over_capacity(network, figures.load, queues.capacity[number]))
        level = [level.id for level in network.instance.sites[site].levels].index(chosen.level)
        shortage = staff_shortage(network, site, period, figures.load, level) if number < MOST_SHORTAGES else ""
        for rule, cause in causes:
            detail = f"{network.words.heading('site')} {quoted(chosen.id)} in period {quoted(figures.id)} {cause}."
            yield Violation(rule=rule, site=chosen.id, period=figures.id, detail=detail + shortage)


def customer_violations(network: Network, decisions: Plan, given: GivenPlan) -> Iterator[Violation]:
    """Rules on who goes where."""
    served = decisions.served()
    left = np.ones(network.demand.shape)
    np.subtract.at(left, (served.period, served.customer), served.share)
    is_barred = (decisions.levels[served.site] == CLOSED) | np.isinf(network.nearness[served[:3]])
    barred: dict[tuple[int, int], list[int]] = {}
    for period, customer, site in zip(*(column[is_barred].tolist() for column in served[:3]), strict=True):
        barred.setdefault((period, customer), []).append(site)
    is_doubtful = left > SHARE_ERROR
    is_doubtful[served.period[is_barred], served.customer[is_barred]] = True
    for period, customer in np.argwhere(is_doubtful).tolist():
        for site in barred.get((period, customer), ()):
            for cause in _pair_causes(network, decisions, (period, customer, site)):
                yield _customer_violation(network, (period, customer, site), cause)
        if left[period, customer] > SHARE_ERROR:
            for cause in _unserved_causes(network, given, period, customer, left[period, customer]):
                yield _customer_violation(network, (period, customer, UNSERVED), cause)
    for period, customer, reason in _against_assignment_rule(network, decisions):
        cell = period, customer, int(decisions.assignment[period, customer])
        rule = quoted(network.instance.assignment_rule)
        yield _customer_violation(network, cell, ("assignment_rule", f"{reason}; the assignment_rule is {rule}"))


def _over_capacity(network: Network, load: float, capacity: float) -> Cause:
    found = f"has load {network.words.rate(load)}"
    if load > capacity * (1 + LIMIT_ERROR):
        return "capacity", f"{found}, above its capacity of {amount(capacity)}"
    return "capacity", f"{found}, but where delay has a cost, load must stay below capacity"


def _over_limit(network: Network, name: str, figures: SitePeriod) -> Cause:
    rule = RULES[name]
    figure = FIGURES[rule.figure]
    value = getattr(figures, rule.figure)
    found = "an endless queue" if value is None else f"a {figure.label} of {network.words.spelled(value, figure.unit)}"
    return name, f"has {found}; {name} is {rule.spelled(getattr(network.instance.limits, name), network.words)}"


def _customer_violation(network: Network, cell: tuple[int, int, int], cause: Cause) -> Violation:
    period = network.period_ids[cell[0]]
    customer = network.customer_ids[cell[1]]
    site = None if cell[2] == UNSERVED else network.site_ids[cell[2]]
    detail = f"{network.words.heading('customer')} {quoted(customer)} in period {quoted(period)} {cause[1]}."
    return Violation(rule=cause[0], customer=customer, period=period, site=site, detail=detail)


def _pair_causes(network: Network, decisions: Plan, cell: tuple[int, int, int]) -> Iterator[Cause]:
    words = network.words
    goes = _goes_to(network, cell[2])
    value = network.access_values[cell]
    cutoff = network.instance.access_cost.cutoff
    if decisions.levels[cell[2]] == CLOSED:
        yield "closed_site", f"{goes}, which is closed"
    if math.isinf(value):
        yield "forbidden_pair", f"{goes}, which it may not use"
    elif cutoff is not None and value > cutoff:
        yield "forbidden_pair", f"{goes} at {words.access(value, 7)}, past the cutoff of {words.access(cutoff, 7)}"


def _unserved_causes(network: Network, given: GivenPlan, period: int, customer: int, share: float) -> Iterator[Cause]:
    name = network.period_ids[period]
    who = network.instance.customers[customer]
    if given.is_assigned and not any(
        who.id in (part or {}).get(name, {}) for part in (given.assignments, given.shares)
    ):
        yield "unassigned", "is missing from the assignments"
    elif who.unserved_cost is None:
        extent = "" if share == 1 else f" for {network.words.spelled(share, 'share')} of its demand"
        yield "must_be_served", f"is unserved{extent}, but has no unserved_cost"


def _against_assignment_rule(network: Network, decisions: Plan) -> Iterator[tuple[int, int, str]]:
    """Each period and customer that breaks it, and how."""
    structure = network.rule_structure
    assignment = decisions.assignment
    if Structure.WHOLE_CUSTOMERS in structure and decisions.shares is not None:
        divided: dict[tuple[int, int], list[str]] = {}
        for period, customer, site in zip(*(column.tolist() for column in decisions.shares[:3]), strict=True):
            divided.setdefault((period, customer), []).append(network.site_ids[site])
        yield from ((*cell, f"has only shares of its demand at {listed(sites)}") for cell, sites in divided.items())
    if Structure.SAME_SITE in structure:
        for period, customer in np.argwhere(assignment != assignment[0]).tolist():
            first = f"in {quoted(network.period_ids[0])} it {_goes_to(network, assignment[0, customer])}"
            yield period, customer, f"{_goes_to(network, assignment[period, customer])}, but {first}"
    if Structure.NEAREST_ASSIGNMENT in structure:
        nearest = network.nearest(decisions.levels).assignment
        for period, customer in np.argwhere((assignment != nearest) & (nearest != UNSERVED)).tolist():
            due = f"its nearest is {quoted(network.site_ids[nearest[period, customer]])}"
            yield period, customer, f"{_goes_to(network, assignment[period, customer])}, but {due}"


def _goes_to(network: Network, site: int) -> str:
    return (
        "is unserved" if site == UNSERVED else f"goes to {network.words.noun('site')} {quoted(network.site_ids[site])}"
    )
