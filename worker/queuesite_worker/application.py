"""A Celery worker whose one task runs the next job. All that matters happens in `queuesite.jobs`."""

import logging
import os
import socket
import warnings
from contextlib import suppress
from pathlib import Path

from celery import signals
from celery.exceptions import SecurityWarning

from queuesite.db.database import Unavailable
from queuesite.jobs.broker import TASK, celery_application
from queuesite.jobs.periodic import PeriodicTask
from queuesite.jobs.service import JobService

log = logging.getLogger(__name__)

READY_FILE_SECONDS = 2.0


def work(service: JobService, broker_url: str, ready_file: Path | None = None) -> int:
    """Serve until SIGTERM or Ctrl-C, and return the exit code.

    Celery's pool is of threads, since each only watches over a solver process of its own.
    """

    def run_job(job_id: str) -> None:
        """The queue's order is the database's, so the job that runs may be another than the one announced."""
        log.debug("woken", extra={"job_id": job_id})
        with suppress(Unavailable):  # The pollers report the outage, and find the job after it.
            service.runner.run_next(wait_for_solver=True)

    def hand_back(**_: object) -> None:
        service.runner.stop()

    def keep_our_logging(**_: object) -> None:
        """Celery leaves logging alone if anything listens to this signal."""

    celery = celery_application(broker_url)
    celery.task(run_job, name=TASK, shared=False)
    signals.worker_shutting_down.connect(hand_back)
    signals.setup_logging.connect(keep_our_logging)
    warnings.simplefilter("ignore", SecurityWarning)  # It advises root to pass a flag that this command lacks.
    worker = celery.Worker(
        hostname=f"queuesite-{os.getpid()}@{socket.gethostname()}",
        pool_cls="threads",
        concurrency=service.settings.concurrency,
        quiet=True,
        redirect_stdouts=False,
        without_gossip=True,
        without_heartbeat=True,
        without_mingle=True,
    )
    service.start(run_jobs=True)
    if ready_file is not None:
        PeriodicTask(
            "ready-file", lambda: ready_file.touch() if service.readiness().ready else None, READY_FILE_SECONDS
        ).start()
    try:
        log.info("worker started", extra={"concurrency": service.settings.concurrency})
        worker.start()
    finally:
        service.stop()
    return int(worker.exitcode or 0)
