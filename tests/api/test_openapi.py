import jsonschema_rs
import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode, checks
from schemathesis.specs.openapi import checks as openapi_checks

from queuesite.jobs.service import JobService
from queuesite.settings import Settings
from tests.api.threaded import serving
from tests.jobs.instances import small
from tests.servers.waiting import PATIENCE

KEY = {"Authorization": "Bearer the-only-key"}
CHECKS = [
    checks.not_a_server_error,
    openapi_checks.status_code_conformance,
    openapi_checks.content_type_conformance,
    openapi_checks.response_headers_conformance,
    openapi_checks.response_schema_conformance,
]
EXAMPLES_PER_MODE = 10


def operations(client):
    schema = schemathesis.openapi.from_dict(client.get("/openapi.json").json())
    schema.validate()
    return [result.ok() for result in schema.get_all_operations()]


@pytest.fixture
def inert(tmp_path, monkeypatch):
    """A server whose background work has stopped: whatever address a request names, no webhook can be sent."""
    monkeypatch.setattr("queuesite.api.routes.jobs.LONGEST_WAIT", 0.01)
    service = JobService(Settings(data_dir=tmp_path, api_keys="the-only-key"))
    service.start(run_jobs=False)
    service.stop()
    with serving(service) as client:
        client.headers.update(KEY)
        yield client


def test_every_example_works_and_every_answer_fits_its_schema(live, receiver):
    job_id = live.finished(live.submit(small(webhook_url=receiver.url)))["id"]
    sweep = {"job_id": job_id, "grid": {"cv": [1]}, "webhook_url": receiver.url}
    sweep_id = live.client.post("/sweeps?wait=55", json=sweep).json()["id"]
    description = live.client.get("/openapi.json").json()
    for sent in receiver.wait(2):
        hook = description["webhooks"][f"{sent.json['type'].partition('.')[0]}_ended"]["post"]
        jsonschema_rs.validate(description | hook["requestBody"]["content"]["application/json"]["schema"], sent.json)
        assert {parameter["name"] for parameter in hook["parameters"]} <= set(sent.headers)
    ids = {"job_id": job_id, "sweep_id": sweep_id}
    form = {"files": {"workbook": ("book.xlsx", live.client.get("/import/template").content)}}
    for operation in sorted(operations(live.client), key=lambda operation: operation.method == "delete"):
        content = operation.definition.raw.get("requestBody", {}).get("content", {})
        body = {"json": content["application/json"]["example"]} if "application/json" in content else {}
        url = operation.path.format(**ids)
        request = live.client.build_request(
            operation.method, url, **form if operation.path.startswith("/import") and content else body
        )
        request.read()
        response = live.client.send(request)
        assert response.is_success, (operation.label, response.text)
        operation.Case(path_parameters=ids).validate_response(response, checks=CHECKS)


@pytest.mark.slow
@pytest.mark.parametrize("mode", list(GenerationMode))
def test_generated_requests_get_documented_answers(inert, mode):
    known = {"job_id": inert.post("/jobs", json=small()).json()["id"]}
    known["sweep_id"] = inert.post("/sweeps", json=known | {"grid": {"cv": [1]}}).json()["id"]

    @settings(
        max_examples=EXAMPLES_PER_MODE,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(data=st.data(), exists=st.booleans())
    def probe(operation, data, exists):
        case = data.draw(operation.as_strategy(generation_mode=mode))
        if exists:
            case.path_parameters = {name: known[name] for name in case.path_parameters}
        case.call_and_validate(base_url=str(inert.base_url), headers=KEY, checks=CHECKS, timeout=PATIENCE)

    for operation in sorted(operations(inert), key=lambda operation: operation.method == "delete"):
        # A queued job's stream never ends, and an operation without input has nothing to get wrong.
        has_input = operation.body or operation.query
        if not operation.path.endswith("/events") and (has_input or mode is GenerationMode.POSITIVE):
            probe(operation)
