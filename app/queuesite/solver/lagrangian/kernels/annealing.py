"""Simulated annealing on the set of open sites, which under `nearest` settles everything else.

A move opens a site, closes one, or exchanges one for a neighbour. Broken rules are allowed at a price.
"""

import math
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Flags, Floats, Ints
from queuesite.solver.lagrangian.kernels.compiling import as_int64, inner, kernel
from queuesite.solver.lagrangian.kernels.model import NONE, Domain, Model
from queuesite.solver.lagrangian.kernels.workspace import running_cost

EXCHANGE_SHARE = 0.6
NEIGHBOURS = 6
"""This share of the moves of an open site exchange it for one of the `NEIGHBOURS` nearest sites of a nearby row."""

MOVES_BETWEEN_RECOUNTS = 2000


class Neighbourhood(NamedTuple):
    by_nearness: Ints
    """(pair,): each row's pairs, the nearest first. A row's *depth* is a position among them."""
    sites: Ints
    """(pair,): the site of each of those."""
    rows: Ints
    depths: Ints
    """(pair,): each site's rows and its depth among their pairs, in rising order of depth."""
    starts: Ints
    """(site + 1,): where each site's rows start."""
    is_free: Flags
    """(site,): it may both open and close."""


class Schedule(NamedTuple):
    moves: int
    first_temperature: float
    last_temperature: float
    overload_price: float
    """For a unit of load."""
    breach_price: float
    """For each overloaded site, row without a site, and site too many or too few; and for passing the budget."""
    spend_price: float
    """Added to a level's cost for each unit that it spends, only to choose the level."""
    seed: int


class _OpenSet(NamedTuple):
    is_open: Flags
    depths: Ints
    """(row,): the depth of its site, or its number of pairs if it has no site."""
    loads: Floats
    is_touched: Flags
    """(site,): the move has opened it, closed it or changed its load."""
    totals: Floats
    """Access cost; rows without a site; the largest depth."""


@kernel
def anneal(
    model: Model, domain: Domain, near: Neighbourhood, is_open: Flags, schedule: Schedule
) -> tuple[Ints, float, int]:
    """Go on from `is_open`, and leave the last set there. Returns the best legal options, their cost, and the work."""
    sites, options = model.fixed.shape
    state = _OpenSet(
        is_open,
        np.empty(len(model.demand), np.int32),
        np.empty(len(model.base)),
        np.zeros(sites, np.bool_),
        np.zeros(3),
    )
    levels = np.zeros((3, sites), np.int32)  # Now, after the move, and in the best choice.
    costs = np.zeros((2, sites))
    is_legal = np.zeros((2, sites), np.bool_)
    random = schedule.seed * 2654435761 + 88172645463325252
    best = current = math.inf
    work = 0
    for move in range(schedule.moves + 1):
        site = other = as_int64(NONE)
        random = _shuffled(random)
        if move % MOVES_BETWEEN_RECOUNTS == 0:
            _recount(model, near, state)
            current = math.inf
        else:
            site = (random >> 40 & 0xFFFFFF) % sites
            if is_open[site] and (random >> 32 & 0xFF) < 256 * EXCHANGE_SHARE:
                other = _neighbour(model, near, state, site, random)
            if not near.is_free[site] or (other != NONE and not near.is_free[other]):
                continue
            work += _toggle(model, near, state, site, other)
        total = state.totals[0]
        breaches = state.totals[1]
        spend = 0.0
        count = 0
        work += sites // 2
        for each in range(sites):
            side = as_int64(state.is_touched[each])
            if side:
                levels[1, each], costs[1, each], is_legal[1, each] = _run(model, domain, state, each, schedule)
                work += 10 * len(model.base) // sites * options
            total += costs[side, each]
            breaches += not is_legal[side, each]
            spend += model.spend[each, levels[side, each]]
            count += is_open[each] and model.counted[each]
        breaches += max(domain.min_open - count, count - domain.max_open, 0)
        breaches += 1 + 10 * (spend - model.budget) / (abs(model.budget) + 1e-300) if spend > model.budget else 0.0
        cooled = (schedule.last_temperature / schedule.first_temperature) ** (move / max(schedule.moves, 1))
        random = _shuffled(random)
        chance = ((random >> 20 & 0xFFFFFFFF) + 1) / 2**32
        value = total + schedule.breach_price * breaches
        if site == NONE or value < current - schedule.first_temperature * cooled * math.log(chance):
            current = value
            for each in range(sites):
                if state.is_touched[each]:
                    levels[0, each] = levels[1, each]
                    costs[0, each] = costs[1, each]
                    is_legal[0, each] = is_legal[1, each]
            if breaches == 0 and total < best:
                best = total
                for each in range(sites):
                    levels[2, each] = levels[0, each]
        else:
            _toggle(model, near, state, site, other)
        state.is_touched[:] = False
    return levels[2], best, work


@inner
def _shuffled(bits: int) -> int:
    """Marsaglia's xorshift."""
    bits ^= (bits << 13) & 0x7FFFFFFFFFFFFFFF
    bits ^= bits >> 7
    return bits ^ (bits << 17) & 0x7FFFFFFFFFFFFFFF


@inner
def _neighbour(model: Model, near: Neighbourhood, state: _OpenSet, site: int, random: int) -> int:
    """A closed site close to this one, or -1."""
    blocks = (len(model.item_start) - 1) // len(model.fixed)
    count = min(near.starts[site + 1] - near.starts[site], NEIGHBOURS * blocks)
    if count == 0:
        return NONE
    row = near.rows[near.starts[site] + (random >> 16 & 0xFFFF) % count]
    depth = (random & 0xFFFF) % min(model.first[row + 1] - model.first[row], NEIGHBOURS + 1)
    other = as_int64(near.sites[model.first[row] + depth])
    return NONE if state.is_open[other] else other


@inner
def _recount(model: Model, near: Neighbourhood, state: _OpenSet) -> None:
    state.loads[:] = 0.0
    state.totals[:] = 0.0
    for row in range(len(state.depths)):
        _settle(model, near, state, row, as_int64(0))
    state.is_touched[:] = True


@inner
def _toggle(model: Model, near: Neighbourhood, state: _OpenSet, one: int, other: int) -> int:
    """Open or close one site, and another unless it is -1. Returns the work done."""
    work = 0
    opens_first = other != NONE and state.is_open[one]  # That keeps the rows from straying far.
    for turn in range(1 + (other != NONE)):
        site = other if (turn == 0) == opens_first else one
        state.is_open[site] = not state.is_open[site]
        state.is_touched[site] = True
        for index in range(near.starts[site], near.starts[site + 1]):
            depth = as_int64(near.depths[index])
            row = as_int64(near.rows[index])
            if depth > state.totals[2]:
                break
            work += 1
            if depth < state.depths[row] if state.is_open[site] else depth == state.depths[row]:
                _account(model, near, state, row, -1.0)
                _settle(model, near, state, row, depth)
                work += 10
    return work


@inner
def _settle(model: Model, near: Neighbourhood, state: _OpenSet, row: int, depth: int) -> None:
    """Send the row to its first open site from this depth on."""
    while model.first[row] + depth < model.first[row + 1] and not state.is_open[near.sites[model.first[row] + depth]]:
        depth += 1
    state.depths[row] = depth
    state.totals[2] = max(state.totals[2], depth)
    _account(model, near, state, row, 1.0)


@inner
def _account(model: Model, near: Neighbourhood, state: _OpenSet, row: int, sign: float) -> None:
    """Add the row's load and access cost where it now goes, or with a `sign` of -1 take them away."""
    place = model.first[row] + state.depths[row]
    if place == model.first[row + 1]:
        state.totals[1] += sign
        return
    span = model.profile.shape[1]
    pair = near.by_nearness[place]
    state.totals[0] += sign * model.cost[pair]
    for offset in range(span):
        state.loads[model.knapsack[pair] * span + offset] += sign * model.profile[row, offset]
    state.is_touched[near.sites[place]] = True


@inner
def _run(model: Model, domain: Domain, state: _OpenSet, site: int, schedule: Schedule) -> tuple[int, float, bool]:
    """The site's best option for its loads, its cost with any overload priced, and whether there is none."""
    periods = len(model.base) // len(model.fixed)
    best = model.fixed.shape[1] - 1
    if not state.is_open[site]:
        return best, 0.0, True
    least = priced_least = least_overload = math.inf
    for level in range(model.staffings.shape[1]):
        if not domain.allowed[site, level]:
            continue
        top = model.staffings[site, level, 1] - 1
        overload = 0.0
        for queue in range(site * periods, (site + 1) * periods):
            overload += max(state.loads[queue] - model.curves[queue, top].max_load, 0.0)
        if overload > least_overload:
            continue
        if overload < least_overload:
            priced_least = math.inf
        cost = model.fixed[site, level] + schedule.overload_price * overload
        extra = schedule.spend_price * model.spend[site, level]
        for queue in range(site * periods, (site + 1) * periods):
            curve = model.curves[queue, top]
            load = max(state.loads[queue], 0.0)
            if load > curve.max_load:
                load = min(curve.max_load, 0.95 * curve.capacity)
            if cost + extra < priced_least:
                cost += running_cost(model, domain.allowed, site, queue, level, load)
        if cost + extra < priced_least:
            best = level
            least = cost
            priced_least = cost + extra
            least_overload = overload
    return best, least, least_overload == 0
