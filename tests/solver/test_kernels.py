"""The compiled kernels against brute force, at multipliers that leave many items in doubt."""

import itertools
import math
from collections import defaultdict

import numpy as np
import pytest

from benchmarks.families import changed
from queuesite.solver import Limits, Problem
from queuesite.solver.lagrangian.assignment.branch_and_bound import AssignmentParameters, AssignmentSearch
from queuesite.solver.lagrangian.assignment.enumeration import EnumerationParameters, enumerate_assignments
from queuesite.solver.lagrangian.assignment.node import block_node
from queuesite.solver.lagrangian.assignment.subproblem import Tolerance
from queuesite.solver.lagrangian.kernels.candidates import list_candidates
from queuesite.solver.lagrangian.kernels.catchments import CatchmentParameters, list_catchments
from queuesite.solver.lagrangian.kernels.columns import Columns, list_columns
from queuesite.solver.lagrangian.kernels.local_search import improve
from queuesite.solver.lagrangian.kernels.model import Packing
from queuesite.solver.lagrangian.kernels.set_partitioning import partition
from queuesite.solver.lagrangian.kernels.transportation import balance
from queuesite.solver.lagrangian.kernels.volume import VolumeParameters
from queuesite.solver.lagrangian.parameters import SearchParameters
from queuesite.solver.lagrangian.presolve.presolving import presolve
from queuesite.solver.lagrangian.search import Search
from queuesite.solver.lagrangian.work import WorkCounter
from queuesite.solver.model.queueing import mean_in_system
from tests.solver.auto_paths import tuned

ERROR = 1e-8
AMPLE_STEPS = 1_000_000
NO_STEP = VolumeParameters(steps=1, window=1, patience=1.0, first_target=1.0, aim=1.0)
"""It evaluates the relaxation at the multipliers given."""

both_kinds = pytest.mark.parametrize("periods", [1, 2], ids=["one period", "one site for two periods"])


def contested(seed, customers, sites, periods=1, levels=1, **fields):
    """A problem of one block, and multipliers at which all customers offer about the same for a unit of capacity."""
    random = np.random.default_rng(seed)
    shape = periods, customers
    kinds = random.uniform(9.5, 10.5, shape), random.uniform(1, 20, shape), random.integers(1, 4, shape) * 5
    demand = kinds[seed % 3]
    capacity = demand.sum(axis=1).max() / sites * random.uniform(0.9, 1.5, (sites, levels))
    access_cost = random.uniform(0, random.choice([0.3, 3, 30]), (customers, sites))
    problem = Problem(
        demand=demand,
        access_cost=access_cost.round() if seed % 4 == 0 else access_cost,
        delay_cost=random.choice([0, 0.05, 2]),
        capacity=np.maximum(capacity, 21),
        fixed_cost=capacity * random.uniform(0.5, 1.5, (sites, levels)),
        cv=random.choice([0, 1, 2], (sites, levels)),
        servers=random.choice([1, 1, 4], (sites, levels)),
        assignment_rule="fixed",
        **fields,
    )
    return problem, periods * access_cost.mean() + demand.sum(axis=0) * random.uniform(0.8, 1.6)


def all_open(problem, multipliers):
    _, customers, sites, _ = problem.shape
    model = presolve(problem.form).model
    rows = np.arange(customers, dtype=np.int32)
    return block_node(model, rows, np.arange(sites, dtype=np.int32), model.curves[:, 0], multipliers)


def set_costs(problem, site, level=0, multipliers=0):
    """(set,): access and delay cost, less the multipliers. A set's number has one bit a customer."""
    customers = problem.shape[1]
    members = np.arange(1 << customers)[:, None] >> np.arange(customers) & 1
    loads = members @ problem.demand.T
    fits = (loads <= problem.max_load[:, site, level]).all(axis=1)
    cost = np.where(fits, members @ (problem.access_cost[:, :, site].sum(axis=0) - multipliers), np.inf)
    if problem.delay_price.any():
        cost[fits] += mean_in_system(problem.form.queues.at((site, level)), loads[fits]) @ problem.delay_price
    return cost


def assignment_costs(problem):
    """Every assignment, (assignment, customer), and its cost."""
    _, customers, sites, _ = problem.shape
    choices = np.indices([sites] * customers).reshape(customers, -1).T
    bits = 1 << np.arange(customers)
    return choices, sum(set_costs(problem, site)[(choices == site) @ bits] for site in range(sites))


def valued(node, steps, margin=0.0):
    return node.valued(WorkCounter(), steps, margin)


@both_kinds
def test_no_set_gains_more_than_the_knapsack_says_however_soon_it_gives_up(periods):
    lowered_by_size_prices = 0
    for seed in range(90):
        problem, multipliers = contested(seed, 15 if periods == 1 else 11, 2, periods)
        node = all_open(problem, multipliers)
        best = np.array([-set_costs(problem, site, 0, multipliers).min() for site in range(2)])
        split = valued(node, 0).gains
        hasty = valued(node, 1).gains
        assert valued(node, AMPLE_STEPS).gains == pytest.approx(best, abs=ERROR), seed
        assert (best - ERROR <= hasty).all(), seed
        assert (hasty <= split + ERROR).all(), seed
        assert valued(node, AMPLE_STEPS, 0.5).gains - best == pytest.approx([0.25, 0.25], abs=0.25 + ERROR), seed
        lowered_by_size_prices += ((best + ERROR < hasty) & (hasty < split - ERROR)).sum()
    assert lowered_by_size_prices >= 5 or periods > 1


def test_ranking_only_the_best_of_many_items_hides_none_that_is_worth_taking():
    """With no price on delay, the queue takes the most efficient items until it is full."""
    for seed in range(10):
        random = np.random.default_rng(seed)
        demand, profits = random.uniform(1, 9, (2, 200)) * [[1], [0.1 ** (seed % 3)]]
        capacity = demand.sum() * random.uniform(0.3, 0.9)
        problem = Problem(demand=[demand], access_cost=0, delay_cost=0, capacity=[[capacity]] * 4, fixed_cost=1)
        order = np.argsort(demand / profits)
        best = np.interp(capacity, demand[order].cumsum(), profits[order].cumsum())
        assert valued(all_open(problem, profits), 0).gains == pytest.approx([best] * 4), seed


@both_kinds
@pytest.mark.parametrize("steps", [0, AMPLE_STEPS])
def test_no_assignment_with_a_pair_costs_less_than_its_bound(periods, steps):
    raised = 0
    for seed in range(60):
        problem, multipliers = contested(seed, 7, 3, periods)
        node = all_open(problem, multipliers)
        choices, costs = assignment_costs(problem)
        valuation = valued(node, steps)
        for pair, site in enumerate(node.model.knapsack):
            least = costs[choices[:, pair // 3] == site].min()
            assert valuation.bound + valuation.reduced_costs[pair] <= least + ERROR, seed
        raised += (valuation.reduced_costs > ERROR).sum()
    assert raised > 200


@both_kinds
@pytest.mark.parametrize("reach", [0.0537, 1.537, 12.537])
def test_exactly_the_sets_within_reach_are_listed(periods, reach):
    for seed in range(24):
        problem, multipliers = contested(seed, 11, 2, periods)
        node = all_open(problem, multipliers)
        gains = valued(node, AMPLE_STEPS).gains
        arguments = node.model, node.domain.allowed, node.multipliers, gains, reach
        listing = list_columns(*arguments, 5000)
        columns = listing.columns
        assert listing.is_complete, seed
        for site in range(2):
            reduced_costs = gains[site] + set_costs(problem, site, 0, multipliers)
            is_own = columns.knapsack == site
            listed = columns.members[is_own, 0]
            assert sorted(listed) == list(np.flatnonzero(reduced_costs < reach)), seed
            assert columns.reduced_cost[is_own] == pytest.approx(reduced_costs[listed], abs=ERROR), seed
        assert not list_columns(*arguments, len(columns.knapsack) - 1).is_complete, seed


@both_kinds
def test_enumeration_finds_the_best_assignment_exactly_if_it_is_below_the_limit(periods):
    parameters = EnumerationParameters(partition_work=10**9)
    found = 0
    for seed in range(60):
        problem, multipliers = contested(seed, 8, 3, periods)
        node = all_open(problem, multipliers)
        choices, costs = assignment_costs(problem)
        if (best := costs.min()) == math.inf:
            continue
        valuation = valued(node, AMPLE_STEPS)
        below, above, far_above = (
            enumerate_assignments(node, valuation, best + extra, 0.0, parameters, WorkCounter())
            for extra in (-1e-6, 1e-6, 5.0)
        )
        assert (below.is_finished, below.pairs) == (True, None), seed
        for result in above, far_above:
            assert result.is_finished, seed
            assert costs[(choices == node.model.knapsack[result.pairs]).all(axis=1)] == pytest.approx(best), seed
        found += 1
    assert found >= 40


@both_kinds
def test_pairs_that_are_fixed_against_a_cutoff_leave_their_bound_behind(periods):
    parameters = tuned(AssignmentParameters(), knapsack_steps=0, local_search_work=0, enumeration__most_rows=0)
    for seed in range(30):
        problem, multipliers = contested(seed, 7, 3, periods)
        best = assignment_costs(problem)[1].min()
        if best < math.inf:
            search = AssignmentSearch(
                all_open(problem, multipliers), Tolerance(0.0, 0.0, 0.0), parameters, WorkCounter()
            )
            while not search.is_exhausted and search.lower < 0.99 * best:
                search.step(0.99 * best, WorkCounter())
            assert search.lower <= best + ERROR, seed


def random_columns(random, rows, knapsacks):
    """(knapsack, set, row) and (knapsack, set): pieces of a few assignments that differ in three rows."""
    owners = np.tile(random.integers(knapsacks, size=rows), (7, 1))
    owners[:, random.choice(rows, 3, replace=False)] = random.integers(knapsacks, size=(7, 3))
    members = [random.permutation(owners == knapsack) for knapsack in range(knapsacks)]
    return np.array(members), np.sort(random.random((knapsacks, 7)))


@pytest.mark.parametrize("rows", [9, 64, 130])
def test_the_partition_of_least_reduced_cost_is_found(rows):
    knapsacks = np.arange(4, dtype=np.int32)
    picks = np.indices([7] * 4).reshape(4, -1).T
    outcomes = set()
    for seed in range(40):
        reach = 0.4 + seed % 3
        members, reduced_costs = random_columns(np.random.default_rng(seed), rows, 4)
        is_partition = (members[knapsacks, picks].sum(axis=1) == 1).all(axis=1)
        totals = np.where(is_partition, reduced_costs[knapsacks, picks].sum(axis=1), math.inf)
        padded = np.pad(members.reshape(-1, rows), [(0, 0), (0, -rows % 64)])
        words = np.packbits(padded, axis=1, bitorder="little").view(np.int64)
        columns = Columns(words, reduced_costs.ravel(), knapsacks.repeat(7))
        found = partition(columns, rows, 4, reach, 0.0, AMPLE_STEPS)
        assert found.is_finished, seed
        assert found.reduced_cost == pytest.approx(totals.min() if totals.min() < reach else math.inf), seed
        if found.reduced_cost < math.inf:
            assert (found.knapsacks == members[knapsacks, picks[totals.argmin()]].argmax(axis=0)).all(), seed
        outcomes.add("found" if found.reduced_cost < math.inf else "none")
        outcomes.add("finished" if partition(columns, rows, 4, reach, 0.0, 0).is_finished else "gave up")
    assert outcomes >= {"found", "none", "gave up"}


def root_dual(presolved, multipliers, volume=NO_STEP):
    search = Search(presolved, 0.0, multipliers, SearchParameters())
    search.tree.knapsack_steps = AMPLE_STEPS
    return search.tree.bound(search.root, volume, WorkCounter()).dual


@both_kinds
@pytest.mark.parametrize("packing", [Packing(), Packing(0, 1, 0)], ids=["ample lists", "lists that overflow"])
def test_lists_and_tangents_that_are_kept_from_step_to_step_leave_the_bound_exact(periods, packing):
    volume = NO_STEP._replace(steps=25, window=25, patience=1e9, aim=20.0)
    for seed in range(30):
        problem, multipliers = contested(seed, 8, 3, periods, levels=2, unserved_cost=1e3)
        dual = root_dual(presolve(problem.form, packing=packing), multipliers * 0.3, volume)
        values = problem.fixed_cost.copy()
        for site, level in np.ndindex(values.shape):
            values[site, level] += set_costs(problem, site, level, dual.multipliers).min()
        assert dual.bound == pytest.approx(values.min(axis=1, initial=0).sum() + dual.multipliers.sum()), seed


def budget_bound(fixed_cost, gains, budget, node_bound=0.0):
    """The bound on the sites' values, where level k can take k + 1 of its site's own customers, each at its gain.

    The margin that the choice may leave unproved grows with `node_bound`.
    """
    sites, levels = fixed_cost.shape
    problem = Problem(
        demand=np.ones((1, sites * levels)),
        access_cost=np.where(np.eye(sites).repeat(levels, axis=0), 0, np.inf),
        delay_cost=0,
        capacity=np.indices(fixed_cost.shape)[1] + 1,
        fixed_cost=fixed_cost,
        unserved_cost=1e3,
        limits=Limits(budget=budget),
    )
    search = Search(presolve(problem.form), 0.0, gains.ravel(), SearchParameters())
    return search.tree.bound(search.root._replace(bound=node_bound), NO_STEP, WorkCounter()).dual.bound - gains.sum()


def test_a_budget_is_spent_whole_where_many_changes_spend_the_same():
    choices = np.indices([4] * 5).reshape(5, -1).T
    for seed in range(150):
        random = np.random.default_rng(seed)
        steps = random.integers(2, 5, (5, 3))
        gains = np.sort(steps * random.uniform(1.9, 2.1, steps.shape))[:, ::-1]
        spend, gain = (
            np.pad(each.cumsum(axis=1), ((0, 0), (1, 0)))[range(5), choices].sum(axis=1) for each in (steps, gains)
        )
        budget = int(random.integers(4, 20))
        best = (spend - gain)[spend <= budget].min()
        assert budget_bound(steps.cumsum(axis=1), gains, budget) == pytest.approx(best), seed
        assert budget_bound(steps.cumsum(axis=1), gains, budget, node_bound=1e3) <= best + ERROR, seed


def test_a_change_needs_no_cheaper_one_of_a_site_that_changes_in_another_way():
    """The second site sets the price. The third's first level is a cheaper way than the last to spend 2."""
    fixed_cost = np.array([[10.0, 14], [10, 14], [2, 3], [2, 6]])
    gains = np.array([[50, 0], [20, 0], [3.99, 1.98], [3.9, 0]])
    assert budget_bound(fixed_cost, gains, 15) == pytest.approx(15 - 50 - 3.99 - 1.98 - 3.9)


def test_the_budgets_bound_allows_for_changes_that_are_too_many_to_list():
    """The best choice is the first site and the last, whose change loses most."""
    fixed_cost = np.append(np.full(70, 2.0), 1)[:, None]
    profits = np.append(2 - 0.005 * np.arange(70), 0.5)[:, None]
    assert -3 < budget_bound(fixed_cost, fixed_cost + profits, 3) <= -2.5


@pytest.mark.parametrize("rules", ["budget", "count", "budget and count"])
def test_sites_are_chosen_within_the_budget_and_the_count(rules):
    sites = np.arange(5)
    choices = np.array(list(itertools.product(range(3), repeat=5)))
    counts = (choices < 2).sum(axis=1)
    binding = 0
    for seed in range(60):
        random = np.random.default_rng(seed)
        problem, multipliers = contested(seed, 8, 5, levels=2, unserved_cost=1e3)
        fixed_cost = np.pad(problem.fixed_cost.round(-1 if seed % 2 else 9), ((0, 0), (0, 1)))
        fewest, most = sorted(random.integers(0, 6, 2).tolist()) if "count" in rules else (0, 5)
        budget = fixed_cost.sum() * random.uniform(0.1, 0.4) if "budget" in rules else None
        # Nobody has to be served, so that no row on capacity joins the rules.
        limits = Limits(min_open_sites=fewest, max_open_sites=most, budget=budget)
        problem = changed(problem, fixed_cost=fixed_cost[:, :2], limits=limits)
        multipliers *= 1.5
        values = fixed_cost.copy()
        for site, level in np.ndindex(5, 2):
            values[site, level] += set_costs(problem, site, level, multipliers).min()
        free = values[sites, choices].sum(axis=1) + multipliers.sum()
        kept = (fixed_cost[sites, choices].sum(axis=1) <= (budget or math.inf)) & (fewest <= counts) & (counts <= most)
        totals = np.where(kept, free, math.inf)
        binding += totals.min() > free.min()

        dual = root_dual(presolve(problem.form), multipliers)
        assert dual.bound <= totals.min() + ERROR, seed
        if "and" not in rules:
            assert dual.bound == pytest.approx(totals.min(), abs=ERROR), seed
        for site, option in np.ndindex(5, 3):
            assert dual.option_bounds[site, option] <= totals[choices[:, site] == option].min() + ERROR, seed
    assert binding >= 20


@both_kinds
def test_local_search_reports_the_true_cost_and_leaves_no_gainful_move(periods):
    legal = 0
    for seed in range(60):
        problem, multipliers = contested(seed, 8, 3, periods)
        model = all_open(problem, multipliers).model
        choices, costs = assignment_costs(problem)
        pairs = model.least_pairs(model.cost)
        cost = improve(model, pairs, 300.0, 0.0, AMPLE_STEPS).cost
        moves = (choices != model.knapsack[pairs]).sum(axis=1)
        assert cost == pytest.approx(costs[moves == 0].item()), seed
        if cost < math.inf:
            assert cost <= costs[moves == 1].min() + ERROR, seed
            legal += 1
    assert legal >= 40


def test_the_bound_on_split_flows_meets_their_cost_from_below():
    balanced = 0
    for seed in range(30):
        model = all_open(*contested(seed, 8, 3)).model
        shares = np.isin(np.arange(len(model.cost)), model.first).astype(float)
        limits = np.minimum(model.curves["legal_load"], model.curves["max_load"])[:, 0] * (1 - 1e-12)
        flow = balance(model, shares, limits, 1e-7, 0.0, 1e9, 10**9)
        if flow.cost < math.inf:
            assert flow.cost * (1 - 1e-5) - ERROR <= flow.bound <= flow.cost + ERROR, seed
            balanced += 1
    assert balanced >= 20


def listed_catchments(problem, rivals):
    """{(site, its customers): levels}, with the captives; and each site's loose customers, who are in no catchment."""
    presolved = presolve(problem.form)
    allowed = presolved.domain.allowed.copy()
    candidates = list_candidates(presolved.model, presolved.by_nearness, allowed)
    model = presolved.model._replace(captive=candidates.captive, base=candidates.base, **candidates.pairs._asdict())
    contested, entries, _ = list_catchments(model, candidates.by_nearness, allowed, CatchmentParameters(rivals))
    levels = defaultdict(list)
    for entry in entries[entries["level"] >= 0]:
        is_held = (contested["site"] == entry["site"]) & (contested["rivals"] & ~entry["closed"] == 0)
        captives = np.flatnonzero(model.knapsack[model.captive] == entry["site"])
        levels[entry["site"], frozenset([*captives, *contested["row"][is_held]])].append(entry["level"])
    loose = contested[contested["rivals"] >> 62 > 0]
    return levels, [set(loose["row"][loose["site"] == site]) for site in range(presolved.sites)]


@pytest.mark.parametrize(("rivals", "budget"), [(62, None), (62, 9), (2, None)])
def test_each_catchment_that_a_level_can_carry_is_listed_at_that_level_or_a_better_one(rivals, budget):
    capacity = np.array([30, 70])
    for seed in range(6):
        random = np.random.default_rng(seed)
        demand = random.uniform(1, 9, 24)
        distance = np.linalg.norm(random.random((24, 1, 2)) - random.random((7, 2)), axis=2)
        problem = Problem(
            demand=[demand],
            access_cost=distance,
            delay_cost=0,
            capacity=[capacity] * 7,
            fixed_cost=[[1, 2]],
            assignment_rule="nearest",
            limits=Limits(budget=budget),
        )
        listed, loose = listed_catchments(problem, rivals)
        for is_open in list(itertools.product([False, True], repeat=7))[1:]:
            homes = np.where(is_open, distance, np.inf).argmin(axis=1)
            for site in np.flatnonzero(is_open):
                offered = listed[site, frozenset(np.flatnonzero(homes == site)) - loose[site]]
                fitting = np.flatnonzero(demand[homes == site].sum() <= capacity)
                assert set(fitting if budget else fitting[:1]) <= set(offered), seed
