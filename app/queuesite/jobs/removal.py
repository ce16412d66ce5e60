"""Deleting jobs and sweeps, on request or for their age. The foreign keys take all their data with them."""

import logging

from sqlalchemy import Table, delete, exists, or_, select

from queuesite.db.clock import Now
from queuesite.db.database import Database
from queuesite.db.tables import jobs, sweeps, webhooks
from queuesite.jobs.reading import no_such, owned

log = logging.getLogger(__name__)

DAY = 86400
BATCH = 200
"""Jobs deleted in one transaction: few enough that other writers hardly wait."""


def remove(database: Database, table: Table, owner: str, row_id: str) -> None:
    thing = table.name.removesuffix("s")
    with database.writing() as connection:
        if not connection.execute(delete(table).where(owned(table, owner, row_id))).rowcount:
            raise no_such(thing)
    log.info(f"{thing} deleted", extra={f"{thing}_id": row_id})


def remove_old(database: Database, days: float) -> bool:
    """Delete a batch of what ended over `days` ago, and say whether there was any.

    A job stays while its webhook is being retried. A sweep goes whole, once all its jobs are old.
    """
    cutoff = Now() - days * DAY
    retrying = exists().where(webhooks.c.job_id == jobs.c.id, webhooks.c.state == "pending")
    old_jobs = select(jobs.c.id).where(jobs.c.finished_at < cutoff, jobs.c.sweep_id.is_(None), ~retrying).limit(BATCH)
    recent = exists().where(
        jobs.c.sweep_id == sweeps.c.id, or_(jobs.c.finished_at.is_(None), jobs.c.finished_at >= cutoff)
    )
    old_sweep = select(sweeps.c.id).where(sweeps.c.created_at < cutoff, ~recent).limit(1)
    with database.reading() as connection:
        job_ids, sweep_ids = connection.scalars(old_jobs).all(), connection.scalars(old_sweep).all()
    if not job_ids and not sweep_ids:
        return False
    with database.writing(exclusive="retention") as connection:
        connection.execute(delete(jobs).where(jobs.c.id.in_(job_ids)))
        connection.execute(delete(sweeps).where(sweeps.c.id.in_(sweep_ids)))
    log.info("old work deleted", extra={"jobs": len(job_ids), "sweeps": len(sweep_ids)})
    return True
