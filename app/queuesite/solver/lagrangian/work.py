"""Work stands in for time in every choice of the search, so that one seed gives one answer. A unit takes some 5 ns."""

from collections.abc import Callable
from dataclasses import dataclass

SLICE = 15_000_000
"""One call of a kernel does about this much at most, so that a request to stop is soon heard."""

CALL = 10_000
"""What one round of Python around a kernel is counted as."""


@dataclass
class WorkCounter:
    stopped: Callable[[], bool] = lambda: False
    done: float = 0.0
