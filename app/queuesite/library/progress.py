"""The progress line: one line on standard error, with a running clock, that a terminal and a notebook both redraw."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, TypeVar

from queuesite.documents.phrases import printable
from queuesite.library.command import is_command

Event = TypeVar("Event")

Progress = bool | Callable[[Event], object] | None
"""Whether to show the line, by default only to a person; or, in its place, a function that hears of each step."""

QUIET_SECONDS = 1.0
"""A program's call that is shorter than this shows no line. A command shows it at once."""

REDRAW_SECONDS = 0.25
DEFAULT_COLUMNS = 120

_wipe = ContextVar("wipe", default="")
"""While the line is shown, the text that blanks it."""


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
    """Whether a function or a person follows the progress."""
    if progress is not None:
        return bool(progress)
    is_terminal = sys.stderr is not None and sys.stderr.isatty()
    if is_command():
        return is_terminal and os.environ.get("TERM") not in ("dumb", "unknown")
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return is_terminal or hasattr(shell, "kernel")


def remark(text: str) -> None:
    """Print a line on standard error, above the progress line if that is shown."""
    _write(f"{_wipe.get()}{printable(text)}\n")


@contextmanager
def _line(text: Callable[[], str]) -> Iterator[None]:
    started = time.monotonic()
    ended = threading.Event()
    width = 0

    def draw() -> None:
        nonlocal width
        line = f"{time.monotonic() - started:5.1f} s  {printable(text())}"[: _room()]
        _write("\r" + line.ljust(width))
        width = max(width, len(line))

    def redraw(pause: float) -> None:
        while not ended.wait(pause):
            draw()
            pause = REDRAW_SECONDS

    if is_command():
        draw()
    first_pause = REDRAW_SECONDS if is_command() else QUIET_SECONDS
    painter = threading.Thread(target=redraw, args=[first_pause], name="queuesite-progress", daemon=True)
    painter.start()
    token = _wipe.set(_blank(_room()))
    try:
        yield
    finally:
        _wipe.reset(token)
        ended.set()
        painter.join()
        if width:
            _write(_blank(_room() if is_command() else width))  # A command also wipes the ^C that a terminal echoes.


def _room() -> int:
    """The characters that fit on standard error's line without wrapping."""
    columns = 0
    with suppress(OSError, ValueError):
        columns = int(os.environ.get("COLUMNS") or os.get_terminal_size(2).columns)
    return (columns if columns > 0 else DEFAULT_COLUMNS) - 1


def _blank(width: int) -> str:
    return "\r" + " " * width + "\r"


def _write(text: str) -> None:
    print(text, end="", file=sys.stderr, flush=True)
