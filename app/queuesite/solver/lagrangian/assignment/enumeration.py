"""Column enumeration and set partitioning: try every assignment below a limit, which is quick near the bound."""

import math
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Ints
from queuesite.solver.lagrangian.assignment.node import AssignmentNode
from queuesite.solver.lagrangian.kernels.columns import Columns, Valuation, list_columns
from queuesite.solver.lagrangian.kernels.set_partitioning import partition
from queuesite.solver.lagrangian.work import CALL, WorkCounter


class EnumerationParameters(NamedTuple):
    most_rows: int = 512
    most_columns: int = 4000
    partition_work: int = 1_500_000
    """Past any of these, trying all assignments costs more than several nodes of branching."""
    first_reach: float = 2e-5
    reach_growth: float = 2.0
    """It starts this share of the cost above the bound, and widens by this factor while it succeeds."""


class Enumerated(NamedTuple):
    is_finished: bool
    """No assignment costs less than the limit, or less than the one found by more than the tolerance."""
    pairs: Ints | None = None
    """(row,): the best assignment found."""


def enumerate_assignments(
    node: AssignmentNode,
    valuation: Valuation,
    limit: float,
    tolerance: float,
    parameters: EnumerationParameters,
    work: WorkCounter,
) -> Enumerated:
    if valuation.bound >= limit:
        return Enumerated(True)
    reach = float(limit - valuation.bound)
    allowed = node.domain.allowed
    listing = list_columns(node.model, allowed, node.multipliers, valuation.gains, reach, parameters.most_columns)
    work.done += listing.work + CALL
    if not listing.is_complete:
        return Enumerated(False)
    members, reduced_cost, knapsack = listing.columns
    order = np.lexsort((reduced_cost, knapsack))
    columns = Columns(members[order], reduced_cost[order], knapsack)
    found = partition(columns, len(node.rows), len(allowed), reach, tolerance, parameters.partition_work)
    work.done += found.work
    return Enumerated(found.is_finished, node.pairs(found.knapsacks) if found.reduced_cost < math.inf else None)
