"""A plan's queue figures, and how figures read."""

from dataclasses import fields

import pytest
from pytest import approx

from queuesite.documents.figures import FIGURES
from queuesite.documents.plan import PlanDocument
from queuesite.documents.rules import QUEUE_RULES, RULES, SITING_RULES, PlanLimits
from queuesite.documents.studies import Grid
from queuesite.documents.vocabulary import Labels, Vocabulary
from queuesite.network.bridge import Network
from queuesite.network.describing import describe_plan
from queuesite.reports.question import question
from queuesite.solver import Limits, Plan
from queuesite.solver.model.problem import MOST_SERVERS
from tests.documents.erlang import erlang_figures
from tests.documents.samples import surgery


def one_queue(servers, load, cv=1, limits=None):
    level = {"servers": servers, "capacity": 4 * servers, "fixed_cost": 0, "cv": cv}
    instance = surgery(
        customers=[{"id": "all", "demand": load}],
        sites=[{"id": "A", "levels": [level]}],
        access_cost={"matrix": [[0]]},
        assignment_rule="nearest",
        **{"limits": limits} if limits else {},
    )
    network = Network(instance)
    return describe_plan(network, Plan([0], [[0], [0]]), network.without(*RULES).problem.form)


@pytest.mark.parametrize("servers", [1, 2, 8, 100, 2000, MOST_SERVERS])
@pytest.mark.parametrize("utilization", [0.05, 0.7, 0.98, 1 - 1e-8])
def test_the_figures_are_erlangs_from_one_server_to_the_most_and_up_to_saturation(servers, utilization):
    load = 4 * servers * utilization
    expected = erlang_figures(servers, 4, load, 0.25)
    reported = one_queue(servers, load).sites[0].periods[0].model_dump(include=set(expected))
    assert reported.pop("service_level") == approx(expected.pop("service_level"), abs=1e-12)
    assert reported == approx(expected, rel=1e-10, abs=1e-150)


@pytest.mark.parametrize(
    ("servers", "cv", "limits", "is_approximate"),
    [
        (4, 1, None, False),
        (1, 0.5, None, True),
        (1, 0.5, {"max_mean_wait": 9}, False),
        (4, 0.5, {"max_mean_wait": 9}, True),
        (4, 2, {"max_utilization": 0.9}, False),
    ],
)
def test_a_promise_that_rests_on_an_approximation_says_so(servers, cv, limits, is_approximate):
    warnings = one_queue(servers, 1, cv, limits).warnings
    assert ["approximation at 'A'" in warning for warning in warnings] == [True] * is_approximate


def test_each_limit_is_known_to_the_solver_has_a_figure_and_is_an_axis():
    assert list(RULES) == list(PlanLimits.model_fields)
    assert set(RULES) == {field.name for field in fields(Limits)} < set(Grid.model_fields)
    assert all(rule.figure in FIGURES for rule in QUEUE_RULES.values())
    assert all(hasattr(PlanDocument, rule.figure) for rule in SITING_RULES.values())


@pytest.mark.parametrize(
    ("unit", "time", "text"),
    [
        ("hour", 0.1542, "9 min"),
        ("hour", 1 / 60, "1 min"),
        ("hour", 0.0767, "4.6 min"),
        ("hour", 1.6, "96 min"),
        ("hour", 1e-9, "0 s"),
        ("minute", 0.5, "30 s"),
        ("second", 0.02, "20 ms"),
        ("day", 0.25, "6 h"),
        ("week", 1, "7 days"),
        (None, 0.1542, "0.1542"),
    ],
)
def test_a_time_reads_as_people_say_it(unit, time, text):
    assert Vocabulary(time_unit=unit).time(time) == text


def test_the_users_words_are_used_and_stay_text():
    words = Vocabulary(Labels(site="pharmacy", server="{0} coach", currency="EUR"))
    assert words.fill("{} {sites}, {servers}", "{site}") == "{site} pharmacies, {0} coaches"
    assert words.money(1234.5) == "1,234 EUR"
    assert question(surgery(assignment_rule="nearest")) == (
        "Which of 2 clinics should open, and with how many doctors on duty, to serve 2 districts in 2 periods at the "
        "least cost a year, with 80% of requests seen within 15 min, if everyone goes to the nearest open clinic?"
    )
