"""Sweeps: one job for each point of a grid of changes."""

from contextlib import suppress
from functools import partial
from typing import Literal

from anyio import to_thread
from fastapi import APIRouter, Response

from queuesite.api.dependencies import IdempotencyKey, Owner, RequestBody, Server, Service
from queuesite.api.downloads import download
from queuesite.api.openapi import BINARY, BODY_FAULTS, LOCATION, json_body, problems
from queuesite.api.routes.jobs import Wait, awaited
from queuesite.db.errors import Unavailable
from queuesite.documents.instance import EXAMPLE
from queuesite.documents.jobs import Sweep, SweepList
from queuesite.documents.studies import SweepRequest
from queuesite.jobs.errors import NotFound
from queuesite.jobs.requests import PageSize
from queuesite.planning.sweep_table import sweep_csv

router = APIRouter(tags=["Sweeps"])


@router.post(
    "/sweeps",
    status_code=202,
    responses={202: LOCATION, **problems(*BODY_FAULTS, 404, 429)},
    openapi_extra=json_body(SweepRequest, {"instance": EXAMPLE, "grid": {"cv": [0, 1], "delay_cost": [5, 50]}}),
)
async def submit_sweep(
    server: Server, owner: Owner, key: IdempotencyKey, body: RequestBody, response: Response, wait: Wait = 0
) -> Sweep:
    """Solve every combination of the grid's values, on an `instance` or on that of the job `job_id`."""
    new = await server.helpers.run(server.intake.sweep, body)
    if isinstance(new, str):
        new = await server.helpers.run(server.intake.sweep_of_job, body, await server.stored_instance(owner, new))
    sweep = await to_thread.run_sync(server.service.submit_sweep, owner, new, key)
    response.headers["Location"] = f"/sweeps/{sweep.id}"
    with suppress(NotFound, Unavailable):  # Whatever comes after, it was accepted, and the caller must learn its id.
        sweep = await awaited(server, sweep, wait, partial(server.service.get_sweep, owner, sweep.id))
    return sweep


@router.get("/sweeps", responses=problems(422))
def list_sweeps(service: Service, owner: Owner, limit: PageSize = 50) -> SweepList:
    """Your latest sweeps, without their tables."""
    return SweepList(sweeps=list(service.list_sweeps(owner, limit)))


@router.get(
    "/sweeps/{sweep_id}", response_model=Sweep, responses={200: {"content": {"text/csv": BINARY}}, **problems(404, 422)}
)
async def get_sweep(
    sweep_id: str, server: Server, owner: Owner, format: Literal["json", "csv"] = "json", wait: Wait = 0
) -> Sweep | Response:
    """The sweep's table. A row fills in as its job finds plans."""
    read = partial(server.service.get_sweep, owner, sweep_id)
    sweep = await awaited(server, await to_thread.run_sync(read), wait, read)
    if format == "json":
        return sweep
    return download(sweep_csv(sweep.rows).encode("utf-8-sig"), "text/csv", sweep.name, "sweep", "csv")


@router.post("/sweeps/{sweep_id}/cancel", responses=problems(404))
def cancel_sweep(sweep_id: str, service: Service, owner: Owner) -> Sweep:
    """Cancel each of the sweep's jobs that has not ended."""
    return service.cancel_sweep(owner, sweep_id)


@router.delete("/sweeps/{sweep_id}", status_code=204, response_class=Response, responses=problems(404))
def delete_sweep(sweep_id: str, service: Service, owner: Owner) -> None:
    """Remove the sweep and all its jobs."""
    service.delete_sweep(owner, sweep_id)


@router.post("/sweeps/{sweep_id}/webhook/replay", status_code=202, responses=problems(404, 409))
def replay_sweep_webhook(sweep_id: str, service: Service, owner: Owner) -> Sweep:
    """Send an ended sweep's webhook again, under the same `webhook-id`."""
    return service.replay_sweep_webhook(owner, sweep_id)
