"""From the solver's decisions to the plan that users read."""

import math
from collections.abc import Iterator

import numpy as np

from queuesite.documents.instance import Level
from queuesite.documents.network import Network
from queuesite.documents.phrases import amount, counted, listed, quoted
from queuesite.documents.plan import Costs, OpenSite, PeriodSummary, PlanDocument, SitePeriod
from queuesite.solver.costing import Costing, cost_plan
from queuesite.solver.plan import CLOSED, UNSERVED, Plan
from queuesite.solver.queueing import variability
from queuesite.solver.tolerances import SATURATION


def describe_plan(network: Network, plan: Plan, costing: Costing | None = None) -> PlanDocument:
    """The plan with its costs and queue figures. `costing` replaces the cost under the instance's own rules."""
    costing = costing or cost_plan(network.problem, plan)
    sites = [_open_site(network, plan, costing, site) for site in np.flatnonzero(plan.levels != CLOSED).tolist()]
    periods = [_period_summary(network, plan, period) for period in range(len(network.period_ids))]
    names = [*network.site_ids, None]  # UNSERVED is -1, and so picks the last.
    return PlanDocument(
        total_cost=_finite(costing.total),
        costs=Costs(**{part: _finite(getattr(costing, part)) for part in Costs.model_fields}),
        sites=sites,
        assignments={
            period: {customer: names[site] for customer, site in zip(network.customer_ids, row, strict=True)}
            for period, row in zip(network.period_ids, plan.assignment.tolist(), strict=True)
        },
        periods=periods,
        warnings=list(_warnings(sites, periods)),
    )


def _open_site(network: Network, plan: Plan, costing: Costing, position: int) -> OpenSite:
    site = network.instance.sites[position]
    level = site.levels[plan.levels[position]]
    loads, counts = costing.loads[:, position].tolist(), (plan.assignment == position).sum(axis=1).tolist()
    periods = [
        _site_period(period, level, load, customers, network.instance.mean_demand_size)
        for period, load, customers in zip(network.period_ids, loads, counts, strict=True)
    ]
    return OpenSite(id=site.id, level=level.id, capacity=level.capacity, fixed_cost=level.fixed_cost, periods=periods)


def _site_period(period: str, level: Level, load: float, customers: int, request_size: float) -> SitePeriod:
    """At an idle site the figures are those that a first request would meet: no wait, and one service time."""
    utilization, service_time = load / level.capacity, request_size / level.capacity
    wait = time = in_system = None
    if load <= (1 - SATURATION) * level.capacity:
        wait = float(variability(level.cv)) * utilization / (1 - utilization) * service_time
        time = wait + service_time
        in_system = time * load / request_size
    return SitePeriod(
        id=period,
        load=load,
        utilization=utilization,
        mean_in_system=in_system,
        mean_time_in_system=time,
        mean_wait=wait,
        customers=customers,
    )


def _period_summary(network: Network, plan: Plan, period: int) -> PeriodSummary:
    sites, demand = plan.assignment[period], network.demand[period]
    served = sites != UNSERVED
    values, weights = network.access_values[period, served, sites[served]], demand[served]
    known = values.size > 0 and np.isfinite(values).all()
    return PeriodSummary(
        id=network.period_ids[period],
        demand=float(demand.sum()),
        unserved_demand=float(demand[~served].sum()),
        unserved_customers=int((~served).sum()),
        mean_access=float(values.mean()) if known else None,
        demand_weighted_access=float(np.average(values, weights=weights)) if known and weights.any() else None,
        worst_access=float(values.max()) if known else None,
    )


def _warnings(sites: list[OpenSite], periods: list[PeriodSummary]) -> Iterator[str]:
    for site in sites:
        if full := [period.id for period in site.periods if period.mean_wait is None]:
            yield f"Site {quoted(site.id)} has no spare capacity in {listed(full)}, so its queue grows without end."
    if idle := [site.id for site in sites if not any(period.customers for period in site.periods)]:
        yield f"Open but serving nobody: {listed(idle)}."
    for period in periods:
        if period.unserved_demand > 0:
            yield (
                f"Period {quoted(period.id)} leaves {counted(period.unserved_customers, 'customer')} unserved, with "
                f"{amount(period.unserved_demand)} of its demand of {amount(period.demand)}."
            )


def _finite(cost: float) -> float | None:
    return cost if math.isfinite(cost) else None
