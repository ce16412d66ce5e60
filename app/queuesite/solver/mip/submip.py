"""The sub-MIP: an exact solver for what `auto` cannot settle by its own bounds."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from queuesite.solver.mip.formulations import best_master
from queuesite.solver.mip.formulations.master import Master
from queuesite.solver.mip.outer_approximation import LoopParameters, OuterApproximation
from queuesite.solver.mip.reduction import Reduction
from queuesite.solver.model.costing import cost_plan
from queuesite.solver.model.plan import Plan
from queuesite.solver.model.standard_form import StandardForm
from queuesite.solver.tolerances import SMALLEST_GAP
from queuesite.solver.tracker import Tracker

_SMALLEST_TOLERANCE = SMALLEST_GAP / 10
"""As a share of the best plan's cost. With less, plans that tie with it would have to be ruled out one by one."""


@dataclass(frozen=True)
class SubMipResult:
    bound: float
    """No plan costs less; infinity where there is no plan and no cutoff was given."""
    cuts: int
    nodes: int
    finished: bool
    """The bound has reached the cutoff, or is within the tolerance of a plan passed to `on_plan`."""


def solve_submip(
    tracker: Tracker,
    form: StandardForm,
    *,
    cutoff: float,
    tolerance: float,
    hint: Plan | None,
    on_plan: Callable[[Plan], float],
    on_bound: Callable[[float], None] | None = None,
    effort: int | None = None,
) -> SubMipResult:
    """Look for plans of `form` that cost less than `cutoff`, and bound its optimum from below.

    `on_plan` gets each plan that is the cheapest so far, a hint that keeps the rules included, and returns the new
    cutoff. `on_bound` gets each rise of the bound. Both may be called from another thread, but only during this call.
    The hint's loads say where the delay cost is modelled most finely; it may break rules. `effort` limits the work
    reproducibly, in about branch-and-bound nodes. The tracker gives only the options and the signal to stop.

    Under `nearest`, a pair with an infinite cost and a finite nearness is barred, but its site is still the nearer.
    """
    search = _SubMip(tracker, form, cutoff, tolerance, on_plan, on_bound)
    if hint is not None:
        search.guide = hint
        search.offer(hint, cost_plan(form, hint).total)
    search.run(effort)
    return SubMipResult(search.bound, len(search.cuts), search.nodes, search.proved)


class _SubMip(OuterApproximation):
    def __init__(
        self,
        tracker: Tracker,
        form: StandardForm,
        cutoff: float,
        tolerance: float,
        on_plan: Callable[[Plan], float],
        on_bound: Callable[[float], None] | None,
    ) -> None:
        super().__init__(tracker, form, LoopParameters())
        self.guide: Plan | None = None
        self.bound = 0.0
        self._best = math.inf
        self._cutoff = cutoff
        self._tolerance = tolerance
        self._on_plan = on_plan
        self._on_bound = on_bound

    @property
    def ceiling(self) -> float:
        return min(self._cutoff, self._best - self._tolerance, self._best * (1 - _SMALLEST_TOLERANCE))

    @property
    def tolerance(self) -> float:
        return max(self._tolerance, _SMALLEST_TOLERANCE * self.bound)

    @property
    def proved(self) -> bool:
        return self.bound >= self.ceiling

    def formulate(self, reduction: Reduction) -> Master:
        return best_master(self.tracker.options.backend, reduction, self.ceiling, self.guide, self.tolerance)

    def offer(self, plan: Plan, cost: float) -> None:
        if cost < self._best:
            self._best = cost
            self.guide = plan
            self._cutoff = min(self._cutoff, self._on_plan(plan))

    def raise_bound(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            if self._on_bound is not None:
                self._on_bound(bound)
