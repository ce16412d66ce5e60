"""A mixed-integer linear minimisation held in arrays, which either back end can take."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from queuesite.solver.arrays import Flags, Floats

Indices = NDArray[np.intp]

ABSENT = -1
"""The number of a row or column that the model does not have."""

_PLAIN_RANGE = 1e5

Terms = tuple[ArrayLike, ArrayLike, ArrayLike]
"""Rows, columns and coefficients, broadcast together. A term in an absent row or column is left out."""


@dataclass(frozen=True, eq=False)
class Rows:
    """lower <= the sum of a row's terms <= upper. Terms are sorted by row, then by column."""

    row: Indices
    column: Indices
    coefficient: Floats
    lower: Floats
    upper: Floats

    def __len__(self) -> int:
        return len(self.upper)

    @property
    def starts(self) -> Indices:
        """(row + 1,): where each row's terms begin."""
        return np.searchsorted(self.row, np.arange(len(self) + 1))

    def sums(self, values: ArrayLike) -> Floats:
        """(row,): the sum of one value per term."""
        return np.bincount(self.row, np.asarray(values), len(self)).astype(np.float64)

    def maxima(self, values: ArrayLike) -> Floats:
        """(row,): the largest of one value per term, and at least 0."""
        largest = np.zeros(len(self))
        np.maximum.at(largest, self.row, values)
        return largest


def make_rows(count: int, *terms: Terms, lower: ArrayLike = -np.inf, upper: ArrayLike = 0.0) -> Rows:
    """Rows numbered from 0. No column may appear twice in one row."""
    parts = [np.broadcast_arrays(*part) for part in terms]
    row, column, coefficient = (np.concatenate([part[n].ravel() for part in parts]) for n in range(3))
    kept = np.flatnonzero((row >= 0) & (column >= 0) & (coefficient != 0))
    row = row[kept].astype(np.intp)
    column = column[kept].astype(np.intp)
    order = np.argsort(row * (column.max(initial=0) + 1) + column, kind="stable")
    sides = (np.full(count, side, dtype=np.float64) for side in (lower, upper))
    return Rows(row[order], column[order], coefficient[kept][order].astype(np.float64), *sides)


def stack(blocks: list[Rows]) -> Rows:
    """The blocks one below another."""
    blocks = blocks or [make_rows(0, ([], [], []))]
    firsts = np.cumsum([0, *map(len, blocks)])
    return Rows(
        np.concatenate([block.row + first for block, first in zip(blocks, firsts, strict=False)]),
        np.concatenate([block.column for block in blocks]),
        np.concatenate([block.coefficient for block in blocks]),
        np.concatenate([block.lower for block in blocks]),
        np.concatenate([block.upper for block in blocks]),
    )


def numbered(present: Flags, first: int = 0) -> Indices:
    """Consecutive numbers where `present`, and -1 elsewhere."""
    numbers = np.full(present.shape, ABSENT, dtype=np.intp)
    numbers[present] = first + np.arange(np.count_nonzero(present))
    return numbers


class LinearModel:
    """Every column lies between 0 and a finite upper bound, and costs zero or more."""

    def __init__(self) -> None:
        self.cost: Floats = np.zeros(0)
        self.upper: Floats = np.zeros(0)
        self.integer: Flags = np.zeros(0, dtype=np.bool_)
        self.blocks: list[Rows] = []
        self.branch_first: Indices = np.zeros(0, dtype=np.intp)
        """Columns to settle before the others, in rising order."""
        self.is_covering = False
        """Its rows only ask for an open site. Branching then closes the gap sooner than cuts would."""

    def add_columns(
        self, present: Flags, *, cost: ArrayLike = 0.0, upper: ArrayLike = 1.0, integer: ArrayLike = False
    ) -> Indices:
        """One column wherever `present`. Returns their numbers in that shape, with -1 elsewhere."""
        columns = numbered(present, len(self.cost))
        self.cost = np.append(self.cost, np.broadcast_to(cost, present.shape)[present])
        self.upper = np.append(self.upper, np.broadcast_to(upper, present.shape)[present])
        self.integer = np.append(self.integer, np.broadcast_to(integer, present.shape)[present])
        return columns

    def is_plain(self) -> bool:
        """All columns are integers, all rows hold small whole numbers, and the costs are of like size.

        Only then is a back end's presolve trusted. Beside steep tangents or huge numbers it can remove the optimum.
        """
        cheapest = self.cost.min(where=self.cost > 0, initial=np.inf)
        if not self.integer.all() or self.cost.max() > _PLAIN_RANGE * cheapest:
            return False
        numbers = np.concatenate([np.concatenate([rows.coefficient, rows.lower, rows.upper]) for rows in self.blocks])
        numbers = np.abs(numbers[np.isfinite(numbers)])
        return bool(((numbers == np.round(numbers)) & (numbers <= _PLAIN_RANGE)).all())

    def add_rows(self, count: int, *terms: Terms, lower: ArrayLike = -np.inf, upper: ArrayLike = 0.0) -> None:
        self.blocks.append(make_rows(count, *terms, lower=lower, upper=upper))
