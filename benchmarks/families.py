"""Generated problems: the large sizes, data less uniform than the paper's, and rules that bind."""

import dataclasses
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from queuesite.solver import Limits, Plan, Problem
from queuesite.solver.arrays import Flags, Floats
from queuesite.solver.generator import LEVEL_CAPACITIES, LEVEL_COSTS, generate, generate_clinics
from queuesite.solver.model.costing import cost_plan
from queuesite.solver.model.queueing import mean_time_in_system

RATE = 0.35
"""Money per unit of distance, the middle of the paper's range."""


def uniform(customers: int = 200, sites: int = 20, seed: int = 0, **settings: Any) -> Problem:
    """The paper's generator at cv 1, delay cost 25, fixed cost ratio 4 and load ratio 0.6, unless told otherwise."""
    return generate(customers=customers, sites=sites, seed=seed, **{"delay_cost": 25, **settings}).problem


def from_coordinates(customers: int = 200, sites: int = 20, seed: int = 0) -> Problem:
    """As `uniform`, with one matrix of distances for all periods."""
    random = np.random.default_rng(seed)
    homes, places = random.uniform(0, 100, (customers, 2)), random.uniform(0, 100, (sites, 2))
    fixed_cost = 4 * np.linalg.norm(places - 50, axis=1)
    return _sized(random.uniform(80, 120, (3, customers)), RATE * _distances(homes, places), fixed_cost)


def towns(customers: int = 200, sites: int = 20, seed: int = 0, *, per_unit_demand: bool = False) -> Problem:
    """Six towns of unequal size, with demands that differ a thousandfold."""
    random = np.random.default_rng(seed)
    centres, shares = random.uniform(10, 90, (6, 2)), 1 / np.arange(1, 7)
    homes, places = (
        random.choice(centres, count, p=shares / shares.sum()) + random.normal(0, 5, (count, 2))
        for count in (customers, sites)
    )
    demand = 10 ** random.uniform(0, 3, customers) * random.uniform(0.7, 1.3, (3, customers))
    access_cost = RATE * _distances(homes, places) * (demand[:, :, None] / demand.mean() if per_unit_demand else 1)
    return _sized(demand, access_cost, random.uniform(100, 200, sites))


def cost_per_unit(customers: int = 200, sites: int = 20, seed: int = 0) -> Problem:
    """The paper's costs, charged per unit of demands that differ tenfold."""
    problem = uniform(customers, sites, seed)
    demand = np.random.default_rng([seed, 1]).uniform(18, 180, problem.demand.shape)
    return changed(problem, demand=demand, access_cost=problem.access_cost * demand[:, :, None] / 100)


def identical_sites(customers: int = 200, sites: int = 20, seed: int = 0) -> Problem:
    """Every site has four exact copies."""
    problem = uniform(customers, sites, seed)
    original = np.arange(sites) // 5
    return changed(problem, access_cost=problem.access_cost[:, :, original], fixed_cost=problem.fixed_cost[original])


def integer_ties(customers: int = 200, sites: int = 20, seed: int = 0) -> Problem:
    """City-block distances on a 10 × 10 grid, demands of 1 to 3, whole capacities and equal fixed costs."""
    random = np.random.default_rng(seed)
    homes, places = random.integers(0, 10, (customers, 2)), random.integers(0, 10, (sites, 2))
    blocks = np.abs(homes[:, None] - places).sum(axis=2)
    problem = _sized(random.integers(1, 4, (3, customers)).astype(float), blocks, np.full(sites, 60.0), delay_cost=5)
    return changed(problem, capacity=np.ceil(problem.capacity))


def tight(customers: int = 200, sites: int = 20, seed: int = 0, *, delay_cost: float = 1) -> Problem:
    """The busiest period's demand is 95% of what all sites hold at their largest level."""
    problem = uniform(customers, sites, seed, delay_cost=delay_cost)
    utilization = problem.demand.sum(axis=1).max() / problem.capacity.max(axis=1).sum()
    return changed(problem, capacity=problem.capacity * utilization / 0.95)


def sparse_cutoff(customers: int = 200, sites: int = 20, seed: int = 0) -> Problem:
    """As `from_coordinates`, with the shortest cutoff that leaves every customer two sites."""
    problem = from_coordinates(customers, sites, seed)
    cost = problem.access_cost[0]
    return changed(problem, access_cost=np.where(cost <= np.sort(cost, axis=1)[:, 1].max(), cost, np.inf))


def fewest_sites(customers: int = 1000, sites: int = 100, seed: int = 0, *, radius: float = 14) -> Problem:
    """Set covering on a square of side 100. A customer with no site within the radius may use its nearest."""
    demand, distances = _scattered(customers, sites, seed)
    return _covering(demand, distances <= np.maximum(distances.min(axis=1, keepdims=True), radius), fixed_cost=1)


def most_covered(
    customers: int = 1000, sites: int = 100, seed: int = 0, *, radius: float = 14, count: int = 15
) -> Problem:
    """Maximal covering: the cost is the demand that `count` sites leave out of reach."""
    demand, distances = _scattered(customers, sites, seed)
    return _covering(demand, distances <= radius, fixed_cost=0, unserved_cost=1, limits=Limits(max_open_sites=count))


def whole_demands(seed: int = 0) -> Problem:
    """Two to five sites, 25 to 140 customers with whole demands, and a peak of 95% to 99.5% of all capacity."""
    random = np.random.default_rng(seed)
    customers, sites, periods, levels = random.integers([25, 2, 1, 1], [140, 5, 2, 2], endpoint=True)
    least, most = random.choice([(1, 13), (4, 6), (9, 14), (1, 120)])
    demand = random.integers(least, most, (periods, customers), endpoint=True)
    capacity = np.sort(random.uniform(0.7, 1.3, (sites, 1)) * random.uniform(0.75, 1, (sites, levels)))
    capacity *= demand.sum(axis=1).max() / random.uniform(0.95, 0.995) / capacity[:, -1].sum()
    return Problem(
        demand=demand,
        access_cost=random.uniform(0.1, 0.4, (periods, customers, sites)) * _scattered(customers, sites, seed)[1],
        delay_cost=random.choice([1, 5, 30], periods),
        capacity=capacity,
        fixed_cost=np.sort(random.uniform(0.05, 1, (sites, levels))) * random.choice([40, 200, 500]),
        cv=random.choice([0, 0.5, 1, 2], (sites, levels)),
    )


FAMILIES: dict[str, Callable[..., Problem]] = {
    "towns": towns,
    "towns, cost per unit": partial(towns, per_unit_demand=True),
    "cost per unit": cost_per_unit,
    "identical sites": identical_sites,
    "integer ties": integer_ties,
    "95% full": tight,
    "95% full, no delay cost": partial(tight, delay_cost=0),
    "tiny delay cost": partial(uniform, delay_cost=1e-3),
    "huge delay cost": partial(uniform, delay_cost=1e5),
    "sparse cutoff": sparse_cutoff,
}
"""Each takes `customers`, `sites` and `seed`."""


def clinics(customers: int, sites: int, seed: int = 0, **settings: Any) -> Problem:
    return generate_clinics(customers=customers, sites=sites, seed=seed, **settings).problem


def with_slack_rule(problem: Problem, best: Plan, rule: str) -> Problem:
    """The problem with a `budget` or `max_open_sites` that lies a fifth above what this plan uses."""
    if rule == "budget":
        return changed(problem, limits=Limits(budget=1.2 * cost_plan(problem, best).fixed))
    return changed(problem, limits=Limits(max_open_sites=math.ceil(1.2 * np.count_nonzero(best.levels >= 0))))


def with_binding_rules(problem: Problem, best: Plan) -> dict[str, Problem]:
    """The problem under each rule alone, set so that its best plan is no longer allowed, or no longer best."""
    opened = np.flatnonzero(best.levels >= 0)
    chosen = opened, best.levels[opened]
    costing = cost_plan(problem, best)
    loads = costing.loads[:, opened]
    utilization = loads / problem.capacity[chosen]
    times = mean_time_in_system(problem.form.queues.at(chosen), loads, problem.mean_demand_size)
    limits = {
        "min_open_sites": Limits(min_open_sites=min(len(opened) + 2, len(best.levels))),
        "max_open_sites": Limits(max_open_sites=len(opened) - 2),
        "budget": Limits(budget=0.85 * costing.fixed),
        "max_utilization": Limits(max_utilization=0.9 * float(utilization.max())),
        "max_mean_time_in_system": Limits(max_mean_time_in_system=0.8 * float(times.max())),
    }
    must_open = np.isin(np.arange(len(best.levels)), np.flatnonzero(best.levels < 0)[:2])
    access = np.take_along_axis(problem.access_cost, best.assignment[:, :, None], axis=2)[:, :, 0]
    return {
        "must_open": changed(problem, must_open=must_open),
        **{rule: changed(problem, limits=limit) for rule, limit in limits.items()},
        "unserved_cost": changed(problem, unserved_cost=np.quantile(access / problem.demand, 0.98)),
    }


def changed(problem: Problem, **changes: Any) -> Problem:
    """The problem with some fields replaced."""
    return Problem(**{field.name: getattr(problem, field.name) for field in dataclasses.fields(problem)} | changes)


def _distances(homes: Floats, places: Floats) -> Floats:
    return np.asarray(np.hypot(homes[:, None, 0] - places[:, 0], homes[:, None, 1] - places[:, 1]))


def _scattered(customers: int, sites: int, seed: int) -> tuple[Floats, Floats]:
    """(customer,): demands of 1 to 100, and (customer, site): distances."""
    random = np.random.default_rng([seed, 2])
    homes = random.uniform(0, 100, (customers, 2))
    places = random.uniform(0, 100, (sites, 2))
    return random.integers(1, 101, customers).astype(float), _distances(homes, places)


def _covering(demand: Floats, reaches: Flags, **settings: Any) -> Problem:
    capacity = np.full((reaches.shape[1], 1), 1e9)
    return Problem(
        demand=[demand], access_cost=np.where(reaches, 0, np.inf), delay_cost=0, capacity=capacity, **settings
    )


def _sized(demand: Floats, access_cost: Floats, fixed_cost: Floats, delay_cost: float = 25) -> Problem:
    """The paper's five levels, at a load ratio of 0.6."""
    middle = 1.25 * demand.sum(axis=1).mean() / (len(fixed_cost) * 0.6)
    return Problem(
        demand=demand,
        access_cost=access_cost,
        delay_cost=delay_cost,
        capacity=np.outer(np.full(len(fixed_cost), middle), LEVEL_CAPACITIES),
        fixed_cost=np.outer(fixed_cost, LEVEL_COSTS),
    )
