"""The Lagrangian relaxation of "each row is assigned once".

For any multipliers, a plan's cost equals their sum plus, at each open site, the fixed and staff costs less what its
knapsacks gain from their items. Letting every knapsack take the items that it likes best can only lower that.
"""

import math

import numpy as np

from queuesite.solver.arrays import Flags, Floats, Ints
from queuesite.solver.lagrangian.kernels.catchments import add_catchments, value_catchments
from queuesite.solver.lagrangian.kernels.compiling import as_bool, as_int64, inner
from queuesite.solver.lagrangian.kernels.items import admit
from queuesite.solver.lagrangian.kernels.model import NONE, Domain, Model
from queuesite.solver.lagrangian.kernels.multiperiod_knapsack import (
    add_shared,
    refine_period,
    relax_site,
    search_site_sets,
)
from queuesite.solver.lagrangian.kernels.single_period_knapsack import refine_queue, relax_queue, solve_queue
from queuesite.solver.lagrangian.kernels.site_choice import ChoiceBound, SiteChoice, choose
from queuesite.solver.lagrangian.kernels.workspace import Workspace, pick_staffing, staffing_variable
from queuesite.solver.tolerances import BOUND_ERROR

CHOICE_MARGIN = 0.3
"""The choice of options may leave this share of what all knapsacks together may."""


@inner
def relax(model: Model, domain: Domain, steps: int, margin: float, space: Workspace, choice: SiteChoice) -> ChoiceBound:
    """Value the chosen options exactly, until the choice no longer changes. With `steps`, customers stay whole."""
    work = _value_options(model, domain.allowed, steps > 0, space)
    choice_margin = CHOICE_MARGIN * margin * len(space.live)
    while True:
        chosen = choose(model, domain, space.values, choice_margin, choice)
        work += chosen.work
        is_final = True
        rise = 0.0
        for slot in range((1 + (chosen.mix > 0)) * (chosen.bound < math.inf)):
            for site, option in enumerate(choice.options[slot]):
                if not space.options[site, option].is_exact:
                    rise -= space.values[site, option]
                    work += _value_exactly(model, domain.allowed, site, as_int64(option), steps, margin, space)
                    rise += space.values[site, option]
                    is_final = False
        if is_final or (steps == 0 and rise < choice_margin):  # Values only rise, so the last bound holds.
            break
    offset = model.constant
    for multiplier in space.items.multipliers:
        offset += multiplier - BOUND_ERROR * abs(multiplier)
    return ChoiceBound(chosen.priced_bound + offset, chosen.bound + offset, chosen.mix, work)


@inner
def _value_options(model: Model, allowed: Flags, is_exact: bool, space: Workspace) -> int:
    sites, options = model.fixed.shape
    closed = options - 1
    levels = model.staffings.shape[1]
    periods = len(model.base) // sites
    blocks = len(space.live) // sites
    values = space.values
    multipliers = space.items.multipliers
    for site in range(sites):
        may_open = False
        for option in range(options):
            values[site, option] = model.fixed[site, option] if allowed[site, option] else math.inf
            space.options[site, option].is_exact = option == closed
            space.options[site, option].lift = 0.0
            space.options[site, option].prefix = NONE
            may_open |= option < closed and allowed[site, option]
        for knapsack in range(site * blocks, (site + 1) * blocks):
            space.live[knapsack] = may_open
    work = value_catchments(model, space)
    if admit(model, space.items, space.live, 0.0) and blocks < periods:
        space.floors[:] = -1.0  # The weights cannot learn from a ranking that is gone.
    for row, pair in enumerate(model.captive):
        for level in range(levels):
            values[model.knapsack[pair] // blocks, level] += model.cost[pair] - multipliers[row]
    work += 2 * len(multipliers) + levels * len(model.captive)
    for site in range(sites):
        if not space.live[site * blocks]:
            continue
        for level in range(levels):
            space.options[site, level].is_exact = not is_exact
        if blocks < periods:
            work += relax_site(model, allowed, site, 0.0, space)
        for queue in range(site * periods, (site + 1) * periods):
            variable = staffing_variable(model, allowed, site, queue)
            if blocks == periods:
                work += relax_queue(model, queue, allowed[variable], is_exact, space)
            if not allowed[variable, closed]:
                values[site, closed] = math.inf
            for level in range(levels):
                if allowed[site, level]:
                    values[site, level] += pick_staffing(model, allowed, space, site, queue, level)
                    picked = space.solutions[queue, space.picks[queue, level].staffing]
                    space.options[site, level].is_exact &= picked.is_solved
    return work


@inner
def _value_exactly(
    model: Model, allowed: Flags, site: int, level: int, steps: int, margin: float, space: Workspace
) -> int:
    """Raise one option's value to that of its curves, and with `steps` of whole customers. Returns the work done."""
    periods = len(model.base) // len(model.fixed)
    is_shared = model.profile.shape[1] > 1
    option = space.options[site, level]
    option.is_exact = True
    work = 0
    for queue in range(site * periods, (site + 1) * periods):
        pick = space.picks[queue, level]
        while pick.value < math.inf:
            space.values[site, level] -= pick.value
            space.values[site, level] += pick_staffing(model, allowed, space, site, queue, level)
            solution = space.solutions[queue, pick.staffing]
            if not solution.is_solved and is_shared:
                work += refine_period(model, site, queue, pick.staffing, space)
            elif not solution.is_solved:
                work += refine_queue(model, queue, pick.staffing, space)
            elif solution.part > 0 and steps > 0 and not is_shared:
                work += solve_queue(model, queue, pick.staffing, steps, margin, space)
            else:
                break
    if is_shared and steps > 0:
        found = search_site_sets(model, allowed, site, level, -math.inf, margin, as_bool(True), steps, space)
        gain = max(space.scratch.gains[0] if found.sets else -math.inf, found.others)
        option.lift = -gain
        for queue in range(site * periods, (site + 1) * periods):
            option.lift -= space.picks[queue, level].value
        if not found.sets or found.others == math.inf:
            option.prefix = NONE
        for index in range(space.scratch.flips[0, 0] + 1 if found.sets else 0):
            space.flips[site, level, index] = space.scratch.flips[0, index]
        option.lift = max(option.lift, 0.0)
        space.values[site, level] += option.lift
        work += (2 + periods) * found.steps + 10 * periods
    return work


@inner
def add_taken(
    model: Model, space: Workspace, choice: SiteChoice, mix: float, weight: float, by_pair: bool, totals: Floats
) -> None:
    """For each item that the relaxed solution takes, add `weight`, or its share of that, to its row or its pair.

    Under `nearest` it counts by row only.
    """
    sites, options = model.fixed.shape
    blocks = len(space.live) // sites
    keys = space.items.pair if by_pair else space.items.row
    for slot in range(1 + (mix > 0)):
        share = weight * (mix if slot else 1 - mix)
        for row, pair in enumerate(model.captive):
            if choice.options[slot, model.knapsack[pair] // blocks] != options - 1:
                totals[row] += share
        add_catchments(model, space, choice.options[slot], share, totals)
        for site, level in enumerate(choice.options[slot]):
            if level == options - 1 or not space.live[site * blocks]:
                continue
            if model.profile.shape[1] == 1:
                for queue in range(site * blocks, (site + 1) * blocks):
                    staffing = space.picks[queue, level].staffing
                    solution = space.solutions[queue, staffing]
                    start = as_int64(space.items.start[queue])
                    _add_set(start, solution.whole, space.flips[queue, staffing], share, keys, totals)
                    if solution.part > 0:
                        totals[keys[start + solution.whole]] += share * solution.part
            elif space.options[site, level].prefix == NONE:
                add_shared(model, space, site, as_int64(level), share, keys, totals)
            else:
                start = as_int64(space.items.start[site])
                _add_set(start, space.options[site, level].prefix, space.flips[site, level], share, keys, totals)


@inner
def _add_set(start: int, prefix: int, flips: Ints, share: float, keys: Ints, totals: Floats) -> None:
    for item in range(start, start + prefix):
        totals[np.uint32(keys[np.uint32(item)])] += share
    for index in range(1, flips[0] + 1):
        totals[keys[start + flips[index]]] += share if flips[index] >= prefix else -share
