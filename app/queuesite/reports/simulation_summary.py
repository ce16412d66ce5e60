"""A simulation as plain text."""

from collections.abc import Iterator

from queuesite.documents.instance import Instance
from queuesite.documents.phrases import counted, listed
from queuesite.documents.simulated import SimulatedQueue
from queuesite.documents.vocabulary import Vocabulary
from queuesite.reports.summary import percent, table

FEWEST_DELAYED = 0.01
"""Where a smaller share of requests wait, they come in a few bursts, and batch means are far from normal."""


def simulation_lines(queues: list[SimulatedQueue], instance: Instance, option: str) -> Iterator[str]:
    """`option` is what the user calls the number of requests."""
    cells = [_cells(queue, instance) for queue in queues]
    if cells:
        yield from table([heading for heading, _ in cells[0]], ([text for _, text in row] for row in cells), 2)
        yield ""
    yield from _wait_verdict([queue for queue in queues if queue.requests], instance.words)
    if instance.limits.service_level is not None:
        yield _promise_verdict(queues, instance.limits.service_level.share, instance.words)
    if any(queue.too_short for queue in queues):
        yield f"* Too few requests for so busy a queue, which tends to understate its wait. Raise {option}."


def _wait_verdict(simulated: list[SimulatedQueue], words: Vocabulary) -> Iterator[str]:
    compared = [queue for queue in simulated if queue.delayed_requests >= FEWEST_DELAYED * queue.requests]
    inside = sum((queue.low or 0) <= (queue.predicted_wait or 0) <= (queue.high or 0) for queue in compared)
    expected = "expect about 1 in 20 to miss"
    if any("mean_wait" in queue.approximate for queue in compared):
        expected = words.fill("with several {servers} and a cv other than 1, it is an approximation")
    if compared:
        yield f"The predicted wait is inside {inside} of {counted(len(compared), 'interval')}; {expected}."
    if quiet := len(simulated) - len(compared):
        yield f"Hardly anyone waits in {counted(quiet, 'queue')}, where an interval says little."


def _promise_verdict(queues: list[SimulatedQueue], promised: float, words: Vocabulary) -> str:
    """A queue with no spare capacity has no interval, and misses every promise."""
    share = words.spelled(promised, "share")
    if missed := [f"{one.site}, {one.period}" for one in queues if (one.service_level_high or 0) < promised]:
        return f"Clearly fewer than {share} are seen in time at {listed(missed)}."
    return f"No simulated queue clearly misses the promise of {share}."


def _cells(queue: SimulatedQueue, instance: Instance) -> list[tuple[str, str]]:
    """Each with its heading."""
    words = instance.words
    cells = [(words.heading("site"), queue.site), ("Period", queue.period)]
    if instance.has_servers:
        cells.append((words.heading("server", 2), f"{queue.servers:,}"))
    cells += [
        ("Utilization", percent(queue.utilization)),
        ("Predicted wait", "endless" if queue.predicted_wait is None else _time(queue.predicted_wait, words)),
        ("Simulated wait", _time(queue.simulated_wait, words)),
        ("95% interval", f"{_time(queue.low, words)} to {_time(queue.high, words)}" if queue.requests else "-"),
    ]
    if instance.limits.service_level is not None:
        interval = f"{percent(queue.service_level_low)} to {percent(queue.service_level_high)}"
        cells += [
            ("Predicted in time", percent(queue.predicted_service_level)),
            ("Simulated in time", percent(queue.simulated_service_level)),
            ("95% interval", interval if queue.requests else "-"),
        ]
    return [*cells, ("Requests", f"{'* ' if queue.too_short else ''}{queue.requests:,}" if queue.requests else "-")]


def _time(wait: float | None, words: Vocabulary) -> str:
    return "-" if wait is None else words.time(wait, 3 if words.time_unit else None)
