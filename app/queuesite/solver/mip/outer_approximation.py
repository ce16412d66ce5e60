"""The outer-approximation loop: solve a master problem, cost its plan, add cuts, and solve again."""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from queuesite.solver.arrays import Floats
from queuesite.solver.mip.backends import Reply, Request, solve_model
from queuesite.solver.mip.backends.supervisor import unless_interrupted
from queuesite.solver.mip.cuts import WHOLE_CUT_NEEDS, CutPool, WholeCustomerCuts
from queuesite.solver.mip.formulations.benders import BENDERS_NEEDS, BendersMaster
from queuesite.solver.mip.formulations.master import Master, MasterSolution
from queuesite.solver.mip.formulations.numerics import BACKEND_ERROR, COARSE_BACKEND_ERROR, WIDEST_SPAN
from queuesite.solver.mip.formulations.perspective import PerspectiveMaster
from queuesite.solver.mip.reduction import Reduction
from queuesite.solver.mip.split_cuts import SPLIT_CUT_NEEDS, SplitCuts
from queuesite.solver.model.costing import cost_plan
from queuesite.solver.model.plan import Plan
from queuesite.solver.model.standard_form import StandardForm
from queuesite.solver.tolerances import BOUND_ERROR
from queuesite.solver.tracker import Tracker

T = TypeVar("T")

RESCALING = 8.0
"""A master with delay costs is built anew once a plan shrinks its room so many times, which tightens its rows."""

ROUND_EFFORT = 10
"""Building and presolving a master counts as this many nodes."""

QUICK_TO_BUILD = 100_000
"""Up to this many pairs and staffings, a master is built in a tenth of a second, and needs no thread."""


def require_cuts(form: StandardForm) -> None:
    """Raise unless one of the cut pools is valid for the form. Outer approximation is every method's last resort."""
    whole, split = WHOLE_CUT_NEEDS & ~form.structure, SPLIT_CUT_NEEDS & ~form.structure
    if whole and split:
        raise NotImplementedError(f"no method can solve this problem: one needs {whole.name}, the other {split.name}")


class OuterApproximation:
    """One run of the loop. Its plans and bounds go to the tracker, unless a subclass keeps them."""

    restart_ratio = 20.0
    """Once a master is seen to price a plan too low to give the proof, its solve ends at a gap of this many times
    that shortfall. At 0, every master is solved to the end."""

    def __init__(self, tracker: Tracker, form: StandardForm) -> None:
        require_cuts(form)
        self.tracker = tracker
        self.form = form
        self.guide = tracker.plan
        """A plan near whose loads the delay cost is modelled most finely. It may break rules."""
        self.cuts: CutPool = WholeCustomerCuts()
        self.nodes = 0
        """Branch-and-bound nodes of the back ends so far, or as much other work."""

    @property
    def ceiling(self) -> float:
        """The cost above which plans do not matter. It is never above the cost of a plan that was offered."""
        return self.tracker.upper

    @property
    def tolerance(self) -> float:
        """The money by which the bound may stay below the best plan."""
        known = self.tracker.upper / 2 if self.tracker.upper < math.inf else 0.0
        return self.tracker.gap * max(self.tracker.lower, known)

    @property
    def proved(self) -> bool:
        return self.tracker.proved

    def offer(self, plan: Plan, cost: float) -> None:
        """Take a plan that keeps every rule."""
        if cost <= self.tracker.upper:
            self.tracker.offer(plan)
            self.guide = self.tracker.plan
            self.tracker.record("master")

    def raise_bound(self, bound: float) -> None:
        """Take a lower bound on every plan's cost."""
        self.tracker.raise_lower(bound)
        if bound < math.inf:
            self.tracker.record("master")

    def formulate(self, reduction: Reduction) -> Master:
        if self.tracker.options.backend == "cp_sat" and BENDERS_NEEDS in self.form.structure:
            return BendersMaster(reduction, self.ceiling)
        return PerspectiveMaster(reduction, self.ceiling, self.guide, self.tolerance)

    def end_round(self, cuts: int) -> None:
        """Report a round, which has added so many cuts."""
        if self.tracker.lower < math.inf:
            self.tracker.record("cuts", cuts, always=True)

    def run(self, effort: int | None = None) -> None:
        """Go on until proved, interrupted or out of `effort` in nodes, or rounding keeps a split plan unproved."""
        reduction = self._build(lambda: Reduction(self.form))
        if reduction is None:
            return
        if SPLIT_CUT_NEEDS in self.form.structure:
            self.cuts = SplitCuts(reduction, lambda: self.tracker.interrupted)
        self.raise_bound(reduction.base_cost * (1 - BOUND_ERROR))
        while not self.proved and not self.tracker.done and (effort is None or effort > 0):
            if self.ceiling <= reduction.base_cost:
                self.raise_bound(self.ceiling)
                return
            this_round = self._build(lambda: _MasterRound(self, reduction))
            if this_round is None:
                return
            before = len(self.cuts)
            reply = this_round.run(effort)
            self.nodes += reply.effort
            if effort is not None:
                effort -= reply.effort + ROUND_EFFORT
            self.end_round(len(self.cuts) - before)
            if reply.bound == math.inf and this_round.cheapest is None:
                return

    def _build(self, build: Callable[[], T]) -> T | None:
        size = self.form.access_cost.size + 100 * self.form.max_load.size
        return build() if size <= QUICK_TO_BUILD else unless_interrupted(self.tracker, build)


class _MasterRound:
    """One master problem, and the listener to its solve."""

    def __init__(self, loop: OuterApproximation, reduction: Reduction) -> None:
        self.loop = loop
        self.ceiling = loop.ceiling
        self.master = loop.formulate(reduction)
        self.master.model.blocks.append(loop.cuts.rows(self.master))
        self.bound = -math.inf
        self.lowest_price = math.inf
        """The least that the master has priced any solution at."""
        self.cheapest: MasterSolution | None = None
        """The solution, among those that give a legal plan, that the master prices lowest."""
        self.cheapest_price = math.inf

    def run(self, effort: int | None) -> Reply:
        """Solve, and add cuts."""
        loop = self.loop
        master = self.master
        if not len(master.model.cost):
            # No site can open and nobody has a choice, so there is only one plan to try.
            self.take_solution(np.zeros(0))
            loop.raise_bound(loop.ceiling)
            return Reply(bound=math.inf)
        request = Request(
            model=master.model,
            limit=(master.room + 2 * self._error) / master.unit,
            tolerance=loop.tolerance / 2 / master.unit,  # The other half is for what the cuts miss.
            effort=effort,
            listener=self,
            tracker=loop.tracker,
        )
        reply = solve_model(request)
        if reply.values is not None:
            self.take_solution(reply.values)
        self.take_bound(reply.bound)
        solution = self.cheapest if reply.values is None or self._is_too_coarse else master.solution(reply.values)
        if solution is not None and not loop.proved and not loop.tracker.interrupted:
            loop.cuts.separate(master, solution, loop.tolerance)
        return reply

    @property
    def satisfied(self) -> bool:
        master = self.master
        if master.queued.any():
            needs_rescaling = self._room * RESCALING < master.room
        else:
            needs_rescaling = self._room * WIDEST_SPAN < min(master.room, master.span)
        return self.loop.proved or self.loop.tracker.proved or needs_rescaling or self._is_too_coarse

    def take_bound(self, bound: float) -> None:
        # A back end may report the cost of a solution as its bound, with integers that are only nearly whole.
        self.bound = min(max(self.bound, self.master.money(bound)), self.lowest_price)
        # Plans that the model lacks cost more than its ceiling, or were excluded by a cut.
        valid = min(self.bound, self.loop.cuts.floor) - self._error
        self.loop.raise_bound(min(valid, self.ceiling, self.loop.ceiling))

    def take_solution(self, values: Floats) -> None:
        loop = self.loop
        price = self.master.money(float(values @ self.master.model.cost))
        self.lowest_price = min(self.lowest_price, price)
        solution = self.master.solution(values)
        plan = loop.cuts.plan(solution, loop.tolerance)
        if plan is None or (cost := cost_plan(loop.form, plan).total) == math.inf:
            return
        loop.offer(plan, cost)
        if price < self.cheapest_price:
            self.cheapest = solution
            self.cheapest_price = price

    @property
    def _room(self) -> float:
        return self.loop.ceiling * (1 + BOUND_ERROR) - self.master.reduction.base_cost

    @property
    def _error(self) -> float:
        """The money by which the back end's bound may be too high."""
        master = self.master
        is_in_range = master.span <= self._room * WIDEST_SPAN < math.inf or master.room <= self._room < math.inf
        share = BACKEND_ERROR if is_in_range else COARSE_BACKEND_ERROR
        return share * master.span + BOUND_ERROR * master.reduction.base_cost

    @property
    def _is_too_coarse(self) -> bool:
        if self.cheapest is None:
            return False
        shortfall = self.loop.ceiling - self.cheapest_price
        return 0 < self.cheapest_price - self.bound < self.loop.restart_ratio * shortfall
