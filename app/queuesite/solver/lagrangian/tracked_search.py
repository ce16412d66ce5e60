"""The search of a standard form, whose tracker costs each plan anew and hears of each bound."""

from queuesite.solver.arrays import Floats
from queuesite.solver.lagrangian.dual import first_multipliers
from queuesite.solver.lagrangian.parameters import SearchParameters
from queuesite.solver.lagrangian.presolve.presolved import Presolved, Solution
from queuesite.solver.lagrangian.presolve.presolving import to_plan, to_solution
from queuesite.solver.lagrangian.search import Search
from queuesite.solver.model.plan import Plan
from queuesite.solver.tracker import Tracker

GAP_MARGIN = 0.99
"""The search aims at a slightly smaller gap than asked, so that rounding cannot leave the true one open."""

NOISE = 1e-24
"""A bound below this share of the cutoff may be rounding error in an allowance for rounding. A plan may cost 0."""


class TrackedSearch(Search):
    def __init__(
        self, tracker: Tracker, presolved: Presolved, parameters: SearchParameters, multipliers: Floats | None = None
    ) -> None:
        gap = GAP_MARGIN * tracker.gap
        multipliers = first_multipliers(presolved) if multipliers is None else multipliers
        super().__init__(presolved, gap, multipliers, parameters, tracker.recorder, tracker.options.seed)
        self.tracker = tracker
        self.widest_gap = gap
        """The widest gap with which anything has been pruned."""
        if tracker.plan is not None:
            self.offer_plan(tracker.plan)

    def offer_plan(self, plan: Plan) -> None:
        self.incumbent.take_verified(to_solution(self.tracker.form, self.presolved, plan, self._costed(plan)))

    def report(self, bound: float, phase: str, cuts: int = 0) -> None:
        is_noise = bound < NOISE * self.incumbent.cutoff
        self.tracker.raise_lower(0.0 if is_noise else self.incumbent.rounded_up(bound))
        self.tracker.record(phase, cuts, always=cuts > 0)

    def _verify(self, solution: Solution) -> float:
        return self._costed(to_plan(self.tracker.form, self.presolved, solution))

    def _costed(self, plan: Plan) -> float:
        tracker = self.tracker
        cost = tracker.upper if plan is tracker.plan else tracker.offer(plan)
        self.incumbent.gap = GAP_MARGIN * tracker.gap
        self.widest_gap = max(self.widest_gap, self.incumbent.gap)
        tracker.record("plan")
        return cost
