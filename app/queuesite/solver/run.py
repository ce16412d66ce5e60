"""What a solve is asked, what it reports on the way, and what it returns."""

import math
from dataclasses import dataclass, field
from typing import Literal

from queuesite.solver.model.plan import Plan
from queuesite.solver.statistics import Statistics

Method = Literal["auto", "paper"]
Backend = Literal["scip", "cp_sat"]
Outcome = Literal["optimal", "feasible", "infeasible", "unknown"]
StopReason = Literal["gap", "time_limit", "cancelled", "infeasible", "error"]


@dataclass(frozen=True, kw_only=True)
class Options:
    """How to solve. `time_limit` is in seconds."""

    gap: float = 1e-4
    time_limit: float = 300.0
    method: Method = "auto"
    backend: Backend = "scip"
    threads: int = 1
    seed: int = 0

    def __post_init__(self) -> None:
        if not 0 <= self.gap <= 1:
            raise ValueError("gap must be between 0 and 1")
        if not self.time_limit >= 0:
            raise ValueError("time_limit must be zero or more")
        if self.method not in ("auto", "paper"):
            raise ValueError("method must be 'auto' or 'paper'")
        if self.backend not in ("scip", "cp_sat"):
            raise ValueError("backend must be 'scip' or 'cp_sat'")
        if self.threads < 1 or self.seed < 0:
            raise ValueError("threads must be one or more, and seed zero or more")


@dataclass(frozen=True, kw_only=True)
class Iteration:
    """The bounds at one moment; None where one is not yet known. `cuts` counts the tangents added in this step."""

    number: int
    seconds: float
    phase: str
    lower_bound: float | None
    upper_bound: float | None
    cuts: int


@dataclass(frozen=True, kw_only=True)
class Result:
    """The best plan, whose true cost is `upper_bound`, and a bound that no plan beats."""

    outcome: Outcome
    stop_reason: StopReason
    plan: Plan | None
    lower_bound: float | None
    upper_bound: float | None
    gap: float | None
    seconds: float
    iterations: tuple[Iteration, ...]
    warnings: tuple[str, ...] = ()
    """What the bounds do not show."""
    statistics: Statistics = field(default_factory=Statistics)


def relative_gap(lower: float | None, upper: float | None) -> float | None:
    """(upper - lower) / upper; 0 where they meet, None where either is unknown."""
    if lower is None or upper is None or not math.isfinite(upper - lower):
        return None
    return (upper - lower) / upper if lower < upper else 0.0
