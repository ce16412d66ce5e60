"""Submitting, reading and ending jobs."""

from typing import Annotated

from anyio import to_thread
from fastapi import APIRouter, Query, Request, Response

from queuesite.api.dependencies import Context, IdempotencyKey, Owner, RequestBody, Server, Service
from queuesite.api.openapi import BODY_FAULTS, LOCATION, Responses, json_body, problems
from queuesite.documents.instance import EXAMPLE, Instance
from queuesite.documents.jobs import Job, JobPage, Status
from queuesite.jobs.requests import NewJob

router = APIRouter(tags=["Jobs"])

LAST_ITERATION = 2**31 - 1

After = Annotated[int, Query(ge=0, le=LAST_ITERATION, description="Leave out the iterations up to this number.")]
PageSize = Annotated[int, Query(ge=1, le=1000, description="The most to return.")]

NEW_JOB: Responses = {202: {"model": Job, "description": "The job is stored, and will be run.", **LOCATION}}
"""How routes that call `accept` describe their answer."""


async def accept(server: Context, owner: str, new: NewJob, idempotency_key: str | None) -> Response:
    job = await to_thread.run_sync(server.service.submit, owner, new, idempotency_key)
    return Response(job.model_dump_json(), 202, {"Location": f"/jobs/{job.id}"}, "application/json")


@router.post(
    "/jobs",
    status_code=202,
    responses=NEW_JOB | problems(*BODY_FAULTS, 429),
    openapi_extra=json_body(Instance, EXAMPLE),
)
async def submit_job(server: Server, owner: Owner, key: IdempotencyKey, body: RequestBody) -> Response:
    """Solve an instance. A well-formed one that has no plan is accepted, and ends with the outcome `infeasible`."""
    if body.is_small:
        new = await to_thread.run_sync(server.intake.job, body)
    else:
        new = await server.helpers.run(server.intake.job, body)
    return await accept(server, owner, new, key)


@router.get("/jobs", responses=problems(422))
def list_jobs(
    service: Service,
    owner: Owner,
    request: Request,
    response: Response,
    status: Status | None = None,
    parent_id: Annotated[str | None, Query(description="Only the scenarios of this job.")] = None,
    sweep_id: Annotated[str | None, Query(description="Only the points of this sweep.")] = None,
    limit: PageSize = 50,
    cursor: Annotated[str | None, Query(description="The `next_cursor` of the page before.")] = None,
) -> JobPage:
    """Your jobs, newest first. Jobs that arrive while you page neither repeat nor hide any."""
    page = service.list(owner, status, limit, cursor, parent_id, sweep_id)
    if page.next_cursor is not None:
        query = request.url.include_query_params(cursor=page.next_cursor).query
        response.headers["Link"] = f'</jobs?{query}>; rel="next"'
    return page


@router.get("/jobs/{job_id}", responses=problems(404, 422))
def get_job(job_id: str, service: Service, owner: Owner, after: After = 0) -> Job:
    """The job's state, its bounds, and their history."""
    return service.get(owner, job_id, after)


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
