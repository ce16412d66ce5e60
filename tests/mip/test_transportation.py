"""The convex transportation problem, at sizes beyond the referee's."""

import math

import numpy as np
import pytest
from scipy.optimize import linprog

from queuesite.solver.mip.transportation import TransportationProblem
from queuesite.solver.model.curve import Curve
from queuesite.solver.model.queueing import Queue, mean_in_system, slope

CUSTOMERS = 40
SITES = 7


def drawn(seed, delay_price, spare=1.25):
    random = np.random.default_rng(seed)
    demand = random.uniform(1, 9, CUSTOMERS)
    costs = np.round(random.uniform(0, 30, (CUSTOMERS, SITES + 1)), seed % 3)
    costs[random.random(CUSTOMERS) < 0.7, -1] = np.inf
    capacity = random.dirichlet(np.full(SITES, 4)) * demand.sum() * spare
    queues = Queue(random.choice([1.0, 3.0, 20.0], SITES), capacity, random.choice([0.5, 1, 2], SITES))
    max_load = capacity * random.choice([0.85, 1 - 1e-9], SITES)
    return {"costs": costs, "demand": demand, "curves": Curve(*queues, np.full(SITES, delay_price), max_load)}


def solved(data):
    subproblem = TransportationProblem(**data)
    subproblem.solve(0.0, lambda: False)
    return subproblem


@pytest.mark.parametrize("delay_price", [0.0, 1e-3, 8.0])
@pytest.mark.parametrize("seed", range(4))
def test_the_bound_meets_the_cost_and_no_linear_program_finds_a_descent(seed, delay_price):
    """A convex cost is least where its linearization is."""
    data = drawn(seed, delay_price)
    subproblem = solved(data)
    shares = subproblem.shares
    loads = data["demand"] @ shares[:, :-1]
    assert shares.sum(axis=1) == pytest.approx(1, rel=1e-15)
    assert (loads <= data["curves"].max_load).all()
    costs = np.nan_to_num(data["costs"], posinf=1e6)
    cost = (shares * costs).sum() + delay_price * mean_in_system(data["curves"], loads).sum()
    assert cost * (1 - 1e-10) <= subproblem.bound <= cost * (1 + 1e-14)

    gradient = costs + np.outer(data["demand"], np.append(delay_price * slope(data["curves"], loads), 0))
    carried = np.kron(data["demand"], np.eye(SITES + 1))[:-1]
    whole = np.kron(np.eye(CUSTOMERS), np.ones(SITES + 1))
    descent = linprog(gradient.ravel(), carried, data["curves"].max_load, whole, np.ones(CUSTOMERS))
    assert descent.fun == pytest.approx((gradient * shares).sum(), rel=1e-4)


def test_demand_that_does_not_fit_names_customers_who_need_more_than_their_sites_hold():
    data = drawn(0, 1.0, spare=0.5)
    subproblem = solved(data)
    assert (subproblem.shares, subproblem.bound) == (None, math.inf)
    reach = np.isfinite(data["costs"][subproblem.confined]).any(axis=0)
    assert data["demand"][subproblem.confined].sum() > data["curves"].max_load[reach[:-1]].sum()
    assert not reach[-1]


def test_an_interrupted_solve_goes_on_later():
    data = drawn(1, 8.0)
    subproblem = TransportationProblem(**data)
    answers = iter([False] * 5)
    subproblem.solve(0.0, lambda: next(answers, True))
    assert subproblem.shares is None
    subproblem.solve(0.0, lambda: False)
    assert subproblem.bound == pytest.approx(solved(data).bound, rel=1e-10)
