"""Known values under the other assignment rules, where they are quick to reach."""

import csv

import pytest

from queuesite.documents.reading import read_instance
from queuesite.network.bridge import Network
from queuesite.solver import Options, solve
from tests.shared_data import SHARED, needs_shared

pytestmark = needs_shared


def solved(folder, name, rule, **options):
    instance = read_instance((SHARED / "data" / folder / f"{name}.json").read_bytes())
    return solve(
        Network(instance.model_copy(update={"assignment_rule": rule})).problem, Options(method="paper", **options)
    )


def known(folder, file, **key):
    rows = csv.DictReader((SHARED / "data" / folder / file).read_text().splitlines())
    return next(row for row in rows if key.items() <= row.items())


@pytest.mark.parametrize("backend", ["scip", "cp_sat"])
@pytest.mark.parametrize("name", ["cap61", "cap63", "cap74", "cap92", "cap104", "cap131"])
def test_the_split_optima_of_or_library(name, backend):
    result = solved("orlib", name, "split", backend=backend, gap=1e-7)
    assert result.outcome == "optimal"
    assert result.upper_bound == pytest.approx(float(known("orlib", "split_optima.csv", name=name)["cost"]), rel=2e-7)


@pytest.mark.parametrize(
    ("name", "rule", "backend", "gap"), [("60x8", "split", "cp_sat", 1e-4), ("60x8-staffed", "fixed", "scip", 0.05)]
)
def test_bounds_overlap_those_known_for_the_clinics(name, rule, backend, gap):
    result = solved("clinics", name, rule, backend=backend, gap=gap)
    bounds = known("clinics", "bounds.csv", name=name, assignment_rule=rule)
    assert result.outcome == "optimal"
    assert result.lower_bound <= float(bounds["upper"])
    assert result.upper_bound >= float(bounds["lower"])
