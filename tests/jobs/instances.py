"""Instances for tests of the service."""

import json

from queuesite.solver.generator import generate

SMALL_OPTIMUM = 31.0
"""Site A costs 20, access costs 2 + 3, and at three-quarters load it holds 3 requests, which cost 2 each."""

SMALL_START = {"sites": [{"id": "B", "level": "1"}], "assignments": {"day": {"north": "B", "south": "B"}}}
"""It costs 50 + 10 + 2 = 62."""


def small(**extras):
    return {
        "name": "Small",
        "periods": [{"id": "day", "delay_cost": 2}],
        "customers": [{"id": "north", "demand": 10}, {"id": "south", "demand": 20}],
        "sites": [
            {"id": "A", "levels": [{"capacity": 40, "fixed_cost": 20}]},
            {"id": "B", "levels": [{"capacity": 60, "fixed_cost": 50}]},
        ],
        "access_cost": {"matrix": [[2, 9], [3, 1]]},
    } | extras


def generated(customers, sites, options=None, **parameters):
    problem = generate(customers=customers, sites=sites, **parameters).problem
    levels = [
        [{"capacity": capacity, "fixed_cost": cost} for capacity, cost in zip(capacities, costs, strict=True)]
        for capacities, costs in zip(problem.capacity.tolist(), problem.fixed_cost.tolist(), strict=True)
    ]
    return {
        "periods": [{"id": number, "delay_cost": cost} for number, cost in enumerate(problem.delay_cost.tolist())],
        "customers": [{"id": number, "demand": demand} for number, demand in enumerate(problem.demand.T.tolist())],
        "sites": [{"id": number, "levels": offered} for number, offered in enumerate(levels)],
        "access_cost": {"matrix": problem.access_cost.tolist()},
        "options": options or {},
    }


def endless(time_limit=3600):
    """It has a plan and a bound at once, and is never proved while a test waits."""
    options = {"method": "paper", "gap": 0, "time_limit": time_limit}
    instance = generated(100, 10, options, load_ratio=0.6, fixed_cost_ratio=10, delay_cost=50)
    largest = [{"id": site["id"], "level": len(site["levels"])} for site in instance["sites"]]
    in_turn = {str(customer): customer % 10 for customer in range(100)}
    assignments = {str(period["id"]): in_turn for period in instance["periods"]}
    return instance | {"start": {"sites": largest, "assignments": assignments}}


def memory_hungry():
    """A short document whose 48 million access costs take 384 MB each time that they are copied."""
    levels = [{"capacity": 50, "fixed_cost": 100}]
    return {
        "periods": [{"id": number, "delay_cost": 1} for number in range(12)],
        "customers": [{"id": number, "demand": 1, "x": number % 71, "y": number % 67} for number in range(4000)],
        "sites": [{"id": number, "x": number % 61, "y": number % 59, "levels": levels} for number in range(1000)],
        "access_cost": {"distance": "euclidean", "per_unit_demand": True},
    }


def encoded(instance):
    return json.dumps(instance).encode()
