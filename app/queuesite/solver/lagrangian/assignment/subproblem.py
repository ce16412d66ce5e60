"""What a leaf asks of the search of each of its blocks."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

from queuesite.solver.lagrangian.presolve.presolved import Assignment
from queuesite.solver.lagrangian.work import WorkCounter


class Tolerance(NamedTuple):
    """An assignment is good enough within `gap` times the sum of its cost and `overhead`."""

    gap: float
    overhead: float
    load_error: float
    """As in `Presolved`."""


class Subproblem(ABC):
    def __init__(self, tolerance: Tolerance, lower: float) -> None:
        self.tolerance = tolerance
        self.best: Assignment | None = None
        """Its sites are positions among the leaf's open ones. Other threads need it set before `upper`."""
        self.upper = math.inf
        self.lower = self.split_bound = max(lower, 0.0)
        self.steps = 0
        self.is_exhausted = False
        """Nothing is left to search, though rounding may leave `lower` a hair below a later threshold."""

    @property
    def is_started(self) -> bool:
        """It has had its first try at a bound and an assignment."""
        return self.steps > 0

    def threshold(self, cutoff: float) -> float:
        """Bounds that reach this are of no more interest."""
        return min(cutoff, self.upper * (1 - self.tolerance.gap) - self.tolerance.gap * self.tolerance.overhead)

    @abstractmethod
    def step(self, cutoff: float, work: WorkCounter) -> None:
        """Search on. Assignments that cost `cutoff` or more are of no use."""

    def improvise(self, work: WorkCounter) -> None:
        """Seek any assignment, as fast as possible."""
        self.step(math.inf, work)
