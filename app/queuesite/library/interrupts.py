"""Ctrl-C, or a notebook's stop button, as a request to end the search and keep what it has found."""

import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from types import FrameType

from queuesite.library.command import is_command
from queuesite.library.progress import remark

Handler = Callable[[int, FrameType | None], object] | int
ShouldStop = Callable[[], bool]

COMMAND_SIGNALS = (signal.SIGINT, signal.SIGTERM)
INTERRUPTED = "Interrupted: the result holds what was found so far."


@contextmanager
def handling(signals: Sequence[int], handler: Handler) -> Iterator[None]:
    earlier = {number: signal.signal(number, handler) for number in signals}
    try:
        yield
    finally:
        for number, restored in earlier.items():
            signal.signal(number, restored)


@contextmanager
def stop_on_signals(signals: Sequence[int] = COMMAND_SIGNALS, then: Handler = signal.SIG_DFL) -> Iterator[ShouldStop]:
    """A function that says whether one of the signals has come. By default, a second one ends the process.

    `then` handles the second. If it is a function it also hears of the first, whose KeyboardInterrupt is dropped.
    """
    stop = threading.Event()

    def ask_to_stop(number: int, frame: FrameType | None) -> None:
        stop.set()
        signal.signal(number, then)
        if callable(then):
            with suppress(KeyboardInterrupt):
                then(number, frame)

    with handling(signals, ask_to_stop):
        yield stop.is_set


@contextmanager
def stop_on_interrupt(should_stop: ShouldStop | None) -> Iterator[ShouldStop]:
    """The caller's `should_stop`, which is also true after an interrupt. A second goes to the caller's own handler.

    An ignored signal stays ignored, and a command chooses for itself where signals stop a search.
    """
    is_asked = should_stop or (lambda: False)
    earlier = signal.getsignal(signal.SIGINT)
    is_main = threading.current_thread() is threading.main_thread()  # No other thread may set a handler.
    if is_command() or not is_main or earlier is None or earlier == signal.SIG_IGN:
        yield is_asked
        return
    with stop_on_signals([signal.SIGINT], earlier) as is_interrupted:
        yield lambda: is_interrupted() or is_asked()
    if is_interrupted():
        remark(INTERRUPTED)
