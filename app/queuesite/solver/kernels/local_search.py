"""Improve one period's assignment by moving one customer, or two in a chain, which includes swapping them.

Overload is allowed at a price per unit that rises until none is left, so the search also mends broken assignments.
"""

from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Floats, Ints
from queuesite.solver.kernels.compiling import inner, kernel, wide
from queuesite.solver.kernels.delay import best_load, curve_of, delay_cost, marginal_cost
from queuesite.solver.kernels.model import Model

PRICE_ROUNDS = 14
PRICE_GROWTH = 5.0
"""Together these take the price of overload far past any cost of the problem."""

NOBODY = -1


class _State(NamedTuple):
    pairs: Ints
    """(row,): the pair in use."""
    loads: Floats
    costs: Floats
    """(queue,): delay cost, with overload priced."""
    slopes: Floats
    """(queue,): the slope of that cost."""
    knees: Floats
    """(queue,): the load from which the price of overload applies."""
    heads: Ints
    """(queue,): its first customer."""
    links: Ints
    """(row,): the next customer of the same queue."""


@kernel
def most_used(model: Model, usage: Floats) -> Ints:
    """Each row's most used pair; its cheapest where none is used, or if `usage` is empty."""
    pairs = np.empty(len(model.demand), np.int32)
    for row in range(len(pairs)):
        pairs[row] = model.first[row]
        for pair in range(model.first[row], model.first[row + 1] if len(usage) else 0):
            if usage[pair] > usage[pairs[row]]:
                pairs[row] = pair
    return pairs


@kernel
def improve(model: Model, pairs: Ints, price: float, most_work: int) -> tuple[float, int]:
    """Improve `pairs` in place. Returns their cost, infinite if a queue is overloaded, and the work done."""
    queues = len(model.base)
    loads, knees = np.empty(queues), np.empty(queues)
    heads, links = np.empty(queues, np.int32), np.empty(len(pairs), np.int32)
    state, work = _State(pairs, loads, np.empty(queues), np.empty(queues), knees, heads, links), 0
    for _ in range(PRICE_ROUNDS):
        for queue in range(queues):
            knees[queue] = best_load(curve_of(model.curves, queue, 0), price)
        chains = False
        while work < most_work:
            noise = 1e-11 * _recount(model, state, price)
            moves = 0
            for row in range(len(pairs)):
                moved, spent = _move_best(model, state, row, price, chains and work < most_work, noise)
                moves, work = moves + moved, work + spent
            if moves == 0 and chains:
                break
            chains |= moves == 0
        _recount(model, state, price)
        overloaded = False
        for queue in range(queues):
            overloaded |= loads[queue] > knees[queue]
        if not overloaded:
            break
        price *= PRICE_GROWTH
    total = model.constant
    for queue in range(queues):
        total += delay_cost(curve_of(model.curves, queue, 0), loads[queue])
    for pair in pairs:
        total += model.cost[pair]
    return total, work


@inner
def _cost(model: Model, state: _State, queue: int, load: float, price: float) -> float:
    knee = state.knees[queue]
    return delay_cost(curve_of(model.curves, queue, 0), min(load, knee)) + price * max(load - knee, 0.0)


@inner
def _set_load(model: Model, state: _State, queue: int, load: float, price: float) -> None:
    state.loads[queue], state.costs[queue] = load, _cost(model, state, queue, load, price)
    overloaded = load >= state.knees[queue]
    state.slopes[queue] = price if overloaded else marginal_cost(curve_of(model.curves, queue, 0), load)


@inner
def _recount(model: Model, state: _State, price: float) -> float:
    """Rebuild the state from `pairs`, free of accumulated rounding. Returns its cost."""
    total = 0.0
    for queue in range(len(model.base)):
        state.loads[queue], state.heads[queue] = model.base[queue], NOBODY
    for row, pair in enumerate(state.pairs):
        queue = model.queue[pair]
        state.loads[queue] += model.demand[row]
        state.links[row], state.heads[queue] = state.heads[queue], row
        total += model.cost[pair]
    for queue in range(len(model.base)):
        _set_load(model, state, queue, state.loads[queue], price)
        total += state.costs[queue]
    return total


@inner
def _move_best(model: Model, state: _State, row: int, price: float, chains: bool, noise: float) -> tuple[int, int]:
    """Make the best move that starts with this row. Returns the number made, and the work done."""
    demand, current = model.demand[row], state.pairs[row]
    home = model.queue[current]
    relief = state.costs[home] - _cost(model, state, home, state.loads[home] - demand, price)
    best, best_pair, best_other, best_onward, work = -noise, wide(NOBODY), wide(NOBODY), wide(NOBODY), 2
    for pair in range(model.first[row], model.first[row + 1]):
        queue, access = model.queue[pair], model.cost[pair] - model.cost[current]
        if access >= state.slopes[home] * demand:
            break
        work += 1
        # By convexity the slopes never overstate a move's cost, and a chain gains only if one of its moves seems to.
        estimate = access + (state.slopes[queue] - state.slopes[home]) * demand
        if queue == home or estimate >= 0:
            continue
        change = access - relief + _cost(model, state, queue, state.loads[queue] + demand, price) - state.costs[queue]
        if change < best:
            best, best_pair, best_other = change, pair, NOBODY
        other = state.heads[queue] if chains else NOBODY
        while other != NOBODY:
            size, leaving = model.demand[other], model.cost[state.pairs[other]]
            middle = _cost(model, state, queue, state.loads[queue] + demand - size, price) - state.costs[queue]
            partial = access - relief + middle - leaving
            for onward in range(model.first[other], model.first[other + 1]):
                work += 3
                if partial + model.cost[onward] >= best:
                    break
                last = model.queue[onward]
                if last != queue:
                    load = state.loads[last] + size - (demand if last == home else 0.0)
                    before = state.costs[last] - (relief if last == home else 0.0)
                    change = partial + model.cost[onward] + _cost(model, state, last, load, price) - before
                    if change < best:
                        best, best_pair, best_other, best_onward = change, pair, other, onward
            other = state.links[other]
    if best_pair == NOBODY:
        return 0, work
    _reassign(model, state, row, best_pair, price)
    if best_other != NOBODY:
        _reassign(model, state, best_other, best_onward, price)
    return 1, work


@inner
def _reassign(model: Model, state: _State, row: int, pair: int, price: float) -> None:
    old, new = model.queue[state.pairs[row]], model.queue[pair]
    if state.heads[old] == row:
        state.heads[old] = state.links[row]
    else:
        before = state.heads[old]
        while state.links[before] != row:
            before = state.links[before]
        state.links[before] = state.links[row]
    state.pairs[row], state.links[row], state.heads[new] = pair, state.heads[new], row
    _set_load(model, state, old, state.loads[old] - model.demand[row], price)
    _set_load(model, state, new, state.loads[new] + model.demand[row], price)
