"""Checking an instance, costing a plan, and asking what if."""

from contextlib import suppress

import anyio
from anyio import to_thread
from fastapi import APIRouter, Response

from queuesite.api.dependencies import IdempotencyKey, Owner, RequestBody, Server
from queuesite.api.intake import Validation
from queuesite.api.openapi import BODY_FAULTS, json_body, problems
from queuesite.api.routes.jobs import NEW_JOB, Wait, accept
from queuesite.documents.instance import EXAMPLE, Instance
from queuesite.documents.parameters import Parameters, describe_parameters
from queuesite.documents.plan import Evaluation
from queuesite.documents.studies import EvaluateRequest, ScenarioRequest
from queuesite.jobs.errors import NoPlan

router = APIRouter(tags=["Planning"])

SEARCH_SECONDS = 2.0
"""How long a request searches for the best assignment before it leaves that to a job."""

PATIENCE_SECONDS = 20.0
"""The same, counting the wait for a helper process and the loading of the solver."""

_EXAMPLE_PLAN = {"sites": [{"id": site["id"], "level": site["levels"][0]["id"]} for site in EXAMPLE["sites"]]}


@router.post("/validate", responses=problems(*BODY_FAULTS), openapi_extra=json_body(Instance, EXAMPLE))
async def validate_instance(server: Server, _: Owner, body: RequestBody) -> Validation:
    """The checks of `POST /jobs`, without a job."""
    findings, webhook_url = await server.helpers.run(server.intake.validation, body)
    server.service.check_webhook_url(webhook_url)
    return findings


@router.post(
    "/evaluate",
    responses={200: {"model": Evaluation}, **NEW_JOB, **problems(*BODY_FAULTS, 429)},
    openapi_extra=json_body(EvaluateRequest, {"instance": EXAMPLE, "plan": _EXAMPLE_PLAN}),
)
async def evaluate_plan(server: Server, owner: Owner, key: IdempotencyKey, body: RequestBody) -> Response:
    """Cost a plan, and list the rules that it breaks.

    Without `assignments`, customers are assigned in the best way. Where that takes long, the answer is 202 and a job.
    """
    answer = await server.helpers.run(server.intake.evaluation, body)
    if not isinstance(answer, bytes):
        with anyio.move_on_after(PATIENCE_SECONDS):
            answer = await server.helpers.run(server.intake.quick_assignment, body, SEARCH_SECONDS) or answer
    if isinstance(answer, bytes):
        return Response(answer, media_type="application/json")
    return await accept(server, owner, answer, key)


@router.get("/parameters")
async def list_parameters(_: Owner) -> Parameters:
    """What a scenario can change and a sweep can vary, with labels and units for building a form."""
    return describe_parameters()


@router.post(
    "/jobs/{job_id}/scenarios",
    status_code=202,
    responses=NEW_JOB | problems(*BODY_FAULTS, 404, 429),
    openapi_extra=json_body(ScenarioRequest, {"name": "A fifth more demand", "changes": {"demand_scale": 1.2}}),
)
async def submit_scenario(
    job_id: str, server: Server, owner: Owner, key: IdempotencyKey, body: RequestBody, wait: Wait = 0
) -> Response:
    """A new job: this one's instance with changes, started from its plan. Its `comparison` says what changed."""
    parent = await server.stored_instance(owner, job_id)
    plan = None
    with suppress(NoPlan):
        plan = await to_thread.run_sync(server.service.plan, owner, job_id)
    scenario = await server.helpers.run(server.intake.scenario, body, parent, plan)
    return await accept(server, owner, scenario, key, wait)
