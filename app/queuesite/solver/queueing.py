"""Steady-state figures of one M/G/1 site, from the Pollaczek-Khinchine formula."""

import numpy as np
from numpy.typing import ArrayLike

from queuesite.solver.arrays import Floats


def variability(cv: ArrayLike) -> Floats:
    """(1 + cv²) / 2: how much longer the queue is than with exponential service times."""
    return np.asarray((1 + np.square(np.asarray(cv, dtype=np.float64))) / 2)


def mean_in_system(utilization: ArrayLike, cv: ArrayLike) -> Floats:
    """Mean number of requests waiting or in service; infinite from full utilization on."""
    busy = np.asarray(utilization, dtype=np.float64)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(busy < 1, busy + variability(cv) * busy**2 / (1 - busy), np.inf)


def utilization_at(service_times: ArrayLike, cv: ArrayLike) -> Floats:
    """The utilization at which the mean time in the system is this many service times; 0 below one."""
    odds = np.maximum(np.asarray(service_times, dtype=np.float64) - 1, 0) / variability(cv)
    return odds / (1 + odds)
