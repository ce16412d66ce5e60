"""A plan as three tables. The first row of each is its header."""

import math
from collections.abc import Iterator, Mapping, Sequence

from queuesite.documents.figures import SitePeriod
from queuesite.documents.instance import Instance
from queuesite.documents.plan import PlanDocument
from queuesite.network.bridge import Network
from queuesite.solver.model.structure import Structure
from queuesite.solver.tolerances import SHARE_ERROR

Value = str | float | None
Row = Sequence[Value]

QUEUE_FIGURES = tuple(name for name in SitePeriod.model_fields if name != "id")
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
    if instance.time_unit:
        yield "time_unit", None, instance.time_unit
    yield "assignment_rule", None, instance.assignment_rule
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
    """A row for each customer in each period, or for each of its shares. What is unserved has no site."""
    network = Network(instance)
    is_divided = Structure.DIVISIBLE_DEMAND in network.rule_structure or bool(plan.shares)
    headings = ("period", "customer", "site", "demand", "access_value", "access_cost", "mean_wait", "share")
    width = len(headings) if is_divided else -1
    yield headings[:width]
    access = instance.access_cost
    position = {site: at for at, site in enumerate(network.site_ids)}
    waits = {(site.id, period.id): period.mean_wait for site in plan.sites for period in site.periods}
    for period, demands, values in zip(instance.periods, network.demand.tolist(), network.access_values, strict=True):
        rate = access.rate * period.duration * instance.cycles
        for customer, demand, row in zip(instance.customers, demands, values, strict=True):
            shares = plan.shares_of(period.id, customer.id)
            for site, share in shares.items():
                value = float(row[position[site]])
                cost = float(f"{share * value * rate * (demand if access.per_unit_demand else 1):.15g}")
                travel = (value, cost) if math.isfinite(value) else (None, None)
                wait = waits.get((site, period.id))
                yield (period.id, customer.id, site, share * demand, *travel, wait, share)[:width]
            if (left := 1.0 - math.fsum(shares.values())) > SHARE_ERROR:
                yield (period.id, customer.id, None, left * demand, None, None, None, left)[:width]
