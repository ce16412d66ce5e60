import math
from collections import Counter
from typing import get_args

import pytest
from pytest import approx

from queuesite.documents.given import GivenPlan
from queuesite.documents.plan import RuleName
from queuesite.documents.reading import parse_instance
from queuesite.documents.studies import parse_evaluate
from queuesite.documents.validation import validated
from queuesite.network.bridge import Network
from queuesite.planning.assigning import assignment_instance
from queuesite.planning.evaluation import evaluate
from queuesite.planning.solving import solve_instance
from queuesite.solver.model.costing import cost_plan
from tests.documents.samples import (
    ABSENT,
    BOTH_SITES,
    BOTH_SITES_COST,
    TOWN,
    TOWN_OPTIMUM,
    edited,
    faults_of,
    mixed_data,
    random_plan,
    town,
)


def given(edits=None):
    return validated(GivenPlan, edited(BOTH_SITES, edits or {}))


def places(evaluation):
    return [(one.rule, one.site, one.customer, one.period) for one in evaluation.violations]


def test_a_good_plan_is_costed():
    evaluation = evaluate(town(), given())
    assert (evaluation.total_cost, evaluation.feasible, evaluation.violations) == (approx(BOTH_SITES_COST), True, [])


def test_a_plan_that_breaks_only_limits_keeps_its_cost():
    limits = {"max_open_sites": 1, "budget": 44, "max_utilization": 0.4, "max_mean_time_in_system": 0.04}
    evaluation = evaluate(town(limits=limits), given())
    assert evaluation.total_cost == approx(BOTH_SITES_COST)
    assert places(evaluation) == [
        ("max_open_sites", None, None, None),
        ("budget", None, None, None),
        ("max_utilization", "west", None, "night"),
        ("max_mean_time_in_system", "west", None, "night"),
        ("max_utilization", "east", None, "day"),
        ("max_utilization", "east", None, "night"),
    ]


@pytest.mark.parametrize(
    ("edits", "place", "part"),
    [
        ({"/assignments/night/bob": "west"}, ("capacity", "west", None, "night"), "delay"),
        ({"/assignments/day/bob": "west"}, ("capacity", "west", None, "day"), "delay"),
        ({"/assignments/day/bob": None}, ("must_be_served", None, "bob", "day"), "unserved"),
        ({"/assignments/day/bob": ABSENT}, ("unassigned", None, "bob", "day"), "unserved"),
        ({"/sites/1": ABSENT}, ("closed_site", "east", "bob", "day"), "access"),
    ],
)
def test_a_cost_with_no_finite_value_is_null(edits, place, part):
    evaluation = evaluate(town(), given(edits))
    assert places(evaluation)[0] == place
    assert evaluation.total_cost is None
    assert [name for name, cost in evaluation.costs if cost is None] == [part]


def test_there_are_violations_exactly_where_the_solver_would_reject_the_plan():
    feasible, broken = Counter(), set()
    for seed in range(400):
        instance = parse_instance(mixed_data(seed))
        plan = validated(GivenPlan, random_plan(instance, seed))
        network, evaluation = Network(instance), evaluate(instance, plan)
        cost = cost_plan(network.problem, network.decisions(plan)).total
        assert evaluation.feasible == math.isfinite(cost), seed
        assert not evaluation.feasible or evaluation.total_cost == cost
        feasible[instance.assignment_rule] += evaluation.feasible
        broken |= {violation.rule for violation in evaluation.violations}
    assert min(feasible.values()) > 0
    assert broken == set(get_args(RuleName)) - {"no_assignment", "unassigned"}


def test_sites_alone_get_the_best_assignment_even_past_the_budget():
    instance, sites = town(limits={"budget": 30}), given({"/assignments": ABSENT})
    evaluation = evaluate(instance, sites)
    assert (evaluation.assignment, evaluation.assignments) == ("optimal", BOTH_SITES["assignments"])
    assert [violation.rule for violation in evaluation.violations] == ["budget"]
    assert solve_instance(assignment_instance(instance, sites)).upper_bound == approx(evaluation.total_cost)


def test_sites_that_cannot_keep_a_promise_are_still_assigned():
    evaluation = evaluate(town(limits={"max_utilization": 0.45}), GivenPlan(sites=[{"id": "west", "level": "big"}]))
    assert (evaluation.assignment, evaluation.total_cost) == ("infeasible", approx(TOWN_OPTIMUM))
    assert [violation.rule for violation in evaluation.violations] == ["no_assignment", "max_utilization"]


def test_sites_that_are_too_small_say_so():
    evaluation = evaluate(town(), GivenPlan(sites=[{"id": "west", "level": "small"}]))
    assert (evaluation.total_cost, evaluation.costs.fixed, evaluation.assignments) == (None, 20, {})
    assert "demand 50" in evaluation.violations[0].detail


def test_our_own_output_is_good_input():
    result = solve_instance(town())
    for output in (result, result.plan, evaluate(town(), GivenPlan.of(result.plan))):
        request = parse_evaluate({"instance": TOWN, "plan": output.model_dump(mode="json")})
        assert evaluate(request.instance, request.plan).total_cost == result.upper_bound


@pytest.mark.parametrize(
    ("edits", "pointer"),
    [
        ({"/plan/sites/0/id": "north"}, "/plan/sites/0/id"),
        ({"/plan/sites/0/level": "huge"}, "/plan/sites/0/level"),
        ({"/plan/sites/1": {"id": "west", "level": "big"}}, "/plan/sites/1/id"),
        ({"/plan/assignments/noon": {}}, "/plan/assignments/noon"),
        ({"/plan/assignments/day/ann": "north"}, "/plan/assignments/day/ann"),
        ({"/plan": {"plan": None, "outcome": "infeasible"}}, "/plan"),
        ({"/instance/customers/1/id": "ann"}, "/instance/customers/1/id"),
    ],
)
def test_faults_point_into_the_request(edits, pointer):
    [fault] = faults_of(parse_evaluate, edited({"instance": TOWN, "plan": BOTH_SITES}, edits))
    assert fault.pointer == pointer
