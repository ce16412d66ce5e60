"""What an attempt at a job starts from and what it reports. These also travel to and from the solver process."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from queuesite.documents.jobs import StopReason
from queuesite.documents.result import IterationDocument
from queuesite.solver.run import Outcome


@dataclass(frozen=True, kw_only=True)
class Attempt:
    """One worker's claim on a job, with all that earlier attempts left. Documents are packed."""

    job_id: str
    number: int
    instance: bytes
    changes: dict[str, Any] | None
    """The changes of a sweep's point, which have still to be applied to the instance."""
    parent_plan: bytes | None
    plan: bytes | None
    lower_bound: float | None
    seconds_spent: float
    iteration_count: int
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class StoredPlan:
    """A packed plan, and the digests of it that are shown without unpacking it."""

    document: bytes
    figures: dict[str, Any]
    saving: dict[str, Any] | None = None
    comparison: dict[str, Any] | None = None


@dataclass(frozen=True, kw_only=True)
class Ending:
    status: Literal["completed", "failed", "cancelled"]
    stop_reason: StopReason
    outcome: Outcome | None = None
    """None keeps the outcome that the stored progress gave."""
    message: str | None = None
    reasons: list[dict[str, Any]] | None = None


@dataclass(frozen=True, kw_only=True)
class FinalReport:
    """What is known only when a solve has ended."""

    withdraws_bounds: bool = False
    """No lower bound that the job has shown can be trusted. Its plans were costed apart from the search, and stand."""
    warnings: tuple[str, ...] = ()
    statistics: dict[str, Any] | None = None


@dataclass(frozen=True, kw_only=True)
class ProgressReport:
    """News since the last report. `plan` comes whenever the last iteration's upper bound is a new plan's cost."""

    seconds: float = 0.0
    iterations: tuple[IterationDocument, ...] = ()
    plan: StoredPlan | None = None
    final: FinalReport | None = None

    @property
    def size(self) -> int:
        return len(self.plan.document) if self.plan else 0

    def then(self, later: "ProgressReport") -> "ProgressReport":
        return replace(
            later,
            seconds=max(self.seconds, later.seconds),
            iterations=self.iterations + later.iterations,
            plan=later.plan or self.plan,
            final=later.final or self.final,
        )
