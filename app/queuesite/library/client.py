"""The HTTP API, with the library's instances, keywords and results."""

import sys
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from typing import Any, Self

from queuesite import client as api
from queuesite.client.api import JobOrId, SweepOrId
from queuesite.documents.errors import InputError
from queuesite.documents.jobs import Job, JobSummary, Status, SweepSummary
from queuesite.documents.jobs import Sweep as RemoteSweep
from queuesite.documents.result import IterationDocument
from queuesite.library.instance import Instance
from queuesite.library.interrupts import INTERRUPTED
from queuesite.library.keywords import grid_of, sorted_keywords
from queuesite.library.progress import Progress, is_heard, reporting
from queuesite.library.reading import InstanceLike, as_instance
from queuesite.library.results import Result
from queuesite.library.studies import Sweep
from queuesite.library.units import with_limits_as_numbers
from queuesite.library.values import path_of
from queuesite.planning.sweeps import point_changes
from queuesite.reports.summary import bounds_line

JobLike = JobOrId | Result
"""A job, its id, or a result that came from a client."""


class Client:
    """A Queuesite server. Without a `key`, the one in QUEUESITE_API_KEY is sent, if any. Threads may share a client.

    Once the server has been reached, a request that meets an outage or a full queue is repeated for `patience` seconds,
    never sooner than `Retry-After` says, and never makes a second job. `on_retry` hears of each such request once.

    Methods raise `InputError` for what is wrong with an instance or an option, and `ServerError` for all else.
    """

    verify_webhook = staticmethod(api.verify_webhook)

    def __init__(
        self,
        url: str,
        key: str | None = None,
        *,
        patience: float = 120,
        on_retry: Callable[[api.ServerError], None] | None = None,
    ) -> None:
        self._api = api.Client(url, key, patience=patience, on_retry=on_retry)
        self.url = self._api.url

    def __repr__(self) -> str:
        return repr(self._api)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._api.close()

    def solve(
        self,
        instance: InstanceLike,
        *,
        progress: Progress[IterationDocument] = None,
        idempotency_key: str | None = None,
        **options: Any,
    ) -> Result:
        """As `queuesite.solve`. An interrupt cancels the job, and returns its best plan."""
        instance = as_instance(instance, options)
        return self._solved(self._api.submit(instance, idempotency_key=idempotency_key), progress, instance)

    def submit(self, instance: InstanceLike, *, idempotency_key: str | None = None, **options: Any) -> Job:
        """Queue a job. Give an `idempotency_key` of your own to be safe across runs of your program too."""
        return self._api.submit(as_instance(instance, options), idempotency_key=idempotency_key)

    def wait(
        self, job: JobLike, *, timeout: float | None = None, progress: Progress[IterationDocument] = None
    ) -> Result:
        """The job's result when it has ended. After an interrupt, or `timeout`'s TimeoutError, the job goes on."""
        return self._result(self._ended(_job(job), progress, timeout))

    def result(self, job: JobLike) -> Result:
        """The job as it stands, with its best plan so far."""
        return self._result(self.job(job))

    def job(self, job: JobLike) -> Job:
        """Its status and bounds, without its plan."""
        return self._api.job(_job(job))

    def jobs(
        self, *, status: Status | None = None, parent: JobLike | None = None, sweep: SweepOrId | None = None
    ) -> Iterator[JobSummary]:
        """All your jobs, newest first, fetched a page at a time."""
        return self._api.jobs(status=status, parent=None if parent is None else _job(parent), sweep=sweep)

    def instance(self, job: JobLike) -> Instance:
        """That of a scenario or a sweep's point includes its changes."""
        return Instance._of(self._api.instance(_job(job)))

    def cancel(self, job: JobLike) -> Result:
        """Stop the job, and keep its best plan and bounds."""
        return self._result(self._api.wait(self._api.cancel(_job(job))))

    def delete(self, job: JobLike) -> None:
        self._api.delete(_job(job))

    def scenario(
        self,
        job: JobLike,
        changes: Mapping[str, Any] | None = None,
        *,
        progress: Progress[IterationDocument] = None,
        **options: Any,
    ) -> Result:
        """Solve the job's instance with changes, starting from its plan. See the result's `job.comparison`."""
        return self._solved(self.submit_scenario(job, changes, **options), progress, like=job)

    def submit_scenario(
        self,
        job: JobLike,
        changes: Mapping[str, Any] | None = None,
        *,
        idempotency_key: str | None = None,
        **options: Any,
    ) -> Job:
        """Keywords are changes, options of the search, `name`, `metadata` and `webhook_url`."""
        keywords = sorted_keywords({**(changes or {}), **options}, ("name", "metadata", "webhook_url"))
        numbers = with_limits_as_numbers(keywords.changes, lambda: self.instance(job).time_unit)
        checked = point_changes(numbers).model_dump(exclude_unset=True)
        fields = keywords.fields | {"options": keywords.options}
        return self._api.submit_scenario(_job(job), checked, idempotency_key=idempotency_key, **fields)

    def sweep(
        self,
        source: InstanceLike | JobLike,
        grid: Mapping[str, Any] | None = None,
        *,
        progress: Progress[RemoteSweep] = None,
        **options: Any,
    ) -> Sweep:
        """As `queuesite.sweep`, over an instance or a job's. An interrupt cancels it, and keeps the rows so far."""
        submitted = self.submit_sweep(source, grid, **options)
        try:
            ended = self._ended_sweep(submitted, progress, None)
        except KeyboardInterrupt:
            print(INTERRUPTED, file=sys.stderr)
            ended = self._api.wait_for_sweep(self._api.cancel_sweep(submitted))
        return self._sweep(ended, like=source)

    def submit_sweep(
        self,
        source: InstanceLike | JobLike,
        grid: Mapping[str, Any] | None = None,
        *,
        idempotency_key: str | None = None,
        **options: Any,
    ) -> RemoteSweep:
        """Keywords are axes, options of the search, `name` and `webhook_url`."""
        keywords = sorted_keywords(options, ("name", "webhook_url"))
        start = _job_or_instance(source)
        fields = keywords.fields | {"options": keywords.options}
        time_unit = cache(lambda: (start if isinstance(start, Instance) else self.instance(start)).time_unit)
        axes = with_limits_as_numbers(grid_of(grid, keywords.changes), time_unit)
        return self._api.submit_sweep(start, axes, idempotency_key=idempotency_key, **fields)

    def wait_for_sweep(
        self, sweep: SweepOrId, *, timeout: float | None = None, progress: Progress[RemoteSweep] = None
    ) -> Sweep:
        """As `wait`. A function in `progress` hears of the sweep whenever more of its points have ended."""
        return self._sweep(self._ended_sweep(sweep, progress, timeout))

    def sweeps(self, limit: int = 50) -> list[SweepSummary]:
        """Your latest, newest first."""
        return self._api.sweeps(limit)

    def cancel_sweep(self, sweep: SweepOrId) -> Sweep:
        return self._sweep(self._api.wait_for_sweep(self._api.cancel_sweep(sweep)))

    def delete_sweep(self, sweep: SweepOrId) -> None:
        self._api.delete_sweep(sweep)

    def _solved(
        self, job: Job, progress: Progress[IterationDocument], instance: Instance | None = None, like: object = None
    ) -> Result:
        try:
            ended = self._ended(job, progress, None)
        except KeyboardInterrupt:
            print(INTERRUPTED, file=sys.stderr)
            ended = self._api.wait(self._api.cancel(job))
        return self._result(ended, instance or self._instance(ended, like))

    def _ended(self, job: JobOrId, progress: Progress[IterationDocument], timeout: float | None) -> Job:
        with reporting(progress, "waiting for the server", bounds_line) as tell:
            return self._api.wait(job, timeout=timeout, on_iteration=tell if is_heard(progress) else None)

    def _ended_sweep(self, sweep: SweepOrId, progress: Progress[RemoteSweep], timeout: float | None) -> RemoteSweep:
        with reporting(
            progress, "waiting for the server", lambda now: f"{now.finished} of {now.points} points"
        ) as tell:
            return self._api.wait_for_sweep(sweep, timeout=timeout, on_progress=tell if is_heard(progress) else None)

    def _result(self, job: Job, instance: Instance | None = None) -> Result:
        return Result._of(self._api.result(job), instance or self.instance(job), job)

    def _instance(self, job: JobOrId, like: object) -> Instance:
        """Its frames are of the kind that those of `like` are."""
        model = like.instance if isinstance(like, Result) else like
        return Instance._of(self._api.instance(job), style=model._style if isinstance(model, Instance) else None)

    def _sweep(self, sweep: RemoteSweep, like: object = None) -> Sweep:
        first = self._instance(sweep.rows[0].job_id, like)
        return Sweep(sweep.rows, first, partial(self._point_result, sweep, first))

    def _point_result(self, sweep: RemoteSweep, like: Instance, position: int) -> Result:
        job = self.job(sweep.rows[position].job_id)
        return self._result(job, self._instance(job, like))


def _job_or_instance(source: InstanceLike | JobLike) -> JobOrId | Instance:
    """An id has only letters and digits, as a folder's name may."""
    if isinstance(source, Result | JobSummary):
        return _job(source)
    if isinstance(source, str) and source.isalnum() and not path_of(source).exists():
        return source
    return as_instance(source, {})


def _job(job: JobLike) -> JobOrId:
    if not isinstance(job, Result):
        return job
    if job.job is None:
        raise InputError.at("/job", "This result was solved here, so the server has no job for it.")
    return job.job
