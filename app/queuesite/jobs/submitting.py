"""Accepting jobs and sweeps. Once one of these functions returns, the work is committed and will be done."""

import hashlib
import json
import logging
import os
import uuid
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Table, bindparam, delete, func, insert, select, text

from queuesite.db.clock import Now
from queuesite.db.database import Database
from queuesite.db.tables import instances, jobs, owners, plans, sweeps, webhooks
from queuesite.documents.jobs import Job, Sweep
from queuesite.jobs import reading
from queuesite.jobs import sweeps as sweep_reading
from queuesite.jobs.errors import KeyReused, QueueFull
from queuesite.jobs.packing import pack
from queuesite.jobs.requests import NewJob, NewSweep, Submission
from queuesite.jobs.scheduling import Priority
from queuesite.jobs.workers import QueueNotice

log = logging.getLogger(__name__)

PROBE_BYTES = 8192
"""More than fits in what is left of a page, so that a probe needs new space as a job would."""

_TAKE_NUMBERS = text(
    "INSERT INTO owners (id, last_number) VALUES (:owner, :count)"
    " ON CONFLICT (id) DO UPDATE SET last_number = owners.last_number + excluded.last_number RETURNING last_number"
)
_QUEUED = select(func.count(), func.count().filter(jobs.c.priority == Priority.SINGLE.value)).where(
    jobs.c.owner == bindparam("owner"), jobs.c.status == "queued"
)
_NEW_JOB = insert(jobs).values(
    status="queued", outcome="unknown", iteration_count=0, attempt=0, failures=0, created_at=Now()
)
_NEW_SINGLE_JOB = _NEW_JOB.returning(jobs)
_NEW_INSTANCE = insert(instances)
_NEW_WEBHOOK = (
    insert(webhooks).values(state="waiting", attempts=0, attempts_before_replay=0).returning(*reading.WEBHOOK_COLUMNS)
)
_EARLIER = {
    table: select(table.c.id, table.c.fingerprint).where(
        table.c.owner == bindparam("owner"), table.c.idempotency_key == bindparam("key")
    )
    for table in (jobs, sweeps)
}


@dataclass(frozen=True, kw_only=True)
class Caller:
    owner: str
    idempotency_key: str | None = None
    max_queued_jobs: int
    allow_loopback: bool = False


def add_job(database: Database, caller: Caller, job: NewJob, notice: QueueNotice) -> Job:
    """The new job, or the one first submitted under the same idempotency key."""
    fingerprints = _fingerprints(job, job.changes)
    document = pack(job.document)
    with database.writing(line=caller.owner, size=len(document)) as connection:
        number = _take_numbers(connection, caller, 1)
        if earlier := _earlier(connection, jobs, caller, fingerprints):
            return reading.job(connection, caller.owner, earlier, notice=notice.read(connection))
        ahead = _check_room(connection, caller, 1)
        fields = _insert_job(connection, caller, job, document, number, fingerprints[0])
        accepted = reading.new_job(fields, ahead + 1, notice.read(connection))
    log.info("job queued", extra={"job_id": accepted.id})
    return accepted


def add_sweep(database: Database, caller: Caller, sweep: NewSweep, notice: QueueNotice) -> Sweep:
    """The new sweep, or the one first submitted under the same idempotency key."""
    fingerprints = _fingerprints(sweep, list(sweep.points))
    document = pack(sweep.document)
    with database.writing(line=caller.owner, size=len(document)) as connection:
        first = _take_numbers(connection, caller, len(sweep.points))
        if earlier := _earlier(connection, sweeps, caller, fingerprints):
            return sweep_reading.sweep(connection, caller.owner, earlier, notice.read(connection))
        _check_room(connection, caller, len(sweep.points))
        header = _header(caller, sweep, fingerprints[0])
        documents = {"document": document, "parent_plan": _parent_plan(connection, caller, sweep.parent_id)}
        connection.execute(insert(sweeps).values(created_at=Now()), header | documents)
        shared = header | {"sweep_id": header["id"], "idempotency_key": None, "parent_id": None}
        points = [
            shared | {"id": uuid.uuid4().hex, "number": number, "priority": Priority.SWEEP.value, "changes": changes}
            for number, changes in enumerate(sweep.points, start=first)
        ]
        connection.execute(_NEW_JOB, points)
        _add_webhook(connection, caller, sweep, "sweep_id", header["id"])
        accepted = sweep_reading.sweep(connection, caller.owner, header["id"], notice.read(connection))
    log.info("sweep queued", extra={"sweep_id": accepted.id, "points": len(points)})
    return accepted


def probe(database: Database) -> None:
    """Raise `Unavailable` unless a job could be stored. One is stored and removed in a transaction, unseen by all."""
    caller = Caller(owner=uuid.uuid4().hex, max_queued_jobs=1)
    job = NewJob(document=b"", webhook_url="")
    with database.writing() as connection:
        number = _take_numbers(connection, caller, 1)
        job_id = _insert_job(connection, caller, job, os.urandom(PROBE_BYTES), number, "")["id"]
        connection.execute(delete(jobs).where(jobs.c.id == job_id))
        connection.execute(delete(owners).where(owners.c.id == caller.owner))


def _insert_job(
    connection: Connection, caller: Caller, job: NewJob, document: bytes, number: int, fingerprint: str
) -> dict[str, Any]:
    """Its columns, and its webhook's."""
    parent_plan = _parent_plan(connection, caller, job.parent_id)
    header = _header(caller, job, fingerprint)
    job_id = header["id"]
    own = {"number": number, "priority": Priority.SINGLE.value, "changes": job.changes}
    row = connection.execute(_NEW_SINGLE_JOB, header | own).one()
    connection.execute(_NEW_INSTANCE, {"job_id": job_id, "document": document, "parent_plan": parent_plan})
    return row._asdict() | _add_webhook(connection, caller, job, "job_id", job_id)


def _add_webhook(
    connection: Connection, caller: Caller, request: Submission, column: str, subject_id: str
) -> dict[str, Any]:
    """Its columns, if there is one."""
    if request.webhook_url is None:
        return {}
    subject = {"id": subject_id, column: subject_id, "owner": caller.owner}
    address = {"url": request.webhook_url, "allow_loopback": caller.allow_loopback}
    return connection.execute(_NEW_WEBHOOK, subject | address).one()._asdict()


def _header(caller: Caller, request: Submission, fingerprint: str) -> dict[str, Any]:
    """The columns that jobs and sweeps have in common."""
    return {
        "id": uuid.uuid4().hex,
        "owner": caller.owner,
        "name": request.name,
        "metadata": request.metadata,
        "parent_id": request.parent_id,
        "idempotency_key": caller.idempotency_key,
        "fingerprint": fingerprint,
    }


def _fingerprints(request: Submission, changes: object) -> list[str]:
    """The one to store, and then the one that schema 0001 stored, which is of the document's very bytes."""
    rest = json.dumps([request.name, request.parent_id, changes], sort_keys=True).encode()
    digests = [hashlib.sha256(content) for content in (request.digest or request.document, request.document)]
    for digest in digests:
        digest.update(rest)
    return [digest.hexdigest() for digest in digests]


def _take_numbers(connection: Connection, caller: Caller, count: int) -> int:
    """The first of them. This locks the owner's row, so that one owner's submissions are stored one at a time."""
    last: int = connection.execute(_TAKE_NUMBERS, {"owner": caller.owner, "count": count}).scalar_one()
    return last - count + 1


def _earlier(connection: Connection, table: Table, caller: Caller, fingerprints: list[str]) -> str | None:
    if caller.idempotency_key is None:
        return None
    row = connection.execute(_EARLIER[table], {"owner": caller.owner, "key": caller.idempotency_key}).first()
    if row is not None and row.fingerprint not in fingerprints:
        raise KeyReused("This Idempotency-Key was first used with a different request. Use a new key.")
    return row.id if row else None


def _check_room(connection: Connection, caller: Caller, wanted: int) -> int:
    """Returns how many of the caller's jobs a new single one must wait behind."""
    queued, single = connection.execute(_QUEUED, {"owner": caller.owner}).one()
    if queued + wanted > caller.max_queued_jobs:
        raise QueueFull(
            f"You have {queued} queued and ask for {wanted} more, but the limit is {caller.max_queued_jobs} queued jobs"
            " (QUEUESITE_MAX_QUEUED_JOBS). Wait for some to start, or cancel some."
        )
    return int(single)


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
