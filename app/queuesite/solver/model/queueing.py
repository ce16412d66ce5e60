"""Every queueing formula: the steady state of identical servers that share one queue with Poisson arrivals.

With one server the means are those of Pollaczek and Khinchine. With several they are Erlang C's at a cv of 1, and
otherwise the approximation of Allen and Cunneen. The mean number in the system is convex and increasing in the load.

All functions take numbers or arrays, and a load below capacity. Kernels compile those in `KERNEL_FORMULAS`.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from queuesite.solver.model.elementwise import anywhere, select

Values = Any
"""A number, or an array of them."""

_TINY = 1e-100
_HUGE = 1e200
"""Erlang B's series stops here, far from overflow. The chance of waiting is then below any limit."""

_NEWTON_STEPS = 200
_NEWTON_PRECISION = 1e-5
"""After a step this short, the load is exact to ten digits, and the gain at that load to twenty."""

_TRIALS_AT_ONCE = 1024
_MOST_TRIALS = 63
"""A formula takes hardly longer on so many loads than on one."""


class Queue(NamedTuple):
    """Any record with these fields will do."""

    servers: Values
    capacity: Values
    """Of all servers together."""
    variability: Values

    def at(self, index: Any) -> "Queue":
        """The queues at this index of the arrays."""
        return Queue(self.servers[index], self.capacity[index], self.variability[index])


def variability(cv: Values) -> Values:
    """(1 + cv²) / 2: how much longer the queue is than with exponential service times."""
    return (1 + np.square(np.asarray(cv, dtype=np.float64))) / 2


def wait_probability(queue: Queue, load: Values) -> Values:
    utilization = load / queue.capacity
    if not anywhere(queue.servers > 1):
        return utilization
    return _erlang_c(queue.servers, utilization, (queue.capacity - load) / queue.capacity)


def mean_in_system(queue: Queue, load: Values) -> Values:
    """The mean number of requests waiting or in service."""
    spare = queue.capacity - load
    if not anywhere(queue.servers > 1):
        return load * (spare + queue.variability * load) / (queue.capacity * spare)
    return load * (queue.servers / queue.capacity + queue.variability * wait_probability(queue, load) / spare)


def mean_wait(queue: Queue, load: Values, request_size: float) -> Values:
    return wait_probability(queue, load) * _wait_if_delayed(queue, load, request_size)


def service_time(level: Any, request_size: float) -> Values:
    """The mean time in service, at anything that has `servers` and their `capacity`."""
    return level.servers * request_size / level.capacity


def mean_time_in_system(queue: Queue, load: Values, request_size: float) -> Values:
    return mean_wait(queue, load, request_size) + service_time(queue, request_size)


def service_level(queue: Queue, load: Values, request_size: float, within: float) -> Values:
    """The share of requests that begin service within this time. It is exact at a cv of 1 only."""
    return 1 - wait_probability(queue, load) * np.exp(-within / _wait_if_delayed(queue, load, request_size))


def slope(queue: Queue, load: Values) -> Values:
    """The derivative of `mean_in_system` by the load."""
    utilization = load / queue.capacity
    idle = (queue.capacity - load) / queue.capacity
    chance = wait_probability(queue, load)
    waiting = chance * (queue.servers + (1 + utilization - utilization * chance) / (idle * idle))
    return (queue.servers + queue.variability * waiting) / queue.capacity


def curvature(queue: Queue, load: Values) -> Values:
    """The derivative of `slope` by the load."""
    utilization = np.maximum(load / queue.capacity, _TINY)
    first, growth = _queue_length_slope(queue.servers, utilization, (queue.capacity - load) / queue.capacity)
    return queue.variability * first * growth / queue.capacity**2


def load_at_slope(queue: Queue, wanted: Values, least: Values) -> Values:
    """The inverse of `slope`, or 0 where even the first load is steeper. `least`, a load not above it, saves steps."""
    excess = np.maximum(wanted * queue.capacity - queue.servers, 0.0) / queue.variability
    odds = excess / (np.sqrt(1 + excess) + 1)
    if anywhere(queue.servers > 1):
        odds = _odds_at_slope(queue.servers, excess, np.maximum(odds, least / (queue.capacity - least)))
    return queue.capacity * odds / (1 + odds)


def load_holding(queue: Queue, number: Values) -> Values:
    """The inverse of `mean_in_system` for one server. For several it is that of the first tangent, and so larger."""
    number = np.minimum(number, 1 / _TINY)
    # The root of ρ + v ρ² / (1 − ρ) = number, in the form that does not cancel.
    utilization = 2 * number / (1 + number + np.sqrt((1 - number) ** 2 + 4 * queue.variability * number))
    single = np.minimum(utilization * queue.capacity, np.nextafter(queue.capacity, 0))
    return np.where(queue.servers > 1, number / slope(queue, 0.0), single)


def bisect_load(is_allowed: Callable[[Values], Values], highest: Values) -> Values:
    """The last load up to `highest` that is allowed, or 0. It bisects the floats themselves, so to the last digit.

    `is_allowed` gets several trial loads for each, along a new first axis.
    """
    high = np.array(highest, np.float64).view(np.int64)
    low = np.zeros_like(high)
    trials = min(max(_TRIALS_AT_ONCE // max(high.size, 1), 1), _MOST_TRIALS)
    places = np.arange(1, trials + 1).reshape(-1, *(1,) * high.ndim)
    while anywhere(low < high):
        tried = low + np.minimum(places * ((high - low) // (trials + 1) + 1), high - low)
        allowed = np.logical_and.accumulate(is_allowed(tried.view(np.float64)))
        low = np.where(allowed, tried, low).max(axis=0)
        high = np.maximum(np.where(allowed, high, tried - 1).min(axis=0), low)
    return np.asarray(low).view(np.float64)


def _wait_if_delayed(queue: Queue, load: Values, request_size: float) -> Values:
    return queue.variability * request_size / (queue.capacity - load)


def _erlang_c(servers: Values, utilization: Values, idle: Values) -> Values:
    """From 1 / B = Σ n! / ((n − k)! aᵏ). The terms are positive, and some multiple of √n of them matter."""
    per_offered = 1 / np.maximum(servers * utilization, _TINY)
    term = servers * per_offered
    total = 1 + term
    remaining = servers - 1.0
    while anywhere(term > 1e-17 * total):
        term = select(total < _HUGE, term, 0.0) * (remaining * per_offered)
        total = total + term
        remaining = remaining - 1.0
    return select(utilization > 0, 1 / (idle * total + utilization), 0.0)


def _queue_length_slope(servers: Values, utilization: Values, idle: Values) -> tuple[Values, Values]:
    """At a cv of 1, the derivative of the mean queue length by the utilization, and that of its logarithm."""
    chance = _erlang_c(servers, utilization, idle)
    chance_growth = servers * idle / utilization + (1 - chance) / idle
    crowding = (1 + utilization - utilization * chance) / (idle * idle)
    crowding_slope = (1 - chance - utilization * chance * chance_growth) / (idle * idle) + 2 * crowding / idle
    return chance * (servers + crowding), chance_growth + crowding_slope / (servers + crowding)


def _odds_at_slope(servers: Values, wanted: Values, odds: Values) -> Values:
    """The odds of utilization at which the queue length has this slope, by Newton's method on the logarithms of both.

    That curve is concave, so the steps rise steadily from any odds below, such as the answer for one server.
    """
    odds = np.maximum(odds, _TINY)
    for _ in range(_NEWTON_STEPS):
        idle = 1 / (1 + odds)
        found, growth = _queue_length_slope(servers, odds * idle, idle)
        step = select(wanted > _TINY, np.log(np.maximum(wanted, _TINY) / found) / (growth * odds * idle * idle), 0.0)
        odds = odds * np.exp(step)
        if not anywhere(np.abs(step) > _NEWTON_PRECISION):
            break
    return select(wanted > _TINY, odds, 0.0)


KERNEL_FORMULAS = wait_probability, mean_in_system, slope, load_at_slope, _erlang_c, _odds_at_slope, _queue_length_slope
