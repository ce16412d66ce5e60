"""What one period's bound says about single pairs and whole sets of customers, once every site's level is known.

A plan costs the bound plus each queue's *regret*: how much less its set of customers gains than its best set.
So a plan within `reach` of the bound uses only sets, and only pairs, whose regret is below `reach`.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from queuesite.solver.arrays import Floats, Ints
from queuesite.solver.kernels.bids import Bids, admit, rank
from queuesite.solver.kernels.compiling import flag, inner, kernel, wide
from queuesite.solver.kernels.delay import best_load, curve_of, delay_cost, marginal_cost
from queuesite.solver.kernels.knapsack import add_up, fill
from queuesite.solver.kernels.model import Model
from queuesite.solver.kernels.relaxation import GAIN, LOAD, new_relaxation, relax
from queuesite.solver.kernels.sets import Knapsack, Scratch, search_sets
from queuesite.solver.kernels.siting import Domain
from queuesite.solver.kernels.sizing import with_toll

Words = NDArray[np.int64]

STEPS_PER_SET = 200
"""Listing gives up when it takes so many steps for each set that there is room for."""

WORTH_TOLLS = 0.5
"""Sets are listed by size where the fill gains more than the best set by this share of the reach."""


class Columns(NamedTuple):
    members: Words
    """(set, word): one bit a row."""
    regret: Floats
    queue: Ints
    """(set,): in rising order."""


class Valuation(NamedTuple):
    bound: float
    gains: Floats
    """(queue,): no set gains more."""
    regrets: Floats
    """(pair,): using it raises the bound by at least this."""
    centred: Floats
    """(row,): multipliers halfway between each row's best and second-best queue, at the queues' present rates.

    With splittable customers their bound is no lower, and they leave few bids in doubt, which makes sets easy to find.
    """


@kernel
def value_queues(
    model: Model, domain: Domain, multipliers: Floats, search_steps: int, margin: float
) -> tuple[Valuation, int]:
    """Bound one period with all levels known, and each of its pairs.

    Charging a queue's load at any rate splits its gain into one term a bid and one for the load. The sum of their
    maxima exceeds the best gain by some `slack`, and going against a bid's term loses that term less the slack.
    """
    state = new_relaxation(model, wide(1))
    bound, _, _, work = relax(model, domain, multipliers, search_steps, margin, state)
    queues = len(model.base)
    gains, rates, slack, regrets = np.zeros(queues), np.zeros(queues), np.zeros(queues), np.zeros(len(model.cost))
    centred = np.zeros(len(multipliers))
    if bound == math.inf:
        return Valuation(bound, gains, regrets, centred), work
    for queue in range(queues):
        curve, whole = curve_of(model.curves, queue, 0), state.whole[queue, 0]
        rate = marginal_cost(curve, state.fills[queue, 0, LOAD])
        if model.room[queue] + whole < state.bids.end[queue]:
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
        leaving_all, best, second = 0.0, -math.inf, -math.inf
        for pair in range(model.first[row], model.first[row + 1]):
            leaving_all += max(regrets[pair] - slack[model.queue[pair]], 0.0)
            best, second = max(best, regrets[pair]), max(second, min(best, regrets[pair]))
        centred[row] = multipliers[row] - (best + second) / 2
        for pair in range(model.first[row], model.first[row + 1]):
            queue, term = model.queue[pair], regrets[pair]
            joining = max(-term - slack[queue], model.cost[pair] - multipliers[row], 0.0)
            fits = model.base[queue] + model.demand[row] <= curve_of(model.curves, queue, 0).max_load
            regrets[pair] = joining + leaving_all - max(term - slack[queue], 0.0) if fits else math.inf
    return Valuation(bound, gains, regrets, centred), work


@kernel
def list_columns(
    model: Model, multipliers: Floats, gains: Floats, reach: float, most: int
) -> tuple[Columns, bool, int]:
    """Every set whose regret is below `reach`. Also returns whether there were at most `most`, and the work done."""
    state, words = new_relaxation(model, most), (len(multipliers) + 63) // 64
    bids, scratch, demand = state.bids, state.scratch, model.demand
    columns = Columns(np.zeros((most + 1, words), np.int64), np.empty(most), np.empty(most, np.int32))
    for queue in range(len(gains)):
        state.live[queue] = True
    admit(model, bids, state.live, multipliers, reach)
    count, work = wide(0), 0
    for queue in range(len(gains)):
        curve, start, end = curve_of(model.curves, queue, 0), wide(model.room[queue]), wide(bids.end[queue])
        base, least_gain = model.base[queue], gains[queue] - reach
        rank(bids, start, end, multipliers, -math.inf)
        profitable = add_up(bids, start, end, 0.0, demand, multipliers, base, scratch.totals)
        sack = Knapsack(
            curve, start, end, fill(curve, bids.rate, start, profitable, scratch.totals, profitable), 0.0, 0, 0.0
        )
        by_size = sack.filled.gain - gains[queue] > WORTH_TOLLS * reach and sack.filled.part > 0
        for side in range(1, -2 * by_size, -2):
            part, part_bids, bound = sack, bids, math.inf
            if by_size:
                part_bids = state.tolled
                part, bound = with_toll(
                    sack, bids, demand, multipliers, base, side, least_gain, part_bids, scratch.totals
                )
            if bound > least_gain:
                steps = STEPS_PER_SET * most - work
                found, others, taken = search_sets(
                    part, part_bids, demand, multipliers, least_gain, flag(False), steps, scratch
                )
                work += taken
                if others == math.inf or count + found > most:
                    return columns, False, 2 * work
                _write(part, part_bids, scratch, found, queue, gains[queue], columns, count)
                count += found
    return Columns(columns.members[:count], columns.regret[:count], columns.queue[:count]), True, 2 * work


@inner
def _write(
    sack: Knapsack, bids: Bids, scratch: Scratch, found: int, queue: int, gain: float, columns: Columns, count: int
) -> None:
    """Add the reported sets after the first `count` columns. The spare last row of `members` holds the fill."""
    members = columns.members
    for word in range(members.shape[1]):
        members[-1, word] = 0
    for bid in range(sack.start, sack.start + sack.filled.whole):
        members[-1, bids.row[bid] >> 6] |= 1 << (bids.row[bid] & 63)
    for index in range(found):
        columns.regret[count + index], columns.queue[count + index] = gain - scratch.gains[index], queue
        for word in range(members.shape[1]):
            members[count + index, word] = members[-1, word]
        for flip in range(1, scratch.flips[index, 0] + 1):
            row = bids.row[sack.start + scratch.flips[index, flip]]
            members[count + index, row >> 6] ^= 1 << (row & 63)
