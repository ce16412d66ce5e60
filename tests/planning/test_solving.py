import json
import time
from types import SimpleNamespace

import pytest
from pytest import approx

from queuesite.documents.reading import parse_instance, read_instance
from queuesite.documents.result import ResultDocument
from queuesite.network.bridge import Network
from queuesite.planning import assigning, clock
from queuesite.planning.history import Resume
from queuesite.planning.solving import solve_instance
from tests.documents.samples import BOTH_SITES, BOTH_SITES_COST, TOWN_OPTIMUM, has_plan, random_data, town
from tests.shared_data import SHARED, needs_shared, plan_checker


def test_every_reported_upper_bound_is_the_cost_of_its_plan():
    steps = []
    result = solve_instance(town(start=BOTH_SITES), on_progress=steps.append)
    assert (result.outcome, result.upper_bound) == ("optimal", approx(TOWN_OPTIMUM))
    assert [step.iteration for step in steps] == result.iterations
    assert all(step.plan().total_cost == step.iteration.upper_bound for step in steps)
    assert [step for step in steps if step.improved][-1].plan() == result.plan
    assert steps[-1].saving() == result.saving
    assert ResultDocument.model_validate_json(result.model_dump_json()) == result


@pytest.mark.parametrize("start", [BOTH_SITES, {"sites": BOTH_SITES["sites"]}])
def test_the_saving_is_against_the_start(start):
    saving = solve_instance(town(start=start)).saving
    assert (saving.start_cost, saving.amount) == approx((BOTH_SITES_COST, BOTH_SITES_COST - TOWN_OPTIMUM))
    assert saving.share == approx(1 - TOWN_OPTIMUM / BOTH_SITES_COST)


def test_a_start_that_breaks_a_rule_is_costed_but_not_returned():
    result = solve_instance(town({"/sites/0/must_close": True}, start=BOTH_SITES))
    assert [site.id for site in result.plan.sites] == ["east"]
    assert result.saving.amount < 0
    assert [violation.rule for violation in result.saving.violations] == ["must_close"]


def test_assigning_customers_to_a_start_is_progress_with_no_lower_bound():
    steps = []
    result = solve_instance(town(start={"sites": BOTH_SITES["sites"]}), on_progress=steps.append)
    assigning = [step for step in steps if step.iteration.phase == "start"]
    assert assigning[-1].plan().total_cost == assigning[-1].iteration.upper_bound == approx(BOTH_SITES_COST)
    assert {step.iteration.lower_bound for step in assigning} == {None}
    assert [iteration.number for iteration in result.iterations] == list(range(1, len(steps) + 1))
    uppers = [iteration.upper_bound for iteration in result.iterations]
    assert uppers == sorted(uppers, reverse=True)


@pytest.mark.parametrize("why", ["it breaks a rule", "a better plan is stored"])
def test_the_assignment_to_a_start_is_not_progress_where(why):
    limits = {"max_open_sites": 1} if why == "it breaks a rule" else {}
    resume = None if limits else Resume(solve_instance(town()).plan, iterations=3)
    result = solve_instance(town(start={"sites": BOTH_SITES["sites"]}, limits=limits), resume=resume)
    assert "start" not in [iteration.phase for iteration in result.iterations]
    assert result.saving.start_cost == approx(BOTH_SITES_COST)


def test_no_search_is_prepared_for_a_start_once_the_time_is_up(monkeypatch):
    monkeypatch.setattr(assigning, "check_feasibility", lambda _: pytest.fail("the search was prepared"))
    result = solve_instance(town(start={"sites": BOTH_SITES["sites"]}), resume=Resume(seconds=300.0))
    assert (result.stop_reason, result.saving.assignment) == ("time_limit", "unknown")


def test_the_clock_stands_still_while_the_solver_loads(monkeypatch):
    hours = []
    monkeypatch.setattr(clock, "load_method", lambda _: hours.append(1))
    monkeypatch.setattr(clock, "time", SimpleNamespace(perf_counter=lambda: time.perf_counter() + 3600 * len(hours)))
    result = solve_instance(town())
    assert hours
    assert (result.outcome, result.solve_seconds < 3600) == ("optimal", True)


def test_a_stop_keeps_the_plan_at_hand():
    result = solve_instance(town(start=BOTH_SITES), should_stop=lambda: True)
    assert (result.status, result.outcome, result.stop_reason) == ("cancelled", "feasible", "cancelled")
    assert result.plan.total_cost <= BOTH_SITES_COST + 1e-9


def test_a_resumed_solve_carries_on_its_numbers_and_keeps_its_bounds_with_no_time_left():
    stored = solve_instance(town()).plan
    result = solve_instance(town(start=BOTH_SITES), resume=Resume(stored, 50.0, seconds=300.0, iterations=7))
    assert (result.stop_reason, result.lower_bound, result.plan) == ("time_limit", 50, stored)
    assert result.iterations[0].number == 8
    assert result.solve_seconds >= result.iterations[0].seconds >= 300
    assert result.saving.start_cost == approx(BOTH_SITES_COST)


@needs_shared
@pytest.mark.parametrize("seed", range(30))
def test_results_satisfy_the_independent_checker(seed):
    data = random_data(seed)
    instance = parse_instance(data)
    result = solve_instance(instance)
    assert result.outcome == ("optimal" if has_plan(Network(instance)) else "infeasible")
    if result.plan is not None and all(map(any, zip(*(one["demand"] for one in data["customers"]), strict=True))):
        assert plan_checker().check_result(data, result.model_dump(mode="json")) == approx(result.upper_bound)


@needs_shared
def test_the_public_instances_read_back_unchanged():
    paths = sorted(SHARED.glob("data/*/*.json"))
    assert paths
    for path in paths[::6]:
        assert read_instance(path.read_bytes()).as_data()["access_cost"] == json.loads(path.read_text())["access_cost"]
