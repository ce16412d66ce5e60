"""Accepting jobs and sweeps. Once one of these functions returns, the work is committed and will be done."""

import hashlib
import json
import logging
import os
import threading
import uuid
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Connection, Row, Table, bindparam, delete, func, insert, select, text

from queuesite.db.clock import Now
from queuesite.db.database import Database
from queuesite.db.errors import Unavailable
from queuesite.db.tables import jobs, owners, plans, sweeps
from queuesite.db.writes import Write, write_together
from queuesite.documents.jobs import Job, Sweep
from queuesite.jobs import reading
from queuesite.jobs import sweeps as sweep_reading
from queuesite.jobs.errors import KeyReused, NotFound, QueueFull
from queuesite.jobs.packing import pack
from queuesite.jobs.requests import NewJob, NewSweep, Submission
from queuesite.jobs.scheduling import Priority
from queuesite.jobs.webhooks import outbox
from queuesite.jobs.workers import QueueNotice

log = logging.getLogger(__name__)

GROUPED_BYTES = 32 * 1024
"""A job whose packed document is larger is stored by its own request."""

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
_NEW_SINGLE_JOBS = _NEW_JOB.returning(jobs)
_NEW_INSTANCE = "INSERT INTO instances (job_id, document, parent_plan) VALUES (:job_id, :document, :parent_plan)"
_NEW_WEBHOOK = (
    "INSERT INTO webhooks (id, job_id, sweep_id, owner, url, allow_loopback, state, attempts, attempts_before_replay)"
    " VALUES (:id, :job_id, :sweep_id, :owner, :url, :allow_loopback, 'waiting', 0, 0)"
)
_EARLIER = {
    table: select(*table.c["idempotency_key", "id", "fingerprint"]).where(
        table.c.owner == bindparam("owner"), table.c.idempotency_key.in_(bindparam("keys", expanding=True))
    )
    for table in (jobs, sweeps)
}


@dataclass(frozen=True, kw_only=True)
class Caller:
    owner: str
    idempotency_key: str | None = None
    max_queued_jobs: int
    allow_loopback: bool = False


@dataclass(eq=False)
class _Arrival:
    caller: Caller
    job: NewJob
    document: bytes
    fingerprints: list[str]
    id: str = field(default_factory=lambda: uuid.uuid4().hex)
    outcome: Job | Exception | None = None


class GroupCommit:
    """Adds jobs. One owner's are stored in turn, so whoever has the turn also stores the small ones that wait."""

    def __init__(self, database: Database, notice: QueueNotice) -> None:
        self._database = database
        self._notice = notice
        self._lock = threading.Lock()
        self._waiting: list[_Arrival] = []

    def add_job(self, caller: Caller, job: NewJob) -> Job:
        """The new job, or the one first submitted under the same idempotency key."""
        arrival = _Arrival(caller, job, pack(job.document), _fingerprints(job, job.changes))
        with self._lock:
            self._waiting.append(arrival)
        try:
            with self._database.turn(caller.owner, len(arrival.document)):
                if arrival.outcome is None:
                    self._store(self._group_of(arrival))
        except Unavailable as outage:
            arrival.outcome = arrival.outcome or outage  # It may have been stored before the outage began.
        finally:
            with self._lock:
                self._waiting.remove(arrival)
        if isinstance(arrival.outcome, Exception):
            raise arrival.outcome
        assert arrival.outcome is not None
        if arrival.outcome.id == arrival.id:
            log.info("job queued", extra={"job_id": arrival.id})
        return arrival.outcome

    def _group_of(self, leader: _Arrival) -> list[_Arrival]:
        """In order of arrival. One that repeats another's idempotency key waits, and will then find that job."""
        with self._lock:
            waiting = [each for each in self._waiting if each.caller.owner == leader.caller.owner]
        by_key = {leader.caller.idempotency_key or leader: leader}
        for each in waiting:
            if each.outcome is None and len(each.document) <= GROUPED_BYTES:
                by_key.setdefault(each.caller.idempotency_key or each, each)
        return sorted(by_key.values(), key=waiting.index)

    def _store(self, group: list[_Arrival]) -> None:
        """An outage is told to all, since the commit may have gone through. After any other error each tries anew."""
        try:
            with self._database.writing(size=sum(len(each.document) for each in group)) as connection:
                outcomes = _add_jobs(connection, group, self._notice.read(connection))
        except Unavailable as outage:
            for each in group:
                each.outcome = Unavailable(outage.reason, outage.outage)
            raise
        for each in group:
            each.outcome = outcomes[each]


def add_sweep(database: Database, caller: Caller, sweep: NewSweep, notice: QueueNotice) -> Sweep:
    """The new sweep, or the one first submitted under the same idempotency key."""
    fingerprints = _fingerprints(sweep, list(sweep.points))
    document = pack(sweep.document)
    with database.turn(caller.owner, len(document)), database.writing(size=len(document)) as connection:
        first = _take_numbers(connection, caller.owner, len(sweep.points))
        if earlier := _earlier(connection, sweeps, [caller]).get(caller.idempotency_key):
            _check_repeat(earlier, fingerprints)
            return sweep_reading.sweep(connection, caller.owner, earlier.id, notice.read(connection))
        _check_room(caller, connection.execute(_QUEUED, {"owner": caller.owner}).one()[0], len(sweep.points))
        header = _header(uuid.uuid4().hex, caller, sweep, fingerprints[0])
        documents = {"document": document, "parent_plan": _parent_plan(connection, caller, sweep.parent_id)}
        connection.execute(insert(sweeps).values(created_at=Now()), header | documents)
        shared = header | {"sweep_id": header["id"], "idempotency_key": None, "parent_id": None}
        points = [
            shared | {"id": uuid.uuid4().hex, "number": number, "priority": Priority.SWEEP.value, "changes": changes}
            for number, changes in enumerate(sweep.points, start=first)
        ]
        connection.execute(_NEW_JOB, points)
        write_together(connection, [Write(_NEW_WEBHOOK, _webhook(caller, sweep, header["id"]))])
        accepted = sweep_reading.sweep(connection, caller.owner, header["id"], notice.read(connection))
    log.info("sweep queued", extra={"sweep_id": accepted.id, "points": len(points)})
    return accepted


def probe(database: Database) -> None:
    """Raise `Unavailable` unless a job could be stored. One is stored and removed in a transaction, unseen by all."""
    caller = Caller(owner=uuid.uuid4().hex, max_queued_jobs=1)
    arrival = _Arrival(caller, NewJob(document=b"", webhook_url=""), os.urandom(PROBE_BYTES), [""])
    with database.writing() as connection:
        _insert_jobs(connection, {arrival: None}, _take_numbers(connection, caller.owner, 1))
        connection.execute(delete(jobs).where(jobs.c.id == arrival.id))
        connection.execute(delete(owners).where(owners.c.id == caller.owner))


def _add_jobs(connection: Connection, group: list[_Arrival], notice: str | None) -> dict[_Arrival, Job | Exception]:
    """All are one owner's. One that is refused does not stop the others."""
    owner = group[0].caller.owner
    first = _take_numbers(connection, owner, len(group))
    earlier = _earlier(connection, jobs, [each.caller for each in group])
    queued, ahead = connection.execute(_QUEUED, {"owner": owner}).one()
    outcomes: dict[_Arrival, Job | Exception] = {}
    parent_plans: dict[_Arrival, bytes | None] = {}
    for each in group:
        try:
            if repeated := earlier.get(each.caller.idempotency_key):
                _check_repeat(repeated, each.fingerprints)
                outcomes[each] = reading.job(connection, owner, repeated.id, notice=notice)
            else:
                _check_room(each.caller, queued + len(parent_plans), 1)
                parent_plans[each] = _parent_plan(connection, each.caller, each.job.parent_id)
        except (KeyReused, NotFound, QueueFull) as refusal:
            outcomes[each] = refusal
    inserted = zip(parent_plans, _insert_jobs(connection, parent_plans, first), strict=True)
    for position, (each, columns) in enumerate(inserted, start=ahead + 1):
        outcomes[each] = Job.model_validate(reading.job_fields(columns, position, notice) | {"iterations": []})
    return outcomes


def _insert_jobs(
    connection: Connection, parent_plans: dict[_Arrival, bytes | None], first_number: int
) -> list[dict[str, Any]]:
    """The columns of each, and its webhook's."""
    rows = []
    documents = []
    hooks = []
    for number, (each, parent_plan) in enumerate(parent_plans.items(), start=first_number):
        header = _header(each.id, each.caller, each.job, each.fingerprints[0])
        rows.append(header | {"number": number, "priority": Priority.SINGLE.value, "changes": each.job.changes})
        documents.append({"job_id": each.id, "document": each.document, "parent_plan": parent_plan})
        hooks += _webhook(each.caller, each.job, each.id)
    stored = connection.execute(_NEW_SINGLE_JOBS, rows).all() if rows else []
    write_together(connection, [Write(_NEW_INSTANCE, documents), Write(_NEW_WEBHOOK, hooks)])
    urls = {hook["id"]: hook["url"] for hook in hooks}
    return [
        outbox.UNSENT | row._asdict() | {"webhook_url": urls.get(row.id), "webhook_state": "waiting"}
        for row in sorted(stored, key=lambda row: row.number)
    ]


def _webhook(caller: Caller, request: Submission, subject_id: str) -> list[dict[str, Any]]:
    """Its row, if there is one."""
    if request.webhook_url is None:
        return []
    subject = {"job_id": None, "sweep_id": None} | {"job_id" if isinstance(request, NewJob) else "sweep_id": subject_id}
    address = {"url": request.webhook_url, "allow_loopback": caller.allow_loopback}
    return [{"id": subject_id, "owner": caller.owner} | subject | address]


def _header(subject_id: str, caller: Caller, request: Submission, fingerprint: str) -> dict[str, Any]:
    """The columns that jobs and sweeps have in common."""
    return {
        "id": subject_id,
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


def _take_numbers(connection: Connection, owner: str, count: int) -> int:
    """The first of them. This locks the owner's row, so that one owner's submissions are stored one at a time."""
    last: int = connection.execute(_TAKE_NUMBERS, {"owner": owner, "count": count}).scalar_one()
    return last - count + 1


def _earlier(connection: Connection, table: Table, callers: list[Caller]) -> dict[str | None, Row[Any]]:
    """What these callers, who are one owner, have submitted under their idempotency keys."""
    keys = [caller.idempotency_key for caller in callers if caller.idempotency_key is not None]
    rows = connection.execute(_EARLIER[table], {"owner": callers[0].owner, "keys": keys}).all() if keys else []
    return {row.idempotency_key: row for row in rows}


def _check_repeat(earlier: Row[Any], fingerprints: list[str]) -> None:
    if earlier.fingerprint not in fingerprints:
        raise KeyReused("This Idempotency-Key was first used with a different request. Use a new key.")


def _check_room(caller: Caller, queued: int, wanted: int) -> None:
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
