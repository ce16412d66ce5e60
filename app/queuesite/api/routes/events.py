"""A job's progress as server-sent events. They are read from the database, so any server can resume any stream."""

from collections.abc import AsyncIterator
from typing import Annotated, NamedTuple

from anyio import to_thread
from fastapi import APIRouter, Header, Response
from fastapi.sse import format_sse_event
from starlette.responses import StreamingResponse

from queuesite.api.dependencies import Context, Owner, Server
from queuesite.api.openapi import problems
from queuesite.api.routes.jobs import LAST_ITERATION, After
from queuesite.db.errors import Unavailable
from queuesite.jobs.errors import NotFound
from queuesite.jobs.service import JobService

router = APIRouter(tags=["Jobs"])

MEDIA_TYPE = "text/event-stream"
KEEP_ALIVE_SECONDS = 15

_EVENT = {
    "type": "object",
    "properties": {
        "event": {"type": "string", "enum": ["status", "iteration", "end"]},
        "id": {"type": "string"},
        "data": {"type": "string", "contentMediaType": "application/json"},
    },
}


class _News(NamedTuple):
    """A job as events, encoded once for all who follow it."""

    state: tuple[str, str | None]
    is_final: bool
    summary: bytes
    iterations: bytes
    last_iteration: int


@router.get(
    "/jobs/{job_id}/events",
    response_class=Response,
    responses={200: {"content": {MEDIA_TYPE: {"schema": _EVENT}}}, **problems(404, 422)},
)
async def follow_job(
    job_id: str,
    server: Server,
    owner: Owner,
    after: After = 0,
    last_event_id: Annotated[
        int | None, Header(alias="Last-Event-ID", ge=0, le=LAST_ITERATION, description="Overrides `after`.")
    ] = None,
) -> Response:
    """Sends `status` at first and when it changes, `iteration` with its number as the event's id, and at last `end`.

    The data of `status` and `end` is the job without its iterations. If the stream closes before `end`, connect again.
    """
    seen = after if last_event_id is None else last_event_id
    first = await to_thread.run_sync(_read_news, server.service, owner, job_id, seen)
    unbuffered = {"Cache-Control": "no-cache", "X-Accel-Buffering": "no"}
    return StreamingResponse(_events(server, owner, job_id, first), media_type=MEDIA_TYPE, headers=unbuffered)


async def _events(server: Context, owner: str, job_id: str, news: _News) -> AsyncIterator[bytes]:
    yield _encoded(news, told=None)
    if news.is_final:
        return
    with server.watcher.subscribed("job", job_id) as topic:
        changes = 0
        while not news.is_final and not server.watcher.is_closed:
            if not await topic.changed_since(changes, KEEP_ALIVE_SECONDS):
                yield format_sse_event(comment="ping")
                continue
            changes = topic.changes
            is_last = topic.is_over
            told = news
            try:
                news = await topic.read(_read_news, server.service, owner, job_id, told.last_iteration)
            except (NotFound, Unavailable):
                return  # The client learns which when it connects again.
            if events := _encoded(news, told):
                yield events
            if is_last:
                return


def _read_news(service: JobService, owner: str, job_id: str, after: int) -> _News:
    job = service.get(owner, job_id, after)
    summary = job.model_dump_json(exclude={"iterations"})
    return _News(
        state=(job.status, job.message),
        is_final=job.is_final,
        summary=format_sse_event(event="end" if job.is_final else "status", data_str=summary),
        iterations=b"".join(
            format_sse_event(event="iteration", id=str(iteration.number), data_str=iteration.model_dump_json())
            for iteration in job.iterations
        ),
        last_iteration=job.iterations[-1].number if job.iterations else after,
    )


def _encoded(news: _News, told: _News | None) -> bytes:
    if news.is_final:
        return news.iterations + news.summary
    return news.iterations if told is not None and told.state == news.state else news.summary + news.iterations
