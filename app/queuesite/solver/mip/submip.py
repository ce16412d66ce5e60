"""The sub-MIP: an exact solver for what `auto` cannot settle by its own bounds."""

import math
from collections.abc import Callable

from queuesite.solver.mip.outer_approximation import OuterApproximation
from queuesite.solver.model.costing import cost_plan
from queuesite.solver.model.plan import Plan
from queuesite.solver.model.standard_form import StandardForm
from queuesite.solver.tolerances import SMALLEST_GAP
from queuesite.solver.tracker import Tracker

_SMALLEST_TOLERANCE = SMALLEST_GAP / 10
"""A share of the best plan's cost. With less tolerance, plans that tie with it would be ruled out one by one."""


class SubMip(OuterApproximation):
    """Looks for plans of `form` that cost less than `cutoff`, and bounds its optimum from below.

    `on_plan` gets each plan that is the cheapest so far, a hint that keeps the rules included, and returns the new
    cutoff. `on_bound` gets each rise of the bound. While `run` lasts, both may be called from another thread.
    The tracker gives only the options and the signal to stop.
    Under `nearest`, a pair with an infinite cost and a finite nearness is barred, but its site is still the nearer.
    """

    def __init__(
        self,
        tracker: Tracker,
        form: StandardForm,
        *,
        cutoff: float,
        tolerance: float,
        hint: Plan | None,
        on_plan: Callable[[Plan], float],
        on_bound: Callable[[float], None],
    ) -> None:
        super().__init__(tracker, form)
        self.guide = hint
        self.bound = 0.0
        """No plan costs less; infinity where there is no plan and no cutoff was given."""
        self._best = math.inf
        self._cutoff = cutoff
        self._tolerance = tolerance
        self._on_plan = on_plan
        self._on_bound = on_bound
        if hint is not None:
            self.offer(hint, cost_plan(form, hint).total)

    @property
    def ceiling(self) -> float:
        return min(self._cutoff, self._best - self._tolerance, self._best * (1 - _SMALLEST_TOLERANCE))

    @property
    def tolerance(self) -> float:
        return max(self._tolerance, _SMALLEST_TOLERANCE * self.bound)

    @property
    def proved(self) -> bool:
        return self.bound >= self.ceiling

    def offer(self, plan: Plan, cost: float) -> None:
        if cost < self._best:
            self._best = cost
            self.guide = plan
            self._cutoff = min(self._cutoff, self._on_plan(plan))

    def raise_bound(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            self._on_bound(bound)

    def end_round(self, cuts: int) -> None:
        """Report nothing: the caller does that once the run is over."""
