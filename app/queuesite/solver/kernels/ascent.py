"""Raise the Lagrangian bound with the volume algorithm of Barahona and Anbil.

It steps from the best multipliers along a running average of subgradients. The same average of the relaxed solutions
tends to the linear relaxation's, which guides branching and rounding.
"""

import math
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Floats
from queuesite.solver.kernels.compiling import inner, kernel, summing, wide
from queuesite.solver.kernels.model import Model
from queuesite.solver.kernels.relaxation import Relaxation, add_accepted, new_relaxation, relax
from queuesite.solver.kernels.siting import Domain

BOUND, WINDOW_BOUND, PACE, STEPS, WORK, USAGE_WEIGHT, SHIFTS = range(7)
"""The entries of `Ascent.progress`. The pace is the rise that a step aims at. Each kind of shift has a length."""

GROWTH, DECAY = 1.35, 0.05
"""The pace grows after a rise that agrees with the direction, and loses this share after each step without a rise."""

OVERSHOOT, OVERSHOOT_DECAY = 3.5, 0.7
"""It drops faster when the bound falls by several times the aim."""

BLEND_RANGE = 0.06, 0.2
"""The weight of a new solution in the averages."""

CALMING = 0.04
"""Each step without a rise makes both calmer by this share: leaving a sharp corner takes a long average."""

SETTLED = 0.1
"""A window counts as gaining at least this share of the pace: with steps too long, no rise proves nothing."""

BY_DEMAND, BY_HEAD = range(2)
"""The kinds of shift: a change in the price of demand, and one towards a price for each customer."""

SHIFT_GROWTH, SHIFT_DECAY, SHIFT_WAIT = 2.0, 0.3, 4
"""A shift that gains is repeated at once, longer. One that fails is shortened, and waits twice as long as before."""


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
    window: int
    """Progress is judged after each so many steps."""
    patience: float
    """Stop when so many windows like the last would not gain the aim or reach the cutoff."""
    pace: float
    """The first pace, as a share of the aim."""
    haste: float = 1.0
    """Scales how fast the pace decays and the averages forget."""
    search_steps: int = 0
    """For each knapsack in whole customers; 0 lets them be split."""
    tracks_usage: bool = False
    aim: float = 0.0
    """A rise of the bound that would be worth having."""
    margin: float = 0.0
    """As in `Knapsack`."""


@kernel
def ascend(model: Model, domain: Domain, ascent: Ascent, effort: Effort, steps: int, cutoff: float) -> bool:
    """Take steps, forbidding options whose bound reaches `cutoff`. Returns whether more look worthwhile."""
    state, progress = new_relaxation(model, wide(1)), ascent.progress
    trial, gradient = np.empty(len(model.demand)), np.empty(len(model.demand))
    unmet, due, waits = np.empty((2, len(model.base) // len(model.fixed))), np.empty(2), np.empty(2)
    due[BY_DEMAND], due[BY_HEAD], waits[0], waits[1] = 1, 6 if effort.search_steps else steps, SHIFT_WAIT, SHIFT_WAIT
    length, agreement, norm, failures = 0.0, 0.0, 0.0, 0
    for step in range(steps):
        kind = BY_DEMAND if step >= due[BY_DEMAND] else BY_HEAD
        shifting = step >= due[kind]
        _move(ascent, 0.0 if shifting else length, trial, gradient)
        if shifting:
            _shift(model, ascent.direction, unmet[kind], kind, progress[SHIFTS + kind], trial)
        bound, priced_bound, mix, work = relax(model, domain, trial, effort.search_steps, effort.margin, state)
        progress[WORK] += work
        progress[STEPS] += 1
        if not abs(bound) < math.inf:
            progress[BOUND] = bound if bound > 0 else progress[BOUND]
            return False
        rose = bound > progress[BOUND]
        failures = 0 if rose else failures + 1
        haste = effort.haste / (1 + CALMING * failures)
        _bound_options(domain, state, priced_bound, cutoff, ascent.option_bounds)
        if rose or not shifting:
            add_accepted(model, state, mix, -1.0, state.bids.row, gradient)
            agreement, blend, norm = _blend(ascent, gradient, haste, progress[STEPS] == 1)
            _average(model, state, mix, blend, ascent)
        aim = min(cutoff - progress[BOUND], effort.aim)
        if shifting:
            progress[SHIFTS + kind] *= SHIFT_GROWTH if rose else SHIFT_DECAY
            waits[kind] = SHIFT_WAIT if rose else 2 * waits[kind]
            due[kind] = step + (1 if rose else waits[kind])
        elif step > 0 and rose:
            progress[PACE] *= GROWTH if agreement >= 0 else 1.0
        elif step > 0:
            progress[PACE] *= OVERSHOOT_DECAY if progress[BOUND] - bound > OVERSHOOT * aim else 1 - DECAY * haste
        if rose or step == 0:
            progress[BOUND] = max(bound, progress[BOUND])
            _accept(model, trial, gradient, ascent.multipliers, unmet[BY_DEMAND])
        if progress[BOUND] >= cutoff or norm < 1e-20:
            return False
        if (progress[STEPS] - 1) % effort.window == 0:
            if max(progress[BOUND] - progress[WINDOW_BOUND], SETTLED * progress[PACE]) * effort.patience < aim:
                return False
            progress[WINDOW_BOUND] = progress[BOUND]
        length = progress[PACE] / norm
    return True


@summing
def _move(ascent: Ascent, length: float, trial: Floats, gradient: Floats) -> None:
    for row in range(len(trial)):
        trial[row] = ascent.multipliers[row] + length * ascent.scale[row] * ascent.direction[row]
        gradient[row] = 1.0


@inner
def _shift(model: Model, direction: Floats, unmet: Floats, kind: int, length: float, trial: Floats) -> None:
    """Move all of a period's multipliers together, by up to `length` for each unit of demand.

    That hardly changes their ranking, so it can be a far longer step than one along the direction.
    """
    mean = 0.0
    for demand in model.demand:
        mean += demand / len(trial)
    if kind == BY_HEAD:
        for period in range(len(unmet)):
            unmet[period] = 0.0
        for row in range(len(trial)):
            unmet[model.period[row]] += direction[row] * (mean - model.demand[row])
    largest = 1e-300
    for demand in unmet:
        largest = max(largest, abs(demand))
    for row in range(len(trial)):
        weight = mean - model.demand[row] if kind == BY_HEAD else model.demand[row]
        trial[row] += length * (unmet[model.period[row]] / largest) * weight


@inner
def _accept(model: Model, trial: Floats, gradient: Floats, multipliers: Floats, unmet: Floats) -> None:
    """Keep the trial multipliers, and note each period's demand that the relaxation leaves unmet at them."""
    for period in range(len(unmet)):
        unmet[period] = 0.0
    for row in range(len(trial)):
        multipliers[row] = trial[row]
        unmet[model.period[row]] += gradient[row] * model.demand[row]


@summing
def _blend(ascent: Ascent, gradient: Floats, haste: float, is_first: bool) -> tuple[float, float, float]:
    """Blend the subgradient into the direction so as to shorten it most.

    Returns their product before, the subgradient's weight, and the direction's squared length after.
    """
    old, new, agreement = 0.0, 0.0, 0.0
    for row in range(len(gradient)):
        old += ascent.scale[row] * ascent.direction[row] * ascent.direction[row]
        new += ascent.scale[row] * gradient[row] * gradient[row]
        agreement += ascent.scale[row] * ascent.direction[row] * gradient[row]
    blend = (old - agreement) / max(old + new - 2 * agreement, 1e-300)
    blend = 1.0 if is_first or new == 0 else min(max(blend, BLEND_RANGE[0] * haste), BLEND_RANGE[1] * haste)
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
