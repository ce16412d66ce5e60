"""One line on standard error that a terminal and a notebook both redraw. A short call never shows it."""

import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from queuesite.documents.phrases import printable

Event = TypeVar("Event")

Progress = bool | Callable[[Event], object] | None
"""Whether to show the line, by default only to a person; or, in its place, a function that hears of each step."""

QUIET_SECONDS = 1.0
REDRAW_SECONDS = 0.25


@contextmanager
def reporting(
    progress: Progress[Event], first: str, describe: Callable[[Event], str]
) -> Iterator[Callable[[Event], Any]]:
    """The function to tell of each step. The line reads `first` until there is one."""
    if callable(progress):
        yield progress
    elif is_heard(progress):
        latest: list[Event] = []

        def keep(event: Event) -> None:
            latest[:] = [event]

        with _line(lambda: describe(latest[0]) if latest else first):
            yield keep
    else:
        yield lambda _event: None


def is_heard(progress: Progress[Any]) -> bool:
    if progress is not None:
        return bool(progress)
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return hasattr(shell, "kernel") or (sys.stderr is not None and sys.stderr.isatty())


@contextmanager
def _line(text: Callable[[], str]) -> Iterator[None]:
    started = time.monotonic()
    ended = threading.Event()
    width = 0

    def draw() -> None:
        nonlocal width
        pause = QUIET_SECONDS
        while not ended.wait(pause):
            room = shutil.get_terminal_size((120, 1)).columns - 1
            line = f"{time.monotonic() - started:5.1f} s  {printable(text())}"[:room]
            print("\r" + line.ljust(width), end="", file=sys.stderr, flush=True)
            width = max(width, len(line))
            pause = REDRAW_SECONDS

    painter = threading.Thread(target=draw, name="queuesite-progress", daemon=True)
    painter.start()
    try:
        yield
    finally:
        ended.set()
        painter.join()
        if width:
            print("\r" + " " * width + "\r", end="", file=sys.stderr, flush=True)
