"""The constraint-generation loop: solve a master problem, cost its plan, add cuts, and solve again."""

import math
from abc import ABC, abstractmethod

import numpy as np

from app.solver.arrays import Floats
from app.solver.costing import cost_plan
from app.solver.mip.backend import BackendError, Reply, Request
from app.solver.mip.choices import SUM_ERROR, Choices
from app.solver.mip.cuts import Cuts
from app.solver.mip.linear import Rows
from app.solver.mip.master import Master
from app.solver.problem import Plan, Problem
from app.solver.queueing import mean_in_system
from app.solver.run import Backend
from app.solver.tracker import Tracker

BOUND_ERROR = 2e-11
"""A solver's bound is lowered by this share of the model's scale of money, to allow for its tolerances."""

RESCALE = 8.0
"""A master is built anew once a plan shrinks its room this many times, since its precision follows the room."""

ROUND_EFFORT = 10
"""Building and presolving a master counts as this many nodes."""


class Generation(ABC):
    """One run of the loop. A subclass gives the formulation, and keeps the plans and the bound."""

    lazy = False
    """Add cuts during the solve, where the back end can."""

    def __init__(self, tracker: Tracker, problem: Problem, effort: int | None = None) -> None:
        self.tracker = tracker
        self.choices = Choices(problem)
        self.cuts = Cuts()
        self.effort = effort

    @property
    @abstractmethod
    def ceiling(self) -> float:
        """Dearer plans do not matter. It is never above the cost of a plan that was offered."""

    @property
    @abstractmethod
    def tolerance(self) -> float:
        """The money by which the bound may stay below the best plan."""

    @property
    @abstractmethod
    def proved(self) -> bool: ...

    @abstractmethod
    def formulate(self) -> Master: ...

    @abstractmethod
    def offer(self, plan: Plan, cost: float) -> None:
        """Take a plan that keeps every rule."""

    @abstractmethod
    def raise_bound(self, bound: float) -> None:
        """Take a lower bound on every plan's cost."""

    @abstractmethod
    def end_round(self, cuts: int) -> None: ...

    def run(self) -> None:
        """Return when proved, interrupted or out of effort."""
        self.raise_bound(self.choices.base_cost * (1 - SUM_ERROR))
        while not self.proved and not self.tracker.interrupted and (self.effort is None or self.effort > 0):
            if self.ceiling <= self.choices.base_cost:
                self.raise_bound(self.ceiling)
                return
            before = len(self.cuts)
            effort = _Round(self).run()
            if self.effort is not None:
                self.effort -= effort + ROUND_EFFORT
            self.end_round(len(self.cuts) - before)


class _Round:
    """One master problem, and the listener to its solve."""

    def __init__(self, loop: Generation) -> None:
        self.loop = loop
        self.ceiling = loop.ceiling
        self.master = master = loop.formulate()
        master.model.blocks.append(loop.cuts.rows(master))
        self.error = BOUND_ERROR * master.span + SUM_ERROR * master.choices.base_cost
        self.limit = (master.room + 2 * self.error) / master.unit
        self.lazy_rows = False
        self.lazy_cuts = Cuts()

    def run(self) -> int:
        """Solve, add cuts, and return the effort spent."""
        loop, master = self.loop, self.master
        if loop.tracker.interrupted:
            return 0
        if not len(master.model.cost):
            return self._without_columns()
        try:
            reply = self._solve(loop.tracker.options.backend)
        except BackendError:
            reply = self._solve("cp_sat" if loop.tracker.options.backend == "scip" else "scip")
        loop.cuts.update(self.lazy_cuts)
        if reply.values is not None:
            plan, loads = self._look_at(reply.values)
        self.take_bound(reply.bound)
        if reply.values is not None and not loop.proved:
            new = loop.cuts.missing(master, plan, loads, master.queued)
            loop.cuts.update(new if len(new) else Cuts(excluded=[plan]))
        return reply.effort

    @property
    def satisfied(self) -> bool:
        room = self.loop.ceiling - self.master.choices.base_cost
        return self.loop.proved or room * RESCALE < self.master.room

    def take_bound(self, bound: float) -> None:
        # Plans that the model lacks cost more than its ceiling, or were excluded after being offered.
        self.loop.raise_bound(min(self.master.money(bound) - self.error, self.ceiling, self.loop.ceiling))

    def take_solution(self, values: Floats) -> Rows | None:
        plan, loads = self._look_at(values)
        if not self.lazy_rows:
            return None
        master = self.master
        sites = np.arange(len(plan.levels))
        busy = np.where(master.queued, loads / master.capacity[sites, plan.levels], 0)
        true = master.price[:, None] * mean_in_system(busy, master.problem.cv[sites, plan.levels])
        short = true - values[master.delay] > self._tolerance / (2 * master.queued.sum() + 1)
        new = Cuts().missing(master, plan, loads, short)
        self.lazy_cuts.update(new)
        return new.rows(master) if len(new) else None

    @property
    def _tolerance(self) -> float:
        """Half of the loop's is left for what the cuts miss."""
        return self.loop.tolerance / 2 / self.master.unit

    def _look_at(self, values: Floats) -> tuple[Plan, Floats]:
        plan = self.master.plan(values)
        costing = cost_plan(self.master.problem, plan)
        if costing.total < math.inf:
            self.loop.offer(plan, costing.total)
        return plan, costing.loads

    def _without_columns(self) -> int:
        """No site can open and nobody has a choice, so there is only one plan to try."""
        choices = self.master.choices
        plan = choices.plan(choices.served, choices.usable)
        cost = cost_plan(choices.problem, plan).total
        if cost < math.inf:
            self.loop.offer(plan, cost)
        self.loop.raise_bound(cost)
        return 0

    def _solve(self, backend: Backend) -> Reply:
        loop = self.loop
        self.lazy_rows = loop.lazy and backend == "scip"
        request = Request(
            model=self.master.model,
            limit=self.limit,
            tolerance=self._tolerance,
            effort=loop.effort,
            lazy=self.lazy_rows,
            listener=self,
            tracker=loop.tracker,
        )
        # Each back end takes a while to import, and most runs need one.
        if backend == "scip":
            from app.solver.mip.scip import solve_with_scip

            return solve_with_scip(request)
        from app.solver.mip.cp_sat import solve_with_cp_sat

        return solve_with_cp_sat(request)
