"""Accepting jobs and sweeps. Once `add_job` or `add_sweep` returns, the work is committed and will be done."""

import hashlib
import json
import logging
import os
import threading
import uuid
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


class _Arrival:
    """A job or a sweep on its way into the database."""

    def __init__(self, owner: str, request: NewJob | NewSweep, key: str | None, allow_loopback: bool) -> None:
        self.id = uuid.uuid4().hex
        self.owner = owner
        self.request = request
        self.key = key
        self.allow_loopback = allow_loopback
        self.document = pack(request.document)
        self.changes = request.changes if isinstance(request, NewJob) else list(request.points)
        self.fingerprints = _fingerprints(request, self.changes)
        self.outcome: Job | Exception | None = None

    def header(self) -> dict[str, Any]:
        """The columns that jobs and sweeps have in common."""
        return {
            "id": self.id,
            "owner": self.owner,
            "name": self.request.name,
            "metadata": self.request.metadata,
            "parent_id": self.request.parent_id,
            "idempotency_key": self.key,
            "fingerprint": self.fingerprints[0],
        }

    def webhook_rows(self) -> list[dict[str, Any]]:
        """The row of its webhook, or none."""
        if self.request.webhook_url is None:
            return []
        column = "job_id" if isinstance(self.request, NewJob) else "sweep_id"
        subject = {"job_id": None, "sweep_id": None} | {column: self.id}
        address = {"url": self.request.webhook_url, "allow_loopback": self.allow_loopback}
        return [{"id": self.id, "owner": self.owner} | subject | address]

    def check_repeats(self, earlier: Row[Any]) -> None:
        if earlier.fingerprint not in self.fingerprints:
            raise KeyReused("This Idempotency-Key was first used with a different request. Use a new key.")


class Submitter:
    """Stores jobs and sweeps. One owner's go in turn, and a job that has the turn also stores small ones that wait."""

    def __init__(self, database: Database, notice: QueueNotice, max_queued_jobs: int, allow_loopback: bool) -> None:
        self._database = database
        self._notice = notice
        self._max_queued_jobs = max_queued_jobs
        self._allow_loopback = allow_loopback
        self._lock = threading.Lock()
        self._waiting: list[_Arrival] = []

    def add_job(self, owner: str, job: NewJob, idempotency_key: str | None) -> Job:
        """The new job, or the one first submitted under the same idempotency key."""
        arrival = _Arrival(owner, job, idempotency_key, self._allow_loopback)
        with self._lock:
            self._waiting.append(arrival)
        try:
            with self._database.turn(owner, len(arrival.document)):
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

    def add_sweep(self, owner: str, sweep: NewSweep, idempotency_key: str | None) -> Sweep:
        """The new sweep, or the one first submitted under the same idempotency key."""
        arrival = _Arrival(owner, sweep, idempotency_key, self._allow_loopback)
        size = len(arrival.document)
        with self._database.turn(owner, size), self._database.writing(size=size) as connection:
            first = _take_numbers(connection, owner, len(sweep.points))
            if earlier := _earlier(connection, sweeps, [arrival]).get(idempotency_key):
                arrival.check_repeats(earlier)
                return sweep_reading.sweep(connection, owner, earlier.id, self._notice.read(connection))
            self._check_room(connection.execute(_QUEUED, {"owner": owner}).one()[0], len(sweep.points))
            documents = {"document": arrival.document, "parent_plan": _parent_plan(connection, owner, sweep.parent_id)}
            connection.execute(insert(sweeps).values(created_at=Now()), arrival.header() | documents)
            shared = arrival.header() | {"sweep_id": arrival.id, "idempotency_key": None, "parent_id": None}
            shared["priority"] = Priority.SWEEP.value
            points = [
                shared | {"id": uuid.uuid4().hex, "number": number, "changes": changes}
                for number, changes in enumerate(sweep.points, start=first)
            ]
            connection.execute(_NEW_JOB, points)
            write_together(connection, [Write(_NEW_WEBHOOK, arrival.webhook_rows())])
            accepted = sweep_reading.sweep(connection, owner, arrival.id, self._notice.read(connection))
        log.info("sweep queued", extra={"sweep_id": accepted.id, "points": len(points)})
        return accepted

    def _group_of(self, leader: _Arrival) -> list[_Arrival]:
        """The jobs to store together, in order. One that repeats another's key waits, and will then find that job."""
        with self._lock:
            waiting = [each for each in self._waiting if each.owner == leader.owner]
        by_key = {leader.key or leader: leader}
        for each in waiting:
            if each.outcome is None and len(each.document) <= GROUPED_BYTES:
                by_key.setdefault(each.key or each, each)
        return sorted(by_key.values(), key=waiting.index)

    def _store(self, group: list[_Arrival]) -> None:
        """An outage is told to all, since the commit may have gone through. After any other error each tries anew."""
        try:
            with self._database.writing(size=sum(len(each.document) for each in group)) as connection:
                outcomes = self._add_jobs(connection, group)
        except Unavailable as outage:
            for each in group:
                each.outcome = Unavailable(outage.reason, outage.outage)
            raise
        for each in group:
            each.outcome = outcomes[each]

    def _add_jobs(self, connection: Connection, group: list[_Arrival]) -> dict[_Arrival, Job | Exception]:
        """The job or the refusal of each of one owner's arrivals. One that is refused does not stop the others."""
        owner = group[0].owner
        notice = self._notice.read(connection)
        first = _take_numbers(connection, owner, len(group))
        earlier = _earlier(connection, jobs, group)
        queued, ahead = connection.execute(_QUEUED, {"owner": owner}).one()
        outcomes: dict[_Arrival, Job | Exception] = {}
        parent_plans: dict[_Arrival, bytes | None] = {}
        for each in group:
            try:
                if repeated := earlier.get(each.key):
                    each.check_repeats(repeated)
                    outcomes[each] = reading.job(connection, owner, repeated.id, notice=notice)
                else:
                    self._check_room(queued + len(parent_plans), 1)
                    parent_plans[each] = _parent_plan(connection, owner, each.request.parent_id)
            except (KeyReused, NotFound, QueueFull) as refusal:
                outcomes[each] = refusal
        inserted = zip(parent_plans, _insert_jobs(connection, parent_plans, first), strict=True)
        for position, (each, columns) in enumerate(inserted, start=ahead + 1):
            outcomes[each] = Job.model_validate(reading.job_fields(columns, position, notice) | {"iterations": []})
        return outcomes

    def _check_room(self, queued: int, wanted: int) -> None:
        if queued + wanted > self._max_queued_jobs:
            raise QueueFull(
                f"You have {queued} queued and ask for {wanted} more, but the limit is {self._max_queued_jobs} queued"
                " jobs (QUEUESITE_MAX_QUEUED_JOBS). Wait for some to start, or cancel some."
            )


def probe(database: Database) -> None:
    """Raise `Unavailable` unless a job could be stored. One is stored and removed in a transaction, unseen by all."""
    owner = uuid.uuid4().hex
    arrival = _Arrival(owner, NewJob(document=os.urandom(PROBE_BYTES), webhook_url=""), key=None, allow_loopback=False)
    with database.writing() as connection:
        _insert_jobs(connection, {arrival: None}, _take_numbers(connection, owner, 1))
        connection.execute(delete(jobs).where(jobs.c.id == arrival.id))
        connection.execute(delete(owners).where(owners.c.id == owner))


def _insert_jobs(
    connection: Connection, parent_plans: dict[_Arrival, bytes | None], first_number: int
) -> list[dict[str, Any]]:
    """Store the jobs, and return the columns of each with those of its webhook."""
    rows = []
    documents = []
    hooks = []
    for number, (each, parent_plan) in enumerate(parent_plans.items(), start=first_number):
        rows.append(each.header() | {"number": number, "priority": Priority.SINGLE.value, "changes": each.changes})
        documents.append({"job_id": each.id, "document": each.document, "parent_plan": parent_plan})
        hooks += each.webhook_rows()
    stored = connection.execute(_NEW_SINGLE_JOBS, rows).all() if rows else []
    write_together(connection, [Write(_NEW_INSTANCE, documents), Write(_NEW_WEBHOOK, hooks)])
    urls = {hook["id"]: hook["url"] for hook in hooks}
    return [
        outbox.UNSENT | row._asdict() | {"webhook_url": urls.get(row.id), "webhook_state": "waiting"}
        for row in sorted(stored, key=lambda row: row.number)
    ]


def _fingerprints(request: Submission, changes: object) -> list[str]:
    """Hashes that identify the request: the one to store, and that of schema 0001, of the document's exact bytes."""
    rest = json.dumps([request.name, request.parent_id, changes], sort_keys=True).encode()
    digests = [hashlib.sha256(content) for content in (request.digest or request.document, request.document)]
    for digest in digests:
        digest.update(rest)
    return [digest.hexdigest() for digest in digests]


def _take_numbers(connection: Connection, owner: str, count: int) -> int:
    """Reserve job numbers and return the first. It locks the owner's row, so that submissions go one at a time."""
    last: int = connection.execute(_TAKE_NUMBERS, {"owner": owner, "count": count}).scalar_one()
    return last - count + 1


def _earlier(connection: Connection, table: Table, arrivals: list[_Arrival]) -> dict[str | None, Row[Any]]:
    """What the one owner of these arrivals has already submitted under their idempotency keys."""
    keys = [each.key for each in arrivals if each.key is not None]
    rows = connection.execute(_EARLIER[table], {"owner": arrivals[0].owner, "keys": keys}).all() if keys else []
    return {row.idempotency_key: row for row in rows}


def _parent_plan(connection: Connection, owner: str, parent_id: str | None) -> bytes | None:
    """The parent's packed plan, if any. The new job keeps a copy, since the parent may improve it or be deleted."""
    if parent_id is None:
        return None
    query = select(jobs.c.id, plans.c.document).outerjoin(plans).where(reading.owned(jobs, owner, parent_id))
    row = connection.execute(query).first()
    if row is None:
        raise reading.no_such("job")
    plan: bytes | None = row.document
    return plan
