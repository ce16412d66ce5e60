"""Under `nearest`, a site cannot pick its customers: it gets those that no open *rival* is nearer to.

Each set of closed rivals leaves it one *catchment*: its captives, and the *contested* rows whose nearer sites are all
in that set. Every plan gives each open site a catchment that it can carry, so the best of those is a valid value for
its subproblem. On a map they are few, and are listed. A site with too many keeps the weaker value of its knapsack.

A row with a rival that the site does not track is *loose*. The site gets its profit, if any, at no cost. That is valid
because no cost falls as the load grows.
"""

import math
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Flags, Floats, Ints, Records, Words
from queuesite.solver.lagrangian.kernels.compiling import allocating, as_int64, inner, kernel
from queuesite.solver.lagrangian.kernels.model import CATCHMENT, CONTESTED, NONE, Model
from queuesite.solver.lagrangian.kernels.workspace import Workspace, running_cost
from queuesite.solver.tolerances import SATURATION

_UNTRACKED = 1 << 62


class CatchmentParameters(NamedTuple):
    rivals: int = 62
    """A site tracks so many, the closest. Each takes one bit of a word."""
    per_site: int = 12_000
    in_all: int = 600_000
    """The most entries in the list of catchments."""


class _Site(NamedTuple):
    """Working space for one site. Contested rows with the same rivals form a *group*."""

    most: Floats
    """(period,): the largest load at any allowed level."""
    groups: Ints
    """(group,): its first row among the contested."""
    rivals: Words
    obstacles: Words
    """(group,): the rivals of the earlier group that last stood in the way of adding it."""
    group_loads: Floats
    """(group, period)"""
    loads: Floats
    """(entry, period)"""
    later: Ints
    """(entry,): the first group that may extend it; -1 if it is only a step towards a catchment."""
    level_costs: Floats


@kernel
def list_catchments(
    model: Model, by_nearness: Ints, allowed: Flags, parameters: CatchmentParameters
) -> tuple[Records, Records, int]:
    """Returns `Model.contested`, `Model.catchments` and the work done."""
    sites, options = model.fixed.shape
    periods = len(model.base) // sites
    blocks = (len(model.item_start) - 1) // sites
    rows = len(model.demand)
    contested = _list_contested(model, by_nearness, parameters.rivals)
    catchments = np.empty(min(parameters.in_all, sites * parameters.per_site), CATCHMENT)
    space = _Site(
        np.empty(periods),
        np.empty(rows, np.int32),
        np.empty(rows, np.int64),
        np.empty(rows, np.int64),
        np.empty((rows, periods)),
        np.empty((parameters.per_site + 1, periods)),
        np.empty(parameters.per_site + 1, np.int32),
        np.empty(options),
    )
    kept = end = as_int64(0)
    work = (10 + sites // 8) * len(contested)
    for site in range(sites):
        own = contested[model.item_start[site * blocks] : model.item_start[(site + 1) * blocks]]
        if len(own) == 0:
            continue
        groups, has_loose_rows = _group(model, allowed, site, own, space)
        room = catchments[end : end + parameters.per_site]
        count = _enumerate(model, site, groups, space, room)
        work += (len(room) if count == NONE else count) * (20 + groups // 2)
        if count != NONE:
            work += count * periods * 30
            count = _cost(model, allowed, site, count, has_loose_rows, space, room)
        if count == NONE:
            continue
        for position, entry in enumerate(own):
            if entry.group != NONE:
                if entry.group == position:
                    space.groups[position] = kept
                contested[kept] = entry
                contested[kept].group = space.groups[contested[kept].group]
                kept += 1
        for catchment in room[:count]:
            catchment.site = site
            catchment.parent += end if catchment.parent != NONE else 0
            catchment.group = space.groups[catchment.group] if catchment.group != NONE else NONE
        end += count
    return contested[:kept], catchments[:end], work


@allocating
def _list_contested(model: Model, by_nearness: Ints, most_rivals: int) -> Records:
    """Each site's pairs, in rising order of the number of rivals. The closest rivals get their bits first."""
    sites = len(model.fixed)
    blocks = (len(model.item_start) - 1) // sites
    contested = np.empty(len(model.cost), CONTESTED)
    bits = np.zeros((sites, sites), np.int64)
    tracked = np.zeros(sites, np.int64)
    filled = np.zeros(sites, np.int64)
    order = np.empty(len(model.cost), np.int32)
    for place, pair in enumerate(by_nearness):
        order[place] = model.knapsack[pair] // blocks
    for depth in range(sites):
        for row in range(len(model.demand)):
            place = model.first[row] + depth
            if place >= model.first[row + 1]:
                continue
            site = order[place]
            rivals = 0
            for rival in order[model.first[row] : place]:
                if bits[site, rival] == 0:
                    bits[site, rival] = 1 << tracked[site] if tracked[site] < most_rivals else _UNTRACKED
                    tracked[site] += 1
                rivals |= bits[site, rival]
            entry = contested[model.item_start[site * blocks] + filled[site]]
            entry.rivals = rivals
            entry.row = row
            entry.pair = by_nearness[place]
            entry.site = site
            filled[site] += 1
    return contested


@inner
def _group(model: Model, allowed: Flags, site: int, contested: Records, space: _Site) -> tuple[int, bool]:
    """Group the site's rows. Returns the number of groups, and whether any row is loose.

    A row is left out if closing its rivals brings more than the site can carry: no legal catchment holds it.
    """
    periods = len(space.most)
    span = model.profile.shape[1]
    loads = space.loads[0]
    for period in range(periods):
        space.most[period] = -1.0
        for level in range(model.staffings.shape[1]):
            if allowed[site, level]:
                curve = model.curves[site * periods + period, model.staffings[site, level, 1] - 1]
                space.most[period] = max(space.most[period], curve.max_load)
    groups = 0
    has_loose_rows = False
    for position, entry in enumerate(contested):
        entry.group = NONE
        if entry.rivals == 0:
            continue
        for period in range(periods):
            loads[period] = model.base[site * periods + period]
        own = groups
        fits = True
        for group in range(groups):
            if space.rivals[group] == entry.rivals:
                own = group
            if space.rivals[group] & ~entry.rivals == 0 and fits:
                for period in range(periods):
                    loads[period] += space.group_loads[group, period]
                    fits &= loads[period] <= space.most[period]
        if own == groups and (not fits or entry.rivals & _UNTRACKED):
            entry.group = position if fits else NONE
            has_loose_rows |= fits
            continue
        if own == groups:
            space.groups[own] = position
            space.rivals[own] = entry.rivals
            space.obstacles[own] = 0
            space.group_loads[own] = 0.0
            groups += 1
        entry.group = space.groups[own]
        for offset in range(span):
            space.group_loads[own, model.block[entry.row] * span + offset] += model.profile[entry.row, offset]
    return groups, has_loose_rows


@inner
def _enumerate(model: Model, site: int, groups: int, space: _Site, entries: Records) -> int:
    """List each catchment that fits, once, by Kuznetsov's Close-by-One. Returns the entries used, or -1 if too many.

    Adding a group closes its rivals, which may bring in others. If one of those is earlier, it makes this catchment.
    """
    periods = len(space.most)
    if len(entries) == 0:
        return NONE
    entries[0].parent = entries[0].group = NONE
    entries[0].closed = space.later[0] = 0
    for period in range(periods):
        space.loads[0, period] = model.base[site * periods + period]
    count = 1
    parent = -1
    while parent + 1 < count:
        parent += 1
        before = entries[parent].closed
        for added in range(space.later[parent] if space.later[parent] != NONE else groups, groups):
            closed = before | space.rivals[added]
            obstacle = space.obstacles[added]
            if closed == before or (obstacle & ~before and not obstacle & ~closed):
                continue
            end = count
            fits = True
            for group in range(groups):
                rivals = space.rivals[np.uint32(group)]
                if (rivals & ~closed != 0) | (rivals & ~before == 0):
                    continue
                if group < added:
                    space.obstacles[added] = rivals
                if group < added or not fits:
                    fits = False
                    break
                if end == len(entries):
                    return NONE
                previous = parent if end == count else end - 1
                entries[end].parent = previous
                entries[end].group = space.groups[group]
                entries[end].closed = closed
                space.later[end] = NONE
                for period in range(periods):
                    space.loads[end, period] = space.loads[previous, period] + space.group_loads[group, period]
                    fits &= space.loads[end, period] <= space.most[period]
                end += 1
            if fits:
                space.later[end - 1] = added + 1
                count = end
    return count


@inner
def _cost(
    model: Model, allowed: Flags, site: int, count: int, has_loose_rows: bool, space: _Site, entries: Records
) -> int:
    """Give each catchment its level and running cost. Returns the entries used, one a level, or -1 if too many.

    A level is passed over where another surely carries the load, costs no more, and takes no more of a budget of money.
    Loose rows could add to the load, so with them none is sure.
    """
    periods = len(space.most)
    levels = model.staffings.shape[1]
    costs = space.level_costs
    end = count
    for number in range(count):
        entries[number].level = NONE
        if space.later[number] == NONE:
            continue
        least = math.inf
        for level in range(levels):
            costs[level] = model.fixed[site, level] if allowed[site, level] else math.inf
            is_sure = model.spend[site, level] <= 0 and not has_loose_rows
            for period in range(periods):
                if costs[level] < least:
                    queue = site * periods + period
                    load = space.loads[number, period]
                    costs[level] += running_cost(model, allowed, site, queue, level, load)
                    top = model.curves[queue, model.staffings[site, level, 1] - 1]
                    is_sure &= load * (1 + SATURATION) <= min(top.legal_load, top.max_load)
            costs[level] = costs[level] if costs[level] < least else math.inf
            least = costs[level] if is_sure and costs[level] < least else least
        for level in range(levels):
            if costs[level] > least or costs[level] == math.inf:
                continue
            entry = entries[number]
            if entry.level != NONE:
                if end == len(entries):
                    return NONE
                entry = entries[end]
                entry.parent = number
                entry.group = NONE
                entry.closed = entries[number].closed
                end += 1
            entry.level = level
            entry.cost = costs[level] - model.fixed[site, level]
    return end


@inner
def value_catchments(model: Model, space: Workspace) -> int:
    """Add to each level of a listed site the value of its best catchment, beyond the captives. Returns the work."""
    blocks = len(space.live) // len(model.fixed)
    levels = model.staffings.shape[1]
    profits = space.group_profits
    multipliers = space.items.multipliers
    for position, entry in enumerate(model.contested):
        profits[position] = 0.0
        profits[np.uint32(entry.group)] += multipliers[np.uint32(entry.row)] - model.cost[np.uint32(entry.pair)]
        if entry.rivals & _UNTRACKED and profits[position] > 0:
            for level in range(levels):
                space.values[entry.site, level] -= profits[position]
    for number, catchment in enumerate(model.catchments):
        profit = 0.0
        if catchment.parent == NONE:
            space.live[catchment.site * blocks : (catchment.site + 1) * blocks] = False
            for level in range(levels):
                space.options[catchment.site, level].lift = math.inf
                space.options[catchment.site, level].is_exact = True
        else:
            profit = space.catchment_profits[np.uint32(catchment.parent)]
            profit += profits[np.uint32(catchment.group)] if catchment.group != NONE else 0.0
        space.catchment_profits[number] = profit
        if catchment.level != NONE:
            option = space.options[np.uint32(catchment.site), np.uint32(catchment.level)]
            if catchment.cost - profit < option.lift:
                option.lift = catchment.cost - profit
                option.prefix = number
    for site in range(len(model.fixed) if len(model.catchments) else 0):
        for level in range(levels):
            space.values[site, level] += space.options[site, level].lift
    return len(model.contested) + len(model.catchments)


@inner
def add_catchments(model: Model, space: Workspace, options: Ints, share: float, totals: Floats) -> None:
    """Add `share` to each contested row that is in its site's best catchment at these options."""
    for position, entry in enumerate(model.contested):
        number = space.options[entry.site, options[entry.site]].prefix
        if number != NONE:
            is_held = entry.rivals & ~model.catchments[number].closed == 0
            if is_held or (entry.rivals & _UNTRACKED and space.group_profits[position] > 0):
                totals[entry.row] += share
