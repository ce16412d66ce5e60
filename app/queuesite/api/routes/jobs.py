"""Submitting, reading and ending jobs."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Annotated, TypeVar

from anyio import to_thread
from fastapi import APIRouter, Query, Request, Response

from queuesite.api.dependencies import Context, IdempotencyKey, Owner, RequestBody, Server, Service
from queuesite.api.openapi import BODY_FAULTS, LOCATION, Responses, json_body, problems
from queuesite.db.errors import Unavailable
from queuesite.documents.instance import EXAMPLE, Instance
from queuesite.documents.jobs import Job, JobPage, Sweep
from queuesite.jobs.errors import NotFound
from queuesite.jobs.requests import JobQuery, NewJob

router = APIRouter(tags=["Jobs"])

LAST_ITERATION = 2**31 - 1

LONGEST_WAIT = 55
"""Seconds. Proxies commonly give up on an answer after 60."""

Subject = TypeVar("Subject", Job, Sweep)

After = Annotated[int, Query(ge=0, le=LAST_ITERATION, description="Leave out the iterations up to this number.")]
Wait = Annotated[
    float,
    Query(
        ge=0,
        allow_inf_nan=False,
        description=f"Answer when it has ended, or after this many seconds; more than {LONGEST_WAIT} counts as that.",
    ),
]

NEW_JOB: Responses = {
    202: {"model": Job, "description": "The job is stored. With `wait`, it may have ended.", **LOCATION}
}
"""How routes that call `accept` describe their answer."""


async def accept(server: Context, owner: str, new: NewJob, idempotency_key: str | None, wait: float = 0) -> Response:
    job = await to_thread.run_sync(server.service.submit, owner, new, idempotency_key)
    with suppress(NotFound, Unavailable):  # Whatever comes after, it was accepted, and the caller must learn its id.
        job = await awaited(server, job, wait, partial(server.service.get, owner, job.id))
    return Response(job.model_dump_json(), 202, {"Location": f"/jobs/{job.id}"}, "application/json")


async def awaited(server: Context, subject: Subject, wait: float, read_again: Callable[[], Subject]) -> Subject:
    """The job or sweep as it is when it has ended, or when the time is up."""
    if not wait or subject.is_final:
        return subject
    await server.watcher.until_over("job" if isinstance(subject, Job) else "sweep", subject.id, min(wait, LONGEST_WAIT))
    return await to_thread.run_sync(read_again)


@router.post(
    "/jobs",
    status_code=202,
    responses=NEW_JOB | problems(*BODY_FAULTS, 429),
    openapi_extra=json_body(Instance, EXAMPLE),
)
async def submit_job(server: Server, owner: Owner, key: IdempotencyKey, body: RequestBody, wait: Wait = 0) -> Response:
    """Solve an instance. A well-formed one that has no plan is accepted, and ends with the outcome `infeasible`."""
    if body.is_small:
        new = await to_thread.run_sync(server.intake.job, body)
    else:
        new = await server.helpers.run(server.intake.job, body)
    return await accept(server, owner, new, key, wait)


@router.get("/jobs", responses=problems(422))
def list_jobs(
    service: Service, owner: Owner, request: Request, response: Response, wanted: Annotated[JobQuery, Query()]
) -> JobPage:
    """Your jobs, newest first. Jobs that arrive while you page neither repeat nor hide any."""
    page = service.list(owner, wanted)
    if page.next_cursor is not None:
        query = request.url.include_query_params(cursor=page.next_cursor).query
        response.headers["Link"] = f'</jobs?{query}>; rel="next"'
    return page


@router.get("/jobs/{job_id}", responses=problems(404, 422))
async def get_job(job_id: str, server: Server, owner: Owner, after: After = 0, wait: Wait = 0) -> Job:
    """The job's state, its bounds, and their history."""
    read = partial(server.service.get, owner, job_id, after)
    return await awaited(server, await to_thread.run_sync(read), wait, read)


@router.post("/jobs/{job_id}/cancel", responses=problems(404))
def cancel_job(job_id: str, service: Service, owner: Owner) -> Job:
    """Stop the job, and keep its best plan and bounds. A job that has ended is returned unchanged."""
    return service.cancel(owner, job_id)


@router.delete("/jobs/{job_id}", status_code=204, response_class=Response, responses=problems(404))
def delete_job(job_id: str, service: Service, owner: Owner) -> None:
    """Remove the job and its data. If it is running, it stops."""
    service.delete(owner, job_id)


@router.post("/jobs/{job_id}/webhook/replay", status_code=202, responses=problems(404, 409))
def replay_webhook(job_id: str, service: Service, owner: Owner) -> Job:
    """Send an ended job's webhook again, under the same `webhook-id`."""
    return service.replay_webhook(owner, job_id)
