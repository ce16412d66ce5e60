"""Where a solve's time went, and which technique moved the bounds."""

import math
import threading
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace


@dataclass
class TechniqueStatistics:
    calls: int = 0
    seconds: float = 0.0
    """Over all threads, without the techniques that it calls."""
    plans: int = 0
    """New best plans."""
    upper_gain: float = 0.0
    lower_gain: float = 0.0
    """Money by which it moved each bound, once there was one."""


@dataclass(frozen=True, kw_only=True)
class Statistics:
    nodes: int = 0
    """Of branch and bound."""
    techniques: Mapping[str, TechniqueStatistics] = field(default_factory=dict)
    """By name. The names are labels for people, and may change."""


class Recorder:
    """Gathers the statistics of one solve, from any thread."""

    def __init__(self) -> None:
        self.nodes = 0
        self._techniques: dict[str, TechniqueStatistics] = defaultdict(TechniqueStatistics)
        self._running: dict[int, TechniqueStatistics | None] = {}
        """By thread."""
        self._latest = TechniqueStatistics()

    @contextmanager
    def running(self, technique: str) -> Iterator[None]:
        thread = threading.get_ident()
        caller = self._running.get(thread)
        own = self._running[thread] = self._latest = self._techniques[technique]
        started = time.perf_counter()
        try:
            yield
        finally:
            seconds = time.perf_counter() - started
            own.calls += 1
            own.seconds += seconds
            self._running[thread] = caller
            if caller is not None:
                caller.seconds -= seconds

    def note_plan(self, gain: float) -> None:
        self._current.plans += 1
        self._current.upper_gain += gain if math.isfinite(gain) else 0.0

    def note_bound(self, gain: float) -> None:
        self._current.lower_gain += gain if math.isfinite(gain) else 0.0

    def statistics(self) -> Statistics:
        return Statistics(nodes=self.nodes, techniques={name: replace(own) for name, own in self._techniques.items()})

    @property
    def _current(self) -> TechniqueStatistics:
        """This thread's technique, or else the latest to start: a back end calls from a thread of its own."""
        return self._running.get(threading.get_ident()) or self._latest
