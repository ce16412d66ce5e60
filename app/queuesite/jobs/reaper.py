"""Takes jobs back from workers that have gone silent. Every process runs one; any single one is enough."""

import time
from collections.abc import Callable

from queuesite.db.errors import Unavailable
from queuesite.jobs.states import JobStates

REAP_SECONDS = 1.0


class Reaper:
    """A worker is not to blame for a lease that it could not renew.

    After a laptop's sleep every lease has run out, so one must be found expired twice running, with the database
    writable each time. After an outage, workers get a whole lease in which to come back.
    """

    def __init__(self, states: JobStates, lease_seconds: float, on_revoked: Callable[[], None]) -> None:
        self._states = states
        self._lease_seconds = lease_seconds
        self._on_revoked = on_revoked
        self._suspects: set[str] = set()
        self._grace_ends = 0.0

    def reap(self) -> None:
        suspects = self._suspects
        self._suspects = set()
        try:
            expired = self._states.expired()
            if time.monotonic() >= self._grace_ends:
                for job_id in expired & suspects:
                    if self._states.revoke(job_id):
                        self._on_revoked()
        except Unavailable:
            self._grace_ends = time.monotonic() + self._lease_seconds
            raise
        self._suspects = expired
