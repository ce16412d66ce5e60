"""Ways to come by an instance: from tables, from a template, or the bundled example."""

from importlib.resources import files
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel

from queuesite.api.dependencies import Owner, RequestBody, Server
from queuesite.api.downloads import download
from queuesite.api.openapi import BINARY, BODY_FAULTS, problems, schema_of
from queuesite.api.problems import Refusal
from queuesite.api.tables import FILE_FIELDS, ImportAccount, imported_instance, previewed_import
from queuesite.documents.instance import Instance
from queuesite.importing import template_workbook
from queuesite.importing.options import OPTIONS, repeats
from queuesite.reports.exporting import FORMATS

router = APIRouter(tags=["Instances"])

FORM = "multipart/form-data"


def _form_schema() -> dict[str, Any]:
    """Without the empty defaults, Swagger UI would fill each field with the word "string"."""
    file, text = BINARY["schema"], {"type": "string", "default": ""}
    properties: dict[str, Any] = dict.fromkeys(FILE_FIELDS, file)
    properties["files"] = {"type": "array", "items": file, "default": []}
    for name, option in OPTIONS.items():
        shape = {"type": "array", "items": text, "default": []} if repeats(name) else text
        properties[name] = {**shape, "description": option.description}
    return {"type": "object", "properties": properties}


def _import_route(answer: type[BaseModel]) -> dict[str, Any]:
    return {
        "responses": {200: {"content": {"application/json": schema_of(answer)}}, **problems(*BODY_FAULTS)},
        "openapi_extra": {"requestBody": {"required": True, "content": {FORM: {"schema": _form_schema()}}}},
    }


@router.post("/import", **_import_route(Instance))
async def import_tables(
    server: Server,
    _: Owner,
    request: Request,
    body: RequestBody,
    account: Annotated[bool, Query(include_in_schema=False)] = False,  # The first release's /import/account.
) -> Response:
    """Turn workbooks, CSV, Parquet or GIS files into an instance. The other fields supply what the tables lack."""
    query = [(name, value) for name, value in request.query_params.multi_items() if name != "account"]
    answer = await server.helpers.run(imported_instance, body, _form_type(request), query, server.limits, account)
    return Response(answer, media_type="application/json")


@router.post("/import/account", **_import_route(ImportAccount))
async def import_tables_with_account(server: Server, owner: Owner, request: Request, body: RequestBody) -> Response:
    """As `/import`, and also tell what was read and how."""
    return await import_tables(server, owner, request, body, account=True)


@router.post("/import/preview", include_in_schema=False)
async def preview_tables(server: Server, _: Owner, request: Request, body: RequestBody) -> Response:
    """For the page alone, and so no part of the API's contract."""
    answer = await server.helpers.run(previewed_import, body, _form_type(request), server.limits)
    return Response(answer, media_type="application/json")


def _form_type(request: Request) -> str:
    content_type = request.headers.get("content-type", "")
    if not content_type.lower().startswith(FORM):
        raise Refusal(415, "not_a_form", f"Send the tables as {FORM}, as curl -F customers=@FILE -F sites=@FILE does.")
    return content_type


# A generated client drops an answer unless it knows one of its types.
_WORKBOOK = {FORMATS["xlsx"]: BINARY, "application/octet-stream": BINARY}


@router.get("/import/template", response_class=Response, responses={200: {"content": _WORKBOOK}})
def get_template() -> Response:
    """A workbook to fill in. It can be imported as it is."""
    return download(template_workbook(), FORMATS["xlsx"], "queuesite", "template", "xlsx")


@router.get("/example", responses={200: {"content": {"application/json": schema_of(Instance)}}})
def get_example() -> Response:
    """The bundled example: walk-in clinics for an invented town."""
    return Response((files("queuesite.examples") / "clinics.json").read_bytes(), media_type="application/json")
