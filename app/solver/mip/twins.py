"""Rows that keep one of the many equal plans that identical sites give. The bundled SCIP detects no symmetry."""

from collections.abc import Iterator

import numpy as np

from app.solver.mip.choices import Choices
from app.solver.mip.linear import Indices, LinearModel
from app.solver.problem import Problem

RANKED_CUSTOMERS = 6
"""Twins at one level are told apart by this many of the largest customers. Each more doubles the row's range."""


def order_twins(model: LinearModel, choices: Choices, opens: Indices, takes: Indices) -> None:
    """The earlier twin has the later level. At the same level it has, in each period, the largest customer of the two.

    Every plan has an equal that obeys: twins can swap everything, and twins at one level can swap a period's customers.
    """
    rank = np.arange(1, opens.shape[1] + 1)
    for first, second in _twins(choices.problem):
        model.add_rows(1, (0, opens[second], rank), (0, opens[first], -rank))
        # Twins have the same options in the same order.
        at_first, at_second = np.flatnonzero(choices.site == first), np.flatnonzero(choices.site == second)
        period = choices.period[at_first]
        order = np.lexsort((-choices.demand[at_first], period))
        place = np.arange(len(order)) - np.searchsorted(period, period)
        weight = np.where(place < RANKED_CUSTOMERS, 0.5 ** np.minimum(place, RANKED_CUSTOMERS), 0)
        rows = np.arange(len(choices.base_load))[:, None]
        model.add_rows(
            len(rows),
            (period, takes[at_second[order]], weight),
            (period, takes[at_first[order]], -weight),
            (rows, opens[second], 2 * rank),
            (rows, opens[first], -2 * rank),
        )


def _twins(problem: Problem) -> Iterator[tuple[int, int]]:
    """Each site that has an identical one before it, after the last such one."""
    last: dict[bytes, int] = {}
    for site in np.flatnonzero(problem.capacity.any(axis=1)).tolist():
        traits = problem.capacity[site], problem.fixed_cost[site], problem.cv[site], problem.must_open[site]
        key = b"".join(trait.tobytes() for trait in (*traits, problem.access_cost[:, :, site]))
        if key in last:
            yield last[key], site
        last[key] = site
