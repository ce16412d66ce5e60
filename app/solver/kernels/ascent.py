"""Raise the Lagrangian bound with the volume algorithm of Barahona and Anbil.

It steps from the best multipliers along a running average of subgradients. The same average of the relaxed solutions
tends to the linear relaxation's, which guides branching and rounding.
"""

import math
from typing import NamedTuple

import numpy as np

from app.solver.arrays import Floats
from app.solver.kernels.compiling import inner, kernel, summing
from app.solver.kernels.model import Model
from app.solver.kernels.relaxation import Relaxation, add_accepted, new_relaxation, relax
from app.solver.kernels.siting import Domain

BOUND, PACE, STEPS, WORK, USAGE_WEIGHT, SHIFT = range(6)
"""The entries of `Ascent.progress`. The pace is the rise that a step aims at, as a share of the way to the target."""

MOST_AIM, LEAST_AIM = 0.01, 2e-4
"""Steps aim at the cutoff, kept within these shares of the bound: it may be far too high, or too near to reach."""


class Ascent(NamedTuple):
    """The state of one ascent, which `ascend` continues."""

    multipliers: Floats
    """(row,): the best so far."""
    scale: Floats
    """(row,): how far each multiplier moves for the same subgradient."""
    direction: Floats
    """(row,): 1 less the average number of times that it is served."""
    shares: Floats
    """(site, option): how often each is chosen, on average."""
    usage: Floats
    """(pair,), or empty: how often each is accepted, on average, times `progress[USAGE_WEIGHT]`."""
    option_bounds: Floats
    """(site, option): a lower bound on plans that take it, among those that no other bound has ruled out."""
    progress: Floats


class Effort(NamedTuple):
    steps: int
    search_steps: int
    """For each knapsack in whole customers; 0 lets them be split."""
    window: int
    """Progress is judged after each so many steps."""
    patience: float
    """Stop when so many windows like the last would not reach the cutoff."""
    blend: float
    """The largest weight of a new solution in the averages."""
    grow: float
    shrink: float
    least: float


@kernel
def ascend(model: Model, domain: Domain, ascent: Ascent, effort: Effort, cutoff: float) -> bool:
    """Take steps, forbidding options whose bound reaches `cutoff`. Returns whether more steps look worthwhile."""
    state, progress = new_relaxation(model, 1), ascent.progress
    trial, gradient = np.empty(len(model.demand)), np.empty(len(model.demand))
    length, before, agreement, norm = 0.0, progress[BOUND], 0.0, 0.0
    unmet, next_shift, wait = np.zeros(len(model.base) // len(model.fixed)), 1, 4
    for step in range(effort.steps):
        shifting = step == next_shift
        _move(ascent, 0.0 if shifting else length, trial, gradient)
        if shifting:
            _shift(model, unmet, progress[SHIFT], trial)
        bound, mix, work = relax(model, domain, trial, effort.search_steps, state)
        progress[WORK] += work
        progress[STEPS] += 1
        if not abs(bound) < math.inf:
            progress[BOUND] = max(progress[BOUND], bound if bound > 0 else -math.inf)
            return False
        rose = bound > progress[BOUND]
        _bound_options(domain, state, bound, cutoff, ascent.option_bounds)
        if rose or not shifting:
            add_accepted(model, state, mix, -1.0, state.bids.row, gradient)
            agreement, blend, norm = _blend(ascent, gradient, effort, progress[STEPS] == 1)
            _average(model, state, mix, blend, ascent)
        if shifting:
            progress[SHIFT] *= 2.0 if rose else 0.2
            wait = 4 if rose else 2 * wait
            next_shift += 1 if rose else wait
        elif step > 0:
            progress[PACE] *= effort.shrink if not rose else effort.grow if agreement >= 0 else 1.0
        if rose or step == 0:
            progress[BOUND] = max(bound, progress[BOUND])
            _accept(model, trial, gradient, ascent.multipliers, unmet)
        if progress[BOUND] >= cutoff or norm < 1e-20:
            return False
        size = abs(progress[BOUND]) or min(cutoff, 1.0)
        aim = min(cutoff - progress[BOUND], MOST_AIM * size)
        if step == 0:
            before = progress[BOUND]
        elif step % effort.window == 0:
            if (progress[BOUND] - before) * effort.patience < aim:
                return False
            before = progress[BOUND]
        length = progress[PACE] * max(aim, LEAST_AIM * size) / norm
    return True


@summing
def _move(ascent: Ascent, length: float, trial: Floats, gradient: Floats) -> None:
    for row in range(len(trial)):
        trial[row] = ascent.multipliers[row] + length * ascent.scale[row] * ascent.direction[row]
        gradient[row] = 1.0


@inner
def _shift(model: Model, unmet: Floats, length: float, trial: Floats) -> None:
    """Change the price of demand for all of a period's customers at once, by up to `length`.

    That leaves their ranking alone, so it can be a far longer step than one along the direction.
    """
    largest = 1e-300
    for demand in unmet:
        largest = max(largest, abs(demand))
    for row in range(len(trial)):
        trial[row] += length / largest * unmet[model.period[row]] * model.demand[row]


@inner
def _accept(model: Model, trial: Floats, gradient: Floats, multipliers: Floats, unmet: Floats) -> None:
    """Keep the trial multipliers, and note each period's demand that the relaxation leaves unmet at them."""
    for period in range(len(unmet)):
        unmet[period] = 0.0
    for row in range(len(trial)):
        multipliers[row] = trial[row]
        unmet[model.period[row]] += gradient[row] * model.demand[row]


@summing
def _blend(ascent: Ascent, gradient: Floats, effort: Effort, is_first: bool) -> tuple[float, float, float]:
    """Blend the subgradient into the direction so as to shorten it most.

    Returns their product before, the subgradient's weight, and the direction's squared length after.
    """
    old, new, agreement = 0.0, 0.0, 0.0
    for row in range(len(gradient)):
        old += ascent.scale[row] * ascent.direction[row] * ascent.direction[row]
        new += ascent.scale[row] * gradient[row] * gradient[row]
        agreement += ascent.scale[row] * ascent.direction[row] * gradient[row]
    blend = (old - agreement) / max(old + new - 2 * agreement, 1e-300)
    blend = 1.0 if is_first or new == 0 else min(max(blend, effort.least), effort.blend)
    for row in range(len(gradient)):
        ascent.direction[row] += blend * (gradient[row] - ascent.direction[row])
    return agreement, blend, (1 - blend) ** 2 * old + 2 * blend * (1 - blend) * agreement + blend**2 * new


@inner
def _average(model: Model, state: Relaxation, mix: float, blend: float, ascent: Ascent) -> None:
    shares, progress = ascent.shares, ascent.progress
    for site in range(len(shares)):
        for option in range(shares.shape[1]):
            shares[site, option] *= 1 - blend
        shares[site, state.siting.options[0, site]] += blend * (1 - mix)
        shares[site, state.siting.options[1, site]] += blend * mix
    if len(ascent.usage):
        # Giving each solution more weight than the last spares scaling all the old ones down.
        if blend == 1 or progress[USAGE_WEIGHT] > 1e100:
            for pair in range(len(ascent.usage)):
                ascent.usage[pair] *= (1 - blend) / progress[USAGE_WEIGHT]
            progress[USAGE_WEIGHT] = 1.0
        else:
            progress[USAGE_WEIGHT] /= 1 - blend
        add_accepted(model, state, mix, blend * progress[USAGE_WEIGHT], state.bids.pair, ascent.usage)


@inner
def _bound_options(domain: Domain, state: Relaxation, bound: float, cutoff: float, option_bounds: Floats) -> None:
    """Forcing an option raises the bound by what it costs more than the site's best one."""
    priced = state.siting.priced
    for site in range(len(priced)):
        best = math.inf
        for option in range(priced.shape[1]):
            best = min(best, priced[site, option])
        for option in range(priced.shape[1]):
            if domain.allowed[site, option]:
                forced = max(option_bounds[site, option], bound + (priced[site, option] - best))
                option_bounds[site, option] = forced
                domain.allowed[site, option] = forced < cutoff
