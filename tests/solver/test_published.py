"""Method `auto` against values that others found, under every assignment rule."""

import csv

import pytest

from queuesite.documents.reading import read_instance
from queuesite.network.bridge import Network
from queuesite.solver import Options, solve
from tests.shared_data import SHARED, needs_shared
from tests.solver.proofs import overlap, proved, stopping_after

pytestmark = needs_shared


def known(folder, file):
    path = SHARED / "data" / folder / file
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []


def problem_of(folder, name, rule):
    instance = read_instance((SHARED / "data" / folder / f"{name}.json").read_bytes())
    return Network(instance.model_copy(update={"assignment_rule": rule})).problem


@pytest.mark.parametrize("row", known("orlib", "split_optima.csv"), ids=lambda row: row["name"])
def test_the_split_optima_of_or_library(row):
    bounds = proved(problem_of("orlib", row["name"], "split"), gap=1e-8)
    assert bounds == pytest.approx([float(row["cost"])] * 2, rel=2e-8)


@pytest.mark.parametrize(
    "row", known("clinics", "bounds.csv"), ids=lambda row: f"{row['name']} {row['assignment_rule']}"
)
def test_bounds_overlap_those_known_for_the_clinics(row):
    """The largest are not proved, but stopped after a first plan and a fixed amount of work."""
    problem = problem_of("clinics", row["name"], row["assignment_rule"])
    if problem.shape[1] < 500:
        bounds = proved(problem, gap=1e-4 if problem.shape[1] < 200 else 2e-3)
    else:
        is_enough = stopping_after(20)
        plans = []
        result = solve(
            problem,
            Options(),
            on_progress=lambda _, plan: plans.append(plan),
            should_stop=lambda: any(plans) and is_enough(),
        )
        bounds = result.lower_bound, result.upper_bound
    assert overlap(bounds, (float(row["lower"]), float(row["upper"])))
