import csv
import io

import pytest
from pytest import approx

from queuesite.documents.given import GivenPlan
from queuesite.documents.reading import parse_instance, read_instance
from queuesite.documents.studies import Grid, parse_evaluate, parse_scenario, parse_sweep
from queuesite.planning.comparing import compare_plans
from queuesite.planning.evaluation import evaluate
from queuesite.planning.parallel_sweep import solve_points
from queuesite.planning.scenarios import scenario_instance
from queuesite.planning.solving import solve_instance
from queuesite.planning.sweep_table import sweep_csv
from queuesite.planning.sweeps import point_instance, sweep_points
from tests.documents.samples import BOTH_SITES, BOTH_SITES_COST, TOWN, TOWN_OPTIMUM, faults_of, random_data, town


def scenario(instance, changes, plan=None, **fields):
    return scenario_instance(instance, parse_scenario({"changes": changes, **fields}), plan)


def test_a_scenario_is_the_instance_that_one_would_write_by_hand():
    parent = town({"/sites/0/must_open": True}, limits={"budget": 99, "max_open_sites": 1}, webhook_url="http://a.test")
    changes = {"demand_scale": [2, 0.5], "delay_cost": 4, "cv": 0, "open": ["east"], "close": ["west"]}
    changed = scenario(parent, changes | {"limits": {"budget": None, "min_open_sites": 1}}, options={"seed": 5})
    edits = {"/customers/0/demand": [20, 10], "/customers/1/demand": [60, 15]}
    edits |= {"/periods/0/delay_cost": 4, "/periods/1/delay_cost": 4}
    edits |= {"/sites/0/levels/0/cv": 0, "/sites/0/levels/1/cv": 0, "/sites/1/levels/0/cv": 0}
    edits |= {"/sites/0/must_close": True, "/sites/1/must_open": True}
    by_hand = town(edits, limits={"min_open_sites": 1, "max_open_sites": 1}, options={"seed": 5})
    assert read_instance(changed.as_json()).model_dump() == by_hand.model_dump()
    assert parent.sites[0].must_open


def test_a_scenario_starts_from_the_parents_plan_and_can_beat_its_bound():
    parent = solve_instance(town())
    result = solve_instance(scenario(town(), {"delay_cost": 0.01}, parent.plan))
    assert result.upper_bound < parent.lower_bound
    assert result.saving.start_cost == approx(50 + 0.01 * (40 / 60 + 50 / 50))


def test_an_old_plan_is_a_harmless_hint_whatever_has_changed():
    compared = 0
    for seed in range(60):
        instance = parse_instance(random_data(seed))
        if (old := solve_instance(instance).plan) is None:
            continue
        changes = [{"close": [site.id for site in old.sites[:1]]}, {"demand_scale": 1.5}, {"open": ["s2"]}][seed % 3]
        warm, cold = (solve_instance(scenario(instance, changes, plan)) for plan in (old, None))
        assert (warm.outcome, warm.upper_bound or 0) == (cold.outcome, approx(cold.upper_bound or 0, rel=2e-4))
        compared += 1
    assert compared > 20


def test_the_comparison_says_what_changed():
    old, new = evaluate(town(), GivenPlan(**BOTH_SITES)), solve_instance(town()).plan
    comparison = compare_plans(old, new)
    assert (comparison.opened, [site.id for site in comparison.closed]) == ([], ["east"])
    assert [dict(site) for site in comparison.resized] == [{"id": "west", "old_level": "small", "new_level": "big"}]
    assert (comparison.customers_moved, [move.period for move in comparison.moves]) == (1, ["day", "night"])
    assert comparison.costs["total"].change == approx(TOWN_OPTIMUM - BOTH_SITES_COST)
    assert [site.id for site in compare_plans(new, old).opened] == ["east"]


@pytest.mark.parametrize(
    ("changes", "pointer"),
    [
        ({"close": ["wset"]}, "/changes/close/0"),
        ({"open": ["west"], "close": ["west"]}, "/changes/close/0"),
        ({"delay_cost": [1, 2, 3]}, "/changes/delay_cost"),
        ({"demand_scale": 1e30}, "/changes/demand_scale"),
        ({"limits": {"budgett": 1}}, "/changes/limits/budgett"),
    ],
)
def test_bad_changes_point_into_the_request(changes, pointer):
    assert [fault.pointer for fault in faults_of(scenario, town(), changes)] == [pointer]


@pytest.mark.parametrize(
    ("request_", "pointer"),
    [
        ({"grid": {"cv": [1]}}, ""),
        ({"instance": TOWN, "grid": {}}, "/grid"),
        ({"instance": TOWN, "grid": {"cv": []}}, "/grid/cv"),
        ({"instance": TOWN, "grid": {"cv": [1, -1]}}, "/grid/cv/1"),
        ({"job_id": "a", "grid": {"cv": [1] * 100, "budget": [1] * 100}}, "/grid"),
    ],
)
def test_bad_sweeps(request_, pointer):
    assert [fault.pointer for fault in faults_of(parse_sweep, request_)] == [pointer]


def test_every_point_is_checked_before_any_is_solved():
    [fault] = faults_of(sweep_points, Grid(close=[[], ["east", "nowhere"]]), instance=town())
    assert fault.pointer == "/grid/close/1/1"


def test_a_limit_can_be_an_axis_and_leaves_the_others():
    instance = town(limits={"budget": 50, "max_open_sites": 1})
    points = sweep_points(Grid(limits=[{"max_utilization": 0.9}], budget=[None, 40]))
    assert [point_instance(instance, point).limits.model_dump(exclude_none=True) for point in points] == [
        {"max_open_sites": 1, "max_utilization": 0.9},
        {"max_open_sites": 1, "max_utilization": 0.9, "budget": 40},
    ]


def test_the_table_has_the_papers_columns():
    points = sweep_points(Grid(budget=[None, 1]))
    rows = [point.row for _, point in solve_points(town(), points, 1, lambda: False)]
    solved, impossible = csv.DictReader(io.StringIO(sweep_csv(rows)))
    expected = {"total_cost": 57, "access_share": 20 / 57, "fixed_share": 30 / 57, "delay_share": 7 / 57}
    expected |= {"open_sites": 1, "mean_utilization": 0.45, "max_utilization": 0.5}
    assert {name: float(solved[name]) for name in expected} == approx(expected)
    assert (impossible["limits.budget"], impossible["outcome"], impossible["total_cost"]) == ("1.0", "infeasible", "")


@pytest.mark.parametrize(
    ("parse", "guess", "advice"),
    [
        (parse_scenario, {"demand_scale": 2}, "It belongs inside 'changes'."),
        (parse_scenario, {}, '"changes": {"demand_scale": 1.2'),
        (parse_scenario, {"changes": {"budget": 2}}, "It belongs inside 'limits'."),
        (parse_scenario, {"changes": {"delay_cost": {"day": 2}}}, "in the order of the periods"),
        (parse_sweep, {"job_id": "a", "grid": [{"cv": 1}]}, '"grid": {"cv": [0.5, 1]'),
        (parse_sweep, {"job_id": "a", "grid": {"limits": {"budget": [1]}}}, '"budget": [50, 100]'),
        (parse_sweep, {"job_id": "a", "grid": {"open": ["A"]}}, '"open": [[], ["A"]'),
        (parse_evaluate, {"instance": TOWN, "plan": {"sites": ["east"]}}, '"sites": [{"id": "A", "level"'),
        (parse_evaluate, {"instance": TOWN, "plan": {"sites": [], "assignments": {"a": "A"}}}, '{"morning": {"north"'),
        (parse_instance, TOWN | {"time_limit": 5}, "It belongs inside 'options'."),
        (parse_instance, TOWN | {"access_cost": [[1]]}, '{"matrix": '),
    ],
)
def test_a_wrong_guess_is_shown_the_right_form(parse, guess, advice):
    assert advice in faults_of(parse, guess)[0].detail
