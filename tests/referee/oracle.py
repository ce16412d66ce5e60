"""What is true of a case."""

import math
from dataclasses import dataclass

from tests.referee.case import Decisions, case_of
from tests.referee.ledger import Illegal, Ledger, audit
from tests.referee.queues import LENIENT, STRICT
from tests.referee.split import bracket_split
from tests.referee.subsets import best_whole_plan


@dataclass(frozen=True)
class Truth:
    """Under `split`, `plan` is the best that was found, and `least` is 0: HiGHS's own bound is not exact enough."""

    plan: Decisions | None
    """The cheapest plan that is legal in exact decimal arithmetic, and clear of saturation."""
    strict: Ledger | None
    """Its cost, which no lower bound may pass."""
    least: float
    """The lenient optimum: no plan costs less, even with the product's allowances for rounding."""

    @property
    def cost(self):
        return math.inf if self.strict is None else float(self.strict.total)


def truth_of(case):
    if case.assignment_rule == "split":
        return _cheapest(case, [best_whole_plan(case, STRICT), bracket_split(case)[1]], 0.0)
    plan = best_whole_plan(case, LENIENT)
    if plan is None:
        return Truth(None, None, math.inf)
    lenient = audit(case, plan, LENIENT)
    least = float(lenient.total) - lenient.noise
    try:
        if audit(case, plan, STRICT).total == lenient.total:
            return Truth(plan, lenient, least)
    except Illegal:
        pass
    return _cheapest(case, [best_whole_plan(case, STRICT)], least)


def optimum(problem):
    """Of a solver's problem; infinity where there is no plan."""
    return truth_of(case_of(problem)).cost


def _cheapest(case, plans, least):
    truths = [Truth(plan, audit(case, plan, STRICT), least) for plan in plans if plan is not None]
    return min(truths, key=lambda truth: truth.strict.total, default=Truth(None, None, least))
