"""The way in for every instance: limits first, then each field, then their agreement."""

from collections.abc import Mapping
from typing import Any

from queuesite.documents.consistency import instance_faults
from queuesite.documents.errors import faults_under, refuse
from queuesite.documents.instance import Instance, Site, SolveOptions
from queuesite.documents.json_text import read_json
from queuesite.documents.limits import DEFAULT_LIMITS, InputLimits
from queuesite.documents.validation import validated


def read_instance(data: bytes, limits: InputLimits = DEFAULT_LIMITS) -> Instance:
    return parse_instance(read_json(data, limits), limits)


def parse_instance(data: Any, limits: InputLimits = DEFAULT_LIMITS) -> Instance:
    """An instance from JSON values. Raises InputError."""
    _check_lengths(data, limits)
    instance = validated(Instance, data)
    check_staffings(instance, limits)
    refuse(instance_faults(instance))
    return with_options(instance, {}, limits)


def with_options(instance: Instance, overrides: Mapping[str, Any], limits: InputLimits = DEFAULT_LIMITS) -> Instance:
    """The instance with some options replaced. A default time limit shrinks to the longest that is allowed."""
    chosen = instance.options.model_dump(exclude_unset=True) | dict(overrides)
    if instance.options.time_limit > limits.max_time_limit:
        chosen.setdefault("time_limit", limits.max_time_limit)
    with faults_under("/options"):
        options = validated(SolveOptions, chosen)
    limits.require("max_time_limit", options.time_limit, "The time limit is {} seconds", "/options/time_limit")
    limits.require("max_threads", options.threads, "There are {} threads", "/options/threads")
    return instance.model_copy(update={"options": options}) if chosen else instance


def check_size(limits: InputLimits, *, customers: int, sites: int, periods: int, levels: int) -> None:
    limits.require("max_cells", customers * sites * periods, "Customers × sites × periods is {}")
    limits.require("max_entries", customers * periods, "Customers × periods is {}", "/customers")
    limits.require("max_entries", sites * levels * periods, "Sites × levels × periods is {}", "/sites")


def check_staffings(instance: Instance, limits: InputLimits) -> None:
    """The solver keeps a table of every number that may be on duty, as wide as the site that has the most."""
    entries = len(instance.sites) * max(map(_staffings, instance.sites)) * len(instance.periods)
    limits.require("max_entries", entries, "Sites × numbers that may be on duty × periods is {}", "/sites")


def _staffings(site: Site) -> int:
    """Levels with the same speed, cv and wage share theirs."""
    widths: dict[object, int] = {}
    for level in site.levels:
        kind = level.id if level.server_cost is None else (level.capacity / level.servers, level.cv, level.server_cost)
        widths[kind] = max(widths.get(kind, 0), len(level.staffings))
    return sum(widths.values())


def _check_lengths(data: Any, limits: InputLimits) -> None:
    """Measure the raw lists, so that an instance that is too large costs no more work."""
    customers, sites, periods = (_list_at(data, name) for name in ("customers", "sites", "periods"))
    levels = max((len(_list_at(site, "levels")) for site in sites), default=0)
    check_size(limits, customers=len(customers), sites=len(sites), periods=len(periods) or 1, levels=levels)


def _list_at(data: Any, name: str) -> list[Any]:
    value = data.get(name) if isinstance(data, dict) else None
    return value if isinstance(value, list) else []
