"""The Lagrangian relaxation of "each customer is assigned once".

For any multipliers, a plan's cost equals their sum plus, at each open site, the fixed cost less what its queues gain
from their bids. Letting every queue take the bids that it likes best can only lower that, so it is a valid bound.
"""

import math
from typing import NamedTuple

import numpy as np

from app.solver.arrays import Flags, Floats, Ints
from app.solver.kernels.bids import Bids, admit, no_bids, rank
from app.solver.kernels.compiling import allocating, inner
from app.solver.kernels.delay import curve_of
from app.solver.kernels.knapsack import GAVE_UP, MAX_FLIPS, Fill, Scratch, add_up, fill, new_scratch, search_sets
from app.solver.kernels.model import Model
from app.solver.kernels.siting import Domain, Siting, choose, new_siting

ROUNDING_ERROR = 2e-14
"""Each bound is lowered by this share of the multipliers' total size, which covers the error of its sums."""

PART, LOAD, PROFIT, GAIN = range(4)


class Relaxation(NamedTuple):
    """Working space, and the solution at the last multipliers."""

    bids: Bids
    scratch: Scratch
    siting: Siting
    live: Flags
    """(queue,): its site may open."""
    profitable: Ints
    """(queue,): the number of its bids with a positive rate."""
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
    return Relaxation(
        no_bids(model),
        new_scratch(len(model.demand), sets),
        new_siting(len(model.fixed), levels + 1),
        np.empty(queues, np.bool_),
        np.empty(queues, np.int32),
        np.zeros((queues, levels), np.int32),
        np.empty((queues, levels, 4)),
        np.empty((queues, levels, MAX_FLIPS + 1), np.int32),
        np.empty(model.fixed.shape),
        np.empty(model.fixed.shape, np.bool_),
    )


@inner
def relax(
    model: Model, domain: Domain, multipliers: Floats, search_steps: int, state: Relaxation
) -> tuple[float, float, int]:
    """Returns the bound, the weight of the second choice of options, and the work done.

    With `search_steps`, the chosen options are valued with whole customers, until the choice no longer changes.
    """
    work = _value_options(model, domain.allowed, multipliers, state)
    changed, total, mix = True, 0.0, 0.0
    while changed:
        total, mix = choose(model, domain, state.values, state.siting)
        changed = False
        for slot in range((1 + (mix > 0)) * (search_steps > 0 and total < math.inf)):
            for site in range(len(model.fixed)):
                option = state.siting.options[slot, site]
                if not state.searched[site, option]:
                    work += _search_option(model, site, option, multipliers, search_steps, state)
                    changed = True
    size = 0.0
    for multiplier in multipliers:
        total += multiplier
        size += abs(multiplier)
    return total + model.constant - ROUNDING_ERROR * size, mix, work


@inner
def _value_options(model: Model, allowed: Flags, multipliers: Floats, state: Relaxation) -> int:
    sites, closed = len(model.fixed), model.fixed.shape[1] - 1
    periods, bids, scratch, values = len(model.base) // sites, state.bids, state.scratch, state.values
    for site in range(sites):
        may_open = False
        for option in range(closed + 1):
            values[site, option] = model.fixed[site, option] if allowed[site, option] else math.inf
            state.searched[site, option] = option == closed
            may_open |= option < closed and allowed[site, option]
        for queue in range(site * periods, (site + 1) * periods):
            state.live[queue] = may_open
    admit(model, bids, state.live, multipliers, 0.0)
    work = len(multipliers)
    for queue in range(len(model.base)):
        if not state.live[queue]:
            continue
        site, start, end = queue // periods, np.int64(model.room[queue]), np.int64(bids.end[queue])
        rank(bids, start, end, multipliers, 0.0)
        count = add_up(bids, start, end, model.demand, multipliers, model.base[queue], scratch)
        state.profitable[queue] = count
        work += end - start + 2 * closed
        for level in range(closed):
            if allowed[site, level]:
                curve, guess = curve_of(model.curves, queue, level), np.int64(state.whole[queue, level])
                filled = fill(curve, bids.rate, start, count, scratch.loads, scratch.profits, guess)
                state.whole[queue, level], state.flips[queue, level, 0] = filled.whole, 0
                state.fills[queue, level, PART], state.fills[queue, level, LOAD] = filled.part, filled.load
                state.fills[queue, level, PROFIT], state.fills[queue, level, GAIN] = filled.profit, filled.gain
                values[site, level] -= filled.gain
    return work


@inner
def fill_of(state: Relaxation, queue: int, level: int) -> Fill:
    fills = state.fills[queue, level]
    return Fill(np.int64(state.whole[queue, level]), fills[PART], fills[LOAD], fills[PROFIT], fills[GAIN])


@inner
def _search_option(model: Model, site: int, level: int, multipliers: Floats, steps: int, state: Relaxation) -> int:
    """Value one option with whole customers. A queue whose search gives up keeps its splittable value."""
    periods, work, scratch = len(model.base) // len(model.fixed), 0, state.scratch
    state.searched[site, level] = True
    for queue in range(site * periods, (site + 1) * periods):
        filled = fill_of(state, queue, level)
        if filled.part == 0:
            continue
        curve, start = curve_of(model.curves, queue, level), np.int64(model.room[queue])
        end = start + state.profitable[queue]
        found, taken = search_sets(
            curve, state.bids, start, end, filled, model.demand, multipliers, math.nan, steps, scratch
        )
        work += 2 * taken
        if found != GAVE_UP:
            state.values[site, level] += filled.gain - scratch.gains[0]
            state.fills[queue, level, PART], state.fills[queue, level, GAIN] = 0.0, scratch.gains[0]
            for index in range(scratch.flips[0, 0] + 1):
                state.flips[queue, level, index] = scratch.flips[0, index]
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
