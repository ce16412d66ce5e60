"""The best solution of one search, and the cutoff: the bound at which the search may stop caring."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace

from queuesite.solver.lagrangian.presolve.presolved import Presolved, Solution
from queuesite.solver.tolerances import COST_ERROR

MOST_STEPS = 1e8
STEP_ERROR = 1e-5
"""Up to so many objective steps, the rounding error of a bound is well below this share of one."""


class Incumbent:
    def __init__(self, presolved: Presolved, gap: float, verify: Callable[[Solution], float]) -> None:
        """`verify` gives a solution's true cost, infinite if it is no plan. It may change `gap`."""
        self.gap = gap
        self.best: Solution | None = None
        self.upper = math.inf
        self.cutoff = self._ceiling = presolved.ceiling
        self._step = presolved.objective_step
        self._verify = verify
        self._lock = threading.RLock()

    def rounded_up(self, bound: float) -> float:
        """The least that a plan can cost, if it costs no less than `bound`."""
        if bound >= self._ceiling:
            return math.inf
        if 0 < bound < MOST_STEPS * self._step:
            return max(bound, math.ceil(bound / self._step - STEP_ERROR) * self._step)
        return bound

    def would_take(self, cost: float) -> bool:
        """A gain within rounding error is none."""
        return cost < self.upper * (1 - COST_ERROR)

    def offer(self, solution: Solution) -> bool:
        """Returns whether it is the new best."""
        if not self.would_take(solution.cost):
            return False
        with self._lock:
            return self.take_verified(replace(solution, cost=self._verify(solution)))

    def take_verified(self, solution: Solution) -> bool:
        """As `offer`, for a solution whose cost is the true one."""
        with self._lock:
            if not solution.cost < self.upper:
                return False
            self.best = solution
            self.upper = solution.cost
            self.cutoff = min(self.cutoff, self.upper * (1 - self.gap))
            if self.upper < MOST_STEPS * self._step:
                self.cutoff = min(self.cutoff, self.rounded_up(self.cutoff) - self._step * (1 - 10 * STEP_ERROR))
            return True
