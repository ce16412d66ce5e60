"""Seeded problems too large to enumerate, which mix awkward features, and ways to restate them."""

import dataclasses

import numpy as np

from benchmarks.families import changed
from queuesite.solver import Limits, Problem, ServiceLevel

_BY_LEVEL = "capacity", "fixed_cost", "cv", "servers", "server_cost"


def midsize_problem(seed, *, customers=(15, 80), sites=(4, 14)):
    """The two ranges include their ends. Some problems have no plan."""
    random = np.random.default_rng(seed)
    customers, sites = random.integers(*customers, endpoint=True), random.integers(*sites, endpoint=True)
    periods, levels = random.choice([1, 2, 3], p=[0.55, 0.3, 0.15]), random.integers(1, 5)
    demand = _demand(random, (periods, customers))
    middle = demand.sum(axis=1).max() / sites * random.choice([1.1, 1.5, 2.5, 4])
    sizes = np.linspace(0.6, 1.4, levels + 2)[1:-1] * random.uniform(0.8, 1.2, (sites, 1))
    capacity, fixed_cost = middle * sizes, random.choice([0, 20, 100, 400]) * sizes**0.7
    fixed_cost *= random.uniform(0.7, 1.3, (sites, 1))
    access_cost = _access_cost(random, demand, sites)
    if random.random() < 0.3:
        capacity, fixed_cost, access_cost = np.ceil(capacity), fixed_cost.round(-1), access_cost.round(-1)
    if random.random() < 0.1:
        capacity[random.random(sites) < 0.3, -1] = 1e9
    if random.random() < 0.15:
        twins = random.integers(max(sites // 2, 1), size=sites)
        capacity, fixed_cost, access_cost = capacity[twins], fixed_cost[twins], access_cost[:, :, twins]
    optional = random.random(customers) < random.choice([0, 0.3, 1], p=[0.75, 0.15, 0.1])
    return Problem(
        demand=demand,
        access_cost=access_cost,
        delay_cost=random.choice([0, 0.1, 3, 20, 100], periods if random.random() < 0.3 else ()),
        capacity=capacity,
        fixed_cost=fixed_cost,
        cv=random.choice([0, 0.5, 1, 2], capacity.shape if random.random() < 0.2 else ()),
        unserved_cost=np.where(optional, random.uniform(1, 12, customers), np.inf),
        must_open=random.random(sites) < random.choice([0, 0.3], p=[0.8, 0.2]),
        delay_basis="average" if random.random() < 0.1 else "total",
        limits=_limits(random, fixed_cost, middle),
    )


def with_servers(problem, seed, *, rule, staffed):
    """The problem under this rule, with several servers a level, periods of unequal length and perhaps a promise."""
    random = np.random.default_rng([seed, 1])
    capacity = problem.capacity * (2.5 if rule == "nearest" else 1.2)
    speed = np.median(capacity) / random.choice([2, 4])
    servers = np.clip(np.round(capacity / speed), 1, 8)
    promise = ServiceLevel(0.7, 1 / speed) if random.random() < 0.4 else None
    return changed(
        problem,
        capacity=servers * speed,
        servers=servers,
        server_cost=random.choice([2, 10]) if staffed else np.nan,
        duration=random.choice([0.5, 1, 2], len(problem.demand)),
        assignment_rule=rule,
        limits=dataclasses.replace(problem.limits, max_mean_time_in_system=None, service_level=promise),
    )


def in_units(problem, *, money, work):
    """The same problem with every amount of money, and of work, multiplied."""
    budget = problem.limits.budget
    return changed(
        problem,
        **{name: getattr(problem, name) * work for name in ("demand", "capacity", "mean_demand_size")},
        **{name: getattr(problem, name) * money for name in ("access_cost", "delay_cost", "fixed_cost", "server_cost")},
        unserved_cost=problem.unserved_cost * money / work,
        limits=dataclasses.replace(problem.limits, budget=None if budget is None else budget * money),
    )


def shuffled(problem, seed):
    """The same problem with its periods, customers, sites and levels in another order."""
    periods, customers, sites, levels = map(np.random.default_rng(seed).permutation, problem.shape)
    return changed(
        problem,
        demand=problem.demand[np.ix_(periods, customers)],
        access_cost=problem.access_cost[np.ix_(periods, customers, sites)],
        delay_cost=problem.delay_cost[periods],
        duration=problem.duration[periods],
        unserved_cost=problem.unserved_cost[customers],
        must_open=problem.must_open[sites],
        **{name: getattr(problem, name)[np.ix_(sites, levels)] for name in _BY_LEVEL},
    )


def _demand(random, shape):
    kinds = [
        random.uniform(8, 12, shape),
        random.uniform(1, 20, shape),
        random.integers(1, 20, shape),
        random.lognormal(1.5, 1, shape),
        np.full(shape, 10),
    ]
    return kinds[random.integers(len(kinds))] * (random.random(shape) >= random.choice([0, 0.2], p=[0.8, 0.2]))


def _access_cost(random, demand, sites):
    customers = demand.shape[1]
    distance = np.linalg.norm(random.random((customers, 1, 2)) - random.random((sites, 2)), axis=2)
    kinds = [50 * distance, 5 * distance * demand[:, :, None], random.uniform(0, 50, (*demand.shape, sites))]
    cost = np.broadcast_to(kinds[random.integers(len(kinds))], (*demand.shape, sites))
    return np.where(distance > random.choice([0.6, 2], p=[0.2, 0.8]), np.inf, cost)


def _limits(random, fixed_cost, middle):
    sites = len(fixed_cost)
    rules = {
        "min_open_sites": int(random.integers(sites // 2, sites + 1)),
        "max_open_sites": int(random.integers(sites // 2, sites + 1)),
        "budget": float(fixed_cost.mean() * sites * random.uniform(0.45, 0.9)),
        "max_utilization": float(random.choice([0.8, 0.9, 1])),
        "max_mean_time_in_system": float(random.choice([5, 20]) / middle),
    }
    chance = random.choice([0, 0.25, 0.6], p=[0.4, 0.45, 0.15])
    return Limits(**{name: value for name, value in rules.items() if random.random() < chance})
