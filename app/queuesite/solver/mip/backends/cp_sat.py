"""CP-SAT, on the all-integer relaxation of a model."""

import math
import weakref
from collections.abc import Callable

import numpy as np
from ortools.sat.python import cp_model_helper as sat

from queuesite.solver.arrays import Floats
from queuesite.solver.mip.backends import NO_ANSWER, BackendError, Reply, Request
from queuesite.solver.mip.backends.integers import LARGEST_COST, to_integers
from queuesite.solver.mip.backends.supervisor import SolverThread

_LOWEST = -(2**63)

NODES_PER_WORK_UNIT = 2000
"""CP-SAT counts work in units near a second, in which SCIP takes about this many nodes of a small model."""

ROWS_BETWEEN_CHECKS = 4096
"""Copying this many rows or columns takes a few hundredths of a second."""


def solve(request: Request) -> Reply:
    """Solve on as many threads as the options give."""
    run = _CpSatRun(request)
    return run.thread.run(run.solve)


class _OnSolution(sat.SolutionCallback):
    def __init__(self, act: Callable[[sat.CpSolverResponse], None]) -> None:
        super().__init__()
        self._act = act

    def OnSolutionCallback(self) -> None:
        self._act(self.Response())  # type: ignore[no-untyped-call]


class _CpSatRun:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.solver = sat.SolveWrapper()
        self.thread = SolverThread(request, self.solver.stop_search)

    def solve(self) -> Reply:
        self.model = to_integers(self.request.model, self.request.tolerance)
        if (proto := self._proto()) is None:
            return NO_ANSWER
        on_solution = _OnSolution(self._on_solution)
        self.solver.set_parameters(self._parameters())
        self.solver.add_solution_callback(on_solution)
        # Native code keeps this callback where no garbage collector looks, so it must not hold the solve alive.
        run = weakref.proxy(self)
        self.solver.add_best_bound_callback(lambda bound: run._on_bound(bound))
        response = self.solver.solve(proto)  # type: ignore[no-untyped-call]
        effort = int(response.deterministic_time * NODES_PER_WORK_UNIT)
        if response.status == sat.CpSolverStatus.MODEL_INVALID:
            raise BackendError(f"CP-SAT failed: {response.solution_info}")
        if response.status == sat.CpSolverStatus.INFEASIBLE:
            return Reply(math.inf, None, effort)
        values = self._values(response) if len(response.solution) else None
        return Reply(response.best_objective_bound * self.model.cost_step, values, effort)

    def _proto(self) -> sat.CpModelProto | None:
        """None if the solve was interrupted meanwhile."""
        model = self.model
        tracker = self.request.tracker
        proto = sat.CpModelProto()
        variables = proto.variables
        constraints = proto.constraints
        for number, upper in enumerate(model.upper.tolist()):
            if number % ROWS_BETWEEN_CHECKS == 0 and tracker.interrupted:
                return None
            variables.add().domain.extend((0, upper))
        starts = model.starts.tolist()
        columns = model.column.tolist()
        coefficients = model.coefficient.tolist()
        for row, most in enumerate(model.most.tolist()):
            if row % ROWS_BETWEEN_CHECKS == 0 and tracker.interrupted:
                return None
            linear = constraints.add().linear
            linear.vars.extend(columns[starts[row] : starts[row + 1]])
            linear.coeffs.extend(coefficients[starts[row] : starts[row + 1]])
            linear.domain.extend((_LOWEST, most))
        costly = np.flatnonzero(model.cost)
        proto.objective.vars.extend(costly.tolist())
        proto.objective.coeffs.extend(model.cost[costly].tolist())
        proto.objective.domain.extend((0, math.floor(min(self.request.limit / model.cost_step, LARGEST_COST))))
        return proto

    def _parameters(self) -> sat.SatParameters:
        request = self.request
        parameters = sat.SatParameters()
        parameters.num_workers = request.tracker.options.threads
        parameters.random_seed = request.tracker.options.seed % 2**30
        parameters.max_time_in_seconds = request.tracker.deadline.seconds_left
        parameters.absolute_gap_limit = request.tolerance / self.model.cost_step
        parameters.catch_sigint_signal = False
        parameters.linearization_level = 2
        parameters.cp_model_presolve = request.model.is_plain()
        if request.effort is not None:
            parameters.max_deterministic_time = request.effort / NODES_PER_WORK_UNIT
        return parameters

    def _on_solution(self, response: sat.CpSolverResponse) -> None:
        if self.thread.relay(self.request.listener.take_solution, self._values(response)):
            self.solver.stop_search()

    def _on_bound(self, bound: float) -> None:
        if self.thread.relay(self.request.listener.take_bound, bound * self.model.cost_step):
            self.solver.stop_search()

    def _values(self, response: sat.CpSolverResponse) -> Floats:
        return np.array(list(response.solution), np.float64) * self.model.step
