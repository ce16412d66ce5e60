"""The planning rules. Each limit on a site's queue is one row of `QUEUE_LIMITS`, and a cap on load to the solver."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from queuesite.solver.arrays import Floats
from queuesite.solver.model import queueing
from queuesite.solver.model.curve import stable_load
from queuesite.solver.model.queueing import Queue
from queuesite.solver.model.structure import Structure
from queuesite.solver.tolerances import DECIMAL_ERROR, LIMIT_ERROR, SHARE_ERROR

AssignmentRule = Literal["per_period", "fixed", "nearest", "split"]

_FREE = Structure.FREE_ASSIGNMENT | Structure.NEAREST_IS_ALLOWED
_NEAREST = Structure.NEAREST_ASSIGNMENT | Structure.NEAREST_IS_ALLOWED

RULE_STRUCTURE: dict[AssignmentRule, Structure] = {
    "per_period": Structure.WHOLE_CUSTOMERS | _FREE | Structure.INDEPENDENT_PERIODS,
    "fixed": Structure.WHOLE_CUSTOMERS | _FREE | Structure.SAME_SITE,
    "nearest": Structure.WHOLE_CUSTOMERS | _NEAREST | Structure.INDEPENDENT_PERIODS,
    "split": Structure.DIVISIBLE_DEMAND | _FREE | Structure.INDEPENDENT_PERIODS,
}
"""What each assignment rule means. Ask this, and never compare a rule's name."""


@dataclass(frozen=True)
class ServiceLevel:
    """At least `share` of requests begin service `within` this time."""

    share: float
    within: float


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Rules on the whole plan. Those from `max_utilization` on hold for every loaded site in every period."""

    min_open_sites: int | None = None
    max_open_sites: int | None = None
    budget: float | None = None
    max_utilization: float | None = None
    max_mean_time_in_system: float | None = None
    max_mean_wait: float | None = None
    service_level: ServiceLevel | None = None


Cap = Callable[[Queue, float, Any, float], Floats]
"""From queues, the size of a request, the limit's value and the error of a load: the largest legal loads."""


def _utilization_cap(queue: Queue, _: float, most: float, __: float) -> Floats:
    return np.asarray(most * (1 + LIMIT_ERROR) * queue.capacity)


def _waiting_cap(overrun: Callable[[Queue, Floats, float, Any], Floats]) -> Cap:
    """The cap of a limit on waiting. `overrun` is a figure that grows with the load, as a multiple of its limit."""

    def cap(queue: Queue, request_size: float, limit: Any, load_error: float) -> Floats:
        highest = stable_load(queue)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            loads = queueing.bisect_load(
                lambda load: overrun(queue, load, request_size, limit) <= 1 + LIMIT_ERROR, highest
            )
        return np.asarray(np.minimum(loads * (1 + load_error), highest))

    return cap


QUEUE_LIMITS: dict[str, Cap] = {
    "max_utilization": _utilization_cap,
    "max_mean_time_in_system": _waiting_cap(
        lambda queue, load, size, most: queueing.mean_time_in_system(queue, load, size) / most
    ),
    "max_mean_wait": _waiting_cap(lambda queue, load, size, most: queueing.mean_wait(queue, load, size) / most),
    "service_level": _waiting_cap(
        lambda queue, load, size, promise: promise.share / queueing.service_level(queue, load, size, promise.within)
    ),
}


def load_caps(limits: Limits, queue: Queue, request_size: float, rule: AssignmentRule) -> Iterator[tuple[str, Floats]]:
    """The name of each queue limit in force, and the largest load that it allows each of these queues."""
    in_force = {name: value for name in QUEUE_LIMITS if (value := getattr(limits, name)) is not None}
    if not in_force:
        return
    table = np.stack(np.broadcast_arrays(*queue), axis=-1)
    distinct, positions = np.unique(table.reshape(-1, len(queue)), axis=0, return_inverse=True)
    load_error = SHARE_ERROR if Structure.DIVISIBLE_DEMAND in RULE_STRUCTURE[rule] else DECIMAL_ERROR
    for name, value in in_force.items():
        caps = QUEUE_LIMITS[name](Queue(*distinct.T), request_size, value, load_error)
        yield name, caps[positions].reshape(table.shape[:-1])
