import re
from collections import Counter

import pytest

from queuesite.documents.reading import parse_instance
from queuesite.network.bridge import Network
from queuesite.planning.clock import Clock
from queuesite.planning.infeasibility import check_feasibility, explain_infeasibility, instance_warnings
from queuesite.planning.infeasibility.remarks import servers_needed
from queuesite.planning.solving import solve_instance
from tests.documents.erlang import erlang_figures
from tests.documents.samples import RULES, SURGERY, has_plan, mixed_data, surgery, town

APART = {"matrix": [[0, 9], [9, 0]], "cutoff": 5}


@pytest.mark.parametrize(
    ("edits", "pointer", "words"),
    [
        ({"/access_cost": {"matrix": [[1, 1], [None, None]]}}, "/customers/1", "'bob' has no allowed site: every"),
        ({"/access_cost": {"matrix": [[1, 1], [8, 7]], "cutoff": 5}}, "/customers/1", "'east', is at 7.*cutoff to 7,"),
        ({"/access_cost": APART, "/sites/1/must_close": True}, "/customers/1", "'west', is at 9"),
        ({"/customers/0/demand": [10, 120]}, "/customers/0/demand", "'ann' has demand 120 in period 'night'.*100"),
        ({"/limits": {"max_utilization": 0.25}}, "/customers/1/demand", r"at most 25 \(under max_utilization 25%"),
        ({"/customers/0/demand": [90, 1], "/customers/1/demand": 80}, "/periods/0", "'day' has demand 170.*160"),
        ({"/customers/1/demand": 85, "/limits": {"max_open_sites": 1}}, "/limits/max_open_sites", "105.*100.*least 2"),
        ({"/limits": {"budget": 22}}, "/limits/budget", "'night' has demand 50.*22 buys room for at most 40.*least 25"),
        ({"/limits": {"budget": 19}}, "/limits/budget", "1 site costs at least 20"),
        ({"/limits": {"budget": 24}, "/sites/1/must_open": True}, "/limits/budget", "'east'.*at least 25"),
        ({"/limits": {"min_open_sites": 3}}, "/limits/min_open_sites", "only 2 sites"),
        ({"/limits": {"min_open_sites": 2, "max_open_sites": 1}}, "/limits/min_open_sites", "above max_open_sites"),
        ({"/limits": {"max_open_sites": 0}, "/sites/0/must_open": True}, "/limits/max_open_sites", "'west'"),
        ({"/limits": {"max_mean_time_in_system": 0.01}}, "/limits/max_mean_time_in_system", "alone is 0.01"),
        ({"/limits": {"max_mean_time_in_system": 0.005}}, "/limits/max_mean_time_in_system", "alone is 0.01.*'big'"),
        (
            {"/access_cost": {"matrix": [[None, 1], [None, 1]]}, "/customers/1/demand": 45},
            "/sites/1",
            "'ann', 'bob' may use only site 'east'.*'night' they bring 65",
        ),
    ],
)
def test_a_simple_cause_is_named_in_the_users_ids_and_numbers(edits, pointer, words):
    instance = town(edits)
    warning = instance_warnings(instance)[0]
    assert warning.pointer == pointer
    assert re.search(words, warning.detail), warning.detail
    result = solve_instance(instance)
    assert (result.status, result.outcome, result.stop_reason) == ("completed", "infeasible", "infeasible")
    assert warning.detail in result.message
    assert warning in result.reasons
    assert warning.code != "invalid"
    assert not re.search(r"\0|(min|max)_\w+", warning.plain)
    assert "\0" not in result.message
    assert result.plan is None


def test_a_sound_instance_has_no_warnings_and_a_doubtful_one_is_still_solvable():
    assert instance_warnings(town()) == []
    doubtful = town({"/periods/0/delay_cost": 0}, access_cost={"matrix": [[1, None], [1, None]]})
    assert [warning.pointer for warning in instance_warnings(doubtful)] == ["/sites", "/periods"]
    assert check_feasibility(Network(doubtful)) == []


def test_a_check_never_fails_where_a_plan_exists():
    networks = [Network(parse_instance(mixed_data(seed))) for seed in range(240)]
    blocked = [network for network in networks if check_feasibility(network)]
    assert min(Counter(network.instance.assignment_rule for network in blocked).values()) > 10
    assert not any(map(has_plan, blocked))


def test_under_nearest_the_checks_miss_nothing_but_a_budget_or_a_most_open_sites():
    for seed in range(RULES.index("nearest"), 400, len(RULES)):
        network = Network(parse_instance(mixed_data(seed))).without("budget", "max_open_sites")
        assert bool(check_feasibility(network)) != has_plan(network), seed


@pytest.mark.parametrize(
    ("edits", "words"),
    [
        (
            {"/customers/0/demand": [14, 1]},
            "'north' has demand 14 an hour.*80% within 15 min.*needs 5 doctors in 'morning', and has room for 4",
        ),
        (
            {"/sites/1/must_close": True},
            "'Central' takes at most 12.1.*needs 5 doctors in 'morning', and has room for 4",
        ),
        (
            {"/assignment_rule": "nearest"},
            "Everyone near 'Central' goes there, and brings 15 an hour.*needs 5 doctors.*'Edge' would be overloaded",
        ),
        (
            {"/assignment_rule": "nearest", "/sites/0/must_open": True},
            "Everyone near 'Central' goes there.*needs 5 doctors.*But it must open",
        ),
        ({"/assignment_rule": "split", "/customers/0/demand": 21}, "all the clinics that it may use take at most 20.5"),
        ({"/limits": {"max_mean_time_in_system": 0.2}}, "is 12 min, but the service time alone is 15 min"),
        (
            {"/assignment_rule": "fixed", "/access_cost": {"matrix": [[[1, None], [1, 1]], [[None, 1], [1, 1]]]}},
            "'north' has no allowed clinic: under the assignment_rule 'fixed'",
        ),
    ],
)
def test_a_shortage_is_told_in_the_users_words(edits, words):
    message = solve_instance(surgery(edits)).message
    assert re.search(words, message), message


def test_under_nearest_a_budget_can_leave_only_sites_that_draw_too_many():
    middle = {"id": "Middle", "x": 0, "y": 3, "levels": [{"servers": 3, "capacity": 12, "fixed_cost": 500}]}
    instance = surgery({"/limits/budget": 200}, sites=[*SURGERY["sites"], middle], assignment_rule="nearest")
    message = solve_instance(instance).message
    assert "budget (or setting it to " in message
    assert re.search("'per_period'.*everyone near 'Central' goes there.*needs 5 doctors", message), message


def test_the_service_level_that_is_offered_can_be_kept():
    customers = [{"id": n, "demand": 6.5, "x": 0, "y": 0} for n in range(3)]
    share = re.search(r"setting its share to ([\d.]+)\)", solve_instance(surgery(customers=customers)).message)[1]
    assert solve_instance(surgery({"/limits/service_level/share": float(share)}, customers=customers)).plan


@pytest.mark.parametrize("load", [0.1, 3.9, 47, 3000])
def test_the_servers_needed_are_the_fewest_that_keep_the_promise(load):
    network = Network(surgery())
    needed = servers_needed(network, network.instance.sites[0].levels[0], 0, load)
    assert erlang_figures(needed, 4, load, 0.25)["service_level"] >= 0.8
    assert 4 * (needed - 1) <= load or erlang_figures(needed - 1, 4, load, 0.25)["service_level"] < 0.8


@pytest.mark.parametrize(
    ("limits", "load", "needed"),
    [
        ({"max_utilization": 0.125}, 300, 600),
        ({"max_utilization": 0.5}, 20_000, 10_000),
        ({"max_utilization": 0.5}, 20_001, None),
        ({"max_mean_time_in_system": 0.2}, 1, None),
    ],
)
def test_the_servers_needed_may_be_many_or_none(limits, load, needed):
    network = Network(surgery(limits=limits))
    assert servers_needed(network, network.instance.sites[0].levels[0], 0, load) == needed


def test_a_rounded_budget_frontier_still_admits_what_the_budget_can_buy():
    sites = [{"id": n, "levels": [{"capacity": 10 + n**0.5, "fixed_cost": 10 + n**0.5}]} for n in range(40)]
    spend = sum(site["levels"][0]["fixed_cost"] for site in sites[::2])
    data = {
        "periods": [{"id": "t", "delay_cost": 0}],
        "customers": [{"id": site["id"], "demand": site["levels"][0]["capacity"]} for site in sites[::2]],
        "sites": sites,
        "access_cost": {"matrix": [[1] * 40] * 20},
    }
    assert not check_feasibility(Network(parse_instance(data | {"limits": {"budget": spend}})))
    assert check_feasibility(Network(parse_instance(data | {"limits": {"budget": 0.9 * spend}})))


def test_each_rule_whose_dropping_gives_a_plan_is_named_with_a_value_that_works():
    message = solve_instance(town(access_cost=APART, limits={"max_open_sites": 1, "max_utilization": 0.9})).message
    assert "Dropping max_open_sites (or setting it to 2) or cutoff (or setting it to 9) would" in message


def test_rules_that_must_go_together_are_named_together():
    access = {"matrix": [[0, None], [None, 0]]}
    instance = town(access_cost=access, limits={"max_open_sites": 1, "budget": 40, "max_utilization": 0.9})
    (reason,) = solve_instance(instance).reasons
    assert "Dropping max_open_sites and budget together" in reason.detail
    assert "Dropping “Most open sites” and “Budget for sites” together" in reason.plain
    assert (reason.code, reason.arguments["cures"]) == ("conflicting_rules", [["max_open_sites", "budget"]])


@pytest.mark.parametrize("limits", [{}, {"budget": 1000}])
def test_customers_that_cannot_be_packed_are_not_blamed_on_a_rule(limits):
    customers = [{"id": n, "demand": 51, "x": 0, "y": 0} for n in range(3)]
    result = solve_instance(town(customers=customers, limits=limits))
    assert result.outcome == "infeasible"
    assert "cannot be fitted" in result.message


@pytest.mark.parametrize("clock", [Clock.start(0, None), Clock.start(1e6, lambda: True)])
def test_the_search_for_a_rule_heeds_the_clock_and_a_cancel(clock):
    assert "was stopped" in explain_infeasibility(town(access_cost=APART, limits={"max_open_sites": 1}), clock).detail
