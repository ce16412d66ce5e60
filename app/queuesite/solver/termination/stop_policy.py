"""When a solve may stop, and the result that it then gives.

The bounds must differ by at most `gap` of the plan's cost, and by at most ten times `gap` of its avoidable cost.
At a gap of 1%, a plan that costs 1,000, of which 40 is avoidable, passes the first test at 10 and the second at 4.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

from queuesite.solver.model.costing import Costing
from queuesite.solver.model.plan import Plan
from queuesite.solver.model.standard_form import StandardForm
from queuesite.solver.run import Iteration, Options, Outcome, Result, StopReason, relative_gap
from queuesite.solver.termination.avoidable_cost import UnavoidableCosts
from queuesite.solver.tolerances import COST_ERROR, SMALLEST_GAP
from queuesite.solver.tracker import Deadline, Tracker

OnProgress = Callable[[Iteration, Plan | None], None]

AVOIDABLE_GAP_FACTOR = 10.0

NARROWING = 0.05
"""For the second test a search narrows its gap, down to this share of it. Past that, the rescaling loop takes over."""

REPORT_SPACING = 0.02
SHORTEST_SPACING = 0.005
"""Routine iterations lie this share of the elapsed time apart, and so many seconds: a long solve records hundreds."""

CONTRADICTED = (
    "The solver found a plan below its own lower bound, so the bound is withdrawn. The plan is legal and its cost is "
    "right, but a cheaper one may exist. Please report this instance."
)
UNFINISHED = "The search ended with its gap open. The plan is legal and the bounds hold. Please report this instance."
AVOIDABLE_OPEN = (
    "The gap is closed, but most of this plan's cost is penalties or cannot be avoided. The search was stopped before "
    "it proved the rest, {rest:,.6g}: a plan that is cheaper by up to {spread:,.6g} may exist. Allow more time."
)
AVOIDABLE_HIDDEN = (
    "Penalties dwarf the rest of this plan's cost so far that rounding hides it from the bounds, which differ by "
    "{spread:,.6g}. The rest was optimised with the penalties scaled down. With smaller penalties, the bounds would "
    "prove it too."
)


class StopPolicy(Tracker):
    """The tracker of a whole solve. It holds the bounds to both tests, records iterations, and gives the result."""

    def __init__(
        self, form: StandardForm, options: Options, deadline: Deadline | None = None, report: OnProgress | None = None
    ) -> None:
        super().__init__(form, options, deadline)
        self.asked_gap = self.gap
        self.avoidable_cost = 0.0
        self.needs_shrinking = False
        """The plan pays penalties so large that no gap of a search could show its avoidable cost beside them."""
        self.is_every_scale_searched = False
        self._report = report
        self._iterations: list[Iteration] = []

    @cached_property
    def unavoidable(self) -> UnavoidableCosts:
        return UnavoidableCosts(self.form)

    @property
    def tolerance(self) -> float:
        """The money by which the second test lets the bounds differ. A gap of 1 asks for any plan."""
        return AVOIDABLE_GAP_FACTOR * self.asked_gap * self.avoidable_cost if self.asked_gap < 1 else math.inf

    def passes_second_test(self) -> bool:
        """Whether the bounds are within the tolerance, or as near to it as searches can bring them."""
        is_within_gap = self.tolerance >= NARROWING * self.asked_gap * self.upper and self.proved
        return self.is_every_scale_searched or is_within_gap or self._spread <= self.tolerance

    def record(self, phase: str, cuts: int = 0, always: bool = False) -> None:
        with self._lock:
            lower, upper = self._known_bounds()
            seconds = self.deadline.seconds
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
            if self._report is not None:
                self._report(self._iterations[-1], self.plan)

    def result(self) -> Result:
        lower, upper = self._known_bounds()
        last = self._iterations[-1] if self._iterations else None
        if self.lower < math.inf and (last is None or (last.lower_bound, last.upper_bound) != (lower, upper)):
            self.record("final", always=True)
        if self.is_contradicted:
            self._iterations = [replace(iteration, lower_bound=None) for iteration in self._iterations]
        outcome, stop_reason, warning = self._verdict()
        return Result(
            outcome=outcome,
            stop_reason=stop_reason,
            plan=self.plan,
            lower_bound=lower,
            upper_bound=upper,
            gap=relative_gap(lower, upper),
            seconds=self.deadline.seconds,
            iterations=tuple(self._iterations),
            warnings=(warning.format(rest=self.avoidable_cost, spread=self._spread),) if warning else (),
            statistics=self.recorder.statistics(),
        )

    @property
    def _spread(self) -> float:
        """The most by which another plan can be cheaper. Beside a huge cost, the bounds' last digit counts."""
        return self.upper - self.lower + math.ulp(self.upper)

    @property
    def _negligible_cost(self) -> float:
        """How far below the plan a bound counts as meeting it. Negative where that could hide a poor plan."""
        is_visible = self.avoidable_cost >= self.upper * COST_ERROR / SMALLEST_GAP
        return super()._negligible_cost if is_visible or not self.plan else -1

    def _on_new_plan(self, plan: Plan, costing: Costing) -> None:
        self.avoidable_cost = self.unavoidable.avoidable_cost(costing)
        needed_gap = self.tolerance / self.upper if self.upper else math.inf
        can_narrow = NARROWING * self.asked_gap <= needed_gap < self.asked_gap
        self.gap = max(needed_gap, SMALLEST_GAP) if can_narrow else self.asked_gap

    def _known_bounds(self) -> tuple[float | None, float | None]:
        is_trusted = math.isfinite(self.lower) and not self.is_contradicted
        return self.lower if is_trusted else None, self.upper if self.plan else None

    def _verdict(self) -> tuple[Outcome, StopReason, str | None]:
        if self.is_contradicted:
            return "feasible", "error", CONTRADICTED
        if self.lower == math.inf:
            return "infeasible", "infeasible", None
        if self.proved and self.passes_second_test():
            is_hidden = self.needs_shrinking and self._spread > self.tolerance
            return "optimal", "gap", AVOIDABLE_HIDDEN if is_hidden else None
        outcome: Outcome = "optimal" if self.closes(self.asked_gap) else "feasible" if self.plan else "unknown"
        if not self.interrupted:
            return outcome, "error", UNFINISHED
        stop_reason: StopReason = "cancelled" if self.deadline.is_cancelled else "time_limit"
        return outcome, stop_reason, AVOIDABLE_OPEN if outcome == "optimal" else None
