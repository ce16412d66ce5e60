"""Results that version 0.1 wrote, before servers and assignment rules existed, each beside its instance."""

import json
from pathlib import Path

import pytest
from pytest import approx

from queuesite.documents.given import GivenPlan
from queuesite.documents.reading import parse_instance
from queuesite.documents.result import ResultDocument
from queuesite.planning.comparing import compare_plans
from queuesite.planning.evaluation import evaluate
from queuesite.planning.solving import solve_instance
from queuesite.reports.exporting import export_plan

STORED = [json.loads(line) for line in (Path(__file__).parent / "released.jsonl").read_text().splitlines()]


def holds(new, old):
    """The new document has every field of the old, with its value up to the order of summation."""
    if isinstance(old, dict):
        return all(holds(new[name], value) for name, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == (approx(old, rel=1e-14, abs=0) if isinstance(old, float) else old)


@pytest.mark.parametrize("stored", STORED)
def test_a_stored_result_opens_and_costs_what_it_did(stored):
    instance = parse_instance(stored["instance"])
    result = ResultDocument.model_validate(stored["result"])
    assert holds(result.model_dump(), stored["result"])
    evaluation = evaluate(instance, GivenPlan.model_validate(stored["result"]))
    figures = {name: value for name, value in stored["result"]["plan"].items() if name != "warnings"}
    assert evaluation.feasible
    assert holds(evaluation.model_dump(), figures)
    assert compare_plans(result.plan, evaluation).restaffed == []
    assert all(export_plan(kind, instance, result.plan, stored["result"]) for kind in ("csv", "xlsx", "html"))
    assert solve_instance(instance).upper_bound == approx(result.upper_bound, rel=1e-4)
