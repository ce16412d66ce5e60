"""Method `auto`'s further bounds, each against brute force: total capacity, pooled twins, and districts."""

import itertools
import math

import numpy as np
import pytest

from benchmarks.families import changed, uniform
from queuesite.solver import Limits, Options, Problem, solve
from queuesite.solver.auto import districting
from queuesite.solver.auto.allowance import allowance_row
from queuesite.solver.auto.bounding import Clock
from queuesite.solver.auto.district import Division
from queuesite.solver.auto.leaf import Leaf
from queuesite.solver.auto.pooling import PooledSearch
from queuesite.solver.auto.preparing import prepare
from queuesite.solver.auto.search import ModelSearch, Search
from queuesite.solver.auto.starting import first_multipliers
from queuesite.solver.tracker import Tracker
from tests.solver.auto_paths import force
from tests.solver.enumeration import optimum
from tests.solver.midsize import midsize_problem
from tests.solver.tiny import tiny_problem

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

ERROR = 1 + 1e-9


def free_clock():
    return Clock(lambda: False)


def sized(capacity, demand):
    return Problem(demand=[[demand]], access_cost=1, delay_cost=0, capacity=capacity, fixed_cost=1)


def test_the_capacity_row_keeps_every_choice_that_holds_the_demand():
    choices, refused = np.array(list(itertools.product(range(3), repeat=4))), 0
    for seed in range(300):
        random = np.random.default_rng(seed)
        blur = random.uniform(-1, 1, (4, 2)) * random.choice([0, 0.008, 0.5])
        capacity = np.pad((random.integers(1, 9, (4, 2)) + blur) * 10 ** random.uniform(-6, 6), ((0, 0), (0, 1)))
        held = capacity[range(4), choices].sum(axis=1)
        demand = random.choice(held[held > 0]) * random.choice([1, 0.97])
        spend, budget = allowance_row(sized(capacity[:, :2], demand), np.zeros((4, 3)))
        kept = spend[range(4), choices].sum(axis=1) <= budget
        assert kept[held >= demand].all(), seed
        refused += not kept[held < 0.9 * demand].any()
    assert refused == 300


def test_the_capacity_row_rounds_demand_up_to_whole_units():
    spend, budget = allowance_row(sized([[200, 300], [500, 0]], 601), np.zeros((2, 3)))
    assert (spend.tolist(), budget) == ([[-2, -3, 0], [-5, 0, 0]], -7)


def test_pooled_twins_agree_with_enumeration():
    pooled, twins = 0, [0, 0, 1, 1]
    for seed in range(60):
        problem = tiny_problem(seed, customers=6, sites=3)
        if problem.shape[2] < 2:
            continue
        levels = {name: getattr(problem, name)[twins, :1] for name in ("capacity", "fixed_cost", "cv")}
        problem = changed(
            problem, access_cost=problem.access_cost[..., twins], must_open=True, limits=Limits(), **levels
        )
        study, best = prepare(problem, lambda: False), optimum(problem)
        if not np.diff(study.model.first).all() or not study.domain.allowed[:, 0].all():
            continue
        leaf = Leaf(study, np.zeros(len(study.kinds), np.int32), first_multipliers(study), 1e-7, free_clock())
        while leaf.step(min(2 * best + 1, 1e30), free_clock()):
            assert leaf.lower <= best * ERROR, seed
        assert leaf.upper == pytest.approx(best, rel=1e-6), seed
        pooled += best < math.inf and isinstance(leaf.periods[0], PooledSearch)
    assert pooled >= 20


def district_bound(study, labels, prices):
    division = Division(study, study.domain, prices)
    bound = division.prices.sum()
    for label in np.unique(labels):
        district, rows = division.district(np.flatnonzero(labels == label))
        search, clock = ModelSearch(district, 1e-8, division.prices[rows]), free_clock()
        search.begin(None, clock)
        assert not all(search.lead(clock) for _ in range(500)), "the search must end"
        bound += search.incumbent.rounded_up(search.tree.lower) - division.prices[rows].sum()
    return bound


def test_any_districts_at_any_prices_give_a_true_bound_and_a_single_one_the_optimum():
    checked = 0
    for seed in range(60):
        problem = changed(tiny_problem(seed, odd_units=False), limits=Limits())
        best, random, sites = optimum(problem), np.random.default_rng(seed), problem.shape[2]
        if best == math.inf:
            continue
        study, checked = prepare(problem, lambda: False), checked + 1
        prices = first_multipliers(study) * random.uniform(0.7, 2, problem.demand.size)
        assert district_bound(study, random.integers(2, size=sites), prices) <= best * ERROR + 1e-9, seed
        whole = district_bound(study, np.zeros(sites, int), np.full(problem.demand.size, best + 1))
        assert whole == pytest.approx(best, rel=1e-6, abs=1e-6), seed
    assert checked >= 30


def bounds_from_districts(problem):
    """The root's bound, and the districts' once their rounds are over, neither of them capped by a good plan."""
    tracker, clock = Tracker(problem, Options(gap=1e-6)), free_clock()
    search, bounds = Search(tracker, prepare(problem, lambda: False)), [-math.inf]
    search.begin(None, clock)
    search.incumbent.cutoff *= 1.5
    search.report = lambda bound, _: bounds.append(bound)
    districts = districting.Districts(search)
    while districts.claim:
        districts.advance(clock)
    return search.root_bound, max(bounds)


def test_drawn_districts_stay_below_the_optimum(monkeypatch):
    problems = [changed(midsize_problem(seed, customers=(15, 25), sites=(4, 8)), limits=Limits()) for seed in range(30)]
    plans = [(problem, best) for problem in problems if (best := solve(problem).upper_bound)]
    force(monkeypatch, "districts")
    gains = 0
    for number, (problem, best) in enumerate(plans):
        root, bound = bounds_from_districts(problem)
        assert bound <= best * ERROR, number
        gains += bound > root
    assert gains >= 10


def test_districts_close_much_of_the_roots_gap_on_a_wide_map():
    problem = uniform(400, 50)
    best = solve(problem, Options(gap=1e-3)).upper_bound
    root, bound = bounds_from_districts(problem)
    assert root + (best - root) / 3 < bound <= best
