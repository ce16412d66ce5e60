"""Under `nearest`, a site cannot pick its customers: it gets those that no open *rival* is nearer to.

So its subproblem ranges over *catchments*. Each set of closed rivals leaves it one: the rows whose nearer sites are all
in that set. Every plan gives each open site such a catchment, so the best one gives a valid bound.
"""

import math
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Flags, Floats, Ints, Records
from queuesite.solver.lagrangian.kernels.compiling import inner, kernel
from queuesite.solver.lagrangian.kernels.curves import best_gain, marginal_cost
from queuesite.solver.lagrangian.kernels.model import CANDIDATE, NONE, Model, Pairs
from queuesite.solver.lagrangian.kernels.workspace import Workspace, running_cost, staffing_variable

MOST_RIVALS = 62
DEEPEST = 24
"""A site tells so many rivals apart, and only for rows with at most so many nearer sites."""

_UNKNOWN_RIVAL = 1 << MOST_RIVALS


class Candidates(NamedTuple):
    """The fields of a node's model that differ from the root's."""

    is_feasible: bool
    pairs: Pairs
    captive: Ints
    base: Floats
    candidates: Records


@kernel
def list_candidates(model: Model, by_nearness: Ints, allowed: Flags) -> Candidates:
    """A row can go only to a site that is not closed, and no farther than the first that is open.

    The nearest of those has it captive. If it is the only one, it is made to open. `by_nearness` orders the pairs.
    """
    sites, options = model.fixed.shape
    blocks = (len(model.item_start) - 1) // sites
    span = model.profile.shape[1]
    rows = len(model.demand)
    may_open = np.zeros(sites, np.bool_)
    for site in range(sites):
        for level in range(options - 1):
            may_open[site] |= allowed[site, level]
    first = np.zeros(rows + 1, np.int32)
    item_start = np.zeros(len(model.item_start), np.int32)
    near = np.empty(len(model.cost), np.int32)
    is_feasible = True
    for row in range(rows):
        end = first[row]
        for pair in by_nearness[model.first[row] : model.first[row + 1]]:
            if may_open[model.knapsack[pair] // blocks]:
                near[end] = pair
                end += 1
                item_start[model.knapsack[pair] + 1] += 1
                if not allowed[model.knapsack[pair] // blocks, options - 1]:
                    break
        first[row + 1] = end
        is_feasible &= end > first[row]
        if end == first[row] + 1:
            allowed[model.knapsack[near[end - 1]] // blocks, options - 1] = False
    for knapsack in range(len(item_start) - 1):
        item_start[knapsack + 1] += item_start[knapsack]

    count = first[rows]
    pairs = Pairs(first, np.empty(count, np.int32), np.empty(count), item_start)
    listed = Candidates(
        is_feasible, pairs, np.empty(rows, np.int32), np.zeros(len(model.base)), np.empty(count, CANDIDATE)
    )
    places = np.full(len(model.cost), NONE, np.int32)
    deepest = 0
    for row in range(rows if is_feasible else 0):
        for pair in near[first[row] : first[row + 1]]:
            places[pair] = 0
        place = first[row]
        for pair in range(model.first[row], model.first[row + 1]):
            if places[pair] != NONE:
                places[pair] = place
                pairs.knapsack[place] = model.knapsack[pair]
                pairs.cost[place] = model.cost[pair]
                place += 1
        listed.captive[row] = places[near[first[row]]]
        for offset in range(span):
            listed.base[model.knapsack[near[first[row]]] * span + offset] += model.profile[row, offset]
        deepest = max(deepest, first[row + 1] - first[row])

    bits = np.zeros((sites, sites), np.int64)
    known = np.zeros(sites, np.int64)
    filled = np.zeros(len(item_start), np.int32)
    for depth in range(deepest):  # The closest rivals get their bits first.
        for row in range(rows):
            if first[row] + depth >= first[row + 1]:
                continue
            pair = near[first[row] + depth]
            site = model.knapsack[pair] // blocks
            rivals = _UNKNOWN_RIVAL if depth > DEEPEST else 0
            for nearer in near[first[row] : first[row] + depth * (depth <= DEEPEST)]:
                rival = model.knapsack[nearer] // blocks
                if bits[site, rival] == 0:
                    bits[site, rival] = 1 << min(known[site], MOST_RIVALS)
                    known[site] += 1
                rivals |= bits[site, rival]
            candidate = listed.candidates[item_start[model.knapsack[pair]] + filled[model.knapsack[pair]]]
            candidate.rivals = rivals
            candidate.row = row
            candidate.pair = places[pair]
            filled[model.knapsack[pair]] += 1
    return listed


@inner
def best_catchment(
    model: Model,
    allowed: Flags,
    site: int,
    level: int,
    multipliers: Floats,
    steps: int,
    margin: float,
    space: Workspace,
) -> tuple[float, int]:
    """Branch on the rivals. Returns a bound on the site's value at any allowed level, or -infinity, and the work done.

    No cost falls as the load grows. So a rival need be closed only for the sake of a row with a profit, and a row
    without one may be overlooked. The bound charges each load at the rate of the fractional solution at `level`.
    """
    sites = len(model.fixed)
    periods = len(model.base) // sites
    blocks = len(space.live) // sites
    span = model.profile.shape[1]
    candidates = model.candidates[model.item_start[site * blocks] : model.item_start[(site + 1) * blocks]]
    useful = 0
    captive_value = 0.0
    for candidate in candidates:
        profit = multipliers[candidate.row] - model.cost[candidate.pair]
        useful |= candidate.rivals if profit > 0 else 0
        captive_value -= profit if candidate.rivals == 0 else 0.0
    if useful & _UNKNOWN_RIVAL or useful == 0:
        return -math.inf, len(candidates)

    rates = space.loads[-1]
    floor = _priced_floor(model, allowed, site, level, space, rates)
    contested = space.contested
    count = 0
    for candidate in candidates:
        if candidate.rivals != 0 and candidate.rivals & ~useful == 0:
            entry = contested[count]
            entry.rivals = candidate.rivals
            entry.row = candidate.row
            entry.period = model.knapsack[candidate.pair] % blocks
            entry.profit = entry.term = multipliers[candidate.row] - model.cost[candidate.pair]
            for offset in range(span):
                entry.term -= rates[entry.period + offset] * model.profile[candidate.row, offset]
            count += 1

    closed = space.closed_rivals[site] & useful  # The last solution is the first to be tried.
    best = _catchment_value(model, allowed, site, closed, count, space)
    space.closed_rivals[site] = closed
    others = math.inf
    stack = space.rival_stack
    stack[0, 0] = stack[0, 1] = depth = 0
    work = len(candidates) + 20 * periods
    for _ in range(steps):
        closed = stack[depth, 0]
        opened = stack[depth, 1]
        bound = floor
        wanted = 0
        highest = -math.inf
        for entry in contested[:count]:
            undecided = entry.rivals & ~closed
            if entry.rivals & opened == 0:
                bound -= entry.term if undecided == 0 else max(entry.term, 0.0)
                if undecided != 0 and entry.profit > 0 and entry.term > highest:
                    wanted = undecided
                    highest = entry.term
        work += count // 3
        if bound >= best - margin:
            others = min(others, bound)
        elif wanted != 0:
            rival = wanted & -wanted
            stack[depth, 1] |= rival
            stack[depth + 1, 0] = closed | rival
            stack[depth + 1, 1] = opened
            depth += 1
            continue
        else:
            value = _catchment_value(model, allowed, site, closed, count, space)
            work += 30 * periods
            if value < best:
                best = value
                space.closed_rivals[site] = closed
        depth -= 1
        if depth < 0:
            return min(best, others) + captive_value, work
    return -math.inf, work


@inner
def _priced_floor(model: Model, allowed: Flags, site: int, level: int, space: Workspace, rates: Floats) -> float:
    """Set each period's rate. Returns the least that the site can cost if load beyond its captives' earns those."""
    periods = len(model.base) // len(model.fixed)
    span = model.profile.shape[1]
    for period in range(periods):
        queue = site * periods + period
        staffing = space.picks[queue, level].staffing
        solution = space.solutions[queue, staffing]
        rates[period] = marginal_cost(model.curves[queue, staffing], solution.load)
        refused = model.item_start[queue // span] + solution.whole
        if refused < space.items.end[queue // span]:
            weight = space.weights[queue].value if span > 1 else 1.0
            rates[period] = max(rates[period], weight * space.items.efficiency[refused])
    floor = math.inf
    for other in range(model.staffings.shape[1]):
        value = model.fixed[site, other] if allowed[site, other] else math.inf
        for period in range(periods if allowed[site, other] else 0):
            queue = site * periods + period
            least = math.inf
            for staffing in range(model.staffings[site, other, 0], model.staffings[site, other, 1]):
                if allowed[staffing_variable(model, allowed, site, queue), staffing]:
                    curve = model.curves[queue, staffing]
                    least = min(least, curve.staff_cost - best_gain(curve, rates[period], model.base[queue]))
            value += least
        floor = min(floor, value)
    return floor


@inner
def _catchment_value(model: Model, allowed: Flags, site: int, closed: int, count: int, space: Workspace) -> float:
    """The site's cost at its best level, less the profit of the contested rows that it gets."""
    periods = len(model.base) // len(model.fixed)
    loads = space.loads[0]
    for period in range(periods):
        loads[period] = model.base[site * periods + period]
    profit = 0.0
    for entry in space.contested[:count]:
        if entry.rivals & ~closed == 0:
            profit += entry.profit
            for offset in range(model.profile.shape[1]):
                loads[entry.period + offset] += model.profile[entry.row, offset]
    least = math.inf
    for level in range(model.staffings.shape[1]):
        cost = model.fixed[site, level] if allowed[site, level] else math.inf
        for period in range(periods):
            if cost < least:
                cost += running_cost(model, allowed, site, site * periods + period, level, loads[period])
        least = min(least, cost)
    return least - profit


@inner
def add_catchment(model: Model, space: Workspace, site: int, share: float, by_pair: bool, totals: Floats) -> None:
    """As `add_taken`, for the site's contested rows."""
    blocks = len(space.live) // len(model.fixed)
    for candidate in model.candidates[model.item_start[site * blocks] : model.item_start[(site + 1) * blocks]]:
        if candidate.rivals != 0 and candidate.rivals & ~space.closed_rivals[site] == 0:
            totals[candidate.pair if by_pair else candidate.row] += share
