"""Ctrl-C, or a notebook's stop button, as a request to end the search and keep what it has found."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType

INTERRUPTED = "Interrupted: the result holds what was found so far."


@contextmanager
def stop_on_interrupt() -> Iterator[threading.Event]:
    """The first interrupt sets the event, and a second does what it did before, such as raise KeyboardInterrupt.

    The process is the caller's: a handler of its own still hears of the first, and an ignored signal stays ignored.
    """
    stop = threading.Event()
    earlier = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or earlier in (None, signal.SIG_IGN):
        yield stop
        return

    def ask_to_stop(number: int, frame: FrameType | None) -> None:
        stop.set()
        signal.signal(number, earlier)
        if callable(earlier):
            with suppress(KeyboardInterrupt):
                earlier(number, frame)

    signal.signal(signal.SIGINT, ask_to_stop)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, earlier)
    if stop.is_set():
        print(INTERRUPTED, file=sys.stderr)


def either(stop: threading.Event, should_stop: Callable[[], bool] | None) -> Callable[[], bool]:
    return stop.is_set if should_stop is None else lambda: stop.is_set() or should_stop()
