"""The paper's random instances, and networks of clinics."""

import numpy as np
import pytest

from queuesite.solver import Options, ServiceLevel, solve
from queuesite.solver.generator import CLINIC_TRAVEL_RATE, generate, generate_clinics


def test_one_seed_gives_one_instance():
    first, again, other = (generate(seed=seed).problem for seed in (1, 1, 2))
    assert np.array_equal(first.access_cost, again.access_cost)
    assert not np.array_equal(first.demand, other.demand)


def test_the_instance_follows_the_recipe():
    made = generate(customers=200, sites=8, periods=4, cv=0.5, delay_cost=7, fixed_cost_ratio=3, load_ratio=0.4)
    problem = made.problem
    distance = np.linalg.norm(made.customer_positions[:, None] - made.site_positions, axis=2)
    factor = problem.access_cost / distance
    assert problem.shape == (4, 200, 8, 5)
    assert (problem.demand.min(), problem.demand.max()) == pytest.approx((80, 120), abs=0.5)
    assert (factor.min(), factor.max()) == pytest.approx((0.3, 0.4), abs=1e-3)
    assert not np.allclose(factor[0], factor[1])
    assert 1.25 * problem.demand.sum(axis=1).mean() / problem.capacity[:, 2].sum() == pytest.approx(0.4)
    assert problem.capacity[0] / problem.capacity[0, 2] == pytest.approx([0.5, 0.75, 1, 1.25, 1.5])
    assert problem.fixed_cost[0] / problem.fixed_cost[0, 2] == pytest.approx([0.6, 0.85, 1, 1.15, 1.35])
    assert problem.fixed_cost[:, 2] == pytest.approx(3 * np.hypot(*(made.site_positions - 50).T))
    assert (set(problem.cv.flat), set(problem.delay_cost)) == ({0.5}, {7})


def test_clinics_have_doctors_hours_a_wage_and_a_promise():
    made = generate_clinics(customers=100, sites=10, servers=8, rule="nearest")
    problem = made.problem
    distance = np.linalg.norm(made.customer_positions[:, None] - made.site_positions, axis=2)
    assert (problem.shape, problem.assignment_rule) == ((3, 100, 10, 4), "nearest")
    assert problem.servers[0].tolist() == [2, 4, 6, 8]
    assert (set((problem.capacity / problem.servers).flat), set(problem.server_cost.flat)) == ({4}, {60})
    assert (problem.duration.tolist(), problem.limits.service_level) == ([3, 6, 3], ServiceLevel(0.8, 1 / 3))
    assert problem.nearness[2] == pytest.approx(distance)
    assert problem.access_cost == pytest.approx(CLINIC_TRAVEL_RATE * distance * problem.demand[:, :, None])


def test_clinics_that_choose_no_staff_pay_for_all_of_it_as_a_fixed_cost():
    staffed, unstaffed = (generate_clinics(staffed=staffed, seed=3).problem for staffed in (True, False))
    assert np.isnan(unstaffed.server_cost).all()
    assert np.array_equal(staffed.access_cost, unstaffed.access_cost)
    assert unstaffed.fixed_cost == pytest.approx(staffed.fixed_cost + 12 * staffed.server_cost * staffed.servers)
    assert not np.array_equal(staffed.demand, generate_clinics(seed=4).problem.demand)


@pytest.mark.parametrize(
    "size",
    [{}, {"customers": 5, "sites": 6}, {"customers": 30, "sites": 1}, {"periods": 1}, {"periods": 24, "servers": 30}],
    ids=str,
)
def test_clinics_of_any_size_fill_a_day_and_have_a_plan(size):
    problem = generate_clinics(**{"customers": 40, "sites": 5} | size).problem
    assert problem.duration.sum() == pytest.approx(12)
    assert solve(problem, Options(gap=1)).plan is not None
