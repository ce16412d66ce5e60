"""The parts of the OpenAPI description that FastAPI cannot see, because routes read their own bodies."""

import json
from typing import Any

from fastapi import FastAPI
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from queuesite.api.problems import MEDIA_TYPE, ProblemDetails
from queuesite.api.tables import ImportAccount
from queuesite.documents.instance import Instance
from queuesite.documents.jobs import JobEvent, SweepEvent
from queuesite.documents.studies import EvaluateRequest, ScenarioRequest, SweepRequest

Responses = dict[int | str, dict[str, Any]]

REFERENCE = "#/components/schemas/{model}"

MEANINGS = {
    400: "The body could not be unpacked.",
    401: "The key is missing or wrong.",
    403: "The server has no keys, and the request comes from another site.",
    404: "There is no such thing, or it belongs to another key.",
    408: "The body stopped arriving.",
    409: "The job's state does not allow this.",
    413: "The body is past a limit, which `detail` names.",
    415: "The body's type or encoding is not supported.",
    422: "The request is wrong or past a limit; `errors` says where.",
    429: "This key has too many queued jobs.",
    503: "The service cannot answer now. Try again after `Retry-After` seconds.",
}
BODY_FAULTS = (400, 408, 413, 415, 422)
BINARY = {"schema": {"type": "string", "format": "binary"}}
LOCATION = {"headers": {"Location": {"description": "Where to follow it.", "schema": {"type": "string"}}}}


def schema_of(model: type[BaseModel]) -> dict[str, Any]:
    return {"schema": {"$ref": REFERENCE.format(model=model.__name__)}}


def problems(*statuses: int) -> Responses:
    content = {MEDIA_TYPE: schema_of(ProblemDetails)}
    return {status: {"description": MEANINGS[status], "content": content} for status in statuses}


def json_body(model: type[BaseModel], example: dict[str, Any] | None = None) -> dict[str, Any]:
    content = {"application/json": schema_of(model) | ({"example": example} if example else {})}
    return {"requestBody": {"required": True, "content": content}}


def complete_description(app: FastAPI, has_keys: bool) -> None:
    """Have the application add the rest when its description is first asked for."""
    generate = app.openapi

    def completed() -> dict[str, Any]:
        if app.openapi_schema is None:
            app.openapi_schema = _completed(generate(), has_keys)
        return app.openapi_schema

    app.openapi = completed  # type: ignore[method-assign]


def _completed(description: dict[str, Any], has_keys: bool) -> dict[str, Any]:
    models = (Instance, ScenarioRequest, SweepRequest, EvaluateRequest, ImportAccount, ProblemDetails)
    _, inputs = models_json_schema([(model, "validation") for model in models], ref_template=REFERENCE)
    _, events = models_json_schema([(JobEvent, "serialization"), (SweepEvent, "serialization")], ref_template=REFERENCE)
    components = description["components"]
    components["schemas"] = dict(sorted((inputs["$defs"] | events["$defs"] | components["schemas"]).items()))
    for name in ("HTTPValidationError", "ValidationError"):
        components["schemas"].pop(name, None)
    for schema in components["schemas"].values():
        for field in schema.get("properties", {}).values():
            _default_in_words(field)
    if not has_keys:
        del components["securitySchemes"]
    for operation in (operation for path in description["paths"].values() for operation in path.values()):
        _complete_operation(operation, has_keys)
    description["webhooks"] = {name.lstrip("/"): hook for name, hook in description["webhooks"].items()}
    return description


def _complete_operation(operation: dict[str, Any], has_keys: bool) -> None:
    responses = operation["responses"]
    if MEDIA_TYPE not in responses.get("422", {}).get("content", ()):
        responses.pop("422", None)  # FastAPI assumes one wherever a path has a parameter.
    shared = [401, 503] if "security" in operation else []
    if not has_keys:
        shared = [403, *shared[1:]]
        operation.pop("security", None)
    responses |= {str(status): response for status, response in problems(*shared).items()}
    operation["responses"] = dict(sorted(responses.items()))
    for parameter in operation.get("parameters", ()):
        _never_null(parameter["schema"])


def _default_in_words(field: dict[str, Any]) -> None:
    """Generators take a `default` for a value to send, or to require. In a scenario it would override the parent's."""
    if (default := field.pop("default", None)) is not None:
        field["description"] = f"{field.get('description', '')} Default: `{json.dumps(default)}`.".lstrip()


def _never_null(schema: dict[str, Any]) -> None:
    """A parameter can be left out, but a query string or a header has no way to say null."""
    match schema.get("anyOf"):
        case [given, {"type": "null"}]:
            del schema["anyOf"]
            schema.update(given)
