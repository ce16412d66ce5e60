"""The best solution of one search, and the bound at which the search may stop caring."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace

from queuesite.solver.auto.preparing import Solution
from queuesite.solver.tolerances import LIMIT_ERROR

MOST_GRAINS, GRAIN_ERROR = 1e8, 1e-5
"""Up to so many grains, the rounding error of a bound is well below this share of one."""


class Incumbent:
    def __init__(self, gap: float, ceiling: float, grain: float, verify: Callable[[Solution], float]) -> None:
        """Every plan costs less than `ceiling`, and a multiple of `grain` unless that is 0.

        `verify` gives a solution's true cost, infinite if it is no plan.
        """
        self.gap, self.ceiling = gap, ceiling
        self.best: Solution | None = None
        self.upper = math.inf
        self.cutoff = ceiling
        self._grain, self._verify = grain, verify
        self._lock = threading.Lock()

    def rounded_up(self, bound: float) -> float:
        """The least that a plan can cost, if it costs no less than `bound`."""
        if bound >= self.ceiling:
            return math.inf
        if 0 < bound < MOST_GRAINS * self._grain:
            return max(bound, math.ceil(bound / self._grain - GRAIN_ERROR) * self._grain)
        return bound

    def would_take(self, cost: float) -> bool:
        """A gain within rounding error is none."""
        return cost < self.upper * (1 - LIMIT_ERROR)

    def offer(self, solution: Solution) -> bool:
        """Returns whether it is the new best."""
        with self._lock:
            if not self.would_take(solution.cost):
                return False
            cost = self._verify(solution)
            if not cost < self.upper:
                return False
            self.best, self.upper = replace(solution, cost=cost), cost
            self.cutoff = min(self.cutoff, cost * (1 - self.gap))
            if cost < MOST_GRAINS * self._grain:
                self.cutoff = min(self.cutoff, self.rounded_up(self.cutoff) - self._grain * (1 - 10 * GRAIN_ERROR))
            return True
