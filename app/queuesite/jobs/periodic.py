"""Background threads that outlast any error."""

import logging
import threading
from collections.abc import Callable

from queuesite.db.errors import Unavailable

log = logging.getLogger(__name__)


class PeriodicTask:
    """Calls `step` every `interval` seconds and whenever woken. A step that returns True is called again at once."""

    def __init__(self, name: str, step: Callable[[], bool | None], interval: float) -> None:
        self._step = step
        self._interval = interval
        self._woken = threading.Event()
        self._stopping = False
        self._in_outage = False
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def wake(self) -> None:
        self._woken.set()

    def stop(self) -> None:
        self._stopping = True
        self._woken.set()

    def join(self, seconds: float) -> None:
        if self._thread.is_alive():
            self._thread.join(seconds)

    def _run(self) -> None:
        while True:
            self._woken.clear()
            if self._stopping:
                return
            if not self._try_step():
                self._woken.wait(self._interval)

    def _try_step(self) -> bool | None:
        was_in_outage, self._in_outage = self._in_outage, False
        try:
            return self._step()
        except Unavailable as outage:
            self._in_outage = True
            if not was_in_outage:
                log.warning("database unavailable", extra={"task": self._thread.name, "reason": outage.reason})
        except Exception:
            log.exception("task failed", extra={"task": self._thread.name})
        return False
