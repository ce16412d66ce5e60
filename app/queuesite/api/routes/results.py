"""A job's documents: its plan, in any format, and its instance."""

from typing import Annotated, Literal

from anyio import to_thread
from fastapi import APIRouter, Query, Response

from queuesite.api.dependencies import Owner, Server
from queuesite.api.downloads import download
from queuesite.api.openapi import BINARY, problems, schema_of
from queuesite.api.routes.jobs import LAST_ITERATION
from queuesite.api.tables import exported_plan
from queuesite.documents.instance import Instance
from queuesite.documents.plan import PlanDocument
from queuesite.reports.exporting import FORMATS

router = APIRouter(tags=["Jobs"])

_EXPORTS = {media_type.partition(";")[0]: BINARY for media_type in FORMATS.values()} | {
    FORMATS["geojson"]: {"schema": {"type": "object"}}
}


@router.get("/jobs/{job_id}/plan", responses={200: {"model": PlanDocument, "content": _EXPORTS}, **problems(404, 422)})
async def get_plan(
    job_id: str,
    server: Server,
    owner: Owner,
    format: Annotated[
        Literal["json", "csv", "xlsx", "geojson", "html"],
        Query(description="`html` is a report in one file. `geojson` needs `lat` and `lon` in the instance."),
    ] = "json",
    table: Annotated[Literal["assignments", "sites", "summary"], Query(description="For `csv`.")] = "assignments",
) -> Response:
    """The best plan so far. While there is none, the answer is 404 with the code `no_plan`."""
    service = server.service
    if format == "json":
        return Response(await to_thread.run_sync(service.plan, owner, job_id), media_type="application/json")
    job = await to_thread.run_sync(service.get, owner, job_id, LAST_ITERATION)
    plan = await to_thread.run_sync(service.plan, owner, job_id)
    instance = await server.stored_instance(owner, job_id)
    content = await server.helpers.run(exported_plan, format, table, instance, plan, job.model_dump(mode="json"))
    return download(content, FORMATS[format], job.name, {"csv": table, "html": "report"}.get(format, "plan"), format)


@router.get(
    "/jobs/{job_id}/instance", responses={200: {"content": {"application/json": schema_of(Instance)}}, **problems(404)}
)
async def get_instance(job_id: str, server: Server, owner: Owner) -> Response:
    """The instance as submitted, in UTF-8. That of a scenario or a sweep's point includes its changes."""
    stored = await server.stored_instance(owner, job_id)
    document = stored.document if stored.changes is None else await server.helpers.run(stored.instance_json)
    return Response(document, media_type="application/json")
