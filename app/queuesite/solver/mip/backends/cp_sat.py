"""CP-SAT, on the all-integer relaxation of a model."""

import math
import weakref
from collections.abc import Callable

import numpy as np
from ortools.sat.python import cp_model_helper as sat

from queuesite.solver.mip.backends.integers import LARGEST_COST, to_integers
from queuesite.solver.mip.backends.interface import BackendError, Reply, Request
from queuesite.solver.mip.backends.supervisor import SolverThread

_LOWEST = -(2**63)

NODES_PER_WORK_UNIT = 2000
"""CP-SAT counts work in units near a second, in which SCIP takes about this many nodes of a small model."""

ROWS_BETWEEN_CHECKS = 4096
"""Copying this many rows or columns takes a few hundredths of a second."""


def solve(request: Request) -> Reply:
    """Solve on as many threads as the options give."""
    return _CpSatRun(request).run()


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
        self.thread = SolverThread[Reply](request.tracker, self.solver.stop_search)

    def run(self) -> Reply:
        return self.thread.run(self._solve) or Reply(-math.inf)

    def _solve(self) -> Reply:
        self.model = to_integers(self.request.model, self.request.tolerance)
        proto = self._proto()
        if proto is None:
            return Reply(-math.inf)
        on_solution = _OnSolution(lambda response: self.thread.relay(lambda: self._take_solution(response)))
        self.solver.set_parameters(self._parameters())
        self.solver.add_solution_callback(on_solution)
        # Native code keeps this callback where no garbage collector looks, so it must not hold the solve alive.
        solve = weakref.proxy(self)
        self.solver.add_best_bound_callback(lambda bound: solve.thread.relay(lambda: solve._take_bound(bound)))
        response = self.solver.solve(proto)  # type: ignore[no-untyped-call]
        effort = int(response.deterministic_time * NODES_PER_WORK_UNIT)
        if response.status == sat.CpSolverStatus.MODEL_INVALID:
            raise BackendError(f"CP-SAT failed: {response.solution_info}")
        if response.status == sat.CpSolverStatus.INFEASIBLE:
            return Reply(math.inf, None, effort)
        values = np.array(list(response.solution)) * self.model.step if len(response.solution) else None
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

    def _take_solution(self, response: sat.CpSolverResponse) -> None:
        self.request.listener.take_solution(np.array(list(response.solution)) * self.model.step)
        self._stop_if_satisfied()

    def _take_bound(self, bound: float) -> None:
        self.request.listener.take_bound(bound * self.model.cost_step)
        self._stop_if_satisfied()

    def _stop_if_satisfied(self) -> None:
        if self.request.listener.satisfied:
            self.solver.stop_search()
