"""The worker's handle on one solver process."""

import os
import signal
import subprocess
import sys
import threading
from collections import deque
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import IO, cast

import psutil

from queuesite.documents.limits import PREFIX
from queuesite.jobs.running import messages
from queuesite.jobs.running.messages import Crashed, Message

COMMAND = (sys.executable, "-P", "-m", "queuesite.jobs.running.child")
LAST_LINES = 30
"""Of the process's own output, which is noise unless it dies."""


class SolverProcess:
    """When the process ends, for whatever cause, its last message is `Crashed`."""

    def __init__(self) -> None:
        environment = {name: value for name, value in os.environ.items() if not name.upper().startswith(PREFIX)}
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, sys.path))
        pipe = subprocess.PIPE
        # In a session of its own, no key pressed at the terminal reaches it.
        self._process = subprocess.Popen(
            COMMAND, stdin=pipe, stdout=pipe, stderr=pipe, env=environment, start_new_session=True
        )
        self._usage = psutil.Process(self._process.pid)
        self._input = cast(IO[bytes], self._process.stdin)
        self._inbox: SimpleQueue[Message] = SimpleQueue()
        self._last_lines: deque[bytes] = deque(maxlen=LAST_LINES)
        self.pid = self._process.pid
        self.warm_megabytes = 0.0
        """Its size when it became ready."""
        threading.Thread(target=self._read_messages, name="solver-messages", daemon=True).start()

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def megabytes(self) -> float:
        try:
            return self._usage.memory_info().rss / 2**20
        except psutil.Error:
            return 0.0

    def send(self, message: Message) -> None:
        with suppress(OSError):
            messages.write(self._input, message)

    def receive(self, seconds: float) -> Message | None:
        try:
            return self._inbox.get(timeout=seconds)
        except Empty:
            return None

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()
        with suppress(OSError):
            self._input.close()

    def _read_messages(self) -> None:
        with cast(IO[bytes], self._process.stdout) as output, cast(IO[bytes], self._process.stderr) as noise:
            listener = threading.Thread(target=self._last_lines.extend, args=[noise], name="solver-output", daemon=True)
            listener.start()
            for message in messages.read_all(output):
                self._inbox.put(message)
            code = self._process.wait()
            listener.join()
        self._inbox.put(Crashed(_cause(code), b"".join(self._last_lines).decode(errors="replace")))


def _cause(code: int) -> str:
    if code >= 0:
        return f"the solver process exited with code {code}"
    name = {number.value: number.name for number in signal.Signals}.get(-code, f"signal {-code}")
    return f"the solver process was killed by {name}"
