"""Cuts under `split`, where the master only proposes staffings: outer approximation as Duran and Grossmann have it.

Given its staffings, each period is a convex transportation problem. That gives the plan and the tangents, so neither
depends on the back end's tolerances. Its bound gives an integer L-shaped cut, which makes the method finite.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Ints
from queuesite.solver.mip.cuts import CutPool, no_good
from queuesite.solver.mip.formulations.benders import BendersCut, BendersMaster, lagrangian_cut
from queuesite.solver.mip.formulations.curves import CurvePoint
from queuesite.solver.mip.formulations.master import Master, MasterSolution
from queuesite.solver.mip.linear import ABSENT, Rows, make_rows
from queuesite.solver.mip.reduction import Reduction
from queuesite.solver.mip.transportation import TransportationProblem
from queuesite.solver.model.plan import CLOSED, UNSERVED, Plan, Shares
from queuesite.solver.model.structure import Structure

SPLIT_CUT_NEEDS = Structure.DIVISIBLE_DEMAND | Structure.FREE_ASSIGNMENT | Structure.INDEPENDENT_PERIODS
SPLIT_CUT_NEEDS |= Structure.CONVEX_COST | Structure.INDEPENDENT_SITES | Structure.MONOTONE_COST


class _Shift(NamedTuple):
    """One period, with each site's staffing or -1."""

    period: int
    staffing: tuple[int, ...]


class SplitCuts(CutPool):
    def __init__(self, reduction: Reduction, is_interrupted: Callable[[], bool]) -> None:
        super().__init__()
        self._reduction = reduction
        self._is_interrupted = is_interrupted
        self._subproblems: dict[_Shift, TransportationProblem] = {}
        self._bounds: dict[_Shift, float] = {}
        """For each shift that has a cut, a lower bound on the cost of its flows beyond the unavoidable."""
        self._benders_cuts: dict[_Shift, BendersCut] = {}

    def __len__(self) -> int:
        return super().__len__() + len(self._bounds)

    def plan(self, solution: MasterSolution, tolerance: float) -> Plan | None:
        assignment = np.full(self._reduction.form.demand.shape, UNSERVED, np.int32)
        parts = []
        for shift in _shifts(solution):
            shares = self._solved(shift, tolerance).shares
            if shares is None:
                return None
            sites = _open_sites(shift)
            is_served = shares[:, :-1].any(axis=1)
            if len(sites):
                assignment[shift.period, is_served] = sites[shares[is_served, :-1].argmax(axis=1)]
            customer, place = np.nonzero((shares[:, :-1] > 0) & (np.count_nonzero(shares, axis=1) > 1)[:, None])
            parts.append((np.full(len(place), shift.period), customer, sites[place], shares[customer, place]))
        return Plan(solution.plan.levels, assignment, shares=Shares(*map(np.concatenate, zip(*parts, strict=True))))

    def add_valid_cuts(self, master: Master, solution: MasterSolution, tolerance: float) -> None:
        """Every shift that was met on the way gets its cuts too, since its subproblem is solved already."""
        super().add_valid_cuts(master, solution, tolerance)
        for shift in _shifts(solution):
            self._solved(shift, tolerance)
        for shift, subproblem in self._subproblems.items():
            if self._bounds.get(shift) == subproblem.bound:
                continue
            self._bounds[shift] = subproblem.bound
            if isinstance(master, BendersMaster):
                if subproblem.bound < math.inf:
                    self._benders_cuts[shift] = lagrangian_cut(self._reduction, shift.period, subproblem.multipliers)
                continue
            for site, load in zip(_open_sites(shift).tolist(), subproblem.priced_loads.tolist(), strict=True):
                if master.queued[shift.period, site] and load > 0:
                    self._points[CurvePoint(shift.period, site, shift.staffing[site], load)] = None

    def _exclude(self, master: Master, solution: MasterSolution) -> None:
        """Also lower `floor`: a plan with these staffings may be slightly cheaper than the one that was offered."""
        super()._exclude(master, solution)
        period, site = np.nonzero(solution.staffing != CLOSED)
        staff = master.form.staff_cost[period, site, solution.staffing[period, site]].sum()
        levels = solution.plan.levels
        fixed = self._reduction.level_cost[levels != CLOSED, levels[levels != CLOSED]].sum()
        flows = sum(self._bounds[shift] for shift in _shifts(solution))
        self.floor = min(self.floor, self._reduction.base_cost + float(fixed + staff + flows))

    def _load_rows(self, master: Master) -> Iterator[Rows]:
        for shift, bound in self._bounds.items():
            yield self._capacity_cut(master, shift) if bound == math.inf else _l_shaped_cut(master, shift, bound)
            if isinstance(master, BendersMaster):
                if bound == math.inf:
                    yield master.feasibility_cut(shift.period, self._subproblems[shift].confined)
                else:
                    yield master.optimality_cut(self._benders_cuts[shift])
        for solution in self._excluded:
            is_chosen = np.arange(master.runs.shape[2]) == solution.staffing[:, :, None]
            yield no_good(master, solution, master.runs[is_chosen])

    def _capacity_cut(self, master: Master, shift: _Shift) -> Rows:
        """The demand did not fit, so some site must open or get a larger cap."""
        max_load = master.form.max_load[shift.period]
        staffing = np.array(shift.staffing)
        chosen = np.where(staffing == CLOSED, -1, max_load[np.arange(len(staffing)), staffing])
        return make_rows(1, (0, master.runs[shift.period][max_load > chosen[:, None]], -1), upper=-1)

    def _solved(self, shift: _Shift, tolerance: float) -> TransportationProblem:
        form = self._reduction.form
        period = shift.period
        if shift not in self._subproblems:
            sites = _open_sites(shift)
            costs = np.column_stack([form.access_cost[period][:, sites], form.unserved_cost[period]])
            self._subproblems[shift] = TransportationProblem(
                costs=costs - self._reduction.cheapest[period, :, None],
                demand=form.demand[period],
                curves=form.curves(np.full(len(sites), period), sites, np.array(shift.staffing)[sites]),
            )
        self._subproblems[shift].solve(tolerance / (8 * form.shape[0]), self._is_interrupted)
        return self._subproblems[shift]


def _l_shaped_cut(master: Master, shift: _Shift, bound: float) -> Rows:
    """The flows cost at least the bound, unless a site opens or changes its staffing. Closing one saves nothing."""
    flow_cost = master.flow_cost[shift.period]
    if bound > master.room:
        height = 1.0
        flow_cost = ABSENT
    else:
        height = 0.0 if flow_cost == ABSENT else min(bound / master.unit, master.model.upper[flow_cost])
    is_other = np.arange(master.runs.shape[2]) != np.array(shift.staffing)[:, None]
    return make_rows(1, (0, master.runs[shift.period][is_other], -height), (0, flow_cost, -1), upper=-height)


def _shifts(solution: MasterSolution) -> list[_Shift]:
    return [_Shift(period, tuple(staffing)) for period, staffing in enumerate(solution.staffing.tolist())]


def _open_sites(shift: _Shift) -> Ints:
    return np.flatnonzero(np.array(shift.staffing) != CLOSED).astype(np.int32)
