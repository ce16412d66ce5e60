"""The HTTP API, with the library's instances, keywords and results."""

import os
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from typing import Any, Self

from queuesite.client.errors import ServerError
from queuesite.client.transport import Transport
from queuesite.client.webhooks import verify_webhook
from queuesite.documents.errors import InputError
from queuesite.documents.jobs import Job, JobPage, JobSummary, Status, SweepList, SweepSummary
from queuesite.documents.jobs import Sweep as RemoteSweep
from queuesite.documents.limits import NO_LIMITS
from queuesite.documents.plan import PlanDocument
from queuesite.documents.reading import read_instance
from queuesite.documents.result import IterationDocument, ResultDocument
from queuesite.library.instance import Instance
from queuesite.library.interrupts import INTERRUPTED
from queuesite.library.keywords import grid_of, sorted_keywords
from queuesite.library.progress import Progress, is_heard, remark, reporting
from queuesite.library.reading import InstanceLike, as_instance
from queuesite.library.results import Result
from queuesite.library.sweeping import Sweep
from queuesite.library.units import with_limits_as_numbers
from queuesite.library.values import path_of
from queuesite.planning.sweeps import point_changes
from queuesite.reports.summary import bounds_line

JobLike = JobSummary | Result | str
"""A job, a result that came from a client, or a job's id."""

SweepOrId = SweepSummary | str

PAGE_SIZE = 200
WAITING = "waiting for the server"


class Client:
    """A Queuesite server. Without a `key`, the one in QUEUESITE_API_KEY is sent, if any. Threads may share a client.

    Once the server has been reached, a request that meets an outage or a full queue is repeated for `patience` seconds,
    never sooner than `Retry-After` says, and never makes a second job. `on_retry` hears of each such request once.

    Methods raise `InputError` for what is wrong with an instance or an option, and `ServerError` for all else.
    """

    verify_webhook = staticmethod(verify_webhook)

    def __init__(
        self,
        url: str,
        key: str | None = None,
        *,
        patience: float = 120,
        on_retry: Callable[[ServerError], None] | None = None,
    ) -> None:
        key = os.environ.get("QUEUESITE_API_KEY") if key is None else key
        self._transport = Transport(url, key, patience, on_retry)
        self.url = self._transport.url

    def __repr__(self) -> str:
        return f"Client({self.url!r})"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._transport.close()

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
        return self._solved(self.submit(instance, idempotency_key=idempotency_key), progress, instance)

    def submit(self, instance: InstanceLike, *, idempotency_key: str | None = None, **options: Any) -> Job:
        """Queue a job. Give an `idempotency_key` of your own to be safe across runs of your program too."""
        return self._transport.create(Job, "jobs", as_instance(instance, options), idempotency_key)

    def wait(
        self,
        job: JobLike,
        *,
        timeout: float | None = None,
        progress: Progress[IterationDocument] = None,
        on_iteration: Callable[[IterationDocument], object] | None = None,
        on_status: Callable[[JobSummary], object] | None = None,
    ) -> Result:
        """The job's result when it has ended. After an interrupt, or `timeout`'s TimeoutError, the job goes on.

        A function in `progress` or `on_iteration` hears of each iteration once, in order. `on_status` hears when the
        status, the message or the place in line changes before the end.
        """
        return self._result(self._ended(job, on_iteration or progress, timeout, on_status))

    def result(self, job: JobLike) -> Result:
        """The job as it stands, with its best plan so far."""
        return self._result(self.job(job))

    def job(self, job: JobLike) -> Job:
        """The job's status and bounds, without its plan."""
        return self._transport.get(Job, _job_path(job))

    def jobs(
        self, *, status: Status | None = None, parent: JobLike | None = None, sweep: SweepOrId | None = None
    ) -> Iterator[JobSummary]:
        """All your jobs, newest first, fetched a page at a time."""
        filters = {"status": status, "parent_id": parent and _id_of(parent), "sweep_id": sweep and _id_of(sweep)}
        query: dict[str, Any] = {"limit": PAGE_SIZE} | filters
        while True:
            page = self._transport.get(JobPage, "jobs", **query)
            yield from page.jobs
            if page.next_cursor is None:
                return
            query["cursor"] = page.next_cursor

    def plan(self, job: JobLike) -> PlanDocument:
        """The job's best plan so far. While there is none, it raises ServerError with the code `no_plan`."""
        return self._transport.get(PlanDocument, f"{_job_path(job)}/plan")

    def export(self, job: JobLike, format: str, table: str | None = None) -> bytes:
        """The server's file of the job's plan, in a format such as "csv" or "xlsx". `table` is for CSV."""
        return self._transport.request("GET", f"{_job_path(job)}/plan", {"format": format, "table": table}).content

    def instance(self, job: JobLike) -> Instance:
        """The job's instance, with the changes of a scenario or a sweep's point."""
        return self._instance(job, like=None)

    def cancel(self, job: JobLike) -> Result:
        """Stop the job, and keep its best plan and bounds."""
        return self._result(self._cancelled(job))

    def delete(self, job: JobLike) -> None:
        self._transport.request("DELETE", _job_path(job))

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
        """Queue a scenario. Keywords are changes, options of the search, `name`, `metadata` and `webhook_url`."""
        keywords = sorted_keywords({**(changes or {}), **options}, ("name", "metadata", "webhook_url"))
        numbers = with_limits_as_numbers(keywords.changes, lambda: self.instance(job).time_unit)
        checked = point_changes(numbers).model_dump(exclude_unset=True)
        request = keywords.fields | {"changes": checked, "options": keywords.options}
        return self._transport.create(Job, f"{_job_path(job)}/scenarios", request, idempotency_key)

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
            ended = self._ended_sweep(submitted, progress)
        except KeyboardInterrupt:
            remark(INTERRUPTED)
            ended = self._cancelled_sweep(submitted)
        return self._sweep(ended, like=source)

    def submit_sweep(
        self,
        source: InstanceLike | JobLike,
        grid: Mapping[str, Any] | None = None,
        *,
        idempotency_key: str | None = None,
        **options: Any,
    ) -> RemoteSweep:
        """Queue a sweep. Keywords are axes, options of the search, `name` and `webhook_url`."""
        keywords = sorted_keywords(options, ("name", "webhook_url"))
        start = _job_or_instance(source)
        time_unit = cache(lambda: (start if isinstance(start, Instance) else self.instance(start)).time_unit)
        axes = with_limits_as_numbers(grid_of(grid, keywords.changes), time_unit)
        request = keywords.fields | {"grid": axes, "options": keywords.options}
        request["instance" if isinstance(start, Instance) else "job_id"] = start
        return self._transport.create(RemoteSweep, "sweeps", request, idempotency_key)

    def wait_for_sweep(
        self,
        sweep: SweepOrId,
        *,
        timeout: float | None = None,
        progress: Progress[RemoteSweep] = None,
        on_progress: Callable[[RemoteSweep], object] | None = None,
    ) -> Sweep:
        """As `wait`. A function in `progress` or `on_progress` hears of the sweep whenever more points have ended."""
        return self._sweep(self._ended_sweep(sweep, on_progress or progress, timeout))

    def sweeps(self, limit: int = 50) -> list[SweepSummary]:
        """Your latest sweeps, newest first."""
        return self._transport.get(SweepList, "sweeps", limit=limit).sweeps

    def cancel_sweep(self, sweep: SweepOrId) -> Sweep:
        return self._sweep(self._cancelled_sweep(sweep))

    def delete_sweep(self, sweep: SweepOrId) -> None:
        self._transport.request("DELETE", _sweep_path(sweep))

    def _solved(
        self, job: Job, progress: Progress[IterationDocument], instance: Instance | None = None, like: object = None
    ) -> Result:
        try:
            ended = self._ended(job, progress)
        except KeyboardInterrupt:
            remark(INTERRUPTED)
            ended = self._cancelled(job)
        return self._result(ended, instance or self._instance(ended, like))

    def _ended(
        self,
        job: JobLike,
        progress: Progress[IterationDocument],
        timeout: float | None = None,
        on_status: Callable[[JobSummary], object] | None = None,
    ) -> Job:
        """The job when it has ended, with all its iterations. Each request asks only for those that are new."""
        iterations: list[IterationDocument] = []
        query: dict[str, int] = {}
        told = None
        is_followed = is_heard(progress) or on_status is not None
        with reporting(progress, WAITING, bounds_line) as tell:
            for latest in self._transport.poll(Job, _job_path(job), query, timeout, is_followed):
                state = (latest.status, latest.message, latest.queue_position)
                if on_status is not None and state != told and not latest.is_final:
                    on_status(latest)
                told = state
                for iteration in latest.iterations:
                    iterations.append(iteration)
                    tell(iteration)
                query["after"] = iterations[-1].number if iterations else 0
        return latest.model_copy(update={"iterations": iterations})

    def _ended_sweep(
        self, sweep: SweepOrId, progress: Progress[RemoteSweep], timeout: float | None = None
    ) -> RemoteSweep:
        told = None
        with reporting(progress, WAITING, lambda now: f"{now.finished} of {now.points} points") as tell:
            for latest in self._transport.poll(RemoteSweep, _sweep_path(sweep), {}, timeout, is_heard(progress)):
                if latest.finished != told:
                    tell(latest)
                told = latest.finished
        return latest

    def _cancelled(self, job: JobLike) -> Job:
        return self._ended(self._transport.post(Job, f"{_job_path(job)}/cancel"), False)

    def _cancelled_sweep(self, sweep: SweepOrId) -> RemoteSweep:
        return self._ended_sweep(self._transport.post(RemoteSweep, f"{_sweep_path(sweep)}/cancel"), False)

    def _result(self, job: Job, instance: Instance | None = None) -> Result:
        """The job with its plan. The instance is fetched only if it is not given."""
        plan = None if job.upper_bound is None else self.plan(job)
        return Result._of(
            ResultDocument.model_validate(dict(job) | {"plan": plan}), instance or self.instance(job), job
        )

    def _instance(self, job: JobLike, like: object) -> Instance:
        """The job's instance, whose frames are of the same kind as those of `like`."""
        model = like.instance if isinstance(like, Result) else like
        fetched = read_instance(self._transport.request("GET", f"{_job_path(job)}/instance").content, NO_LIMITS)
        return Instance._of(fetched, style=model._style if isinstance(model, Instance) else None)

    def _sweep(self, sweep: RemoteSweep, like: object = None) -> Sweep:
        first = self._instance(sweep.rows[0].job_id, like)
        return Sweep(sweep.rows, first, partial(self._point_result, sweep, first))

    def _point_result(self, sweep: RemoteSweep, like: Instance, position: int) -> Result:
        job = self.job(sweep.rows[position].job_id)
        return self._result(job, self._instance(job, like))


def _job_or_instance(source: InstanceLike | JobLike) -> str | Instance:
    """A job's id, or an instance. Text of only letters and digits is an id, unless a file or folder has that name."""
    if isinstance(source, Result | JobSummary):
        return _id_of(source)
    if isinstance(source, str) and source.isalnum() and not path_of(source).exists():
        return _id_of(source)
    return as_instance(source, {})


def _id_of(subject: JobLike | SweepOrId) -> str:
    if isinstance(subject, Result):
        if subject.job is None:
            raise InputError.at("/job", "This result was solved here, so the server has no job for it.")
        subject = subject.job
    text = subject if isinstance(subject, str) else subject.id
    if not (text.isascii() and text.isalnum()):
        raise InputError.at("id", "Must be the id of a job or a sweep, which has only letters and digits.")
    return text


def _job_path(job: JobLike) -> str:
    return f"jobs/{_id_of(job)}"


def _sweep_path(sweep: SweepOrId) -> str:
    return f"sweeps/{_id_of(sweep)}"
