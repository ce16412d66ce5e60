"""Threads that keep a solve stoppable while native code or a large build runs."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from queuesite.solver.mip.backends import NO_ANSWER, Reply, Request
from queuesite.solver.tracker import Tracker

POLL_SECONDS = 0.02
"""How often a waiting caller looks at the clock and asks whether to stop."""

GRACE_SECONDS = 0.25
"""How long a solver gets to notice a stop. It cannot while it loads a model or solves one large relaxation."""

T = TypeVar("T")


def unless_interrupted(tracker: Tracker, build: Callable[[], T]) -> T | None:
    """Build something large in a thread, and give None if the solve stops first. It must change nothing shared."""
    _, built = _start(build, "modelling", is_daemon=True)
    while not tracker.interrupted:
        if wait([built], POLL_SECONDS).done:
            return built.result()
    return None


class SolverThread:
    """Runs a solver in a thread of its own, and leaves it to wind down alone if it is slow to stop."""

    def __init__(self, request: Request, stop: Callable[[], None]) -> None:
        self._request = request
        self._stop = stop
        self._lock = threading.Lock()
        self._listening = True
        self._errors: list[BaseException] = []

    def run(self, solve: Callable[[], Reply]) -> Reply:
        """The solver's reply, or `NO_ANSWER` if it was left behind."""
        # Not a daemon: Python aborts if native code returns into an interpreter that has shut down.
        thread, solved = _start(solve, "or-tools", is_daemon=False)
        try:
            while thread.is_alive() and not self._errors and not self._request.tracker.interrupted:
                thread.join(POLL_SECONDS)
        finally:
            self._stop()
            thread.join(GRACE_SECONDS)
            with self._lock:
                self._listening = False
        if self._errors:
            raise self._errors[0]
        return solved.result() if solved.done() else NO_ANSWER

    def relay(self, report: Callable[[T], None], news: T) -> bool:
        """Pass a solver's news on unless the caller has left, and return whether the solver should stop.

        An error goes to the caller, not through native code.
        """
        with self._lock:
            if self._listening and not self._errors:
                try:
                    report(news)
                    return self._request.listener.satisfied
                except BaseException as error:
                    self._errors.append(error)
            return True


def _start(work: Callable[[], T], name: str, is_daemon: bool) -> tuple[threading.Thread, Future[T]]:
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=run, name=name, daemon=is_daemon)
    thread.start()
    return thread, outcome
