"""The compiled kernels against brute force, at multipliers that leave many bids in doubt."""

import itertools
import math

import numpy as np
import pytest

from queuesite.solver import Problem
from queuesite.solver.auto.bounding import Clock, climb
from queuesite.solver.auto.parts import period_part
from queuesite.solver.auto.preparing import prepare
from queuesite.solver.kernels.ascent import BOUND, Effort
from queuesite.solver.kernels.columns import Columns, list_columns, value_queues
from queuesite.solver.kernels.local_search import improve, most_used
from queuesite.solver.kernels.partition import partition
from queuesite.solver.kernels.siting import choose_options
from queuesite.solver.queueing import mean_in_system

ERROR = 1e-8
AMPLE_STEPS = 1_000_000


def contested(seed, customers, sites, levels=1):
    """A problem of one period, and multipliers at which all customers bid about the same for a unit of capacity."""
    random = np.random.default_rng(seed)
    kinds = random.uniform(9.5, 10.5, customers), random.uniform(1, 20, customers), random.integers(1, 4, customers) * 5
    demand = kinds[seed % 3]
    capacity = demand.sum() / sites * random.uniform(0.9, 1.5, (sites, levels))
    access_cost = random.uniform(0, random.choice([0.3, 3, 30]), (customers, sites))
    problem = Problem(
        demand=[demand],
        access_cost=access_cost.round() if seed % 4 == 0 else access_cost,
        delay_cost=random.choice([0, 0.05, 2]),
        capacity=np.maximum(capacity, 21),
        fixed_cost=capacity * random.uniform(0.5, 1.5, (sites, levels)),
        cv=random.choice([0, 1, 2], (sites, levels)),
    )
    return problem, access_cost.mean() + demand * random.uniform(0.8, 1.6)


def all_open(problem, multipliers):
    _, customers, sites, _ = problem.shape
    rows, queues = np.arange(customers, dtype=np.int32), np.arange(sites, dtype=np.int32)
    return period_part(prepare(problem, lambda: False), rows, 0, queues, np.zeros_like(queues), multipliers)


def set_costs(problem, site, level=0, multipliers=0):
    """(set,): access and delay cost, less the multipliers. A set's number has one bit a customer."""
    customers = problem.shape[1]
    members = np.arange(1 << customers)[:, None] >> np.arange(customers) & 1
    load, price = members @ problem.demand[0], problem.delay_price[0]
    delay = price * mean_in_system(load / problem.capacity[site, level], problem.cv[site, level]) if price else 0
    cost = members @ (problem.access_cost[0, :, site] - multipliers) + delay
    return np.where(load <= problem.max_load[0, site, level], cost, np.inf)


def assignment_costs(problem):
    """Every assignment, (assignment, customer), and its cost."""
    _, customers, sites, _ = problem.shape
    choices = np.indices([sites] * customers).reshape(customers, -1).T
    bits = 1 << np.arange(customers)
    return choices, sum(set_costs(problem, site)[(choices == site) @ bits] for site in range(sites))


def valued(part, steps, margin=0.0):
    return value_queues(part.model, part.domain, part.multipliers, steps, margin)[0]


def test_no_set_gains_more_than_the_knapsack_says_however_soon_it_gives_up():
    lowered_by_tolls = 0
    for seed in range(90):
        problem, multipliers = contested(seed, 15, 2)
        part = all_open(problem, multipliers)
        best = np.array([-set_costs(problem, site, 0, multipliers).min() for site in range(2)])
        split, hasty = valued(part, 0).gains, valued(part, 1).gains
        assert valued(part, AMPLE_STEPS).gains == pytest.approx(best, abs=ERROR), seed
        assert (best - ERROR <= hasty).all(), seed
        assert (hasty <= split + ERROR).all(), seed
        assert valued(part, AMPLE_STEPS, 0.5).gains - best == pytest.approx([0.25, 0.25], abs=0.25 + ERROR), seed
        lowered_by_tolls += ((best + ERROR < hasty) & (hasty < split - ERROR)).sum()
    assert lowered_by_tolls >= 5


@pytest.mark.parametrize("steps", [0, AMPLE_STEPS])
def test_no_assignment_with_a_pair_costs_less_than_its_bound(steps):
    raised = 0
    for seed in range(60):
        problem, multipliers = contested(seed, 8, 3)
        part, (choices, costs) = all_open(problem, multipliers), assignment_costs(problem)
        bound, _, regrets, _ = valued(part, steps)
        for pair, site in enumerate(part.model.queue):
            assert bound + regrets[pair] <= costs[choices[:, pair // 3] == site].min() + ERROR, seed
        raised += (regrets > ERROR).sum()
    assert raised > 200


@pytest.mark.parametrize("reach", [0.0537, 1.537, 12.537])
def test_exactly_the_sets_within_reach_are_listed(reach):
    for seed in range(60):
        problem, multipliers = contested(seed, 11, 2)
        part = all_open(problem, multipliers)
        gains = valued(part, AMPLE_STEPS).gains
        columns, complete, _ = list_columns(part.model, part.multipliers, gains, reach, 5000)
        assert complete, seed
        for site in range(2):
            regrets = gains[site] + set_costs(problem, site, 0, multipliers)
            listed = columns.members[columns.queue == site, 0]
            assert sorted(listed) == list(np.flatnonzero(regrets < reach)), seed
            assert columns.regret[columns.queue == site] == pytest.approx(regrets[listed], abs=ERROR), seed
        assert not list_columns(part.model, part.multipliers, gains, reach, len(columns.regret) - 1)[1], seed


def random_columns(random, rows, queues):
    """(queue, set, row) and (queue, set): pieces of a few assignments that differ in three rows."""
    owners = np.tile(random.integers(queues, size=rows), (7, 1))
    owners[:, random.choice(rows, 3, replace=False)] = random.integers(queues, size=(7, 3))
    return owners == np.arange(queues)[:, None, None], np.sort(random.random((queues, 7)))


@pytest.mark.parametrize("rows", [9, 64, 130])
def test_the_partition_of_least_regret_is_found(rows):
    outcomes = set()
    for seed in range(40):
        random, queues, reach = np.random.default_rng(seed), np.arange(4, dtype=np.int32), 0.4 + seed % 3
        members, regrets = random_columns(random, rows, 4)
        members = np.array([random.permutation(sets) for sets in members])
        picks = np.indices([7] * 4).reshape(4, -1).T
        totals = np.where((members[queues, picks].sum(axis=1) == 1).all(axis=1), regrets[queues, picks].sum(axis=1), 9)
        padded = np.pad(members.reshape(-1, rows), [(0, 0), (0, -rows % 64)])
        words = np.packbits(padded, axis=1, bitorder="little").view(np.int64)
        columns = Columns(words, regrets.ravel(), queues.repeat(7))
        assignment, regret, finished, _ = partition(columns, rows, 4, reach, 0.0, AMPLE_STEPS)
        assert finished, seed
        assert regret == pytest.approx(totals.min() if totals.min() < reach else math.inf), seed
        if regret < math.inf:
            assert (assignment == members[queues, picks[totals.argmin()]].argmax(axis=0)).all(), seed
        outcomes |= {regret < math.inf, "finished" if partition(columns, rows, 4, reach, 0.0, 0)[2] else "gave up"}
    assert outcomes >= {True, False, "gave up"}


@pytest.mark.parametrize(
    "rules", [{"budget"}, {"count"}, {"budget", "count"}], ids=lambda rules: "+".join(sorted(rules))
)
def test_sites_are_chosen_within_the_budget_and_the_count(rules):
    sites, choices, binding = np.arange(5), np.array(list(itertools.product(range(3), repeat=5))), 0
    for seed in range(60):
        problem, multipliers = contested(seed, 8, 5, levels=2)
        random = np.random.default_rng(seed)
        fewest, most = sorted(random.integers(0, 6, 2)) if "count" in rules else (0, 5)
        budget = problem.fixed_cost.sum() * random.uniform(0.1, 0.4) if "budget" in rules else math.inf
        study = prepare(problem, lambda: False)
        model, domain = (
            study.model._replace(spend=study.model.fixed, budget=budget),
            study.domain._replace(fewest=int(fewest), most=int(most)),
        )
        values = model.fixed.copy()
        for site, level in np.ndindex(5, 2):
            values[site, level] += set_costs(problem, site, level, 1.5 * multipliers).min()
        values[~domain.allowed] = math.inf
        free, count = values[sites, choices].sum(axis=1) + 1.5 * multipliers.sum(), (choices < 2).sum(axis=1)
        kept = (model.fixed[sites, choices].sum(axis=1) <= budget) & (fewest <= count) & (count <= most)
        totals = np.where(kept, free, math.inf)
        binding += totals.min() > free.min()

        assert choose_options(model, domain, values)[1] == (totals.min() < math.inf), seed
        effort = Effort(steps=1, window=1, patience=1.0, pace=1.0, search_steps=AMPLE_STEPS)
        ascent = climb(model, domain, 1.5 * multipliers, effort, 1e9, Clock(lambda: False))
        assert ascent.progress[BOUND] <= totals.min() + ERROR, seed
        if len(rules) == 1:
            assert ascent.progress[BOUND] == pytest.approx(totals.min(), abs=ERROR), seed
        for site, option in np.ndindex(5, 3):
            assert ascent.option_bounds[site, option] <= totals[choices[:, site] == option].min() + ERROR, seed
    assert binding >= 20


def test_local_search_reports_the_true_cost_and_leaves_no_gainful_move():
    found = 0
    for seed in range(60):
        problem, multipliers = contested(seed, 8, 3)
        model, (choices, costs) = all_open(problem, multipliers).model, assignment_costs(problem)
        pairs = most_used(model, np.zeros(0))
        cost, _ = improve(model, pairs, 10.0, AMPLE_STEPS)
        moves = (choices != model.queue[pairs]).sum(axis=1)
        assert cost == pytest.approx(costs[moves == 0].item()), seed
        if cost < math.inf:
            assert cost <= costs[moves == 1].min() + ERROR, seed
            found += 1
    assert found >= 40
