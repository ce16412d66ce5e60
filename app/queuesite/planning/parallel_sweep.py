"""Solves the points of a sweep on this machine, one process to a core."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from multiprocessing.synchronize import Event
from typing import NamedTuple

from queuesite.documents.instance import Instance
from queuesite.documents.limits import NO_LIMITS
from queuesite.documents.result import ResultDocument
from queuesite.documents.sweep_row import SweepRow
from queuesite.planning.partial_result import solve_or_partial_result
from queuesite.planning.sweep_table import sweep_row
from queuesite.planning.sweeps import Point, point_instance

POLL_SECONDS = 0.1


class SolvedPoint(NamedTuple):
    row: SweepRow
    result: ResultDocument | None = None
    """Where results are kept, and the point's solve began."""


_shared: tuple[Instance, Event]
"""In a worker process: the base instance, sent once, and the signal to stop."""


def solve_points(
    instance: Instance,
    points: Sequence[Point],
    workers: int,
    should_stop: Callable[[], bool],
    keep_results: bool = False,
) -> Iterator[tuple[int, SolvedPoint]]:
    """Each point's position and outcome, as they finish. After a stop, running points keep their best plans."""
    if min(workers, len(points)) == 1:
        yield from enumerate(_solve_point(instance, point, should_stop, keep_results) for point in points)
        return
    context = multiprocessing.get_context("spawn")
    stop = context.Event()
    with ProcessPoolExecutor(min(workers, len(points)), context, _start_worker, (instance, stop)) as pool:
        try:
            pending = _submit(pool, points, keep_results)
            while pending:
                if should_stop():
                    stop.set()
                for future in wait(pending, POLL_SECONDS, FIRST_COMPLETED).done:
                    position = pending.pop(future)
                    yield position, _outcome_of(future, points[position])
        finally:
            stop.set()


def _submit(pool: ProcessPoolExecutor, points: Sequence[Point], keep_results: bool) -> dict[Future[SolvedPoint], int]:
    """The workers start here. They inherit deafness to Ctrl-C, which a terminal sends to them too."""
    is_main = threading.current_thread() is threading.main_thread()  # No other thread may set a handler.
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN) if is_main else None
    try:
        return {pool.submit(_work, point, keep_results): position for position, point in enumerate(points)}
    finally:
        if is_main:
            signal.signal(signal.SIGINT, handler)


def _outcome_of(future: Future[SolvedPoint], point: Point) -> SolvedPoint:
    """A worker that dies, as for want of memory, must not take the finished rows with it."""
    try:
        return future.result()
    except BrokenExecutor:
        message = "The solving process died."
        return SolvedPoint(SweepRow(changes=point, status="failed", outcome="unknown", message=message))


def _start_worker(instance: Instance, stop: Event) -> None:
    global _shared
    _shared = instance, stop
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _work(point: Point, keep_result: bool) -> SolvedPoint:
    instance, stop = _shared
    return _solve_point(instance, point, stop.is_set, keep_result)


def _solve_point(instance: Instance, point: Point, should_stop: Callable[[], bool], keep_result: bool) -> SolvedPoint:
    if should_stop():
        return SolvedPoint(SweepRow(changes=point, status="cancelled", outcome="unknown"))
    result = solve_or_partial_result(point_instance(instance, point, NO_LIMITS), should_stop)
    row = sweep_row(
        point,
        status=result.status,
        outcome=result.outcome,
        plan=result.plan,
        gap=result.gap,
        iterations=len(result.iterations),
        seconds=result.solve_seconds,
        message=result.message or " ".join(result.warnings) or None,
    )
    return SolvedPoint(row, result if keep_result else None)
