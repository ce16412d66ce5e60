"""The queueing formulas, against known cases and a simulated queue."""

import numpy as np
import pytest

from queuesite.solver.queueing import mean_in_system, utilization_at


def test_known_queues():
    assert mean_in_system([0, 0.5, 0.9], 1) == pytest.approx([0, 1, 9])
    assert mean_in_system(0.5, 0) == pytest.approx(0.75)
    assert mean_in_system([1, 1.5], 1).tolist() == [np.inf, np.inf]


@pytest.mark.parametrize("cv", [0.5, 1.5])
def test_the_formula_matches_a_simulated_queue(cv):
    random, requests, utilization = np.random.default_rng(0), 1_000_000, 0.6
    service = random.gamma(cv**-2, cv**2, requests)
    backlog = np.cumsum(service - random.exponential(1 / utilization, requests))
    waits = backlog - np.minimum.accumulate(np.minimum(backlog, 0))
    assert utilization * (waits.mean() + 1) == pytest.approx(mean_in_system(utilization, cv), rel=0.02)


@pytest.mark.parametrize("cv", [0, 1, 3])
def test_utilization_at_inverts_the_time_in_the_system(cv):
    utilization = np.array([0.01, 0.5, 0.999])
    assert utilization_at(mean_in_system(utilization, cv) / utilization, cv) == pytest.approx(utilization)
    assert utilization_at([0.5, 1], cv).tolist() == [0, 0]
