"""The Lagrangian relaxation of "each row is assigned once".

For any multipliers, a plan's cost equals their sum plus, at each open site, the fixed and staff costs less what its
knapsacks gain from their items. Letting every knapsack take the items that it likes best can only lower that.
"""

import math

import numpy as np

from queuesite.solver.arrays import Flags, Floats, Ints
from queuesite.solver.lagrangian.kernels.catchments import add_catchment, best_catchment
from queuesite.solver.lagrangian.kernels.compiling import flag, inner, wide
from queuesite.solver.lagrangian.kernels.items import admit
from queuesite.solver.lagrangian.kernels.model import NONE, Domain, Model
from queuesite.solver.lagrangian.kernels.multiperiod_knapsack import add_shared, relax_site, search_site_sets
from queuesite.solver.lagrangian.kernels.single_period_knapsack import relax_queue, solve_queue
from queuesite.solver.lagrangian.kernels.site_choice import ChoiceBound, SiteChoice, choose
from queuesite.solver.lagrangian.kernels.workspace import Workspace, pick_staffing, staffing_variable
from queuesite.solver.tolerances import BOUND_ERROR


@inner
def relax(
    model: Model, domain: Domain, multipliers: Floats, steps: int, margin: float, space: Workspace, choice: SiteChoice
) -> ChoiceBound:
    """With `steps`, the chosen options are valued in whole customers, until the choice no longer changes."""
    work = _value_options(model, domain.allowed, multipliers, steps > 0, space)
    while True:
        chosen = choose(model, domain, space.values, choice)
        work += chosen.work
        is_final = True
        for slot in range((1 + (chosen.mix > 0)) * (steps > 0 and chosen.bound < math.inf)):
            for site, option in enumerate(choice.options[slot]):
                if not space.options[site, option].is_exact:
                    work += _value_exactly(model, domain.allowed, site, wide(option), multipliers, steps, margin, space)
                    is_final = False
        if is_final:
            break
    offset = model.constant
    for multiplier in multipliers:
        offset += multiplier - BOUND_ERROR * abs(multiplier)
    return ChoiceBound(chosen.priced_bound + offset, chosen.bound + offset, chosen.mix, work)


@inner
def _value_options(model: Model, allowed: Flags, multipliers: Floats, is_exact: bool, space: Workspace) -> int:
    sites, options = model.fixed.shape
    closed = options - 1
    levels = model.staffings.shape[1]
    periods = len(model.base) // sites
    blocks = len(space.live) // sites
    values = space.values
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
    admit(model, space.items, space.live, multipliers, 0.0)
    for row, pair in enumerate(model.captive):
        for level in range(levels if pair != NONE else 0):
            values[model.knapsack[pair] // blocks, level] += model.cost[pair] - multipliers[row]
    work = 2 * len(multipliers) + levels * len(model.captive)
    for site in range(sites):
        if not space.live[site * blocks]:
            continue
        if blocks < periods:
            work += relax_site(model, allowed, site, multipliers, 0.0, space)
        for queue in range(site * periods, (site + 1) * periods):
            variable = staffing_variable(model, allowed, site, queue)
            if blocks == periods:
                work += relax_queue(model, queue, allowed[variable], multipliers, is_exact, space)
            if not allowed[variable, closed]:
                values[site, closed] = math.inf
            for level in range(levels):
                if allowed[site, level]:
                    values[site, level] += pick_staffing(model, allowed, space, site, queue, level)
    return work


@inner
def _value_exactly(
    model: Model,
    allowed: Flags,
    site: int,
    level: int,
    multipliers: Floats,
    steps: int,
    margin: float,
    space: Workspace,
) -> int:
    """Raise one option's value to that with whole customers. Returns the work done."""
    periods = len(model.base) // len(model.fixed)
    option = space.options[site, level]
    option.is_exact = True
    work = 0
    if len(model.captive):
        value, work = best_catchment(model, allowed, site, level, multipliers, steps, margin, space)
        for other in range(model.staffings.shape[1]):
            option = space.options[site, other]
            option.is_exact = True
            option.prefix = 0 if value > -math.inf else NONE
            if value > space.values[site, other]:
                option.lift = value - space.values[site, other]
                space.values[site, other] = value
        return work
    if model.profile.shape[1] > 1:
        found = search_site_sets(model, allowed, site, level, multipliers, -math.inf, margin, flag(True), steps, space)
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
        return (2 + periods) * found.steps + 10 * periods
    for queue in range(site * periods, (site + 1) * periods):
        pick = space.picks[queue, level]
        while True:
            space.values[site, level] -= pick.value
            space.values[site, level] += pick_staffing(model, allowed, space, site, queue, level)
            if space.solutions[queue, pick.staffing].part == 0:
                break
            work += solve_queue(model, queue, pick.staffing, multipliers, steps, margin, space)
    return work


@inner
def add_taken(
    model: Model, space: Workspace, choice: SiteChoice, mix: float, weight: float, by_pair: bool, totals: Floats
) -> None:
    """For each item that the relaxed solution takes, add `weight`, or its share of that, to its row or its pair."""
    sites, options = model.fixed.shape
    blocks = len(space.live) // sites
    keys = space.items.pair if by_pair else space.items.row
    for slot in range(1 + (mix > 0)):
        share = weight * (mix if slot else 1 - mix)
        for row, pair in enumerate(model.captive):
            if pair != NONE and choice.options[slot, model.knapsack[pair] // blocks] != options - 1:
                totals[pair if by_pair else row] += share
        for site, level in enumerate(choice.options[slot]):
            if level == options - 1:
                continue
            if len(model.captive) and space.options[site, level].prefix != NONE:
                add_catchment(model, space, site, share, by_pair, totals)
            elif model.profile.shape[1] == 1:
                for queue in range(site * blocks, (site + 1) * blocks):
                    staffing = space.picks[queue, level].staffing
                    solution = space.solutions[queue, staffing]
                    start = wide(model.item_start[queue])
                    _add_set(start, solution.whole, space.flips[queue, staffing], share, keys, totals)
                    if solution.part > 0:
                        totals[keys[start + solution.whole]] += share * solution.part
            elif space.options[site, level].prefix == NONE:
                add_shared(model, space, site, wide(level), share, keys, totals)
            else:
                start = wide(model.item_start[site])
                _add_set(start, space.options[site, level].prefix, space.flips[site, level], share, keys, totals)


@inner
def _add_set(start: int, prefix: int, flips: Ints, share: float, keys: Ints, totals: Floats) -> None:
    for item in range(start, start + prefix):
        totals[np.uint32(keys[np.uint32(item)])] += share
    for index in range(1, flips[0] + 1):
        totals[keys[start + flips[index]]] += share if flips[index] >= prefix else -share
