"""Queries on jobs. Another owner's job is not found, exactly as if it did not exist."""

import re
from collections.abc import Collection
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Row, Table, bindparam, false, func, select

from queuesite.db.tables import instances, iterations, jobs, plans, sweeps, webhooks
from queuesite.documents.jobs import UNFINISHED, Job, JobPage, JobSummary, Status, Webhook
from queuesite.jobs.errors import BadCursor, NoPlan, NotFound
from queuesite.jobs.scheduling import queue_positions
from queuesite.jobs.webhooks.addresses import shown
from queuesite.solver.run import relative_gap

ID = re.compile(r"[0-9a-f]{32}")
"""Text that cannot be an id never reaches the database, which would refuse a NUL or a lone surrogate."""

WEBHOOK_COLUMNS = [webhooks.c[name].label(f"webhook_{name}") for name in Webhook.model_fields]

_JOBS = select(jobs, *WEBHOOK_COLUMNS).outerjoin(webhooks, webhooks.c.job_id == jobs.c.id)
_THE_JOB = (jobs.c.id == bindparam("id")) & (jobs.c.owner == bindparam("owner"))
_JOB = _JOBS.where(_THE_JOB)
_ITERATIONS = (
    select(iterations)
    .where(iterations.c.job_id == bindparam("id"), iterations.c.number.between(bindparam("first"), bindparam("last")))
    .order_by(iterations.c.number)
)
_PLAN = select(jobs.c.status, plans.c.document).outerjoin(plans).where(_THE_JOB)
_INPUTS = (
    select(
        func.coalesce(instances.c.document, sweeps.c.document).label("document"),
        func.coalesce(instances.c.parent_plan, sweeps.c.parent_plan).label("parent_plan"),
        jobs.c.sweep_id,
        jobs.c.changes,
    )
    .select_from(jobs.outerjoin(instances).outerjoin(sweeps, jobs.c.sweep_id == sweeps.c.id))
    .where(_THE_JOB)
)
_VERSIONS = select(*jobs.c["id", "status", "iteration_count"]).where(jobs.c.id.in_(bindparam("ids", expanding=True)))


class Version(NamedTuple):
    """It changes whenever a job has news for those who follow it."""

    status: str
    iterations: int = 0
    notice: str | None = None


def is_id(column: ColumnElement[str], text: str) -> ColumnElement[bool]:
    return column == text if ID.fullmatch(text) else false()


def owned(table: Table, owner: str, row_id: str) -> ColumnElement[bool]:
    return is_id(table.c.id, row_id) & (table.c.owner == owner)


def no_such(thing: str) -> NotFound:
    return NotFound(f"There is no such {thing}.")


def job(connection: Connection, owner: str, job_id: str, after: int = 0, notice: str | None = None) -> Job:
    """`notice` is the message of a job that is queued."""
    row = _one(connection, _JOB, owner, job_id)
    history = []
    if after < row.iteration_count:
        # Iterations stored since the job's row was read are left out, so that the last one matches its bounds.
        wanted = {"id": job_id, "first": max(after, 0) + 1, "last": row.iteration_count}
        history = [dict(iteration) for iteration in connection.execute(_ITERATIONS, wanted).mappings()]
    return Job.model_validate(
        _fields(row._asdict(), queue_positions(connection, [row]), notice) | {"iterations": history}
    )


def new_job(columns: dict[str, Any], position: int, notice: str | None) -> Job:
    """From the columns that were just written, the job's and its webhook's."""
    return Job.model_validate(_fields(columns, {columns["number"]: position}, notice) | {"iterations": []})


def ended_job(columns: dict[str, Any]) -> JobSummary:
    """Likewise."""
    return JobSummary.model_validate(_fields(columns, {}, None))


def page(
    connection: Connection,
    owner: str,
    *,
    status: Status | None,
    limit: int,
    cursor: str | None,
    parent_id: str | None,
    sweep_id: str | None,
    notice: str | None,
) -> JobPage:
    query = _JOBS.where(jobs.c.owner == owner).order_by(jobs.c.number.desc()).limit(limit + 1)
    if status is not None:
        query = query.where(jobs.c.status == status)
    if parent_id is not None:
        query = query.where(is_id(jobs.c.parent_id, parent_id))
    if sweep_id is not None:
        query = query.where(is_id(jobs.c.sweep_id, sweep_id))
    if cursor is not None:
        if not re.fullmatch(r"[0-9]{1,18}", cursor):
            raise BadCursor("The cursor must be the next_cursor of an earlier page.")
        query = query.where(jobs.c.number < int(cursor))
    rows = connection.execute(query).all()
    positions = queue_positions(connection, rows[:limit])
    return JobPage(
        jobs=[JobSummary.model_validate(_fields(row._asdict(), positions, notice)) for row in rows[:limit]],
        next_cursor=str(rows[limit - 1].number) if len(rows) > limit else None,
    )


def packed_plan(connection: Connection, owner: str, job_id: str) -> bytes:
    row = _one(connection, _PLAN, owner, job_id)
    if row.document is None:
        raise NoPlan("The job has no plan yet." if row.status in UNFINISHED else "The job ended without a plan.")
    return bytes(row.document)


def inputs(connection: Connection, owner: str, job_id: str) -> Row[*tuple[Any, ...]]:
    """The packed `document` and `parent_plan`; `sweep_id` says whether `changes` have still to be applied."""
    return _one(connection, _INPUTS, owner, job_id)


def versions(connection: Connection, job_ids: Collection[str], notice: str | None) -> dict[str, Version]:
    rows = connection.execute(_VERSIONS, {"ids": list(job_ids)}).all() if job_ids else []
    return {
        row.id: Version(row.status, row.iteration_count, notice if row.status == "queued" else None) for row in rows
    }


def webhook_of(fields: dict[str, Any]) -> dict[str, Any] | None:
    """From a row with WEBHOOK_COLUMNS."""
    if fields.get("webhook_url") is None:
        return None
    return {name: fields[f"webhook_{name}"] for name in Webhook.model_fields} | {"url": shown(fields["webhook_url"])}


def _one(connection: Connection, query: Any, owner: str, job_id: str) -> Row[*tuple[Any, ...]]:
    row = connection.execute(query, {"id": job_id, "owner": owner}).first() if ID.fullmatch(job_id) else None
    if row is None:
        raise no_such("job")
    return row


def _fields(fields: dict[str, Any], positions: dict[int, int], notice: str | None) -> dict[str, Any]:
    if fields["status"] == "queued":
        fields = fields | {"queue_position": positions[fields["number"]], "message": notice}
    return fields | {
        "gap": relative_gap(fields["lower_bound"], fields["upper_bound"]),
        "attempts": fields["attempt"],
        "reasons": fields["reasons"] or [],
        "warnings": fields["warnings"] or [],
        "webhook": webhook_of(fields),
    }
