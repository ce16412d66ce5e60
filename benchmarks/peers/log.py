"""The bounds that a peer reaches, and when."""

import math
import time

from queuesite.solver import Plan, Problem
from queuesite.solver.model.costing import cost_plan


class Log:
    """Plans are costed from the problem. Lower bounds are taken at the peer's word, to be cross-checked later."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.lower, self.upper = 0.0, math.inf
        self.trace: list[tuple[float, float, float]] = []
        """Seconds, lower bound and upper bound."""
        self._started = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    def within(self, gap: float) -> bool:
        return self.lower >= self.upper * (1 - gap)

    def offer(self, plan: Plan) -> None:
        self._move(self.lower, min(self.upper, cost_plan(self.problem, plan).total))

    def bound(self, lower: float) -> None:
        self._move(max(self.lower, lower), self.upper)

    def _move(self, lower: float, upper: float) -> None:
        if (lower, upper) != (self.lower, self.upper):
            self.lower, self.upper = lower, upper
            self.trace.append((self.seconds, lower, upper))
