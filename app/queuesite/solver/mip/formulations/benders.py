"""A Benders master under `split`: only sites and staffings, with the shares projected out.

CP-SAT has no continuous columns, and stalls on shares that are cut into fine steps.
"""

from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Flags, Floats
from queuesite.solver.mip.formulations.master import Master
from queuesite.solver.mip.formulations.numerics import LOOSENING
from queuesite.solver.mip.linear import ABSENT, Rows, make_rows, numbered
from queuesite.solver.mip.reduction import Reduction
from queuesite.solver.model.curve import delay_cost, load_at_rate
from queuesite.solver.model.plan import UNSERVED
from queuesite.solver.model.structure import Structure
from queuesite.solver.tolerances import BOUND_ERROR

BENDERS_NEEDS = Structure.DIVISIBLE_DEMAND | Structure.INDEPENDENT_PERIODS | Structure.CONVEX_COST


class BendersCut(NamedTuple):
    """A period's flows cost at least `constant`, less the `savings` of the staffings that run."""

    period: int
    constant: float
    savings: Floats
    """(site, staffing)"""


class BendersMaster(Master):
    def __init__(self, reduction: Reduction, ceiling: float) -> None:
        super().__init__(reduction, ceiling)
        form = self.form
        reach = np.unique(np.isfinite(form.access_cost[:, ~form.optional]).reshape(-1, form.shape[2]), axis=0)
        customer, site = reach.nonzero()
        self.model.add_rows(len(reach), (customer[:, None], self.opens[site], -1), upper=-1)
        self.model.blocks += [self.feasibility_cut(period, ~form.optional) for period in range(form.shape[0])]
        self._bound_access_costs()

    def feasibility_cut(self, period: int, customers: Flags) -> Rows:
        """The sites that these customers can reach hold their demand. All of them must be served."""
        demand = self.form.demand[period] * customers
        total = demand.sum()
        within_reach = demand @ np.isfinite(self.form.access_cost[period])
        held = np.minimum(self.curves.max_load[period], within_reach[:, None]) / (total or 1)
        return make_rows(1, (0, self.runs[period], -held), upper=-1 / LOOSENING if total else 0)

    def optimality_cut(self, cut: BendersCut) -> Rows:
        """No flow costs less than nothing, so no saving need exceed the constant."""
        constant = cut.constant / self.unit
        savings = np.minimum(cut.savings / self.unit, constant)
        return make_rows(1, (0, self.runs[cut.period], -savings), (0, self.flow_cost[cut.period], -1), upper=-constant)

    def _bound_access_costs(self) -> None:
        """Nobody pays less than its cheapest open pair. `passes` is 1 where a pair and all cheaper ones are closed.

        Where delay is free, that is most of the cost, and cuts on whole periods would learn it slowly.
        """
        pairs = self.reduction.pairs
        order = np.lexsort((pairs.cost, pairs.decision))
        site = pairs.site[order]
        is_last = np.diff(pairs.decision, append=-1) != 0
        is_first = np.roll(is_last, 1)
        is_passable = ~is_last & (self.form.delay_price[pairs.period] == 0)
        passes = self.model.add_columns(is_passable, integer=True)
        rows = numbered(is_passable & (site != UNSERVED))
        earlier = rows, np.where(is_first, ABSENT, np.roll(passes, 1)), 1
        closed = (rows, passes, -1), (rows[:, None], self.opens[site], -1)
        self.model.add_rows(int((rows != ABSENT).sum()), earlier, *closed, upper=-1 * is_first[rows != ABSENT])
        steps = np.minimum(np.diff(pairs.cost[order], append=0), 2 * self.span) / self.unit
        periods = np.arange(len(self.flow_cost))
        self.model.add_rows(len(periods), (pairs.period, passes, steps), (periods, self.flow_cost, -1))


def lagrangian_cut(reduction: Reduction, period: int, multipliers: Floats) -> BendersCut:
    """Pay each customer its multiplier, and each staffing saves the best of a fractional knapsack with a convex cost.

    That is a bound for any multipliers, if none is above its customer's cost of no service.
    """
    form = reduction.form
    demand = form.demand[period]
    profits = (multipliers[:, None] - (form.access_cost[period] - reduction.cheapest[period, :, None])).clip(0)
    savings = np.zeros(form.max_load.shape[1:]) + profits[demand == 0].sum(axis=0)[:, None]
    for site, profit in enumerate(profits.T):
        ranked = np.flatnonzero((demand > 0) & (profit > 0))
        ranked = ranked[np.argsort(-profit[ranked] / demand[ranked])]
        filled = np.append(0, demand[ranked].cumsum())
        load = reduction.max_load[period, site]
        if form.delay_price[period]:
            curves = form.curves(period, site)
            worthwhile = load_at_rate(curves, (profit[ranked] / demand[ranked])[:, None], 0.0)
            load = np.minimum(load, np.minimum(worthwhile, filled[1:, None]).max(axis=0, initial=0))
            savings[site] -= delay_cost(curves, load)
        savings[site] += np.interp(load * reduction.widening, filled, np.append(0, profit[ranked].cumsum()))
    return BendersCut(period, float(multipliers.sum()) * (1 - BOUND_ERROR), savings.clip(0))
