"""What the user sees and can do while a search runs."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from queuesite.documents.instance import Instance
from queuesite.documents.phrases import printable
from queuesite.planning.loading import COMPILING, load_method, needs_compiling


def compile_if_needed(instance: Instance) -> None:
    """Before a search, while Ctrl-C still has nothing to keep and may end the process at once."""
    if instance.options.method == "auto" and needs_compiling():
        earlier = signal.signal(signal.SIGINT, signal.SIG_DFL)
        try:
            print(COMPILING, file=sys.stderr, flush=True)
            with live_line("compiling"):
                load_method(instance.options)
        finally:
            signal.signal(signal.SIGINT, earlier)


@contextmanager
def live_line(text: str, enabled: bool = True) -> Iterator[Callable[[str], None]]:
    """One line on standard error with a running clock, if that is a terminal. It is wiped at the end."""
    if not (enabled and sys.stderr.isatty()):
        yield lambda _text: None
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    started = time.monotonic()

    def show(new_text: str) -> None:
        nonlocal text
        text = new_text

    def render() -> Text:
        return Text(f"{time.monotonic() - started:5.1f} s  {printable(text)}", no_wrap=True, overflow="ellipsis")

    console = Console(stderr=True)
    with Live(get_renderable=render, console=console, transient=True, refresh_per_second=8, redirect_stdout=False):
        console.show_cursor()  # A second Ctrl-C would leave it hidden.
        yield show


@contextmanager
def stop_on_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C or SIGTERM asks the search to stop with what it has. A second ends the process."""
    stop, signals = threading.Event(), (signal.SIGINT, signal.SIGTERM)

    def ask_to_stop(number: int, _frame: object) -> None:
        stop.set()
        signal.signal(number, signal.SIG_DFL)

    earlier = {number: signal.signal(number, ask_to_stop) for number in signals}
    try:
        yield stop
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
