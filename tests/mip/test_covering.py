"""Covering problems, against every set of sites."""

import itertools
import math

import numpy as np
import pytest

from benchmarks.families import fewest_sites, most_covered
from queuesite.solver import Limits, Options, Plan, Problem, solve
from queuesite.solver.covering.model import as_covering, plan_with
from queuesite.solver.covering.presolve import reduce_covering
from queuesite.solver.covering.tabu_search import TabuSearch
from queuesite.solver.model.costing import cost_plan, nearest_assignment
from tests.solver.auto_paths import solve_along


def drawn(seed):
    random = np.random.default_rng(seed)
    periods, customers, sites = random.integers([1, 1, 1], [3, 14, 7])
    reaches = random.random((random.choice([1, periods]), customers, sites)) < random.choice([0.3, 0.6])
    fixed_cost = random.integers(random.choice([0, 1]), random.choice([2, 5]), (sites, 1)) * random.choice([0, 1, 0.7])
    is_optional = random.random(customers) < random.choice([0, 0.5, 1])
    limits = {
        "min_open_sites": int(random.integers(sites + 1)),
        "max_open_sites": int(random.integers(1, sites + 1)),
        "budget": float(fixed_cost.sum() * random.random()),
    }
    return Problem(
        demand=random.integers(1, 4, (periods, customers)),
        access_cost=np.where(reaches, random.choice([0, 0.25], (customers, 1)), np.inf),
        nearness=random.random((customers, sites)),
        delay_cost=0,
        capacity=np.where(random.random((sites, 1)) < 0.1, 0, 100),
        fixed_cost=fixed_cost,
        unserved_cost=np.where(is_optional | ~reaches.any(axis=2).all(axis=0), random.uniform(0.3, 1), np.inf),
        must_open=random.random(sites) < 0.08,
        assignment_rule=random.choice(["per_period", "fixed", "nearest", "split"]),
        limits=Limits(**{name: value for name, value in limits.items() if random.random() < 0.35}),
    )


def every_set(sites):
    return map(np.array, itertools.product([False, True], repeat=sites))


def cost_of(form, is_open):
    return cost_plan(form, Plan(np.where(is_open, 0, -1), nearest_assignment(form.nearness, is_open))).total


def test_the_core_has_the_optimum_and_a_match_for_every_set():
    shrunk = 0
    for seed in range(120):
        form = drawn(seed).form
        if (whole := as_covering(form)) is None:
            assert not form.usable.any() or not form.usable[form.must_open].all()
            continue
        reduced = reduce_covering(whole, lambda: False)
        residue = reduced.residue.standard_form()
        shrunk += len(reduced.residue.sites) < len(whole.sites)
        costs = {is_open.tobytes(): cost_of(residue, is_open) for is_open in every_set(residue.shape[2])}
        for is_open in every_set(form.shape[2]):
            match = costs[reduced.contracted(np.flatnonzero(is_open)).tobytes()]
            assert match <= cost_of(form, is_open) + 1e-12, seed
        for is_open in every_set(residue.shape[2]):
            if (cost := costs[is_open.tobytes()]) < math.inf:
                chosen = reduced.expanded(is_open)
                plan = plan_with(form, whole.sites[chosen], whole.levels[chosen])
                assert cost_plan(form, plan).total <= cost + 1e-12, seed
    assert shrunk > 40


@pytest.mark.parametrize(
    "changes",
    [
        {"delay_cost": 1e-9},
        {"capacity": [[3], [4]]},
        {"capacity": [[3, 9], [9, 9]], "fixed_cost": [1, 2]},
        {"access_cost": [[0, 0], [1, 2]]},
        {"access_cost": 3, "unserved_cost": 1},
        {"limits": Limits(max_utilization=0.4)},
        {"servers": 3, "server_cost": 1},
        {"demand": [[2, 2]] * 2, "access_cost": [[[0, 0], [0, 0]], [[0, 0], [1, 2]]]},
        {"capacity": [[9, 9]] * 2, "fixed_cost": [1, 3], "server_cost": [5, 0], "limits": Limits(budget=4)},
    ],
    ids=str,
)
def test_a_problem_in_which_more_than_reach_matters_is_no_covering(changes):
    settings = {"demand": [[2, 2]], "access_cost": 0, "delay_cost": 0, "capacity": [[9], [9]], "fixed_cost": 1}
    assert as_covering(Problem(**settings).form) is not None
    assert as_covering(Problem(**settings | changes).form) is None


def test_a_dearer_site_stays_if_it_takes_less_of_the_budget():
    problem = Problem(
        demand=[[1, 1]],
        access_cost=[[0, 0, np.inf], [np.inf, np.inf, 0]],
        delay_cost=0,
        capacity=[[9]] * 3,
        fixed_cost=[[1], [3], [3]],
        server_cost=[[5], [0], [0]],
        limits=Limits(budget=4),
    )
    assert reduce_covering(as_covering(problem.form), lambda: False).substitutes[0] == 0
    assert solve(problem).upper_bound == 9


def test_tabu_search_keeps_the_limits_and_knows_its_cost():
    for seed in range(40):
        if (whole := as_covering(drawn(seed).form)) is not None:
            search = TabuSearch(whole, whole.must_open, seed)
            for _ in range(40):
                search.step()
            if search.best is not None and whole.min_open <= whole.max_open and whole.must_open.sum() <= 1:
                cost = cost_of(whole.standard_form(), search.best)
                assert cost == pytest.approx(search.upper + whole.constant), seed


@pytest.mark.parametrize("backend", ["scip", "cp_sat"])
@pytest.mark.parametrize("problem", [fewest_sites(120, 30, 1, radius=28), most_covered(200, 40, radius=20, count=7)])
def test_every_way_through_gives_the_optimum_of_the_general_search(problem, backend):
    options = Options(gap=0, backend=backend)
    general = solve_along("no heuristics", problem, options)
    for path in "usual", "covering tree", "covering sub-MIP":
        result = solve_along(path, problem, options)
        assert (result.outcome, result.upper_bound) == ("optimal", general.upper_bound)
        assert "covering presolve" in result.statistics.techniques


@pytest.mark.parametrize("asked", [1, 30, 300, 1500])
def test_a_cancel_ends_each_phase_with_true_bounds(asked):
    calls = itertools.count()
    result = solve(fewest_sites(2000, 300), should_stop=lambda: next(calls) >= asked)
    assert result.stop_reason == "cancelled"
    assert (result.lower_bound or 0) <= 25 <= (result.upper_bound or 25)
