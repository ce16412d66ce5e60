"""The conic model in SCIP, through PySCIPOpt."""

import math
from typing import Any

import pyscipopt

from benchmarks.peers.formulation import Formulation
from benchmarks.peers.log import Log
from queuesite.solver import Problem


def solve(problem: Problem, gap: float, cap: float, log: Log) -> bool:
    model = Formulation(problem, conic=True)
    scip, columns = _loaded(model)

    def report(*_: Any) -> None:
        if scip.getNSols():
            best = scip.getBestSol()
            log.offer(model.plan([scip.getSolVal(best, column) for column in columns]))

    events = pyscipopt.scip.PY_SCIP_EVENTTYPE
    scip.attachEventHandlerCallback(report, [events.BESTSOLFOUND])
    scip.attachEventHandlerCallback(lambda *_: log.bound(scip.getDualbound()), [events.DUALBOUNDIMPROVED])
    scip.setParams({"limits/gap": gap, "limits/time": max(cap - log.seconds, 0)})
    scip.optimize()
    report()
    log.bound(math.inf if scip.getStatus() == "infeasible" else scip.getDualbound())
    return scip.getStatus() in ("optimal", "gaplimit", "infeasible")


def _loaded(model: Formulation) -> tuple[Any, list[Any]]:
    scip = pyscipopt.Model()
    scip.hideOutput()
    # SCIP is several times faster here without Ipopt's heuristics, which also crash in METIS on the larger models.
    scip.setParam("nlp/disable", True)
    columns = [
        scip.addVar(vtype="B" if integer else "C", ub=upper if upper < math.inf else None, obj=cost)
        for cost, upper, integer in zip(model.cost.tolist(), model.upper.tolist(), model.integer.tolist(), strict=True)
    ]
    for column in model.opens[model.opens >= 0]:
        scip.chgVarBranchPriority(columns[column], 1)
    matrix, lowers, uppers = model.matrix()
    for start, end, lower, upper in zip(matrix.indptr, matrix.indptr[1:], lowers, uppers, strict=False):
        terms = zip(matrix.indices[start:end].tolist(), matrix.data[start:end].tolist(), strict=True)
        total = pyscipopt.quicksum(coefficient * columns[column] for column, coefficient in terms)
        scip.addCons(pyscipopt.ExprCons(total, lhs=lower if lower > -math.inf else None, rhs=upper))
    for busy, queue, idle in model.cones():
        scip.addCons(columns[busy] * columns[busy] <= columns[queue] * columns[idle])
    return scip, columns
