"""The perspective-cut loop on HiGHS, for every rule. With no delay cost it is a plain MIP, solved once."""

from typing import Any

import highspy
import numpy as np

from benchmarks.peers.formulation import Formulation
from benchmarks.peers.log import Log
from queuesite.solver import Problem
from queuesite.solver.mip.linear import LinearModel, Rows, stack

FIRST_GAP = 5e-3
"""The first round only has to show where the loads lie."""

STRETCHES = (0.92, 0.96, 0.98, 1.0, 1.02, 1.04, 1.08)
"""Cuts around a plan's loads, and not only at them, save whole rounds."""

OFF_FOR_THE_PROOF = (
    "mip_allow_restart",
    "mip_heuristic_run_rens",
    "mip_heuristic_run_rins",
    "mip_heuristic_run_root_reduced_cost",
)
"""Later rounds start from a good plan, and would spend about half their time on these."""

RELAXED_ROUNDS = 3
"""Cuts at the solutions of the linear relaxation come almost free."""


def solve(problem: Problem, gap: float, cap: float, log: Log) -> bool:
    model = Formulation(problem)
    highs = loaded(model)
    plain = not model.queued.any()
    for _ in range(0 if plain else RELAXED_ROUNDS):
        if run(highs, cap - log.seconds + highs.getRunTime()):  # The clock of linear solves never restarts.
            log.bound(highs.getInfo().objective_function_value)
            _add(highs, model.tangents_at(highs.getSolution().col_value))
    # HiGHS would complete a fractional or partial start by a restricted solve, and report its bounds as global.
    highs.clearSolver()
    integer = np.flatnonzero(model.integer).astype(np.int32)
    highs.changeColsIntegrality(len(integer), integer, np.ones(len(integer), dtype=np.uint8))

    found: list[Any] = []

    def on_solution(event: Any) -> None:
        found.append(np.array(event.data_out.mip_solution))
        log.offer(model.plan(found[-1]))

    def on_progress(event: Any) -> None:
        log.bound(min(event.data_out.mip_dual_bound, log.upper))
        if log.within(gap):
            event.interrupt()

    highs.cbMipImprovingSolution.subscribe(on_solution)
    highs.cbMipInterrupt.subscribe(on_progress)
    highs.setOptionValue("mip_rel_gap", gap if plain else max(gap, FIRST_GAP))
    while log.seconds < cap and not log.within(gap):
        optimal = run(highs, cap - log.seconds)
        log.bound(highs.getInfo().mip_dual_bound)
        if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            log.bound(log.upper)
        if plain or not found:
            return optimal or log.within(gap)
        best = found[-1]
        _add(highs, stack([model.tangents_at(best, stretch) for stretch in STRETCHES]))
        found.clear()
        highs.setOptionValue("mip_rel_gap", gap / 2)
        for option in OFF_FOR_THE_PROOF:
            highs.setOptionValue(option, False)
        start = highspy.HighsSolution()
        start.col_value, start.value_valid = model.with_true_queues(best), True
        highs.setSolution(start)
    return log.within(gap)


def loaded(model: LinearModel) -> Any:
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
    highs.silent()
    highs.setOptionValue("threads", 1)
    columns = np.arange(len(model.cost), dtype=np.int32)
    highs.addVars(len(columns), np.zeros(len(columns)), model.upper)
    highs.changeColsCost(len(columns), columns, model.cost)
    _add(highs, stack(model.blocks))
    return highs


def _add(highs: Any, rows: Rows) -> None:
    highs.addRows(len(rows), rows.lower, rows.upper, len(rows.column), rows.starts[:-1], rows.column, rows.coefficient)


def run(highs: Any, seconds: float) -> bool:
    highs.setOptionValue("time_limit", max(seconds, 0.0))
    highs.run()
    return bool(highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)
