"""What a solve reports."""

from typing import Any, Literal

from pydantic import Field

from queuesite.documents.errors import Fault
from queuesite.documents.plan import Assignment, PlanDocument, Violation
from queuesite.documents.validation import Report
from queuesite.solver.run import Outcome, StopReason

Status = Literal["queued", "running", "completed", "failed", "cancelled"]


class IterationDocument(Report):
    """The bounds at one moment; null where one is not yet known."""

    number: int
    seconds: float
    phase: str
    lower_bound: float | None
    upper_bound: float | None
    cuts: int


class TechniqueDocument(Report):
    calls: int
    seconds: float
    """Over all threads, without the techniques that it calls."""
    plans: int
    """New best plans."""
    upper_gain: float
    lower_gain: float
    """Money by which it moved each bound, once there was one."""


class StatisticsDocument(Report):
    """Where the search's time went, and what moved its bounds."""

    nodes: int
    """Of branch and bound."""
    techniques: dict[str, TechniqueDocument]
    """The names are labels for people, and may change."""


class Saving(Report):
    """The best plan against the instance's `start`. It can be negative only if the start breaks a rule."""

    start_cost: float | None
    """Null where the start has no finite cost."""
    amount: float | None
    share: float | None
    """The amount as a share of the start's cost."""
    assignment: Assignment = "given"
    """`given`, `nearest` under that rule, or the outcome of the search for the best assignment to its sites."""
    violations: list[Violation]
    """The rules that the start breaks."""


class ResultDocument(Report):
    """A job's result fields, and its plan."""

    name: str | None = None
    status: Status
    outcome: Outcome
    stop_reason: StopReason | None
    lower_bound: float | None = None
    upper_bound: float | None = None
    gap: float | None = None
    solve_seconds: float | None = None
    message: str | None = None
    reasons: list[Fault] = Field(default_factory=list)
    """Where no plan exists, the causes that `message` joins."""
    warnings: list[str] = Field(default_factory=list)
    """What the bounds do not show. The plan's `warnings` repeat them."""
    statistics: StatisticsDocument | None = None
    metadata: dict[str, Any] | None = None
    saving: Saving | None = None
    iterations: list[IterationDocument] = Field(default_factory=list)
    plan: PlanDocument | None = None
