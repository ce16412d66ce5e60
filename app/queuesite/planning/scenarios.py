"""What if: an instance with changes."""

from typing import Any

import numpy as np

from queuesite.documents.errors import InputError, faults_under, refuse
from queuesite.documents.fields import LARGEST, SMALLEST
from queuesite.documents.given import GivenPlan
from queuesite.documents.instance import Customer, Instance, Level, Period, Site
from queuesite.documents.limits import DEFAULT_LIMITS, InputLimits
from queuesite.documents.plan import PlanDocument
from queuesite.documents.reading import check_staffings, with_options
from queuesite.documents.rules import PlanLimits
from queuesite.documents.studies import Changes, ScenarioRequest, change_faults
from queuesite.network.bridge import Network


def scenario_instance(
    instance: Instance, request: ScenarioRequest, parent_plan: PlanDocument | None, limits: InputLimits = DEFAULT_LIMITS
) -> Instance:
    """The instance of a scenario. It starts from the parent's plan; the parent's bounds do not hold for it."""
    with faults_under("/changes"):
        changed = apply_changes(instance, request.changes, parent_plan)
    check_staffings(changed, limits)
    metadata = request.metadata if "metadata" in request.model_fields_set else instance.metadata
    changed = changed.model_copy(
        update={"name": request.name or instance.name, "webhook_url": request.webhook_url, "metadata": metadata}
    )
    return with_options(changed, request.options.model_dump(exclude_unset=True), limits)


def check_changes(instance: Instance, changes: Changes) -> None:
    refuse(change_faults(instance, changes))
    if changes.demand_scale is not None:
        demand = Network(instance).demand.T * changes.demand_scale
        if demand.max() > LARGEST or demand.min(where=demand > 0, initial=1) < SMALLEST:
            detail = f"Takes a demand outside the range {SMALLEST:g} to {LARGEST:g}."
            raise InputError.at("/demand_scale", detail, "out_of_range")


def apply_changes(instance: Instance, changes: Changes, start: PlanDocument | None = None) -> Instance:
    """A new instance, with no webhook and with this start or none. What does not change is shared, not copied."""
    check_changes(instance, changes)
    limits = instance.limits.model_dump(exclude_none=True) | changes.limits.model_dump(exclude_unset=True)
    update = {
        "periods": _periods(instance.periods, changes.delay_cost),
        "customers": _customers(instance.customers, changes.demand_scale),
        "sites": _sites(instance.sites, changes),
        "limits": PlanLimits(**limits),
        "start": start and GivenPlan.of(start),
        "webhook_url": None,
    }
    if changes.assignment_rule not in (None, instance.assignment_rule):
        # The old catchments would break the new rule, so only the sites carry over.
        sites_alone = start and GivenPlan(sites=GivenPlan.of(start).sites)
        return instance.model_copy(update=update | {"assignment_rule": changes.assignment_rule, "start": sites_alone})
    return instance.model_copy(update=update)


def _periods(periods: list[Period], delay_cost: float | list[float] | None) -> list[Period]:
    if delay_cost is None:
        return periods
    costs = np.broadcast_to(delay_cost, len(periods)).tolist()
    return [period.model_copy(update={"delay_cost": cost}) for period, cost in zip(periods, costs, strict=True)]


def _customers(customers: list[Customer], scale: float | list[float] | None) -> list[Customer]:
    if scale is None:
        return customers
    return [one.model_copy(update={"demand": np.multiply(one.demand, scale).tolist()}) for one in customers]


def _sites(sites: list[Site], changes: Changes) -> list[Site]:
    opened = set(changes.open)
    closed = set(changes.close)
    has_wages = any(level.server_cost is not None for site in sites for level in site.levels)

    def changed_level(level: Level) -> Level:
        is_paid = level.server_cost is not None or not has_wages
        update = {"cv": changes.cv, "server_cost": changes.server_cost if is_paid else None}
        return level.model_copy(update={name: value for name, value in update.items() if value is not None})

    def changed_site(site: Site) -> Site:
        update: dict[str, Any] = {}
        if site.id in opened or site.id in closed:
            update = {"must_open": site.id in opened, "must_close": site.id in closed}
        if changes.cv is not None or changes.server_cost is not None:
            update["levels"] = list(map(changed_level, site.levels))
        return site.model_copy(update=update)

    return list(map(changed_site, sites))
