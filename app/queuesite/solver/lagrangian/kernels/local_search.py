"""Improve one block's assignment by moving one row, or two in an ejection chain, which includes swapping them.

Overload is allowed at a price per unit that rises until none is left, so the search also mends broken assignments.
"""

from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Ints, Records
from queuesite.solver.lagrangian.kernels.compiling import as_int64, inner, kernel, record_type
from queuesite.solver.lagrangian.kernels.curves import best_load
from queuesite.solver.lagrangian.kernels.model import NONE, Model
from queuesite.solver.model.curve import delay_cost, marginal_cost

PRICE_ROUNDS = 14
PRICE_GROWTH = 5.0
"""Together these take the price of overload far past any cost of the problem."""

_QUEUE = record_type(
    [
        ("load", np.float64),
        ("cost", np.float64),  # Delay cost, with overload priced.
        ("slope", np.float64),
        ("knee", np.float64),  # The load from which the price of overload applies.
    ]
)


class _Placement(NamedTuple):
    pairs: Ints
    """(row,): the pair in use."""
    queues: Records
    heads: Ints
    """(knapsack,): its first row."""
    links: Ints
    """(row,): the next row of the same knapsack."""


class Improved(NamedTuple):
    cost: float
    """Infinite if a queue is overloaded."""
    is_borderline: bool
    """A load is so near its cap that only the costing can say whether it fits."""
    work: int


@kernel
def improve(model: Model, pairs: Ints, price: float, error: float, most_work: int) -> Improved:
    """Improve `pairs` in place. A load may be off by the share `error`."""
    queues = np.empty(len(model.base), _QUEUE)
    state = _Placement(pairs, queues, np.empty(len(model.fixed), np.int32), np.empty(len(pairs), np.int32))
    work = 0
    for _ in range(PRICE_ROUNDS):
        for queue in range(len(queues)):
            queues[queue].knee = best_load(model.curves[queue, 0], price, 0.0)
        chains = False
        while work < most_work:
            noise = 1e-11 * _recount(model, state, price)
            moves = 0
            for row in range(len(pairs)):
                moved, spent = _move_best(model, state, row, price, chains and work < most_work, noise)
                moves += moved
                work += spent * model.profile.shape[1]
            if moves == 0 and chains:
                break
            chains |= moves == 0
        _recount(model, state, price)
        is_overloaded = False
        for queue in range(len(queues)):
            is_overloaded |= queues[queue].load > queues[queue].knee
        if not is_overloaded:
            break
        price *= PRICE_GROWTH
    total = model.constant
    is_borderline = False
    for queue in range(len(queues)):
        total += delay_cost(model.curves[queue, 0], queues[queue].load)
        is_borderline |= queues[queue].load * (1 + error) > model.curves[queue, 0].legal_load
    for pair in pairs:
        total += model.cost[pair]
    return Improved(total, is_borderline, work)


@inner
def _cost(model: Model, state: _Placement, queue: int, load: float, price: float) -> float:
    knee = state.queues[queue].knee
    return delay_cost(model.curves[queue, 0], min(load, knee)) + price * max(load - knee, 0.0)


@inner
def _change(model: Model, state: _Placement, knapsack: int, joining: int, leaving: int, price: float) -> float:
    """What it adds to the knapsack's cost if these rows, or none, join and leave."""
    span = model.profile.shape[1]
    change = 0.0
    for offset in range(span):
        queue = knapsack * span + offset
        load = state.queues[queue].load
        load += model.profile[joining, offset] if joining != NONE else 0.0
        load -= model.profile[leaving, offset] if leaving != NONE else 0.0
        change += _cost(model, state, queue, load, price) - state.queues[queue].cost
    return change


@inner
def _marginal(model: Model, state: _Placement, knapsack: int, row: int) -> float:
    span = model.profile.shape[1]
    total = 0.0
    for offset in range(span):
        total += state.queues[knapsack * span + offset].slope * model.profile[row, offset]
    return total


@inner
def _set_load(model: Model, state: _Placement, queue: int, load: float, price: float) -> None:
    own = state.queues[queue]
    own.load = load
    own.cost = _cost(model, state, queue, load, price)
    own.slope = price if load >= own.knee else marginal_cost(model.curves[queue, 0], load)


@inner
def _recount(model: Model, state: _Placement, price: float) -> float:
    """Rebuild the state from `pairs`, free of accumulated rounding. Returns its cost."""
    span = model.profile.shape[1]
    total = 0.0
    state.heads[:] = NONE
    for queue in range(len(model.base)):
        state.queues[queue].load = model.base[queue]
    for row, pair in enumerate(state.pairs):
        knapsack = model.knapsack[pair]
        for offset in range(span):
            state.queues[knapsack * span + offset].load += model.profile[row, offset]
        state.links[row] = state.heads[knapsack]
        state.heads[knapsack] = row
        total += model.cost[pair]
    for queue in range(len(model.base)):
        _set_load(model, state, queue, state.queues[queue].load, price)
        total += state.queues[queue].cost
    return total


@inner
def _move_best(model: Model, state: _Placement, row: int, price: float, chains: bool, noise: float) -> tuple[int, int]:
    """Make the best move that starts with this row. Returns the number made, and the work done."""
    nobody = as_int64(NONE)
    current = state.pairs[row]
    home = as_int64(model.knapsack[current])
    most_relief = _marginal(model, state, home, row)
    relief = -_change(model, state, home, nobody, row, price)
    best = -noise
    best_pair = best_other = best_onward = nobody
    work = 2
    for pair in range(model.first[row], model.first[row + 1]):
        knapsack = as_int64(model.knapsack[pair])
        access = model.cost[pair] - model.cost[current]
        if access >= most_relief:
            break
        work += 1
        # By convexity the slopes never overstate a move's cost, and a chain gains only if one of its moves seems to.
        if knapsack == home or access + _marginal(model, state, knapsack, row) >= most_relief:
            continue
        change = access - relief + _change(model, state, knapsack, row, nobody, price)
        if change < best:
            best = change
            best_pair = pair
            best_other = nobody
        other = as_int64(state.heads[knapsack]) if chains else nobody
        while other != NONE:
            partial = access - relief + _change(model, state, knapsack, row, other, price)
            partial -= model.cost[state.pairs[other]]
            for onward in range(model.first[other], model.first[other + 1]):
                work += 3
                if partial + model.cost[onward] >= best:
                    break
                last = as_int64(model.knapsack[onward])
                if last == knapsack:
                    continue
                change = partial + model.cost[onward] + (relief if last == home else 0.0)
                change += _change(model, state, last, other, row if last == home else nobody, price)
                if change < best:
                    best = change
                    best_pair = pair
                    best_other = other
                    best_onward = onward
            other = as_int64(state.links[other])
    if best_pair == NONE:
        return 0, work
    _reassign(model, state, row, best_pair, price)
    if best_other != NONE:
        _reassign(model, state, best_other, best_onward, price)
    return 1, work


@inner
def _reassign(model: Model, state: _Placement, row: int, pair: int, price: float) -> None:
    span = model.profile.shape[1]
    old = model.knapsack[state.pairs[row]]
    new = model.knapsack[pair]
    if state.heads[old] == row:
        state.heads[old] = state.links[row]
    else:
        before = state.heads[old]
        while state.links[before] != row:
            before = state.links[before]
        state.links[before] = state.links[row]
    state.pairs[row] = pair
    state.links[row] = state.heads[new]
    state.heads[new] = row
    for offset in range(span):
        load = model.profile[row, offset]
        _set_load(model, state, old * span + offset, state.queues[old * span + offset].load - load, price)
        _set_load(model, state, new * span + offset, state.queues[new * span + offset].load + load, price)
