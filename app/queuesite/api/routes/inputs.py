"""Ways to come by an instance: from tables, from a template, or the bundled example."""

from functools import cache
from importlib.resources import files
from typing import Annotated, Any, get_origin

from fastapi import APIRouter, Query, Request, Response

from queuesite.api.dependencies import Owner, RequestBody, Server
from queuesite.api.downloads import download
from queuesite.api.openapi import BINARY, BODY_FAULTS, problems, schema_of
from queuesite.api.problems import Refusal
from queuesite.api.tables import FILE_FIELDS, imported_instance
from queuesite.documents.exporting import FORMATS
from queuesite.documents.instance import Instance
from queuesite.documents.tables import ImportOptions, template_workbook

router = APIRouter(tags=["Instances"])

FORM = "multipart/form-data"

_INSTANCE = schema_of(Instance)["schema"]
_WITH_ACCOUNT = {
    "type": "object",
    "required": ["instance", "account"],
    "properties": {"instance": _INSTANCE, "account": {"type": "array", "items": {"type": "string"}}},
}


def _form_schema() -> dict[str, Any]:
    """Without the empty defaults, Swagger UI would fill each field with the word "string"."""
    file, text = BINARY["schema"], {"type": "string", "default": ""}
    properties: dict[str, Any] = dict.fromkeys(FILE_FIELDS, file)
    properties["files"] = {"type": "array", "items": file, "default": []}
    for name, option in ImportOptions.model_fields.items():
        repeats = get_origin(option.annotation) in (list, dict)
        shape = {"type": "array", "items": text, "default": []} if repeats else text
        properties[name] = {**shape, "description": option.description}
    return {"type": "object", "properties": properties}


@router.post(
    "/import",
    responses={
        200: {"content": {"application/json": {"schema": {"anyOf": [_INSTANCE, _WITH_ACCOUNT]}}}},
        **problems(*BODY_FAULTS),
    },
    openapi_extra={"requestBody": {"required": True, "content": {FORM: {"schema": _form_schema()}}}},
)
async def import_tables(
    server: Server,
    _: Owner,
    request: Request,
    body: RequestBody,
    account: Annotated[bool, Query(description="Return `{instance, account}`, to tell what was read and how.")] = False,
) -> Response:
    """Turn CSV files, a workbook or GeoJSON into an instance. The other fields supply what the tables lack."""
    content_type = request.headers.get("content-type", "")
    if not content_type.lower().startswith(FORM):
        raise Refusal(415, "not_a_form", f"Send the tables as {FORM}, as curl -F customers=@FILE -F sites=@FILE does.")
    query = [(name, value) for name, value in request.query_params.multi_items() if name != "account"]
    answer = await server.helpers.run(imported_instance, body, content_type, query, server.limits, account)
    return Response(answer, media_type="application/json")


@router.get("/import/template", response_class=Response, responses={200: {"content": {FORMATS["xlsx"]: BINARY}}})
def get_template() -> Response:
    """A workbook to fill in. It can be imported as it is."""
    return download(_template(), FORMATS["xlsx"], "queuesite", "template", "xlsx")


@router.get("/example", responses={200: {"content": {"application/json": schema_of(Instance)}}})
def get_example() -> Response:
    """The bundled example: walk-in clinics for an invented town."""
    return Response((files("queuesite.examples") / "clinics.json").read_bytes(), media_type="application/json")


_template = cache(template_workbook)
