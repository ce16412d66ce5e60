"""The textbook model of set covering or maximal covering on HiGHS: a binary for each site, a row for each customer."""

import numpy as np

from benchmarks.peers.highs import loaded, run
from benchmarks.peers.log import Log
from queuesite.solver import Plan, Problem
from queuesite.solver.mip.linear import LinearModel
from queuesite.solver.model.costing import nearest_assignment


def solve(problem: Problem, gap: float, cap: float, log: Log) -> bool:
    """For one period and one level, with room for all and no cost of access or delay."""
    form = problem.form
    model = LinearModel()
    opens = model.add_columns(form.offered[:, 0], cost=form.fixed_cost[:, 0], integer=True)
    skips = model.add_columns(form.optional, cost=form.unserved_cost[0])
    customers, sites = np.isfinite(form.access_cost[0]).nonzero()
    model.add_rows(len(skips), (customers, opens[sites], 1), (np.arange(len(skips)), skips, 1), lower=1, upper=np.inf)
    if form.max_open < len(opens):
        model.add_rows(1, (0, opens, 1), upper=form.max_open)
    highs = loaded(model)
    highs.changeColsIntegrality(len(opens), opens.astype(np.int32), np.ones(len(opens), dtype=np.uint8))
    highs.setOptionValue("mip_rel_gap", gap)
    is_optimal = run(highs, cap - log.seconds)
    log.bound(highs.getInfo().mip_dual_bound)
    is_open = np.array(highs.getSolution().col_value)[opens] > 0.5
    log.offer(Plan(np.where(is_open, 0, -1), nearest_assignment(form.nearness, is_open)))
    return is_optimal
