"""The keeper of a search's best plan and bounds. Every method reports through it."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import replace

from queuesite.solver.model.costing import Costing, cost_plan
from queuesite.solver.model.curve import error_growth
from queuesite.solver.model.plan import Plan
from queuesite.solver.model.standard_form import StandardForm
from queuesite.solver.run import Options, relative_gap
from queuesite.solver.statistics import Recorder
from queuesite.solver.tolerances import BOUND_ERROR, COST_ERROR, SMALLEST_GAP, sum_error

ShouldStop = Callable[[], bool]


class Deadline:
    """A solve's clock and its caller's wish to stop, shared by all its searches."""

    def __init__(self, time_limit: float, should_stop: ShouldStop | None = None) -> None:
        self.is_cancelled = False
        self._time_limit = time_limit
        self._should_stop = should_stop
        self._started = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def seconds_left(self) -> float:
        return max(self._time_limit - self.seconds, 0.0)

    @property
    def has_come(self) -> bool:
        if not self.is_cancelled and self._should_stop is not None and self._should_stop():
            self.is_cancelled = True
        return self.is_cancelled or self.seconds_left == 0


class Tracker:
    """Takes plans and bounds from a search, trusts no plan before costing it, and says when to stop."""

    def __init__(self, form: StandardForm, options: Options, deadline: Deadline | None = None) -> None:
        self.form = form
        self.options = options
        self.deadline = deadline or Deadline(options.time_limit)
        self.recorder = Recorder()
        self.gap = max(options.gap, SMALLEST_GAP)
        """The gap that the search must close. It can change with the best plan."""
        self.plan: Plan | None = None
        self.costing: Costing | None = None
        self.upper = math.inf
        self.lower = -math.inf
        self.is_contradicted = False
        """A legal plan has cost less than the lower bound, so no bound of this search can be trusted."""
        self._noise = 0.0
        self._lock = threading.RLock()

    @property
    def interrupted(self) -> bool:
        """The caller asked to stop, or time is up."""
        return self.deadline.has_come

    @property
    def proved(self) -> bool:
        """The gap is closed, or there is no plan."""
        return self.closes(self.gap)

    @property
    def done(self) -> bool:
        return self.proved or self.interrupted

    def closes(self, gap: float) -> bool:
        found = relative_gap(self.lower, self.upper)
        return self.lower == math.inf or (found is not None and found <= max(gap, self._noise))

    def offer(self, plan: Plan) -> float:
        """Keep the plan, with its best staffing, if it is the best so far. Returns its cost: infinite if illegal."""
        plan = plan if plan.servers is None else replace(plan, servers=None)
        costing = cost_plan(self.form, plan)
        # A flow stays just inside a limit that whole customers may meet exactly.
        if (tidy := plan.without_residuals()) is not plan:
            tidy_costing = cost_plan(self.form, tidy)
            if tidy_costing.total <= costing.total * (1 + COST_ERROR):
                plan = tidy
                costing = tidy_costing
        with self._lock:
            if costing.total < math.inf and (self.costing is None or costing.is_cheaper_than(self.costing)):
                self._take(plan, costing)
        return costing.total

    def raise_lower(self, bound: float) -> None:
        """Take a bound that holds for every plan cheaper than the best one; infinity says that there is none."""
        with self._lock:
            bound = min(max(float(bound), 0.0), self.upper)
            is_met = bound >= self.upper - self._negligible_cost
            self.take_exact_bound(self.upper if is_met else bound * (1 - BOUND_ERROR))

    def take_exact_bound(self, bound: float) -> None:
        """Take a bound that already allows for rounding, such as one that an earlier solve reported."""
        with self._lock:
            bound = min(max(float(bound), 0.0), self.upper)
            if bound > self.lower:
                self.recorder.note_bound(bound - self.lower if self.lower > 0 else 0.0)
                self.lower = bound

    def record(self, phase: str, cuts: int = 0, always: bool = False) -> None:
        """Report the bounds, if anybody listens. Unless `always`, a report that says little new may be skipped."""

    @property
    def _negligible_cost(self) -> float:
        return COST_ERROR * self.upper if self.plan else 0.0

    def _take(self, plan: Plan, costing: Costing) -> None:
        cost = costing.total
        noise = SMALLEST_GAP + _delay_noise(self.form, costing)
        if cost < self.lower * (1 - noise):
            self.is_contradicted = True
            self.lower = -math.inf
        elif cost < self.lower and self.proved:
            return  # It gains mere rounding error, and would only make the lower bound fall.
        self.recorder.note_plan(self.upper - cost)
        self.plan = plan
        self.costing = costing
        self.upper = cost
        self.lower = min(self.lower, cost)
        self._noise = noise
        self._on_new_plan(plan, costing)

    def _on_new_plan(self, plan: Plan, costing: Costing) -> None:
        """For subclasses."""


def _delay_noise(form: StandardForm, costing: Costing) -> float:
    """The share of a plan's cost by which a search, with its widened capacities, can underrate its delay."""
    period, site = costing.delay_costs.nonzero()
    growth = error_growth(form.curves(period, site, costing.staffing[period, site]), costing.loads[period, site])
    error = float(costing.delay_costs[period, site] @ growth) * 4 * sum_error(form.shape[1])
    return error / costing.total if error else 0.0
