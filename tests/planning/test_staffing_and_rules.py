"""Numbers on duty and the assignment rules, through solves, evaluations, scenarios and sweeps."""

import json
from dataclasses import replace

import pytest
from pytest import approx

from queuesite.documents.given import GivenPlan
from queuesite.documents.limits import InputLimits
from queuesite.documents.plan import PlanDocument
from queuesite.documents.reading import parse_instance, read_instance
from queuesite.documents.studies import Grid, parse_evaluate, parse_scenario
from queuesite.documents.validation import validated
from queuesite.planning.comparing import compare_plans
from queuesite.planning.evaluation import evaluate
from queuesite.planning.parallel_sweep import solve_points
from queuesite.planning.partial_result import solve_or_partial_result
from queuesite.planning.scenarios import scenario_instance
from queuesite.planning.solving import solve_instance
from queuesite.planning.sweep_table import sweep_csv
from queuesite.planning.sweeps import sweep_points
from queuesite.solver import solve
from tests.documents.samples import RULES, SURGERY, TOWN, edited, faults_of, mixed_data, surgery, town
from tests.shared_data import needs_shared, plan_checker

BOTH = [{"id": "Central"}, {"id": "Edge"}]
APART = {period: {"north": "Central", "south": "Edge"} for period in ("morning", "rest")}
WAGE_BILL = 40 * 300
"""Of one doctor for one hour a day."""


def evaluated(instance, **plan):
    return evaluate(instance, validated(GivenPlan, {"sites": BOTH} | plan))


def rota(central, edge=(None, None)):
    counts = {"Central": central, "Edge": edge}
    return [{"id": site, "periods": [{"servers": count} for count in counts[site]]} for site in counts]


def on_duty(plan):
    return [[period.servers for period in site.periods] for site in plan.sites]


def test_without_a_rota_the_fewest_that_keep_the_promise_are_on_duty():
    evaluation = evaluated(surgery(), assignments=APART)
    assert on_duty(evaluation) == [[4, 2], [3, 3]]
    assert (evaluation.feasible, evaluation.costs.staff) == (True, WAGE_BILL * (7 * 3 + 5 * 7))


def test_a_rota_of_ones_own_is_costed_and_checked():
    evaluation = evaluated(surgery(), sites=rota([3, 4]), assignments=APART)
    [violation] = evaluation.violations
    assert (violation.rule, violation.site, violation.period) == ("service_level", "Central", "morning")
    assert violation.detail.endswith("service_level is 80% within 15 min. It needs 4 doctors in 'morning'.")
    assert evaluation.costs.staff == WAGE_BILL * (6 * 3 + 7 * 7)
    too_many = evaluated(surgery(), sites=rota([5, 4]), assignments=APART)
    assert ([one.rule for one in too_many.violations], too_many.total_cost) == (["servers"], None)


@pytest.mark.parametrize("rule", ["per_period", "split", "fixed"])
@pytest.mark.parametrize("central", [[4, 4], [4, 3]])
def test_customers_are_assigned_to_a_rota(rule, central):
    evaluation = evaluated(surgery(assignment_rule=rule), sites=rota(central, [3, 3]))
    assert (evaluation.feasible, on_duty(evaluation)) == (True, [central, [3, 3]])
    assert evaluation.assignment == ("feasible" if (rule, central) == ("fixed", [4, 3]) else "optimal")
    # Four doctors can see both districts after the morning, and three cannot.
    assert (evaluation.sites[1].periods[1].load == 0) == (central == [4, 4] and rule != "fixed")


def test_under_nearest_sites_alone_settle_the_plan():
    evaluation = evaluated(surgery(assignment_rule="nearest"))
    assert (evaluation.assignment, evaluation.assignments["rest"]["south"]) == ("nearest", "Central")
    assert [(one.rule, one.period) for one in evaluation.violations] == [("service_level", "morning")]
    sent = evaluated(surgery(assignment_rule="nearest"), assignments=APART).violations
    assert [(one.rule, one.customer) for one in sent] == [("assignment_rule", "south")] * 2


def test_a_plan_says_what_it_sends_past_a_nearer_site_and_what_free_choice_would_do():
    plan = solve_instance(surgery()).plan
    assert plan.assignments == {"morning": APART["morning"], "rest": {"north": "Central", "south": "Central"}}
    assert [period.demand_past_nearer_site for period in plan.periods] == [6, 0]
    assert (plan.free_choice.customers, plan.free_choice.demand_share) == (1, approx(6 * 3 / (15 * 3 + 9 * 7)))
    assert [(one.site, one.period, one.load) for one in plan.free_choice.overloads] == [("Central", "morning", 15)]
    assert "'Central' would be overloaded in period 'morning', with a mean wait of 52 min" in plan.warnings[0]


def test_a_site_that_is_equally_near_is_not_passed():
    plan = evaluated(surgery({"/customers/1/y": 3}), assignments=APART)
    assert (plan.free_choice.customers, plan.free_choice.demand_share) == (0, 0)


def test_shares_written_in_decimals_serve_the_whole_customer():
    shares = {"morning": {"south": {"Central": 0.3333333333, "Edge": 0.6666666666}}}
    evaluation = evaluated(surgery(assignment_rule="split"), assignments=APART, shares=shares)
    assert (evaluation.feasible, evaluation.sites[0].periods[0].load) == (True, approx(11))
    assert evaluation.periods[0].demand_past_nearer_site == approx(4)


@pytest.mark.parametrize(
    ("edits", "pointer"),
    [
        ({"/plan/shares": {"rest": {"south": {"Central": 0.6, "Edge": 0.5}}}}, "/plan/shares/rest/south"),
        ({"/plan/shares": {"rest": {"south": {"Far": 0.5}}}}, "/plan/shares/rest/south/Far"),
        ({"/plan/shares": {"rest": {"south": {"Edge": 0}}}}, "/plan/shares/rest/south/Edge"),
        ({"/plan/sites/0/periods": [{"id": "noon", "servers": 2}]}, "/plan/sites/0/periods/0/id"),
        ({"/plan/sites/0/periods": [{"servers": 2}] * 3}, "/plan/sites/0/periods/2"),
        ({"/plan/sites/0/periods": [{"servers": 0}]}, "/plan/sites/0/periods/0/servers"),
        ({"/plan/sites/0/periods": [{"id": "rest", "sevrers": 2}]}, "/plan/sites/0/periods/0/sevrers"),
        ({"/plan/sites/0/servers": 2}, "/plan/sites/0/servers"),
        ({"/instance/sites/0/levels/0/servers": 10_001}, "/instance/sites/0/levels/0/servers"),
        ({"/instance/periods/0/duration": 0}, "/instance/periods/0/duration"),
        ({"/instance/limits/service_level": 0.8}, "/instance/limits/service_level"),
        ({"/instance/limits/service_level/share": 80}, "/instance/limits/service_level/share"),
        ({"/instance/time_unit": "hours"}, "/instance/time_unit"),
        ({"/instance/metadata": {"note": "é" * 2048}}, "/instance/metadata"),
    ],
)
def test_faults_name_their_place(edits, pointer):
    [fault] = faults_of(parse_evaluate, edited({"instance": SURGERY, "plan": {"sites": BOTH}}, edits))
    assert fault.pointer == pointer


def test_a_floor_is_never_taken_for_a_slip_for_its_ceiling():
    [fault] = faults_of(town, limits={"min_utilization": 0.3})
    assert "There is no such limit." in fault.detail
    assert "Did you mean" not in fault.detail


def test_the_numbers_that_may_be_on_duty_count_towards_the_size_limit():
    limits = InputLimits(max_entries=15)
    assert "is 16; the limit is 15" in faults_of(parse_instance, SURGERY, limits)[0].detail
    unpaid = parse_instance(edited(TOWN, {"/sites/1/levels/0/servers": 50}), limits)
    assert faults_of(scenario_instance, unpaid, parse_scenario({"changes": {"server_cost": 1}}), None, limits)
    assert faults_of(sweep_points, Grid(server_cost=[1]), limits, unpaid)


def test_a_plan_from_before_staffing_still_opens_and_costs_the_same():
    plan = solve_instance(town()).plan.model_dump(exclude={"shares": True, "free_choice": True, "costs": {"staff"}})
    for site in plan["sites"]:
        del site["max_servers"]
        for period in site["periods"]:
            period["id"] = "renamed since"
            del period["servers"], period["wait_probability"], period["service_level"]
    assert PlanDocument.model_validate(plan).costs.staff == 0
    assert solve_instance(town(start=plan)).saving.amount == 0


def test_a_scenario_keeps_all_that_it_does_not_change():
    instance = surgery(assignment_rule="split", metadata={"ticket": None})
    changes = {"delay_cost": 0, "demand_scale": 1, "cv": 1, "server_cost": 40, "limits": {"budget": None}}
    changed = scenario_instance(instance, parse_scenario({"changes": changes}), None)
    assert read_instance(changed.as_json()).model_dump() == instance.model_dump()


def test_a_scenario_under_another_rule_starts_from_the_old_sites():
    instance = surgery({"/sites/0/levels/0/servers": 6, "/sites/0/levels/0/capacity": 24}, assignment_rule="split")
    parent = solve_instance(instance).plan
    child = scenario_instance(instance, parse_scenario({"changes": {"assignment_rule": "nearest"}}), parent)
    result = solve_instance(read_instance(child.as_json()))
    assert (result.saving.assignment, result.saving.violations, result.plan.free_choice) == ("nearest", [], None)


def test_the_wage_the_service_level_and_the_rule_are_axes():
    promises = [{"share": 0.8, "within": 0.25}, None]
    grid = validated(Grid, {"server_cost": [40, 80], "assignment_rule": ["fixed"], "service_level": promises})
    points = sweep_points(grid, instance=surgery())
    rows = [solved.row for _, solved in solve_points(surgery(), points, 1, lambda: False)]
    assert [row.total_cost * row.staff_share / WAGE_BILL for row in rows[::2]] == approx([56, 112])
    assert [row.peak_servers for row in rows] == [7, 4, 7, 4]
    assert [row.lowest_service_level is None for row in rows] == [False, True] * 2
    assert sweep_csv(rows).splitlines()[2].startswith("40.0,fixed,null,completed")


def test_a_solver_that_withdraws_its_bound_leaves_its_plan_and_a_warning(monkeypatch):
    def contradicted(*arguments, **keywords):
        verdict = {"outcome": "feasible", "stop_reason": "error", "lower_bound": None, "gap": None}
        return replace(solve(*arguments, **keywords), **verdict, warnings=("Withdrawn.",))

    monkeypatch.setattr("queuesite.planning.solving.solve", contradicted)
    result = solve_instance(town())
    assert result.warnings == result.plan.warnings == ["Withdrawn."]
    assert {iteration.lower_bound for iteration in result.iterations} == {None}


def test_a_solver_that_fails_at_once_leaves_a_legal_start(monkeypatch):
    monkeypatch.setattr("queuesite.planning.solving.solve", lambda *_, **__: 1 / 0)
    result = solve_or_partial_result(surgery(start={"sites": BOTH, "assignments": APART}), lambda: False)
    assert (result.status, result.outcome, result.plan.assignments) == ("failed", "feasible", APART)


def test_a_failure_in_the_search_for_a_reason_keeps_the_verdict(monkeypatch):
    monkeypatch.setattr("queuesite.planning.infeasibility.deletion_filter.solve", lambda *_, **__: 1 / 0)
    instance = town(access_cost={"matrix": [[0, 9], [9, 0]], "cutoff": 5}, limits={"max_open_sites": 1})
    assert solve_instance(instance).outcome == "infeasible"


@needs_shared
def test_the_independent_checker_accepts_results_under_every_rule():
    checker = plan_checker()
    solved = set()
    for seed in range(160):
        data = mixed_data(seed)
        instance = parse_instance(data)
        result = solve_instance(instance)
        if result.plan is not None:
            checker.check_result(data, json.loads(result.model_dump_json()))
            again = evaluate(instance, validated(GivenPlan, result.model_dump()))
            assert (again.feasible, again.total_cost) == (True, result.upper_bound), seed
            solved |= {instance.assignment_rule, bool(result.plan.shares)}
    assert solved == {*RULES, True, False}


def test_the_comparison_lists_changes_in_the_number_on_duty():
    old, new = (evaluated(surgery(), sites=rota(central), assignments=APART) for central in ([4, 4], [4, 2]))
    [change] = compare_plans(old, new).restaffed
    assert dict(change) == {"site": "Central", "period": "rest", "old_servers": 4, "new_servers": 2}


def test_a_start_with_a_rota_is_costed_with_it_and_the_saving_includes_better_staffing():
    instance = surgery(start={"sites": rota([4, 4], [3, 3]), "assignments": APART})
    result = solve_instance(instance)
    assert result.saving.start_cost == evaluate(instance, instance.start).total_cost
    assert result.saving.amount >= WAGE_BILL * 2 * 7
