"""Deleting jobs and sweeps, on request or for their age. The foreign keys take all their data with them."""

import logging

from sqlalchemy import delete, exists, or_, select

from queuesite.db.clock import Now
from queuesite.db.database import Database
from queuesite.db.tables import jobs, sweeps, webhooks
from queuesite.jobs.reading import is_id, no_such, owned
from queuesite.jobs.webhooks import outbox

log = logging.getLogger(__name__)

DAY = 86400
BATCH = 200
"""Jobs deleted in one transaction: few enough that other writers hardly wait."""

BATCH_SECONDS = 60
"""What deleting many large documents may take."""


def remove_job(database: Database, owner: str, job_id: str) -> None:
    with database.writing() as connection:
        job = connection.execute(delete(jobs).where(owned(jobs, owner, job_id)).returning(jobs.c.sweep_id)).first()
        if job is None:
            raise no_such("job")
        if job.sweep_id is not None:
            outbox.sweep_advanced(connection, job.sweep_id)
    log.info("job deleted", extra={"job_id": job_id})


def remove_sweep(database: Database, owner: str, sweep_id: str) -> None:
    with database.writing(extra_seconds=BATCH_SECONDS) as connection:
        # Its jobs first, as rows are always locked in that order.
        connection.execute(delete(jobs).where(is_id(jobs.c.sweep_id, sweep_id), jobs.c.owner == owner))
        if not connection.execute(delete(sweeps).where(owned(sweeps, owner, sweep_id))).rowcount:
            raise no_such("sweep")
    log.info("sweep deleted", extra={"sweep_id": sweep_id})


def remove_old(database: Database, days: float) -> bool:
    """Delete a batch of what ended over `days` ago, and say whether there was any.

    Either stays while its webhook is being retried. A sweep goes whole, once all its jobs are old.
    """
    cutoff = Now() - days * DAY
    retrying = exists().where(webhooks.c.job_id == jobs.c.id, webhooks.c.state == "pending")
    old_jobs = select(jobs.c.id).where(jobs.c.finished_at < cutoff, jobs.c.sweep_id.is_(None), ~retrying).limit(BATCH)
    recent = exists().where(
        jobs.c.sweep_id == sweeps.c.id, or_(jobs.c.finished_at.is_(None), jobs.c.finished_at >= cutoff)
    )
    announcing = exists().where(webhooks.c.sweep_id == sweeps.c.id, webhooks.c.state == "pending")
    old_sweep = select(sweeps.c.id).where(sweeps.c.created_at < cutoff, ~recent, ~announcing).limit(1)
    with database.reading() as connection:
        job_ids, sweep_ids = connection.scalars(old_jobs).all(), connection.scalars(old_sweep).all()
    if not job_ids and not sweep_ids:
        return False
    with database.writing(exclusive="retention", extra_seconds=BATCH_SECONDS) as connection:
        connection.execute(delete(jobs).where(jobs.c.id.in_(job_ids)))
        connection.execute(delete(sweeps).where(sweeps.c.id.in_(sweep_ids)))
    log.info("old work deleted", extra={"jobs": len(job_ids), "sweeps": len(sweep_ids)})
    return True
