"""The cuts gathered so far, kept apart from any one model so that each round can be scaled afresh.

Tangents do nearly all the work. The other cuts make the method finite whatever the back end's tolerances:
covers remove overloads, exact cuts close what rounding leaves of a tangent, and as a last resort a no-good cut excludes
a plan whose true cost is known.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Flags
from queuesite.solver.mip.formulations.assignment import AssignmentMaster
from queuesite.solver.mip.formulations.curves import CurvePoint, as_arrays
from queuesite.solver.mip.formulations.master import Master, MasterSolution
from queuesite.solver.mip.formulations.numerics import STEEPEST_UTILIZATION
from queuesite.solver.mip.linear import ABSENT, Indices, Rows, make_rows, stack
from queuesite.solver.model.costing import cost_plan
from queuesite.solver.model.plan import CLOSED, Plan
from queuesite.solver.model.structure import Structure

WHOLE_CUT_NEEDS = Structure.WHOLE_CUSTOMERS | Structure.CONVEX_COST
"""A rule that the master lacks is still kept: the costing refuses the plan, and a no-good cut excludes it."""


class CutPool(ABC):
    """The cuts that both kinds of pool have. Dictionaries serve as sets that keep their order."""

    def __init__(self) -> None:
        self.floor = math.inf
        """No plan that the cuts exclude costs less, unless it was offered."""
        self._points: dict[CurvePoint, None] = {}
        self._overspent: dict[tuple[int, ...], None] = {}
        """The levels of plans that pass the budget."""
        self._excluded: list[MasterSolution] = []

    def __len__(self) -> int:
        return len(self._points) + len(self._overspent) + len(self._excluded)

    def plan(self, solution: MasterSolution, tolerance: float) -> Plan | None:
        """The plan that the solution stands for, if it has one. It may still break a rule."""
        return solution.plan

    def separate(self, master: Master, solution: MasterSolution, tolerance: float) -> None:
        """Add cuts against the rules that the solution breaks, and under its true cost. There is always one."""
        before = len(self)
        self.add_valid_cuts(master, solution, tolerance)
        if len(self) == before:
            self._exclude(master, solution)

    def add_valid_cuts(self, master: Master, solution: MasterSolution, tolerance: float) -> None:
        """Add only those cuts that exclude no legal plan. Here that is the budget's; subclasses add those on loads."""
        levels = solution.plan.levels
        if math.fsum(master.form.spend[levels != CLOSED, levels[levels != CLOSED]]) > master.form.max_spend:
            self._overspent[tuple(levels.tolist())] = None

    def rows(self, master: Master) -> Rows:
        blocks = list(self._load_rows(master))
        points = [point for point in self._points if master.queued[point.period, point.site]]
        if points and isinstance(master, AssignmentMaster):
            blocks.append(master.tangents(as_arrays(points)))
        for levels in map(np.array, self._overspent):
            opens = master.opens[levels != CLOSED, levels[levels != CLOSED]]
            blocks.append(make_rows(1, (0, opens, 1), upper=len(opens) - 1))
        return stack(blocks)

    @abstractmethod
    def _load_rows(self, master: Master) -> Iterator[Rows]: ...

    def _exclude(self, master: Master, solution: MasterSolution) -> None:
        self._excluded.append(solution)


def no_good(master: Master, solution: MasterSolution, others: Indices) -> Rows:
    """A row that forbids the solution's levels together with all these other columns."""
    is_chosen = np.arange(master.opens.shape[1]) == solution.plan.levels[:, None]
    others = np.setdiff1d(others, np.append(master.opens, ABSENT))
    opens = 0, master.opens, np.where(is_chosen, 1, -1)
    return make_rows(1, (0, others, 1), opens, upper=len(others) + is_chosen.sum() - 1)


class _Group(NamedTuple):
    """A point, and the pairs whose demands bring the site to that load."""

    point: CurvePoint
    pairs: tuple[int, ...]


class WholeCustomerCuts(CutPool):
    """Tangents, covers, steps and no-good cuts on the pairs that a solution takes."""

    def __init__(self) -> None:
        super().__init__()
        self._groups: dict[_Group, None] = {}

    def __len__(self) -> int:
        return super().__len__() + len(self._groups)

    def add_valid_cuts(self, master: Master, solution: MasterSolution, tolerance: float) -> None:
        super().add_valid_cuts(master, solution, tolerance)
        form = master.form
        loads = cost_plan(form, solution.plan).loads
        is_taken = master.reduction.taken_by(solution.plan)
        for period, site in np.argwhere((solution.staffing != CLOSED) & (loads > 0)).tolist():
            point = CurvePoint(period, site, int(solution.staffing[period, site]), float(loads[period, site]))
            needs_exact_cut = point.load > form.max_load[point[:3]]
            if master.queued[period, site]:
                is_steep = point.load > STEEPEST_UTILIZATION * form.queues.capacity[site, point.staffing]
                needs_exact_cut |= is_steep or point in self._points
                self._points[point] = None
            if needs_exact_cut:
                pairs = master.reduction.terms.at(period, site).pair
                self._groups[_Group(point, tuple(pairs[is_taken[pairs]].tolist()))] = None

    def _load_rows(self, master: Master) -> Iterator[Rows]:
        assert isinstance(master, AssignmentMaster)
        for group in self._groups:
            place = group.point[:2]
            max_load = np.minimum(
                master.curves.max_load[place] * master.reduction.widening, master.form.max_load[place]
            )
            is_too_small = group.point.load > max_load
            if is_too_small[group.point.staffing]:
                yield _cover(master, group, is_too_small)
            elif master.queued[place]:
                yield _direct_tangent(master, group.point)
                yield _step(master, group)
        # The plan was costed at its best staffing, so it can be excluded at every staffing.
        for solution in self._excluded:
            yield no_good(master, solution, master.takes[master.reduction.taken_by(solution.plan)])


def _cover(master: AssignmentMaster, group: _Group, is_too_small: Flags) -> Rows:
    """An extended cover: where the group does not fit, fewer than that many fit from it and all larger customers."""
    terms = master.reduction.terms.at(*group.point[:2])
    is_member = np.isin(terms.pair, group.pairs)
    rivals = terms.pair[is_member | (terms.demand >= terms.demand.max(where=is_member, initial=0))]
    runs = master.runs[group.point[:2]][is_too_small]
    return make_rows(1, (0, master.takes[rivals], 1), (0, runs, len(rivals) - len(group.pairs) + 1), upper=len(rivals))


def _direct_tangent(master: AssignmentMaster, point: CurvePoint) -> Rows:
    """The tangent written on the pairs themselves, where no rounded load or utilization blunts it."""
    points = as_arrays([point])
    slope = master.curves.slopes(points)
    terms = master.reduction.terms.at(*point[:2])
    return make_rows(
        1,
        (0, master.takes[terms.pair], slope * terms.demand),
        (0, master.runs[point[:2]], master.curves.intercepts(points.period, points.site, slope)),
        (0, master.delay[point[:2]], -1),
    )


def _step(master: AssignmentMaster, group: _Group) -> Rows:
    """Whenever the whole group is at this staffing, the delay costs at least what it costs with them alone."""
    delay = master.delay[group.point[:2]]
    height = min(float(master.curves.cost(as_arrays([group.point]))[0]), master.model.upper[delay])
    columns = np.append(master.takes[list(group.pairs)], master.runs[group.point[:3]])
    return make_rows(1, (0, columns, height), (0, delay, -1), upper=height * len(group.pairs))
