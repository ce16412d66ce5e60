"""Warm solver processes. Loading takes far longer than a typical solve, so it happens before any job is claimed."""

import logging
import threading
from collections.abc import Callable

from queuesite.jobs.periodic import PeriodicTask
from queuesite.jobs.running.messages import Compiling, Crashed, Message
from queuesite.jobs.running.process import SolverProcess
from queuesite.jobs.workers import Health
from queuesite.planning.loading import COMPILING

log = logging.getLogger(__name__)

CHECK_SECONDS = 1.0
TICK_SECONDS = 0.1


class SolverPool:
    """Keeps `size` processes. They start one after another, so that only the first compiles the kernels."""

    def __init__(self, size: int, on_change: Callable[[], None]) -> None:
        self._size = size
        self._on_change = on_change
        self._changed = threading.Condition()
        self._idle: list[SolverProcess] = []
        self._lent = 0
        self._waiting = 0
        self._closed = False
        self.health: Health = "starting"
        self.task = PeriodicTask("solvers", self._replenish, CHECK_SECONDS)

    def take(self, wait: bool) -> SolverProcess | None:
        """Those who wait come first, and get None only when the pool closes."""
        with self._changed:
            if not wait:
                return None if self._waiting or not self._has_idle() else self._lend()
            self._waiting += 1
            self._changed.wait_for(lambda: self._closed or self._has_idle())
            self._waiting -= 1
            return None if self._closed else self._lend()

    def give_back(self, solver: SolverProcess) -> None:
        with self._changed:
            self._lent -= 1
            self._admit(solver)
        if not solver.is_alive:
            self.task.wake()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            while self._idle:
                self._idle.pop().kill()
            self._changed.notify_all()

    def _has_idle(self) -> bool:
        for solver in [solver for solver in self._idle if not solver.is_alive]:
            self._idle.remove(solver)
            solver.kill()
        return bool(self._idle)

    def _lend(self) -> SolverProcess:
        self._lent += 1
        return self._idle.pop()

    def _admit(self, solver: SolverProcess) -> None:
        if self._closed:
            solver.kill()
        else:
            self._idle.append(solver)
            self._changed.notify()

    def _replenish(self) -> bool:
        with self._changed:
            self._has_idle()
            if self._closed or len(self._idle) + self._lent >= self._size:
                return False
        solver = SolverProcess()
        message = self._await_start(solver)
        if isinstance(message, Crashed):
            solver.kill()
            self._report("cannot start")
            log.error("solver did not start", extra={"reason": message.reason, "details": message.details})
            return False
        solver.warm_megabytes = solver.megabytes()
        with self._changed:
            self._admit(solver)
        if message is not None:
            self._report("ok")
            log.info("solver ready", extra={"solver_pid": solver.pid})
        return True

    def _report(self, health: Health) -> None:
        self.health = health
        self._on_change()

    def _await_start(self, solver: SolverProcess) -> Message | None:
        """`Ready` or `Crashed`; None if the pool closes first."""
        while not self._closed:
            message = solver.receive(TICK_SECONDS)
            if isinstance(message, Compiling):
                log.info(COMPILING)
                self._report("ok" if self.health == "ok" else "compiling")
            elif message is not None:
                return message
        return None
