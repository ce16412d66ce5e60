"""What one period's bound says about single pairs and whole sets of customers, once every site's level is known.

A plan costs the bound plus each queue's *regret*: how much less its set of customers gains than its best set.
So a plan within `reach` of the bound uses only sets, and only pairs, whose regret is below `reach`.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.solver.arrays import Flags, Floats, Ints
from app.solver.kernels.bids import admit, rank
from app.solver.kernels.compiling import kernel
from app.solver.kernels.delay import best_load, curve_of, delay_cost, marginal_cost
from app.solver.kernels.knapsack import GAVE_UP, add_up, fill, search_sets
from app.solver.kernels.model import Model
from app.solver.kernels.relaxation import GAIN, LOAD, new_relaxation, relax
from app.solver.kernels.siting import Domain

Words = NDArray[np.int64]

STEPS_PER_SET = 200
"""Listing gives up when it takes so many steps for each set that there is room for."""


class Columns(NamedTuple):
    members: Words
    """(set, word): one bit a row."""
    regret: Floats
    queue: Ints
    """(set,): in rising order."""


@kernel
def value_queues(model: Model, domain: Domain, multipliers: Floats, search_steps: int) -> tuple[float, Floats, Floats]:
    """Returns the bound, each queue's best gain, and a lower bound on the regret of each pair.

    Charging a queue's load at any rate splits its gain into one term a bid and one for the load. The sum of their
    maxima exceeds the best gain by some `slack`, and going against a bid's term loses that term less the slack.
    """
    state = new_relaxation(model, 1)
    bound, _, _ = relax(model, domain, multipliers, search_steps, state)
    queues = len(model.base)
    gains, rates, slack, regrets = np.zeros(queues), np.zeros(queues), np.zeros(queues), np.zeros(len(model.cost))
    if bound == math.inf:
        return bound, gains, regrets
    for queue in range(queues):
        curve, whole = curve_of(model.curves, queue, 0), state.whole[queue, 0]
        rate = marginal_cost(curve, state.fills[queue, 0, LOAD])
        if whole < state.profitable[queue]:
            rate = max(rate, state.bids.rate[model.room[queue] + whole])
        load = best_load(curve, rate)
        gains[queue], rates[queue] = state.fills[queue, 0, GAIN], rate
        slack[queue] = rate * (load - model.base[queue]) - delay_cost(curve, load) - gains[queue]
        slack[queue] += 1e-13 * rate * load
    for row in range(len(multipliers)):
        for pair in range(model.first[row], model.first[row + 1]):
            queue = model.queue[pair]
            regrets[pair] = multipliers[row] - model.cost[pair] - rates[queue] * model.demand[row]
            slack[queue] += max(regrets[pair], 0.0)
    for row in range(len(multipliers)):
        leaving_all = 0.0
        for pair in range(model.first[row], model.first[row + 1]):
            leaving_all += max(regrets[pair] - slack[model.queue[pair]], 0.0)
        for pair in range(model.first[row], model.first[row + 1]):
            queue, term = model.queue[pair], regrets[pair]
            joining = max(-term - slack[queue], model.cost[pair] - multipliers[row], 0.0)
            fits = model.base[queue] + model.demand[row] <= curve_of(model.curves, queue, 0).max_load
            regrets[pair] = joining + leaving_all - max(term - slack[queue], 0.0) if fits else math.inf
    return bound, gains, regrets


@kernel
def list_columns(model: Model, multipliers: Floats, gains: Floats, reach: float, most: int) -> tuple[Columns, bool, int]:
    """Every set whose regret is below `reach`. Also returns whether there were at most `most`, and the work done."""
    state, words = new_relaxation(model, most), (len(multipliers) + 63) // 64
    bids, scratch = state.bids, state.scratch
    members, regret, queues = np.empty((most, words), np.int64), np.empty(most), np.empty(most, np.int32)
    highest = np.empty(words, np.int64)
    for queue in range(len(gains)):
        state.live[queue] = True
    admit(model, bids, state.live, multipliers, reach)
    count, work, complete = 0, 0, True
    for queue in range(len(gains)):
        curve, start, end = curve_of(model.curves, queue, 0), np.int64(model.room[queue]), np.int64(bids.end[queue])
        rank(bids, start, end, multipliers, -math.inf)
        profitable = add_up(bids, start, end, model.demand, multipliers, model.base[queue], scratch)
        filled = fill(curve, bids.rate, start, profitable, scratch.loads, scratch.profits, profitable)
        least_gain, steps = gains[queue] - reach, STEPS_PER_SET * most - work
        found, taken = search_sets(curve, bids, start, end, filled, model.demand, multipliers, least_gain, steps, scratch)
        work += taken
        if found == GAVE_UP or count + found > most:
            complete = False
            break
        for word in range(words):
            highest[word] = 0
        for bid in range(start, start + filled.whole):
            highest[bids.row[bid] >> 6] |= 1 << (bids.row[bid] & 63)
        for index in range(found):
            regret[count], queues[count] = gains[queue] - scratch.gains[index], queue
            for word in range(words):
                members[count, word] = highest[word]
            for flip in range(1, scratch.flips[index, 0] + 1):
                row = bids.row[start + scratch.flips[index, flip]]
                members[count, row >> 6] ^= 1 << (row & 63)
            count += 1
    return Columns(members[:count], regret[:count], queues[:count]), complete, 2 * work
