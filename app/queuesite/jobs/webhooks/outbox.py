"""Every change to a webhook's state: waiting -> pending -> delivered | failed, and back to pending by a replay."""

import random
from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, bindparam, func, select, update

from queuesite.db.clock import Now
from queuesite.db.database import Database
from queuesite.db.tables import owners, webhooks
from queuesite.documents.jobs import JobEvent, JobSummary, SweepEvent, SweepSummary
from queuesite.jobs import metrics, reading, sweeps
from queuesite.jobs.errors import Conflict
from queuesite.jobs.webhooks.sending import DeliveryResult

JITTER = 0.2
"""Each delay is moved by up to this share, so that a receiver that comes back is not hit by all retries at once."""

_LATER = Now() + bindparam("delay", type_=Now.type)
_ROW = update(webhooks).where(webhooks.c.id == bindparam("subject"))
_MAKE_DUE = _ROW.values(state="pending", next_attempt_at=Now()).returning(*reading.WEBHOOK_COLUMNS)

_DUE = webhooks.c.next_attempt_at <= Now()
_DUE_SINCE = select(func.min(webhooks.c.next_attempt_at)).where(webhooks.c.owner == owners.c.id, _DUE)
_OWNERS = select(owners.c.id, owners.c.name, _DUE_SINCE.scalar_subquery())
_FIRST = select(webhooks.c.id).where(webhooks.c.owner == bindparam("turn_of"), _DUE)
_FIRST = _FIRST.order_by(webhooks.c.next_attempt_at).limit(1).with_for_update(skip_locked=True).correlate(None)
_CLAIM = (
    update(webhooks)
    .where(webhooks.c.id == _FIRST.scalar_subquery())
    .values(attempts=webhooks.c.attempts + 1, next_attempt_at=_LATER)
    .returning(webhooks)
)

_UNCHANGED = _ROW.where(
    webhooks.c.attempts == bindparam("attempt"), webhooks.c.attempts_before_replay == bindparam("round")
)
_DELIVERED = _UNCHANGED.values(state="delivered", next_attempt_at=None, delivered_at=Now())
_RETRY = _UNCHANGED.values(next_attempt_at=_LATER)
_GIVE_UP = _UNCHANGED.values(state="failed", next_attempt_at=None)


class Due(NamedTuple):
    """An owner with webhooks to send."""

    owner: str
    name: str | None
    since: float


def job_ended(connection: Connection, row: Row[*tuple[Any, ...]]) -> None:
    """Part of the transaction that ends the job: a job cannot end and leave its webhook behind."""
    if webhook := connection.execute(_MAKE_DUE, {"subject": row.id}).first():
        job = reading.ended_job(row._asdict() | webhook._asdict())
        event = JobEvent.model_validate({"type": f"job.{job.status}", "timestamp": job.finished_at, "data": job})
        connection.execute(_ROW, {"subject": job.id, "body": event.model_dump_json()})


def sweep_advanced(connection: Connection, sweep_id: str) -> None:
    """Part of each transaction that ends or deletes one of the sweep's jobs.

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


def claim(database: Database, owner: str, lease_seconds: float) -> Row[Any] | None:
    """Take the owner's webhook that has been due longest. If its sender dies, it falls due again after the lease."""
    with database.writing() as connection:
        return connection.execute(_CLAIM, {"turn_of": owner, "delay": lease_seconds}).first()


def record(database: Database, claimed: Row[Any], result: DeliveryResult, retry_delays: Sequence[float]) -> None:
    """Store how an attempt went, unless a later attempt or a replay has overtaken it."""
    retries_used = claimed.attempts - claimed.attempts_before_replay - 1
    values = {"subject": claimed.id, "attempt": claimed.attempts, "round": claimed.attempts_before_replay}
    values |= {"last_status": result.status, "last_error": result.error}
    if result.error is None:
        change = _DELIVERED
        counted = [metrics.WEBHOOKS_DELIVERED]
    elif result.worth_retrying and retries_used < len(retry_delays):
        change = _RETRY
        values["delay"] = max(retry_delays[retries_used] * random.uniform(1 - JITTER, 1 + JITTER), result.retry_after)
        counted = [metrics.WEBHOOK_FAILURES]
    else:
        change = _GIVE_UP
        counted = [metrics.WEBHOOK_FAILURES, metrics.WEBHOOKS_ABANDONED]
    with database.writing() as connection:
        connection.execute(change, values)
        metrics.add(connection, dict.fromkeys(counted, 1))


def replay(database: Database, subject: JobSummary | SweepSummary) -> None:
    """Send the same message again now, with a fresh round of retries."""
    thing = "job" if isinstance(subject, JobSummary) else "sweep"
    if subject.webhook is None:
        raise Conflict(f"The {thing} has no webhook.")
    if not subject.is_final:
        raise Conflict(f"The {thing} has not ended, so its webhook has not been sent yet.")
    with database.writing() as connection:
        connection.execute(_MAKE_DUE.values(attempts_before_replay=webhooks.c.attempts), {"subject": subject.id}).all()
