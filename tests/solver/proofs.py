"""What the solver's tests share: every way to solve, and bounds that must close."""

import math
from typing import get_args

import pytest

from queuesite.solver import Options
from queuesite.solver.model.costing import cost_plan
from queuesite.solver.model.rules import AssignmentRule
from tests.solver.auto_paths import solve_along

ROUNDING = 1 + 1e-9

RULES = get_args(AssignmentRule)
SOLVERS = {
    "auto": {"method": "auto"},
    "paper on scip": {"method": "paper", "backend": "scip"},
    "paper on cp_sat": {"method": "paper", "backend": "cp_sat"},
}

every_rule = pytest.mark.parametrize("rule", RULES)
every_solver = pytest.mark.parametrize("solver", SOLVERS.values(), ids=SOLVERS)


def bounds_of(problem, result):
    """(lower, upper) of a solve that must have closed its gap; both infinite if there is no plan."""
    if result.outcome == "infeasible":
        return math.inf, math.inf
    assert (result.outcome, result.stop_reason) == ("optimal", "gap")
    assert result.upper_bound == cost_plan(problem, result.plan).total
    return result.lower_bound, result.upper_bound


def proved(problem, gap=1e-6, path="usual", start=None, known_lower_bound=None, **options):
    options = Options(gap=gap, time_limit=300, **options)
    return bounds_of(problem, solve_along(path, problem, options, start=start, known_lower_bound=known_lower_bound))


def overlap(*bounds):
    return max(lower for lower, _ in bounds) <= min(upper for _, upper in bounds) * ROUNDING


def stopping_after(questions):
    """A `should_stop` that says no so many times."""
    answers = iter([False] * questions)
    return lambda: next(answers, True)
