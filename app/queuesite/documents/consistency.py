"""Checks that the parts of an instance agree with each other."""

import math
from collections.abc import Collection, Iterable, Iterator

from queuesite.documents.errors import Fault, pointer_to
from queuesite.documents.given import GivenPlan, GivenSite
from queuesite.documents.instance import Instance, Pair, Place, Site
from queuesite.documents.matrix import Matrix
from queuesite.documents.phrases import amount, counted, listed, quoted, suggestion

SHARE_SLACK = 1e-9
"""Shares that miss a sum of 1 by no more than this, as thirds written in decimals do, are taken to add up to it."""

POSITION_FIELDS = {"euclidean": ("x", "y"), "haversine_km": ("lat", "lon")}


def instance_faults(instance: Instance) -> Iterator[Fault]:
    for name in ("periods", "customers", "sites"):
        yield from _repeated_ids((item.id for item in getattr(instance, name)), f"/{name}")
    for position, site in enumerate(instance.sites):
        yield from _repeated_ids((level.id for level in site.levels), f"/sites/{position}/levels")
    for position, customer in enumerate(instance.customers):
        yield from per_period_faults(instance, customer.demand, f"/customers/{position}/demand")
    access = instance.access_cost
    if access.matrix is not None:
        yield from _matrix_faults(instance, access.matrix)
    if access.pairs is not None:
        yield from _pair_faults(instance, access.pairs)
    if access.distance is not None:
        yield from _missing_positions(instance.customers, "/customers", access.distance)
        yield from _missing_positions(instance.sites, "/sites", access.distance)
    if instance.start is not None:
        yield from given_plan_faults(instance, instance.start, "/start")


def given_plan_faults(instance: Instance, plan: GivenPlan, root: str = "") -> Iterator[Fault]:
    """Names that the instance does not have. Broken rules are not faults: an evaluation lists those."""
    sites = {site.id: site for site in instance.sites}
    periods = dict.fromkeys(period.id for period in instance.periods)
    customers = dict.fromkeys(customer.id for customer in instance.customers)
    yield from _repeated_ids((site.id for site in plan.sites), f"{root}/sites")
    for position, given in enumerate(plan.sites):
        if given.id not in sites:
            yield unknown_id(f"{root}/sites/{position}/id", "site", given.id, sites)
        else:
            yield from _level_faults(sites[given.id], given.level, f"{root}/sites/{position}/level")
        yield from _staffing_faults(given, periods, f"{root}/sites/{position}/periods")
    for period, served in (plan.assignments or {}).items():
        if period not in periods:
            yield unknown_id(root + pointer_to("assignments", period), "period", period, periods)
            continue
        for customer, site in served.items():
            if customer not in customers:
                yield unknown_id(root + pointer_to("assignments", period, customer), "customer", customer, customers)
            elif site is not None and site not in sites:
                yield unknown_id(root + pointer_to("assignments", period, customer), "site", site, sites)
    for period, divided in (plan.shares or {}).items():
        if period not in periods:
            yield unknown_id(root + pointer_to("shares", period), "period", period, periods)
            continue
        for customer, shares in divided.items():
            pointer = root + pointer_to("shares", period, customer)
            if customer not in customers:
                yield unknown_id(pointer, "customer", customer, customers)
            yield from (unknown_id(pointer + pointer_to(one), "site", one, sites) for one in shares if one not in sites)
            if (total := math.fsum(shares.values())) > 1 + SHARE_SLACK:
                yield Fault(pointer, f"The shares add up to {amount(total, 12)}, which is more than 1.", "out_of_range")


def per_period_faults(instance: Instance, value: float | list[float] | None, pointer: str) -> Iterator[Fault]:
    if isinstance(value, list) and len(value) != len(instance.periods):
        sizes = f"Has {counted(len(value), 'value')} for {counted(len(instance.periods), 'period')}"
        yield Fault(
            pointer, f"{sizes}. Give one number, or one per period.", "wrong_size", {"length": len(instance.periods)}
        )


def unknown_id(pointer: str, kind: str, name: str, known: Collection[str]) -> Fault:
    return Fault(
        pointer,
        f"There is no {kind} {quoted(name)}.{suggestion(name, known)}",
        "unknown_id",
        {"kind": kind, "id": name},
    )


def _repeated_ids(ids: Iterable[str], root: str) -> Iterator[Fault]:
    first: dict[str, int] = {}
    for position, name in enumerate(ids):
        if first.setdefault(name, position) != position:
            detail = f"The id {quoted(name)} is repeated: item {first[name]} has it too."
            yield Fault(f"{root}/{position}/id", detail, "repeated", {"first": first[name]})


def _level_faults(site: Site, level: str | None, pointer: str) -> Iterator[Fault]:
    known = [level.id for level in site.levels]
    if level is None and len(known) > 1:
        yield Fault(pointer, f"Say at which level site {quoted(site.id)} is open: {listed(known)}.", "missing")
    elif level is not None and level not in known:
        detail = f"Site {quoted(site.id)} has no level {quoted(level)}, only {listed(known)}."
        yield Fault(pointer, detail, "unknown_id", {"kind": "level", "id": level})


def _staffing_faults(site: GivenSite, periods: Collection[str], root: str) -> Iterator[Fault]:
    by_position = iter(periods)
    names = []
    for position, staffing in enumerate(site.periods or ()):
        default = next(by_position, None)
        name = staffing.id or default
        if name is None:
            yield Fault(f"{root}/{position}", f"The instance has only {counted(len(periods), 'period')}.", "wrong_size")
            return
        if name not in periods:
            yield unknown_id(f"{root}/{position}/id", "period", name, periods)
        names.append(name)
    yield from _repeated_ids(names, root)


def _matrix_faults(instance: Instance, matrix: Matrix) -> Iterator[Fault]:
    axes = [
        ("table", "period", len(instance.periods)),
        ("row", "customer", len(instance.customers)),
        ("value", "site", len(instance.sites)),
    ][-matrix.values.ndim :]
    if matrix.values.shape[:-3:-1] == (axes[-2][2], axes[-1][2]) != matrix.values.shape[-2:]:
        yield Fault("/access_cost/matrix", "Has a row per site and a column per customer. Transpose it.", "transposed")
        return
    for depth, ((part, owner, needed), found) in enumerate(zip(axes, matrix.values.shape, strict=True)):
        if found != needed:
            detail = f"Has {counted(found, part)} for {counted(needed, owner)}. Give one {part} per {owner}."
            yield Fault("/access_cost/matrix" + "/0" * depth, detail, "wrong_size", {"length": needed})


def _pair_faults(instance: Instance, pairs: list[Pair]) -> Iterator[Fault]:
    kinds = ("customer", "site", "period")
    known = [dict.fromkeys(item.id for item in getattr(instance, f"{kind}s")) for kind in kinds]
    first: dict[tuple[str, str, str | None], int] = {}
    for position, pair in enumerate(pairs):
        key = pair["customer"], pair["site"], pair.get("period")
        for kind, name, ids in zip(kinds, key, known, strict=True):
            if name is not None and name not in ids:
                yield unknown_id(f"/access_cost/pairs/{position}/{kind}", kind, name, ids)
        if first.setdefault(key, position) != position:
            detail = f"The pair of {quoted(key[0])} and {quoted(key[1])} is repeated: item {first[key]} has it too."
            yield Fault(f"/access_cost/pairs/{position}", detail, "repeated", {"first": first[key]})


def _missing_positions(places: Iterable[Place], root: str, distance: str) -> Iterator[Fault]:
    first, second = POSITION_FIELDS[distance]
    for position, place in enumerate(places):
        if getattr(place, first) is None:
            detail = f"{quoted(place.id)} needs {first} and {second}, because the distance is {quoted(distance)}."
            yield Fault(f"{root}/{position}/{first}", detail, "missing")
