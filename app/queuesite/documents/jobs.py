"""Jobs and sweeps as callers see them."""

from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, Field

from queuesite.documents.result import IterationDocument, Saving
from queuesite.documents.result import Status as Status
from queuesite.documents.studies import Comparison, SweepRow
from queuesite.solver.run import Outcome

StopReason = Literal["gap", "time_limit", "cancelled", "infeasible", "error"]

UNFINISHED = ("queued", "running")


class Webhook(BaseModel):
    """How the job's webhook has fared."""

    url: str = Field(description="Without its password and query.")
    state: Literal["waiting", "pending", "delivered", "failed"] = Field(description="`waiting` until the job ends.")
    attempts: int
    last_status: int | None = Field(description="The receiver's latest HTTP status.")
    last_error: str | None
    next_attempt_at: datetime | None
    delivered_at: datetime | None


class JobSummary(BaseModel):
    """A job without its iterations."""

    id: str
    name: str | None
    status: Status
    outcome: Outcome = Field(description="What is known: a proved plan, a plan, that there is none, or nothing.")
    stop_reason: StopReason | None
    lower_bound: float | None = Field(description="No plan costs less.")
    upper_bound: float | None = Field(description="The true cost of the stored plan.")
    gap: float | None = Field(description="(upper - lower) / upper.")
    solve_seconds: float | None = Field(description="Time spent solving, over all attempts.")
    message: str | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    attempts: int = Field(description="How many times a worker has taken the job.")
    parent_id: str | None = Field(description="The job of which this is a scenario.")
    sweep_id: str | None
    changes: dict[str, Any] | None = Field(description="What this scenario or sweep point changes in the instance.")
    saving: Saving | None = Field(description="The plan against the instance's `start`.")
    comparison: Comparison | None = Field(description="The plan against its parent's.")
    webhook: Webhook | None

    @property
    def is_final(self) -> bool:
        return self.status not in UNFINISHED


class Job(JobSummary):
    """A job and the history of its bounds."""

    iterations: list[IterationDocument]


class JobPage(BaseModel):
    """Jobs, newest first."""

    jobs: list[JobSummary]
    next_cursor: str | None = Field(description="Pass it as `cursor` for the next page; null on the last.")


class SweepPoint(SweepRow):
    """A row of a sweep's table, and the job behind it."""

    job_id: str


class SweepSummary(BaseModel):
    """A sweep without its table. It is `cancelled` if it ended with any of its jobs cancelled."""

    id: str
    name: str | None
    parent_id: str | None
    status: Literal["queued", "running", "completed", "cancelled"]
    created_at: datetime
    points: int
    finished: int = Field(description="How many of the points have ended.")


class Sweep(SweepSummary):
    """A sweep and its table, in the order of the grid."""

    rows: list[SweepPoint]


class Readiness(BaseModel):
    """Each check says "ok" or what is wrong."""

    ready: bool
    checks: dict[str, str]
