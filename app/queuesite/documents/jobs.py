"""Jobs and sweeps as the service's callers see them. A field added since the first release has a default."""

from datetime import datetime
from typing import Any, Literal

from pydantic import Field

from queuesite.documents.comparison import Comparison
from queuesite.documents.errors import Fault
from queuesite.documents.result import IterationDocument, Saving, StatisticsDocument
from queuesite.documents.result import Status as Status
from queuesite.documents.sweep_row import SweepRow
from queuesite.documents.validation import Report
from queuesite.solver.run import Outcome

StopReason = Literal["gap", "time_limit", "cancelled", "infeasible", "error"]

UNFINISHED = ("queued", "running")


class Webhook(Report):
    """How a webhook has fared."""

    url: str
    """Without its password and query."""
    state: Literal["waiting", "pending", "delivered", "failed"]
    """`waiting` until the job or sweep ends."""
    attempts: int
    last_status: int | None
    """The receiver's latest HTTP status."""
    last_error: str | None
    next_attempt_at: datetime | None
    delivered_at: datetime | None


class JobSummary(Report):
    """A job without its iterations."""

    id: str
    name: str | None
    status: Status
    outcome: Outcome
    """What is known: a proved plan, a plan, that there is none, or nothing."""
    stop_reason: StopReason | None
    lower_bound: float | None
    """No plan costs less. The solver withdraws a bound that it finds contradicted, and `warnings` then says so."""
    upper_bound: float | None
    """The true cost of the stored plan."""
    gap: float | None
    """(upper - lower) / upper."""
    solve_seconds: float | None
    """Time spent solving, over all attempts."""
    message: str | None
    """Why the job ended as it did; while it is queued, why no worker can take it."""
    reasons: list[Fault] = Field(default_factory=list)
    """Where no plan exists, the causes that `message` joins."""
    warnings: list[str] = Field(default_factory=list)
    queue_position: int | None = None
    """While the job is queued, its place among your own queued jobs. The next to start is 1."""
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    attempts: int
    """How many times a worker has taken the job."""
    metadata: dict[str, Any] | None = None
    """The instance's, as you sent it."""
    parent_id: str | None
    """The job of which this is a scenario."""
    sweep_id: str | None
    changes: dict[str, Any] | None
    """What this scenario or sweep point changes in the instance."""
    saving: Saving | None
    """The plan against the instance's `start`."""
    comparison: Comparison | None
    """The plan against its parent's."""
    statistics: StatisticsDocument | None = None
    """Of the latest attempt whose solve came to an end."""
    webhook: Webhook | None

    @property
    def is_final(self) -> bool:
        return self.status not in UNFINISHED


class Job(JobSummary):
    """A job and the history of its bounds."""

    iterations: list[IterationDocument]


class JobPage(Report):
    """Jobs, newest first."""

    jobs: list[JobSummary]
    next_cursor: str | None
    """Pass it as `cursor` for the next page; null on the last."""


class JobEvent(Report):
    """The body of a job's webhook."""

    type: Literal["job.completed", "job.failed", "job.cancelled"]
    timestamp: datetime
    """When the job ended."""
    data: JobSummary


class SweepPoint(SweepRow):
    """A row of a sweep's table, and the job behind it."""

    job_id: str


class SweepSummary(Report):
    """A sweep without its table. It is `cancelled` if it ended with any of its jobs cancelled."""

    id: str
    name: str | None
    parent_id: str | None
    status: Literal["queued", "running", "completed", "cancelled"]
    message: str | None = None
    """While some of its jobs are queued, why no worker can take them."""
    created_at: datetime
    finished_at: datetime | None = None
    points: int
    finished: int
    """How many of the points have ended."""
    metadata: dict[str, Any] | None = None
    """The instance's, as you sent it."""
    webhook: Webhook | None = None

    @property
    def is_final(self) -> bool:
        return self.status not in UNFINISHED


class Sweep(SweepSummary):
    """A sweep and its table, in the order of the grid."""

    rows: list[SweepPoint]


class SweepList(Report):
    """Sweeps, newest first."""

    sweeps: list[SweepSummary]


class SweepEvent(Report):
    """The body of a sweep's webhook."""

    type: Literal["sweep.completed", "sweep.cancelled"]
    timestamp: datetime
    """When the last of its jobs ended."""
    data: SweepSummary


class Readiness(Report):
    """Each check says "ok" or what is wrong."""

    ready: bool
    checks: dict[str, str]
