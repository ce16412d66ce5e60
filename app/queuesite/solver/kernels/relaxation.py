"""The Lagrangian relaxation of "each customer is assigned once".

For any multipliers, a plan's cost equals their sum plus, at each open site, the fixed cost less what its queues gain
from their bids. Letting every queue take the bids that it likes best can only lower that, so it is a valid bound.
"""

import math
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Flags, Floats, Ints
from queuesite.solver.kernels.bids import NO_DEMAND, Bids, admit, no_bids, rank, spare_bids
from queuesite.solver.kernels.compiling import allocating, inner, wide
from queuesite.solver.kernels.delay import curve_of, worth_loading
from queuesite.solver.kernels.knapsack import Fill, add_up, fill
from queuesite.solver.kernels.model import Model
from queuesite.solver.kernels.sets import MAX_FLIPS, Knapsack, Scratch, new_scratch
from queuesite.solver.kernels.siting import Domain, Siting, choose, new_siting
from queuesite.solver.kernels.sizing import best_set

ROUNDING_ERROR = 2e-14
"""Each bound is lowered by this share of the multipliers' total size, which covers the error of its sums."""

SPARE_BIDS = 4
"""A queue's floor is set this many bids below its deepest fill, so that it seldom needs lowering."""

FLOOR_DECAY, FLOOR_ATTEMPTS = 0.95, 5
"""A floor that is too high falls by ever larger powers of this share, and after so many attempts to zero."""

PART, LOAD, PROFIT, GAIN = range(4)


class Relaxation(NamedTuple):
    """Working space, and the solution at the last multipliers."""

    bids: Bids
    tolled: Bids
    scratch: Scratch
    siting: Siting
    live: Flags
    """(queue,): its site may open."""
    floors: Floats
    """(queue,): bids with a lower rate are left unranked, since no level needs them; negative if not yet known."""
    whole: Ints
    """(queue, level): as in `Fill`."""
    fills: Floats
    """(queue, level, 4): the other fields of `Fill`."""
    flips: Ints
    """(queue, level, 1 + MAX_FLIPS): as in `Scratch`."""
    values: Floats
    """(site, option): fixed cost less gains."""
    searched: Flags
    """(site, option): its value is that of whole customers."""


@allocating
def new_relaxation(model: Model, sets: int) -> Relaxation:
    queues, levels = model.curves.shape[:2]
    bids = no_bids(model)
    return Relaxation(
        bids,
        spare_bids(bids),
        new_scratch(len(model.demand), sets),
        new_siting(len(model.fixed), levels + 1),
        np.empty(queues, np.bool_),
        np.full(queues, -1.0),
        np.zeros((queues, levels), np.int32),
        np.empty((queues, levels, 4)),
        np.empty((queues, levels, MAX_FLIPS + 1), np.int32),
        np.empty(model.fixed.shape),
        np.empty(model.fixed.shape, np.bool_),
    )


@inner
def relax(
    model: Model, domain: Domain, multipliers: Floats, search_steps: int, margin: float, state: Relaxation
) -> tuple[float, float, float, int]:
    """Returns the bound, the weaker one to which `Siting.priced` adds, the second choice's weight, and the work done.

    With `search_steps`, the chosen options are valued with whole customers, until the choice no longer changes.
    """
    work = _value_options(model, domain.allowed, multipliers, SPARE_BIDS * (1 + (search_steps > 0)), state)
    changed, total, lift, mix = True, 0.0, 0.0, 0.0
    while changed:
        total, lift, mix, spent = choose(model, domain, state.values, state.siting)
        changed, work = False, work + spent
        for slot in range((1 + (mix > 0)) * (search_steps > 0 and total < math.inf)):
            for site in range(len(model.fixed)):
                option = state.siting.options[slot, site]
                if not state.searched[site, option]:
                    work += _search_option(model, site, option, multipliers, search_steps, margin, state)
                    changed = True
    size = 0.0
    for multiplier in multipliers:
        total += multiplier
        size += abs(multiplier)
    total += model.constant - ROUNDING_ERROR * size
    return total + lift, total, mix, work


@inner
def _value_options(model: Model, allowed: Flags, multipliers: Floats, spare: int, state: Relaxation) -> int:
    sites, closed = len(model.fixed), model.fixed.shape[1] - 1
    periods, values = len(model.base) // sites, state.values
    for site in range(sites):
        may_open = False
        for option in range(closed + 1):
            values[site, option] = model.fixed[site, option] if allowed[site, option] else math.inf
            state.searched[site, option] = option == closed
            may_open |= option < closed and allowed[site, option]
        for queue in range(site * periods, (site + 1) * periods):
            state.live[queue] = may_open
    admit(model, state.bids, state.live, multipliers, 0.0)
    work = 2 * len(multipliers)
    for queue in range(len(model.base)):
        if state.live[queue]:
            site = queue // periods
            work += _fill_queue(model, queue, allowed[site], multipliers, spare, state)
            for level in range(closed):
                if allowed[site, level]:
                    values[site, level] -= state.fills[queue, level, GAIN]
    return work


@inner
def _fill_queue(model: Model, queue: int, allowed: Flags, multipliers: Floats, spare: int, state: Relaxation) -> int:
    """Fill a queue at each allowed level, lowering its floor until no fill would take a bid from below it."""
    bids, totals, work = state.bids, state.scratch.totals, 0
    start, end = wide(model.room[queue]), wide(bids.end[queue])
    floor = state.floors[queue] if state.floors[queue] >= 0 else _mean_rate(model, bids, start, end, multipliers)
    floor, attempts, is_short = floor if end - start > 4 * spare else 0.0, 0, True
    while is_short:
        rank(bids, start, end, multipliers, floor)
        count = add_up(bids, start, end, floor, model.demand, multipliers, model.base[queue], totals)
        deepest, is_short = 0, False
        for level in range(len(allowed) - 1):
            if allowed[level]:
                curve = curve_of(model.curves, queue, level)
                filled = fill(curve, bids.rate, start, count, totals, wide(state.whole[queue, level]))
                is_short |= floor > 0 and filled.whole == count and worth_loading(curve, filled.load, floor)
                state.whole[queue, level], state.flips[queue, level, 0] = filled.whole, 0
                state.fills[queue, level, PART], state.fills[queue, level, LOAD] = filled.part, filled.load
                state.fills[queue, level, PROFIT], state.fills[queue, level, GAIN] = filled.profit, filled.gain
                deepest, work = max(deepest, filled.whole), work + 5
        attempts, work = attempts + 1, work + (end - start) // 2 + 2 * count + 10
        floor = floor * FLOOR_DECAY ** (attempts * attempts) if attempts < FLOOR_ATTEMPTS else 0.0
    state.floors[queue] = bids.rate[start + deepest + spare] if deepest + spare < count else floor
    return work


@inner
def _mean_rate(model: Model, bids: Bids, start: int, end: int, multipliers: Floats) -> float:
    profit, demand = 0.0, NO_DEMAND
    for bid in range(start, end):
        profit += max(multipliers[bids.row[bid]] - bids.cost[bid], 0.0)
        demand += model.demand[bids.row[bid]]
    return profit / demand


@inner
def fill_of(state: Relaxation, queue: int, level: int) -> Fill:
    fills = state.fills[queue, level]
    return Fill(wide(state.whole[queue, level]), fills[PART], fills[LOAD], fills[PROFIT], fills[GAIN])


@inner
def _search_option(
    model: Model, site: int, level: int, multipliers: Floats, steps: int, margin: float, state: Relaxation
) -> int:
    """Value one option with whole customers."""
    periods, work, scratch = len(model.base) // len(model.fixed), 0, state.scratch
    state.searched[site, level] = True
    for queue in range(site * periods, (site + 1) * periods):
        filled = fill_of(state, queue, level)
        if filled.part == 0:
            continue
        start, flips = wide(model.room[queue]), state.flips[queue, level]
        sack = Knapsack(
            curve_of(model.curves, queue, level), start, wide(state.bids.end[queue]), filled, 0.0, 0, margin
        )
        gain, spent = best_set(
            sack, state.bids, model.demand, multipliers, model.base[queue], steps, state.tolled, scratch, flips
        )
        work += spent
        state.values[site, level] += filled.gain - gain
        state.fills[queue, level, PART], state.fills[queue, level, GAIN] = 0.0, gain
    return work


@inner
def add_accepted(model: Model, state: Relaxation, mix: float, weight: float, keys: Ints, totals: Floats) -> None:
    """Add `weight` to `totals[keys[bid]]` for each accepted bid, or its share of that."""
    sites, closed = len(model.fixed), model.fixed.shape[1] - 1
    periods = len(model.base) // sites
    for slot in range(1 + (mix > 0)):
        share = weight * (mix if slot else 1 - mix)
        for site in range(sites):
            level = state.siting.options[slot, site]
            for queue in range(site * periods, (site + 1) * periods if level != closed else 0):
                start, whole = model.room[queue], state.whole[queue, level]
                for bid in range(start, start + whole):
                    totals[np.uint32(keys[np.uint32(bid)])] += share
                if state.fills[queue, level, PART] > 0:
                    totals[keys[start + whole]] += share * state.fills[queue, level, PART]
                for index in range(1, state.flips[queue, level, 0] + 1):
                    flipped = state.flips[queue, level, index]
                    totals[keys[start + flipped]] += share if flipped >= whole else -share
