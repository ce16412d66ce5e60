"""Holds one result against the truth."""

import math
from contextlib import suppress

from tests.referee.case import Decisions
from tests.referee.ledger import Illegal, audit
from tests.referee.oracle import Truth
from tests.referee.queues import LENIENT, STRICT

ROUNDING = 1e-11
"""The share by which a reported bound may differ from an exact cost, beyond the noise of nearly full queues."""

SMALLEST_GAP = 1e-9
"""A smaller gap means this."""

AVOIDABLE_GAPS = 10
SMALLEST_AVOIDABLE_GAP = 1e-6
"""An optimal plan is within so many times `gap`, or this gap, of its avoidable cost."""

SLOW = "slow"
"""The kind of fault of a result that is true, but ran out of time."""


class Fault(Exception):
    """A result breaks a promise."""

    def __init__(self, kind, detail=""):
        super().__init__(f"{kind}: {detail}" if detail else kind)
        self.kind = kind


class Judge:
    """Judges the results of one case. Most return the same few plans, which are audited once."""

    def __init__(self, case, truth):
        self.case = case
        self.truth = truth
        self._ledgers = {}
        self._highest_bound = 0.0

    def check(self, result, gap, may_stop_early=False):
        """Raise the first fault of the result."""
        self._check_bounds(result)
        if result.plan is not None:
            ledger = self._check_plan(result)
            if result.outcome == "optimal":
                self._check_optimal(result, ledger, max(gap, SMALLEST_GAP))
        elif result.outcome in ("optimal", "feasible") or result.upper_bound is not None:
            raise Fault("no plan", f"the outcome is {result.outcome}")
        if result.stop_reason not in ("gap", "infeasible", "cancelled" if may_stop_early else None):
            kind = "unproved" if result.stop_reason == "error" else SLOW
            raise Fault(kind, f"stopped between {result.lower_bound} and {result.upper_bound}")

    def check_bound(self, bound):
        """Raise unless every strictly legal plan costs at least this."""
        strict = self.truth.strict
        self._highest_bound = max(self._highest_bound, bound)
        if strict is not None and bound > self.truth.cost * (1 + ROUNDING) + strict.noise:
            kind = "false infeasible" if bound == math.inf else "false bound"
            raise Fault(kind, f"{bound!r} where a plan costs {self.truth.cost!r}")

    def ledger(self, plan):
        """The exact cost of a solver's plan, which must be legal."""
        decisions = _decisions(plan)
        servers = None if decisions.servers is None else decisions.servers.tobytes()
        key = plan.levels.tobytes(), plan.assignment.tobytes(), servers, repr(decisions.shares)
        if key not in self._ledgers:
            try:
                self._ledgers[key] = audit(self.case, decisions, LENIENT)
            except Illegal as error:
                raise Fault("illegal plan", str(error)) from None
        return self._ledgers[key]

    def _learn_from(self, plan):
        """Under `split` the oracle's plan may not be the best. A better one also tests the bounds seen so far."""
        with suppress(Illegal):
            self.truth = Truth(_decisions(plan), audit(self.case, _decisions(plan), STRICT), self.truth.least)
            self.check_bound(self._highest_bound)

    def _check_bounds(self, result):
        lowers = [step.lower_bound for step in result.iterations if step.lower_bound is not None]
        uppers = [step.upper_bound for step in result.iterations if step.upper_bound is not None]
        self.check_bound(math.inf if result.outcome == "infeasible" else max([*lowers, result.lower_bound or 0]))
        if result.outcome != "infeasible" and result.lower_bound is None and (lowers or result.stop_reason == "error"):
            raise Fault("dropped bound", f"beside a plan at {result.upper_bound!r}")
        if lowers != sorted(lowers) or uppers != sorted(uppers, reverse=True):
            raise Fault("bound moves backwards", f"{lowers} and {uppers}")

    def _check_plan(self, result):
        ledger = self.ledger(result.plan)
        cost = float(ledger.total)
        if abs(result.upper_bound - cost) > ROUNDING * cost + ledger.noise:
            raise Fault("wrong cost", f"{result.upper_bound!r} for a plan that costs {cost!r}")
        if cost * (1 + ROUNDING) + ledger.noise < self.truth.least:
            raise Fault("plan beats the oracle", f"{cost!r} against {self.truth.least!r}")
        if result.outcome == "infeasible" or (result.lower_bound or 0) > result.upper_bound:
            raise Fault("bounds cross", f"{result.outcome}, {result.lower_bound!r} and {result.upper_bound!r}")
        if self.case.assignment_rule == "split" and cost < self.truth.cost * (1 - SMALLEST_GAP):
            self._learn_from(result.plan)
        return ledger

    def _check_optimal(self, result, ledger, gap):
        if result.lower_bound is None:
            raise Fault("dropped bound", "optimal without a lower bound")
        is_settled = result.stop_reason == "gap"
        is_warned = bool(result.warnings)
        proved_gap = SMALLEST_GAP if is_settled and is_warned else gap
        if result.upper_bound - result.lower_bound > (proved_gap + ROUNDING + ledger.load_noise) * result.upper_bound:
            raise Fault("gap not met", f"{result.lower_bound!r} and {result.upper_bound!r}")
        if self.truth.strict is not None and is_settled:
            self._check_avoidable_cost(ledger, max(gap, SMALLEST_AVOIDABLE_GAP), is_warned)

    def _check_avoidable_cost(self, ledger, gap, is_warned):
        """Under a warning, or with no other costs, a choice between penalties is judged at their own size."""
        strict = self.truth.strict
        is_about_penalties = is_warned and ledger.penalties != strict.penalties
        is_about_penalties |= ledger.avoidable_cost == strict.avoidable_cost == 0
        avoidable_cost = float(ledger.contested(strict) if is_about_penalties else ledger.avoidable_cost)
        allowed = (AVOIDABLE_GAPS * gap + ledger.load_noise) * avoidable_cost + ledger.noise_beside(strict)
        allowed += SMALLEST_GAP * float(ledger.split_penalties) * is_warned
        allowed += SMALLEST_GAP * float(ledger.contested(strict)) * (ledger.avoidable_cost == 0)
        if (excess := float(ledger.total - strict.total)) > max(allowed, 0):
            raise Fault("poor plan", f"{excess!r} too dear, with {avoidable_cost!r} avoidable")


def _decisions(plan):
    shares = {}
    if plan.shares is not None:
        for period, customer, site, share in zip(*(column.tolist() for column in plan.shares), strict=True):
            shares.setdefault((period, customer), {})[site] = share
    return Decisions(plan.levels, plan.assignment, plan.servers, shares)
