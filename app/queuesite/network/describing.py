"""From the solver's decisions to the plan that users read."""

import math
from collections.abc import Iterator

import numpy as np

from queuesite.documents.figures import FIGURES, SitePeriod
from queuesite.documents.phrases import amount, listed, quoted
from queuesite.documents.plan import Costs, OpenSite, PeriodSummary, PlanDocument, SharesByName
from queuesite.documents.rules import QUEUE_RULES
from queuesite.network.bridge import Network
from queuesite.network.free_choice import demand_past_nearer_sites, free_choice, free_choice_warnings
from queuesite.solver.arrays import Floats
from queuesite.solver.model.costing import Costing, cost_plan
from queuesite.solver.model.plan import CLOSED, Plan, Shares
from queuesite.solver.model.standard_form import StandardForm
from queuesite.solver.model.structure import Structure


def describe_plan(network: Network, plan: Plan, form: StandardForm | None = None) -> PlanDocument:
    """The plan with its costs and queue figures. `form` replaces the instance's own rules in the costing."""
    form = form or network.problem.form
    costing = cost_plan(form, plan)
    sites = _open_sites(network, form, plan, costing)
    diverted = demand_past_nearer_sites(network, plan, costing.served)
    periods = [_period_summary(network, costing, period, diverted) for period in range(len(network.period_ids))]
    choice = free_choice(network, form, plan, costing, diverted)
    names = [*network.site_ids, None]  # UNSERVED is -1, and so picks the last.
    return PlanDocument(
        total_cost=_finite(costing.total),
        costs=Costs(**{part: _finite(getattr(costing, part)) for part in Costs.model_fields}),
        sites=sites,
        assignments={
            period: {customer: names[site] for customer, site in zip(network.customer_ids, row, strict=True)}
            for period, row in zip(network.period_ids, plan.assignment.tolist(), strict=True)
        },
        shares=_shares_by_name(network, plan.shares),
        periods=periods,
        free_choice=choice,
        warnings=[
            *_warnings(network, sites, periods),
            *_approximation_warnings(network, plan, sites),
            *free_choice_warnings(network, choice),
        ],
    )


def _open_sites(network: Network, form: StandardForm, plan: Plan, costing: Costing) -> list[OpenSite]:
    opened = np.flatnonzero(plan.levels != CLOSED)
    site, period = np.nonzero(np.broadcast_to(plan.levels != CLOSED, costing.loads.shape).T)
    figures = iter(network.figures(form, site, costing.staffing[period, site], costing.loads[period, site]))
    customers = np.zeros(costing.loads.shape, int)
    np.add.at(customers, (costing.served.period, costing.served.site), 1)
    sites = []
    for position in opened.tolist():
        periods = [
            SitePeriod(id=name, customers=count, **next(figures))
            for name, count in zip(network.period_ids, customers[:, position].tolist(), strict=True)
        ]
        sites.append(open_site(network, plan, position, periods))
    return sites


def open_site(network: Network, plan: Plan, position: int, periods: list[SitePeriod]) -> OpenSite:
    site = network.instance.sites[position]
    level = site.levels[plan.levels[position]]
    return OpenSite(
        id=site.id,
        level=level.id,
        capacity=level.capacity,
        fixed_cost=level.fixed_cost,
        max_servers=level.servers,
        periods=periods,
    )


def _shares_by_name(network: Network, shares: Shares | None) -> SharesByName:
    named: SharesByName = {}
    for period, customer, site, share in zip(*(column.tolist() for column in shares or ()), strict=True):
        customers = named.setdefault(network.period_ids[period], {})
        customers.setdefault(network.customer_ids[customer], {})[network.site_ids[site]] = share
    return named


def _period_summary(network: Network, costing: Costing, period: int, diverted: Floats) -> PeriodSummary:
    demand = network.demand[period]
    served = costing.served
    _, customers, sites, shares = (column[served.period == period] for column in served)
    left = costing.unserved_shares[period]
    is_left = left > 0
    values = network.access_values[period, customers, sites]
    weights = shares * demand[customers]
    known = values.size > 0 and np.isfinite(values).all()
    return PeriodSummary(
        id=network.period_ids[period],
        demand=float(demand.sum()),
        unserved_demand=float((left * demand)[is_left].sum()),
        unserved_customers=int(is_left.sum()),
        mean_access=float(np.average(values, weights=shares)) if known else None,
        demand_weighted_access=float(np.average(values, weights=weights)) if known and weights.any() else None,
        worst_access=float(values.max()) if known else None,
        demand_past_nearer_site=float(diverted[period].sum()),
    )


def _warnings(network: Network, sites: list[OpenSite], periods: list[PeriodSummary]) -> Iterator[str]:
    words = network.words
    for site in sites:
        if full := [period.id for period in site.periods if period.mean_wait is None]:
            who = f"{words.heading('site')} {quoted(site.id)}"
            yield f"{who} has no spare capacity in {listed(full)}, so its queue grows without end."
    if idle := [site.id for site in sites if not any(period.customers for period in site.periods)]:
        yield f"Open but serving nobody: {listed(idle)}."
    partly = " wholly or partly" if Structure.DIVISIBLE_DEMAND in network.rule_structure else ""
    for period in periods:
        if period.unserved_demand > 0:
            yield (
                f"Period {quoted(period.id)} leaves {words.counted(period.unserved_customers, 'customer')}{partly} "
                f"unserved, with {amount(period.unserved_demand)} of its demand of {words.rate(period.demand)}."
            )


def _approximation_warnings(network: Network, plan: Plan, sites: list[OpenSite]) -> Iterator[str]:
    opened = np.flatnonzero(plan.levels != CLOSED)
    cvs = network.problem.cv[opened, plan.levels[opened]].tolist()
    for _, rule, value in network.instance.limits.in_force(QUEUE_RULES):
        figure = FIGURES[rule.figure]
        inexact = [
            site.id
            for site, cv in zip(sites, cvs, strict=True)
            if any(period.load > 0 and not figure.is_exact(period.servers, cv) for period in site.periods)
        ]
        if inexact:
            yield (
                f"The promise of {rule.promised(value, network.words)} rests on an approximation at {listed(inexact)}: "
                f"the {figure.label} is exact there only at a cv of 1. Check the plan with `queuesite simulate`."
            )


def _finite(cost: float) -> float | None:
    return cost if math.isfinite(cost) else None
