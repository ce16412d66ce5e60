"""One time limit and one stop signal, shared by the several searches that an answer may take."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from queuesite.documents.instance import Instance
from queuesite.planning.loading import load_method
from queuesite.solver.run import Options


@dataclass(frozen=True)
class Clock:
    time_limit: float
    started: float
    should_stop: Callable[[], bool] | None

    @classmethod
    def start(cls, time_limit: float, should_stop: Callable[[], bool] | None, spent: float = 0.0) -> "Clock":
        return cls(time_limit, time.perf_counter() - spent, should_stop)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started

    @property
    def left(self) -> float:
        return max(self.time_limit - self.seconds, 0.0)

    @property
    def stopped(self) -> bool:
        return self.left == 0 or (self.should_stop is not None and self.should_stop())

    def part(self, seconds: float) -> "Clock":
        """A clock for one step, which ends no later than this one."""
        return Clock.start(min(seconds, self.left), self.should_stop)

    def after_loading(self, instance: Instance) -> "Clock":
        """Load the method, with the clock stopped: its first use on a machine compiles it."""
        spent = self.seconds
        load_method(instance.options)
        return Clock.start(self.time_limit, self.should_stop, spent)

    def options(self, instance: Instance) -> Options:
        """The instance's options, with the time that is left."""
        return Options(**instance.options.model_dump(exclude={"time_limit"}), time_limit=self.left)
