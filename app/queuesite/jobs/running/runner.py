"""Claims jobs and runs them. The Celery task and the embedded service both come through `run_next`."""

import threading
from collections.abc import Callable

from queuesite.jobs.periodic import PeriodicTask
from queuesite.jobs.running.pool import SolverPool
from queuesite.jobs.running.supervisor import Supervisor
from queuesite.jobs.states import JobStates
from queuesite.settings import Settings

POLL_SECONDS = 0.5
"""A new job normally wakes a runner at once. Polling finds jobs that were requeued or whose message was lost."""


class Runner:
    def __init__(self, states: JobStates, settings: Settings, on_ended: Callable[[], None]) -> None:
        self._states = states
        self._settings = settings
        self._on_ended = on_ended
        self._stopping = threading.Event()
        self._pool = SolverPool(settings.concurrency, on_warm=self.wake)
        self._pollers = [PeriodicTask("jobs", self._poll, POLL_SECONDS) for _ in range(settings.concurrency)]
        self.tasks = [self._pool.task, *self._pollers]

    @property
    def health(self) -> str:
        return self._pool.health

    def wake(self) -> None:
        for poller in self._pollers:
            poller.wake()

    def run_next(self, wait_for_solver: bool) -> bool:
        """Run the job at the head of the queue, and return whether there was one, and a solver for it."""
        if self._stopping.is_set() or not self._states.any_queued():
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
        self._stopping.set()
        self._pool.close()

    def _poll(self) -> bool:
        return self.run_next(wait_for_solver=False)
