"""The solver process. It solves one job at a time, knows no database, and exits when its parent does."""

import gc
import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from queue import SimpleQueue
from typing import IO, Literal, NoReturn

from queuesite.jobs.running import messages
from queuesite.jobs.running.messages import Compiling, Crashed, Message, Ready, Task
from queuesite.planning.loading import needs_compiling


def main() -> NoReturn:
    for number in (signal.SIGINT, signal.SIGTERM):  # A service manager signals every process. The parent stops us.
        signal.signal(number, signal.SIG_IGN)
    send = partial(messages.write, _private_output())
    threading.excepthook = lambda failure: _crash(send, failure.exc_value)
    tasks: SimpleQueue[tuple[Task, threading.Event]] = SimpleQueue()
    threading.Thread(target=_listen, args=[tasks], daemon=True).start()
    with suppress(OSError):  # When Linux runs out of memory, it should kill this process rather than the service.
        Path("/proc/self/oom_score_adj").write_text("1000")
    try:
        from queuesite.jobs.running import solving

        if needs_compiling():
            send(Compiling())
        solving.warm_up()
        gc.freeze()  # Or each full collection would go through all of Numba's objects.
        send(Ready())
        while True:
            task, stop = tasks.get()
            send(solving.solve(task, send, stop.is_set))
    except Exception as error:
        _crash(send, error)


def _crash(send: Callable[[Message], None], error: BaseException | None) -> NoReturn:
    cause: Literal["bug", "memory"] = "memory" if isinstance(error, MemoryError) else "bug"
    try:
        send(Crashed(f"the solver raised {type(error).__name__}", "".join(traceback.format_exception(error)), cause))
    finally:
        os._exit(1)


def _private_output() -> IO[bytes]:
    """Native solvers print to standard output, which would corrupt the messages."""
    output = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    return output


def _listen(tasks: SimpleQueue[tuple[Task, threading.Event]]) -> None:
    """However the parent ends, the system closes its side of the pipe."""
    stop = threading.Event()
    for message in messages.read_all(sys.stdin.buffer):
        if isinstance(message, Task):
            stop = threading.Event()
            tasks.put((message, stop))
        else:
            stop.set()
    os._exit(0)


if __name__ == "__main__":
    main()
