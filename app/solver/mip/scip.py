"""SCIP, through MathOpt's protocol buffers."""

import ctypes
import math
from contextlib import suppress
from functools import cache

import numpy as np
from ortools.math_opt import callback_pb2, model_parameters_pb2, model_pb2, parameters_pb2, result_pb2
from ortools.math_opt.core.python import solver
from ortools.math_opt.solvers.gscip.gscip_pb2 import GScipParameters
from ortools.math_opt.sparse_containers_pb2 import SparseDoubleVectorProto
from ortools.util.python.solve_interrupter import SolveInterrupter
from pybind11_abseil.status import StatusNotOk

from app.solver.arrays import Floats
from app.solver.mip.backend import BackendError, Reply, Request, Supervisor
from app.solver.mip.linear import Rows, stack

COST_SCALE = 64.0
"""SCIP compares costs to within fixed amounts, so larger costs make its bounds more exact."""

FEASIBILITY_TOLERANCE = 1e-7
"""The tightest that the linear solver can still tighten further when it meets trouble."""

LARGEST_COEFFICIENT = 2.0**14
"""Larger rows are scaled down, or rounding error alone would break the feasibility tolerance."""

NEGLIGIBLE = 1e-8
"""A term this much smaller than its row's largest is taken out safely here, before SCIP takes it for zero."""

SETTINGS = {
    "separating/aggregation/freq": -1,
    "separating/maxroundsroot": 5,
    "separating/maxrounds": 0,
    "presolving/maxrestarts": 0,
}

LONGEST_SECONDS = 1e8
"""A time limit that the protocol buffer can hold."""


def solve_with_scip(request: Request) -> Reply:
    """Solve on one thread: SCIP's concurrent mode allows no callbacks."""
    _silence_errors()
    return _Solve(request).run()


class _Solve:
    def __init__(self, request: Request) -> None:
        self.request = request
        model = request.model
        # Tolerances are absolute, so a column with a short range is stretched to [0, 1].
        self.unit = np.where(model.binary | (model.upper == 0), 1.0, np.minimum(model.upper, 1.0))
        self.upper = model.upper / self.unit
        self.interrupter = SolveInterrupter()
        self.supervisor = Supervisor[result_pb2.SolveResultProto](request.tracker, self.interrupter.interrupt)

    def run(self) -> Reply:
        result = self.supervisor.run(self._solve)
        if result is None:
            return Reply(-math.inf, None, 0)
        ending = result.termination
        values = self._values(result.solutions[0].primal_solution.variable_values) if result.solutions else None
        nodes = result.solve_stats.node_count
        if ending.reason == result_pb2.TERMINATION_REASON_INFEASIBLE or ending.limit == result_pb2.LIMIT_CUTOFF:
            return Reply(math.inf, None, nodes)
        if ending.reason != result_pb2.TERMINATION_REASON_OPTIMAL and ending.limit == result_pb2.LIMIT_UNSPECIFIED:
            raise BackendError(f"SCIP failed: {ending.detail}")
        return Reply(ending.objective_bounds.dual_bound / COST_SCALE, values, nodes)

    def _solve(self) -> result_pb2.SolveResultProto:
        events = callback_pb2.CallbackRegistrationProto(
            request_registration=[callback_pb2.CALLBACK_EVENT_MIP_SOLUTION, callback_pb2.CALLBACK_EVENT_MIP_NODE],
            add_lazy_constraints=self.request.lazy,
        )
        events.mip_solution_filter.skip_zero_values = True
        events.mip_node_filter.filter_by_ids = True
        try:
            result: result_pb2.SolveResultProto = solver.solve(
                self._model(),
                parameters_pb2.SOLVER_TYPE_GSCIP,
                parameters_pb2.SolverInitializerProto(),
                self._parameters(),
                model_parameters_pb2.ModelSolveParametersProto(),
                None,
                events,
                self._on_event,
                self.interrupter.pybind_interrupter,
            )
        except StatusNotOk as error:
            raise BackendError(f"SCIP failed: {error}") from None
        return result

    def _model(self) -> model_pb2.ModelProto:
        model, proto = self.request.model, model_pb2.ModelProto()
        proto.variables.ids.extend(range(len(model.cost)))
        proto.variables.lower_bounds.extend([0.0] * len(model.cost))
        proto.variables.upper_bounds.extend(self.upper.tolist())
        proto.variables.integers.extend(model.binary.tolist())
        costly = np.flatnonzero(model.cost)
        proto.objective.linear_coefficients.ids.extend(costly.tolist())
        proto.objective.linear_coefficients.values.extend((model.cost * self.unit * COST_SCALE)[costly].tolist())
        rows = self._conditioned(stack(model.blocks))
        proto.linear_constraints.ids.extend(range(len(rows)))
        proto.linear_constraints.lower_bounds.extend(rows.lower.tolist())
        proto.linear_constraints.upper_bounds.extend(rows.upper.tolist())
        proto.linear_constraint_matrix.row_ids.extend(rows.row.tolist())
        proto.linear_constraint_matrix.column_ids.extend(rows.column.tolist())
        proto.linear_constraint_matrix.coefficients.extend(rows.coefficient.tolist())
        return proto

    def _conditioned(self, rows: Rows) -> Rows:
        """A relaxation of the rows whose numbers suit SCIP's tolerances."""
        coefficient = np.where(self.upper[rows.column] > 0, rows.coefficient * self.unit[rows.column], 0)
        largest = rows.maxima(np.abs(coefficient))
        largest[largest == 0] = 1
        scale = np.exp2(np.round(np.log2(np.clip(largest, 1, LARGEST_COEFFICIENT) / largest)))
        coefficient *= scale[rows.row]
        kept = np.abs(coefficient) >= NEGLIGIBLE * (largest * scale)[rows.row]
        lost = np.where(kept, 0, coefficient * self.upper[rows.column])
        lower = rows.lower * scale - rows.sums(np.maximum(lost, 0))
        upper = rows.upper * scale - rows.sums(np.minimum(lost, 0))
        return Rows(rows.row[kept], rows.column[kept], coefficient[kept], lower, upper)

    def _parameters(self) -> parameters_pb2.SolveParametersProto:
        request = self.request
        parameters = parameters_pb2.SolveParametersProto(
            random_seed=request.tracker.options.seed % 2**30,
            relative_gap_tolerance=0.0,
            absolute_gap_tolerance=request.tolerance * COST_SCALE,
        )
        parameters.time_limit.FromNanoseconds(int(min(request.tracker.seconds_left, LONGEST_SECONDS) * 1e9))
        if request.limit < math.inf:
            parameters.cutoff_limit = request.limit * COST_SCALE
        if request.effort is not None:
            parameters.node_limit = request.effort
        scip = parameters.gscip
        scip.silence_output = True
        scip.heuristics = GScipParameters.FAST
        for name, value in SETTINGS.items():
            scip.int_params[name] = value
        scip.real_params["branching/relpscost/maxreliable"] = 1.0
        scip.bool_params["misc/catchctrlc"] = False
        scip.real_params["numerics/feastol"] = FEASIBILITY_TOLERANCE
        return parameters

    def _on_event(self, event: callback_pb2.CallbackDataProto) -> callback_pb2.CallbackResultProto:
        answer = callback_pb2.CallbackResultProto()
        self.supervisor.relay(lambda: self._answer(event, answer))
        return answer

    def _answer(self, event: callback_pb2.CallbackDataProto, answer: callback_pb2.CallbackResultProto) -> None:
        listener = self.request.listener
        if event.event == callback_pb2.CALLBACK_EVENT_MIP_SOLUTION:
            rows = listener.take_solution(self._values(event.primal_solution_vector))
            if rows is not None:
                self._add_lazily(self._conditioned(rows), answer)
        elif event.mip_stats.HasField("dual_bound"):
            listener.take_bound(event.mip_stats.dual_bound / COST_SCALE)
        answer.terminate = listener.satisfied

    @staticmethod
    def _add_lazily(rows: Rows, answer: callback_pb2.CallbackResultProto) -> None:
        starts = rows.starts
        for row in range(len(rows)):
            cut = answer.cuts.add(lower_bound=rows.lower[row], upper_bound=rows.upper[row], is_lazy=True)
            cut.linear_expression.ids.extend(rows.column[starts[row] : starts[row + 1]].tolist())
            cut.linear_expression.values.extend(rows.coefficient[starts[row] : starts[row + 1]].tolist())

    def _values(self, vector: SparseDoubleVectorProto) -> Floats:
        values = np.zeros(len(self.unit))
        values[list(vector.ids)] = list(vector.values)
        return values * self.unit


@cache
def _silence_errors() -> None:
    """SCIP prints harmless errors whenever it can be interrupted, and no parameter stops that. Real ones are raised."""
    with suppress(OSError, AttributeError):
        ctypes.CDLL(solver.__file__).SCIPmessageSetErrorPrinting(None, None)
