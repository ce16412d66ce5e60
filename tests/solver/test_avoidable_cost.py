"""The two stopping tests: `gap` of the plan's cost, and ten times `gap` of the avoidable cost."""

import itertools
import math

import numpy as np
import pytest

from benchmarks.families import changed, uniform
from queuesite.solver import Limits, Options, Plan, Problem, solve
from queuesite.solver.auto import solve_auto
from queuesite.solver.model.costing import cost_plan
from queuesite.solver.solving import solve_by
from queuesite.solver.termination.avoidable_cost import UnavoidableCosts
from queuesite.solver.termination.rescaling import TOP_SCALE, Rescaling
from queuesite.solver.termination.stop_policy import AVOIDABLE_HIDDEN, CONTRADICTED
from tests.referee.families import draw
from tests.referee.variants import Trial
from tests.solver.proofs import every_rule, every_solver, proved

TOWN = Problem(
    demand=[[1, 1, 1]],
    access_cost=[[2, 5], [7, 3], [4, 4]],
    delay_cost=0,
    capacity=[[3, 4], [3, 4]],
    fixed_cost=[[10, 12], [20, 25]],
)
BEST = Plan([0, -1], [[0, 0, 0]])
"""It costs 23. Every plan pays 9 for access and 10 for a site."""
BOTH = Plan([1, 0], [[1, 0, 1]])
"""It costs 48."""


def avoidable_cost(problem, plan):
    return UnavoidableCosts(problem.form).avoidable_cost(cost_plan(problem, plan))


def with_island(problem, penalty):
    """The problem with one more customer, whom no site can serve."""
    return changed(
        problem,
        demand=np.pad(problem.demand, ((0, 0), (0, 1)), constant_values=1),
        access_cost=np.pad(problem.access_cost, ((0, 0), (0, 1), (0, 0)), constant_values=np.inf),
        unserved_cost=np.append(problem.unserved_cost, penalty),
    )


def unserved_last(plan):
    return Plan(plan.levels, np.pad(plan.assignment, ((0, 0), (0, 1)), constant_values=-1))


def test_the_avoidable_cost_leaves_out_penalties_and_what_every_plan_pays():
    assert (avoidable_cost(TOWN, BEST), avoidable_cost(TOWN, BOTH)) == (23 - 19, 48 - 19)
    assert avoidable_cost(with_island(TOWN, 1e9), unserved_last(BOTH)) == 48 - 19
    assert avoidable_cost(changed(TOWN, must_open=[False, True]), BOTH) == 48 - 9 - 20
    assert avoidable_cost(changed(TOWN, limits=Limits(min_open_sites=2)), BOTH) == 48 - 9 - 30


def test_a_customers_only_site_is_unavoidable_unless_the_customer_may_go_unserved():
    captive = changed(TOWN, access_cost=[[2, 5], [7, 3], [np.inf, 4]])
    assert avoidable_cost(captive, BOTH) == 48 - 9 - 20
    assert avoidable_cost(changed(captive, unserved_cost=[np.inf, np.inf, 50]), BOTH) == 48 - 9 - 10


def test_a_routers_no_route_counts_as_a_penalty():
    problem = changed(TOWN, access_cost=[[2, 5], [7, 3], [4, 1e9]])
    assert avoidable_cost(problem, BOTH) == 48 - 19


def test_penalties_are_avoidable_where_nothing_else_differs():
    problem = changed(TOWN, access_cost=0, fixed_cost=0, unserved_cost=6)
    assert avoidable_cost(problem, Plan([0, -1], [[0, 0, -1]])) == 6


def test_among_penalties_alone_the_avoidable_cost_leaves_out_those_that_are_certain_or_dwarf_others():
    problem = changed(TOWN, access_cost=0, fixed_cost=0, unserved_cost=[6, 1e9, 2e9])
    assert avoidable_cost(problem, Plan([-1, -1], [[-1, -1, -1]])) == 6
    assert avoidable_cost(problem, Plan([0, -1], [[0, -1, -1]])) == 3e9
    assert avoidable_cost(with_island(problem, 50), unserved_last(Plan([0, -1], [[-1, 0, 0]]))) == 6


def rescalings(reach):
    """Yields a seeded case's form, its best plan, a poor one, the best one's rescaling, and its scales."""
    for seed in range(250):
        trial = Trial(draw(seed, ("servers", "staffing", "fixed", "nearest"), 6, ["unavoidable"] * 4 + ["big_m"]))
        if (best := trial.start("good")) is not None:
            form = trial.problem.form
            rescaling = Rescaling(UnavoidableCosts(form), cost_plan(form, best), reach)
            yield form, best, trial.start("poor"), rescaling, rescaling.scales(avoidable_cost(trial.problem, best))


def test_no_plan_costs_more_in_a_rescaled_problem_with_its_offset():
    shrunk = 0
    for form, best, poor, rescaling, scales in rescalings(reach=0.5):
        shrunk += len(scales) > 1
        inexact = [each for scale in scales[:-1] for each in (rescaling.shrunk(scale), *rescaling.waived(scale))]
        for rescaled in rescaling.shrunk(TOP_SCALE), *inexact:
            for plan in best, poor:
                true = cost_plan(form, plan).total
                restated = math.fsum([cost_plan(rescaled.form, plan).total, *rescaled.offset])
                assert restated <= true * (1 + 1e-14)
                assert restated >= true * (1 - 1e-14) or not rescaled.is_exact
    assert shrunk > 20


def test_the_best_plan_stays_the_best_when_its_own_huge_terms_are_waived():
    waived = 0
    for _, best, poor, rescaling, scales in rescalings(reach=1e3):
        for scale in scales[:-1]:
            form = list(rescaling.waived(scale))[-1].form
            waived += 1
            assert cost_plan(form, best).total <= min(cost_plan(form, poor).total * (1 + 1e-9), 1e3 * scale)
    assert waived > 5


@every_solver
@pytest.mark.parametrize("penalty", [1e3, 1e6, 1e15])
def test_a_penalty_hides_no_poor_plan(solver, penalty):
    result = solve(with_island(TOWN, penalty), Options(gap=0.01, **solver), start=unserved_last(BOTH))
    assert (result.outcome, result.stop_reason) == ("optimal", "gap")
    assert result.plan.levels.tolist() == BEST.levels.tolist()
    assert result.lower_bound <= result.upper_bound == penalty + 23


@every_rule
def test_the_bounds_close_on_the_avoidable_cost_at_any_size_of_penalty(rule):
    problem = changed(uniform(20, 5, periods=2, load_ratio=0.3), assignment_rule=rule)
    lower, upper = proved(problem)
    for penalty in 1e4, 1e5, 1e7:
        result = solve(with_island(problem, penalty), Options(gap=1e-3))
        assert (result.outcome, result.warnings) == ("optimal", ())
        assert result.lower_bound - 2 * penalty <= upper
        assert result.upper_bound - result.lower_bound <= 1e-2 * lower


@every_solver
def test_a_shortage_leaves_the_plan_a_choice_of_whom_to_turn_away(solver):
    problem = changed(TOWN, capacity=np.ones((2, 2)), unserved_cost=1e8)
    poor = Plan([1, 1], [[1, 0, -1]])
    result = solve(problem, Options(**solver), start=poor)
    assert (result.outcome, result.upper_bound) == ("optimal", 1e8 + 30 + 2 + 3)


@every_solver
@pytest.mark.parametrize("penalty", [1e6, 1e12, 1e15])
def test_a_shortage_turns_away_those_who_are_dearest_to_serve(solver, penalty):
    """Each has only one site, so no way of serving a customer costs more than it must."""
    problem = Problem(
        demand=[[1, 1, 1, 1]],
        access_cost=[[9], [1], [8], [2]],
        delay_cost=1,
        capacity=[[2.5]],
        fixed_cost=1,
        unserved_cost=penalty,
    )
    result = solve(problem, Options(**solver), start=Plan([0], [[0, -1, 0, -1]]))
    assert result.plan.assignment.tolist() == [[-1, 0, -1, 0]]


@every_solver
def test_an_island_hides_no_poor_cover(solver):
    reach = np.where([[1, 0], [0, 1]], 0, np.inf)
    sites = {"capacity": [[9], [9]], "fixed_cost": 0, "limits": Limits(max_open_sites=1)}
    problem = Problem(demand=[[1, 2]], access_cost=reach, delay_cost=0, unserved_cost=1, **sites)
    start = Plan([0, -1], [[0, -1, -1]])
    result = solve(with_island(problem, 1e9), Options(**solver), start=start, known_lower_bound=1e9)
    assert (result.outcome, result.upper_bound, result.warnings) == ("optimal", 1e9 + 1, ())


def shortages(penalties, access_costs):
    """Pairs of customers. Each pair has a site of its own, with room for one of the two."""
    pairs = len(penalties)
    access_cost = np.full((2 * pairs, pairs), np.inf)
    access_cost[np.arange(2 * pairs), np.arange(2 * pairs) // 2] = np.ravel(access_costs)
    sites = {"capacity": np.full((pairs, 1), 1.5), "fixed_cost": 1}
    demand = np.ones((1, 2 * pairs))
    return Problem(demand=demand, access_cost=access_cost, delay_cost=0, unserved_cost=np.ravel(penalties), **sites)


def lazy(plans):
    """A method that takes the best of these plans only if the gap obliges it to."""

    def method(tracker, _):
        best = min(plans, key=lambda plan: cost_plan(tracker.form, plan).total)
        least = cost_plan(tracker.form, best).total
        tracker.raise_lower(least)
        if not tracker.proved:
            tracker.offer(best)

    return method


def served_lazily(problem):
    """Which of each pair is served in the end, from a start with the first."""
    sites = np.arange(len(problem.capacity))
    choices = itertools.product([[1, 0], [0, 1]], repeat=len(sites))
    plans = [Plan(0 * sites, [np.where(choice, sites[:, None], -1).ravel()]) for choice in choices]
    result = solve_by(lazy(plans), problem, Options(), start=plans[0])
    spread = result.upper_bound - result.lower_bound + math.ulp(result.upper_bound)
    assert (result.stop_reason, result.warnings) == ("gap", (AVOIDABLE_HIDDEN.format(spread=spread),))
    assert result.gap <= 1e-9
    return (result.plan.assignment[0, 1::2] >= 0).astype(int).tolist()


def test_each_class_of_penalties_is_optimised_beside_those_that_dwarf_it():
    penalties = [1e18, 1e18], [1e12, 1.01e12], [1e6, 1.01e6], [3, 4]
    assert served_lazily(shortages(penalties, [[2, 1], [0, 0], [0, 0], [0, 0]])) == [1, 1, 1, 1]


def test_the_rest_is_optimised_where_shrinking_would_turn_the_wrong_customer_away():
    problem = shortages([[1e15 + 1e3, 1e15], [90, 90]], [[50, 0], [7, 2]])
    assert served_lazily(problem) == [0, 1]


def test_the_rest_is_searched_again_when_a_better_plan_changes_the_scale():
    """A search with shrunk penalties closes its gap on the avoidable cost of its first plan, and no finer."""
    levels = {"capacity": [[1.5] * 3], "fixed_cost": [[3e3, 2, 1]]}
    problem = Problem(demand=[[1, 1]], access_cost=0, delay_cost=0, unserved_cost=1e15, **levels)
    plans = iter([Plan([1], [[0, -1]]), Plan([2], [[0, -1]])])

    def one_step_at_a_time(tracker, _):
        if tracker.upper < 1e12 and (plan := next(plans, None)):
            tracker.offer(plan)
        tracker.raise_lower(tracker.upper * (1 - tracker.gap / 2))

    result = solve_by(one_step_at_a_time, problem, Options(), start=Plan([0], [[0, -1]]))
    assert (result.outcome, result.plan.levels.tolist()) == ("optimal", [2])


def test_a_known_bound_that_meets_the_plan_only_by_rounding_does_not_prove_the_rest():
    result = solve(with_island(TOWN, 1e18), start=unserved_last(BOTH), known_lower_bound=1e18)
    assert (result.outcome, result.plan.levels.tolist()) == ("optimal", BEST.levels.tolist())


@pytest.mark.parametrize("stop_reason", ["cancelled", "time_limit"])
def test_a_stop_between_the_two_tests_gives_a_warning(stop_reason):
    options = Options(time_limit=0 if stop_reason == "time_limit" else 60)
    result = solve(
        with_island(TOWN, 1e9),
        options,
        start=unserved_last(BOTH),
        known_lower_bound=1e9 + 8,
        should_stop=lambda: stop_reason == "cancelled",
    )
    assert (result.outcome, result.stop_reason, result.upper_bound) == ("optimal", stop_reason, 1e9 + 48)
    (warning,) = result.warnings
    assert "29" in warning
    assert "40" in warning


def test_an_ordinary_problem_is_searched_once_and_its_gap_means_what_it_did():
    result = solve(uniform(60, 8), Options(gap=1e-2))
    assert "rescaled search" not in result.statistics.techniques
    assert result.gap == (result.upper_bound - result.lower_bound) / result.upper_bound <= 1e-2


@pytest.mark.parametrize("false_bound", [40, math.inf])
def test_a_method_that_contradicts_itself_still_ends_with_its_plan(false_bound):
    def faulty(tracker, hint):
        tracker.raise_lower(false_bound)
        tracker.offer(BEST)
        solve_auto(tracker, hint)

    result = solve_by(faulty, TOWN, Options())
    assert (result.outcome, result.stop_reason, result.warnings) == ("feasible", "error", (CONTRADICTED,))
    assert (result.lower_bound, result.upper_bound) == (None, 23)


@every_solver
def test_a_false_known_bound_is_withdrawn_once_a_cheaper_plan_turns_up(solver):
    result = solve(TOWN, Options(**solver), known_lower_bound=40, start=BEST)
    assert (result.lower_bound, result.upper_bound, result.warnings) == (None, 23, (CONTRADICTED,))
