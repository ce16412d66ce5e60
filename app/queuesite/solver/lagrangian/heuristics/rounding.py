"""Choices of levels that are worth an early try."""

import math

import numpy as np

from queuesite.solver.arrays import Floats, Ints
from queuesite.solver.lagrangian.kernels.site_choice import choose_options
from queuesite.solver.lagrangian.presolve.presolved import Presolved


def roomiest_options(presolved: Presolved) -> Ints | None:
    """As much capacity as the rules allow: seldom cheap, but the likeliest to hold a plan."""
    return _choose(presolved, -presolved.sizes[: presolved.sites])


def closest_options(presolved: Presolved, wanted: Ints) -> Ints | None:
    """The options that the rules allow which differ least from those wanted, larger rather than smaller."""
    sizes = presolved.sizes[: presolved.sites]
    excess = sizes - sizes[np.arange(len(sizes)), wanted, None]
    return _choose(presolved, np.maximum(excess, -2 * excess))


def enlarged_options(presolved: Presolved, options: Ints, count: int) -> Ints | None:
    """These options, with the `count` cheapest enlargements that the rules allow; None if there is none."""
    sizes = presolved.sizes[: presolved.sites]
    sites = np.arange(len(options))
    is_larger = presolved.domain.allowed[sites] & (sizes > sizes[sites, options, None])
    extra = np.where(is_larger, presolved.model.fixed - presolved.model.fixed[sites, options, None], math.inf)
    cheapest = extra.min(axis=1).argsort(kind="stable")[:count]
    cheapest = cheapest[is_larger[cheapest].any(axis=1)]
    wanted = options.copy()
    wanted[cheapest] = extra[cheapest].argmin(axis=1)
    enlarged = closest_options(presolved, wanted)
    return None if enlarged is None or np.array_equal(enlarged, options) else enlarged


def _choose(presolved: Presolved, values: Floats) -> Ints | None:
    values = np.where(presolved.domain.allowed[: presolved.sites], values, math.inf)
    options, is_found = choose_options(presolved.model, presolved.domain, values)
    return options if is_found else None
