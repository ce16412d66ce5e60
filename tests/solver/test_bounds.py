"""Each of `auto`'s bounds on its own, against the oracle. In a whole solve, a good plan would hide a false one."""

import itertools
import math
from functools import cache

import numpy as np
import pytest

from benchmarks.families import changed, uniform
from queuesite.solver import Limits, Options, Problem, solve
from queuesite.solver.lagrangian.decomposition.districts import Division
from queuesite.solver.lagrangian.decomposition.rounds import Decomposition
from queuesite.solver.lagrangian.dual import first_multipliers
from queuesite.solver.lagrangian.forecast import GapForecast
from queuesite.solver.lagrangian.heuristics.diving import Diver, DivingParameters
from queuesite.solver.lagrangian.heuristics.rounding import closest_options
from queuesite.solver.lagrangian.kernels.volume import VolumeParameters
from queuesite.solver.lagrangian.presolve.budget_row import capacity_row
from queuesite.solver.lagrangian.presolve.presolving import presolve
from queuesite.solver.lagrangian.search import Search
from queuesite.solver.lagrangian.submip import solve_submip
from queuesite.solver.lagrangian.tracked_search import TrackedSearch
from queuesite.solver.lagrangian.work import WorkCounter
from queuesite.solver.tracker import Tracker
from tests.referee.families import draw
from tests.referee.queues import STRICT
from tests.referee.subsets import network_costs
from tests.solver.auto_paths import PATHS
from tests.solver.midsize import midsize_problem
from tests.solver.proofs import ROUNDING, RULES, every_rule

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

CASES = 60
FAMILIES = "ordinary", "tight", "twins", "zeros", "exact_fill"
USUAL = PATHS["usual"].search


class Known:
    """A presolved case, and the least cost of each choice of levels. Under `split` that is with whole customers."""

    def __init__(self, case):
        self.name = case.name
        self.form = case.problem().form
        self.presolved = presolve(self.form)
        costs = network_costs(case, STRICT)
        self.costs = np.array(list(costs.values()))
        self.best = self.costs.min(initial=math.inf)
        self.highest_bound = self.best * ROUNDING + 1e-9
        self.cutoffs = self.best * (1 - 2e-3), self.best * (1 + 1e-5) + 1e-9
        """Below the optimum, all is pruned and only the record of that gives a bound. Just above, one plan is left."""
        self.sites = case.shape[2]
        self.options = np.zeros((len(costs), self.presolved.sites), np.int32)
        """(choice, site), with the stand-in site."""
        self.options[:, : self.sites] = np.reshape(list(costs), (-1, self.sites)) % (self.presolved.closed + 1)

    def within(self, domain):
        """(choice,)"""
        counts = (self.options[:, : self.sites] != self.presolved.closed).sum(axis=1)
        is_allowed = domain.allowed[np.arange(self.presolved.sites), self.options].all(axis=1)
        return is_allowed & (domain.min_open <= counts) & (counts <= domain.max_open)

    def least(self, is_chosen):
        """With room for rounding."""
        return self.costs.min(where=is_chosen, initial=math.inf) * ROUNDING + 1e-9

    def search(self, parameters=USUAL):
        return Search(self.presolved, 1e-8, first_multipliers(self.presolved), parameters)


@cache
def known_cases(rule):
    """Cases that have a plan, with any features."""
    features = "servers", "staffing", "durations", "waits", *[rule] * (rule != "per_period")
    cases = (draw(seed, features, 9, FAMILIES) for seed in itertools.count())
    known = (Known(case) for case in cases if case.assignment_rule == rule and case.name.startswith(FAMILIES))
    return list(itertools.islice((each for each in known if each.best < math.inf), CASES))


def option_groups(rule, closed):
    """Those whose least bound holds. Under `nearest`, a level's bound leaves out plans that another level improves."""
    return [list(range(closed)), [closed]] if rule == "nearest" else [[option] for option in range(closed + 1)]


@every_rule
def test_no_plan_in_a_node_costs_less_than_its_bound_or_that_of_its_options(rule):
    sharp = 0
    for known in known_cases(rule):
        random = np.random.default_rng(0)
        search = known.search()
        for is_deep, knapsack_steps in itertools.product([0, 1], [0] if rule == "split" else [0, 2, 1000]):
            allowed = search.root.domain.allowed.copy()
            allowed[: known.sites] &= random.random(allowed[: known.sites].shape) >= 0.25 * is_deep
            node = search.root._replace(domain=search.root.domain._replace(allowed=allowed))
            inside = known.within(node.domain)
            search.tree.knapsack_steps = knapsack_steps
            volume = VolumeParameters(steps=60, window=60, patience=1e3, first_target=1.0, aim=0.05 * known.best)
            node, dual, _ = search.tree.bound(node, volume, WorkCounter())
            assert node.bound <= known.least(inside), known.name
            sharp += node.bound > 0.99 * known.least(inside)
            assert known.least(known.within(node.domain)) <= known.least(inside) * ROUNDING, known.name
            for site, options in itertools.product(range(known.sites), option_groups(rule, known.presolved.closed)):
                least = known.least(inside & np.isin(known.options[:, site], options))
                assert dual.option_bounds[site, options].min() <= least, known.name
    assert sharp >= CASES / 2


@every_rule
def test_presolve_keeps_a_best_plan(rule):
    for known in known_cases(rule):
        assert known.least(known.within(known.presolved.domain)) <= known.best * ROUNDING**2 + 1e-9, known.name
        assert known.best < known.presolved.ceiling, known.name


@pytest.mark.parametrize(
    ("rule", "path"),
    [
        *itertools.product(["per_period", "fixed"], ["short duals", "no enumeration", "few columns", "narrow beam"]),
        ("split", "no heuristics"),
    ],
)
def test_a_leaf_bounds_its_best_assignment_and_finds_it_if_that_is_below_the_cutoff(rule, path):
    for known in known_cases(rule):
        if known.presolved.branched > known.presolved.sites:
            continue  # Its leaves also have their staffings decided, which the oracle does not list.
        search = known.search(PATHS[path].search)
        allowed = search.root.domain.allowed.copy()
        choice = np.where(known.within(search.root.domain), known.costs, math.inf).argmin()
        allowed[: known.presolved.sites] = known.options[choice, :, None] == np.arange(allowed.shape[1])
        for cutoff in known.cutoffs:
            leaf = search.tree.leaf(allowed, search.root.multipliers, WorkCounter())
            while leaf.lower <= known.highest_bound and leaf.step(cutoff, WorkCounter()):
                pass
            assert leaf.lower <= known.highest_bound, known.name
        assert leaf.upper <= known.best * (1 + 1e-7), known.name


@pytest.mark.parametrize(
    ("rule", "path"),
    [*itertools.product(RULES, ["no heuristics"]), ("per_period", "no memory"), ("nearest", "few rivals")],
)
def test_the_tree_bounds_the_best_plan_at_every_moment_and_finds_it_if_that_is_below_the_cutoff(rule, path):
    for known in known_cases(rule):
        for cutoff in known.cutoffs:
            search = known.search(PATHS[path].search)
            search.incumbent.cutoff = cutoff
            search.begin(None, WorkCounter())
            bounds = []
            work = WorkCounter(lambda tree=search.tree, bounds=bounds: bounds.append(tree.lower))
            while search.lead(work):
                pass
            assert search.incumbent.rounded_up(max(*bounds, search.tree.lower)) <= known.highest_bound, known.name
        assert search.incumbent.upper <= known.best * (1 + 1e-7), known.name


@every_rule
def test_the_submip_bounds_the_best_plan_and_finds_it_if_that_is_below_the_cutoff(rule):
    for known in known_cases(rule)[:12]:
        for cutoff in known.cutoffs:
            tracker = Tracker(known.form, Options(gap=1e-7))
            search = TrackedSearch(tracker, known.presolved, PATHS["no heuristics"].search)
            search.incumbent.cutoff = cutoff
            search.begin(None, WorkCounter())
            solve_submip(search, None)
            assert tracker.lower <= known.highest_bound, known.name
        assert tracker.upper <= known.best * (1 + 1e-6), known.name


def search_of(parameters=USUAL, **fields):
    presolved = presolve(Problem(**fields).form)
    return Search(presolved, 1e-8, first_multipliers(presolved), parameters)


def settled_bound(leaf):
    while leaf.step(1e9, WorkCounter()):
        pass
    return leaf.lower


def test_a_split_plan_may_cost_a_fraction_though_all_costs_are_whole():
    settings = {"demand": [[4]], "access_cost": [[0, 1]], "delay_cost": 0, "capacity": [[3], [9]], "fixed_cost": 0}
    assert search_of(**settings).incumbent.rounded_up(0.25) == 1
    assert search_of(**settings, assignment_rule="split").incumbent.rounded_up(0.25) == 0.25


@pytest.mark.parametrize("levels", [(0, 1), (1, 0)])
def test_twin_sites_at_different_levels_keep_their_own_capacities(levels):
    """It is best to send one of the eight customers to the smaller."""
    settings = {"demand": [[1] * 8], "access_cost": 0, "delay_cost": 1, "capacity": [[5, 15]] * 2}
    search = search_of(PATHS["no heuristics"].search, fixed_cost=[[1, 2]], **settings)
    leaf = search.tree.leaf(search.presolved.with_options(np.array(levels)), search.root.multipliers, WorkCounter())
    assert settled_bound(leaf) == pytest.approx(3 + 1 / 4 + 7 / 8)


def test_a_node_that_only_the_whole_budget_prunes_leaves_its_bound_behind():
    """The budget buys one site and a half. Splitting the second would cost 4.5, and the best plan costs 5."""
    settings = {"demand": [[1, 1]], "delay_cost": 0, "capacity": [[1], [1]], "fixed_cost": 2, "unserved_cost": 3}
    search = search_of(access_cost=[[0, np.inf], [np.inf, 0]], limits=Limits(budget=3), **settings)
    search.incumbent.cutoff = 4.9
    search.tree.restart(search.root._replace(multipliers=np.full(2, 3.0)))
    while search.tree.step(WorkCounter()):
        pass
    assert 4.9 <= search.tree.lower <= 5


def test_sites_may_be_chosen_that_hold_exactly_the_demand():
    search = search_of(demand=[[5, 5]], access_cost=[[1, 2], [2, 1]], delay_cost=0, capacity=[[5], [5]], fixed_cost=9)
    assert closest_options(search.presolved, np.ones(2, int)).tolist() == [0, 0]


def test_the_tree_takes_no_bound_from_a_leaf_with_fewer_pairs_or_staffings():
    """The second customer does better to pass its nearest site, which a dive on few pairs cannot see."""
    access_cost = [[0, 9, 9], [0, 1, 5]]
    settings = {"demand": [[1, 1]], "delay_cost": 0, "capacity": [[1]] * 3, "fixed_cost": 0, "must_open": True}
    search = search_of(access_cost=access_cost, **settings)
    allowed = search.root.domain.allowed
    diver = Diver(search.tree, DivingParameters(large_leaf=0, spare_sites=1))
    diver.try_leaf(allowed, np.zeros(2), WorkCounter())
    assert search.incumbent.upper == 5
    assert settled_bound(search.tree.leaf(allowed, np.zeros(2), WorkCounter())) == pytest.approx(1)

    search = search_of(access_cost=access_cost, **settings | {"capacity": [[4]] * 3}, servers=2, server_cost=1)
    multipliers = search.root.multipliers
    allowed = search.presolved.with_options(np.zeros(3, int), all_on_duty=True)
    Diver(search.tree, DivingParameters()).try_leaf(allowed, multipliers, WorkCounter())
    assert search.incumbent.upper == 6
    assert settled_bound(search.tree.leaf(search.root.domain.allowed, multipliers, WorkCounter())) == pytest.approx(3)


def test_the_capacity_row_keeps_every_choice_that_holds_the_demand():
    choices = np.array(list(itertools.product(range(3), repeat=4)))
    for seed in range(300):
        random = np.random.default_rng(seed)
        blur = random.uniform(-1, 1, (4, 2)) * random.choice([0, 0.008, 0.5])
        capacity = np.pad((random.integers(1, 9, (4, 2)) + blur) * 10 ** random.uniform(-6, 6), ((0, 0), (0, 1)))
        held = capacity[range(4), choices].sum(axis=1)
        demand = random.choice(held[held > 0]) * random.choice([1, 0.97])
        row = capacity_row(capacity, demand)
        kept = row.spend[range(4), choices].sum(axis=1) <= row.budget
        assert kept[held >= demand].all(), seed
        assert not kept[held < 0.9 * demand].any(), seed


def test_the_capacity_row_rounds_demand_up_to_whole_units():
    row = capacity_row(np.array([[200.0, 300], [500, 0]]), 601)
    assert (row.spend.tolist(), row.budget) == ([[-2, -3], [-5, 0]], -7)


def district_bound(presolved, labels, prices):
    division = Division(presolved, presolved.domain, np.maximum(prices, presolved.model.cheapest))
    bound = division.prices.sum()
    for label in np.unique(labels):
        district, rows = division.district(np.flatnonzero(labels == label).astype(np.int32))
        search = Search(district, 1e-8, division.prices[rows], USUAL)
        work = WorkCounter()
        search.begin(None, work)
        assert not all(search.lead(work) for _ in range(2000)), "the search must end"
        bound += min(search.incumbent.rounded_up(search.tree.lower), search.incumbent.upper)
        bound -= division.prices[rows].sum()
    return bound


@pytest.mark.parametrize("rule", ["per_period", "fixed", "split"])
def test_any_districts_at_any_prices_give_a_true_bound_and_a_single_one_the_optimum(rule):
    reached = 0
    for known in known_cases(rule)[:20]:
        random = np.random.default_rng(0)
        multipliers = first_multipliers(known.presolved)
        prices = multipliers * random.uniform(0.7, 2, len(multipliers))
        apart = district_bound(known.presolved, random.integers(2, size=known.sites), prices)
        whole = district_bound(known.presolved, np.zeros(known.sites), np.full(len(prices), known.best + 1))
        assert max(apart, whole) <= known.highest_bound, known.name
        reached += whole >= known.best * (1 - 1e-5)
    assert reached >= (12 if rule != "split" else 2)


def decomposition_of(search, parameters):
    return Decomposition(search, GapForecast(search, parameters.forecast), parameters.decomposition)


def test_districts_bound_the_best_plan_after_the_root_has_fixed_its_options_away():
    rounds = 0
    for known in known_cases("per_period"):
        tracker = Tracker(known.form, Options())
        search = TrackedSearch(tracker, known.presolved, PATHS["blind districts"].search)
        search.incumbent.cutoff = known.best * 0.99
        search.begin(None, WorkCounter())
        decomposition = decomposition_of(search, PATHS["blind districts"])
        rounds += decomposition.advance(WorkCounter())
        while decomposition.advance(WorkCounter()):
            pass
        assert tracker.lower <= known.highest_bound, known.name
    assert rounds >= 10


def bounds_from_districts(problem, parameters):
    """The root's bound, and the districts' once their rounds are over, neither of them capped by a good plan."""
    tracker = Tracker(problem.form, Options(gap=1e-6))
    work = WorkCounter()
    search = TrackedSearch(tracker, presolve(problem.form), parameters.search)
    search.begin(None, work)
    search.incumbent.cutoff *= 1.5
    bounds = [-math.inf]
    search.report = lambda bound, _: bounds.append(bound)
    decomposition = decomposition_of(search, parameters)
    while decomposition.effort:
        decomposition.advance(work)
    return search.root_bound, max(bounds)


def test_drawn_districts_stay_below_the_optimum():
    parameters = PATHS["districts"]._replace(search=USUAL)
    gains = 0
    for seed in range(10):
        problem = changed(midsize_problem(seed, customers=(15, 25), sites=(4, 8)), limits=Limits())
        if best := solve(problem).upper_bound:
            root, bound = bounds_from_districts(problem, parameters)
            assert bound <= best * ROUNDING, seed
            gains += bound > root
    assert gains >= 3


def test_districts_close_much_of_the_roots_gap_on_a_wide_map():
    problem = uniform(400, 50)
    best = solve(problem, Options(gap=1e-3)).upper_bound
    root, bound = bounds_from_districts(problem, PATHS["usual"])
    assert root + (best - root) / 3 < bound <= best
