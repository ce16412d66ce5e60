import pytest
from pytest import approx

from queuesite.documents.given import GivenPlan
from queuesite.planning.evaluation import evaluate
from queuesite.planning.simulation import simulate_plan
from tests.documents.samples import surgery, town

ALL_WEST = GivenPlan(
    sites=[{"id": "west", "level": "big"}],
    assignments={period: {"ann": "west", "bob": "west"} for period in ("day", "night")},
)


def simulated(instance, **options):
    return simulate_plan(instance, evaluate(instance, ALL_WEST), **options)


@pytest.mark.parametrize("cv", [0, 1.5])
def test_the_queueing_formula_agrees_with_simulation(cv):
    """The interval is narrow enough to tell cv from its square, and a wait from a time in the system."""
    day = next(simulated(town({"/sites/0/levels/1/cv": cv}, mean_demand_size=3), requests=40_000, seed=1))
    assert day.low <= day.predicted_wait <= day.high
    assert (day.low, day.high) == approx((day.predicted_wait, day.predicted_wait), rel=0.15)


def test_one_seed_gives_one_answer():
    first, again, other = (list(simulated(town(), requests=200, seed=seed)) for seed in (1, 1, 2))
    assert first == again != other


def test_a_full_site_is_not_simulated_and_a_nearly_full_one_is_flagged():
    day, night = simulated(town({"/sites/0/levels/1/capacity": 50, "/periods/1/delay_cost": 0}), requests=200)
    assert day.too_short
    assert (night.predicted_wait, night.simulated_wait, night.requests) == (None, None, 0)


def test_several_servers_and_the_share_seen_in_time_agree_with_simulation():
    instance = surgery(mean_demand_size=0.5, limits={"service_level": {"share": 0.5, "within": 0.05}})
    plan = evaluate(
        instance,
        GivenPlan(sites=[{"id": "Central"}], shares={"rest": {"north": {"Central": 1}, "south": {"Central": 1}}}),
    )
    [rest] = simulate_plan(instance, plan, requests=30_000, seed=1)
    assert (rest.servers, rest.approximate) == (3, [])
    assert rest.low <= rest.predicted_wait <= rest.high < 1.3 * rest.predicted_wait
    assert rest.service_level_low <= rest.predicted_service_level <= rest.service_level_high
    assert rest.service_level_high - rest.service_level_low < 0.08
