"""An all-integer relaxation of a linear model, for CP-SAT, which has no continuous variables.

A continuous value v becomes floor(v / step). Every solution of the linear model then gives one of the integer model
that costs no more, because costs are rounded down and each side of a row is widened by all that rounding can add.
"""

import math
from dataclasses import dataclass

import numpy as np

from queuesite.solver.arrays import Floats, Words
from queuesite.solver.mip.linear import Indices, LinearModel, Rows, stack

LARGEST_COST = 2.0**52
"""CP-SAT reports bounds as floats, which hold every integer up to here."""

LARGEST_ROW = 2.0**54
"""Well below 64 bits, which CP-SAT's own sums of rows must also fit."""

FEWEST_STEPS = 2.0**14
MOST_STEPS = 2.0**22
"""The range of a column without a cost is cut into this many steps. Its coefficients need as many digits again."""

FLOAT_ERROR = 2.0**-50
"""The share of a row's terms that may be rounding error from before the row came here."""


@dataclass(frozen=True, eq=False)
class IntegerModel:
    """Minimise cost · v over integers 0 <= v <= upper, with each row's sum at most its `most`."""

    step: Floats
    """(column,): what 1 stands for."""
    cost_step: float
    cost: Words
    upper: Words
    starts: Indices
    column: Indices
    coefficient: Words
    most: Words


def to_integers(model: LinearModel, tolerance: float) -> IntegerModel:
    """Round so finely that a solution's cost loses only a part of the tolerance, as far as 64 bits allow."""
    rows = _one_sided(stack(model.blocks))
    costly = model.cost > 0
    dearest = model.cost * model.upper
    finest = max(2 * dearest.sum() / LARGEST_COST, 2.0**-60)
    cost_step = 2.0 ** math.floor(math.log2(max(tolerance / (4 * costly.sum() + 4), finest)))
    steps = 16 * dearest.max(initial=0) / max(tolerance, cost_step)
    steps = min(max(steps, FEWEST_STEPS), MOST_STEPS)
    step = np.exp2(np.floor(np.log2(np.where(model.upper > 0, model.upper, 1) / steps)))
    step[costly] = cost_step / model.cost[costly]
    step[model.integer] = 1
    upper = np.floor(model.upper / step)

    size = np.where(upper[rows.column] > 0, rows.coefficient * step[rows.column], 0)
    # A floored column with a negative coefficient raises its row by less than one step's worth.
    floored = ~model.integer[rows.column] & (model.upper[rows.column] > 0)
    slack = rows.sums(np.where(floored, np.maximum(-rows.coefficient * step[rows.column], 0), 0))
    reach = rows.sums(np.abs(size) * upper[rows.column])
    scale = _row_scales(rows, size, model, steps, reach)
    most = np.floor((rows.upper + slack + FLOAT_ERROR * reach) * scale)
    return IntegerModel(
        step=step,
        cost_step=cost_step,
        cost=np.where(model.integer, np.floor(model.cost / cost_step), costly).astype(np.int64),
        upper=upper.astype(np.int64),
        starts=rows.starts,
        column=rows.column,
        coefficient=np.floor(size * scale[rows.row]).astype(np.int64),
        most=np.clip(most, -4 * LARGEST_ROW, 4 * LARGEST_ROW).astype(np.int64),
    )


def _row_scales(rows: Rows, size: Floats, model: LinearModel, steps: float, reach: Floats) -> Floats:
    """(row,): a power of two, no larger than the row's precision needs: CP-SAT is faster on small numbers."""
    magnitude = np.abs(size)
    continuous = ~model.integer[rows.column] & (magnitude > 0)
    digits = np.where(model.cost[rows.column] > 0, 1, steps)
    needed = rows.maxima(np.divide(digits, magnitude, out=np.zeros_like(size), where=continuous))
    largest = rows.maxima(magnitude)
    needed = np.where(needed > 0, needed, MOST_STEPS / np.where(largest > 0, largest, 1))
    # Rounding a coefficient loses up to its column's range.
    needed *= rows.maxima(np.where(model.integer, model.upper, 1)[rows.column]).clip(1)
    needed[rows.sums(continuous | (size != np.floor(size))) == 0] = 1
    allowed = LARGEST_ROW / np.where(reach > 0, reach, 1)
    return np.asarray(np.exp2(np.minimum(np.ceil(np.log2(needed)), np.floor(np.log2(allowed)))))


def _one_sided(rows: Rows) -> Rows:
    """The same constraints, each with an upper side only."""
    sides = []
    for sign, limit in ((1, rows.upper), (-1, -rows.lower)):
        finite = np.isfinite(limit)
        kept = finite[rows.row]
        row = (np.cumsum(finite) - 1)[rows.row[kept]]
        lower = np.full(finite.sum(), -np.inf)
        sides.append(Rows(row, rows.column[kept], sign * rows.coefficient[kept], lower, limit[finite]))
    return stack(sides)
