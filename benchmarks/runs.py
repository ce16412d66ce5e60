"""One timed solve by one solver, in a process that holds no other solver."""

import importlib
import math
import multiprocessing
import os
import resource
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

from benchmarks.peers.log import Log
from queuesite.solver import Options, Plan, Problem, solve
from queuesite.solver.run import Method, relative_gap
from queuesite.solver.solving import warm_up
from queuesite.solver.statistics import TechniqueStatistics

SOLVERS = {
    "auto": "auto",
    "paper": "paper",
    "highs": "HiGHS",
    "covering": "HiGHS",
    "scip": "SCIP conic",
    "cplex": "CPLEX conic",
    "spopt": "spopt",
}
"""Each solver's name in tables."""

PATIENCE = 240.0
"""Seconds beyond the cap, for compiling and for building the problem, after which a solver counts as hung."""


@dataclass(frozen=True)
class Task:
    case: str
    build: Callable[[], Problem]
    solver: str
    gap: float
    cap: float
    threads: int = 1


@dataclass(frozen=True, kw_only=True)
class Run:
    """Seconds run from a built problem to the result, so they include a peer's modelling but no imports."""

    case: str
    solver: str
    target_gap: float
    cap: float
    threads: int
    seconds: float
    proved: bool
    lower: float
    upper: float
    trace: list[tuple[float, float, float]]
    megabytes: float
    """The peak of the whole process so far."""
    techniques: Mapping[str, TechniqueStatistics] = field(default_factory=dict)
    plan: Plan | None = field(default=None, compare=False)

    @property
    def counted_seconds(self) -> float:
        """A run that proved nothing counts at its cap."""
        return self.seconds if self.proved else self.cap

    @property
    def gap(self) -> float:
        gap = relative_gap(self.lower, self.upper)
        return gap if gap is not None else 0.0 if self.proved else math.inf

    @property
    def first_plan_seconds(self) -> float:
        return next((seconds for seconds, _, upper in self.trace if upper < math.inf), math.inf)

    @property
    def best_plan_seconds(self) -> float:
        """When it first had a plan within 0.01% of its last."""
        return next((seconds for seconds, _, upper in self.trace if upper <= self.upper * 1.0001), self.seconds)

    def upper_at(self, moment: float) -> float:
        if self.seconds <= moment or self.cap <= moment:
            return self.upper
        return min((upper for seconds, _, upper in self.trace if seconds <= moment), default=math.inf)

    def gap_at(self, moment: float) -> float:
        gaps = (relative_gap(lower, upper) for seconds, lower, upper in self.trace if seconds <= moment)
        return min((gap for gap in gaps if gap is not None), default=math.inf)


def run_apart(tasks: list[Task]) -> Iterator[Run]:
    """Run the tasks in turn in one fresh process."""
    with multiprocessing.get_context("spawn").Pool(1, _silence) as pool:
        for task in tasks:
            try:
                yield pool.apply_async(_run, (task,)).get(task.cap + PATIENCE)
            except multiprocessing.TimeoutError:
                raise RuntimeError(f"{task.solver} hung or crashed on {task.case}") from None


def _silence() -> None:
    """HiGHS prints some lines whatever its options say, and they would land among the tables."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _run(task: Task) -> Run:
    problem = task.build()
    plan = None
    techniques: Mapping[str, TechniqueStatistics] = {}
    if task.solver in ("auto", "paper"):
        warm_up()
        method: Method = "auto" if task.solver == "auto" else "paper"
        started = time.perf_counter()
        result = solve(problem, Options(method=method, gap=task.gap, time_limit=task.cap, threads=task.threads))
        seconds = time.perf_counter() - started
        trace = [(step.seconds, *_bounds(step.lower_bound, step.upper_bound)) for step in result.iterations]
        lower, upper = _bounds(math.inf if result.outcome == "infeasible" else result.lower_bound, result.upper_bound)
        proved = result.outcome in ("optimal", "infeasible")
        plan = result.plan
        techniques = result.statistics.techniques
    else:
        peer = importlib.import_module(f"benchmarks.peers.{task.solver}")
        log = Log(problem)
        proved = peer.solve(problem, task.gap, task.cap, log)
        seconds = log.seconds
        lower = log.lower
        upper = log.upper
        trace = log.trace
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Run(
        case=task.case,
        solver=task.solver,
        target_gap=task.gap,
        cap=task.cap,
        threads=task.threads,
        seconds=seconds,
        proved=proved,
        lower=lower,
        upper=upper,
        trace=trace,
        megabytes=peak * (1 if sys.platform == "darwin" else 1024) / 1e6,
        techniques=techniques,
        plan=plan,
    )


def _bounds(lower: float | None, upper: float | None) -> tuple[float, float]:
    return lower or 0.0, math.inf if upper is None else upper
