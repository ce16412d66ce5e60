"""Queries on jobs. Another owner's job is not found, exactly as if it did not exist."""

import re
from collections.abc import Collection
from typing import Any, Literal, NamedTuple

from sqlalchemy import (
    ColumnElement,
    Connection,
    Label,
    LargeBinary,
    Row,
    Table,
    bindparam,
    false,
    literal_column,
    select,
)

from queuesite.db.tables import iterations, jobs, plans, webhooks
from queuesite.documents.jobs import UNFINISHED, Job, JobPage, Webhook
from queuesite.jobs.errors import BadCursor, NoPlan, NotFound
from queuesite.jobs.requests import JobQuery
from queuesite.jobs.scheduling import queue_positions
from queuesite.jobs.webhooks.addresses import shown
from queuesite.solver.run import relative_gap

ID = re.compile(r"[0-9a-f]{32}")
"""Text that cannot be an id never reaches the database, which would refuse a NUL or a lone surrogate."""

WEBHOOK_COLUMNS = [webhooks.c[name].label(f"webhook_{name}") for name in Webhook.model_fields]


def job_input(name: Literal["document", "parent_plan"]) -> Label[bytes]:
    """A job's packed input: its own, or else its sweep's. It is text, as SQLAlchemy drops table names in RETURNING."""
    own = f"SELECT {name} FROM instances WHERE instances.job_id = jobs.id"
    shared = f"SELECT {name} FROM sweeps WHERE sweeps.id = jobs.sweep_id"
    return literal_column(f"coalesce(({own}), ({shared}))", LargeBinary).label(name)


_JOBS = select(jobs, *WEBHOOK_COLUMNS).outerjoin(webhooks, webhooks.c.job_id == jobs.c.id)
_THE_JOB = (jobs.c.id == bindparam("id")) & (jobs.c.owner == bindparam("owner"))
_JOB = _JOBS.where(_THE_JOB)
_ITERATIONS = (
    select(iterations)
    .where(iterations.c.job_id == bindparam("id"), iterations.c.number.between(bindparam("first"), bindparam("last")))
    .order_by(iterations.c.number)
)
_PLAN = select(jobs.c.status, plans.c.document).outerjoin(plans).where(_THE_JOB)
_INSTANCE = select(job_input("document"), jobs.c.sweep_id, jobs.c.changes).where(_THE_JOB)
_VERSIONS = select(*jobs.c["id", "status", "iteration_count"]).where(jobs.c.id.in_(bindparam("ids", expanding=True)))


class Version(NamedTuple):
    """The part of a job that changes whenever there is news for those who follow it."""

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
    """The job with its iterations past the number `after`. If it is queued, `notice` is its message."""
    row = _one(connection, _JOB, owner, job_id)
    history = []
    if after < row.iteration_count:
        # Iterations stored since the job's row was read are left out, so that the last one matches its bounds.
        wanted = {"id": job_id, "first": max(after, 0) + 1, "last": row.iteration_count}
        history = [dict(iteration) for iteration in connection.execute(_ITERATIONS, wanted).mappings()]
    position = queue_positions(connection, [row]).get(row.number)
    return Job.model_validate(job_fields(row._asdict(), position, notice) | {"iterations": history})


def page(connection: Connection, owner: str, wanted: JobQuery, notice: str | None) -> JobPage:
    limit = wanted.limit
    query = _JOBS.where(jobs.c.owner == owner).order_by(jobs.c.number.desc()).limit(limit + 1)
    if wanted.status is not None:
        query = query.where(jobs.c.status == wanted.status)
    if wanted.parent_id is not None:
        query = query.where(is_id(jobs.c.parent_id, wanted.parent_id))
    if wanted.sweep_id is not None:
        query = query.where(is_id(jobs.c.sweep_id, wanted.sweep_id))
    if wanted.cursor is not None:
        if not re.fullmatch(r"[0-9]{1,18}", wanted.cursor):
            raise BadCursor("The cursor must be the next_cursor of an earlier page.")
        query = query.where(jobs.c.number < int(wanted.cursor))
    rows = connection.execute(query).all()
    positions = queue_positions(connection, rows[:limit])
    summaries = [job_fields(row._asdict(), positions.get(row.number), notice) for row in rows[:limit]]
    next_cursor = str(rows[limit - 1].number) if len(rows) > limit else None
    return JobPage.model_validate({"jobs": summaries, "next_cursor": next_cursor})


def packed_plan(connection: Connection, owner: str, job_id: str) -> bytes:
    row = _one(connection, _PLAN, owner, job_id)
    if row.document is None:
        raise NoPlan("The job has no plan yet." if row.status in UNFINISHED else "The job ended without a plan.")
    return bytes(row.document)


def packed_instance(connection: Connection, owner: str, job_id: str) -> tuple[bytes, dict[str, Any] | None]:
    """The stored document, and the changes still to be applied to it, which only a sweep's job has."""
    row = _one(connection, _INSTANCE, owner, job_id)
    return row.document, row.changes if row.sweep_id else None


def versions(connection: Connection, job_ids: Collection[str], notice: str | None) -> dict[str, Version]:
    rows = connection.execute(_VERSIONS, {"ids": list(job_ids)}).all() if job_ids else []
    return {
        row.id: Version(row.status, row.iteration_count, notice if row.status == "queued" else None) for row in rows
    }


def job_fields(columns: dict[str, Any], position: int | None = None, notice: str | None = None) -> dict[str, Any]:
    """The fields of a `JobSummary`, from the job's and its webhook's columns. A queued job shows the other two."""
    if columns["status"] == "queued":
        columns = columns | {"queue_position": position, "message": notice}
    return columns | {
        "gap": relative_gap(columns["lower_bound"], columns["upper_bound"]),
        "attempts": columns["attempt"],
        "reasons": columns["reasons"] or [],
        "warnings": columns["warnings"] or [],
        "webhook": webhook_of(columns),
    }


def webhook_of(fields: dict[str, Any]) -> dict[str, Any] | None:
    """The fields of a `Webhook`, from a row with WEBHOOK_COLUMNS; None if there is no webhook."""
    if fields.get("webhook_url") is None:
        return None
    return {name: fields[f"webhook_{name}"] for name in Webhook.model_fields} | {"url": shown(fields["webhook_url"])}


def _one(connection: Connection, query: Any, owner: str, job_id: str) -> Row[*tuple[Any, ...]]:
    row = connection.execute(query, {"id": job_id, "owner": owner}).first() if ID.fullmatch(job_id) else None
    if row is None:
        raise no_such("job")
    return row
