"""Every change to a job's state.

    queued -> running -> completed | failed | cancelled
    running -> queued       handed back, crashed, or its lease ran out
    queued -> cancelled

Each is one conditional UPDATE, so that of two rivals only one succeeds and a final state never changes. A worker's
writes name its attempt, so one that has lost its job writes nothing. Rows are locked in the order job, webhook,
counters.
"""

import logging
from dataclasses import asdict
from enum import IntEnum
from typing import Any

from sqlalchemy import ColumnElement, Connection, func, select, update

from queuesite.db.clock import Now
from queuesite.db.database import Database, upsert
from queuesite.db.tables import iterations, jobs, plans
from queuesite.documents.jobs import UNFINISHED
from queuesite.jobs import metrics, reading
from queuesite.jobs.attempts import Attempt, Ending, Progress
from queuesite.jobs.webhooks import outbox

log = logging.getLogger(__name__)


class Priority(IntEnum):
    """Lower goes first, and then the order of arrival."""

    SINGLE = 0
    SWEEP = 1
    CRASHED_TWICE = 2


class JobStates:
    """Methods that act for an attempt return whether it still held the job."""

    def __init__(self, database: Database, lease_seconds: float, max_attempts: int) -> None:
        self._database = database
        self._lease_end = Now() + lease_seconds
        self._max_attempts = max_attempts

    def any_queued(self) -> bool:
        with self._database.reading() as connection:
            return reading.any_queued(connection)

    def claim(self) -> Attempt | None:
        """Take the job at the head of the queue."""
        queued = select(jobs.c.position).where(jobs.c.status == "queued").order_by(jobs.c.priority, jobs.c.position)
        head = queued.limit(1).with_for_update(skip_locked=True).correlate(None).scalar_subquery()
        claim = update(jobs).where(jobs.c.position == head, jobs.c.status == "queued").returning(jobs)
        claim = claim.values(
            status="running",
            attempt=jobs.c.attempt + 1,
            lease_expires_at=self._lease_end,
            started_at=func.coalesce(jobs.c.started_at, Now()),
        )
        with self._database.writing() as connection:
            job = connection.execute(claim).first()
            if job is None:
                return None
            inputs = reading.inputs(connection, job.owner, job.id)
            plan = connection.scalar(select(plans.c.document).where(plans.c.job_id == job.id))
        return Attempt(
            job_id=job.id,
            number=job.attempt,
            instance=inputs.document,
            changes=job.changes if job.sweep_id else None,
            parent_plan=inputs.parent_plan,
            plan=plan,
            lower_bound=job.lower_bound,
            seconds_spent=job.solve_seconds or 0.0,
            iteration_count=job.iteration_count,
        )

    def renew(self, attempt: Attempt, progress: Progress) -> bool:
        """Store progress and extend the lease."""
        with self._database.writing() as connection:
            return self._store(connection, attempt, progress)

    def finish(self, attempt: Attempt, progress: Progress, ending: Ending) -> bool:
        with self._database.writing() as connection:
            held = self._store(connection, attempt, progress)
            return held and _end(connection, jobs.c.id == attempt.job_id, ending) > 0

    def hand_back(self, attempt: Attempt, progress: Progress) -> bool:
        """Return the job to its place in the queue, through no fault of its own."""
        with self._database.writing() as connection:
            if held := self._store(connection, attempt, progress):
                _requeue(connection, attempt.job_id)
                log.info("job handed back", extra={"job_id": attempt.job_id, "attempt": attempt.number})
            return held

    def crash(self, attempt: Attempt, progress: Progress, reason: str) -> bool:
        with self._database.writing() as connection:
            held = self._store(connection, attempt, progress)
            return held and self._count_failure(connection, jobs.c.id == attempt.job_id, reason)

    def expired(self) -> set[str]:
        """The jobs whose leases have run out."""
        with self._database.reading() as connection:
            return set(connection.scalars(select(jobs.c.id).where(_EXPIRED)))

    def revoke(self, job_id: str) -> bool:
        """Take a job from its worker, unless the lease has been renewed meanwhile."""
        # A worker paused in mid-transaction holds the row; waiting for it would hold up all other sweeping.
        free = select(jobs.c.id).where(jobs.c.id == job_id, _EXPIRED).with_for_update(skip_locked=True)
        with self._database.writing() as connection:
            found = connection.scalar(free) is not None
            return found and self._count_failure(connection, jobs.c.id == job_id, "its worker stopped answering")

    def cancel(self, which: ColumnElement[bool]) -> None:
        """End these jobs with the plans that they have. Their workers find out when they next renew the lease."""
        with self._database.writing() as connection:
            _end(connection, which, Ending(status="cancelled", stop_reason="cancelled"))

    def _store(self, connection: Connection, attempt: Attempt, progress: Progress) -> bool:
        """Harmless to repeat, as happens when a connection breaks during the commit."""
        held = (jobs.c.id == attempt.job_id) & (jobs.c.attempt == attempt.number) & (jobs.c.status == "running")
        renewal = update(jobs).where(held).values(lease_expires_at=self._lease_end, **_columns(attempt, progress))
        if not connection.execute(renewal).rowcount:
            return False
        if progress.iterations:
            rows = [iteration.model_dump() | {"job_id": attempt.job_id} for iteration in progress.iterations]
            connection.execute(upsert(connection, iterations).on_conflict_do_nothing(), rows)
        if progress.plan is not None:
            plan = upsert(connection, plans).values(job_id=attempt.job_id, document=progress.plan.document)
            connection.execute(plan.on_conflict_do_update(index_elements=["job_id"], set_=dict(plan.excluded)))
        return True

    def _count_failure(self, connection: Connection, which: ColumnElement[bool], reason: str) -> bool:
        count = update(jobs).where(which).values(failures=jobs.c.failures + 1)
        job = connection.execute(count.returning(jobs.c.id, jobs.c.attempt, jobs.c.failures)).one()
        log.warning("attempt failed", extra={"job_id": job.id, "attempt": job.attempt, "reason": reason})
        if job.failures >= self._max_attempts:
            message = f"The job was given up after attempt {job.attempt}: {reason}."
            _end(connection, which, Ending(status="failed", stop_reason="error", message=message), failed_attempts=1)
        else:
            _requeue(connection, job.id, **({"priority": Priority.CRASHED_TWICE.value} if job.failures > 1 else {}))
            metrics.add(connection, {metrics.FAILED_ATTEMPTS: 1})
        return True


_EXPIRED = (jobs.c.status == "running") & (jobs.c.lease_expires_at < Now())


def _columns(attempt: Attempt, progress: Progress) -> dict[str, Any]:
    columns: dict[str, Any] = {"solve_seconds": max(progress.seconds, attempt.seconds_spent)}
    if progress.iterations:
        last = progress.iterations[-1]
        columns |= {"iteration_count": last.number, "lower_bound": last.lower_bound, "upper_bound": last.upper_bound}
    if plan := progress.plan:
        columns |= {"plan_figures": plan.figures, "saving": plan.saving, "comparison": plan.comparison}
        columns |= {"outcome": "feasible"}
    return columns


def _requeue(connection: Connection, job_id: str, **columns: Any) -> None:
    connection.execute(
        update(jobs).where(jobs.c.id == job_id).values(status="queued", lease_expires_at=None, **columns)
    )


def _end(connection: Connection, which: ColumnElement[bool], ending: Ending, failed_attempts: int = 0) -> int:
    """End whichever of these jobs are unfinished, and make their webhooks due. Returns how many there were."""
    columns: dict[str, Any] = {name: value for name, value in asdict(ending).items() if value is not None}
    if ending.outcome == "infeasible":
        columns["lower_bound"] = None
    end = update(jobs).where(which, jobs.c.status.in_(UNFINISHED))
    end = end.values(lease_expires_at=None, finished_at=Now(), **columns)
    ended = connection.execute(end.returning(jobs.c.id, jobs.c.status, jobs.c.outcome, jobs.c.solve_seconds)).all()
    for job in ended:
        outbox.make_due(connection, job.id)
        log.info(f"job {job.status}", extra={"job_id": job.id, "outcome": job.outcome, "seconds": job.solve_seconds})
    metrics.add(connection, metrics.of_endings(ended) | {metrics.FAILED_ATTEMPTS: failed_attempts})
    return len(ended)
