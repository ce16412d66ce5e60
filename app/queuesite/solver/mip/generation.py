"""The constraint-generation loop: solve a master problem, cost its plan, add cuts, and solve again."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeVar

from queuesite.solver.arrays import Floats
from queuesite.solver.costing import cost_plan
from queuesite.solver.mip.backend import BackendError, Reply, Request, unless_interrupted
from queuesite.solver.mip.choices import SUM_ERROR, Choices
from queuesite.solver.mip.cuts import Cuts
from queuesite.solver.mip.master import Master
from queuesite.solver.plan import Plan
from queuesite.solver.run import Backend
from queuesite.solver.standard_form import StandardForm
from queuesite.solver.tracker import Tracker

BOUND_ERROR = 2e-11
"""A solver's bound is lowered by this share of the model's scale of money, to allow for its tolerances."""

RESCALE = 8.0
"""A master is built anew once a plan shrinks its room this many times, since its precision follows the room."""

ROUND_EFFORT = 10
"""Building and presolving a master counts as this many nodes."""

QUICK_TO_BUILD = 100_000
"""Up to this many (period, customer, site) triples, a master is built in a tenth of a second, and needs no thread."""

T = TypeVar("T")


class Generation(ABC):
    """One run of the loop. A subclass gives the formulation, and keeps the plans and the bound."""

    restart_ratio = 0.0
    """Once a master is seen to price a plan too low to give the proof, its solve ends at a gap of this many times
    that shortfall. At 0, every master is solved to the end."""

    def __init__(self, tracker: Tracker, form: StandardForm, effort: int | None = None) -> None:
        self.tracker = tracker
        self.form = form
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
    def formulate(self, choices: Choices) -> Master: ...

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
        choices = self._build(lambda: Choices(self.form))
        if choices is None:
            return
        self.raise_bound(choices.base_cost * (1 - SUM_ERROR))
        while not self.proved and not self.tracker.interrupted and (self.effort is None or self.effort > 0):
            if self.ceiling <= choices.base_cost:
                self.raise_bound(self.ceiling)
                return
            this_round, before = self._build(lambda: _Round(self, choices)), len(self.cuts)
            if this_round is None:
                return
            effort = this_round.run()
            if self.effort is not None:
                self.effort -= effort + ROUND_EFFORT
            self.end_round(len(self.cuts) - before)

    def _build(self, build: Callable[[], T]) -> T | None:
        return build() if self.form.access_cost.size <= QUICK_TO_BUILD else unless_interrupted(self.tracker, build)


class _Round:
    """One master problem, and the listener to its solve."""

    def __init__(self, loop: Generation, choices: Choices) -> None:
        self.loop = loop
        self.ceiling = loop.ceiling
        self.master = master = loop.formulate(choices)
        master.model.blocks.append(loop.cuts.rows(master))
        self.error = BOUND_ERROR * master.span + SUM_ERROR * choices.base_cost
        self.bound = -math.inf
        self.cheapest: Floats | None = None
        """The solution, among those that keep every rule, that the master prices lowest."""
        self.cheapest_price = math.inf

    def run(self) -> int:
        """Solve, add cuts, and return the effort spent."""
        loop = self.loop
        if not len(self.master.model.cost):
            return self._without_columns()
        try:
            reply = self._solve(loop.tracker.options.backend)
        except BackendError:
            reply = self._solve("cp_sat" if loop.tracker.options.backend == "scip" else "scip")
        if reply.values is not None:
            self.take_solution(reply.values)
        self.take_bound(reply.bound)
        values = self.cheapest if reply.values is None or self._too_coarse else reply.values
        if values is not None and not loop.proved and not loop.tracker.interrupted:
            plan = self.master.plan(values)
            new = loop.cuts.missing(self.master, plan, cost_plan(loop.form, plan).loads)
            loop.cuts.update(new if len(new) else Cuts(excluded=[plan]))
        return reply.effort

    @property
    def satisfied(self) -> bool:
        room = self.loop.ceiling - self.master.choices.base_cost
        return self.loop.proved or room * RESCALE < self.master.room or self._too_coarse

    def take_bound(self, bound: float) -> None:
        self.bound = max(self.bound, self.master.money(bound))
        # Plans that the model lacks cost more than its ceiling, or were excluded after being offered.
        self.loop.raise_bound(min(self.bound - self.error, self.ceiling, self.loop.ceiling))

    def take_solution(self, values: Floats) -> None:
        plan = self.master.plan(values)
        cost = cost_plan(self.loop.form, plan).total
        if cost < math.inf:
            self.loop.offer(plan, cost)
            price = self.master.money(float(values @ self.master.model.cost))
            if price < self.cheapest_price:
                self.cheapest, self.cheapest_price = values, price

    @property
    def _too_coarse(self) -> bool:
        if self.cheapest is None:
            return False
        shortfall = self.loop.ceiling - self.cheapest_price
        return shortfall > 0 and 0 < self.cheapest_price - self.bound < self.loop.restart_ratio * shortfall

    def _without_columns(self) -> int:
        """No site can open and nobody has a choice, so there is only one plan to try."""
        choices = self.master.choices
        plan = choices.plan(choices.served, choices.usable)
        cost = cost_plan(choices.form, plan).total
        if cost < math.inf:
            self.loop.offer(plan, cost)
        self.loop.raise_bound(cost)
        return 0

    def _solve(self, backend: Backend) -> Reply:
        loop = self.loop
        request = Request(
            model=self.master.model,
            limit=(self.master.room + 2 * self.error) / self.master.unit,
            tolerance=loop.tolerance / 2 / self.master.unit,  # The other half is for what the cuts miss.
            effort=loop.effort,
            listener=self,
            tracker=loop.tracker,
        )
        # Each back end takes a while to import, and most runs need one.
        if backend == "scip":
            from queuesite.solver.mip.scip import solve_with_scip

            return solve_with_scip(request)
        from queuesite.solver.mip.cp_sat import solve_with_cp_sat

        return solve_with_cp_sat(request)
