"""Watches over one attempt: stores its progress, renews its lease, and kills the solver when it must."""

import logging
import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from queuesite.db.errors import Outage, Unavailable
from queuesite.jobs.attempts import Attempt, Ending, FinalReport, ProgressReport
from queuesite.jobs.running.messages import Began, Crashed, Finished, Stop, Task
from queuesite.jobs.running.process import SolverProcess
from queuesite.jobs.states import JobStates
from queuesite.settings import Settings

log = logging.getLogger(__name__)

TICK_SECONDS = 0.05
"""How often memory and the request to shut down are looked at."""

RENEW_SECONDS = 0.5
"""Far more often than the lease needs, since renewing is also how a worker learns that its job was cancelled."""

GRACE_SECONDS = 0.5
"""How long a solver has to stop when asked. One that does so stays warm for the next job."""

OVERRUN_SECONDS = 30.0
"""A solver this far past its time limit is stuck. Reading and writing out the largest instances fit within it."""

KEPT_MEGABYTES = 1024
"""An idle solver that still holds more is replaced, to return the memory to the system."""

KEPT_SHARE = 0.25
"""An idle solver that holds more than this share of what a job may use is replaced, lest the next job fail."""


class Supervisor:
    def __init__(
        self, attempt: Attempt, solver: SolverProcess, states: JobStates, settings: Settings, stopping: threading.Event
    ) -> None:
        self._attempt = attempt
        self._solver = solver
        self._states = states
        self._settings = settings
        self._stopping = stopping
        self._context = {"job_id": attempt.job_id, "attempt": attempt.number}
        self._unstored = ProgressReport()
        self._result: Ending | Crashed | None = None
        self._held = True
        self._outage: Outage | None = None
        self._started = time.monotonic()
        self._renewed = self._started
        self._deadline = math.inf

    def run(self) -> None:
        """Leaves the solver idle or dead."""
        log.info("job started", extra=self._context | {"solver_pid": self._solver.pid})
        self._solver.send(Task(self._attempt, self._settings.limits))
        while self._result is None and self._held and not self._stopping.is_set():
            has_news = self._listen()
            self._enforce_limits()
            if self._result is None and (has_news or time.monotonic() - self._renewed >= RENEW_SECONDS):
                self._renew()
        if self._result is None:
            self._interrupt()
        if isinstance(self._result, Crashed) or self._is_bloated():
            self._solver.kill()
        self._conclude()

    def _listen(self) -> bool:
        """Take all that the solver has said, and return whether any of it was progress."""
        has_news = False
        message = self._solver.receive(TICK_SECONDS)
        while message is not None:
            if isinstance(message, Began):
                self._deadline = self._started + message.seconds_left + OVERRUN_SECONDS
            elif isinstance(message, ProgressReport):
                has_news = True
                self._unstored = self._unstored.then(message)
            elif isinstance(message, Finished):
                self._result = message.ending
                self._unstored = self._unstored.then(message.progress)
            elif isinstance(message, Crashed) and message.cause == "memory":
                self._fail("The solver ran out of memory. Give the worker more")
            elif isinstance(message, Crashed):
                self._result = message
                if message.cause == "bug":
                    warning = f"The lower bounds found so far were withdrawn: {message.reason}."
                    self._unstored = replace(
                        self._unstored, final=FinalReport(withdraws_bounds=True, warnings=(warning,))
                    )
            message = self._solver.receive(0) if self._result is None else None
        return has_news

    def _enforce_limits(self) -> None:
        limit = self._settings.memory_limit_mb
        if self._result is not None:
            return
        if self._solver.megabytes() > limit:
            self._fail(f"The solver passed the memory limit of {limit} MB (QUEUESITE_MEMORY_LIMIT_MB). Raise it")
        elif time.monotonic() > self._deadline:
            log.warning("solver overran its time limit", extra=self._context)
            self._solver.kill()
            self._unstored = self._progress_so_far()
            self._result = Ending(status="completed", stop_reason="time_limit")

    def _fail(self, cause_and_remedy: str) -> None:
        """Fail the job for want of memory. It is not retried, since another attempt would need as much."""
        self._solver.kill()
        self._unstored = self._progress_so_far()
        message = f"{cause_and_remedy}, or solve with fewer customers, sites or periods."
        self._result = Ending(status="failed", stop_reason="error", message=message)

    def _is_bloated(self) -> bool:
        warm = self._solver.warm_megabytes
        room = max(self._settings.memory_limit_mb - warm, 0)
        return self._solver.megabytes() > min(KEPT_MEGABYTES, warm + KEPT_SHARE * room)

    def _renew(self) -> None:
        if not self._write(lambda: self._states.renew(self._attempt, self._progress_so_far())):
            self._keep_lease()

    def _keep_lease(self) -> None:
        """Renew the lease without the progress: a full disk may have no room for a plan, and yet enough for that."""
        if self._outage != "not answering":
            with suppress(Unavailable):
                self._held = self._states.renew(self._attempt, ProgressReport(seconds=self._progress_so_far().seconds))

    def _interrupt(self) -> None:
        self._solver.send(Stop())
        patience = time.monotonic() + GRACE_SECONDS
        while self._result is None and time.monotonic() < patience:
            self._listen()
        if not isinstance(self._result, Ending):
            self._solver.kill()
            self._result = None

    def _conclude(self) -> None:
        """Store how the attempt ended. In an outage it tries again and again, unless the process is shutting down."""
        result = self._result
        progress = self._unstored if isinstance(result, Ending) else self._progress_so_far()
        if isinstance(result, Crashed) and result.details:
            log.error("solver crashed", extra=self._context | {"reason": result.reason, "details": result.details})

        def conclusion() -> bool:
            if isinstance(result, Crashed):
                return self._states.crash(self._attempt, progress, result.reason)
            if result is None or result.stop_reason == "cancelled":
                return self._states.hand_back(self._attempt, progress)
            return self._states.finish(self._attempt, progress, result)

        if self._held and not self._write(conclusion):
            log.warning("result waits for the database", extra=self._context)
            while not self._stopping.wait(RENEW_SECONDS) and not self._write(conclusion):
                self._keep_lease()
        if not self._held:
            log.info("attempt dropped", extra=self._context | {"reason": "cancelled, deleted or given to another"})

    def _progress_so_far(self) -> ProgressReport:
        return replace(self._unstored, seconds=self._attempt.seconds_spent + time.monotonic() - self._started)

    def _write(self, change: Callable[[], bool]) -> bool:
        """Returns whether the database answered. If not, the solve goes on and its progress piles up here."""
        try:
            self._held = change()
        except Unavailable as outage:
            self._outage = outage.outage
            log.debug("progress not stored", extra=self._context | {"reason": outage.reason})
            return False
        finally:
            self._renewed = time.monotonic()
        self._unstored = ProgressReport()
        return True
