"""Try every assignment of a part that costs less than a limit, which is quick while the limit is near its bound."""

from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Ints
from queuesite.solver.auto.bounding import CALL_WORK, Clock
from queuesite.solver.auto.parts import Part
from queuesite.solver.kernels.columns import Columns, list_columns
from queuesite.solver.kernels.partition import partition

MOST_ROWS = 512
MOST_COLUMNS = 4000
PARTITION_WORK = 1_500_000
"""Past any of these, trying all assignments costs more than several nodes of branching."""


class Trial(NamedTuple):
    finished: bool
    """No assignment costs less than the limit, or less than the one found by more than the tolerance."""
    pairs: Ints | None = None
    """(row,): the best assignment found."""


def try_all(part: Part, limit: float, tolerance: float, margin: float, clock: Clock) -> Trial:
    if len(part.rows) > MOST_ROWS:
        return Trial(False)
    model, (bound, gains, _, _) = part.model, part.valued(clock, margin)
    if bound >= limit:
        return Trial(True)
    reach = float(limit - bound)
    columns, complete, work = list_columns(model, part.multipliers, gains, reach, MOST_COLUMNS)
    clock.work += work + CALL_WORK
    if not complete:
        return Trial(False)
    order = np.lexsort((columns.regret, columns.queue))
    columns = Columns(columns.members[order], columns.regret[order], columns.queue)
    queues, regret, finished, work = partition(columns, len(part.rows), len(gains), reach, tolerance, PARTITION_WORK)
    clock.work += work
    if regret == np.inf:
        return Trial(finished)
    return Trial(finished, part.pairs(queues))
