"""Stopping, repeating and resuming a solve, with each method on each back end."""

import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

from benchmarks import public
from benchmarks.families import uniform
from queuesite.solver import Options, Plan, Problem, solve
from queuesite.solver.generator import generate_clinics
from queuesite.solver.model.costing import cost_plan
from tests.shared_data import needs_shared
from tests.solver.proofs import every_rule, every_solver

GENEROUS_SECONDS = 30


@pytest.fixture(scope="module")
def endless():
    """No method closes this to a gap of 0 in any time that a test waits."""
    return uniform(600, 60, fixed_cost_ratio=10, load_ratio=0.8)


@pytest.fixture(scope="module")
def small():
    return uniform(8, 3, periods=1)


@pytest.fixture(scope="module", autouse=True)
def _compiled(small):
    solve(small)


def assert_honest(problem, result, stop_reason):
    assert result.stop_reason == stop_reason
    assert result.seconds < GENEROUS_SECONDS
    assert result.outcome == ("unknown" if result.plan is None else "feasible")
    if result.plan is not None:
        assert (result.lower_bound or 0) < result.upper_bound == cost_plan(problem, result.plan).total


@every_solver
@pytest.mark.parametrize("time_limit", [0, 0.02, 0.4])
def test_a_time_limit_leaves_honest_bounds(solver, endless, time_limit):
    assert_honest(endless, solve(endless, Options(gap=0, time_limit=time_limit, **solver)), "time_limit")


@every_solver
@pytest.mark.parametrize("delay", [0, 0.3])
def test_a_cancel_stops_the_solve_and_its_reports(solver, endless, delay):
    stop, reports = threading.Event(), []
    threading.Timer(delay, stop.set).start()
    before = set(threading.enumerate())
    options = Options(gap=0, time_limit=600, **solver)
    result = solve(endless, options, should_stop=stop.is_set, on_progress=lambda step, _: reports.append(step))
    assert_honest(endless, result, "cancelled")
    for thread in set(threading.enumerate()) - before:
        thread.join(GENEROUS_SECONDS)
        assert not thread.is_alive()
    assert tuple(reports) == result.iterations


@every_rule
@every_solver
@pytest.mark.parametrize("stop_reason", ["time_limit", "cancelled"])
def test_a_solve_with_staff_stops_under_every_rule(rule, solver, stop_reason):
    problem = generate_clinics(customers=500, sites=50, rule=rule).problem
    stop = threading.Event()
    timer = threading.Timer(0.15 if stop_reason == "cancelled" else 600, stop.set)
    timer.start()
    options = Options(gap=0, time_limit=0.15 if stop_reason == "time_limit" else 600, **solver)
    result = solve(problem, options, should_stop=stop.is_set)
    timer.cancel()
    assert_honest(problem, result, stop_reason)


@every_solver
def test_a_cancel_keeps_the_plan(solver, endless):
    problem, plans = endless if solver["method"] == "auto" else uniform(30, 6, periods=2, load_ratio=0.8), []
    result = solve(
        problem,
        Options(gap=0, **solver),
        on_progress=lambda _, plan: plans.append(plan),
        should_stop=lambda: any(plans),
    )
    assert result.stop_reason == "cancelled"
    assert result.plan is plans[-1] is not None


@every_solver
def test_one_thread_and_one_seed_give_one_answer(solver, small):
    first, second = (solve(small, Options(gap=1e-3, seed=7, **solver)) for _ in range(2))
    assert (first.lower_bound, first.upper_bound) == (second.lower_bound, second.upper_bound)
    assert np.array_equal(first.plan.levels, second.plan.levels)
    assert np.array_equal(first.plan.assignment, second.plan.assignment)


@every_solver
def test_a_solve_resumes_from_its_plan_and_bound(solver, small):
    rough = solve(small, Options(gap=0.2, **solver))
    result = solve(small, Options(threads=2, **solver), start=rough.plan, known_lower_bound=rough.lower_bound)
    assert result.outcome == "optimal"
    assert all(rough.lower_bound <= step.lower_bound for step in result.iterations)
    assert all(step.upper_bound <= rough.upper_bound for step in result.iterations)
    assert result.upper_bound == pytest.approx(solve(small).upper_bound, rel=1.001e-4)


@every_solver
def test_an_error_in_a_callback_reaches_the_caller(solver, small):
    def fail_on_a_plan(_, plan):
        if plan is not None:
            raise OSError("disk full")

    with pytest.raises(OSError, match="disk full"):
        solve(small, Options(**solver), on_progress=fail_on_a_plan)


@every_solver
@pytest.mark.parametrize("spare", [1e-3, 1e-6, 1e-8])
def test_a_site_may_be_loaded_almost_to_capacity(solver, spare):
    """No tangent reaches this load, and a fixed big M would forbid it."""
    problem = Problem(
        demand=[[0.4, 0.6]], access_cost=0, delay_cost=1e-9, capacity=[[1 + spare], [2]], fixed_cost=[[1], [3]]
    )
    result = solve(problem, Options(gap=1e-7, **solver))
    assert result.plan.levels.tolist() == [0, -1]
    assert result.lower_bound == pytest.approx(1 + 1e-9 / spare, rel=2e-7)


@every_solver
@pytest.mark.parametrize(("delay_cost", "cost"), [(0, 1), (1e-9, 3)])
def test_only_free_delay_lets_a_site_fill_up(solver, delay_cost, cost):
    problem = Problem(
        demand=[[0.1, 0.2]], access_cost=0, delay_cost=delay_cost, capacity=[[0.3], [1]], fixed_cost=[[1], [3]]
    )
    result = solve(problem, Options(**solver), start=Plan([0, -1], [[0, 0]]))
    assert (result.outcome, result.upper_bound) == ("optimal", pytest.approx(cost))


@needs_shared
@every_solver
@pytest.mark.parametrize(("collection", "name"), [("sssd", "sssd08-04"), ("orlib", "cap71")])
def test_a_published_optimum_is_proved(solver, collection, name):
    result = solve(public.load(collection, name), Options(gap=1e-6, **solver))
    assert result.outcome == "optimal"
    assert result.upper_bound == pytest.approx(public.published(collection)[name][0], rel=2e-6)


def test_the_back_ends_print_nothing_and_let_the_process_end():
    script = """
from queuesite.solver import Options, solve
from queuesite.solver.generator import generate
for backend in ("scip", "cp_sat"):
    for customers in (3, 200):
        solve(generate(customers=customers).problem, Options(method="paper", backend=backend, time_limit=0.7))
"""
    root = Path(__file__).parents[2]
    process = subprocess.run([sys.executable, "-c", script], capture_output=True, cwd=root, timeout=120, check=False)
    assert (process.returncode, process.stdout, process.stderr) == (0, b"", b"")
