"""Reduced-cost fixing: forcing an option raises the bound by what it costs more than the best one.

It assumes only that the relaxation separates by site, once the budget and the site count are priced.
"""

import math

from queuesite.solver.arrays import Flags, Floats
from queuesite.solver.lagrangian.kernels.compiling import inner
from queuesite.solver.lagrangian.kernels.model import Model
from queuesite.solver.lagrangian.kernels.workspace import Workspace


@inner
def fix_options(
    model: Model, allowed: Flags, space: Workspace, priced: Floats, bound: float, cutoff: float, bounds: Floats
) -> None:
    """Raise each option's entry in `bounds`, and forbid those that reach the cutoff."""
    sites, options = priced.shape
    closed = options - 1
    periods = len(model.base) // sites
    for site in range(sites):
        best = math.inf
        for option in range(options):
            best = min(best, priced[site, option])
        has_picks = len(allowed) > sites and len(model.captive) == 0  # A catchment comes with its own staffings.
        for queue in range(site * periods, (site + 1) * periods if has_picks else 0):
            variable = sites + queue
            for staffing in range(options):
                if not allowed[variable, staffing]:
                    continue
                forced = priced[site, closed]
                if staffing != closed:
                    forced = _least_with_staffing(model, allowed, space, priced, site, queue, staffing)
                bounds[variable, staffing] = max(bounds[variable, staffing], bound + (forced - best))
                allowed[variable, staffing] = bounds[variable, staffing] < cutoff
        for option in range(options):
            if allowed[site, option]:
                bounds[site, option] = max(bounds[site, option], bound + (priced[site, option] - best))
                allowed[site, option] = bounds[site, option] < cutoff


@inner
def _least_with_staffing(
    model: Model, allowed: Flags, space: Workspace, priced: Floats, site: int, queue: int, staffing: int
) -> float:
    least = math.inf
    for level in range(model.staffings.shape[1]):
        is_offered = model.staffings[site, level, 0] <= staffing < model.staffings[site, level, 1]
        if is_offered and allowed[site, level] and priced[site, level] < math.inf:
            value = model.curves[queue, staffing].staff_cost - space.solutions[queue, staffing].gain
            excess = value - space.picks[queue, level].value - space.options[site, level].lift
            least = min(least, priced[site, level] + max(excess, 0.0))
    return least
