"""The dynamic program over whole loads, against every assignment."""

import itertools
import math

import numpy as np
import pytest

from benchmarks import public
from queuesite.solver import Options, Plan, Problem, solve
from queuesite.solver.lagrangian.assignment.node import block_node
from queuesite.solver.lagrangian.presolve.presolving import presolve
from queuesite.solver.lagrangian.whole_loads.dynamic_program import DynamicProgram
from queuesite.solver.lagrangian.whole_loads.relaxation import best_prices, priced, whole_loads
from queuesite.solver.lagrangian.work import WorkCounter
from queuesite.solver.model.costing import cost_plan
from queuesite.solver.model.queueing import mean_in_system


def drawn(seed):
    """One block: every site is open, and each customer keeps one of them."""
    random = np.random.default_rng(seed)
    periods, customers, sites = random.integers([1, 4, 2], [3, 9, 5])
    demand = random.integers(0, 9, (periods, customers)) * random.choice([1, 0.1, 3.5])
    capacity = random.uniform(0.7, 1.3, (sites, 1))
    capacity *= demand.sum(axis=1).max() / capacity.sum() * random.choice([1.1, 1.3, 2]) or 1
    access_cost = random.uniform(0, 10, (customers, sites))
    return Problem(
        demand=demand,
        access_cost=np.where(access_cost > 9, np.inf, access_cost),
        delay_cost=random.choice([0, 0.3, 5]),
        capacity=capacity,
        fixed_cost=0,
        servers=random.choice([1, 3]),
        assignment_rule="fixed",
    )


def optimum(problem):
    form = problem.form
    _, customers, sites, _ = form.shape
    choices = np.array(list(itertools.product(range(sites), repeat=customers)))
    loads = np.einsum("tc,acs->ats", form.demand, choices[:, :, None] == np.arange(sites))
    fits = (loads <= form.max_load[..., 0]).all(axis=(1, 2))
    delay = form.delay_price[0] * mean_in_system(form.queues.at((slice(None), 0)), loads[fits]).sum(axis=(1, 2))
    access = form.access_cost.sum(axis=0)[np.arange(customers), choices[fits]].sum(axis=1)
    return (access + delay).min(initial=math.inf)


def block(problem):
    model = presolve(problem.form).model
    rows = np.arange(len(model.demand), dtype=np.int32)
    return block_node(model, rows, np.arange(model.knapsacks, dtype=np.int32), model.curves[:, 0], rows * 0.0)


def test_every_beam_bounds_the_optimum_and_a_wide_one_finds_it_at_any_prices():
    solved = dropped = 0
    for seed in range(45):
        problem = drawn(seed)
        node = block(problem)
        least = optimum(problem)
        loads = whole_loads(node.model, 1000) if node is not None and len(node.rows) else None
        if loads is None or (best := best_prices(loads)) is None:
            assert least == math.inf or not len(node.rows), seed
            continue
        for prices in best, best + np.random.default_rng(seed).normal(0, 0.5, len(best)):
            program = DynamicProgram(loads, priced(loads, prices))
            assert program.bound <= priced(loads, best).bound + 1e-6
            for width, cutoff in itertools.product([1, 4, 10**6], [1e9, min(least, 1e9) * 1.001, least * 0.95]):
                outcome = program.run(lambda cost, cutoff=cutoff: min(cost, cutoff, 1e9), width, WorkCounter())
                assert outcome.bound <= least * (1 + 1e-12), seed
                dropped += not outcome.is_complete
                if outcome.is_complete:
                    assert outcome.bound >= min(least, cutoff, 1e9) * (1 - 1e-9), seed
                if outcome.is_complete and least < cutoff:
                    sites = node.assignment(node.model.knapsack[outcome.pairs])
                    plan = Plan(np.zeros(problem.shape[2]), np.broadcast_to(sites, problem.demand.shape))
                    assert cost_plan(problem, plan).total == pytest.approx(least), seed
                    solved += 1
    assert solved > 150
    assert dropped > 50


def test_demands_without_a_grain_are_left_to_branch_and_bound():
    settings = {"access_cost": 1, "delay_cost": 1, "capacity": [[9], [9]], "fixed_cost": 0}
    assert whole_loads(block(Problem(demand=[[0.3, 0.7, 1.1]], **settings)).model, 1000) is not None
    assert whole_loads(block(Problem(demand=[[0.3, 0.7, 1.1 + 1e-13]], **settings)).model, 1000) is None


@pytest.mark.skipif(not public.SLOW_CASES.is_dir(), reason="the shared cases are absent")
def test_the_slow_cases_are_proved_at_their_known_costs():
    for name, cost in public.slow_cases().items():
        result = solve(public.read(public.SLOW_CASES / f"{name}.json"), Options(time_limit=60))
        assert result.outcome == "optimal"
        assert cost is None or result.lower_bound <= cost <= result.upper_bound * (1 + 1e-12)
