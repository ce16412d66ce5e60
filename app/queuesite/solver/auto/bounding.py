"""Run the multiplier ascent in slices short enough to be interrupted, and count the work that the search does."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from queuesite.solver.arrays import Floats
from queuesite.solver.kernels.ascent import BOUND, STEPS, WORK, Ascent, Effort, ascend
from queuesite.solver.kernels.model import Model
from queuesite.solver.kernels.siting import Domain

SLICE_WORK = 15_000_000
"""One call of a kernel does about this much work at most. A unit of work takes some 5 ns."""

CALL_WORK = 10_000
"""What one round of Python around a kernel is counted as."""

EVEN_SCALE = 0.3
"""A multiplier's step is in proportion to what it pays above its cheapest access, plus this share of the mean."""

FIRST_SHIFTS = 0.01, 0.07
"""The first length of each kind of shift, as a share of the mean price of demand."""


@dataclass
class Clock:
    """Work stands in for time in every choice of the search, so that one seed gives one answer."""

    stopped: Callable[[], bool]
    work: float = 0.0


def climb(
    model: Model,
    domain: Domain,
    multipliers: Floats,
    effort: Effort,
    cutoff: float,
    clock: Clock,
    on_bound: Callable[[float], None] | None = None,
) -> Ascent:
    """Raise the bound from these multipliers, forbidding in `domain` each option whose bound reaches `cutoff`."""
    ascent = _start(model, multipliers, effort)
    progress, step_work = ascent.progress, 30 * len(model.demand) + effort.search_steps * len(model.base) + 1
    while True:
        work, count = progress[WORK], int(min(effort.steps - progress[STEPS], max(SLICE_WORK // step_work, 3)))
        promising = ascend(model, domain, ascent, effort, count, float(cutoff))
        clock.work += progress[WORK] - work + CALL_WORK
        if on_bound is not None:
            on_bound(float(progress[BOUND]))
        if not promising or progress[STEPS] >= effort.steps or clock.stopped():
            return ascent
        step_work = (progress[WORK] - work) / count + 1


def _start(model: Model, multipliers: Floats, effort: Effort) -> Ascent:
    multipliers = multipliers.astype(np.float64)
    markup = np.abs(multipliers - model.cost[model.first[:-1]])
    total = markup.sum()
    rate = total / (model.demand.sum() or 1.0)
    return Ascent(
        multipliers=multipliers,
        scale=markup / total * len(markup) + EVEN_SCALE if total > 0 else np.ones(len(markup)),
        direction=np.zeros(len(markup)),
        shares=np.zeros(model.fixed.shape),
        usage=np.zeros(len(model.cost) if effort.tracks_usage else 0),
        option_bounds=np.full(model.fixed.shape, -math.inf),
        progress=np.array([-math.inf, -math.inf, effort.pace * effort.aim, 0, 0, 1, *(rate * s for s in FIRST_SHIFTS)]),
    )
