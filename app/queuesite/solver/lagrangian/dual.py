"""Solve the Lagrangian dual: first multipliers, and the volume algorithm in slices short enough to be interrupted."""

import math
from collections.abc import Callable

import numpy as np

from queuesite.solver.arrays import Floats
from queuesite.solver.lagrangian.kernels.model import Domain, Model
from queuesite.solver.lagrangian.kernels.volume import Dual, VolumeParameters, new_dual, take_steps
from queuesite.solver.lagrangian.presolve.presolved import Presolved
from queuesite.solver.lagrangian.work import CALL, SLICE, WorkCounter
from queuesite.solver.model.curve import Curve, delay_cost

TRIAL_LOADS = np.array([0.3, 0.6, 0.8, 0.9, 0.97])
"""Shares of a level's largest load, among which its lowest cost per unit is sought."""


def first_multipliers(presolved: Presolved) -> Floats:
    """Each row pays its cheapest access, and for its demand the lowest cost per unit of a typical site."""
    model = presolved.model
    sites = np.arange(presolved.sites).repeat(presolved.periods)
    levels = model.staffings.shape[1]
    curves = np.take_along_axis(model.curves, presolved.top_staffings[sites], axis=1)[..., None]
    load = curves["max_load"] * TRIAL_LOADS
    usable = (presolved.domain.allowed[sites, :levels] & model.counted[sites, None])[..., None] & (load > 0)
    delay = delay_cost(Curve.of(curves), load)
    cost = model.fixed[sites, :levels, None] / presolved.periods + curves["staff_cost"] + delay
    rates = np.divide(cost, load, out=np.full(load.shape, math.inf), where=usable).min(axis=(1, 2))
    by_period = np.sort(rates.reshape(presolved.sites, -1), axis=0)
    typical = by_period[np.isfinite(by_period).sum(axis=0) * 99 // 200, np.arange(presolved.periods)]
    typical = np.where(np.isfinite(typical), typical, 0.0).reshape(model.blocks, -1)
    return np.asarray(model.cheapest + (typical[model.block] * model.profile).sum(axis=1))


def solve_dual(
    model: Model,
    domain: Domain,
    multipliers: Floats,
    parameters: VolumeParameters,
    cutoff: float,
    work: WorkCounter,
    on_bound: Callable[[float], None] | None = None,
    weights: Floats | None = None,
) -> Dual:
    """Raise the bound from these multipliers, forbidding in `domain` each option whose bound reaches `cutoff`."""
    dual = new_dual(model, domain, multipliers, weights, parameters.tracks_usage)
    step_work = 30 * len(model.demand) + (parameters.knapsack_steps + 20 * model.curves.shape[1]) * len(model.base) + 1
    step_work += len(model.catchments)
    steps = 0
    while True:
        count = int(min(parameters.steps - steps, max(SLICE // step_work, 3)))
        is_promising, spent = take_steps(model, domain, dual, parameters, count, float(cutoff))
        work.done += spent + CALL
        steps += count
        if on_bound is not None:
            on_bound(dual.bound)
        if not is_promising or steps >= parameters.steps or work.stopped():
            return dual
        step_work = spent // count + 1
