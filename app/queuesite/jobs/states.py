"""Every change to a job's state.

    queued -> running -> completed | failed | cancelled
    running -> queued       handed back, crashed, or its lease ran out
    queued -> cancelled

Each is one conditional UPDATE, so that of two rivals only one succeeds and a final state never changes. A worker's
writes name its attempt, so one that has lost its job writes nothing. Rows are locked in the order job, webhook,
counters.
"""

import logging
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, Update, bindparam, func, select, update

from queuesite.db.clock import Now
from queuesite.db.database import Database
from queuesite.db.errors import Unavailable
from queuesite.db.tables import jobs, plans
from queuesite.db.writes import Write, write_together
from queuesite.documents.jobs import UNFINISHED
from queuesite.jobs import metrics, scheduling
from queuesite.jobs.attempts import Attempt, Ending, ProgressReport
from queuesite.jobs.reading import job_input
from queuesite.jobs.scheduling import QUEUE_ORDER, Priority
from queuesite.jobs.webhooks import outbox

log = logging.getLogger(__name__)

_EXPIRED = (jobs.c.status == "running") & (jobs.c.lease_expires_at < Now())
_HELD = (jobs.c.id == bindparam("job")) & (jobs.c.attempt == bindparam("held_by")) & (jobs.c.status == "running")

_HEAD = select(jobs.c.position).where(jobs.c.owner == bindparam("turn_of"), jobs.c.status == "queued")
_HEAD = _HEAD.order_by(*QUEUE_ORDER).limit(1).with_for_update(skip_locked=True).correlate(None)
_CLAIM = (
    update(jobs)
    .where(jobs.c.position == _HEAD.scalar_subquery(), jobs.c.status == "queued")
    .values(status="running", attempt=jobs.c.attempt + 1, started_at=func.coalesce(jobs.c.started_at, Now()))
    .returning(jobs, job_input("document"), job_input("parent_plan"))
)
_REQUEUE = update(jobs).where(_HELD).values(status="queued", lease_expires_at=None)
_END = update(jobs).values(lease_expires_at=None, finished_at=Now()).returning(jobs, outbox.URL_OF_JOB)
_END_HELD = _END.where(_HELD)
_ADD_ITERATION = (
    "INSERT INTO iterations (job_id, number, seconds, phase, lower_bound, upper_bound, cuts)"
    " VALUES (:job_id, :number, :seconds, :phase, :lower_bound, :upper_bound, :cuts) ON CONFLICT DO NOTHING"
)
_SET_PLAN = (
    "INSERT INTO plans (job_id, document) VALUES (:job_id, :document)"
    " ON CONFLICT (job_id) DO UPDATE SET document = excluded.document"
)


class JobStates:
    """Methods that act for an attempt return whether it still held the job.

    They are harmless to repeat, as happens when a connection breaks during the commit.
    """

    def __init__(self, database: Database, lease_seconds: float, max_attempts: int) -> None:
        self._database = database
        lease_end = Now() + lease_seconds
        self._claim = _CLAIM.values(lease_expires_at=lease_end)
        self._renewal = update(jobs).where(_HELD).values(lease_expires_at=lease_end)
        self._max_attempts = max_attempts
        self._claims_in_doubt: deque[Row[Any]] = deque()

    def claim(self) -> Attempt | None:
        """Take the next job of the owner whose turn it is."""
        self._release_claims_in_doubt()
        with self._database.reading() as connection:
            waiting = scheduling.waiting_owners(connection)
        return next(filter(None, map(self._claim_from, waiting)), None)

    def renew(self, attempt: Attempt, progress: ProgressReport) -> bool:
        """Store progress and extend the lease."""
        with self._database.writing(size=progress.size) as connection:
            return _store(connection, self._renewal, attempt, progress)

    def finish(self, attempt: Attempt, progress: ProgressReport, ending: Ending) -> bool:
        with self._database.writing(size=progress.size) as connection:
            columns = _holder(attempt) | _columns(attempt, progress) | _ending_columns(ending)
            if ended := connection.execute(_END_HELD, columns).all():
                _announce(connection, ended, int(ending.status == "failed"), _details(attempt, progress))
            return bool(ended)

    def hand_back(self, attempt: Attempt, progress: ProgressReport) -> bool:
        """Return the job to its place in the queue, through no fault of its own."""
        with self._database.writing(size=progress.size) as connection:
            if held := _store(connection, _REQUEUE, attempt, progress):
                log.info("job handed back", extra={"job_id": attempt.job_id, "attempt": attempt.number})
            return held

    def crash(self, attempt: Attempt, progress: ProgressReport, reason: str) -> bool:
        with self._database.writing(size=progress.size) as connection:
            if held := _store(connection, self._renewal, attempt, progress):
                self._count_failure(connection, attempt.job_id, reason)
            return held

    def expired(self) -> set[str]:
        """The jobs whose leases have run out. An idle write to them proves that their workers could have renewed."""
        with self._database.reading() as connection:
            found = set(connection.scalars(select(jobs.c.id).where(_EXPIRED)))
        if found:
            free = select(jobs.c.id).where(_EXPIRED).with_for_update(skip_locked=True)
            with self._database.writing() as connection:
                connection.execute(update(jobs).where(jobs.c.id.in_(free)).values(failures=jobs.c.failures))
        return found

    def revoke(self, job_id: str) -> bool:
        """Take a job from its worker, unless the lease has been renewed meanwhile."""
        # A worker paused in mid-transaction holds the row; waiting for it would hold up all other reaping.
        free = select(jobs.c.id).where(jobs.c.id == job_id, _EXPIRED).with_for_update(skip_locked=True)
        with self._database.writing() as connection:
            if found := connection.scalar(free) is not None:
                self._count_failure(connection, job_id, "its worker stopped answering")
            return found

    def cancel(self, which: ColumnElement[bool]) -> None:
        """End these jobs with the plans that they have. Their workers find out when they next renew the lease."""
        columns = _ending_columns(Ending(status="cancelled", stop_reason="cancelled"))
        with self._database.writing() as connection:
            _announce(connection, connection.execute(_END.where(which, jobs.c.status.in_(UNFINISHED)), columns).all())

    def _claim_from(self, owner: str) -> Attempt | None:
        job = None
        try:
            with self._database.writing() as connection:
                job = connection.execute(self._claim, {"turn_of": owner}).first()
                return None if job is None else _attempt(connection, job)
        except Unavailable:
            if job is not None:
                self._claims_in_doubt.append(job)
            raise

    def _release_claims_in_doubt(self) -> None:
        """A commit that got no answer may have gone through. The lease's exact end tells our claim from another's."""
        with suppress(IndexError):
            job = self._claims_in_doubt.popleft()
            ours = _REQUEUE.where(jobs.c.lease_expires_at == job.lease_expires_at)
            try:
                with self._database.writing() as connection:
                    connection.execute(ours, {"job": job.id, "held_by": job.attempt})
            except Unavailable:
                self._claims_in_doubt.append(job)
                raise

    def _count_failure(self, connection: Connection, job_id: str, reason: str) -> None:
        count = update(jobs).where(jobs.c.id == job_id).values(failures=jobs.c.failures + 1)
        job = connection.execute(count.returning(*jobs.c["attempt", "failures", "priority"])).one()
        holder = {"job": job_id, "held_by": job.attempt}
        log.warning("attempt failed", extra={"job_id": job_id, "attempt": job.attempt, "reason": reason})
        if job.failures >= self._max_attempts:
            message = f"The job was given up after attempt {job.attempt}: {reason}."
            columns = _ending_columns(Ending(status="failed", stop_reason="error", message=message))
            _announce(connection, connection.execute(_END_HELD, holder | columns).all(), failed_attempts=1)
        else:
            priority = Priority.CRASHED_TWICE.value if job.failures > 1 else job.priority
            connection.execute(_REQUEUE, holder | {"priority": priority})
            write_together(connection, [metrics.increase({metrics.FAILED_ATTEMPTS: 1})])


def _attempt(connection: Connection, job: Row[Any]) -> Attempt:
    is_resumed = job.attempt > 1
    return Attempt(
        job_id=job.id,
        number=job.attempt,
        instance=job.document,
        changes=job.changes if job.sweep_id else None,
        parent_plan=job.parent_plan,
        plan=connection.scalar(select(plans.c.document).where(plans.c.job_id == job.id)) if is_resumed else None,
        lower_bound=job.lower_bound,
        seconds_spent=job.solve_seconds or 0.0,
        iteration_count=job.iteration_count,
        warnings=tuple(job.warnings or ()),
    )


def _store(connection: Connection, change: Update, attempt: Attempt, progress: ProgressReport) -> bool:
    """Make the change to the job and store its progress, if the attempt still holds it. Returns whether it does."""
    held = connection.execute(change, _holder(attempt) | _columns(attempt, progress)).rowcount
    if held:
        write_together(connection, _details(attempt, progress))
    return bool(held)


def _holder(attempt: Attempt) -> dict[str, Any]:
    return {"job": attempt.job_id, "held_by": attempt.number}


def _columns(attempt: Attempt, progress: ProgressReport) -> dict[str, Any]:
    columns: dict[str, Any] = {"solve_seconds": max(progress.seconds, attempt.seconds_spent)}
    if progress.iterations:
        last = progress.iterations[-1]
        columns |= {"iteration_count": last.number, "lower_bound": last.lower_bound, "upper_bound": last.upper_bound}
    if plan := progress.plan:
        columns |= {"plan_figures": plan.figures, "saving": plan.saving, "comparison": plan.comparison}
        columns |= {"outcome": "feasible"}
    if final := progress.final:
        warnings = list(dict.fromkeys([*attempt.warnings, *final.warnings]))
        columns |= {"warnings": warnings, "statistics": final.statistics}
        if final.withdraws_bounds:
            columns["lower_bound"] = None
    return columns


def _ending_columns(ending: Ending) -> dict[str, Any]:
    columns = {name: value for name, value in vars(ending).items() if value is not None}
    return columns | {"lower_bound": None} if ending.outcome == "infeasible" else columns


def _details(attempt: Attempt, progress: ProgressReport) -> list[Write]:
    """The writes to the tables of plans and iterations. The job's row must be locked already."""
    job = {"job_id": attempt.job_id}
    steps = [iteration.model_dump() | job for iteration in progress.iterations]
    writes = [Write(_SET_PLAN, [job | {"document": progress.plan.document}])] if progress.plan else []
    if progress.final is not None and progress.final.withdraws_bounds:
        steps = [step | {"lower_bound": None} for step in steps]
        writes.append(Write("UPDATE iterations SET lower_bound = NULL WHERE job_id = :job_id", [job]))
    return [*writes, Write(_ADD_ITERATION, steps)]


def _announce(
    connection: Connection,
    ended: Sequence[Row[*tuple[Any, ...]]],
    failed_attempts: int = 0,
    details: Sequence[Write] = (),
) -> None:
    """Make the webhooks of these jobs due, and of the sweeps that they complete, and count them."""
    for sweep_id in sorted({job.sweep_id for job in ended} - {None}):
        outbox.sweep_advanced(connection, sweep_id)
    counted = metrics.increase(metrics.of_endings(ended) | {metrics.FAILED_ATTEMPTS: failed_attempts})
    write_together(connection, [*details, outbox.jobs_ended(ended), counted])
    for job in ended:
        log.info(f"job {job.status}", extra={"job_id": job.id, "outcome": job.outcome, "seconds": job.solve_seconds})
