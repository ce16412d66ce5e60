"""Solves the points of a sweep on this machine, one process to a core."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from multiprocessing.synchronize import Event

from queuesite.documents.instance import Instance
from queuesite.documents.limits import NO_LIMITS
from queuesite.documents.studies import SweepRow
from queuesite.planning.partial_result import solve_or_partial_result
from queuesite.planning.sweeps import Point, point_instance, sweep_row

POLL_SECONDS = 0.1

_shared: tuple[Instance, Event]
"""In a worker process: the base instance, sent once, and the signal to stop."""


def solve_points(
    instance: Instance, points: Sequence[Point], workers: int, should_stop: Callable[[], bool]
) -> Iterator[tuple[int, SweepRow]]:
    """Each point's position and row, as they finish. After a stop, running points keep their best plans."""
    if min(workers, len(points)) == 1:
        yield from enumerate(_solve_point(instance, point, should_stop) for point in points)
        return
    context = multiprocessing.get_context("spawn")
    stop = context.Event()
    with ProcessPoolExecutor(min(workers, len(points)), context, _start_worker, (instance, stop)) as pool:
        try:
            pending = _submit(pool, points)
            while pending:
                if should_stop():
                    stop.set()
                for future in wait(pending, POLL_SECONDS, FIRST_COMPLETED).done:
                    position = pending.pop(future)
                    yield position, _row_of(future, points[position])
        finally:
            stop.set()


def _submit(pool: ProcessPoolExecutor, points: Sequence[Point]) -> dict[Future[SweepRow], int]:
    """The workers start here. They inherit deafness to Ctrl-C, which a terminal sends to them too."""
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        return {pool.submit(_work, point): position for position, point in enumerate(points)}
    finally:
        signal.signal(signal.SIGINT, handler)


def _row_of(future: Future[SweepRow], point: Point) -> SweepRow:
    """A worker that dies, as for want of memory, must not take the finished rows with it."""
    try:
        return future.result()
    except BrokenExecutor:
        return SweepRow(changes=point, status="failed", outcome="unknown", message="The solving process died.")


def _start_worker(instance: Instance, stop: Event) -> None:
    global _shared
    _shared = instance, stop
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _work(point: Point) -> SweepRow:
    instance, stop = _shared
    return _solve_point(instance, point, stop.is_set)


def _solve_point(instance: Instance, point: Point, should_stop: Callable[[], bool]) -> SweepRow:
    if should_stop():
        return SweepRow(changes=point, status="cancelled", outcome="unknown")
    result = solve_or_partial_result(point_instance(instance, point, NO_LIMITS), should_stop)
    return sweep_row(
        point,
        status=result.status,
        outcome=result.outcome,
        plan=result.plan,
        gap=result.gap,
        iterations=len(result.iterations),
        seconds=result.solve_seconds,
        message=result.message or " ".join(result.warnings) or None,
    )
