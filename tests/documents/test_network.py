import math

import numpy as np
import pytest
from pytest import approx

from queuesite.documents.fields import LARGEST, SMALLEST
from queuesite.network.bridge import Network
from queuesite.network.describing import describe_plan
from queuesite.solver import Plan
from tests.documents.samples import TOWN_OPTIMUM, town

INF = math.inf
ALL_WEST = Plan([1, -1], [[0, 0], [0, 0]])


def pair(customer, site, cost, **period):
    return {"customer": customer, "site": site, "cost": cost, **period}


@pytest.mark.parametrize(
    ("access", "expected"),
    [
        ({"distance": "euclidean", "rate": 2}, [[[0, 20], [20, 0]]] * 2),
        ({"matrix": [[1, None], [3, 4]], "rate": 0}, [[[0, INF], [0, 0]]] * 2),
        ({"matrix": [[1, 2], [3, 4]], "cutoff": 3, "rate": 10}, [[[10, 20], [30, INF]]] * 2),
        ({"matrix": [[[1, 2], [3, 4]], [[5, 6], [7, None]]]}, [[[1, 2], [3, 4]], [[5, 6], [7, INF]]]),
        ({"matrix": [[1, None], [1, 2]], "per_unit_demand": True}, [[[10, INF], [30, 60]], [[20, INF], [30, 60]]]),
        (
            {"pairs": [pair("ann", "west", 9, period="night"), pair("ann", "west", 1), pair("bob", "east", 2)]},
            [[[1, INF], [INF, 2]], [[9, INF], [INF, 2]]],
        ),
        ({"pairs": []}, [[[INF, INF], [INF, INF]]] * 2),
    ],
)
def test_access_costs(access, expected):
    assert Network(town(access_cost=access)).problem.access_cost.tolist() == expected


def test_zero_demand_does_not_allow_a_forbidden_pair():
    instance = town({"/customers/0/demand": 0}, access_cost={"matrix": [[5, None], [1, 1]], "per_unit_demand": True})
    assert Network(instance).problem.access_cost[0, 0].tolist() == [0, INF]


def test_great_circles_across_the_date_line_and_to_the_antipode():
    places = {"/customers/0": (0, 179), "/customers/1": (90, 0), "/sites/0": (0, -179), "/sites/1": (0, -1)}
    edits = {
        f"{at}/{name}": value for at, both in places.items() for name, value in zip(("lat", "lon"), both, strict=True)
    }
    values = Network(town(edits, access_cost={"distance": "haversine_km"})).access_values[0]
    assert values == approx(np.radians([[2, 180], [90, 90]]) * 6371.0088)


@pytest.mark.parametrize("access", [{"distance": "euclidean"}, {"matrix": [[1, 2], [3, 4]], "per_unit_demand": True}])
def test_costs_that_do_not_vary_are_held_once(access):
    costs = Network(town({"/customers/0/demand": 5}, access_cost=access)).problem.access_cost
    assert np.shares_memory(costs[0], costs[1])


def test_a_plan_is_described_in_the_users_terms():
    network = Network(town(mean_demand_size=2))
    plan = describe_plan(network, ALL_WEST)
    assert plan.total_cost == approx(TOWN_OPTIMUM)
    assert dict(plan.costs) == approx({"fixed": 30, "access": 20, "delay": 7, "unserved": 0, "staff": 0})
    [site] = plan.sites
    night = site.periods[1]
    assert (site.id, site.level, night.id, night.load, night.utilization) == ("west", "big", "night", 50, 0.5)
    assert (night.mean_in_system, night.mean_time_in_system, night.mean_wait) == approx((1, 0.04, 0.02))
    day = plan.periods[0]
    assert (day.mean_access, day.demand_weighted_access, day.worst_access) == (5, 7.5, 10)
    assert plan.warnings == []
    assert network.decisions(plan).assignment.tolist() == ALL_WEST.assignment.tolist()


def test_a_full_site_has_no_queue_figures_and_a_warning():
    network = Network(town({"/periods/1/delay_cost": 0, "/sites/0/levels/1/capacity": 50}))
    plan = describe_plan(network, ALL_WEST)
    night = plan.sites[0].periods[1]
    assert (night.utilization, night.mean_in_system, night.mean_time_in_system, night.mean_wait) == (
        1,
        None,
        None,
        None,
    )
    assert "'west' has no spare capacity in 'night'" in plan.warnings[0]


def test_unserved_demand_is_reported():
    plan = describe_plan(Network(town({"/customers/1/unserved_cost": 2})), Plan([1, -1], [[0, 0], [0, -1]]))
    assert plan.assignments["night"] == {"ann": "west", "bob": None}
    assert (plan.costs.unserved, plan.periods[1].unserved_demand, plan.periods[1].worst_access) == (60, 30, 0)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("demand", "capacity"), [(SMALLEST, SMALLEST * 2.00001), (LARGEST / 2.00001, LARGEST)])
def test_the_most_extreme_numbers_allowed_do_not_overflow(demand, capacity):
    edits = {"/sites/0/levels/1": {"capacity": capacity, "fixed_cost": LARGEST, "cv": 1000}, "/sites/0/x": -LARGEST}
    edits |= {"/customers/0/demand": demand, "/customers/1/demand": demand, "/periods/0/delay_cost": LARGEST}
    access = {"distance": "euclidean", "rate": LARGEST, "per_unit_demand": True}
    instance = town(edits, access_cost=access, mean_demand_size=LARGEST, delay_basis="average")
    plan = describe_plan(Network(instance), ALL_WEST)
    assert LARGEST < plan.total_cost < 1e150
    assert math.isfinite(plan.sites[0].periods[0].mean_wait)
