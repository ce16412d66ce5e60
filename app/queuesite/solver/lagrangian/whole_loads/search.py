"""Share a block's work between its branch and bound and the dynamic program, by which of them has the better bound."""

import math
from typing import NamedTuple

from queuesite.solver.lagrangian.assignment.branch_and_bound import AssignmentSearch
from queuesite.solver.lagrangian.assignment.node import AssignmentNode
from queuesite.solver.lagrangian.assignment.subproblem import Subproblem
from queuesite.solver.lagrangian.kernels.model import Model
from queuesite.solver.lagrangian.whole_loads.dynamic_program import DynamicProgram
from queuesite.solver.lagrangian.whole_loads.relaxation import best_prices, priced, whole_loads
from queuesite.solver.lagrangian.work import CALL, WorkCounter
from queuesite.solver.model.structure import Structure
from queuesite.solver.statistics import Recorder

WHOLE_LOAD_NEEDS = Structure.WHOLE_CUSTOMERS | Structure.FREE_ASSIGNMENT

GAP_SHARE = 0.99
"""The program closes this share of the gap, since branch and bound costs its assignment anew, with other rounding."""


class WholeLoadParameters(NamedTuple):
    most_queues: int = 10
    most_pairs: int = 3000
    most_grains: int = 5000
    """Past any of these, the dynamic program is not tried. The last counts the values that one load can take."""
    head_start: float = 4e6
    """Branch and bound settles most blocks within this much work."""
    first_width: int = 100
    width_growth: int = 4
    most_width: int = 30_000
    leading_effort: float = 10.0
    trailing_effort: float = 0.3
    """Its work for each unit of branch and bound's, while its bound is the better and while not."""

    def admit(self, model: Model) -> bool:
        """Whether a block is small enough for the dynamic program."""
        return len(model.base) <= self.most_queues and 0 < len(model.cost) <= self.most_pairs


class WholeLoadSearch(Subproblem):
    def __init__(
        self, search: AssignmentSearch, root: AssignmentNode, parameters: WholeLoadParameters, recorder: Recorder
    ) -> None:
        super().__init__(search.tolerance, search.lower)
        self._search = search
        self._root = root
        self._parameters = parameters
        self._recorder = recorder
        self._program: DynamicProgram | None = None
        self._width = parameters.first_width
        """Of the next beam; 0 once there will be none."""
        self._search_work = 0.0
        self._program_work = 0.0
        self._program_bound = -math.inf

    @property
    def is_started(self) -> bool:
        return self._search.is_started or self.is_exhausted

    def improvise(self, work: WorkCounter) -> None:
        self._search.improvise(work)
        self._take_bounds()

    def step(self, cutoff: float, work: WorkCounter) -> None:
        before = work.done
        self.steps += 1
        if self._is_programs_turn():
            with self._recorder.running("dynamic program"):
                self._run_program(cutoff, work)
            self._program_work += work.done - before
        else:
            self._search.step(cutoff, work)
            self._search_work += work.done - before
        self._take_bounds()

    def _is_programs_turn(self) -> bool:
        parameters = self._parameters
        is_leading = self._program_bound >= self._search.lower
        effort = parameters.leading_effort if is_leading else parameters.trailing_effort
        is_due = self._program_work <= effort * self._search_work
        return self._width > 0 and self._search_work >= parameters.head_start and is_due

    def _run_program(self, cutoff: float, work: WorkCounter) -> None:
        parameters = self._parameters
        search = self._search
        program = self._program = self._program or self._new_program(work)
        if program is None:
            self._width = 0
            return
        outcome = program.run(lambda cost: self._threshold_with(cost, cutoff), self._width, work)
        if outcome.pairs is not None:
            search.offer(self._root, outcome.pairs, work)
        self._program_bound = max(self._program_bound, outcome.bound)
        self._width *= parameters.width_growth
        if outcome.is_complete or self._width > parameters.most_width:
            self._width = 0  # If the costing has refused its assignment, branch and bound goes on alone.

    def _threshold_with(self, cost: float, cutoff: float) -> float:
        gap = GAP_SHARE * self.tolerance.gap
        return min(self.threshold(cutoff), cost * (1 - gap) - gap * self.tolerance.overhead)

    def _new_program(self, work: WorkCounter) -> DynamicProgram | None:
        model = self._root.model
        work.done += 5 * CALL
        loads = whole_loads(model, self._parameters.most_grains)
        prices = None if loads is None else best_prices(loads)
        if loads is None or prices is None:
            return None
        work.done += 100 * CALL + 2000 * len(model.cost)
        return DynamicProgram(loads, priced(loads, prices))

    def _take_bounds(self) -> None:
        search = self._search
        self.best = search.best
        self.upper = search.upper
        self.lower = max(search.lower, min(self._program_bound, self.upper))
        self.split_bound = search.split_bound
        self.is_exhausted = search.is_exhausted
