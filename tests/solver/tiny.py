"""Seeded problems small enough to enumerate, which mix every feature and rule."""

import dataclasses

import numpy as np

from benchmarks.families import changed
from queuesite.solver import Limits, Problem


def tiny_problem(seed, *, customers=None, sites=None, periods=None, odd_units=True):
    """By default at most 6 customers, 3 sites, 3 levels and 3 periods. Some have no plan."""
    random = np.random.default_rng(seed)
    customers = customers or random.choice([1, 2, 3, 4, 5, 6], p=[0.04, 0.06, 0.15, 0.25, 0.3, 0.2])
    sites = sites or random.choice([1, 2, 3], p=[0.08, 0.37, 0.55])
    periods = periods or random.choice([1, 2, 3], p=[0.5, 0.35, 0.15])
    whole = random.random() < 0.4
    demand = _demand(random, (periods, customers), whole)
    capacity = _capacity(random, demand, sites, whole)
    fixed_cost = _costs(random, capacity.shape, 30, whole)
    access_cost = _costs(random, (periods if random.random() < 0.6 else 1, customers, sites), 12, whole)
    cv = random.choice([0, 0.5, 1, 1.5, 3], capacity.shape if random.random() < 0.6 else ())
    if random.random() < 0.12:
        capacity[:], fixed_cost[:], access_cost[:] = capacity[0], fixed_cost[0], access_cost[:, :, :1]
    if random.random() < 0.35:
        access_cost[random.random(access_cost.shape) < 0.2] = np.inf
    optional = random.random(customers) < (0.5 if random.random() < 0.3 else 0)
    size = random.choice([1, 1, 0.25, 7])
    problem = Problem(
        demand=demand,
        access_cost=access_cost,
        delay_cost=random.choice([0, 0, 1e-4, 0.3, 2, 10, 40, 1e4], periods if random.random() < 0.6 else ()),
        capacity=capacity,
        fixed_cost=fixed_cost,
        cv=cv,
        unserved_cost=np.where(optional, _costs(random, customers, 6, whole), np.inf),
        must_open=random.random(sites) < (0.5 if random.random() < 0.25 else 0),
        mean_demand_size=size,
        delay_basis="average" if random.random() < 0.25 else "total",
        limits=_limits(random, capacity, fixed_cost, size),
    )
    if odd_units and random.random() < 0.25:
        return in_units(problem, money=10.0 ** random.integers(-9, 13), work=10.0 ** random.integers(-8, 10))
    return problem


def in_units(problem, *, money, work):
    """The same problem with every amount of money, and of work, multiplied."""
    budget = problem.limits.budget
    return changed(
        problem,
        demand=problem.demand * work,
        capacity=problem.capacity * work,
        mean_demand_size=problem.mean_demand_size * work,
        access_cost=problem.access_cost * money,
        delay_cost=problem.delay_cost * money,
        fixed_cost=problem.fixed_cost * money,
        unserved_cost=problem.unserved_cost * money / work,
        limits=dataclasses.replace(problem.limits, budget=None if budget is None else budget * money),
    )


def instance_document(problem):
    """The problem in the instance format. Every id is a position, counted from 0."""
    periods, customers, sites, _ = problem.shape
    limits = {name: value for name, value in dataclasses.asdict(problem.limits).items() if value is not None}
    return {
        "periods": [{"id": str(period), "delay_cost": float(problem.delay_cost[period])} for period in range(periods)],
        "customers": [_customer_document(problem, customer) for customer in range(customers)],
        "sites": [_site_document(problem, site) for site in range(sites)],
        "access_cost": {"matrix": np.where(np.isfinite(problem.access_cost), problem.access_cost, None).tolist()},
        "mean_demand_size": problem.mean_demand_size,
        "delay_basis": problem.delay_basis,
        "limits": limits,
    }


def _customer_document(problem, customer):
    unserved_cost = float(problem.unserved_cost[customer])
    optional = {"unserved_cost": unserved_cost} if unserved_cost < np.inf else {}
    return {"id": str(customer), "demand": problem.demand[:, customer].tolist(), **optional}


def _site_document(problem, site):
    levels = [
        {"id": str(level)}
        | {name: float(getattr(problem, name)[site, level]) for name in ("capacity", "fixed_cost", "cv")}
        for level in np.flatnonzero(problem.capacity[site])
    ]
    return {"id": str(site), "levels": levels, "must_open": bool(problem.must_open[site])}


def _demand(random, shape, whole):
    if whole:
        demand = random.integers(1, 7, shape) * random.choice([1, 1, 0.1])
    elif random.random() < 0.25:
        demand = 10 ** random.uniform(-3, 1, shape)
    else:
        demand = random.uniform(1, 6, shape)
    if random.random() < 0.3:
        demand[random.random(shape) < 0.3] = 0
    if random.random() < 0.05:
        demand[0] = 0
    return demand.astype(float)


def _capacity(random, demand, sites, whole):
    """Ragged levels in no order. Some hold a group of customers exactly, or with a hair to spare or short."""
    shape = sites, random.integers(1, 4)
    peak = max(demand.sum(axis=1).max(), 1.0)
    capacity = peak * random.uniform(0.7, 1.5, shape) * random.choice([1.2 / sites, 1.6 / sites, 1, 2])
    if whole:
        capacity = np.ceil(capacity)
    if random.random() < 0.4:
        groups = (random.random((*shape, demand.shape[1])) < 0.7) @ demand[demand.sum(axis=1).argmax()]
        groups *= random.choice([1, 1, 1, 1 + 1e-3, 1 + 1e-6, 1 - 1e-7], shape)
        capacity = np.where((groups > 0) & (random.random(shape) < 0.7), groups, capacity)
    missing = random.random(shape) < 0.2
    missing[np.arange(sites), random.integers(shape[1], size=sites)] = False
    return np.where(missing, 0, capacity)


def _costs(random, shape, most, whole):
    if random.random() < 0.07:
        return np.zeros(shape)
    costs = random.integers(0, 4, shape) * (most / 3) if whole else random.uniform(0, most, shape)
    return np.where(random.random(shape) < 0.03, costs * 1e6, costs) if random.random() < 0.15 else costs


def _limits(random, capacity, fixed_cost, size):
    sites, levels = capacity.shape
    one_network = fixed_cost[np.arange(sites), random.integers(levels, size=sites)][random.random(sites) < 0.8]
    rules = {
        "min_open_sites": int(random.integers(0, sites + 1)),
        "max_open_sites": int(random.integers(1, sites + 1)),
        "budget": float(one_network.sum() * random.choice([1, 1, 1 - 1e-8, 1.3])),
        "max_utilization": float(random.choice([0.5, 0.75, 0.8, 0.95, 1])),
        "max_mean_time_in_system": float(size / capacity.max() * random.choice([0.9, 2, 4, 4, 10, 50])),
    }
    chance = random.choice([0, 0.25, 0.5], p=[0.35, 0.45, 0.2])
    return Limits(**{name: value for name, value in rules.items() if random.random() < chance})
