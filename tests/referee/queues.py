"""One site's queue in one period, in floats or in exact fractions, and which loads it may carry.

The product lets a sum pass its limit by one part in 10¹², and bars a measured queue within one part in 10⁹ of its
capacity. So there are two readings of "fits". The product must accept whatever is STRICT, and only what is LENIENT.
"""

import decimal
import math
from fractions import Fraction
from typing import NamedTuple

from tests.referee.case import exact

DIGITS = decimal.Context(prec=60)
"""The precision of the exponential, which alone is not exact."""

CLEAR = 1e-10
"""Floats decide where a change of this share in the load and in the limits would not alter the answer."""


class Reading(NamedTuple):
    slack: Fraction
    """The share by which a sum, and a figure that follows from it, may pass its limit."""
    spare: Fraction
    """The share of its capacity that a measured queue must leave."""


STRICT = Reading(slack=Fraction(0), spare=Fraction(101, 10**11))
LENIENT = Reading(slack=Fraction(3, 10**12), spare=Fraction(99, 10**11))


class Queue(NamedTuple):
    """All numbers are floats, or all are fractions. A limit is None where there is none."""

    on_duty: int
    capacity: float
    """Of those on duty."""
    variability: float
    size: float
    is_priced: bool
    max_utilization: float
    max_mean_time_in_system: float | None
    max_mean_wait: float | None
    share: float | None
    within: float | None

    @property
    def is_measured(self):
        return self.is_priced or (self.max_mean_time_in_system, self.max_mean_wait, self.share) != (None,) * 3

    def wait_probability(self, load):
        """Erlang C, as the last term's share in the sum of the stationary weights."""
        offered = load * self.on_duty / self.capacity
        earlier_over_last = 0
        for busy in range(1, self.on_duty + 1):
            earlier_over_last = (earlier_over_last + 1) * busy / offered
        return 1 / (1 + earlier_over_last * (self.capacity - load) / self.capacity)

    def wait_if_queued(self, load):
        return self.variability * self.size / (self.capacity - load)

    def mean_wait(self, load):
        return self.wait_probability(load) * self.wait_if_queued(load)

    def mean_time_in_system(self, load):
        return self.mean_wait(load) + self.on_duty * self.size / self.capacity

    def mean_in_system(self, load):
        return self.mean_time_in_system(load) * load / self.size

    def service_level(self, load):
        return 1 - self.wait_probability(load) * _exp(-self.within / self.wait_if_queued(load))

    def keeps_limits(self, load, slack, spare):
        if load == 0:
            return True
        if self.is_measured and load > self.capacity * (1 - spare):
            return False
        load = load / (1 + slack)
        if load > self.capacity * self.max_utilization:
            return False
        if self.is_measured and load >= self.capacity:
            return False
        longest = self.max_mean_time_in_system
        if longest is not None and self.mean_time_in_system(load) > longest * (1 + slack):
            return False
        if self.max_mean_wait is not None and self.mean_wait(load) > self.max_mean_wait * (1 + slack):
            return False
        return self.share is None or self.service_level(load) * (1 + slack) >= self.share


def queue_of(case, period, site, level, on_duty, number=float):
    """`number` reads each of the case's floats: `float` or `exact`."""
    limits = case.limits | case.limits.get("service_level", {})
    names = "max_mean_time_in_system", "max_mean_wait", "share", "within"
    return Queue(
        on_duty=on_duty,
        capacity=number(case.capacity[site, level]) * on_duty / int(case.servers[site, level]),
        variability=(1 + number(case.cv[site, level]) ** 2) / 2,
        size=number(case.mean_demand_size),
        is_priced=bool(case.delay_cost[period] > 0),
        max_utilization=number(limits.get("max_utilization", 1)),
        **{name: number(limits[name]) if name in limits else None for name in names},
    )


class Gate:
    """Says whether exact loads fit one queue."""

    def __init__(self, case, period, site, level, on_duty):
        self._place = case, period, site, level, on_duty
        self.queue = queue_of(*self._place)

    def fits(self, load, reading):
        rough = float(load)
        if self.queue.keeps_limits(rough, -CLEAR, float(STRICT.spare) + CLEAR):
            return True
        if not self.queue.keeps_limits(rough, CLEAR, float(LENIENT.spare) - CLEAR):
            return False
        return queue_of(*self._place, exact).keeps_limits(load, *reading)


def _exp(power):
    if not isinstance(power, Fraction):
        return math.exp(power)
    power = max(power, Fraction(-1000))
    return Fraction(DIGITS.exp(DIGITS.divide(power.numerator, power.denominator)))
