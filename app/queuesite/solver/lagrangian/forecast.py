"""How far the tree is from closing the gap, and so how much of the work should go to other techniques."""

from typing import NamedTuple

from queuesite.solver.lagrangian.search import Search


class ForecastParameters(NamedTuple):
    first_work: float = 2e7
    """The tree is judged after this much of its own work, and each time that it has doubled."""
    hopeful_doublings: float = 3.0
    most_boost: float = 8.0
    """If at its last gain it needs k times so many more doublings, the others get k times their effort, up to this."""


class GapForecast:
    """`boost` multiplies the other techniques' share of the work."""

    def __init__(self, search: Search, parameters: ForecastParameters) -> None:
        self.boost = 1.0
        self._search = search
        self._parameters = parameters
        self._work = 0.0
        self._next_review = parameters.first_work
        self._lower = search.tree.lower

    def note(self, work: float) -> None:
        """The tree has done this much more."""
        parameters = self._parameters
        self._work += work
        if self._work >= self._next_review:
            lower = self._search.tree.lower
            gap = self._search.incumbent.cutoff - lower
            hoped = parameters.hopeful_doublings * (lower - self._lower)
            is_hopeless = gap >= parameters.most_boost * hoped or hoped <= 0
            self.boost = parameters.most_boost if is_hopeless else max(gap / hoped, 1.0)
            self._lower = lower
            self._next_review = 2 * self._work
