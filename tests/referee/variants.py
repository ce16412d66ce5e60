"""The ways in which a case is solved, so that small cases reach the code that is meant for large ones."""

import itertools
import threading
import time
from dataclasses import dataclass

import numpy as np

from queuesite.solver import Options, Plan, Shares
from tests.referee.case import NONE
from tests.referee.oracle import truth_of
from tests.referee.verdict import Fault, Judge
from tests.solver import auto_paths

USUAL = "usual"
PATHS = tuple(auto_paths.PATHS)

LONGEST_WAIT = 600.0
"""Seconds on the clock, after which a solve that uses no processor time counts as hung."""

LONGEST_WIND_DOWN = 30.0
"""And after which a back end that was told to stop does."""


@dataclass(frozen=True, kw_only=True)
class Variant:
    method: str = "auto"
    backend: str = "scip"
    path: str = USUAL
    withheld: str | None = None
    """The name of a property that is taken from the form's structure."""
    gap: float = 1e-4
    threads: int = 1
    seed: int = 0
    start: str | None = None
    """`good`, `poor`, `near` (the optimum of a slightly different case) or `illegal` (drawn at random)."""
    cancel_at: int | None = None
    """The solve is cancelled when it asks for this time, counted from 0."""
    resume: bool = False
    """The cancelled solve is taken up again, from its plan and its bound."""


def draw_variants(seed, count, methods, paths=PATHS, backends=("scip", "cp_sat")):
    """The methods and paths take turns, and the rest is drawn."""
    random = np.random.default_rng([seed, 1])
    next_paths = itertools.cycle(random.permutation(paths).tolist())
    for number in range(count):
        method = methods[number % len(methods)]
        is_cancelled = random.random() < 0.15
        yield Variant(
            method=method,
            backend=backends[(seed + number // len(methods)) % len(backends)],
            path=next(next_paths) if method == "auto" else USUAL,
            gap=float(random.choice([0, 0, 1e-6, 1e-4, 1e-4, 1e-2, 0.05])),
            threads=int(random.choice([1, 2, 3], p=[0.85, 0.1, 0.05])),
            seed=int(random.integers(1000)),
            start=[None, "good", "poor", "near", "illegal"][random.choice(5, p=[0.55, 0.05, 0.15, 0.15, 0.1])],
            cancel_at=int(2 ** random.uniform(0, 6)) - 1 if is_cancelled else None,
            resume=bool(is_cancelled and random.random() < 0.6),
        )


class Trial:
    """One case with its truth, ready to be solved in many variants."""

    def __init__(self, case, time_limit=30.0):
        """`time_limit` is in seconds of processor time for each solve, so a crowded machine makes no stall."""
        self.case = case
        self.problem = case.problem()
        self.judge = Judge(case, truth_of(case))
        self.time_limit = time_limit
        self._starts = {None: None}

    def run(self, variant):
        """The results of the variant's one or two solves. Raises a Fault if one is wrong."""
        asked = itertools.count()
        should_stop = None if variant.cancel_at is None else lambda: next(asked) >= variant.cancel_at
        first = self._solve(variant, start=self.start(variant.start), should_stop=should_stop)
        self.judge.check(first, variant.gap, may_stop_early=should_stop is not None)
        if not variant.resume:
            return [first]
        second = self._solve(variant, start=first.plan, known_lower_bound=first.lower_bound)
        self.judge.check(second, variant.gap)
        return [first, second]

    def _solve(self, variant, should_stop=None, **keywords):
        names = "method", "backend", "gap", "threads", "seed"
        options = Options(time_limit=LONGEST_WAIT, **{name: getattr(variant, name) for name in names})
        earliest_end = time.monotonic() + self.time_limit  # The processor's clock is slow to read.
        end = time.process_time() + self.time_limit
        threads = set(threading.enumerate())

        def is_over():
            is_late = time.monotonic() > earliest_end and time.process_time() > end
            return is_late or (should_stop is not None and should_stop())

        problem = auto_paths.without(self.problem, variant.withheld) if variant.withheld else self.problem
        try:
            result = auto_paths.solve_along(variant.path, problem, options, should_stop=is_over, **keywords)
        except Exception as error:
            raise Fault("crash", repr(error)) from error
        for thread in set(threading.enumerate()) - threads:
            thread.join(LONGEST_WIND_DOWN)
            if thread.is_alive():
                raise Fault("runs on", f"the thread {thread.name} outlives the solve")
        return result

    def start(self, kind):
        """A plan of one of the kinds that `Variant.start` lists; None if there is no legal one."""
        if kind not in self._starts:
            self._starts[kind] = self._random_plan() if kind == "illegal" else as_plan(self._legal_plan(kind))
        return self._starts[kind]

    def _legal_plan(self, kind):
        """A plan that is just too dear is the sharpest test of a bound: all that prunes wrongly then shows."""
        case = self.case
        if kind == "good":
            return self.judge.truth.plan
        random = np.random.default_rng(0)
        spread = 0.25 if kind == "near" else 2.0
        bent = {name: getattr(case, name) for name in ("fixed_cost", "unserved_cost", "delay_cost")}
        if case.assignment_rule != "nearest":
            bent["access_value"] = case.access_value
        if "budget" in case.limits:
            del bent["fixed_cost"]
        bent = {name: values * random.lognormal(0, spread, values.shape) for name, values in bent.items()}
        rule = "per_period" if case.assignment_rule == "split" else case.assignment_rule
        return truth_of(case.changed(assignment_rule=rule, **bent)).plan

    def _random_plan(self):
        periods, customers, sites, levels = self.case.shape
        random = np.random.default_rng(0)
        return Plan(random.integers(NONE, levels, sites), random.integers(NONE, sites, (periods, customers)))


def as_plan(decisions):
    """The referee's plan as the solver's."""
    if decisions is None:
        return None
    if not decisions.shares:
        return Plan(decisions.levels, decisions.assignment)
    rows = [
        (*place, site, float(share)) for place, shares in decisions.shares.items() for site, share in shares.items()
    ]
    shares = Shares(*map(np.array, zip(*rows, strict=True)))
    return Plan(decisions.levels, decisions.assignment, shares=shares)
