"""The job service: all that the API and the worker ask of jobs. Every method blocks and is thread-safe."""

import time
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Self

from queuesite.db.database import Database
from queuesite.db.errors import Unavailable
from queuesite.db.schema import schema_state
from queuesite.db.tables import jobs
from queuesite.documents.jobs import Job, JobPage, Readiness, Sweep, SweepSummary
from queuesite.jobs import metrics, reading, removal, startup, submitting, sweeps
from queuesite.jobs.owners import Keyring
from queuesite.jobs.packing import unpack
from queuesite.jobs.periodic import PeriodicTask
from queuesite.jobs.reaper import REAP_SECONDS, Reaper
from queuesite.jobs.requests import JobQuery, NewJob, NewSweep
from queuesite.jobs.running.runner import Runner
from queuesite.jobs.states import JobStates
from queuesite.jobs.webhooks import outbox
from queuesite.jobs.webhooks.addresses import AddressRule
from queuesite.jobs.webhooks.dispatcher import Dispatcher
from queuesite.jobs.workers import Heartbeat, QueueNotice
from queuesite.settings import Settings

if TYPE_CHECKING:
    from queuesite.jobs.broker import Publisher

STOP_SECONDS = 5.0
"""How long `stop` waits for threads. A job not handed back by then is recovered when its lease runs out."""

RETENTION_SECONDS = 5.0

ANNOUNCED_POSITIONS = 16
"""A job further back in line needs no message: workers go on until the queue is empty, and idle ones poll."""


class JobService:
    """`loopback_only` says that only this machine can submit jobs, and so lets their webhooks go to loopback."""

    def __init__(self, settings: Settings, loopback_only: bool = False) -> None:
        self.settings = settings
        self.database = Database(settings.database, settings.database_timeout)
        self.keyring = Keyring(settings)
        self.on_ended: Callable[[], None] = lambda: None
        """Called, from any thread, when this process has ended a job."""
        self._loopback_only = loopback_only
        self._states = JobStates(self.database, settings.lease_seconds, settings.max_attempts)
        self._dispatcher = Dispatcher(self.database, settings)
        self.heartbeat = Heartbeat(self.database, settings.concurrency, settings.lease_seconds)
        self.runner = Runner(self._states, settings, self.heartbeat, on_ended=self._job_ended)
        self._notice = QueueNotice()
        self._submitter = submitting.Submitter(self.database, self._notice, settings.max_queued_jobs, loopback_only)
        self._publisher = _publisher(settings)
        self._tasks: list[PeriodicTask] = []
        self._runs_jobs = False

    def start(self, run_jobs: bool | None = None) -> None:
        """Check the set-up and start the background work. Unless told, jobs run here when there is no broker."""
        settings = self.settings
        self._runs_jobs = self._publisher is None if run_jobs is None else run_jobs
        startup.prepare(self.database, migrate=self.database.is_sqlite)
        self._dispatcher.prepare()
        with startup.explained(self.database):
            submitting.probe(self.database)
            self.keyring.load(self.database)
            if self._runs_jobs:
                self.heartbeat.beat(self.runner.health)
        reaper = Reaper(self._states, settings.lease_seconds, self._job_revoked)
        self._tasks = [self._dispatcher.task, PeriodicTask("reaper", reaper.reap, REAP_SECONDS)]
        if days := settings.retention_days:
            retention = PeriodicTask("retention", lambda: removal.remove_old(self.database, days), RETENTION_SECONDS)
            self._tasks.append(retention)
        if self._publisher is not None:
            self._tasks.append(self._publisher.task)
        if self._runs_jobs:
            self._tasks += self.runner.tasks
        for task in self._tasks:
            task.start()

    def stop(self) -> None:
        """Hand running jobs back and end the background work. Queries and submissions still work afterwards."""
        deadline = time.monotonic() + STOP_SECONDS
        self.runner.stop()
        for task in self._tasks:
            task.stop()
        for task in self._tasks:
            task.join(max(deadline - time.monotonic(), 0))
        with suppress(Unavailable):
            self._dispatcher.finish()
        with suppress(Unavailable):
            self.heartbeat.leave()
        self.database.close()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def submit(self, owner: str, job: NewJob, idempotency_key: str | None = None) -> Job:
        self.check_webhook_url(job.webhook_url)
        accepted = self._submitter.add_job(owner, job, idempotency_key)
        if accepted.queue_position is not None and accepted.queue_position <= ANNOUNCED_POSITIONS:
            self._announce([accepted.id])
        return accepted

    def get(self, owner: str, job_id: str, after: int = 0) -> Job:
        with self.database.reading() as connection:
            return reading.job(connection, owner, job_id, after, self._notice.read(connection))

    def list(self, owner: str, wanted: JobQuery | None = None) -> JobPage:
        with self.database.reading() as connection:
            return reading.page(connection, owner, wanted or JobQuery(), self._notice.read(connection))

    def versions(self, job_ids: Collection[str], sweep_ids: Collection[str]) -> dict[str, reading.Version]:
        """The versions of the jobs that exist, and of the sweeps that have not ended, whoever owns them."""
        with self.database.reading() as connection:
            of_sweeps = dict.fromkeys(sweeps.unfinished(connection, sweep_ids), reading.Version("running"))
            return of_sweeps | reading.versions(connection, job_ids, self._notice.read(connection))

    def plan(self, owner: str, job_id: str) -> bytes:
        with self.database.reading() as connection:
            packed = reading.packed_plan(connection, owner, job_id)
        return unpack(packed)

    def instance(self, owner: str, job_id: str) -> tuple[bytes, dict[str, Any] | None]:
        """The stored document and, for a sweep's job, the changes that turn it into that job's instance."""
        with self.database.reading() as connection:
            packed, changes = reading.packed_instance(connection, owner, job_id)
        return unpack(packed), changes

    def cancel(self, owner: str, job_id: str) -> Job:
        self._states.cancel(reading.owned(jobs, owner, job_id))
        self._job_ended()
        return self.get(owner, job_id)

    def delete(self, owner: str, job_id: str) -> None:
        removal.remove_job(self.database, owner, job_id)

    def replay_webhook(self, owner: str, job_id: str) -> Job:
        outbox.replay(self.database, self.get(owner, job_id))
        job = self.get(owner, job_id)
        self._dispatcher.task.wake()
        return job

    def check_webhook_url(self, url: str | None) -> None:
        """Refuse at once what is sure to be refused when sending. It looks up no name."""
        if url is not None:
            AddressRule(self._loopback_only, self.settings.webhook_allowed_networks).check_url(url)

    def submit_sweep(self, owner: str, sweep: NewSweep, idempotency_key: str | None = None) -> Sweep:
        self.check_webhook_url(sweep.webhook_url)
        accepted = self._submitter.add_sweep(owner, sweep, idempotency_key)
        self._announce([row.job_id for row in accepted.rows if row.status == "queued"][:ANNOUNCED_POSITIONS])
        return accepted

    def get_sweep(self, owner: str, sweep_id: str) -> Sweep:
        with self.database.reading() as connection:
            return sweeps.sweep(connection, owner, sweep_id, self._notice.read(connection))

    def list_sweeps(self, owner: str, limit: int = 50) -> Sequence[SweepSummary]:
        with self.database.reading() as connection:
            return sweeps.newest(connection, owner, limit, self._notice.read(connection))

    def cancel_sweep(self, owner: str, sweep_id: str) -> Sweep:
        self._states.cancel(reading.is_id(jobs.c.sweep_id, sweep_id) & (jobs.c.owner == owner))
        self._job_ended()
        return self.get_sweep(owner, sweep_id)

    def delete_sweep(self, owner: str, sweep_id: str) -> None:
        removal.remove_sweep(self.database, owner, sweep_id)

    def replay_sweep_webhook(self, owner: str, sweep_id: str) -> Sweep:
        outbox.replay(self.database, self.get_sweep(owner, sweep_id))
        sweep = self.get_sweep(owner, sweep_id)
        self._dispatcher.task.wake()
        return sweep

    def metrics(self) -> bytes:
        with self.database.reading() as connection:
            return metrics.exposition(connection)

    def readiness(self) -> Readiness:
        """Whether a job would be accepted. It would with no broker and no worker, which are only reported."""
        try:
            checks = {"database": startup.SCHEMA_FAULTS.get(schema_state(self.database), "ok")}
            if checks["database"] == "ok":
                submitting.probe(self.database)
            if self._runs_jobs:
                checks["solver"] = self.runner.health
            ready = set(checks.values()) == {"ok"}
            if ready and self._publisher is not None:
                with self.database.reading() as connection:
                    checks["workers"] = self._notice.read(connection) or "ok"
                checks["broker"] = self._publisher.health()
        except Unavailable as error:
            return Readiness(ready=False, checks={"database": error.outage})
        return Readiness(ready=ready, checks=checks)

    def _announce(self, job_ids: Sequence[str]) -> None:
        if self._publisher is None:
            self.runner.wake()
        else:
            for job_id in job_ids:
                self._publisher.publish(job_id)

    def _job_ended(self) -> None:
        self._dispatcher.task.wake()
        self.on_ended()

    def _job_revoked(self) -> None:
        self.runner.wake()
        self._job_ended()


def _publisher(settings: Settings) -> "Publisher | None":
    if settings.broker_url is None:
        return None
    from queuesite.jobs.broker import Publisher  # Celery is slow to import, and an embedded service has no use for it.

    return Publisher(settings.broker)
