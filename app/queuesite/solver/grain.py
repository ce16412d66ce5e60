"""The grain of some amounts: the largest amount of which all are whole multiples."""

import numpy as np
from numpy.typing import ArrayLike

from queuesite.solver.arrays import Flags, Floats

GRAIN_ERROR = 1e-15
"""An amount may miss a multiple of the grain by this share. The curves allow a load three times as much, or more."""

MOST_PARTS = 1000
"""A grain is sought among the smallest amount's halves, thirds and so on, up to this."""


def common_grain(amounts: Floats) -> float:
    """0 if there is none."""
    distinct = np.unique(amounts[amounts > 0])
    if not len(distinct):
        return 1.0
    grains = distinct[0] / np.arange(1, MOST_PARTS + 1)
    while len(grains):
        odd = distinct[~_is_multiple(distinct, grains[0])]
        if not len(odd):
            return float(grains[0])
        grains = grains[_is_multiple(odd[0], grains)]
    return 0.0


def _is_multiple(amount: ArrayLike, grain: ArrayLike) -> Flags:
    multiple: Floats = np.divide(amount, grain)
    return (np.abs(multiple - multiple.round()) <= GRAIN_ERROR * multiple) & (multiple < 2**31)
