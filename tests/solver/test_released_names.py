"""A program written for the released `app.solver` still runs."""

import dataclasses
import importlib

import queuesite.solver

RELEASED_FIELDS = {
    "Problem": "demand access_cost delay_cost capacity fixed_cost cv unserved_cost must_open mean_demand_size "
    "delay_basis limits",
    "Limits": "min_open_sites max_open_sites budget max_utilization max_mean_time_in_system",
    "Options": "gap time_limit method backend threads seed",
    "Plan": "levels assignment",
    "Iteration": "number seconds phase lower_bound upper_bound cuts",
    "Result": "outcome stop_reason plan lower_bound upper_bound gap seconds iterations",
}

released = importlib.import_module("app.solver")


def test_the_released_names_are_todays_and_keep_their_fields():
    assert set(released.__all__) == {*RELEASED_FIELDS, "solve"}
    assert all(getattr(released, name) is getattr(queuesite.solver, name) for name in released.__all__)
    for name, fields in RELEASED_FIELDS.items():
        assert set(fields.split()) <= {field.name for field in dataclasses.fields(getattr(released, name))}


def test_a_released_program_gets_the_same_answer():
    problem = released.Problem(
        demand=[[2, 3]],
        access_cost=[[1, 5], [4, 9]],
        delay_cost=6,
        capacity=[[10, 8], [4, 0]],
        fixed_cost=[[20, 15], [7, 0]],
        limits=released.Limits(max_utilization=0.6),
    )
    steps = []
    result = released.solve(
        problem,
        released.Options(gap=0, time_limit=60),
        start=released.Plan([0, 0], [[1, 0]]),
        known_lower_bound=1,
        on_progress=lambda step, plan: steps.append(step),
        should_stop=lambda: False,
    )
    assert (result.outcome, result.upper_bound, result.plan.levels.tolist()) == ("optimal", 31, [0, -1])
    assert tuple(steps) == result.iterations
    assert (problem.shape, problem.open_range, problem.delay_price.tolist()) == ((1, 2, 2, 2), (0, 2), [6])
    assert problem.max_load.round(9).tolist() == [[[6, 4.8], [2.4, 0]]]
