"""The routes as methods."""

import math
import os
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Self, TypeVar

import httpx
from pydantic import BaseModel, ValidationError
from pydantic_core import to_json

from queuesite.client.errors import ServerError
from queuesite.client.transport import Transport
from queuesite.client.webhooks import verify_webhook
from queuesite.documents.errors import InputError
from queuesite.documents.instance import Instance
from queuesite.documents.jobs import Job, JobPage, JobSummary, Status, Sweep, SweepList, SweepSummary
from queuesite.documents.limits import NO_LIMITS
from queuesite.documents.plan import PlanDocument
from queuesite.documents.reading import read_instance
from queuesite.documents.result import IterationDocument, ResultDocument

Answer = TypeVar("Answer", bound=BaseModel)
Subject = TypeVar("Subject", Job, Sweep)

InstanceLike = Instance | Mapping[str, Any]
JobOrId = JobSummary | str
SweepOrId = SweepSummary | str

QUIET_WAIT = 30.0
"""Seconds that one request waits for the end. It is answered as soon as that comes."""

PROGRESS_WAIT = 0.5
"""The same, when the caller wants to hear of progress in between."""

PAGE_SIZE = 200


class Client:
    """A Queuesite server. Without a `key`, the one in QUEUESITE_API_KEY is sent, if any. Threads may share a client.

    Once the server has been reached, a request that meets an outage or a full queue is repeated for `patience` seconds,
    never sooner than `Retry-After` says, and never makes a second job. `on_retry` hears of each such request once.

    Methods raise InputError for what the server finds wrong with a document, and ServerError for all else.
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
        self._transport = Transport(
            url, os.environ.get("QUEUESITE_API_KEY") if key is None else key, patience, on_retry
        )
        self.url = self._transport.url

    def __repr__(self) -> str:
        return f"Client({self.url!r})"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._transport.close()

    def submit(self, instance: InstanceLike, *, idempotency_key: str | None = None) -> Job:
        """Queue a job. Give an `idempotency_key` of your own to be safe across runs of your program too."""
        return _parsed(Job, self._transport.create("jobs", _encoded(instance), idempotency_key))

    def submit_scenario(
        self, job: JobOrId, changes: Mapping[str, Any], *, idempotency_key: str | None = None, **fields: Any
    ) -> Job:
        """Queue the job's instance with changes. `fields` are `name`, `options`, `metadata` and `webhook_url`."""
        request = _encoded({"changes": changes} | fields)
        return _parsed(Job, self._transport.create(f"{_job_path(job)}/scenarios", request, idempotency_key))

    def job(self, job: JobOrId) -> Job:
        return self._get(Job, _job_path(job))

    def jobs(
        self, *, status: Status | None = None, parent: JobOrId | None = None, sweep: SweepOrId | None = None
    ) -> Iterator[JobSummary]:
        """All your jobs, newest first, fetched a page at a time."""
        filters = {"status": status, "parent_id": parent and _id_of(parent), "sweep_id": sweep and _id_of(sweep)}
        cursor = None
        while True:
            page = self._get(JobPage, "jobs", limit=PAGE_SIZE, cursor=cursor, **filters)
            yield from page.jobs
            if (cursor := page.next_cursor) is None:
                return

    def wait(
        self,
        job: JobOrId,
        *,
        timeout: float | None = None,
        on_iteration: Callable[[IterationDocument], None] | None = None,
        on_status: Callable[[JobSummary], None] | None = None,
    ) -> Job:
        """The job when it has ended. After `timeout` seconds it raises TimeoutError, and the job goes on.

        `on_iteration` hears of each iteration once, in order. `on_status` hears when the status, the message or the
        place in line changes before the end.
        """
        iterations: list[IterationDocument] = []
        told = None

        def hear(latest: Job) -> dict[str, Any]:
            nonlocal told
            state = (latest.status, latest.message, latest.queue_position)
            if on_status is not None and state != told and not latest.is_final:
                on_status(latest)
            told = state
            iterations.extend(latest.iterations)
            if on_iteration is not None:
                for iteration in latest.iterations:
                    on_iteration(iteration)
            return {"after": iterations[-1].number if iterations else 0}

        step = PROGRESS_WAIT if on_iteration or on_status else QUIET_WAIT
        return self._await(Job, _job_path(job), timeout, step, hear).model_copy(update={"iterations": iterations})

    def result(self, job: JobOrId) -> ResultDocument:
        """The job as it stands, with its plan if it has one, in the form that a local solve returns."""
        if not (isinstance(job, Job) and job.is_final):
            job = self.job(job)
        plan = None if job.upper_bound is None else self.plan(job)
        return ResultDocument.model_validate(dict(job) | {"plan": plan})

    def plan(self, job: JobOrId) -> PlanDocument:
        """The best so far. While there is none, it raises ServerError with the code `no_plan`."""
        return self._get(PlanDocument, f"{_job_path(job)}/plan")

    def export(self, job: JobOrId, format: str, table: str | None = None) -> bytes:
        """The plan as a file, in a format such as "csv" or "xlsx". `table` is for CSV."""
        return self._transport.request("GET", f"{_job_path(job)}/plan", {"format": format, "table": table}).content

    def instance(self, job: JobOrId) -> Instance:
        """That of a scenario or a sweep's point includes its changes."""
        return read_instance(self._transport.request("GET", f"{_job_path(job)}/instance").content, NO_LIMITS)

    def cancel(self, job: JobOrId) -> Job:
        """Stop the job, and keep its best plan and bounds."""
        return _parsed(Job, self._transport.request("POST", f"{_job_path(job)}/cancel"))

    def delete(self, job: JobOrId) -> None:
        self._transport.request("DELETE", _job_path(job))

    def submit_sweep(
        self,
        source: InstanceLike | JobOrId,
        grid: Mapping[str, Any],
        *,
        idempotency_key: str | None = None,
        **fields: Any,
    ) -> Sweep:
        """Queue a grid over an instance, or over a job's. `fields` are `name`, `options` and `webhook_url`."""
        start = {"job_id": _id_of(source)} if isinstance(source, JobSummary | str) else {"instance": source}
        request = _encoded(start | {"grid": grid} | fields)
        return _parsed(Sweep, self._transport.create("sweeps", request, idempotency_key))

    def sweep(self, sweep: SweepOrId) -> Sweep:
        return self._get(Sweep, _sweep_path(sweep))

    def sweeps(self, limit: int = 50) -> list[SweepSummary]:
        """Your latest, newest first."""
        return self._get(SweepList, "sweeps", limit=limit).sweeps

    def wait_for_sweep(
        self, sweep: SweepOrId, *, timeout: float | None = None, on_progress: Callable[[Sweep], None] | None = None
    ) -> Sweep:
        """As `wait`. `on_progress` hears whenever more of its points have ended."""
        told = None

        def hear(latest: Sweep) -> dict[str, Any]:
            nonlocal told
            if on_progress is not None and latest.finished != told:
                on_progress(latest)
            told = latest.finished
            return {}

        return self._await(Sweep, _sweep_path(sweep), timeout, PROGRESS_WAIT if on_progress else QUIET_WAIT, hear)

    def cancel_sweep(self, sweep: SweepOrId) -> Sweep:
        return _parsed(Sweep, self._transport.request("POST", f"{_sweep_path(sweep)}/cancel"))

    def delete_sweep(self, sweep: SweepOrId) -> None:
        self._transport.request("DELETE", _sweep_path(sweep))

    def _get(self, model: type[Answer], path: str, **query: Any) -> Answer:
        return _parsed(model, self._transport.request("GET", path, query))

    def _await(
        self,
        model: type[Subject],
        path: str,
        timeout: float | None,
        step: float,
        hear: Callable[[Subject], dict[str, Any]],
    ) -> Subject:
        """`hear` is given each answer, and returns more of the next request's query."""
        deadline = math.inf if timeout is None else time.monotonic() + timeout
        query: dict[str, Any] = {}
        while True:
            asked = time.monotonic()
            query["wait"] = round(max(min(step, deadline - asked), 0), 3)
            latest = _parsed(model, self._transport.request("GET", path, query, deadline))
            query = hear(latest)
            if latest.is_final:
                return latest
            # A server that is stopping, or of the first release, answers at once.
            time.sleep(max(min(asked + PROGRESS_WAIT, deadline) - time.monotonic(), 0))
            if time.monotonic() >= deadline:
                raise TimeoutError(f"{self.url}/{path} is still {latest.status} after {timeout:g} s.")


def _id_of(subject: JobOrId | SweepOrId) -> str:
    text = subject if isinstance(subject, str) else subject.id
    if not (text.isascii() and text.isalnum()):
        raise InputError.at("id", "Must be the id of a job or a sweep, which has only letters and digits.")
    return text


def _job_path(job: JobOrId) -> str:
    return f"jobs/{_id_of(job)}"


def _sweep_path(sweep: SweepOrId) -> str:
    return f"sweeps/{_id_of(sweep)}"


def _encoded(document: InstanceLike) -> bytes:
    """The server judges it, so that its limits and its release decide."""
    if isinstance(document, Instance):
        return document.as_json()
    members = {name: value.as_data() if isinstance(value, Instance) else value for name, value in document.items()}
    try:
        return to_json(members, fallback=_plain)
    except ValueError as error:
        raise InputError.at("", f"This cannot be written as JSON: {error}") from None


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "tolist"):  # NumPy's arrays and numbers.
        return value.tolist()
    raise ValueError(f"it holds a {type(value).__name__}.")


def _parsed(model: type[Answer], response: httpx.Response) -> Answer:
    try:
        return model.model_validate_json(response.content)
    except ValidationError:
        raise ServerError("What answers at that address is not Queuesite, or is a much later release of it.") from None
