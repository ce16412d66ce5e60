"""Common divisors of floats. The *grain* of some amounts is a large amount of which all are whole multiples.

Loads and costs that come in grains can be rounded to them. Each search for one tries the units that suit its caller.
"""

import math

import numpy as np

from queuesite.solver.arrays import Flags, Floats
from queuesite.solver.tolerances import LIMIT_ERROR

GRAIN_ERROR = 1e-15
"""An amount may miss a multiple of the grain by this share. The curves allow a load three times as much, or more."""

MOST_PARTS = 1000
MOST_DIGITS = 5
MOST_GRAINS = 2**31


def whole_gcd(numbers: Floats, error: float, initial: int = 0) -> int | None:
    """The greatest common divisor of these and `initial`; None unless each is whole within that share of itself."""
    if numbers.max(initial=0) > 2**53 or not _is_whole(numbers, error).all():
        return None
    return 1 if initial == 1 else int(np.gcd.reduce(np.rint(numbers).astype(np.int64), axis=None, initial=initial))


def decimal_grain(amounts: Floats) -> float:
    """The largest grain that is a decimal within `MOST_DIGITS` digits of the largest amount; or 0."""
    for digits in range(MOST_DIGITS if amounts.any() else 0):
        digit = 10.0 ** (math.floor(math.log10(amounts.max())) - digits)
        if digit and (count := whole_gcd(amounts / digit, GRAIN_ERROR)):
            return digit * count
    return 0.0


def typed_grain(amounts: Floats) -> float:
    """A grain of amounts as people type them: whole, in thousandths, or multiples of the least; or 0."""
    positive = amounts[amounts > 0]
    for scale in (1.0, 1000.0, 1 / float(positive.min())) if len(positive) else ():
        if float(positive.max()) * scale < MOST_GRAINS and (count := whole_gcd(positive * scale, LIMIT_ERROR)):
            return count / scale
    return 0.0


def fractional_grain(amounts: Floats) -> float:
    """The largest grain among the least amount, its half, its third and so on to `MOST_PARTS`; or 0."""
    distinct = np.unique(amounts[amounts > 0])
    if not len(distinct):
        return 1.0
    grains = distinct[0] / np.arange(1, MOST_PARTS + 1)
    grains = grains[distinct[-1] / grains < MOST_GRAINS]
    while len(grains):
        odd = distinct[~_is_whole(distinct / grains[0], GRAIN_ERROR)]
        if not len(odd):
            return float(grains[0])
        grains = grains[_is_whole(odd[0] / grains, GRAIN_ERROR)]
    return 0.0


def _is_whole(numbers: Floats, error: float) -> Flags:
    return np.asarray(np.abs(numbers - np.rint(numbers)) <= error * numbers)
