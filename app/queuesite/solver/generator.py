"""Random problems: those of Vidyarthi, Bhardwaj and Sinha, and networks of clinics."""

from dataclasses import dataclass

import numpy as np

from queuesite.solver.arrays import Floats
from queuesite.solver.model.problem import Problem
from queuesite.solver.model.rules import AssignmentRule, Limits, ServiceLevel

SQUARE_SIDE = 100.0
DEMAND_RANGE = (80.0, 120.0)
ACCESS_FACTOR_RANGE = (0.3, 0.4)
SPARE_CAPACITY = 1.25
LEVEL_CAPACITIES = (0.5, 0.75, 1.0, 1.25, 1.5)
LEVEL_COSTS = (0.6, 0.85, 1.0, 1.15, 1.35)
CLINIC_TRAVEL_RATE = 1.2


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


def generate_clinics(
    *,
    customers: int = 60,
    sites: int = 8,
    periods: int = 3,
    servers: int = 8,
    staffed: bool = True,
    rule: AssignmentRule = "per_period",
    seed: int = 0,
) -> Generated:
    """Clustered districts with log-normal demand and two daily profiles, in hours, for one day of twelve.

    A doctor sees four patients an hour for a wage of 60, and 80% are to be seen within 20 minutes. A site has up to
    four sizes, the largest with `servers` rooms. Unless `staffed`, every room is staffed all day, as a fixed cost.
    The access cost is `CLINIC_TRAVEL_RATE` for each unit of demand and of distance.
    """
    random = np.random.default_rng(seed)
    side = 13.0 * sites**0.5
    towns = random.uniform(0, side, (max(customers // 20, 3), 2))
    homes = towns[random.integers(len(towns), size=customers)] + random.normal(0, 6.0, (customers, 2))
    places = homes[random.choice(customers, sites, replace=sites > customers)] + random.normal(0, 2.0, (sites, 2))
    hours = np.array([3.0, 6.0, 3.0]) if periods == 3 else np.full(periods, 12 / periods)
    middles = hours.cumsum() - hours / 2
    profiles = [np.interp(middles, [1.5, 6, 10.5], shape) for shape in ([1.2, 0.7, 1.1], [1.15, 1.43, 0.42])]
    demand = np.array(profiles)[(random.random(customers) < 0.35).astype(int)].T
    demand = demand * random.lognormal(0, 0.6, customers) * random.uniform(0.92, 1.08, demand.shape)
    demand = np.round(demand * 0.93 * servers * sites / demand.sum(axis=1).max(), 3)
    rooms = np.unique(np.ceil(servers * np.arange(1, 5) / 4)).astype(int)
    rent = np.round(np.outer(random.uniform(290, 560, sites) * servers / 8, 1 + 1.4 * rooms / servers))
    distance = np.linalg.norm(homes.round(2)[:, None] - places.round(2), axis=2)
    problem = Problem(
        demand=demand,
        access_cost=distance * CLINIC_TRAVEL_RATE * demand[:, :, None],
        nearness=distance,
        delay_cost=18.0,
        duration=hours,
        capacity=np.tile(4.0 * rooms, (sites, 1)),
        servers=rooms,
        cv=0.8,
        fixed_cost=rent if staffed else rent + 12 * 60.0 * rooms,
        server_cost=60.0 if staffed else np.nan,
        assignment_rule=rule,
        limits=Limits(service_level=ServiceLevel(0.8, 1 / 3)),
    )
    return Generated(problem, homes.round(2), places.round(2))
