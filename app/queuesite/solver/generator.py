"""The random instances of Vidyarthi, Bhardwaj and Sinha."""

from dataclasses import dataclass

import numpy as np

from queuesite.solver.arrays import Floats
from queuesite.solver.problem import Problem

SQUARE_SIDE = 100.0
DEMAND_RANGE = (80.0, 120.0)
ACCESS_FACTOR_RANGE = (0.3, 0.4)
SPARE_CAPACITY = 1.25
LEVEL_CAPACITIES = (0.5, 0.75, 1.0, 1.25, 1.5)
LEVEL_COSTS = (0.6, 0.85, 1.0, 1.15, 1.35)


@dataclass(frozen=True, eq=False)
class Generated:
    """A random problem, and the (x, y) positions that its costs come from."""

    problem: Problem
    customer_positions: Floats
    site_positions: Floats


def generate(
    *,
    customers: int = 50,
    sites: int = 5,
    periods: int = 3,
    cv: float = 1.0,
    delay_cost: float = 10.0,
    fixed_cost_ratio: float = 4.0,
    load_ratio: float = 0.6,
    seed: int = 0,
) -> Generated:
    """Draw one instance. Capacity is sized on the mean demand of one period, the reading that fits their tables."""
    random = np.random.default_rng(seed)
    customer_positions = random.uniform(0, SQUARE_SIDE, (customers, 2))
    site_positions = random.uniform(0, SQUARE_SIDE, (sites, 2))
    demand = random.uniform(*DEMAND_RANGE, (periods, customers))
    access_cost = random.uniform(*ACCESS_FACTOR_RANGE, (periods, customers, sites))
    access_cost *= np.linalg.norm(customer_positions[:, None] - site_positions, axis=2)
    middle_capacity = SPARE_CAPACITY * demand.sum() / periods / (sites * load_ratio)
    middle_cost = fixed_cost_ratio * np.linalg.norm(site_positions - SQUARE_SIDE / 2, axis=1)
    problem = Problem(
        demand=demand,
        access_cost=access_cost,
        delay_cost=delay_cost,
        capacity=np.outer(np.full(sites, middle_capacity), LEVEL_CAPACITIES),
        fixed_cost=np.outer(middle_cost, LEVEL_COSTS),
        cv=cv,
    )
    return Generated(problem, customer_positions, site_positions)
