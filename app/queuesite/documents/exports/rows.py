"""A plan as three tables. The first row of each is its header."""

from collections.abc import Iterator, Mapping, Sequence

from queuesite.documents.instance import Customer, Instance
from queuesite.documents.network import Network
from queuesite.documents.plan import PlanDocument

Value = str | float | None
Row = Sequence[Value]

QUEUE_FIGURES = ("load", "utilization", "mean_in_system", "mean_time_in_system", "mean_wait", "customers")
RESULT_FIELDS = ("status", "outcome", "stop_reason", "lower_bound", "upper_bound", "gap", "solve_seconds", "message")


def summary_rows(instance: Instance, plan: PlanDocument, result: Mapping[str, object]) -> Iterator[Row]:
    yield "item", "period", "value"
    if instance.name:
        yield "name", None, instance.name
    yield "total_cost", None, plan.total_cost
    for part, cost in plan.costs:
        yield f"{part}_cost", None, cost
    yield "open_sites", None, len(plan.sites)
    for field in RESULT_FIELDS:
        if isinstance(value := result.get(field), str | float | int):
            yield field, None, value
    for period in plan.periods:
        yield from ((field, period.id, value) for field, value in period if field != "id")
    yield from (("warning", None, warning) for warning in plan.warnings)


def site_rows(plan: PlanDocument) -> Iterator[Row]:
    """A row for each open site in each period."""
    yield "site", "level", "capacity", "fixed_cost", "period", *QUEUE_FIGURES
    for site in plan.sites:
        for period in site.periods:
            figures = (getattr(period, figure) for figure in QUEUE_FIGURES)
            yield site.id, site.level, site.capacity, site.fixed_cost, period.id, *figures


def assignment_rows(instance: Instance, plan: PlanDocument) -> Iterator[Row]:
    """A row for each customer in each period. An unserved customer has no site."""
    yield "period", "customer", "site", "demand", "access_value", "access_cost", "mean_wait"
    network, access = Network(instance), instance.access_cost
    position = {site: at for at, site in enumerate(network.site_ids)}
    waits = {(site.id, period.id): period.mean_wait for site in plan.sites for period in site.periods}
    for at, (period, values) in enumerate(zip(network.period_ids, network.access_values, strict=True)):
        for customer, row in zip(instance.customers, values, strict=True):
            site, demand = plan.assignments[period][customer.id], demand_in(customer, at)
            if site is None:
                yield period, customer.id, None, demand, None, None, None
                continue
            value = float(row[position[site]])
            cost = value * access.rate * (demand if access.per_unit_demand else 1)
            yield period, customer.id, site, demand, value, float(f"{cost:.15g}"), waits[site, period]


def demand_in(customer: Customer, period: int) -> float:
    return customer.demand[period] if isinstance(customer.demand, list) else customer.demand
