"""The public instances and their published values, which live beside the checkout."""

import csv
from pathlib import Path

import numpy as np

from queuesite.solver import Limits, Problem
from queuesite.solver.arrays import Floats
from queuesite.solver.generator import generate

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
SLOW_CASES = DATA.parent / "cases" / "slow"


def published(collection: str) -> dict[str, tuple[float, bool]]:
    """Each instance of the collection: its best published cost, and whether that is proved."""
    rows = _rows(DATA / collection / "optima.csv")
    return {
        row["name"]: (float(row["cost"]), row.get("status", row.get("proved")) in ("optimal", "yes")) for row in rows
    }


def load(collection: str, name: str) -> Problem:
    return read(DATA / collection / f"{name}.json")


def read(path: Path) -> Problem:
    # The readers are slow to load, and would count towards the memory of every run.
    from queuesite.documents.reading import read_instance
    from queuesite.network.bridge import Network

    return Network(read_instance(path.read_bytes())).problem


def slow_cases() -> dict[str, float | None]:
    """Each one's optimum, if it is known."""
    return {row["name"]: float(row["cost"]) if row["cost"] else None for row in _rows(SLOW_CASES / "optima.csv")}


def table1() -> list[dict[str, float]]:
    """The 120 settings of the paper's Table 1, with its `total_cost` for each."""
    return [{name: float(value) for name, value in row.items()} for row in _rows(DATA / "paper_table1.csv")]


def table1_problem(number: int) -> Problem:
    """A fresh instance of one setting, seeded by its position in the table."""
    row = table1()[number]
    return generate(
        customers=int(row["customers"]),
        sites=int(row["sites"]),
        cv=row["cv"],
        delay_cost=row["delay_cost"],
        fixed_cost_ratio=row["fixed_cost_ratio"],
        load_ratio=row["load_ratio"],
        seed=number,
    ).problem


def san_francisco() -> Problem:
    """Access costs 1 per person-kilometre and delay 2,000. A site holds 80, 120 or 180 thousand people."""
    people, kilometres = _tracts()
    return Problem(
        demand=[people],
        access_cost=people[:, None] * kilometres,
        delay_cost=2_000,
        capacity=np.tile([80e3, 120e3, 180e3], (kilometres.shape[1], 1)),
        fixed_cost=[100e3, 135e3, 180e3],
    )


def p_median(count: int, utilization: float = 0.85) -> Problem:
    """Open exactly `count` equal sites in San Francisco, which the people fill to this share, at no other cost."""
    people, kilometres = _tracts()
    return Problem(
        demand=[people],
        access_cost=people[:, None] * kilometres,
        delay_cost=0,
        capacity=np.full((kilometres.shape[1], 1), np.ceil(people.sum() / count / utilization)),
        fixed_cost=0,
        limits=Limits(min_open_sites=count, max_open_sites=count),
    )


def _tracts() -> tuple[Floats, Floats]:
    """(tract,): people, and (tract, site): kilometres by road."""
    rows = _rows(next((DATA / "san-francisco").glob("SF_network_distance*.csv")))
    tracts, tract = np.unique([row["DestinationName"] for row in rows], return_inverse=True)
    sites, site = np.unique([row["name"] for row in rows], return_inverse=True)
    people, kilometres = np.zeros(len(tracts)), np.full((len(tracts), len(sites)), np.inf)
    people[tract] = [float(row["demand"]) for row in rows]
    kilometres[tract, site] = [float(row["distance"]) / 1000 for row in rows]
    return people, kilometres


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
