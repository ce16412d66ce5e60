"""Small instances whose answers can be worked out by hand, and random ones that can be enumerated."""

import copy
import itertools
import math
import random
from functools import partial

import numpy as np
import pytest

from queuesite.documents.errors import InputError
from queuesite.documents.reading import parse_instance
from queuesite.solver import Plan
from queuesite.solver.model.costing import cost_plan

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
    """By trying every choice of levels."""
    problem = network.problem
    for levels in itertools.product(*(range(-1, len(site.levels)) for site in network.instance.sites)):
        nobody = Plan(levels, np.full(problem.demand.shape, -1))
        if math.isfinite(cost_plan(problem, nobody).fixed) and _can_assign(network, levels):
            return True
    return False


def _can_assign(network, levels):
    problem = network.problem
    periods = range(len(problem.demand))
    if problem.assignment_rule == "split":
        return all(_can_share(problem, period, levels) for period in periods)
    if problem.assignment_rule == "nearest":
        return all(map(partial(_fits, problem, levels), periods, network.nearest(np.array(levels)).assignment))
    rows = list(itertools.product(range(-1, len(levels)), repeat=problem.shape[1]))
    if problem.assignment_rule == "fixed":
        return any(all(_fits(problem, levels, period, row) for period in periods) for row in rows)
    return all(any(_fits(problem, levels, period, row) for row in rows) for period in periods)


def _can_share(problem, period, levels):
    """Hall's condition: each set of customers fits the sites that any of them may use."""
    required = np.flatnonzero(np.isinf(problem.unserved_cost))
    usable = np.isfinite(problem.access_cost[period]) & (np.array(levels) >= 0)
    caps = problem.max_load[period, range(len(levels)), levels]
    groups = (list(group) for size in range(len(required)) for group in itertools.combinations(required, size + 1))
    return usable[required].any(axis=1).all() and all(
        problem.demand[period, group].sum() <= caps[usable[group].any(axis=0)].sum() for group in groups
    )


def _fits(problem, levels, period, row):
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


RULES = ("per_period", "fixed", "nearest", "split")

SURGERY = {
    "name": "Surgery",
    "time_unit": "hour",
    "cycles": 300,
    "labels": {"site": "clinic", "customer": "district", "server": "doctor", "currency": "£", "cost_span": "year"},
    "periods": [{"id": "morning", "duration": 3, "delay_cost": 0}, {"id": "rest", "duration": 7, "delay_cost": 0}],
    "customers": [
        {"id": "north", "demand": [9, 4], "x": 0, "y": 8},
        {"id": "south", "demand": [6, 5], "x": 0, "y": 4},
    ],
    "sites": [
        {
            "id": "Central",
            "x": 0,
            "y": 6,
            "levels": [{"servers": 4, "capacity": 16, "fixed_cost": 60, "server_cost": 40}],
        },
        {"id": "Edge", "x": 0, "y": 0, "levels": [{"servers": 3, "capacity": 12, "fixed_cost": 50, "server_cost": 40}]},
    ],
    "access_cost": {"distance": "euclidean", "rate": 0.5, "per_unit_demand": True},
    "limits": {"service_level": {"share": 0.8, "within": 0.25}},
}
"""Central is nearest to both. Under the promise, 2, 3, 4 and 5 doctors take 4.78, 8.39, 12.15 and 15.97 an hour."""


def surgery(edits=None, **fields):
    return parse_instance(edited(SURGERY | fields, edits or {}))


def mixed_data(seed):
    """`random_data` with servers, wages, durations, promises on waiting, and each assignment rule in turn."""
    draw = random.Random(-seed)
    data = random_data(seed) | {"assignment_rule": RULES[seed % len(RULES)], "cycles": draw.choice([1, 5])}
    for period in data["periods"]:
        period["duration"] = draw.choice([1, 0.5, 3])
    for level in (level for site in data["sites"] for level in site["levels"]):
        level["servers"] = draw.randint(1, 3)
        if draw.random() < 0.5:
            level["server_cost"] = draw.randint(0, 3)
    if draw.random() < 0.5:
        table = data["access_cost"]["matrix"]
        data["access_cost"]["matrix"] = [[draw.sample(row, 3) for row in table] for _ in data["periods"]]
    promises = [{"max_mean_wait": 0.5}, {"service_level": {"share": 0.6, "within": draw.choice([0, 0.5])}}, {}, {}]
    data["limits"] |= draw.choice(promises)
    return data


def random_plan(instance, seed):
    """Often legal, and otherwise wrong in any of the ways in which a plan can be."""
    draw = random.Random(seed)
    opened = {site.id: draw.choice(site.levels) for site in draw.sample(instance.sites, draw.randint(1, 3))}
    choices = list(opened) * 12 + [None, "s0"]
    first = {customer.id: draw.choice(choices) for customer in instance.customers}
    periods = [period.id for period in instance.periods]
    plan = {
        "sites": [
            {"id": site, "level": level.id, "periods": [{"servers": draw.choice([*[None] * 9, 1, 2])} for _ in periods]}
            for site, level in opened.items()
        ],
        "assignments": {t: first | ({"c0": draw.choice(choices)} if draw.random() < 0.3 else {}) for t in periods},
    }
    if draw.random() < (0.7 if instance.assignment_rule == "split" else 0.1):
        plan["shares"] = {"t0": {"c1": dict(zip(opened, draw.choice([[0.25, 0.75], [0.5]]), strict=False))}}
    return plan
