"""Accepting jobs and sweeps. Once one of these functions returns, the work is committed and will be done."""

import hashlib
import json
import logging
import uuid
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Insert, Table, func, insert, select

from queuesite.db.clock import Now
from queuesite.db.database import Database
from queuesite.db.tables import instances, jobs, plans, sweeps, webhooks
from queuesite.jobs import reading
from queuesite.jobs.errors import KeyReused, QueueFull
from queuesite.jobs.packing import pack
from queuesite.jobs.requests import NewJob, NewSweep
from queuesite.jobs.states import Priority

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Caller:
    owner: str
    idempotency_key: str | None
    max_queued_jobs: int


def add_job(database: Database, caller: Caller, job: NewJob, allow_loopback: bool) -> str:
    """The id of the new job, or of the one first submitted under the same idempotency key."""
    header, document = _header(caller, job, job.changes), pack(job.document)
    with database.writing(exclusive=caller.owner) as connection:
        if earlier := _earlier(connection, jobs, header):
            return earlier
        _check_room(connection, caller, 1)
        parent_plan = _parent_plan(connection, caller, job.parent_id)
        job_id: str = header["id"]
        connection.execute(_insert_queued(Priority.SINGLE), header | {"changes": job.changes})
        connection.execute(insert(instances), {"job_id": job_id, "document": document, "parent_plan": parent_plan})
        if job.webhook_url is not None:
            waiting = insert(webhooks).values(state="waiting", attempts=0, attempts_before_replay=0)
            connection.execute(waiting, {"job_id": job_id, "url": job.webhook_url, "allow_loopback": allow_loopback})
    log.info("job queued", extra={"job_id": job_id})
    return job_id


def add_sweep(database: Database, caller: Caller, sweep: NewSweep) -> str:
    """The id of the new sweep, or of the one first submitted under the same idempotency key."""
    header, document = _header(caller, sweep, list(sweep.points)), pack(sweep.document)
    with database.writing(exclusive=caller.owner) as connection:
        if earlier := _earlier(connection, sweeps, header):
            return earlier
        _check_room(connection, caller, len(sweep.points))
        parent_plan = _parent_plan(connection, caller, sweep.parent_id)
        sweep_id: str = header["id"]
        connection.execute(
            insert(sweeps).values(created_at=Now()), header | {"document": document, "parent_plan": parent_plan}
        )
        shared = header | {"sweep_id": sweep_id, "idempotency_key": None, "parent_id": None}
        points = [shared | {"id": uuid.uuid4().hex, "changes": changes} for changes in sweep.points]
        connection.execute(_insert_queued(Priority.SWEEP), points)
    log.info("sweep queued", extra={"sweep_id": sweep_id, "points": len(points)})
    return sweep_id


def _header(caller: Caller, request: NewJob | NewSweep, changes: object) -> dict[str, Any]:
    """The columns that jobs and sweeps have in common."""
    fingerprint = hashlib.sha256(request.document)
    fingerprint.update(json.dumps([request.name, request.parent_id, changes], sort_keys=True).encode())
    return {
        "id": uuid.uuid4().hex,
        "owner": caller.owner,
        "name": request.name,
        "parent_id": request.parent_id,
        "idempotency_key": caller.idempotency_key,
        "fingerprint": fingerprint.hexdigest(),
    }


def _insert_queued(priority: Priority) -> Insert:
    return insert(jobs).values(
        priority=priority.value,
        status="queued",
        outcome="unknown",
        iteration_count=0,
        attempt=0,
        failures=0,
        created_at=Now(),
    )


def _earlier(connection: Connection, table: Table, header: dict[str, Any]) -> str | None:
    if header["idempotency_key"] is None:
        return None
    same_key = (table.c.owner == header["owner"]) & (table.c.idempotency_key == header["idempotency_key"])
    row = connection.execute(select(table.c.id, table.c.fingerprint).where(same_key)).first()
    if row is not None and row.fingerprint != header["fingerprint"]:
        raise KeyReused("This Idempotency-Key was first used with a different request. Use a new key.")
    return row.id if row else None


def _check_room(connection: Connection, caller: Caller, wanted: int) -> None:
    query = select(func.count()).where(jobs.c.owner == caller.owner, jobs.c.status == "queued")
    queued = connection.execute(query).scalar_one()
    if queued + wanted > caller.max_queued_jobs:
        raise QueueFull(
            f"You have {queued} queued and ask for {wanted} more, but the limit is {caller.max_queued_jobs} queued jobs"
            " (QUEUESITE_MAX_QUEUED_JOBS). Wait for some to start, or cancel some."
        )


def _parent_plan(connection: Connection, caller: Caller, parent_id: str | None) -> bytes | None:
    """A copy is kept, since the parent may yet improve its plan or be deleted."""
    if parent_id is None:
        return None
    query = select(jobs.c.id, plans.c.document).outerjoin(plans).where(reading.owned(jobs, caller.owner, parent_id))
    row = connection.execute(query).first()
    if row is None:
        raise reading.no_such("job")
    plan: bytes | None = row.document
    return plan
