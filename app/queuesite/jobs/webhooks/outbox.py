"""Every change to a webhook's state: waiting -> pending -> delivered | failed, and back to pending by a replay."""

import json
import random
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, Row, select, update

from queuesite.db.clock import Now
from queuesite.db.database import Database
from queuesite.db.tables import webhooks
from queuesite.documents.jobs import JobSummary
from queuesite.jobs import metrics, reading
from queuesite.jobs.errors import Conflict
from queuesite.jobs.webhooks.sending import DeliveryResult

JITTER = 0.2
"""Each delay is moved by up to this share, so that a receiver that comes back is not hit by all retries at once."""


def make_due(connection: Connection, job_id: str) -> None:
    """Part of the transaction that ends the job: a job cannot end and leave its webhook behind."""
    row = update(webhooks).where(webhooks.c.job_id == job_id)
    if connection.execute(row.values(state="pending", next_attempt_at=Now())).rowcount:
        job = reading.summary(connection, job_id).model_dump(mode="json")
        body = {"type": f"job.{job['status']}", "timestamp": job["finished_at"], "data": job}
        connection.execute(row.values(body=json.dumps(body, separators=(",", ":"))))


def claim(database: Database, lease_seconds: float) -> Row[Any] | None:
    """Take the webhook that has been due longest. If its sender dies, it falls due again after the lease."""
    due = select(webhooks.c.job_id).where(webhooks.c.next_attempt_at <= Now()).order_by(webhooks.c.next_attempt_at)
    with database.reading() as connection:
        if connection.scalar(due.limit(1)) is None:
            return None
    first = due.limit(1).with_for_update(skip_locked=True).correlate(None).scalar_subquery()
    take = update(webhooks).where(webhooks.c.job_id == first)
    take = take.values(attempts=webhooks.c.attempts + 1, next_attempt_at=Now() + lease_seconds)
    with database.writing() as connection:
        return connection.execute(take.returning(webhooks)).first()


def record(database: Database, claimed: Row[Any], result: DeliveryResult, retry_delays: Sequence[float]) -> None:
    """Store how an attempt went, unless a later attempt or a replay has overtaken it."""
    retries_used = claimed.attempts - claimed.attempts_before_replay - 1
    columns: dict[str, Any]
    if result.error is None:
        columns = {"state": "delivered", "next_attempt_at": None, "delivered_at": Now()}
        counted = [metrics.WEBHOOKS_DELIVERED]
    elif result.worth_retrying and retries_used < len(retry_delays):
        columns = {"next_attempt_at": Now() + retry_delays[retries_used] * random.uniform(1 - JITTER, 1 + JITTER)}
        counted = [metrics.WEBHOOK_FAILURES]
    else:
        columns = {"state": "failed", "next_attempt_at": None}
        counted = [metrics.WEBHOOK_FAILURES, metrics.WEBHOOKS_ABANDONED]
    unchanged = update(webhooks).filter_by(
        job_id=claimed.job_id, attempts=claimed.attempts, attempts_before_replay=claimed.attempts_before_replay
    )
    with database.writing() as connection:
        connection.execute(unchanged.values(last_status=result.status, last_error=result.error, **columns))
        metrics.add(connection, dict.fromkeys(counted, 1))


def replay(database: Database, job: JobSummary) -> None:
    """Send the same message again now, with a fresh round of retries."""
    if job.webhook is None:
        raise Conflict("The job has no webhook.")
    if not job.is_final:
        raise Conflict("The job has not ended, so its webhook has not been sent yet.")
    again = update(webhooks).values(state="pending", next_attempt_at=Now(), attempts_before_replay=webhooks.c.attempts)
    with database.writing() as connection:
        connection.execute(again.where(webhooks.c.job_id == job.id))
