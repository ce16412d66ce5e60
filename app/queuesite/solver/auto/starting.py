"""Where the search starts: its first multipliers, and choices of sites that are worth an early try."""

import math

import numpy as np

from queuesite.solver.arrays import Floats, Ints
from queuesite.solver.auto.preparing import Study
from queuesite.solver.kernels.delay import CAPACITY, MAX_LOAD, PRICE, VARIABILITY
from queuesite.solver.kernels.siting import choose_options

TRIAL_LOADS = np.array([0.3, 0.6, 0.8, 0.9, 0.97])
"""Shares of a site's largest load, among which its lowest cost per unit is sought."""


def first_multipliers(study: Study) -> Floats:
    """Each row pays its cheapest access, and for its demand the lowest cost per unit of a typical site."""
    model, periods = study.model, len(study.needed)
    curves = model.curves[..., None]
    load = curves[:, :, MAX_LOAD] * TRIAL_LOADS
    busy = load / curves[:, :, CAPACITY]
    usable = np.repeat(study.domain.allowed[:, :-1] & model.counted[:, None], periods, axis=0)[..., None] & (load > 0)
    with np.errstate(all="ignore"):
        delay = curves[:, :, PRICE] * (busy + curves[:, :, VARIABILITY] * busy**2 / (1 - busy))
        rates = (np.repeat(model.fixed[:, :-1], periods, axis=0)[..., None] / periods + delay) / load
    rates = np.sort(rates.min(axis=(1, 2), where=usable, initial=math.inf))
    rates = rates[rates < math.inf]
    return np.asarray(model.cost[model.first[:-1]] + (rates[len(rates) // 2] if len(rates) else 0.0) * model.demand)


def roomiest_options(study: Study) -> Ints | None:
    """As much capacity as the rules allow: seldom cheap, but the likeliest to hold a plan."""
    return _choose(study, -_sizes(study))


def nearest_options(study: Study, wanted: Ints) -> Ints | None:
    """The options that the rules allow which differ least from those wanted, larger rather than smaller."""
    sizes = _sizes(study)
    excess = sizes - sizes[np.arange(len(sizes)), wanted, None]
    return _choose(study, np.maximum(excess, -2 * excess))


def enlarged_options(study: Study, options: Ints, count: int) -> Ints | None:
    """These options, with the `count` cheapest enlargements that the rules allow; None if there is none."""
    sizes, sites = _sizes(study), np.arange(len(options))
    is_larger = study.domain.allowed & (sizes > sizes[sites, options, None])
    extra = np.where(is_larger, study.model.fixed - study.model.fixed[sites, options, None], math.inf)
    cheapest = extra.min(axis=1).argsort(kind="stable")[:count]
    cheapest, wanted = cheapest[is_larger[cheapest].any(axis=1)], options.copy()
    wanted[cheapest] = extra[cheapest].argmin(axis=1)
    enlarged = nearest_options(study, wanted)
    return None if enlarged is None or np.array_equal(enlarged, options) else enlarged


def _sizes(study: Study) -> Floats:
    sizes = np.zeros(study.model.fixed.shape)
    sizes[:, :-1] = study.model.curves[:: len(study.needed), :, CAPACITY]
    return sizes


def _choose(study: Study, values: Floats) -> Ints | None:
    options, found = choose_options(study.model, study.domain, np.where(study.domain.allowed, values, math.inf))
    return options if found else None
