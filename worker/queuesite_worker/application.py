"""A Celery worker whose one task runs the queued jobs. All that matters happens in `queuesite.jobs`."""

import logging
import os
import signal
import socket
import time
import warnings
from contextlib import suppress
from pathlib import Path

from celery import Celery, signals
from celery.exceptions import SecurityWarning
from celery.worker import state

from queuesite.db.errors import Unavailable
from queuesite.jobs.broker import TASK, celery_application
from queuesite.jobs.errors import CannotStart
from queuesite.jobs.periodic import PeriodicTask
from queuesite.jobs.service import JobService
from queuesite.jobs.startup import describe

log = logging.getLogger(__name__)

READY_FILE_SECONDS = 2.0

SERVER_START_SECONDS = 5.0
"""How long a server that was started at the same moment may take to make the database that both will share."""


def work(service: JobService, broker_url: str, ready_file: Path | None = None) -> None:
    """Serve until SIGTERM or Ctrl-C."""

    def run_jobs(job_id: str) -> None:
        """The queue's order is the database's, so the job that runs may be another than the one announced."""
        log.debug("woken", extra={"job_id": job_id})
        with suppress(Unavailable):  # The pollers report the outage, and find the job after it.
            if service.runner.run_next(wait_for_solver=True):
                while service.runner.run_next(wait_for_solver=False):
                    pass

    def stop(*_: object, **__: object) -> None:
        state.should_stop = 0  # The exit code, as Celery's own handlers set it.
        service.runner.ask_to_stop()

    def keep_our_logging(**_: object) -> None:
        """Celery leaves logging alone if anything listens to this signal."""

    for number in (signal.SIGINT, signal.SIGTERM):  # Until Celery takes them over.
        signal.signal(number, stop)
    celery = celery_application(broker_url)
    celery.task(run_jobs, name=TASK, shared=False)
    signals.worker_shutting_down.connect(stop)
    signals.setup_logging.connect(keep_our_logging)
    warnings.simplefilter("ignore", SecurityWarning)  # It advises root to pass a flag that this command lacks.
    _require_shared_database(service)
    service.start(run_jobs=True)
    try:
        if ready_file is not None:
            PeriodicTask("ready-file", lambda: _touch_if_fit(service, ready_file), READY_FILE_SECONDS).start()
        facts = {"concurrency": service.settings.concurrency, "database": describe(service.database)}
        log.info("worker started", extra=facts)
        _consume(celery, service)
    finally:
        service.stop()


def _require_shared_database(service: JobService) -> None:
    """A database that a worker makes for itself will never hold a job."""
    if service.settings.database_url is not None:
        return
    path = Path(describe(service.database))
    deadline = time.monotonic() + SERVER_START_SECONDS
    while not path.exists():
        if time.monotonic() > deadline:
            raise CannotStart(
                f"Set QUEUESITE_DATABASE_URL to the database that `queuesite serve` uses. There is none at {path},"
                " and the broker only says that a job is waiting."
            )
        time.sleep(0.1)
    log.warning("QUEUESITE_DATABASE_URL is not set: only jobs of a server with the same data folder will be found")


def _touch_if_fit(service: JobService, ready_file: Path) -> None:
    if service.heartbeat.is_fresh and service.runner.health == "ok":
        ready_file.touch()


def _consume(celery: Celery, service: JobService) -> None:
    """Celery's pool is of threads, since each only watches over a solver process of its own."""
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
    worker.start()
    if not service.runner.is_stopping:
        raise SystemExit(worker.exitcode or 1)
