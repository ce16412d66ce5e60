"""The knapsack of a site whose customers come in every period or in none.

Give each period a positive *weight*, and call an item's weighted load its *size*. Sharing each item's profit among the
periods in proportion to their part of its size lets each period choose alone, which can only gain more. All periods
then rank the items alike, by profit for their size. Any weights give a valid bound; the best make the periods agree.
"""

import math

import numpy as np

from queuesite.solver.arrays import Flags, Floats, Ints
from queuesite.solver.lagrangian.kernels.compiling import as_int64, inner
from queuesite.solver.lagrangian.kernels.curves import best_gain
from queuesite.solver.lagrangian.kernels.exact_knapsack import MAX_FLIPS, Found
from queuesite.solver.lagrangian.kernels.items import NO_DEMAND, sort
from queuesite.solver.lagrangian.kernels.model import Model
from queuesite.solver.lagrangian.kernels.workspace import (
    Workspace,
    pick_staffing,
    relax_staffings,
    running_cost,
    solve_staffing,
    staffing_variable,
)
from queuesite.solver.model.curve import marginal_cost
from queuesite.solver.tolerances import BOUND_ERROR, sum_error

FIRST_ROUNDS = 12
"""Weights take so many steps where none are known, and then one at each use."""

LONGEST_STEP = 0.5
WARM_STEP = 0.01
SHORTEST_STEP = 1e-3
"""Steps in a weight's logarithm. A step grows while its direction holds, and halves when it turns."""

LEAST_WEIGHT = 1e-6
"""The weights of a site sum to one, and none falls below this."""


@inner
def relax_site(model: Model, allowed: Flags, site: int, floor: float, space: Workspace) -> int:
    """Solve each period, with split customers, for each allowed staffing. Returns the work done."""
    span = model.profile.shape[1]
    is_first = space.floors[site] < 0
    is_known = space.weights[site * span] > 0
    space.floors[site] = 0.0
    for queue in range(site * span, (site + 1) * span if is_first else 0):
        space.weights[queue] = space.weights[queue] if is_known else 1.0 / span
        space.weight_steps[queue] = WARM_STEP if is_known else LONGEST_STEP
    work = 0
    for turn in range(1 if is_known else FIRST_ROUNDS):
        if turn or not is_first:
            work += _adjust_weights(model, allowed, site, space)
        work += _solve_periods(model, allowed, site, floor, space)
    return work


@inner
def size_of(model: Model, space: Workspace, site: int, row: int) -> float:
    span = model.profile.shape[1]
    size = span * NO_DEMAND
    for offset in range(span):
        size += space.weights[site * span + offset] * model.profile[row, offset]
    return size


@inner
def _solve_periods(model: Model, allowed: Flags, site: int, floor: float, space: Workspace) -> int:
    span = model.profile.shape[1]
    items = space.items
    start = as_int64(space.items.start[site])
    end = as_int64(items.end[site])
    count = as_int64(0)
    for item in range(start, end):
        profit = items.multipliers[items.row[item]] - items.cost[item]
        items.efficiency[item] = profit / size_of(model, space, site, items.row[item]) if profit > floor else floor
        count += profit > 0
    sort(items, start, end)
    space.ranked[site] = count
    work = 2 * (end - start) + 10
    for queue in range(site * span, (site + 1) * span):
        count = _add_up(model, site, queue, space)
        work += 2 * count
        variable = staffing_variable(model, allowed, site, queue)
        work += relax_staffings(model, queue, allowed[variable], space.weights[queue], start, count, space)
    return work


@inner
def refine_period(model: Model, site: int, queue: int, staffing: int, space: Workspace) -> int:
    """Lower the gain that a tangent gave to that of the curve. Returns the work done."""
    start = as_int64(space.items.start[site])
    count = _add_up(model, site, queue, space)
    return count + solve_staffing(model, queue, staffing, space.weights[queue], start, count, space)


@inner
def _add_up(model: Model, site: int, queue: int, space: Workspace) -> int:
    """Fill the running totals with one period's loads and shares of the profits. Returns how many items they hold.

    They end at the first item that no staffing has room for.
    """
    totals = space.scratch.totals
    start = space.items.start[site]
    offset = queue - site * model.profile.shape[1]
    weight = space.weights[queue]
    load = totals[0].load = model.base[queue]
    profit = totals[0].profit = 0.0
    most = 0.0
    for staffing in range(model.curves.shape[1]):
        most = max(most, model.curves[queue, staffing].max_load)
    for item in range(space.ranked[site]):
        own = model.profile[np.uint32(space.items.row[np.uint32(start + item)]), np.uint32(offset)]
        load += own
        profit += space.items.efficiency[np.uint32(start + item)] * (weight * own + NO_DEMAND)
        totals[item + 1].load = load
        totals[item + 1].profit = profit
        if load > most:
            return item + 1
    return as_int64(space.ranked[site])


@inner
def _adjust_weights(model: Model, allowed: Flags, site: int, space: Workspace) -> int:
    """At the best level, give more of the profits to the periods that took fewer items. Returns the work done."""
    span = model.profile.shape[1]
    best = -1
    least = math.inf
    for level in range(model.staffings.shape[1]):
        value = model.fixed[site, level] if allowed[site, level] else math.inf
        for queue in range(site * span, (site + 1) * span if allowed[site, level] else 0):
            value += pick_staffing(model, allowed, space, site, queue, level)
        if value < least:
            best = level
            least = value
    work = 0
    if best < 0:
        return work
    mean = total = 0.0
    for queue in range(site * span, (site + 1) * span):
        solution = space.solutions[queue, space.picks[queue, best].staffing]
        if not solution.is_solved:
            work += refine_period(model, site, queue, space.picks[queue, best].staffing, space)
        mean += space.weights[queue] * (solution.whole + solution.part)
    for queue in range(site * span, (site + 1) * span):
        solution = space.solutions[queue, space.picks[queue, best].staffing]
        shortfall = mean - (solution.whole + solution.part)
        if abs(shortfall) > 1e-9:
            step = space.weight_steps[queue]
            length = abs(step) * (1.3 if shortfall * step > 0 else 0.5)
            step = space.weight_steps[queue] = math.copysign(min(max(length, SHORTEST_STEP), LONGEST_STEP), shortfall)
            space.weights[queue] = max(space.weights[queue] * math.exp(step), LEAST_WEIGHT)
        total += space.weights[queue]
    for queue in range(site * span, (site + 1) * span):
        space.weights[queue] /= total
    return work


@inner
def size_rate(model: Model, space: Workspace, site: int, level: int) -> float:
    """The price of a unit of size at which the periods, on average, stop taking items."""
    span = model.profile.shape[1]
    rate = 0.0
    for queue in range(site * span, (site + 1) * span):
        staffing = space.picks[queue, level].staffing
        solution = space.solutions[queue, staffing]
        marginal = marginal_cost(model.curves[queue, staffing], solution.load)
        refused = space.items.start[site] + solution.whole
        if solution.whole > 0:
            marginal = min(marginal, space.weights[queue] * space.items.efficiency[refused - 1])
        if refused < space.items.end[site]:
            marginal = max(marginal, space.weights[queue] * space.items.efficiency[refused])
        rate += marginal
    return rate


@inner
def search_site_sets(
    model: Model,
    allowed: Flags,
    site: int,
    level: int,
    least_gain: float,
    margin: float,
    only_best: bool,
    steps: int,
    space: Workspace,
) -> Found:
    """As `search_sets`, with the flips starting from `Workspace.options[site, level].prefix` items.

    Charge each item for its size. The items that still profit, and the most that each period can make of the charge,
    bound every set's gain. A set falls short of that by at least what its flipped items would gain or lose.
    """
    span = model.profile.shape[1]
    items = space.items
    doubtful = space.spare
    scratch = space.scratch
    stack = scratch.stack
    loads = space.loads
    conjugates = loads[-1]
    start = as_int64(space.items.start[site])
    rate = size_rate(model, space, site, level)
    ceiling = stack[0].profit = 0.0
    for offset in range(span):
        queue = site * span + offset
        variable = staffing_variable(model, allowed, site, queue)
        loads[0, offset] = model.base[queue]
        conjugates[offset] = -math.inf
        for staffing in range(model.staffings[site, level, 0], model.staffings[site, level, 1]):
            if allowed[variable, staffing]:
                curve = model.curves[queue, staffing]
                gain = best_gain(curve, rate * space.weights[queue], model.base[queue]) - curve.staff_cost
                conjugates[offset] = max(conjugates[offset], gain)
        ceiling += conjugates[offset]
    prefix = count = as_int64(0)
    for item in range(items.end[site] - start):
        row = items.row[start + item]
        profit = items.multipliers[row] - items.cost[start + item]
        term = profit - rate * size_of(model, space, site, row)
        if items.efficiency[start + item] > rate:
            prefix += 1
            ceiling += max(term, 0.0)
            stack[0].profit += profit
            for offset in range(span):
                loads[0, offset] += model.profile[row, offset]
        if profit > 0 or not only_best:  # No cost falls as the load grows, so the best set needs no item at a loss.
            doubtful.pair[count] = item
            doubtful.efficiency[count] = -abs(term)
            count += 1
    sort(doubtful, as_int64(0), count)
    space.options[site, level].prefix = prefix
    for offset in range(span):  # This load may be far above the cap, and its rounding error stays when items leave.
        loads[0, offset] *= 1 - sum_error(prefix)

    stack[0].load = 0.0  # Here it is what the flips have lost.
    stack[0].add = depth = found = 0
    is_new = True
    others = -math.inf
    for step in range(steps):
        frame = stack[depth]
        if is_new:
            gain = frame.profit
            bound = ceiling - frame.load
            for offset in range(span):
                queue = site * span + offset
                cost = running_cost(model, allowed, site, queue, level, loads[depth, offset])
                price = rate * space.weights[queue]
                earned = price * (loads[depth, offset] * (1 + BOUND_ERROR) - model.base[queue])
                gain -= cost
                bound -= conjugates[offset] - (earned - cost)
                if bound < least_gain or cost == math.inf:
                    gain = -math.inf
                    break
            if gain > least_gain:
                if only_best:
                    least_gain = gain
                    found = 0
                elif found == len(scratch.gains):
                    return Found(found, math.inf, step)
                scratch.gains[found] = gain
                scratch.flips[found, 0] = depth
                for above in range(1, depth + 1):
                    scratch.flips[found, above] = stack[above].flipped
                found += 1
        is_new = False
        bound = ceiling - frame.load + doubtful.efficiency[frame.add] if frame.add < count else -math.inf
        if bound <= least_gain + margin:
            others = max(others, bound)
            depth -= 1
            if depth < 0:
                return Found(found, others, step)
            continue
        if depth == MAX_FLIPS:
            return Found(found, math.inf, step)
        item = doubtful.pair[frame.add]
        row = items.row[start + item]
        sign = -1.0 if item < prefix else 1.0
        child = stack[depth + 1]
        child.load = frame.load - doubtful.efficiency[frame.add]
        child.profit = frame.profit + sign * (items.multipliers[row] - items.cost[start + item])
        child.flipped = item
        frame.add = child.add = frame.add + 1
        for offset in range(span):
            loads[depth + 1, offset] = max(loads[depth, offset] + sign * model.profile[row, offset], 0.0)
        depth += 1
        is_new = True
    return Found(found, math.inf, steps)


@inner
def add_shared(
    model: Model, space: Workspace, site: int, level: int, weight: float, keys: Ints, totals: Floats
) -> None:
    """Add `weight` to `totals[keys[item]]` for each item, times the share of its profit that some period took."""
    span = model.profile.shape[1]
    start = space.items.start[site]
    agreed = as_int64(space.items.end[site])
    for queue in range(site * span, (site + 1) * span):
        agreed = min(agreed, start + space.solutions[queue, space.picks[queue, level].staffing].whole)
    for item in range(start, agreed):
        totals[np.uint32(keys[np.uint32(item)])] += weight
    for offset in range(span):
        queue = site * span + offset
        solution = space.solutions[queue, space.picks[queue, level].staffing]
        for item in range(agreed, start + solution.whole + (solution.part > 0)):
            row = space.items.row[item]
            share = space.weights[queue] * model.profile[row, offset] + NO_DEMAND
            share /= size_of(model, space, site, row)
            totals[keys[item]] += weight * share * (solution.part if item == start + solution.whole else 1.0)
