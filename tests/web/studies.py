"""Instances for tests of the page."""

import json
import random
from pathlib import Path

ROOT = Path(__file__).parents[2]
EXAMPLE = json.loads((ROOT / "app/queuesite/examples/clinics.json").read_text())
EXAMPLE_TABLES = sorted((ROOT / "examples/clinics").glob("*.csv"))


def two_towns(**extras):
    """West goes to the quay and east to the hill. Utilization is 25% and 50% by day, 75% and 10% by night."""
    return {
        "name": "Two towns",
        "periods": [{"id": "day", "delay_cost": 3}, {"id": "night", "delay_cost": 9}],
        "customers": [
            {"id": "west", "demand": [10, 30], "x": 0, "y": 2},
            {"id": "east", "demand": [80, 16], "x": 100, "y": 22},
        ],
        "sites": [
            {"id": "quay", "x": 0, "y": 12, "levels": [{"capacity": 40, "fixed_cost": 20}]},
            {"id": "hill", "x": 100, "y": 12, "levels": [{"capacity": 160, "fixed_cost": 30}]},
            {"id": "moor", "x": 50, "y": 12, "levels": [{"capacity": 100, "fixed_cost": 900}]},
        ],
        "access_cost": {"distance": "euclidean"},
    } | extras


def region(customers=5000, sites=40, seed=7):
    """Clustered towns, with demand at about half of all capacity."""
    rng = random.Random(seed)
    towns = [(rng.uniform(0, 160), rng.uniform(0, 100)) for _ in range(sites)]

    def near(town, spread):
        return {"x": round(rng.gauss(town[0], spread), 3), "y": round(rng.gauss(town[1], spread), 3)}

    size = customers / sites
    levels = [{"capacity": 2 * size, "fixed_cost": 20 * size}, {"capacity": 5 * size, "fixed_cost": 35 * size}]
    return {
        "name": "A region",
        "periods": [{"id": "day", "delay_cost": 50}, {"id": "night", "delay_cost": 20}],
        "customers": [
            {"id": f"home {number}", "demand": [rng.uniform(1, 2), rng.uniform(0, 2)], **near(rng.choice(towns), 6)}
            for number in range(customers)
        ],
        "sites": [{"id": f"site {number}", "levels": levels, **near(town, 1)} for number, town in enumerate(towns)],
        "access_cost": {"distance": "euclidean"},
    }
