"""Searches again, one scale at a time, while huge costs keep the bounds from passing the stop policy's second test."""

import math
from collections.abc import Callable

from queuesite.solver.model.costing import Costing
from queuesite.solver.model.plan import Plan
from queuesite.solver.model.structure import Structure
from queuesite.solver.termination.rescaling import TOP_SCALE, Rescaled, Rescaling
from queuesite.solver.termination.stop_policy import AVOIDABLE_GAP_FACTOR, StopPolicy
from queuesite.solver.tolerances import COST_ERROR, DECIMAL_ERROR, SHARE_ERROR, SMALLEST_GAP
from queuesite.solver.tracker import Tracker

SolveMethod = Callable[[Tracker, Plan | None], None]
"""Searches from a hint until the tracker is done."""

FINEST_GAP = 1e-6
"""Penalties are shrunk until the second test, at this gap or a wider one, needs no gap below `SMALLEST_GAP`."""

SCALE_DRIFT = 4.0
"""A search at one scale serves for scales so many times larger or smaller, so penalties are shrunk that much more."""


def search_each_scale(policy: StopPolicy, method: SolveMethod) -> None:
    """Search at the best plan's smallest unsettled scale, until the second test passes or a search is left open."""
    reach = AVOIDABLE_GAP_FACTOR * max(policy.asked_gap, FINEST_GAP) / (SCALE_DRIFT * SMALLEST_GAP)
    settled: list[float] = []
    while policy.costing is not None and policy.proved and not policy.passes_second_test() and not policy.interrupted:
        rescaling = Rescaling(policy.unavoidable, policy.costing, reach)
        scales = rescaling.scales(policy.avoidable_cost)
        policy.needs_shrinking = len(scales) > 1
        scale = next((each for each in scales if not _is_near(each, settled)), None)
        if scale is None:
            policy.is_every_scale_searched = True
            return
        plan = policy.plan
        first = last = _RescaledSearch(policy, rescaling.shrunk(scale)).run(method)
        for waived in rescaling.waived(scale) if scale < TOP_SCALE and first.is_misled else []:
            if policy.plan is not plan or not last.proved:
                break
            last = _RescaledSearch(policy, waived).run(method)
        if not last.proved:
            return
        if policy.plan is plan:
            settled.append(scale)
        else:  # A new plan reopens the other scales, and this one too unless it is the best here.
            settled = [] if first.is_misled else [scale]


def _is_near(scale: float, others: list[float]) -> bool:
    return any(other / SCALE_DRIFT <= scale <= other * SCALE_DRIFT for other in others)


class _RescaledSearch(Tracker):
    """The tracker of a search in a rescaled problem. It passes each plan and bound on to the stop policy."""

    def __init__(self, policy: StopPolicy, rescaled: Rescaled) -> None:
        super().__init__(rescaled.form, policy.options, policy.deadline)
        self._policy = policy
        self._offset = rescaled.offset
        self._share_error = 0.0 if Structure.WHOLE_CUSTOMERS in self.form.structure else SHARE_ERROR
        """Shares may miss a sum of 1, and then pay that much less than the offset."""
        assert policy.plan is not None
        self.offer(policy.plan)
        self.is_misled = False
        """The last plan that it found is cheaper only in the rescaled problem."""
        if rescaled.is_exact:
            known = math.fsum([policy.lower, -COST_ERROR * policy.upper, *(-term for term in self._offset)])
            super().take_exact_bound(known)

    def run(self, method: SolveMethod) -> "_RescaledSearch":
        with self._policy.recorder.running("rescaled search"):
            method(self, self._policy.plan)
        self._policy.is_contradicted |= self.is_contradicted
        return self

    def record(self, phase: str, cuts: int = 0, always: bool = False) -> None:
        self._policy.record(phase, cuts, always)

    def take_exact_bound(self, bound: float) -> None:
        with self._lock:
            before = self.lower
            super().take_exact_bound(bound)
            if self.lower > before:
                self._policy.take_exact_bound(math.fsum([*self._offset, self.lower]) * (1 - self._share_error))

    @property
    def _negligible_cost(self) -> float:
        """How far below the plan a bound counts as meeting it. Negative while large penalties hide smaller costs."""
        return -1 if self._policy.needs_shrinking else super()._negligible_cost

    def _on_new_plan(self, plan: Plan, costing: Costing) -> None:
        before = self._policy.plan
        self._policy.offer(plan)
        self.is_misled = self._policy.plan is before
        needed_gap = self._policy.tolerance / self.upper if self.upper else math.inf
        self.gap = max(min(needed_gap, self._policy.asked_gap), SMALLEST_GAP)
        if plan.shares is not None and self.upper:  # All that is left may be the penalty for a share's last digits.
            is_partly_served = (costing.unserved_shares > 0) & (costing.unserved_shares < 1)
            error = DECIMAL_ERROR * float(self.form.unserved_cost[is_partly_served].sum())
            self.gap = max(self.gap, error / self.upper)
