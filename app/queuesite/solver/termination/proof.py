"""A whole solve: it runs a method until the bounds pass both tests, records them, and gives the verdict.

The first test is `gap` of the plan's cost. The second is `STAKE_FACTOR` times `gap` of the cost at stake.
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
from queuesite.solver.termination.rescaling import TOP_SCALE, Rescaled, Rescaling
from queuesite.solver.tolerances import COST_ERROR, DECIMAL_ERROR, SHARE_ERROR, SMALLEST_GAP
from queuesite.solver.tracker import Deadline, ShouldStop, Tracker

OnProgress = Callable[[Iteration, Plan | None], None]

SolveMethod = Callable[[Tracker, Plan | None], None]
"""Searches from a hint until the tracker is done."""

STAKE_FACTOR = 10.0

NARROWING = 0.05
"""A search narrows its gap by this factor at most. Past that, it starts afresh without the huge costs."""

FINEST_STAKE_GAP = 1e-6
"""Penalties are shrunk until the second test, at this gap or a wider one, needs no gap below the smallest."""

SCALE_DRIFT = 4.0
"""And by this factor more, so that the search still holds for a better plan whose scale is that much smaller."""

REPORT_SPACING = 0.02
"""Routine iterations lie at least this share of the elapsed time apart, so long solves record hundreds of them."""

SHORTEST_SPACING = 0.005
"""And at least this many seconds."""

CONTRADICTED = (
    "The solver found a plan below its own lower bound, so the bound is withdrawn. The plan is legal and its cost is "
    "right, but a cheaper one may exist. Please report this instance."
)
UNFINISHED = "The search ended with its gap open. The plan is legal and the bounds hold. Please report this instance."
STAKE_OPEN = (
    "The gap is closed, but most of this plan's cost is penalties or cannot be avoided. The search was stopped before "
    "it proved the rest, {stake:,.6g}: a plan that is cheaper by up to {spread:,.6g} may exist. Allow more time."
)
STAKE_TOO_SMALL = (
    "Penalties dwarf the rest of this plan's cost so far that rounding hides it from the bounds, which differ by "
    "{spread:,.6g}. The rest was optimised with the penalties scaled down. With smaller penalties, the bounds would "
    "prove it too."
)


class Proof(Tracker):
    def __init__(
        self,
        form: StandardForm,
        options: Options,
        on_progress: OnProgress | None = None,
        should_stop: ShouldStop | None = None,
    ) -> None:
        super().__init__(form, options, Deadline(options.time_limit, should_stop))
        self.stake = 0.0
        self._asked = self.gap
        self._on_progress = on_progress
        self._iterations: list[Iteration] = []
        self._is_stake_settled = False
        self.needs_shrinking = False

    @property
    def stake_tolerance(self) -> float:
        """The money by which the second test lets the bounds differ. A gap of 1 asks for any plan."""
        return STAKE_FACTOR * self._asked * self.stake if self._asked < 1 else math.inf

    def run(self, method: SolveMethod, hint: Plan | None) -> None:
        method(self, hint)
        settled: list[float] = []
        while self.costing is not None and self.proved and not self._passes_stake_test() and not self.interrupted:
            reach = STAKE_FACTOR * max(self._asked, FINEST_STAKE_GAP) / (SCALE_DRIFT * SMALLEST_GAP)
            rescaling = Rescaling(self._unavoidable, self.costing, reach)
            scales = rescaling.scales(self.stake)
            self.needs_shrinking = len(scales) > 1
            unsettled = [scale for scale in scales if not any(_is_near(scale, other) for other in settled)]
            self._is_stake_settled = not unsettled
            if unsettled:
                plan = self.plan
                searches = self._search_at(unsettled[0], rescaling, method)
                if not searches[-1].proved:
                    break
                if self.plan is plan:
                    settled.append(unsettled[0])
                else:
                    settled = [] if searches[0].is_misled else unsettled[:1]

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
            if self._on_progress is not None:
                self._on_progress(self._iterations[-1], self.plan)

    def result(self) -> Result:
        lower, upper = self._known_bounds()
        last = self._iterations[-1] if self._iterations else None
        if self.lower < math.inf and (last is None or (last.lower_bound, last.upper_bound) != (lower, upper)):
            self.record("final", always=True)
        iterations = self._iterations
        if self.is_contradicted:
            iterations = [replace(iteration, lower_bound=None) for iteration in iterations]
        outcome, stop_reason, warning = self._verdict()
        return Result(
            outcome=outcome,
            stop_reason=stop_reason,
            plan=self.plan,
            lower_bound=lower,
            upper_bound=upper,
            gap=relative_gap(lower, upper),
            seconds=self.deadline.seconds,
            iterations=tuple(iterations),
            warnings=(warning.format(stake=self.stake, spread=self._spread),) if warning else (),
            statistics=self.recorder.statistics(),
        )

    def _search_at(self, scale: float, rescaling: Rescaling, method: SolveMethod) -> list["_RescaledSearch"]:
        """One search, or more if that is misled: until one finds a better plan or is left open."""
        plan = self.plan
        searches = [self._search(method, rescaling.exact() if scale == TOP_SCALE else rescaling.shrunk(scale))]
        for waived in rescaling.waived(scale) if scale < TOP_SCALE and searches[0].is_misled else []:
            if self.plan is not plan or not searches[-1].proved:
                break
            searches.append(self._search(method, waived))
        return searches

    def _search(self, method: SolveMethod, rescaled: Rescaled) -> "_RescaledSearch":
        search = _RescaledSearch(self, rescaled)
        with self.recorder.running("rescaled search"):
            method(search, self.plan)
        self.is_contradicted |= search.is_contradicted
        return search

    @cached_property
    def _unavoidable(self) -> UnavoidableCosts:
        return UnavoidableCosts(self.form)

    @property
    def _spread(self) -> float:
        """The most by which another plan can be cheaper. Beside a huge cost, the bounds' last digit counts."""
        return self.upper - self.lower + math.ulp(self.upper)

    @property
    def _negligible_cost(self) -> float:
        """Below zero where huge costs hide the rest: there even a bound that meets the plan may be rounding error."""
        return super()._negligible_cost if self.stake >= self.upper * COST_ERROR / SMALLEST_GAP or not self.plan else -1

    def _on_new_plan(self, plan: Plan, costing: Costing) -> None:
        self.stake = self._unavoidable.stake(costing)
        narrowed = self.stake_tolerance / self.upper if self.upper else math.inf
        is_narrowed = NARROWING * self._asked <= narrowed < self._asked
        self.gap = max(narrowed, SMALLEST_GAP) if is_narrowed else self._asked

    def _passes_stake_test(self) -> bool:
        is_within_gap = self.stake_tolerance >= NARROWING * self._asked * self.upper and self.proved
        return self._is_stake_settled or is_within_gap or self._spread <= self.stake_tolerance

    def _known_bounds(self) -> tuple[float | None, float | None]:
        is_trusted = math.isfinite(self.lower) and not self.is_contradicted
        return self.lower if is_trusted else None, self.upper if self.plan else None

    def _verdict(self) -> tuple[Outcome, StopReason, str | None]:
        if self.is_contradicted:
            return "feasible", "error", CONTRADICTED
        if self.lower == math.inf:
            return "infeasible", "infeasible", None
        if self.proved and self._passes_stake_test():
            is_hidden = self.needs_shrinking and self._spread > self.stake_tolerance
            return "optimal", "gap", STAKE_TOO_SMALL if is_hidden else None
        outcome: Outcome = "optimal" if self.closes(self._asked) else "feasible" if self.plan else "unknown"
        if not self.interrupted:
            return outcome, "error", UNFINISHED
        stop_reason: StopReason = "cancelled" if self.deadline.is_cancelled else "time_limit"
        return outcome, stop_reason, STAKE_OPEN if outcome == "optimal" else None


class _RescaledSearch(Tracker):
    """Searches the problem without its huge costs, and passes each plan and bound on to the proof."""

    def __init__(self, proof: Proof, rescaled: Rescaled) -> None:
        super().__init__(rescaled.form, proof.options, proof.deadline)
        self._proof = proof
        self._offset = rescaled.offset
        self._share_error = SHARE_ERROR if self.form.rule == "split" else 0.0
        """Shares may miss a sum of 1, and then pay that much less than the offset."""
        self._asked = self.gap
        assert proof.plan is not None
        self.offer(proof.plan)
        self.is_misled = False
        """Its best plan is not the proof's."""
        if rescaled.is_exact:
            known = math.fsum([proof.lower, -COST_ERROR * proof.upper, *(-term for term in self._offset)])
            super().take_exact_bound(known)

    def record(self, phase: str, cuts: int = 0, always: bool = False) -> None:
        self._proof.record(phase, cuts, always)

    def take_exact_bound(self, bound: float) -> None:
        with self._lock:
            before = self.lower
            super().take_exact_bound(bound)
            if self.lower > before:
                self._proof.take_exact_bound(math.fsum([*self._offset, self.lower]) * (1 - self._share_error))

    @property
    def _negligible_cost(self) -> float:
        """Below zero where a smaller scale is hidden, as in the proof."""
        return -1 if self._proof.needs_shrinking else super()._negligible_cost

    def _on_new_plan(self, plan: Plan, costing: Costing) -> None:
        before = self._proof.plan
        self._proof.offer(plan)
        self.is_misled = self._proof.plan is before
        narrowed = self._proof.stake_tolerance / self.upper if self.upper else math.inf
        self.gap = max(min(narrowed, self._asked), SMALLEST_GAP)
        if plan.shares is not None and self.upper:  # All that is left may be the penalty for a share's last digits.
            is_partly_served = (costing.unserved_shares > 0) & (costing.unserved_shares < 1)
            error = DECIMAL_ERROR * float(self.form.unserved_cost[is_partly_served].sum())
            self.gap = max(self.gap, error / self.upper)


def _is_near(scale: float, searched: float) -> bool:
    return searched / SCALE_DRIFT <= scale <= searched * SCALE_DRIFT
