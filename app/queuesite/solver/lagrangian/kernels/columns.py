"""What one block's bound says about single pairs and whole sets of rows, once every level and staffing is known.

A plan costs the bound plus each knapsack's *reduced cost*: how much less its set, or *column*, gains than its best.
So a plan within `reach` of the bound uses only columns, and only pairs, whose reduced cost is below `reach`.
"""

import math
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Flags, Floats, Ints, Words
from queuesite.solver.lagrangian.kernels.cardinality import with_size_price
from queuesite.solver.lagrangian.kernels.compiling import as_bool, as_int64, inner, kernel
from queuesite.solver.lagrangian.kernels.curves import best_gain
from queuesite.solver.lagrangian.kernels.exact_knapsack import Found, Knapsack, Scratch, search_sets
from queuesite.solver.lagrangian.kernels.fractional_knapsack import add_up, solve_fractional
from queuesite.solver.lagrangian.kernels.items import admit, rank
from queuesite.solver.lagrangian.kernels.model import Domain, Model
from queuesite.solver.lagrangian.kernels.multiperiod_knapsack import relax_site, search_site_sets, size_rate
from queuesite.solver.lagrangian.kernels.relaxation import relax
from queuesite.solver.lagrangian.kernels.site_choice import new_site_choice
from queuesite.solver.lagrangian.kernels.workspace import Workspace, new_workspace
from queuesite.solver.model.curve import marginal_cost

STEPS_PER_COLUMN = 200
"""Listing gives up when it takes so many steps for each column that there is space for."""

WORTH_SIZING = 0.5
"""Columns are listed by size where the fractional solution gains more than the best by this share of the reach."""


class Columns(NamedTuple):
    members: Words
    """(column, word): one bit a row."""
    reduced_cost: Floats
    knapsack: Ints
    """(column,): in rising order."""


class Listing(NamedTuple):
    columns: Columns
    is_complete: bool
    work: int


class Valuation(NamedTuple):
    bound: float
    gains: Floats
    """(knapsack,): no set gains more."""
    reduced_costs: Floats
    """(pair,): using it raises the bound by at least this."""
    centred: Floats
    """(row,): multipliers halfway between each row's best and second-best knapsack, at the queues' present rates.

    With split customers their bound is no lower, and they leave few items in doubt, which makes sets easy to find.
    """
    rates: Floats
    """(queue,): the price of a unit of its load."""
    work: int


@kernel
def value_pairs(model: Model, domain: Domain, multipliers: Floats, steps: int, margin: float) -> Valuation:
    """Bound one block, and each of its pairs.

    Charging each queue's load at any rate splits a knapsack's gain into one term an item and one a queue. The sum of
    their maxima exceeds the best gain by some `slack`, and going against an item's term loses that term less the slack.
    """
    space = new_workspace(model, multipliers, as_int64(1))
    relaxed = relax(model, domain, steps, margin, space, new_site_choice(model))
    span = model.profile.shape[1]
    gains = np.zeros(len(model.fixed))
    slack = np.zeros(len(model.fixed))
    rates = np.zeros(len(model.base))
    terms = np.zeros(len(model.cost))
    centred = np.zeros(len(multipliers))
    valuation = Valuation(relaxed.bound, gains, terms, centred, rates, relaxed.work)
    if relaxed.bound == math.inf:
        return valuation
    for knapsack in range(len(gains)):
        gains[knapsack] = -space.values[knapsack, 0]
        slack[knapsack] = -gains[knapsack]
        rate = size_rate(model, space, knapsack, as_int64(0)) if span > 1 else _critical_rate(model, space, knapsack)
        for queue in range(knapsack * span, (knapsack + 1) * span):
            rates[queue] = rate * space.weights[queue] if span > 1 else rate
            slack[knapsack] += best_gain(model.curves[queue, 0], rates[queue], model.base[queue])
    for row in range(len(multipliers)):
        for pair in range(model.first[row], model.first[row + 1]):
            terms[pair] = multipliers[row] - model.cost[pair]
            for offset in range(span):
                terms[pair] -= rates[model.knapsack[pair] * span + offset] * model.profile[row, offset]
            slack[model.knapsack[pair]] += max(terms[pair], 0.0)
    for row in range(len(multipliers)):
        leaving_all = 0.0
        best = second = -math.inf
        for pair in range(model.first[row], model.first[row + 1]):
            leaving_all += max(terms[pair] - slack[model.knapsack[pair]], 0.0)
            second = max(second, min(best, terms[pair]))
            best = max(best, terms[pair])
        centred[row] = multipliers[row] - (best + second) / 2
        for pair in range(model.first[row], model.first[row + 1]):
            knapsack = model.knapsack[pair]
            joining = max(-terms[pair] - slack[knapsack], model.cost[pair] - multipliers[row], 0.0)
            terms[pair] = joining + (leaving_all - max(terms[pair] - slack[knapsack], 0.0))
            for offset in range(span):
                queue = knapsack * span + offset
                if model.base[queue] + model.profile[row, offset] > model.curves[queue, 0].max_load:
                    terms[pair] = math.inf
    return valuation


@inner
def _critical_rate(model: Model, space: Workspace, queue: int) -> float:
    solution = space.solutions[queue, 0]
    rate = marginal_cost(model.curves[queue, 0], solution.load)
    refused = space.items.start[queue] + solution.whole
    return max(rate, space.items.efficiency[refused]) if refused < space.items.end[queue] else rate


@kernel
def list_columns(model: Model, allowed: Flags, multipliers: Floats, gains: Floats, reach: float, most: int) -> Listing:
    """Every column whose reduced cost is below `reach`, unless there are more than `most`."""
    space = new_workspace(model, multipliers, most)
    words = (len(multipliers) + 63) // 64
    columns = Columns(np.zeros((most + 1, words), np.int64), np.empty(most), np.empty(most, np.int32))
    space.live[:] = True
    admit(model, space.items, space.live, reach)
    count = work = as_int64(0)
    for knapsack, gain in enumerate(gains):
        steps = STEPS_PER_COLUMN * most - work
        if model.profile.shape[1] == 1:
            count, taken = _list_queue(model, knapsack, gain, reach, steps, space, columns, count)
        else:
            level = as_int64(0)
            taken = relax_site(model, allowed, knapsack, -math.inf, space)
            found = search_site_sets(model, allowed, knapsack, level, gain - reach, 0.0, as_bool(False), steps, space)
            taken += found.steps
            rows = space.items.row[space.items.start[knapsack] :]
            prefix = space.options[knapsack, level].prefix
            count = _write(rows, prefix, space.scratch, found, knapsack, gain, columns, count)
        work += taken
        if count > most:
            return Listing(columns, False, 2 * work)
    listed = Columns(columns.members[:count], columns.reduced_cost[:count], columns.knapsack[:count])
    return Listing(listed, True, 2 * work)


@inner
def _list_queue(
    model: Model, queue: int, gain: float, reach: float, steps: int, space: Workspace, columns: Columns, count: int
) -> tuple[int, int]:
    """Add the columns of a knapsack with one queue. Returns their number, as `_write` does, and the steps taken."""
    items = space.items
    scratch = space.scratch
    curve = model.curves[queue, 0]
    base = model.base[queue]
    start = as_int64(space.items.start[queue])
    end = as_int64(items.end[queue])
    least_gain = gain - reach
    rank(items, start, end, -math.inf)
    profitable = add_up(items, start, end, 0.0, base, scratch.totals)
    solution = solve_fractional(curve, items.efficiency, 1.0, start, profitable, scratch.totals, profitable)
    sack = Knapsack(start, end, base, solution, 0.0, 0, 0.0)
    if not (solution.gain - gain > WORTH_SIZING * reach and solution.part > 0):
        found = search_sets(curve, sack, items, least_gain, as_bool(False), steps, scratch)
        return _write(items.row[start:], solution.whole, scratch, found, queue, gain, columns, count), found.steps
    work = 0
    for side in (1, -1):
        branch, bound = with_size_price(curve, sack, items, side, least_gain, space.spare, scratch.totals)
        if bound > least_gain:
            found = search_sets(curve, branch, space.spare, least_gain, as_bool(False), steps, scratch)
            work += found.steps
            count = _write(space.spare.row, branch.fractional.whole, scratch, found, queue, gain, columns, count)
            if count == len(columns.members):
                break
    return count, work


@inner
def _write(
    rows: Ints, prefix: int, scratch: Scratch, found: Found, knapsack: int, gain: float, columns: Columns, count: int
) -> int:
    """Add the reported sets, which are flips of the first `prefix` of these rows, after the first `count` columns.

    Returns the new number of columns: more than there is space for if they do not fit, or if the search gave up.
    """
    members = columns.members
    if found.others == math.inf or count + found.sets >= len(members):
        return len(members)
    members[-1] = 0  # The spare last column holds the prefix.
    for row in rows[:prefix]:
        members[-1, row >> 6] |= 1 << (row & 63)
    for index in range(found.sets):
        columns.reduced_cost[count + index] = gain - scratch.gains[index]
        columns.knapsack[count + index] = knapsack
        for word in range(members.shape[1]):
            members[count + index, word] = members[-1, word]
        for flip in range(1, scratch.flips[index, 0] + 1):
            row = rows[scratch.flips[index, flip]]
            members[count + index, row >> 6] ^= 1 << (row & 63)
    return count + found.sets
