"""The paper's random instances."""

import numpy as np
import pytest

from queuesite.solver.generator import generate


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
