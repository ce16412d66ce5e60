"""Domain propagation of the rows that say: in each period, the open sites together can carry all the demand."""

from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Flags, Floats, Ints
from queuesite.solver.lagrangian.kernels.compiling import kernel
from queuesite.solver.lagrangian.kernels.model import Domain


class CapacityRows(NamedTuple):
    variables: Ints
    """(row, site)"""
    carried: Floats
    """(row, site, option): the most load that it can carry."""
    needed: Floats
    """(row,): a little less than the period's demand."""


@kernel
def propagate_capacity(rows: CapacityRows, counted: Flags, domain: Domain) -> int:
    """Forbid options that leave too little capacity.

    Returns the fewest sites that can carry the demand, which is more than `domain.max_open` if none can.
    """
    allowed = domain.allowed
    _, sites, options = rows.carried.shape
    fewest = domain.min_open
    largest = np.empty(sites)
    for row, needed in enumerate(rows.needed):
        spare = -needed
        for site, variable in enumerate(rows.variables[row]):
            largest[site] = 0.0
            for option in range(options):
                if allowed[variable, option]:
                    largest[site] = max(largest[site], rows.carried[row, site, option])
            spare += largest[site]
        if spare < 0:
            return domain.max_open + 1
        count = 0
        for site, variable in enumerate(rows.variables[row]):
            for option in range(options):
                allowed[variable, option] &= largest[site] - rows.carried[row, site, option] <= spare
            if not allowed[variable, options - 1]:
                needed -= largest[site]
                count += counted[site]
                largest[site] = 0.0
        while needed > 0 and count <= sites:
            best = 0
            for site in range(sites):
                best = site if largest[site] > largest[best] else best
            needed -= largest[best]
            count += 1
            largest[best] = 0.0
        fewest = max(fewest, count)
    return fewest
