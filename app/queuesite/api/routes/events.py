"""A job's progress as server-sent events. They are read from the database, so any server can resume any stream."""

from collections.abc import AsyncIterator, Iterator
from typing import Annotated

import anyio
from anyio import to_thread
from fastapi import APIRouter, Depends, Header
from fastapi.sse import EventSourceResponse, ServerSentEvent

from queuesite.api.dependencies import Owner, Server, Service
from queuesite.api.openapi import problems
from queuesite.api.routes.jobs import LAST_ITERATION, After
from queuesite.documents.jobs import Job
from queuesite.jobs.errors import NotFound, Unavailable

router = APIRouter(tags=["Jobs"])

SHORTEST_PAUSE, LONGEST_PAUSE = 0.025, 0.4
"""Seconds between looks at the job: short while it changes, doubling while it does not."""


def _resumed(
    job_id: str,
    service: Service,
    owner: Owner,
    after: After = 0,
    last_event_id: Annotated[
        int | None, Header(alias="Last-Event-ID", ge=0, le=LAST_ITERATION, description="Overrides `after`.")
    ] = None,
) -> tuple[Job, int]:
    """A dependency, so that an unknown job is refused before the stream begins."""
    seen = after if last_event_id is None else last_event_id
    return service.get(owner, job_id, seen), seen


@router.get("/jobs/{job_id}/events", response_class=EventSourceResponse, responses=problems(404, 422))
async def follow_job(
    resumed: Annotated[tuple[Job, int], Depends(_resumed)], server: Server, owner: Owner
) -> AsyncIterator[ServerSentEvent]:
    """Sends `status` at first and when it changes, `iteration` with its number as the event's id, and at last `end`.

    The data of `status` and `end` is the job without its iterations. If the stream closes before `end`, connect again.
    """
    job, seen = resumed
    told_status, pause = None, SHORTEST_PAUSE
    while True:
        news = list(_news(job, told_status))
        for event in news:
            yield event
        if job.is_final or server.closing.is_set():
            return
        told_status, seen = (job.status, job.message), job.iterations[-1].number if job.iterations else seen
        pause = SHORTEST_PAUSE if news else min(2 * pause, LONGEST_PAUSE)
        await anyio.sleep(pause)
        try:
            job = await to_thread.run_sync(server.service.get, owner, job.id, seen)
        except (NotFound, Unavailable):
            return  # The client learns which when it connects again.


def _news(job: Job, told_status: tuple[str, str | None] | None) -> Iterator[ServerSentEvent]:
    summary = job.model_dump_json(exclude={"iterations"})
    if (job.status, job.message) != told_status and not job.is_final:
        yield ServerSentEvent(event="status", raw_data=summary)
    for iteration in job.iterations:
        yield ServerSentEvent(event="iteration", id=str(iteration.number), raw_data=iteration.model_dump_json())
    if job.is_final:
        yield ServerSentEvent(event="end", raw_data=summary)
