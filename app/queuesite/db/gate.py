"""Waiting for a turn at the database, in a way that tells a long line from an outage."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from queuesite.db.errors import Unavailable

LOOK_SECONDS = 0.25


class Gate:
    """A semaphore whose waiters wait for as long as the line moves.

    They give up when a holder meets an outage, which each would otherwise meet in turn, or when every holder is late.
    """

    def __init__(self, slots: int) -> None:
        self._slots = slots
        self._changed = threading.Condition()
        self._deadlines: list[float] = []
        self._outage: Unavailable | None = None

    @contextmanager
    def held(self, seconds: float) -> Iterator[None]:
        """The holder is late after this many `seconds`."""
        deadline = self._enter(seconds)
        outage = None
        try:
            yield
        except Unavailable as error:
            outage = Unavailable(error.reason, error.outage)
            raise
        finally:
            with self._changed:
                self._deadlines.remove(deadline)
                self._outage = outage or self._outage
                self._changed.notify()

    def _enter(self, seconds: float) -> float:
        with self._changed:
            earlier_outage = self._outage
            while len(self._deadlines) >= self._slots:
                self._changed.wait(LOOK_SECONDS)
                if self._outage is not None and self._outage is not earlier_outage:
                    self._changed.notify()
                    raise Unavailable(self._outage.reason, self._outage.outage)
                if len(self._deadlines) >= self._slots and time.monotonic() > max(self._deadlines):
                    raise Unavailable("an earlier request has not ended", "busy")
            self._deadlines.append(time.monotonic() + seconds)
            return self._deadlines[-1]
