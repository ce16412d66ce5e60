"""SCIP, through MathOpt's protocol buffers."""

import ctypes
import math
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from ortools.math_opt import callback_pb2, model_parameters_pb2, model_pb2, parameters_pb2, result_pb2
from ortools.math_opt.core.python import solver
from ortools.math_opt.solvers.gscip.gscip_pb2 import GScipParameters
from ortools.math_opt.sparse_containers_pb2 import SparseDoubleVectorProto
from ortools.util.python.solve_interrupter import SolveInterrupter
from pybind11_abseil.status import StatusNotOk

from queuesite.solver.arrays import Floats
from queuesite.solver.divisors import fractional_grain
from queuesite.solver.mip.backends import NO_ANSWER, BackendError, Reply, Request
from queuesite.solver.mip.backends.supervisor import SolverThread
from queuesite.solver.mip.linear import Rows, stack

COST_SCALE = 64.0
"""SCIP compares costs to within fixed amounts, so larger costs make its bounds more exact."""
MOST_COST_GRAINS = 1e5
"""Costs of up to so many times their common divisor are given as whole numbers, so SCIP can round bounds up."""
FEASIBILITY_TOLERANCE = 1e-7
"""The tightest that the linear solver can still tighten further when it meets trouble."""
LARGEST_COEFFICIENT = 2.0**14
"""Larger rows are scaled down, or rounding error alone would break the feasibility tolerance."""
NEGLIGIBLE = 1e-8
"""A term this much smaller than its row's largest is taken out safely here, before SCIP takes it for zero."""
SETTINGS = {
    "separating/aggregation/freq": -1,
    "separating/maxroundsroot": 15,
    "separating/maxrounds": 0,
    "presolving/maxrestarts": 0,
}
"""Aggregating tangents can take SCIP many seconds on six customers. Branching soon is faster than cutting long."""
COVERING_SETTINGS = {"separating/maxroundsroot": 0, "branching/pscost/priority": 100_000}
"""With steepest-edge pricing and no presolve, these make covering three times as fast."""
PIVOTS_PER_LINE = 100
"""A relaxation that takes more for each row and column is cycling. It would notice no stop but the time limit."""
VALUES_BETWEEN_PAUSES = 200_000
"""Copying this many numbers holds Python's lock, and so keeps the caller from stopping, for about 0.02 s."""
LONGEST_SECONDS = 1e8
"""A time limit that the protocol buffer can hold."""


def solve(request: Request) -> Reply:
    """Solve on one thread: SCIP's concurrent mode allows no callbacks."""
    _silence_errors()
    run = _ScipRun(request)
    return run.thread.run(run.solve)


class _ScipRun:
    def __init__(self, request: Request) -> None:
        self.request = request
        model = request.model
        # Tolerances are absolute, so a column with a short range is stretched to [0, 1].
        self.unit = np.where(model.integer | (model.upper == 0), 1.0, np.minimum(model.upper, 1.0))
        self.upper = model.upper / self.unit
        grain = fractional_grain(model.cost) if model.integer[model.cost > 0].all() else 0.0
        self.is_whole = 0 < model.cost.max(initial=0) <= MOST_COST_GRAINS * grain
        self.cost_scale = 1 / grain if self.is_whole else COST_SCALE
        self.interrupter = SolveInterrupter()
        self.thread = SolverThread(request, self.interrupter.interrupt)

    def solve(self) -> Reply:
        if (model := self._model()) is None:
            return NO_ANSWER
        events = callback_pb2.CallbackRegistrationProto(
            request_registration=[callback_pb2.CALLBACK_EVENT_MIP_SOLUTION, callback_pb2.CALLBACK_EVENT_MIP_NODE],
        )
        events.mip_solution_filter.skip_zero_values = True
        events.mip_node_filter.filter_by_ids = True
        try:
            result = solver.solve(
                model,
                parameters_pb2.SOLVER_TYPE_GSCIP,
                parameters_pb2.SolverInitializerProto(),
                self._parameters(len(model.variables.ids) + len(model.linear_constraints.ids)),
                self._priorities(),
                None,
                events,
                lambda event: callback_pb2.CallbackResultProto(terminate=self.thread.relay(self._report, event)),
                self.interrupter.pybind_interrupter,
            )
        except StatusNotOk as error:
            raise BackendError(f"SCIP failed: {error}") from None
        return self._reply(result)

    def _reply(self, result: result_pb2.SolveResultProto) -> Reply:
        ending = result.termination
        values = self._values(result.solutions[0].primal_solution.variable_values) if result.solutions else None
        nodes = result.solve_stats.node_count
        if ending.reason == result_pb2.TERMINATION_REASON_INFEASIBLE or ending.limit == result_pb2.LIMIT_CUTOFF:
            return Reply(math.inf, None, nodes)
        if ending.reason != result_pb2.TERMINATION_REASON_OPTIMAL and ending.limit == result_pb2.LIMIT_UNSPECIFIED:
            raise BackendError(f"SCIP failed: {ending.detail}")
        return Reply(self._bound(ending.objective_bounds.dual_bound), values, nodes)

    def _model(self) -> model_pb2.ModelProto | None:
        """None if the solve was interrupted meanwhile."""
        model = self.request.model
        proto = model_pb2.ModelProto()
        costly = np.flatnonzero(model.cost)
        costs = (model.cost * self.unit * self.cost_scale)[costly]
        rows = self._conditioned(stack(model.blocks))
        fields: list[tuple[Any, NDArray[Any]]] = [
            (proto.variables.ids, np.arange(len(model.cost))),
            (proto.variables.lower_bounds, np.zeros(len(model.cost))),
            (proto.variables.upper_bounds, self.upper),
            (proto.variables.integers, model.integer),
            (proto.objective.linear_coefficients.ids, costly),
            (proto.objective.linear_coefficients.values, np.round(costs) if self.is_whole else costs),
            (proto.linear_constraints.ids, np.arange(len(rows))),
            (proto.linear_constraints.lower_bounds, rows.lower),
            (proto.linear_constraints.upper_bounds, rows.upper),
            (proto.linear_constraint_matrix.row_ids, rows.row),
            (proto.linear_constraint_matrix.column_ids, rows.column),
            (proto.linear_constraint_matrix.coefficients, rows.coefficient),
        ]
        for field, values in fields:
            for start in range(0, len(values), VALUES_BETWEEN_PAUSES):
                if self.interrupter.interrupted:
                    return None
                field.extend(values[start : start + VALUES_BETWEEN_PAUSES].tolist())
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

    def _parameters(self, lines: int) -> parameters_pb2.SolveParametersProto:
        """For a model of so many rows and columns together."""
        request = self.request
        parameters = parameters_pb2.SolveParametersProto(
            random_seed=request.tracker.options.seed % 2**30,
            relative_gap_tolerance=0.0,
            absolute_gap_tolerance=request.tolerance * self.cost_scale,
        )
        seconds = min(request.tracker.deadline.seconds_left, LONGEST_SECONDS)
        parameters.time_limit.FromNanoseconds(int(seconds * 1e9))
        if request.limit < math.inf:
            parameters.cutoff_limit = request.limit * self.cost_scale
        if request.effort is not None:
            parameters.node_limit = request.effort
        scip = parameters.gscip
        scip.silence_output = True
        scip.heuristics = GScipParameters.FAST
        scip.int_params.update(SETTINGS)
        scip.long_params.update(dict.fromkeys(["lp/iterlim", "lp/rootiterlim"], PIVOTS_PER_LINE * lines))
        scip.real_params["branching/relpscost/maxreliable"] = 1.0  # Nodes are cheaper than strong branching.
        scip.bool_params["misc/catchctrlc"] = False
        scip.bool_params["misc/scaleobj"] = False  # It rounds costs by up to 1e-9 to make them whole.
        if request.model.is_covering:
            scip.int_params.update(COVERING_SETTINGS)
            scip.char_params["lp/pricing"] = "s"
            scip.heuristics = GScipParameters.OFF if request.limit < math.inf else GScipParameters.FAST
        is_plain = request.model.is_plain()
        if request.model.is_covering or not is_plain:
            scip.presolve = GScipParameters.OFF  # With only parts of it off, SCIP errs more often.
        scip.bool_params["conflict/enable"] = is_plain  # With Gomory cuts on other models, it can cut off the optimum.
        scip.real_params["numerics/feastol"] = FEASIBILITY_TOLERANCE
        return parameters

    def _priorities(self) -> model_parameters_pb2.ModelSolveParametersProto:
        parameters = model_parameters_pb2.ModelSolveParametersProto()
        first = self.request.model.branch_first
        parameters.branching_priorities.ids.extend(first.tolist())
        parameters.branching_priorities.values.extend([1] * len(first))
        return parameters

    def _report(self, event: callback_pb2.CallbackDataProto) -> None:
        listener = self.request.listener
        if event.event == callback_pb2.CALLBACK_EVENT_MIP_SOLUTION:
            listener.take_solution(self._values(event.primal_solution_vector))
        elif event.mip_stats.HasField("dual_bound"):
            listener.take_bound(self._bound(event.mip_stats.dual_bound))

    def _bound(self, dual_bound: float) -> float:
        """The bound in the model's unit. With whole costs it is rounded up, after allowing 0.01 for SCIP's error."""
        return float(np.ceil(dual_bound - 0.01) if self.is_whole else dual_bound) / self.cost_scale

    def _values(self, vector: SparseDoubleVectorProto) -> Floats:
        values = np.zeros(len(self.unit))
        values[list(vector.ids)] = list(vector.values)
        return np.where(self.request.model.integer, np.round(values), values * self.unit)


@cache
def _silence_errors() -> None:
    """SCIP prints harmless errors whenever it can be interrupted, and no parameter stops that. Real ones are raised."""
    with suppress(OSError, AttributeError):
        ctypes.CDLL(solver.__file__).SCIPmessageSetErrorPrinting(None, None)
