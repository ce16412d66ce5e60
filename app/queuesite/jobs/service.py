"""The job service: all that the API and the worker ask of jobs. Every method blocks and is thread-safe."""

import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self

from queuesite.db.database import Database, Unavailable
from queuesite.db.schema import schema_state
from queuesite.db.tables import jobs
from queuesite.db.tables import sweeps as sweeps_table
from queuesite.documents.jobs import Job, JobPage, Readiness, Status, Sweep, SweepSummary
from queuesite.jobs import metrics, reading, removal, startup, submitting, sweeps
from queuesite.jobs.packing import unpack
from queuesite.jobs.periodic import PeriodicTask
from queuesite.jobs.reaper import REAP_SECONDS, Reaper
from queuesite.jobs.requests import NewJob, NewSweep
from queuesite.jobs.running.runner import Runner
from queuesite.jobs.states import JobStates
from queuesite.jobs.webhooks import outbox
from queuesite.jobs.webhooks.addresses import AddressRule
from queuesite.jobs.webhooks.dispatcher import Dispatcher
from queuesite.planning.loading import COMPILING
from queuesite.settings import Settings

if TYPE_CHECKING:
    from queuesite.jobs.broker import Publisher

STOP_SECONDS = 5.0
"""How long `stop` waits for threads. A job not handed back by then is recovered when its lease runs out."""

RETENTION_SECONDS = 5.0


class JobService:
    """`loopback_only` says that only this machine can submit jobs, and so lets their webhooks go to loopback."""

    def __init__(self, settings: Settings, loopback_only: bool = False) -> None:
        self.settings = settings
        self.database = Database(settings.database)
        self._loopback_only = loopback_only
        self._states = JobStates(self.database, settings.lease_seconds, settings.max_attempts)
        self._dispatcher = Dispatcher(self.database, settings)
        self.runner = Runner(self._states, settings, on_ended=self._dispatcher.task.wake)
        self._publisher = _publisher(settings)
        self._tasks: list[PeriodicTask] = []
        self._runs_jobs = False

    def start(self, run_jobs: bool | None = None) -> None:
        """Check the schema and start the background work. Unless told, jobs run here when there is no broker."""
        startup.prepare(self.database, migrate=self.database.is_sqlite)
        self._dispatcher.load_key()
        self._runs_jobs = self._publisher is None if run_jobs is None else run_jobs
        self._tasks = [
            self._dispatcher.task,
            PeriodicTask("reaper", Reaper(self._states, self._wake).reap, REAP_SECONDS),
        ]
        if days := self.settings.retention_days:
            self._tasks.append(
                PeriodicTask("retention", lambda: removal.remove_old(self.database, days), RETENTION_SECONDS)
            )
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
        self._dispatcher.await_senders()
        self.database.close()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def submit(self, owner: str, job: NewJob, idempotency_key: str | None = None) -> Job:
        if job.webhook_url is not None:
            self.check_webhook_url(job.webhook_url)
        caller = submitting.Caller(owner, idempotency_key, self.settings.max_queued_jobs)
        job_id = submitting.add_job(self.database, caller, job, allow_loopback=self._loopback_only)
        accepted = self.get(owner, job_id)
        self._announce([job_id])
        return accepted

    def get(self, owner: str, job_id: str, after: int = 0) -> Job:
        with self.database.reading() as connection:
            job = reading.job(connection, owner, job_id, after)
        if job.status == "queued" and self.runner.health == "compiling":
            return job.model_copy(update={"message": COMPILING})
        return job

    def list(
        self,
        owner: str,
        status: Status | None = None,
        limit: int = 50,
        cursor: str | None = None,
        parent_id: str | None = None,
        sweep_id: str | None = None,
    ) -> JobPage:
        with self.database.reading() as connection:
            return reading.page(
                connection, owner, status=status, limit=limit, cursor=cursor, parent_id=parent_id, sweep_id=sweep_id
            )

    def plan(self, owner: str, job_id: str) -> bytes:
        with self.database.reading() as connection:
            packed = reading.packed_plan(connection, owner, job_id)
        return unpack(packed)

    def instance(self, owner: str, job_id: str) -> tuple[bytes, dict[str, Any] | None]:
        """The stored document and, for a sweep's job, the changes that turn it into that job's instance."""
        with self.database.reading() as connection:
            inputs = reading.inputs(connection, owner, job_id)
        return unpack(inputs.document), inputs.changes if inputs.sweep_id else None

    def cancel(self, owner: str, job_id: str) -> Job:
        self._states.cancel(reading.owned(jobs, owner, job_id))
        self._dispatcher.task.wake()
        return self.get(owner, job_id)

    def delete(self, owner: str, job_id: str) -> None:
        removal.remove(self.database, jobs, owner, job_id)

    def replay_webhook(self, owner: str, job_id: str) -> Job:
        outbox.replay(self.database, self.get(owner, job_id))
        job = self.get(owner, job_id)
        self._dispatcher.task.wake()
        return job

    def check_webhook_url(self, url: str) -> None:
        """Refuse at once what is sure to be refused when sending. It looks up no name."""
        AddressRule(self._loopback_only, self.settings.webhook_allowed_networks).check_url(url)

    def submit_sweep(self, owner: str, sweep: NewSweep, idempotency_key: str | None = None) -> Sweep:
        caller = submitting.Caller(owner, idempotency_key, self.settings.max_queued_jobs)
        accepted = self.get_sweep(owner, submitting.add_sweep(self.database, caller, sweep))
        self._announce([row.job_id for row in accepted.rows if row.status == "queued"])
        return accepted

    def get_sweep(self, owner: str, sweep_id: str) -> Sweep:
        with self.database.reading() as connection:
            return sweeps.sweep(connection, owner, sweep_id)

    def list_sweeps(self, owner: str, limit: int = 50) -> Sequence[SweepSummary]:
        with self.database.reading() as connection:
            return sweeps.newest(connection, owner, limit)

    def cancel_sweep(self, owner: str, sweep_id: str) -> Sweep:
        self._states.cancel(reading.is_id(jobs.c.sweep_id, sweep_id) & (jobs.c.owner == owner))
        return self.get_sweep(owner, sweep_id)

    def delete_sweep(self, owner: str, sweep_id: str) -> None:
        removal.remove(self.database, sweeps_table, owner, sweep_id)

    def metrics(self) -> bytes:
        with self.database.reading() as connection:
            return metrics.exposition(connection)

    def readiness(self) -> Readiness:
        """A dead broker is reported but leaves the service ready, since workers then find their jobs by polling."""
        try:
            checks = {"database": startup.SCHEMA_FAULTS.get(schema_state(self.database), "ok")}
        except Unavailable:
            checks = {"database": "unreachable"}
        if self._runs_jobs:
            checks["solver"] = self.runner.health
        ready = set(checks.values()) == {"ok"}
        if self._publisher is not None:
            checks["broker"] = "ok" if self._publisher.is_reachable() else "unreachable"
        return Readiness(ready=ready, checks=checks)

    def _announce(self, job_ids: Sequence[str]) -> None:
        if self._publisher is None:
            self.runner.wake()
        else:
            for job_id in job_ids:
                self._publisher.publish(job_id)

    def _wake(self) -> None:
        self.runner.wake()
        self._dispatcher.task.wake()


def _publisher(settings: Settings) -> "Publisher | None":
    if settings.broker_url is None:
        return None
    from queuesite.jobs.broker import Publisher  # Celery is slow to import, and an embedded service has no use for it.

    return Publisher(settings.broker_url.get_secret_value())
