"""A technique runs exactly where the form has what it needs, and a form that lacks it is never solved wrongly."""

import dataclasses
import itertools
import math
import re
from contextlib import suppress
from pathlib import Path
from typing import get_args

import numpy as np
import pytest

from benchmarks.families import changed
from queuesite import solver
from queuesite.solver import Limits, Options, Plan, Problem, auto, solve
from queuesite.solver.covering.model import as_covering
from queuesite.solver.generator import generate_clinics
from queuesite.solver.lagrangian import search, submip
from queuesite.solver.lagrangian.decomposition import rounds
from queuesite.solver.lagrangian.heuristics import diving, neighbourhood
from queuesite.solver.lagrangian.loading import load_kernels
from queuesite.solver.lagrangian.presolve.dominance import symmetry_classes, undominated_levels
from queuesite.solver.lagrangian.presolve.presolving import presolve
from queuesite.solver.lagrangian.tracked_search import TrackedSearch
from queuesite.solver.lagrangian.tree import branch_and_bound
from queuesite.solver.lagrangian.work import WorkCounter
from queuesite.solver.mip import outer_approximation, paper
from queuesite.solver.mip.formulations.perspective import PerspectiveMaster
from queuesite.solver.mip.linear import ABSENT
from queuesite.solver.mip.reduction import Reduction
from queuesite.solver.model import costing
from queuesite.solver.model.rules import RULE_STRUCTURE, AssignmentRule
from queuesite.solver.model.standard_form import StandardForm
from queuesite.solver.model.structure import Structure
from queuesite.solver.tracker import Tracker
from tests.solver.auto_paths import DISPENSABLE, PATHS, solve_along, without

RULES = get_args(AssignmentRule)


@pytest.fixture(autouse=True)
def loaded():
    """Loading the kernels runs a search, which a probe would take for the problem's."""
    load_kernels()


def small(rule="per_period", **changes):
    """Two periods, in which a different site is the nearest to the first customer."""
    problem = Problem(
        demand=[[2, 4, 2], [4, 2, 2]],
        access_cost=[[[1, 3], [4, 2], [2, 5]], [[6, 1], [4, 2], [2, 5]]],
        delay_cost=1,
        capacity=[[7.5], [7.5]],
        fixed_cost=3,
        assignment_rule=rule,
    )
    return changed(problem, **changes)


def names(structure):
    return {each.name for each in structure}


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("per_period", "WHOLE_CUSTOMERS FREE_ASSIGNMENT INDEPENDENT_PERIODS"),
        ("fixed", "WHOLE_CUSTOMERS FREE_ASSIGNMENT SAME_SITE"),
        ("nearest", "WHOLE_CUSTOMERS NEAREST_ASSIGNMENT INDEPENDENT_PERIODS"),
        ("split", "DIVISIBLE_DEMAND FREE_ASSIGNMENT INDEPENDENT_PERIODS"),
    ],
)
def test_each_rule_gives_its_own_properties(rule, expected):
    shared = (
        "NEAREST_IS_ALLOWED INDEPENDENT_BLOCKS INDEPENDENT_SITES MONOTONE_COST CONVEX_COST FASTER_IS_CHEAPER "
        "POLE_AT_CAPACITY POLLACZEK_KHINCHINE"
    )
    assert names(small(rule).form.structure) == {*expected.split(), *shared.split()}
    assert set(RULE_STRUCTURE) == set(RULES)


def test_some_properties_follow_from_the_data():
    assert Structure.SAME_SITE in small("nearest", access_cost=[[1, 3], [4, 2], [2, 5]]).form.structure
    assert Structure.POLLACZEK_KHINCHINE not in small(servers=[[1], [2]]).form.structure
    assert Structure.INDEPENDENT_BLOCKS not in without(small(), "INDEPENDENT_PERIODS").form.structure


def test_the_structure_was_worked_out_for_every_field_of_the_form():
    """Before you add a name here, make `StandardForm.structure` take away each property that the field can break.

    A field that tells sites or levels apart must also be compared in `presolve/dominance.py`.
    """
    considered = (
        "rule demand access_cost nearness unserved_cost delay_price offered fixed_cost spend first_staffing "
        "end_staffing queues staff_cost max_load must_open min_open max_open max_spend withheld"
    )
    assert [field.name for field in dataclasses.fields(StandardForm)] == considered.split()
    assert small().form.queues._fields == ("servers", "capacity", "variability")


class Reached(Exception):
    pass


def reaches(owner, name, path="usual", **options):
    """A probe that says whether a solve calls this function. One for `auto` does not follow it to its last resort."""

    def probe(problem):
        def stop(*_, **__):
            raise Reached

        with pytest.MonkeyPatch.context() as patch, suppress(NotImplementedError):
            patch.setattr(owner, name, stop)
            patch.setattr(auto, "solve_paper", lambda _: None)
            patch.setattr(outer_approximation, "solve_model", refuse)
            try:
                solve_along(path, problem, Options(gap=0, **options))
            except Reached:
                return True
        return False

    return probe


def refuse(_):
    raise NotImplementedError


def after_the_root(problem):
    tracked = TrackedSearch(Tracker(problem.form, Options()), presolve(problem.form), PATHS["usual"].search)
    tracked.begin(None, WorkCounter())
    return tracked


def fixes_pairs(problem):
    tracked = after_the_root(problem) if search.can_search(problem.form.structure) else None
    return tracked is not None and not submip._useful_pairs(tracked).all()


def removes_pairs(problem):
    """Whether the sub-MIP gets other access costs than the problem's own."""

    def look(_, form, **__):
        raise Reached if form.access_cost is not problem.form.access_cost else NotImplementedError

    with pytest.MonkeyPatch.context() as patch, suppress(NotImplementedError):
        patch.setattr(submip, "SubMip", look)
        try:
            if search.can_search(problem.form.structure):
                submip.solve_submip(after_the_root(problem), None)
        except Reached:
            return True
    return False


def has_free_pairs(problem):
    return (PerspectiveMaster(Reduction(problem.form), math.inf, None, 0.0).takes == ABSENT).any()


def clinics(rule="per_period"):
    return generate_clinics(customers=16, sites=5, periods=1, servers=2, staffed=False, rule=rule, seed=2).problem


TWINS = small(access_cost=1)
FREE_SERVERS = small(servers=3, server_cost=0)
ROOMY = small(delay_cost=0, capacity=[[99], [99]], access_cost=0)
FAR_PAIR = small(access_cost=[[1, 900], [4, 2], [2, 5]], must_open=True)

ALL_RULES_KNOWN = "INDEPENDENT_SITES MONOTONE_COST"
SEARCH = "CONVEX_COST INDEPENDENT_BLOCKS"
FREE_SEARCH = f"{SEARCH} WHOLE_CUSTOMERS FREE_ASSIGNMENT"
NEAREST_SEARCH = f"{SEARCH} WHOLE_CUSTOMERS NEAREST_ASSIGNMENT"
WHOLE_MIP = "WHOLE_CUSTOMERS CONVEX_COST"
SPLIT_MIP = f"DIVISIBLE_DEMAND FREE_ASSIGNMENT INDEPENDENT_PERIODS CONVEX_COST {ALL_RULES_KNOWN}"

TECHNIQUES = {
    "COVERING": (f"NEAREST_IS_ALLOWED {ALL_RULES_KNOWN}", ROOMY, lambda p: as_covering(p.form) is not None),
    "PAIR_DROPPING": (
        f"FREE_ASSIGNMENT {ALL_RULES_KNOWN}",
        small(unserved_cost=1),
        lambda p: len(presolve(p.form).model.cost) < 2 * 3 * 3,
    ),
    "LEVEL_DOMINANCE": (
        f"FASTER_IS_CHEAPER {ALL_RULES_KNOWN}",
        small(capacity=[[7, 8]] * 2),
        lambda p: not undominated_levels(p.form).all(),
    ),
    "SYMMETRY": (f"FREE_ASSIGNMENT {ALL_RULES_KNOWN}", TWINS, lambda p: symmetry_classes(p.form)[1] == 0),
    "CAP_ROUNDING": ("WHOLE_CUSTOMERS", small(), lambda p: presolve(p.form).model.curves["max_load"].max() < 7 / 8),
    "FREE_SERVER": ("FASTER_IS_CHEAPER", FREE_SERVERS, lambda p: presolve(p.form).model.staffings[0, 0, 0] == 2),
    "OBJECTIVE_STEP": ("WHOLE_CUSTOMERS", small(delay_cost=0), lambda p: presolve(p.form).objective_step == 1),
    "RELAXATION": (FREE_SEARCH, small(), reaches(branch_and_bound, "solve_dual")),
    "LEAF": (FREE_SEARCH, small("fixed"), reaches(branch_and_bound, "Leaf")),
    "ASSIGNMENT": (FREE_SEARCH, small(), reaches(search, "AssignmentSearch")),
    "TRANSPORTATION": (f"{SEARCH} {SPLIT_MIP}", small("split"), reaches(search, "Transportation")),
    "NEAREST": (NEAREST_SEARCH, small("nearest"), reaches(search, "NearestAssignment")),
    "ANNEALING": (NEAREST_SEARCH, small("nearest"), reaches(search, "Annealer")),
    "CANDIDATE": (NEAREST_SEARCH, small("nearest"), reaches(branch_and_bound, "list_candidates")),
    "CATCHMENT": (f"{NEAREST_SEARCH} MONOTONE_COST", small("nearest"), reaches(branch_and_bound, "list_catchments")),
    "POOLING": (f"{FREE_SEARCH} {ALL_RULES_KNOWN}", TWINS, reaches(search, "PooledSearch")),
    "WHOLE_LOAD": (FREE_SEARCH, small(), reaches(search, "WholeLoadSearch")),
    "SPARSE_LEAF": (FREE_SEARCH, small(), reaches(diving, "nearest_pairs", "dives on few pairs")),
    "EXACT_KNAPSACK": (
        f"{FREE_SEARCH} MONOTONE_COST",
        small(),
        reaches(search.Search, "_use_exact_knapsacks", "exact knapsacks"),
    ),
    "NEIGHBOURHOOD": (
        f"{FREE_SEARCH} INDEPENDENT_SITES",
        clinics(),
        reaches(neighbourhood.NeighbourhoodSearch, "advance", "restarts"),
    ),
    "DISTRICT": (f"{FREE_SEARCH} {ALL_RULES_KNOWN}", clinics(), reaches(rounds.Decomposition, "advance", "districts")),
    "PAIR_REMOVAL": (FREE_SEARCH, FAR_PAIR, removes_pairs),
    "PAIR_FIXING": (f"{FREE_SEARCH} MONOTONE_COST", FAR_PAIR, fixes_pairs),
    "GRAIN": ("WHOLE_CUSTOMERS", small(), lambda p: Reduction(p.form).grain.all()),
    "STAFFING_DOMINANCE": ("FASTER_IS_CHEAPER", FREE_SERVERS, lambda p: not Reduction(p.form).runnable.all()),
    "FREE_PAIR": (f"FREE_ASSIGNMENT INDEPENDENT_BLOCKS {ALL_RULES_KNOWN}", ROOMY, has_free_pairs),
    "WHOLE_CUT": (WHOLE_MIP, small(), reaches(outer_approximation, "Reduction", method="paper")),
    "SPLIT_CUT": (SPLIT_MIP, small("split"), reaches(outer_approximation, "SplitCuts", method="paper")),
    "BENDERS": (
        SPLIT_MIP,
        small("split"),
        reaches(outer_approximation, "BendersMaster", method="paper", backend="cp_sat"),
    ),
    "LINEARIZATION": (
        f"{WHOLE_MIP} POLLACZEK_KHINCHINE POLE_AT_CAPACITY",
        small(),
        reaches(paper, "LinearizedMaster", method="paper"),
    ),
    "FINE_CUT": (
        f"{WHOLE_MIP} POLE_AT_CAPACITY",
        small(servers=2),
        reaches(PerspectiveMaster, "_top_chords", method="paper"),
    ),
}
"""{technique: what it and the steps that lead to it need, a problem on which it runs, and whether it has run}"""


def test_every_declaration_is_tried():
    sources = (file.read_text("utf-8") for file in Path(solver.__file__).parent.rglob("*.py"))
    declared = [name for source in sources for name in re.findall(r"^(\w+)_NEEDS = ", source, re.MULTILINE)]
    assert sorted(declared) == sorted(TECHNIQUES)


@pytest.mark.parametrize("technique", TECHNIQUES)
def test_a_technique_is_off_exactly_where_a_property_that_it_needs_is_missing(technique):
    needs, problem, runs = TECHNIQUES[technique]
    assert runs(problem)
    for name in names(problem.form.structure):
        poorer = without(problem, name)
        assert bool(runs(poorer)) == (set(needs.split()) <= names(poorer.form.structure)), name


@pytest.mark.parametrize("method", ["auto", "paper"])
@pytest.mark.parametrize("rule", RULES)
def test_a_form_without_a_property_gets_the_same_optimum_or_a_clear_error(rule, method):
    """The referee's sample tries the dispensable properties, on many more cases."""
    problem = small(rule)
    options = Options(method=method, gap=1e-7)
    optimum = solve(problem, options).upper_bound
    for name in names(problem.form.structure) - set(DISPENSABLE[rule]):
        if name in (SPLIT_MIP if rule == "split" else WHOLE_MIP).split():
            with pytest.raises(NotImplementedError, match=f"no method can solve this problem: .*{name}"):
                solve(without(problem, name), options)
        else:
            result = solve(without(problem, name), options)
            assert (result.outcome, result.upper_bound) == ("optimal", pytest.approx(optimum, rel=1e-6)), name


def keeps_least_volume(form, plan):
    volumes = np.bincount(plan.assignment.ravel() + 1, form.demand.ravel(), len(plan.levels) + 1)[1:]
    return (volumes >= np.array([3, 5])[plan.levels])[plan.levels >= 0].all()


def keeps_coverage(form, plan):
    return form.demand[plan.assignment >= 0].sum() >= 0.75 * form.demand.sum()


def drawn(seed):
    """Cheap penalties, dominated levels and free pairs invite the reductions that an unknown rule makes false."""
    random = np.random.default_rng(seed)
    return Problem(
        demand=random.integers(2, 5, (1, 2)),
        access_cost=random.integers(0, 9, (2, 2)) * (seed % 3 > 0),
        delay_cost=seed % 2,
        capacity=[[14, 15]] * 2,
        fixed_cost=random.integers(1, 4, (2, 1)) + np.array([1, 0]),
        unserved_cost=random.uniform(0.1, 2, 2),
        limits=Limits(min_open_sites=1),
    )


@pytest.mark.parametrize(
    ("keeps", "broken"), [(keeps_least_volume, "MONOTONE_COST"), (keeps_coverage, "INDEPENDENT_SITES")]
)
def test_a_rule_that_only_the_costing_knows_is_kept_once_the_form_lacks_what_it_breaks(keeps, broken, monkeypatch):
    monkeypatch.setattr(costing, "_keeps_assignment_rule", keeps)
    misled = 0
    for seed in range(6):
        problem = drawn(seed)
        choices = itertools.product(itertools.product(range(-1, 2), repeat=2), repeat=2)
        plans = (Plan(levels, [sites]) for levels, sites in choices if all(s < 0 or levels[s] >= 0 for s in sites))
        optimum = min(costing.cost_plan(problem, plan).total for plan in plans)
        for method in "auto", "paper":
            result = solve(without(problem, broken), Options(method=method, gap=1e-7))
            assert result.outcome == ("optimal" if optimum < math.inf else "infeasible"), (seed, method)
            assert (result.upper_bound or math.inf) == pytest.approx(optimum), (seed, method)
        misled += (solve(problem, Options(gap=1e-7)).upper_bound or math.inf) > optimum + 1e-6
    assert misled, "these cases must need the property to be taken away"
