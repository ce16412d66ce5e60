"""Queries on jobs. Another owner's job is not found, exactly as if it did not exist."""

import re
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, Table, false, func, select

from queuesite.db.tables import instances, iterations, jobs, plans, sweeps, webhooks
from queuesite.documents.jobs import UNFINISHED, Job, JobPage, JobSummary, Status
from queuesite.jobs.errors import BadCursor, NoPlan, NotFound
from queuesite.jobs.webhooks.addresses import shown
from queuesite.solver.run import relative_gap

_WEBHOOK_FIELDS = ("url", "state", "attempts", "last_status", "last_error", "next_attempt_at", "delivered_at")
_JOBS = select(jobs, *(webhooks.c[name].label(f"webhook_{name}") for name in _WEBHOOK_FIELDS)).outerjoin(webhooks)


def is_id(column: ColumnElement[str], text: str) -> ColumnElement[bool]:
    """Text that cannot be an id never reaches the database, which would refuse a NUL or a lone surrogate."""
    return column == text if re.fullmatch(r"[0-9a-f]{32}", text) else false()


def owned(table: Table, owner: str, row_id: str) -> ColumnElement[bool]:
    return is_id(table.c.id, row_id) & (table.c.owner == owner)


def no_such(thing: str) -> NotFound:
    return NotFound(f"There is no such {thing}.")


def job(connection: Connection, owner: str, job_id: str, after: int = 0) -> Job:
    row = connection.execute(_JOBS.where(owned(jobs, owner, job_id))).first()
    if row is None:
        raise no_such("job")
    history = []
    if after < row.iteration_count:
        # Iterations stored since the job's row was read are left out, so that the last one matches its bounds.
        wanted = iterations.c.number.between(max(after, 0) + 1, row.iteration_count)
        query = select(iterations).where(iterations.c.job_id == job_id, wanted).order_by(iterations.c.number)
        history = [dict(iteration) for iteration in connection.execute(query).mappings()]
    return Job.model_validate(_fields(row) | {"iterations": history})


def summary(connection: Connection, job_id: str) -> JobSummary:
    return JobSummary.model_validate(_fields(connection.execute(_JOBS.where(jobs.c.id == job_id)).one()))


def page(
    connection: Connection,
    owner: str,
    *,
    status: Status | None,
    limit: int,
    cursor: str | None,
    parent_id: str | None,
    sweep_id: str | None,
) -> JobPage:
    query = _JOBS.where(jobs.c.owner == owner).order_by(jobs.c.position.desc()).limit(limit + 1)
    if status is not None:
        query = query.where(jobs.c.status == status)
    if parent_id is not None:
        query = query.where(is_id(jobs.c.parent_id, parent_id))
    if sweep_id is not None:
        query = query.where(is_id(jobs.c.sweep_id, sweep_id))
    if cursor is not None:
        if not re.fullmatch(r"[0-9]{1,18}", cursor):
            raise BadCursor("The cursor must be the next_cursor of an earlier page.")
        query = query.where(jobs.c.position < int(cursor))
    rows = connection.execute(query).all()
    return JobPage(
        jobs=[JobSummary.model_validate(_fields(row)) for row in rows[:limit]],
        next_cursor=str(rows[limit - 1].position) if len(rows) > limit else None,
    )


def packed_plan(connection: Connection, owner: str, job_id: str) -> bytes:
    query = select(jobs.c.status, plans.c.document).outerjoin(plans).where(owned(jobs, owner, job_id))
    row = connection.execute(query).first()
    if row is None:
        raise no_such("job")
    if row.document is None:
        raise NoPlan("The job has no plan yet." if row.status in UNFINISHED else "The job ended without a plan.")
    return bytes(row.document)


def inputs(connection: Connection, owner: str, job_id: str) -> Row[*tuple[Any, ...]]:
    """The packed `document` and `parent_plan`; `sweep_id` says whether `changes` have still to be applied."""
    query = select(
        func.coalesce(instances.c.document, sweeps.c.document).label("document"),
        func.coalesce(instances.c.parent_plan, sweeps.c.parent_plan).label("parent_plan"),
        jobs.c.sweep_id,
        jobs.c.changes,
    ).select_from(jobs.outerjoin(instances).outerjoin(sweeps, jobs.c.sweep_id == sweeps.c.id))
    row = connection.execute(query.where(owned(jobs, owner, job_id))).first()
    if row is None:
        raise no_such("job")
    return row


def any_queued(connection: Connection) -> bool:
    return connection.scalar(select(jobs.c.position).where(jobs.c.status == "queued").limit(1)) is not None


def _fields(row: Row[*tuple[Any, ...]]) -> dict[str, Any]:
    fields = row._asdict()
    webhook = None
    if row.webhook_url is not None:
        webhook = {name: fields[f"webhook_{name}"] for name in _WEBHOOK_FIELDS} | {"url": shown(row.webhook_url)}
    return fields | {"gap": relative_gap(row.lower_bound, row.upper_bound), "attempts": row.attempt, "webhook": webhook}
