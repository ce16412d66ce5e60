"""What a suite works with: it asks for runs, and they are printed, kept and checked against each other."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from benchmarks.runs import Run, Task, run_apart
from queuesite.solver import Problem

Cases = Mapping[str, Callable[[], Problem]]
"""Problems by name. Each is built in the solver's process, so its builder must be picklable."""

Runs = dict[str, Run]
"""One solver's runs, by case."""

OWN_TOLERANCE = 1e-9
"""The share by which our lower bound may pass the true cost of a plan: rounding error."""

OUTSIDE_TOLERANCE = 2e-6
"""Peers and published values rest on feasibility tolerances of 1e-6."""

T = TypeVar("T")


@dataclass
class Bench:
    quick: bool
    with_peers: bool = True
    peer_cap: float | None = None
    runs: list[Run] = field(default_factory=list)
    published: dict[str, tuple[float, bool]] = field(default_factory=dict)
    """By case: the best published cost, and whether it is proved."""

    def pick(self, *, quick: T, full: T) -> T:
        return quick if self.quick else full

    def auto(self, cases: Cases, *, cap: float, gap: float = 1e-4, threads: int = 1) -> Runs:
        return self._run([Task(case, build, "auto", gap, cap, threads) for case, build in cases.items()])

    def peers(self, solvers: list[str], cases: Cases, *, cap: float, gap: float = 1e-4) -> dict[str, Runs]:
        """Each peer's runs; none where peers are turned off."""
        cap = self.peer_cap or cap
        return {
            solver: self._run([Task(case, build, solver, gap, cap) for case, build in cases.items()])
            for solver in solvers
            if self.with_peers
        }

    def contradictions(self) -> list[str]:
        """Every lower bound that lies above the cost of a known plan."""
        found = []
        for case in dict.fromkeys(run.case for run in self.runs):
            runs = [run for run in self.runs if run.case == case]
            lowers = [(run.solver, run.lower, run.solver in ("auto", "paper")) for run in runs]
            uppers = [(run.solver, run.upper, True) for run in runs]
            if case in self.published:
                cost, proved = self.published[case]
                lowers.append(("the literature", cost if proved else 0.0, False))
                uppers.append(("the literature", cost, False))
            found += [
                f"{case}: {prover} has the lower bound {lower!r}, but {finder} has a plan at {upper!r}"
                for prover, lower, exact_lower in lowers
                for finder, upper, exact_upper in uppers
                if lower > upper * (1 + (OWN_TOLERANCE if exact_lower and exact_upper else OUTSIDE_TOLERANCE))
            ]
        return found

    def _run(self, tasks: list[Task]) -> Runs:
        runs = {}
        for run in run_apart(tasks):
            print(f"  {run.case:<44} {run.solver:<6} {run.seconds:8.3f} s  gap {run.gap:.4%}", file=sys.stderr)
            self.runs.append(run)
            runs[run.case] = run
        return runs
