"""Claims jobs and runs them. The Celery task and the embedded service both come through `run_next`."""

import threading
from collections.abc import Callable

from queuesite.jobs.periodic import PeriodicTask
from queuesite.jobs.running.pool import SolverPool
from queuesite.jobs.running.supervisor import Supervisor
from queuesite.jobs.states import JobStates
from queuesite.jobs.workers import Health, Heartbeat
from queuesite.settings import Settings

POLL_SECONDS = 0.5
"""A new job normally wakes a runner at once. Polling finds jobs that were requeued or whose message was lost."""


BEATS_PER_LEASE = 4


class Runner:
    def __init__(
        self, states: JobStates, settings: Settings, heartbeat: Heartbeat, on_ended: Callable[[], None]
    ) -> None:
        self._states = states
        self._settings = settings
        self._on_ended = on_ended
        self._stopping = threading.Event()
        self._pool = SolverPool(settings.concurrency, on_change=self._pool_changed)
        self._pollers = [PeriodicTask("jobs", self._poll, POLL_SECONDS) for _ in range(settings.concurrency)]
        beat_seconds = settings.lease_seconds / BEATS_PER_LEASE
        self._beating = PeriodicTask("heartbeat", lambda: heartbeat.beat(self.health), beat_seconds)
        self.tasks = [self._pool.task, self._beating, *self._pollers]
        self.is_stopping = False

    @property
    def health(self) -> Health:
        return self._pool.health

    def wake(self) -> None:
        for poller in self._pollers:
            poller.wake()

    def run_next(self, wait_for_solver: bool) -> bool:
        """Run the job whose turn it is, and return whether there was one, and a solver for it."""
        if self._stopping.is_set():
            return False
        solver = self._pool.take(wait_for_solver)
        if solver is None:
            return False
        attempt = None
        try:
            if (attempt := self._states.claim()) is None:
                return False
            Supervisor(attempt, solver, self._states, self._settings, self._stopping).run()
        except BaseException:
            if attempt is not None:  # It may be in mid-solve. The lease will run out, and count as a failure.
                solver.kill()
            raise
        finally:
            self._pool.give_back(solver)
        self._on_ended()
        return True

    def stop(self) -> None:
        """Claim no more, and have running jobs handed back. It returns at once."""
        self.is_stopping = True
        self._stopping.set()
        self._pool.close()

    def ask_to_stop(self) -> None:
        """`stop` for a signal handler, which must take no lock."""
        self.is_stopping = True
        threading.Thread(target=self.stop, daemon=True).start()

    def _pool_changed(self) -> None:
        self._beating.wake()
        self.wake()

    def _poll(self) -> bool:
        return self.run_next(wait_for_solver=False)
