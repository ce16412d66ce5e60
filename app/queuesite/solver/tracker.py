"""The one keeper of a solve's best plan, its bounds and its clock. Every method reports through it."""

import math
import threading
import time
from collections.abc import Callable

import numpy as np

from queuesite.solver.costing import Costing, cost_plan
from queuesite.solver.problem import ROUNDING, Plan, Problem
from queuesite.solver.run import Iteration, Options, Outcome, Result, StopReason, relative_gap

OnProgress = Callable[[Iteration, Plan | None], None]
ShouldStop = Callable[[], bool]

SMALLEST_GAP = 1e-9
"""A smaller gap is rounding error, so asking for less means this."""

LOAD_NOISE = 1e-14
"""The relative error of a summed load, with room to spare."""

BOUND_MARGIN = 1e-13
"""Bounds are lowered by this share, so that a plan summed in another order does not come out below them."""

REPORT_SPACING = 0.02
"""Routine iterations lie at least this share of the elapsed time apart, so long solves record hundreds of them."""

SHORTEST_SPACING = 0.005
"""And at least this many seconds."""


class Tracker:
    """Takes plans and bounds from the search, trusts no plan before re-costing it, and says when to stop."""

    def __init__(
        self,
        problem: Problem,
        options: Options,
        on_progress: OnProgress | None = None,
        should_stop: ShouldStop | None = None,
    ) -> None:
        self.problem = problem
        self.options = options
        self.gap = max(options.gap, SMALLEST_GAP)
        self.plan: Plan | None = None
        self.upper = math.inf
        self.lower = -math.inf
        self._on_progress = on_progress
        self._should_stop = should_stop
        self._noise = 0.0
        self._cancelled = False
        self._iterations: list[Iteration] = []
        self._lock = threading.RLock()
        self._started = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def seconds_left(self) -> float:
        return max(self.options.time_limit - self.seconds, 0.0)

    @property
    def proved(self) -> bool:
        """The gap is closed, or there is no plan."""
        gap = relative_gap(self.lower, self.upper)
        return self.lower == math.inf or (gap is not None and gap <= max(self.gap, self._noise))

    @property
    def interrupted(self) -> bool:
        """The caller asked to stop, or time is up."""
        if not self._cancelled and self._should_stop is not None and self._should_stop():
            self._cancelled = True
        return self._cancelled or self.seconds_left == 0

    @property
    def done(self) -> bool:
        return self.proved or self.interrupted

    def offer(self, plan: Plan) -> float:
        """Keep the plan if it is the best so far. Returns its true cost, infinite if it breaks a rule."""
        costing = cost_plan(self.problem, plan)
        cost = costing.total
        with self._lock:
            if cost < self.upper:
                noise = SMALLEST_GAP + _cost_noise(self.problem, plan, costing)
                if cost < self.lower * (1 - noise):
                    raise ArithmeticError(f"a plan costs {cost!r}, below the lower bound {self.lower!r}")
                # Once the gap is closed, a plan that gains mere rounding error would only make the lower bound fall.
                if not (cost < self.lower and self.proved):
                    self.plan, self.upper, self.lower, self._noise = plan, cost, min(self.lower, cost), noise
        return cost

    def raise_lower(self, bound: float) -> None:
        """Take a bound that holds for every plan cheaper than the best one; infinity says that there is none."""
        with self._lock:
            bound = max(float(bound), 0.0)
            is_met = bound >= self.upper * (1 - ROUNDING)
            self.lower = max(self.lower, self.upper if is_met else bound * (1 - BOUND_MARGIN))

    def resume_from(self, bound: float) -> None:
        """Take the lower bound that an earlier solve of this problem reported, as it is."""
        with self._lock:
            self.lower = max(self.lower, min(max(float(bound), 0.0), self.upper))

    def record(self, phase: str, cuts: int = 0, always: bool = False) -> None:
        """Report the bounds. Unless `always`, only if they moved and the last report is not very recent."""
        with self._lock:
            lower, upper, seconds = _known(self.lower), _known(self.upper), self.seconds
            if not always and self._iterations:
                last = self._iterations[-1]
                unchanged = (last.lower_bound, last.upper_bound) == (lower, upper)
                first_plan = last.upper_bound is None and upper is not None
                recent = seconds - last.seconds < max(SHORTEST_SPACING, REPORT_SPACING * seconds)
                if unchanged or (recent and not first_plan):
                    return
            number = len(self._iterations) + 1
            self._iterations.append(
                Iteration(number=number, seconds=seconds, phase=phase, lower_bound=lower, upper_bound=upper, cuts=cuts)
            )
            if self._on_progress is not None:
                self._on_progress(self._iterations[-1], self.plan)

    def result(self) -> Result:
        lower, upper = _known(self.lower), _known(self.upper)
        last = self._iterations[-1] if self._iterations else None
        if self.lower < math.inf and (last is None or (last.lower_bound, last.upper_bound) != (lower, upper)):
            self.record("final", always=True)
        outcome, stop_reason = self._verdict()
        return Result(
            outcome=outcome,
            stop_reason=stop_reason,
            plan=self.plan,
            lower_bound=lower,
            upper_bound=upper,
            gap=relative_gap(lower, upper),
            seconds=self.seconds,
            iterations=tuple(self._iterations),
        )

    def _verdict(self) -> tuple[Outcome, StopReason]:
        if self.proved:
            return ("infeasible", "infeasible") if self.plan is None else ("optimal", "gap")
        return "unknown" if self.plan is None else "feasible", "cancelled" if self._cancelled else "time_limit"


def _cost_noise(problem: Problem, plan: Plan, costing: Costing) -> float:
    """The share of a plan's cost that rounding can change, which grows as a site nears saturation."""
    capacity = problem.capacity[np.arange(len(plan.levels)), plan.levels]
    loads = costing.loads[problem.delay_price > 0]
    busiest = np.divide(loads, capacity, out=np.zeros_like(loads), where=loads > 0).max(initial=0.0)
    return float(LOAD_NOISE / (1 - busiest))


def _known(bound: float) -> float | None:
    return bound if math.isfinite(bound) else None
