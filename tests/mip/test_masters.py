"""What the back ends are given."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from queuesite.solver import Options, Plan, Problem, solve
from queuesite.solver.mip.backends import Reply, solve_model
from queuesite.solver.mip.formulations.perspective import PerspectiveMaster
from queuesite.solver.mip.reduction import Reduction
from tests.referee.case import read_case
from tests.referee.variants import Trial, Variant

CASES = sorted((Path(__file__).parent / "cases").glob("*.json"))


@pytest.mark.parametrize("backend", ["scip", "cp_sat"])
@pytest.mark.parametrize("file", CASES, ids=lambda file: file.stem)
def test_a_case_that_needs_one_particular_safeguard(file, backend):
    document = json.loads(file.read_text())
    trial = Trial(read_case(document))
    for variant in document.get("variants", [{"gap": 1e-5}, {"gap": 1e-6}]):
        trial.run(Variant(**variant | {"method": "paper", "backend": backend}))


def test_plain_covering_has_one_column_a_site_and_may_be_presolved():
    reaches = np.eye(6, dtype=bool) | np.roll(np.eye(6, dtype=bool), 1, axis=1)
    access_cost = np.where(reaches, 0, np.inf)
    problem = Problem(demand=[[1.5] * 6], access_cost=access_cost, delay_cost=0, capacity=[[99]] * 6, fixed_cost=1)
    model = PerspectiveMaster(Reduction(problem.form), math.inf, None, 0.0).model
    assert len(model.cost) == 6
    assert model.is_plain()
    assert solve(problem, Options(method="paper")).upper_bound == 3


def test_chords_price_whole_loads_exactly_from_the_first_round():
    """Nine customers of 11 fill three sites. A first master, with tangents alone, would price that too low."""
    problem = Problem(demand=[[11] * 9], access_cost=0, delay_cost=1, capacity=[[33.5]] * 3, fixed_cost=0)
    result = solve(problem, Options(method="paper", backend="cp_sat", gap=1e-3))
    assert result.upper_bound == pytest.approx(3 * 33 / 0.5)
    assert result.iterations[-1].lower_bound >= 0.999 * result.upper_bound
    assert sum(iteration.cuts for iteration in result.iterations) <= 3


@pytest.mark.parametrize("backend", ["scip", "cp_sat"])
def test_a_plan_that_is_only_a_little_cheaper_than_the_start_is_found(backend):
    problem = Problem(demand=[[1]], access_cost=0, delay_cost=0, capacity=[[1], [1]], fixed_cost=[[100.1], [100]])
    result = solve(problem, Options(method="paper", backend=backend), start=Plan([0, -1], [[0]]))
    assert result.upper_bound == 100


def test_a_back_end_may_overlook_a_saving_that_is_lost_in_its_tolerances(monkeypatch):
    """Beside a start plan of 1e9, it takes the second site for as cheap as the first."""
    spans = []

    def overlooking(request):
        master = request.listener.master
        spans.append(master.span)
        if master.span < 1e8:
            return solve_model(request)
        values = (np.arange(len(master.model.cost)) == master.opens[1, 0]).astype(float)
        return Reply(bound=float(values @ master.model.cost), values=values)

    monkeypatch.setattr("queuesite.solver.mip.outer_approximation.solve_model", overlooking)
    problem = Problem(demand=[[1]], access_cost=0, delay_cost=0, capacity=[[1]] * 3, fixed_cost=[[10], [10.1], [1e9]])
    result = solve(problem, Options(method="paper"), start=Plan([-1, -1, 0], [[2]]))
    assert max(spans) > 1e8
    assert (result.outcome, result.upper_bound) == ("optimal", 10)
