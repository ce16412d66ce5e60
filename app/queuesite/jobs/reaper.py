"""Takes jobs back from workers that have gone silent. Every process runs one; any single one is enough."""

from collections.abc import Callable

from queuesite.jobs.states import JobStates

REAP_SECONDS = 1.0


class Reaper:
    """A lease must be found expired twice running.

    After a database outage, or a laptop's sleep, every lease has run out. The second look gives workers that are
    alive the time to renew theirs.
    """

    def __init__(self, states: JobStates, on_revoked: Callable[[], None]) -> None:
        self._states = states
        self._on_revoked = on_revoked
        self._suspects: set[str] = set()

    def reap(self) -> None:
        suspects, self._suspects = self._suspects, set()
        expired = self._states.expired()
        for job_id in expired & suspects:
            if self._states.revoke(job_id):
                self._on_revoked()
        self._suspects = expired
