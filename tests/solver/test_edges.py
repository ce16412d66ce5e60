"""Small problems, each made so that one step of the solver decides it."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from benchmarks.families import changed
from queuesite.solver import Limits, Options, Plan, Problem, solve
from queuesite.solver.auto import solve_auto
from queuesite.solver.lagrangian.presolve.dominance import symmetry_classes
from queuesite.solver.mip.paper import solve_paper
from queuesite.solver.model.costing import cost_plan
from queuesite.solver.tracker import Tracker
from tests.referee.case import case_of
from tests.referee.variants import Trial, Variant
from tests.solver.auto_paths import PATHS
from tests.solver.proofs import every_solver


def one_period(demand, capacity, **fields):
    """Unless told otherwise, each level costs 1 and nothing else has a cost."""
    free = {"access_cost": 0, "delay_cost": 0, "fixed_cost": 1}
    return Problem(demand=[demand], capacity=np.atleast_2d(capacity), **free | fields)


MET_EXACTLY = {
    "capacity": one_period([0.1, 0.2], 0.3),
    "utilization": one_period([0.1, 0.2], 0.5, limits=Limits(max_utilization=0.6)),
    "time at a light load": one_period(
        [0.0001], 0.3001, mean_demand_size=2.1, limits=Limits(max_mean_time_in_system=7)
    ),
    "time near saturation": one_period([333333.3] * 3, 1000000.0, limits=Limits(max_mean_time_in_system=10)),
    "time with one digit to spare": one_period([0.1, 0.2], 0.300001, limits=Limits(max_mean_time_in_system=1e6)),
    "budget of one level": one_period([1], 1, fixed_cost=0.3, limits=Limits(budget=0.3)),
    "capacity of two sites": one_period([0.3], [[0.1], [0.2]], assignment_rule="split"),
    "budget": one_period([1], [[1], [1]], fixed_cost=[[0.1], [0.2]], must_open=True, limits=Limits(budget=0.3)),
}


@every_solver
@pytest.mark.parametrize("limit", MET_EXACTLY)
def test_a_limit_that_is_met_exactly_in_decimals_is_met(solver, limit):
    assert solve(MET_EXACTLY[limit], Options(**solver)).outcome == "optimal"


def searched(form, path):
    method = solve_paper if path == "paper" else partial(solve_auto, parameters=PATHS[path])
    tracker = Tracker(form, Options(gap=0))
    method(tracker, None)
    assert tracker.proved
    assert not tracker.is_contradicted
    return tracker


@pytest.mark.parametrize("rule", ["per_period", "fixed", "nearest"])
@pytest.mark.parametrize("path", ["usual", "no heuristics", "paper"])
def test_the_costing_alone_decides_what_fits_to_the_last_digit(rule, path):
    """The caps and the budget are cut down to the best plan's own sums, and then one cap by one digit more."""
    for seed in range(3 if path == "paper" else 12):
        random = np.random.default_rng(seed)
        form = Problem(
            demand=random.uniform(1, 9, (1 + (rule == "fixed"), 9)),
            access_cost=random.uniform(0, 9, (9, 3)),
            delay_cost=0,
            capacity=np.full((3, 1), 80),
            fixed_cost=random.uniform(0, 1, (3, 1)),
            unserved_cost=4,
            assignment_rule=rule,
        ).form
        best = searched(form, "usual").costing
        caps = best.loads[..., None].copy()
        exact = replace(form, max_load=caps.copy(), max_spend=best.fixed)
        assert searched(exact, path).upper == best.total, seed
        fullest = np.unravel_index(caps.argmax(), caps.shape)
        caps[fullest] = np.nextafter(caps[fullest], 0)
        barely_less = searched(replace(form, max_load=caps.copy()), path)
        caps[fullest] *= 1 - 1e-6
        assert best.total < barely_less.upper == searched(replace(form, max_load=caps), "usual").upper, seed


def test_a_load_does_not_depend_on_the_order_of_its_customers():
    for demand in [0.1, 0.2, 0.3], [0.3, 0.2, 0.1]:
        assert cost_plan(one_period(demand, 1), Plan([0], [[0, 0, 0]])).loads.tolist() == [[0.6]]


def two_levels(demand=(3, 3), **fields):
    """One site, whose levels cost the same. The second is the better, though it looks no better in some respects."""
    return one_period(list(demand), **{"capacity": [[10, 10]], "delay_cost": 10} | fields)


def two_sites(**fields):
    """One of them is enough. The second is the better, though it is the first one's twin in most respects."""
    same = {"demand": [[3, 3]] * 2, "access_cost": 1, "delay_cost": 1, "capacity": [[9], [9]], "fixed_cost": 20}
    return Problem(**same | fields)


LOOK_ALIKES = {
    "one fast server beats five that add up to more": two_levels(capacity=[[10, 11, 10]], servers=[[2, 5, 1]]),
    "steady service beats more capacity": two_levels(capacity=[[10.5, 10]], cv=[[2, 0]]),
    "a lower wage beats more capacity": two_levels(capacity=[[11, 10]], server_cost=[[50, 1]]),
    "a larger level of the same servers": two_levels(capacity=[[8, 12]], servers=[[2, 3]], server_cost=1),
    "servers of one speed and another cv": two_levels(servers=2, server_cost=1, cv=[[2, 0]]),
    "servers of one speed and another wage": two_levels(servers=2, server_cost=[[9, 1]]),
    "equal levels": two_levels(),
    "twins but for the fixed cost": two_sites(fixed_cost=[[21], [20]]),
    "twins but for the cv": two_sites(cv=[[1.2], [1]]),
    "twins but for a later period": two_sites(access_cost=[[[1, 1]], [[2, 1]]]),
    "demands that are nearly whole": one_period([1000.4, 1000.4], [[2000.9, 3000]], fixed_cost=[[1, 2]]),
    "demands with a common unit, split": one_period(
        [2, 2, 2], [[3], [3], [6]], fixed_cost=[[1], [1], [3]], assignment_rule="split"
    ),
}


@pytest.mark.parametrize("name", LOOK_ALIKES)
def test_nothing_is_merged_or_dropped_that_differs(name):
    trial = Trial(case_of(LOOK_ALIKES[name]))
    for variant in Variant(gap=0), Variant(gap=0, path="short duals"), Variant(gap=0, method="paper"):
        trial.run(variant)


@pytest.mark.parametrize(
    "field", ["fixed_cost", "cv", "capacity", "servers", "server_cost", "must_open", "access_cost"]
)
def test_sites_that_differ_in_one_entry_are_not_interchangeable(field):
    twins = two_sites(servers=2, server_cost=1)
    values = getattr(twins, field).copy()
    values.flat[-1] += True
    assert symmetry_classes(twins.form).tolist() == [0, 0]
    assert symmetry_classes(changed(twins, **{field: values}).form).tolist() == [0, 1]


def test_no_sites_are_interchangeable_under_nearest_since_ties_go_to_the_first():
    assert symmetry_classes(two_sites(assignment_rule="nearest").form).tolist() == [0, 1]


def test_the_cheaper_plan_is_known_where_a_huge_cost_rounds_both_totals_alike():
    problem = one_period([1], [[2, 2]], fixed_cost=[[2, 1]], access_cost=1e18)
    dear, cheap = (cost_plan(problem, Plan([level], [[0]])) for level in range(2))
    assert (dear.total == cheap.total, cheap.is_cheaper_than(dear), dear.is_cheaper_than(cheap)) == (True, True, False)


@every_solver
def test_a_tie_under_nearest_goes_to_the_first_site(solver):
    problem = one_period([1, 1], [[5], [5]], access_cost=[[1, 1], [2, 1]], must_open=True, assignment_rule="nearest")
    assert solve(problem, Options(**solver)).plan.assignment.tolist() == [[0, 1]]


def test_rounding_lifts_no_bound_above_a_plan_that_costs_nothing():
    problem = Problem(
        demand=np.zeros((2, 9)),
        access_cost=np.where([[1, 1], [1, 1], [1, 0], [0, 1], [1, 0], [0, 1], [1, 0], [0, 1], [1, 1]], 0, np.inf),
        delay_cost=[0.002, 1e-6],
        duration=[2.1, 0.03],
        capacity=[[414, 567, 324], [603, 468, 459]],
        fixed_cost=[[0, 0.9, 0.6], [1.2, 0, 0.9]],
        cv=3,
        servers=[[3, 2, 3], [2, 2, 1]],
        assignment_rule="fixed",
    )
    assert searched(problem.form, "no heuristics").upper == 0
