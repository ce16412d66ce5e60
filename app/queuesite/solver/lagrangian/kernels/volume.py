"""Raise the Lagrangian bound with the volume algorithm of Barahona and Anbil.

It steps from the best multipliers along a running average of subgradients. The same average of the relaxed solutions
tends to the linear relaxation's, which guides branching and rounding. Any multipliers give a valid bound.
"""

import math
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Floats, Records
from queuesite.solver.lagrangian.kernels.compiling import as_bool, as_int64, inner, kernel, record_type, summing
from queuesite.solver.lagrangian.kernels.model import Domain, Model
from queuesite.solver.lagrangian.kernels.reduced_cost_fixing import fix_options
from queuesite.solver.lagrangian.kernels.relaxation import add_taken, relax
from queuesite.solver.lagrangian.kernels.site_choice import SiteChoice, new_site_choice
from queuesite.solver.lagrangian.kernels.workspace import Workspace, new_workspace

PROGRESS = record_type(
    [
        ("bound", np.float64),
        ("window_bound", np.float64),
        ("step_target", np.float64),  # The rise that a step aims at.
        ("steps", np.int64),
        ("usage_weight", np.float64),
    ]
)
SHIFT = record_type([("length", np.float64), ("due", np.int64), ("wait", np.int64)])

BY_DEMAND, BY_HEAD = range(2)
"""The kinds of shift: a change in the price of demand, and one towards a price for each customer."""


class _Tuning(NamedTuple):
    even_scale: float = 0.3
    """A multiplier's step is in proportion to what it pays above its cheapest access, plus this share of the mean."""
    growth: float = 1.35
    """Of the step target, after a rise that agrees with the direction."""
    decay: float = 0.05
    """The share that it loses after each step without a rise."""
    overshoot: float = 3.5
    overshoot_decay: float = 0.7
    """It drops faster when the bound falls by several times the aim."""
    least_blend: float = 0.06
    most_blend: float = 0.2
    """The weight of a new solution in the averages."""
    calming: float = 0.04
    """Each step without a rise makes both calmer by this share: leaving a sharp corner takes a long average."""
    settled: float = 0.1
    """A window counts as gaining at least this share of the target: with steps too long, no rise proves nothing."""
    first_shifts: tuple[float, float] = (0.01, 0.07)
    """The first length of each kind, as a share of the mean price of demand."""
    shift_growth: float = 2.0
    shift_decay: float = 0.3
    shift_wait: int = 4
    """A shift that gains is repeated at once, longer. One that fails is shortened, and waits twice as long."""


_TUNING = _Tuning()


class VolumeParameters(NamedTuple):
    steps: int
    window: int
    """Progress is judged after each so many steps."""
    patience: float
    """Stop when so many windows like the last would not gain the aim or reach the cutoff."""
    first_target: float
    """The first step target, as a share of the aim."""
    decay: float = 1.0
    """Scales how fast the step target decays and the averages forget."""
    knapsack_steps: int = 0
    """For each exact knapsack; 0 lets customers be split."""
    tracks_usage: bool = False
    aim: float = 0.0
    """A rise of the bound that would be worth having."""
    margin: float = 0.0
    """As in `Knapsack`."""


class Dual(NamedTuple):
    """The state of one run of the volume algorithm, which `take_steps` continues."""

    multipliers: Floats
    """(row,): the best so far."""
    weights: Floats
    """(queue,), or empty: those of `multiperiod_knapsack` that go with them."""
    scale: Floats
    """(row,): how far each multiplier moves for the same subgradient."""
    direction: Floats
    """(row,): 1 less the average number of times that it is served."""
    shares: Floats
    """(variable, option): how often each is chosen, on average."""
    usage: Floats
    """(pair,), or empty: how often each is taken, on average, times `usage_weight`."""
    option_bounds: Floats
    """(variable, option): a lower bound on plans that take it, among those that no other bound has ruled out."""
    progress: Records
    """(1,)"""
    shifts: Records
    """(kind,)"""

    @property
    def bound(self) -> float:
        return float(self.progress["bound"][0])


def new_dual(model: Model, domain: Domain, multipliers: Floats, weights: Floats | None, tracks_usage: bool) -> Dual:
    """A run from these multipliers. The first call of `take_steps` sets its scale, progress and shifts."""
    return Dual(
        multipliers=multipliers.astype(np.float64),
        weights=np.zeros(len(model.base) * (model.profile.shape[1] > 1)) if weights is None else weights.copy(),
        scale=np.empty(len(multipliers)),
        direction=np.zeros(len(multipliers)),
        shares=np.zeros(domain.allowed.shape),
        usage=np.zeros(len(model.cost) * tracks_usage),
        option_bounds=np.full(domain.allowed.shape, -math.inf),
        progress=np.zeros(1, PROGRESS),
        shifts=np.zeros(2, SHIFT),
    )


@kernel
def take_steps(
    model: Model, domain: Domain, dual: Dual, settings: VolumeParameters, steps: int, cutoff: float
) -> tuple[bool, int]:
    """Step, forbidding options whose bound reaches `cutoff`. Returns whether more look worthwhile, and the work."""
    trial = np.empty(len(model.demand))
    space = new_workspace(model, trial, as_int64(1))
    choice = new_site_choice(model)
    for queue, weight in enumerate(dual.weights):
        space.weights[queue] = weight
    progress = dual.progress[0]
    if progress.steps == 0:
        _start(model, dual, settings.first_target * settings.aim)
    gradient = np.empty(len(model.demand))
    unmet = np.empty((2, len(space.live) // len(model.fixed)))
    dual.shifts[BY_DEMAND].due = 1
    dual.shifts[BY_HEAD].due = 6 if settings.knapsack_steps else steps
    dual.shifts[BY_DEMAND].wait = dual.shifts[BY_HEAD].wait = _TUNING.shift_wait
    length = agreement = norm = 0.0
    failures = work = 0
    for step in range(steps):
        kind = BY_DEMAND if step >= dual.shifts[BY_DEMAND].due else BY_HEAD
        shift = dual.shifts[kind]
        is_shift = step >= shift.due
        _move(dual, 0.0 if is_shift else length, trial, gradient)
        if is_shift:
            _shift(model, dual.direction, unmet[kind], kind, shift.length, trial)
        relaxed = relax(model, domain, settings.knapsack_steps, settings.margin, space, choice)
        work += relaxed.work
        progress.steps += 1
        if not abs(relaxed.bound) < math.inf:
            progress.bound = relaxed.bound if relaxed.bound > 0 else progress.bound
            return False, work
        rose = relaxed.bound > progress.bound
        failures = 0 if rose else failures + 1
        decay = settings.decay / (1 + _TUNING.calming * failures)
        fix_options(model, domain.allowed, space, choice.priced, relaxed.priced_bound, cutoff, dual.option_bounds)
        if rose or not is_shift:
            add_taken(model, space, choice, relaxed.mix, -1.0, as_bool(False), gradient)
            agreement, blend, norm = _blend(dual, gradient, decay, progress.steps == 1)
            _average(model, space, choice, relaxed.mix, blend, dual)
        aim = min(cutoff - progress.bound, settings.aim)
        if is_shift:
            shift.length *= _TUNING.shift_growth if rose else _TUNING.shift_decay
            shift.wait = _TUNING.shift_wait if rose else 2 * shift.wait
            shift.due = step + (1 if rose else shift.wait)
        elif step > 0 and rose:
            progress.step_target *= _TUNING.growth if agreement >= 0 else 1.0
        elif step > 0 and progress.bound - relaxed.bound > _TUNING.overshoot * aim:
            progress.step_target *= _TUNING.overshoot_decay
        elif step > 0:
            progress.step_target *= 1 - _TUNING.decay * decay
        if rose or step == 0:
            progress.bound = max(relaxed.bound, progress.bound)
            _accept(model, trial, gradient, dual.multipliers, unmet[BY_DEMAND])
            for queue in range(len(dual.weights)):
                dual.weights[queue] = space.weights[queue]
        if progress.bound >= cutoff or norm < 1e-20:
            return False, work
        if (progress.steps - 1) % settings.window == 0:
            gained = max(progress.bound - progress.window_bound, _TUNING.settled * progress.step_target)
            if gained * settings.patience < aim:
                return False, work
            progress.window_bound = progress.bound
        length = progress.step_target / norm
    return True, work


@inner
def _start(model: Model, dual: Dual, step_target: float) -> None:
    progress = dual.progress[0]
    progress.bound = progress.window_bound = -math.inf
    progress.step_target = step_target
    progress.usage_weight = 1.0
    rows = len(dual.scale)
    markup = demand = 0.0
    for row in range(rows):
        dual.scale[row] = abs(dual.multipliers[row] - model.cost[model.first[row]])
        markup += dual.scale[row]
        demand += model.demand[row]
    for row in range(rows):
        dual.scale[row] = dual.scale[row] / markup * rows + _TUNING.even_scale if markup > 0 else 1.0
    for kind, share in enumerate(_TUNING.first_shifts):
        dual.shifts[kind].length = share * markup / (demand if demand > 0 else 1.0)


@summing
def _move(dual: Dual, length: float, trial: Floats, gradient: Floats) -> None:
    for row in range(len(trial)):
        trial[row] = dual.multipliers[row] + length * dual.scale[row] * dual.direction[row]
        gradient[row] = 1.0


@inner
def _shift(model: Model, direction: Floats, unmet: Floats, kind: int, length: float, trial: Floats) -> None:
    """Move all of a block's multipliers together, by up to `length` for each unit of demand.

    That hardly changes their ranking, so it can be a far longer step than one along the direction.
    """
    mean = 0.0
    for demand in model.demand:
        mean += demand / len(trial)
    if kind == BY_HEAD:
        unmet[:] = 0.0
        for row in range(len(trial)):
            unmet[model.block[row]] += direction[row] * (mean - model.demand[row])
    largest = 1e-300
    for demand in unmet:
        largest = max(largest, abs(demand))
    for row in range(len(trial)):
        weight = mean - model.demand[row] if kind == BY_HEAD else model.demand[row]
        trial[row] += length * (unmet[model.block[row]] / largest) * weight


@inner
def _accept(model: Model, trial: Floats, gradient: Floats, multipliers: Floats, unmet: Floats) -> None:
    """Keep the trial multipliers, and note each block's demand that the relaxation leaves unmet at them."""
    unmet[:] = 0.0
    for row in range(len(trial)):
        multipliers[row] = trial[row]
        unmet[model.block[row]] += gradient[row] * model.demand[row]


@summing
def _blend(dual: Dual, gradient: Floats, decay: float, is_first: bool) -> tuple[float, float, float]:
    """Blend the subgradient into the direction so as to shorten it most.

    Returns their product before, the subgradient's weight, and the direction's squared length after.
    """
    old = new = agreement = 0.0
    for row in range(len(gradient)):
        old += dual.scale[row] * dual.direction[row] * dual.direction[row]
        new += dual.scale[row] * gradient[row] * gradient[row]
        agreement += dual.scale[row] * dual.direction[row] * gradient[row]
    blend = (old - agreement) / max(old + new - 2 * agreement, 1e-300)
    blend = 1.0 if is_first or new == 0 else min(max(blend, _TUNING.least_blend * decay), _TUNING.most_blend * decay)
    for row in range(len(gradient)):
        dual.direction[row] += blend * (gradient[row] - dual.direction[row])
    return agreement, blend, (1 - blend) ** 2 * old + 2 * blend * (1 - blend) * agreement + blend**2 * new


@inner
def _average(model: Model, space: Workspace, choice: SiteChoice, mix: float, blend: float, dual: Dual) -> None:
    shares = dual.shares
    progress = dual.progress[0]
    sites, options = model.fixed.shape
    periods = len(model.base) // sites
    has_picks = len(shares) > sites and len(model.captive) == 0
    for variable in range(len(shares)):
        for option in range(options):
            shares[variable, option] *= 1 - blend
    for slot in range(1 + (mix > 0)):
        share = blend * (mix if slot else 1 - mix)
        for site, option in enumerate(choice.options[slot]):
            shares[site, option] += share
            for queue in range(site * periods, (site + 1) * periods if has_picks else 0):
                shares[sites + queue, option if option == options - 1 else space.picks[queue, option].staffing] += share
    if len(dual.usage):
        # Giving each solution more weight than the last spares scaling all the old ones down.
        if blend == 1 or progress.usage_weight > 1e100:
            for pair in range(len(dual.usage)):
                dual.usage[pair] *= (1 - blend) / progress.usage_weight
            progress.usage_weight = 1.0
        else:
            progress.usage_weight /= 1 - blend
        add_taken(model, space, choice, mix, blend * progress.usage_weight, as_bool(True), dual.usage)
