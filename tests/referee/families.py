"""Seeded cases. Each is an ordinary network with some features and limits, which a family or two then bend."""

import math
from fractions import Fraction

import numpy as np

from tests.referee.case import Case, exact
from tests.referee.queues import queue_of

RULES = "fixed", "nearest", "split"
FEATURES = "servers", "staffing", "durations", "waits", *RULES
"""What a case may have beyond one server a site and free assignment. `waits` is `max_mean_wait` and `service_level`."""

MOST_CUSTOMERS = 14

CUSTOMER_ODDS = np.array([1, 2, 4, 7, 10, 12, 14, 14, 12, 9, 6, 4, 3, 2])
SITE_ODDS = np.array([1, 6, 10, 8, 5, 3])


def draw(seed, features=FEATURES, most_customers=MOST_CUSTOMERS, families=()):
    """One case, with any mix of these features. The families take turns: all, if none is named. Some have no plan."""
    random = np.random.default_rng(seed)
    names = list(families or FAMILIES)
    chosen = [names[seed % len(names)]]
    if random.random() < 0.35:
        chosen.insert(0, str(random.choice(list(FAMILIES))))
    case = _network(random, features, most_customers)
    for name in chosen:
        FAMILIES[name](random, case, features)
    case.name = f"{'+'.join(chosen)}-{seed}"
    return case


def _pick(random, *values):
    return values[random.integers(len(values))]


def _size(random, odds):
    return int(random.choice(len(odds), p=odds / odds.sum())) + 1


def _network(random, features, most_customers):
    rules = [rule for rule in RULES if rule in features]
    rule = _pick(random, "per_period", *rules * (3 if len(rules) == 1 else 1))
    is_small = rule == "split"
    customers = _size(random, CUSTOMER_ODDS[: min(most_customers, 8 if is_small else MOST_CUSTOMERS)])
    sites = _size(random, SITE_ODDS[: 4 if is_small else None])
    periods = _pick(random, 2, 2, 3) if rule == "fixed" else _pick(random, 1, 1, 1, 2, 2, 3)
    levels = _pick(random, 1, 2, 2, 3 if customers + sites < 15 else 1)
    is_whole = random.random() < 0.4
    demand = random.uniform(1, 9, customers) * random.uniform(0.5, 1.5, (periods, customers))
    demand = np.ceil(demand) if is_whole else demand
    fill = _pick(random, 1.3, 1.6, 2, 2.5, 4) * (1.5 if rule == "nearest" else 1)
    capacity = demand.sum(axis=1).max() * fill / sites * random.uniform(0.6, 1.6, (sites, levels))
    capacity = np.maximum(capacity, demand.max() * random.uniform(0.9, 1.5, capacity.shape))
    fixed_cost = _pick(random, 3, 15, 60) * np.sqrt(capacity / capacity.mean()) * random.uniform(0.7, 1.3, (sites, 1))
    fixed_cost *= random.uniform(0.8, 1.2, capacity.shape)
    is_missing = random.random(capacity.shape) < 0.15
    is_missing[np.arange(sites), random.integers(levels, size=sites)] = False
    access = _access_values(random, periods, customers, sites)
    is_optional = random.random(customers) < _pick(random, 0, 0, 0, 0.4, 1)
    case = Case(
        demand=demand,
        access_value=np.round(access) if is_whole else access,
        unserved_cost=np.where(is_optional, np.round(random.uniform(0, 8, customers), 0 if is_whole else 9), np.inf),
        delay_cost=np.full(periods, random.choice([0, 0, 0, 1e-3, 0.3, 2, 2, 10, 40], _pick(random, periods, 1))),
        duration=np.ones(periods),
        capacity=np.where(is_missing, 0, np.ceil(capacity) if is_whole else capacity),
        fixed_cost=np.round(fixed_cost) if is_whole else fixed_cost,
        cv=np.full(capacity.shape, random.choice([0, 0.5, 1, 1, 1.5, 3], _pick(random, capacity.shape, 1))),
        servers=np.ones(capacity.shape, int),
        server_cost=np.full(capacity.shape, np.nan),
        must_open=random.random(sites) < _pick(random, 0, 0, 0, 0, 0.4, 1),
        rate=_pick(random, 1.0, 1.0, 1.0, 0.3),
        per_unit_demand=bool(random.random() < 0.2),
        mean_demand_size=_pick(random, 1.0, 1.0, 0.25, 7.0),
        delay_basis=_pick(random, "total", "total", "total", "average"),
        assignment_rule=rule,
    )
    _add_features(random, case, features)
    _add_limits(random, case, features)
    return case


def _access_values(random, periods, customers, sites):
    if random.random() < 0.6:
        towns = random.uniform(0, 20, (_pick(random, 1, 2, 3), 2))
        homes = towns[np.arange(customers) % len(towns)] + random.normal(0, 4, (customers, 2))
        places = towns[np.arange(sites) % len(towns)] + random.normal(0, 4, (sites, 2))
        values = np.linalg.norm(homes[:, None] - places, axis=2)[None]
    else:
        values = random.uniform(0, 15, (_pick(random, 1, periods), customers, sites))
    if random.random() < 0.3:
        is_far = values > np.maximum(values.min(axis=2, keepdims=True), np.quantile(values, 0.7))
        values[is_far if random.random() < 0.6 else random.random(values.shape) < 0.15] = np.inf
    return np.broadcast_to(values, (periods, customers, sites)).copy()


def _add_features(random, case, features):
    shape = case.capacity.shape
    is_staffed = "staffing" in features and random.random() < 0.45
    if is_staffed or ("servers" in features and random.random() < 0.5):
        case.servers = random.integers(1, _pick(random, 3, 5, 5, 9) + 1, shape)
        if random.random() < 0.1:
            case.servers *= 2 if is_staffed else 7
        if random.random() < 0.5:
            speed = np.ceil(case.capacity.max() / case.servers.max() * 8) / 8
            case.servers = np.maximum(np.round(case.capacity / speed), 1).astype(int)
            case.capacity = np.where(case.capacity > 0, case.servers * speed, 0)
    if is_staffed:
        wages = np.full(shape, random.choice([0, 0.2, 1, 1, 2.5, 6], _pick(random, shape, 1)))
        case.server_cost = np.where(random.random(shape) < _pick(random, 0, 0, 0.4), np.nan, wages)
    if "durations" in features and random.random() < 0.4:
        case.duration = random.choice([0.1, 0.5, 1, 3, 7], len(case.duration))
        case.cycles = _pick(random, 1.0, 0.3, 300.0)
        case.fixed_cost = case.fixed_cost * case.cycles


def _add_limits(random, case, features):
    _, _, sites, levels = case.shape
    some_levels = case.fixed_cost[np.arange(sites), random.integers(levels, size=sites)][random.random(sites) < 0.85]
    service = float(
        np.median((case.mean_demand_size * case.servers)[case.capacity > 0] / case.capacity[case.capacity > 0])
    )
    limits = {
        "min_open_sites": int(random.integers(0, sites + 1)),
        "max_open_sites": int(random.integers((sites + 1) // 2, sites + 1)),
        "budget": float(sum(map(exact, some_levels))) * _pick(random, 1, 1, 1 - 1e-8, 1.3),
        "max_utilization": _pick(random, 0.6, 0.75, 0.8, 0.95, 1.0),
        "max_mean_time_in_system": service * _pick(random, 1.5, 3, 5, 10, 50),
    }
    if "waits" in features:
        limits["max_mean_wait"] = service * _pick(random, 0.3, 1, 3, 20)
        promise = {"share": _pick(random, 0.2, 0.5, 0.8, 0.95), "within": service * _pick(random, 0.1, 1, 3, 10)}
        limits["service_level"] = promise
    chance = _pick(random, 0, 0.15, 0.15, 0.35)
    case.limits = {name: value for name, value in limits.items() if random.random() < chance}


def _catchments(random, case):
    """Deal the customers out among some sites, and make that attractive. Yields (site, level, exact peak load)."""
    _, customers, sites, _ = case.shape
    homes = random.choice(random.permutation(sites)[: random.integers((sites + 1) // 2, sites + 1)], customers)
    if case.assignment_rule == "nearest" or random.random() < 0.5:
        case.access_value = case.access_value + 1
        case.access_value[:, np.arange(customers), homes] = _pick(random, 0, 0.5)
    for site in np.unique(homes):
        if load := max(sum(map(exact, demand[homes == site])) for demand in case.demand):
            yield site, random.choice(np.flatnonzero(case.capacity[site])), load


def _without_queue_limits(case):
    case.limits = {name: case.limits[name] for name in ("min_open_sites", "budget") if name in case.limits}


def _set_limit_at(random, case, features, site, level, load):
    """Make one limit on waiting equal, to the last place, to its figure at this load."""
    name = _pick(random, "max_mean_time_in_system", *["max_mean_wait", "service_level"] * ("waits" in features))
    queue = queue_of(case, 0, site, level, int(case.servers[site, level]), exact)
    if name == "service_level":
        within = float(queue.wait_if_queued(load)) * _pick(random, 0.5, 2)
        case.limits[name] = {"share": float(queue._replace(within=exact(within)).service_level(load)), "within": within}
    else:
        case.limits[name] = float(getattr(queue, name.removeprefix("max_"))(load))


def ordinary(random, case, features):
    """As drawn."""


def exact_fill(random, case, features):
    """Short decimals that meet a capacity, a utilization or a time in the system exactly."""
    scale = _pick(random, 1, 1, 10, 1000) / (case.demand.max() or 1) * 9
    case.demand = np.round(case.demand * scale, _pick(random, 1, 1, 2))
    case.capacity = np.ceil(case.capacity * scale)
    _without_queue_limits(case)
    kind = _pick(random, "capacity", "utilization", "time", "time")
    utilization = _pick(random, 0.5, 0.625, 0.8) if kind == "utilization" else 1
    spare = 0
    if kind == "capacity":
        case.delay_cost = case.delay_cost * 0
    elif kind == "utilization":
        case.limits["max_utilization"] = utilization
    else:
        case.limits["max_mean_time_in_system"] = _pick(random, 0.1, 0.5, 1.0, 2.0, 100.0)
        case.delay_cost = case.delay_cost * _pick(random, 0, 1e-3)
        spare = exact(case.mean_demand_size) / exact(case.limits["max_mean_time_in_system"])
    for site, level, load in _catchments(random, case):
        case.capacity[site, level] = load / exact(utilization) + spare
        if kind == "time":
            case.cv[site, level] = 1
            case.servers[site, level] = 1


def last_place(random, case, features):
    """Sums within a few units in the last place of a limit, or of the product's allowance beyond it."""
    case.demand = case.demand * random.uniform(0.9, 1.1, case.demand.shape)
    _without_queue_limits(case)
    kind = _pick(random, "capacity", "capacity", "utilization", "saturation", "waiting", "waiting")
    edge = _pick(random, 1, 1 + 1e-12, 1 + 1e-12)
    if kind == "capacity":
        case.delay_cost = case.delay_cost * 0
    elif kind == "utilization":
        case.limits["max_utilization"] = 0.85
        edge *= 0.85
    elif kind == "saturation":
        case.delay_cost = np.full_like(case.delay_cost, _pick(random, 1e-12, 1e-9, 1e-6))
        edge = 1 - _pick(random, 1e-9, 1e-9, 1.02e-9, 1e-8, 1e-6)
    else:
        edge = _pick(random, 0.3, 0.7, 0.9, 0.999, 0.99999)
    catchments = list(_catchments(random, case))
    for site, level, load in catchments:
        capacity = float(load / Fraction(edge))
        case.capacity[site, level] = capacity + int(random.integers(-3, 4)) * math.ulp(capacity)
    if kind == "waiting" and catchments:
        _set_limit_at(random, case, features, *min(catchments, key=lambda catchment: catchment[2]))
    if "budget" in case.limits:
        spend = float(sum(exact(case.fixed_cost[site, level]) for site, level, _ in catchments))
        spend /= _pick(random, 1, 1 + 1e-12)
        case.limits["budget"] = spend + int(random.integers(-2, 3)) * math.ulp(spend) if spend else 0.0


def big_m(random, case, features):
    """Huge numbers that stand for "never"."""
    huge = _pick(random, 1e6, 99999999.0, 1e9, 1e12, 1e15, 1e15)
    kind = _pick(random, "access", "access", "penalty", "penalty", "fixed", "capacity", "wage")
    if kind == "access" or random.random() < 0.2:
        case.access_value[np.isinf(case.access_value) | (random.random(case.access_value.shape[1:]) < 0.2)] = huge
    if kind == "penalty" or random.random() < 0.2:
        case.unserved_cost[np.isinf(case.unserved_cost)] = huge
    some = (random.random(case.capacity.shape) < 0.3) & (case.capacity > 0)
    if kind == "fixed":
        case.fixed_cost[some] = huge
    elif kind == "capacity":
        case.capacity[some] = huge
    elif kind == "wage":
        case.server_cost[some & ~np.isnan(case.server_cost)] = huge


def unavoidable(random, case, features):
    """A huge cost that every plan pays: an island, a router's "no route", a dear site, or a shortage of capacity."""
    huge = _pick(random, 1e4, 1e6, 1e6, 1e9, 1e15)
    _, customers, sites, _ = case.shape
    customer = random.integers(customers)
    kind = _pick(random, "island", "no route", "site", "shortage", "shortage")
    if kind == "island":
        case.access_value[:, customer] = np.inf
        case.unserved_cost[customer if random.random() < 0.5 else slice(None)] = huge
    elif kind == "no route":
        case.access_value[:, customer] = huge
    elif kind == "site":
        site = random.integers(sites)
        case.must_open[site] = True
        case.fixed_cost[site] += huge
        case.limits.pop("budget", None)
    else:
        case.unserved_cost[:] = min(huge, 1e9)
        held = case.capacity.max(axis=1).sum()
        case.capacity *= (case.demand.sum(axis=1).max() or held) / held * random.uniform(0.7, 1)
    if kind in ("island", "shortage") and random.random() < 0.6:
        _give_priorities(random, case, customer)


def _give_priorities(random, case, foremost):
    """Penalties in classes of very different size, too little room for all, and perhaps no other cost."""
    classes = np.sort(random.choice([0.3, 30, 1e3, 1e6, 1e9, 1e12, 1e15], _pick(random, 2, 3, 3, 5), replace=False))
    case.unserved_cost = random.choice(classes, len(case.unserved_cost))
    case.unserved_cost[foremost] = classes[-1]
    if random.random() < 0.4:
        hair = _pick(random, 0, 0, 1e-10, 1e-7, 1e-4)
        case.demand = case.demand.mean() * (1 + hair * random.random(case.demand.shape))
    case.capacity = case.capacity * _pick(random, 1, 0.7, 0.4)
    if random.random() < 0.3:
        case.rate = 0.0
        case.delay_cost = case.delay_cost * 0
        case.server_cost = case.server_cost * 0
        case.fixed_cost = np.full_like(case.fixed_cost, _pick(random, 0, 0, 1))
        case.limits = {"max_open_sites": int(random.integers(1, case.shape[2] + 1))}


def magnitudes(random, case, features):
    """Twelve orders of magnitude within one table, or between its costs and their differences."""
    name = _pick(random, "demand", "access_value", "fixed_cost", "delay_cost", "capacity")
    values = getattr(case, name)
    low = {"demand": -12, "capacity": 0}.get(name, -6)
    is_bent = random.random(values.shape) < _pick(random, 0.3, 1)
    setattr(case, name, values * 10 ** np.where(is_bent, random.uniform(low, low + 12, values.shape), 0))
    if random.random() < 0.3:
        setattr(case, name, values)
        hair = _pick(random, 1e-11, 1e-10, 1e-9, 1e-8, 1e-7)
        case.delay_cost = case.delay_cost * _pick(random, 0, 0, 1)
        for name in ("access_value", "fixed_cost", "unserved_cost"):
            tied = np.ceil(getattr(case, name) / 5) * 5
            setattr(case, name, tied * (1 + hair * random.random(tied.shape)))


def units(random, case, features):
    """Money and work in very large or very small units."""
    money = 10.0 ** random.integers(-9, 7)
    work = 10.0 ** random.integers(-6, 7)
    case.demand = case.demand * work
    case.capacity = case.capacity * work
    case.mean_demand_size *= work
    case.rate *= money / (work if case.per_unit_demand else 1)
    case.unserved_cost = case.unserved_cost * money / work
    for name in ("delay_cost", "fixed_cost", "server_cost"):
        setattr(case, name, getattr(case, name) * money)
    if "budget" in case.limits:
        case.limits["budget"] *= money


def twins(random, case, features):
    """Identical sites and customers, sites that differ in one thing only, and ties."""
    _, customers, sites, _ = case.shape
    if random.random() < 0.5:
        case.access_value = np.round(case.access_value / 5) * 5
    originals = random.integers(_pick(random, 1, 1, 2), size=sites) % sites
    names = ["capacity", "fixed_cost", "cv", "servers", "server_cost", "must_open", "access_value"]
    distinct = _pick(random, None, None, None, *names)
    for name in names:
        if name != distinct:
            setattr(case, name, np.take(getattr(case, name), originals, axis=2 if name == "access_value" else 0))
    if random.random() < 0.4:
        originals = random.integers((customers + 1) // 2, size=customers)
        case.demand = case.demand[:, originals]
        case.access_value = case.access_value[:, originals]


def zeros(random, case, features):
    """No demand, no costs, a rate of 0."""
    for name in ("demand", "access_value", "fixed_cost", "unserved_cost"):
        values = getattr(case, name)
        values[(random.random(values.shape) < _pick(random, 0, 0.3, 0.3, 1)) & np.isfinite(values)] = 0
    if random.random() < 0.15:
        case.demand[0] = 0
    if random.random() < 0.25:
        case.rate = 0.0


def tight(random, case, features):
    """Packings with a few per cent to spare, or less."""
    _without_queue_limits(case)
    case.delay_cost = case.delay_cost * _pick(random, 0, 0.01, 1)
    is_whole = (case.demand == np.round(case.demand)).all()
    case.capacity *= _pick(random, 0.3, 0.6)
    for site, level, load in _catchments(random, case):
        capacity = float(load) * (1 + _pick(random, 1e-4, 0.01, 0.03, 0.1))
        case.capacity[site, level] = math.ceil(capacity) if is_whole else capacity


def covering(random, case, features):
    """Sites that reach some customers each, with room for all, and few or no costs but their own."""
    _, customers, sites, _ = case.shape
    reaches = random.random((customers, sites)) < 0.35
    reaches[np.arange(customers), random.integers(sites, size=customers)] = True
    case.access_value = np.where(reaches, np.nan_to_num(case.access_value, posinf=9.0), np.inf)
    case.rate = _pick(random, 0.0, 0.0, 0.01)
    case.delay_cost = case.delay_cost * 0
    case.capacity = np.where(
        case.capacity > 0, np.ceil(case.demand.sum(axis=1).max() * _pick(random, 0.6, 2, 2)) + 1, 0
    )
    case.fixed_cost = np.ones_like(case.fixed_cost) * _pick(random, 0, 1, 1, random.integers(1, 4, case.capacity.shape))
    case.limits = {}
    if random.random() < 0.4:
        case.unserved_cost[:] = 1
        case.limits["max_open_sites"] = int(random.integers(1, sites + 1))
    if random.random() < 0.3:
        case.unserved_cost = random.choice([0, 0.05, 0.3, 1e9, np.inf], customers)
    if random.random() < 0.3:
        case.access_value = np.where(reaches, random.integers(0, 3, (len(case.demand), customers, 1)), np.inf)
        case.rate = 1.0
    if random.random() < 0.25:
        case.limits["min_open_sites"] = int(random.integers(1, sites + 1))
    if random.random() < 0.25:
        case.limits["budget"] = float(random.integers(1, 2 * sites))


FAMILIES = {
    family.__name__: family
    for family in (
        ordinary,
        exact_fill,
        last_place,
        big_m,
        unavoidable,
        magnitudes,
        units,
        twins,
        zeros,
        tight,
        covering,
    )
}
