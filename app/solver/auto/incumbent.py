"""The best solution of one search, and the bound at which the search may stop caring."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace

from app.solver.auto.preparing import Solution
from app.solver.problem import ROUNDING


class Incumbent:
    def __init__(self, gap: float, ceiling: float, verify: Callable[[Solution], float]) -> None:
        """No plan costs as much as `ceiling`. `verify` gives a solution's true cost, infinite if it is no plan."""
        self.gap, self.ceiling = gap, ceiling
        self.best: Solution | None = None
        self.upper = math.inf
        self.cutoff = ceiling
        self._verify = verify
        self._lock = threading.Lock()

    def would_take(self, cost: float) -> bool:
        """A gain within rounding error is none."""
        return cost < self.upper * (1 - ROUNDING)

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
            return True
