"""The documents that a solve writes, against a checker that shares no code with the project."""

import pytest

from queuesite.documents.reading import parse_instance
from queuesite.planning.solving import solve_instance
from tests.referee.families import draw
from tests.referee.oracle import truth_of
from tests.shared_data import needs_shared, plan_checker


@needs_shared
def test_the_outside_checker_accepts_the_plans():
    checker = plan_checker()
    for seed in range(2000, 2040):
        case = draw(seed, most_customers=5, families=["ordinary", "twins", "zeros", "exact_fill"])
        document = case.document()
        method = "auto" if seed % 3 else "paper"
        result = solve_instance(parse_instance(document | {"options": {"method": method}})).model_dump(mode="json")
        best = truth_of(case)
        if best.plan is None:
            assert result["outcome"] == "infeasible", seed
        else:
            assert checker.check_result(document, result) == pytest.approx(best.cost, rel=1.1e-4, abs=1e-9), seed
