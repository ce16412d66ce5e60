"""Every change to a webhook's state: waiting -> pending -> delivered | failed, and back to pending by a replay."""

import random
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, Text, bindparam, func, literal_column, select, update

from queuesite.db.clock import Now
from queuesite.db.database import Database
from queuesite.db.tables import owners, webhooks
from queuesite.db.writes import Write, write_together
from queuesite.documents.jobs import JobEvent, JobSummary, SweepEvent, SweepSummary
from queuesite.jobs import metrics, reading, sweeps
from queuesite.jobs.errors import Conflict
from queuesite.jobs.webhooks.sending import DeliveryResult

JITTER = 0.2
"""Each delay is moved by up to this share, so that a receiver that comes back is not hit by all retries at once."""

_NOW = select(Now())
_LATER = Now() + bindparam("delay", type_=Now.type)
_ROW = update(webhooks).where(webhooks.c.id == bindparam("subject"))
_MAKE_DUE = _ROW.values(state="pending", next_attempt_at=Now()).returning(*reading.WEBHOOK_COLUMNS)

_DUE = webhooks.c.next_attempt_at <= Now()
_DUE_SINCE = select(func.min(webhooks.c.next_attempt_at)).where(webhooks.c.owner == owners.c.id, _DUE)
_OWNERS = select(owners.c.id, owners.c.name, _DUE_SINCE.scalar_subquery())
_FIRST = select(webhooks.c.id).where(webhooks.c.owner == bindparam("turn_of"), _DUE)
_FIRST = _FIRST.order_by(webhooks.c.next_attempt_at).limit(bindparam("most")).with_for_update(skip_locked=True)
# Postgres could run a plain subquery more than once, and so claim more than the limit.
_CHOSEN = _FIRST.cte("chosen").prefix_with("MATERIALIZED", dialect="postgresql")
_CLAIM = (
    update(webhooks)
    .where(webhooks.c.id.in_(select(_CHOSEN.c.id)))
    .values(attempts=webhooks.c.attempts + 1, next_attempt_at=_LATER)
    .returning(webhooks)
)

_JOB_ENDED = "UPDATE webhooks SET state = 'pending', next_attempt_at = :due, body = :body WHERE id = :id"
_ATTEMPTED = (
    "UPDATE webhooks SET state = :state, next_attempt_at = :due, delivered_at = :delivered_at, last_status = :status,"
    " last_error = :error WHERE id = :id AND attempts = :attempts AND attempts_before_replay = :round"
)

URL_OF_JOB = literal_column("(SELECT url FROM webhooks WHERE webhooks.job_id = jobs.id)", Text).label("webhook_url")
"""A job's webhook address, as a column that the statement which ends the job can return."""

UNSENT = dict.fromkeys(column.name for column in reading.WEBHOOK_COLUMNS) | {"webhook_attempts": 0}
"""The WEBHOOK_COLUMNS before the first attempt."""


class Due(NamedTuple):
    """An owner with webhooks to send."""

    owner: str
    name: str | None
    since: float


class Attempted(NamedTuple):
    claimed: Row[Any]
    result: DeliveryResult


def jobs_ended(rows: Sequence[Row[*tuple[Any, ...]]]) -> Write:
    """The write that makes these jobs' webhooks due. It goes in the transaction that ends them, so none is lost."""
    messages = []
    for row in (row for row in rows if row.webhook_url is not None):
        pending = {"webhook_state": "pending", "webhook_next_attempt_at": row.finished_at}
        job = JobSummary.model_validate(reading.job_fields(UNSENT | row._asdict() | pending))
        event = JobEvent.model_validate({"type": f"job.{job.status}", "timestamp": job.finished_at, "data": job})
        messages.append({"id": job.id, "due": row.finished_at, "body": event.model_dump_json()})
    return Write(_JOB_ENDED, messages)


def sweep_advanced(connection: Connection, sweep_id: str) -> None:
    """Make the sweep's webhook due if all its jobs have ended. Each transaction that ends or deletes one calls this.

    They take turns at the webhook's row, so of two last jobs that end together, the later sees that both have.
    """
    waiting = select(webhooks.c.owner).where(webhooks.c.id == sweep_id, webhooks.c.state == "waiting")
    owner = connection.scalar(waiting.with_for_update())
    if owner is not None and not sweeps.unfinished(connection, [sweep_id]):
        connection.execute(_MAKE_DUE, {"subject": sweep_id}).one()
        sweep = sweeps.sweep(connection, owner, sweep_id)
        event = SweepEvent.model_validate(
            {"type": f"sweep.{sweep.status}", "timestamp": sweep.finished_at, "data": sweep}
        )
        connection.execute(_ROW, {"subject": sweep_id, "body": event.model_dump_json()})


def due(database: Database) -> list[Due]:
    with database.reading() as connection:
        return [Due(*row) for row in connection.execute(_OWNERS) if row[-1] is not None]


def claim(connection: Connection, owner: str, most: int, lease_seconds: float) -> Sequence[Row[Any]]:
    """Take the owner's webhooks that have been due longest. If their sender dies, they fall due after the lease."""
    return connection.execute(_CLAIM, {"turn_of": owner, "most": most, "delay": lease_seconds}).all()


def record(connection: Connection, attempts: Sequence[Attempted], retry_delays: Sequence[float]) -> None:
    """Store how they went, unless a later attempt or a replay has overtaken them.

    It locks counters, so only `claim`, which waits for no lock, may follow it in a transaction.
    """
    if not attempts:
        return
    now = connection.execute(_NOW).scalar_one()
    rows = [_outcome(attempt, now, retry_delays) for attempt in attempts]
    states = Counter(row["state"] for row in rows)
    counts = {
        metrics.WEBHOOKS_DELIVERED: states["delivered"],
        metrics.WEBHOOK_FAILURES: states["pending"] + states["failed"],
        metrics.WEBHOOKS_ABANDONED: states["failed"],
    }
    write_together(connection, [Write(_ATTEMPTED, rows)])
    write_together(connection, [metrics.increase(counts)])


def _outcome(attempt: Attempted, now: float, retry_delays: Sequence[float]) -> dict[str, Any]:
    claimed, result = attempt
    row = {"id": claimed.id, "attempts": claimed.attempts, "round": claimed.attempts_before_replay}
    row |= {"status": result.status, "error": result.error, "due": None, "delivered_at": claimed.delivered_at}
    retries_used = claimed.attempts - claimed.attempts_before_replay - 1
    if result.error is None:
        return row | {"state": "delivered", "delivered_at": now}
    if not result.worth_retrying or retries_used >= len(retry_delays):
        return row | {"state": "failed"}
    delay = retry_delays[retries_used] * random.uniform(1 - JITTER, 1 + JITTER)
    return row | {"state": "pending", "due": now + max(delay, result.retry_after)}


def replay(database: Database, subject: JobSummary | SweepSummary) -> None:
    """Send the same message again now, with a fresh round of retries."""
    thing = "job" if isinstance(subject, JobSummary) else "sweep"
    if subject.webhook is None:
        raise Conflict(f"The {thing} has no webhook.")
    if not subject.is_final:
        raise Conflict(f"The {thing} has not ended, so its webhook has not been sent yet.")
    with database.writing() as connection:
        connection.execute(_MAKE_DUE.values(attempts_before_replay=webhooks.c.attempts), {"subject": subject.id}).all()
