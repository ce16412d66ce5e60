"""The capacitated p-median of spopt, on HiGHS through PuLP."""

import numpy as np
import pulp
from spopt.locate import PMedian

from benchmarks.peers.log import Log
from queuesite.solver import Plan, Problem


def solve(problem: Problem, gap: float, cap: float, log: Log) -> bool:
    """For one period, one level, a fixed number of sites and no cost but access."""
    people = problem.demand[0]
    median = PMedian.from_cost_matrix(
        problem.access_cost[0] / people[:, None],
        people,
        p_facilities=problem.limits.max_open_sites,
        facility_capacities=problem.capacity[:, 0],
    )
    median.solve(pulp.HiGHS(msg=False, threads=1, gapRel=gap, timeLimit=max(cap - log.seconds, 0)), results=False)
    is_open = np.array([column.value() for column in median.fac_vars]) > 0.5
    sites = np.array([[column.value() for column in row] for row in median.cli_assgn_vars]).argmax(axis=1)
    log.offer(Plan(np.where(is_open, 0, -1), sites[None]))
    log.bound(median.problem.solverModel.getInfo().mip_dual_bound)
    return bool(median.problem.sol_status == pulp.LpSolutionOptimal)
