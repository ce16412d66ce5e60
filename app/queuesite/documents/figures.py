"""What a plan reports of each site's queue. Summaries, exports and violations follow the marks on `SitePeriod`."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

import numpy as np

from queuesite.documents.rules import PlanLimits, marked
from queuesite.documents.validation import Report
from queuesite.documents.vocabulary import Unit
from queuesite.solver.arrays import Floats
from queuesite.solver.model import queueing
from queuesite.solver.model.curve import stable_load
from queuesite.solver.model.queueing import Queue


class LoadedQueues(NamedTuple):
    queue: Queue
    load: Floats
    request_size: float
    limits: PlanLimits


@dataclass(frozen=True)
class Figure:
    label: str
    unit: Unit
    formula: Callable[[LoadedQueues], Any]
    """It returns None where the instance does not define the figure."""
    exact_up_to: float = 1
    """Where cv is not 1, the formula is exact for at most so many servers."""

    def is_exact(self, servers: int, cv: float) -> bool:
        return cv == 1 or servers <= self.exact_up_to


def _service_level(at: LoadedQueues) -> Any:
    promise = at.limits.service_level
    return promise and queueing.service_level(at.queue, at.load, at.request_size, promise.within)


_UTILIZATION = Figure("utilization", "share", lambda at: at.load / at.queue.capacity, exact_up_to=math.inf)
_IN_SYSTEM = Figure("mean number present", "number", lambda at: queueing.mean_in_system(at.queue, at.load))
_TIME = Figure(
    "mean time in the system", "time", lambda at: queueing.mean_time_in_system(at.queue, at.load, at.request_size)
)
_WAIT = Figure("mean wait", "time", lambda at: queueing.mean_wait(at.queue, at.load, at.request_size))
_CHANCE = Figure("chance of waiting", "share", lambda at: queueing.wait_probability(at.queue, at.load))
_IN_TIME = Figure("share seen in time", "share", _service_level, exact_up_to=0)


class SitePeriod(Report):
    """One open site in one period. The queue figures are null where load reaches the capacity on duty."""

    id: str
    """The period."""
    load: float
    utilization: Annotated[float, _UTILIZATION]
    """Of the servers on duty."""
    mean_in_system: Annotated[float | None, _IN_SYSTEM]
    """Requests waiting or in service."""
    mean_time_in_system: Annotated[float | None, _TIME]
    mean_wait: Annotated[float | None, _WAIT]
    """Time before service begins."""
    customers: int = 0
    servers: int = 1
    """The number on duty."""
    wait_probability: Annotated[float | None, _CHANCE] = None
    """The share of requests that find every server busy."""
    service_level: Annotated[float | None, _IN_TIME] = None
    """The share that begin service within the time of `limits.service_level`; null without that limit."""


FIGURES = marked(SitePeriod, Figure)


def queue_figures(queues: LoadedQueues) -> list[dict[str, Any]]:
    """For a row of queues. An idle one reports what a first request would meet: no wait, and one service time."""
    is_stable = queues.load <= stable_load(queues.queue)
    stable = queues._replace(load=np.where(is_stable, queues.load, 0.0))
    columns = {name: np.where(is_stable, figure.formula(stable), np.array(None)) for name, figure in FIGURES.items()}
    columns |= {
        "load": queues.load,
        "utilization": _UTILIZATION.formula(queues),
        "servers": queues.queue.servers.astype(int),
    }
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]
