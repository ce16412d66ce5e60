"""Run the multiplier ascent in slices short enough to be interrupted, and count the work that the search does."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from app.solver.arrays import Floats
from app.solver.kernels.ascent import BOUND, STEPS, WORK, Ascent, Effort, ascend
from app.solver.kernels.model import Model
from app.solver.kernels.siting import Domain

SLICE_WORK = 30_000_000
"""One call of a kernel does about this much work at most. A unit of work takes some 5 ns."""

CALL_WORK = 10_000
"""What one round of Python around a kernel is counted as."""

T = lambda name, default: type(default)(os.environ.get(name, default))


@dataclass
class Clock:
    """Work stands in for time in every choice of the search, so that one seed gives one answer."""

    stopped: Callable[[], bool]
    work: float = 0.0


def start_ascent(model: Model, multipliers: Floats, pace: float, track_usage: bool = False, shift: float = T('SHIFT', 0.01)) -> Ascent:
    """Multipliers that are large move in large steps, since customers' costs may differ a thousandfold."""
    size = np.abs(multipliers - model.cost[model.first[:-1]]) ** T("POW", 1.0)
    mean = size.mean() if len(size) else 0.0
    return Ascent(
        multipliers=multipliers.astype(np.float64),
        scale=size / mean + T("FLAT", 0.3) if mean > 0 else np.ones(len(size)),
        direction=np.zeros(len(size)),
        shares=np.zeros(model.fixed.shape),
        usage=np.zeros(len(model.cost) if track_usage else 0),
        option_bounds=np.full(model.fixed.shape, -math.inf),
        progress=np.array([-math.inf, pace, 0.0, 0.0, 1.0, shift * size.sum() / (model.demand.sum() or 1.0)]),
    )


def climb(
    model: Model,
    domain: Domain,
    ascent: Ascent,
    effort: Effort,
    cutoff: float,
    clock: Clock,
    on_bound: Callable[[float], None] | None = None,
) -> float:
    """Continue the ascent for up to `effort.steps` steps. Returns the best bound."""
    progress = ascent.progress
    last_step = progress[STEPS] + effort.steps
    step_work = 20 * len(model.demand) + effort.search_steps * len(model.base)
    while True:
        steps, work = progress[STEPS], progress[WORK]
        count = int(min(last_step - steps, max(SLICE_WORK // (step_work + 1), 3)))
        promising = ascend(model, domain, ascent, effort._replace(steps=count), cutoff)
        clock.work += progress[WORK] - work + CALL_WORK
        if on_bound is not None:
            on_bound(float(progress[BOUND]))
        if not promising or progress[STEPS] >= last_step or clock.stopped():
            return float(progress[BOUND])
        step_work = (progress[WORK] - work) / count
