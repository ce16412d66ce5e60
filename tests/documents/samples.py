"""Small instances whose answers can be worked out by hand, and random ones that can be enumerated."""

import copy
import itertools
import math
import random

import pytest

from queuesite.documents.errors import InputError
from queuesite.documents.reading import parse_instance
from queuesite.solver import Plan
from queuesite.solver.costing import cost_plan

TOWN = {
    "name": "Town",
    "periods": [{"id": "day", "delay_cost": 6}, {"id": "night", "delay_cost": 3}],
    "customers": [
        {"id": "ann", "demand": [10, 20], "x": 0, "y": 0},
        {"id": "bob", "demand": 30, "x": 6, "y": 8},
    ],
    "sites": [
        {
            "id": "west",
            "x": 0,
            "y": 0,
            "levels": [
                {"id": "small", "capacity": 40, "fixed_cost": 20},
                {"id": "big", "capacity": 100, "fixed_cost": 30},
            ],
        },
        {"id": "east", "x": 6, "y": 8, "levels": [{"capacity": 60, "fixed_cost": 25}]},
    ],
    "access_cost": {"distance": "euclidean"},
}

TOWN_OPTIMUM = 30 + 20 + (6 * 40 / 60 + 3 * 50 / 50)
"""West, big, serves both: its fixed cost, Bob's two journeys, and load / (capacity - load) in each period."""

BOTH_SITES = {
    "sites": [{"id": "west", "level": "small"}, {"id": "east"}],
    "assignments": {period: {"ann": "west", "bob": "east"} for period in ("day", "night")},
}
BOTH_SITES_COST = 45 + 6 * (10 / 30 + 30 / 30) + 3 * (20 / 20 + 30 / 30)

ABSENT = object()


def edited(document, edits):
    """A copy with the value at each JSON pointer replaced, or removed."""
    document = copy.deepcopy(document)
    for pointer, value in edits.items():
        *steps, last = [int(step) if step.isdecimal() else step for step in pointer.split("/")[1:]]
        parent = document
        for step in steps:
            parent = parent[step]
        if value is ABSENT:
            del parent[last]
        else:
            parent[last] = value
    return document


def town(edits=None, **fields):
    return parse_instance(edited(TOWN | fields, edits or {}))


def faults_of(action, *arguments, **keywords):
    with pytest.raises(InputError) as caught:
        action(*arguments, **keywords)
    return caught.value.errors


def random_data(seed):
    """A tiny instance with a mix of rules. Whole numbers make it common for a limit to be met exactly."""
    draw = random.Random(seed)

    def sometimes(chance, **fields):
        return fields if draw.random() < chance else {}

    def level():
        return {"capacity": draw.randint(3, 14), "fixed_cost": draw.randint(0, 9), "cv": draw.choice([0, 1, 2])}

    periods = range(draw.randint(1, 2))
    return {
        "periods": [{"id": f"t{n}", "delay_cost": draw.choice([0, 2])} for n in periods],
        "customers": [
            {"id": f"c{n}", "demand": [draw.randint(0, 6) for _ in periods], **sometimes(0.2, unserved_cost=4)}
            for n in range(3)
        ],
        "sites": [
            {"id": f"s{n}", "levels": [level() for _ in range(draw.randint(1, 2))]}
            | (sometimes(0.15, must_open=True) or sometimes(0.1, must_close=True))
            for n in range(3)
        ],
        "access_cost": {
            "matrix": [[draw.choice([None, 1, 2, 3, 5, 8]) for _ in range(3)] for _ in range(3)],
            "rate": draw.choice([0, 1, 2]),
            "per_unit_demand": draw.random() < 0.5,
            **sometimes(0.3, cutoff=5),
        },
        "mean_demand_size": draw.choice([1, 2]),
        "delay_basis": draw.choice(["total", "average"]),
        "limits": {
            **sometimes(0.2, min_open_sites=draw.randint(1, 3)),
            **sometimes(0.3, max_open_sites=draw.randint(1, 2)),
            **sometimes(0.4, budget=draw.randint(3, 15)),
            **sometimes(0.2, max_utilization=0.75),
            **sometimes(0.2, max_mean_time_in_system=draw.choice([0.125, 0.5, 1])),
        },
    }


def has_plan(network):
    """By trying everything. Once levels are chosen, each period can be settled alone."""
    problem = network.problem
    _, customers, sites, _ = problem.shape
    choices = [range(-1, len(site.levels)) for site in network.instance.sites]
    assignments = list(itertools.product(range(-1, sites), repeat=customers))
    for levels in itertools.product(*choices):
        rows = [
            next((row for row in assignments if _fits(problem, period, levels, row)), None)
            for period in range(len(problem.demand))
        ]
        if None not in rows and math.isfinite(cost_plan(problem, Plan(levels, rows)).total):
            return True
    return False


def _fits(problem, period, levels, row):
    loads = {}
    for customer, site in enumerate(row):
        if site < 0:
            if math.isinf(problem.unserved_cost[customer]):
                return False
        elif levels[site] < 0 or math.isinf(problem.access_cost[period, customer, site]):
            return False
        else:
            loads[site] = loads.get(site, 0) + problem.demand[period, customer]
    return all(load <= problem.max_load[period, site, levels[site]] for site, load in loads.items())
