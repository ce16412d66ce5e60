import json
import subprocess
import sys
import time
from datetime import UTC, datetime, timedelta

import httpx
import numpy as np
import pytest
from standardwebhooks import Webhook

import queuesite
from queuesite.client import Client, ServerError, SignatureError, verify_webhook
from queuesite.documents.errors import Fault, InputError
from queuesite.documents.reading import parse_instance
from queuesite.library import client as library_client
from tests.jobs.instances import SMALL_OPTIMUM, endless, small
from tests.servers.processes import free_port


@pytest.fixture
def remote(live):
    with Client(live.url) as client:
        yield client


@pytest.fixture
def secret(live):
    return (live.settings["data_dir"] / "webhook_secret").read_text().strip()


def test_it_loads_no_server_database_or_compiler():
    script = "import sys; from queuesite.client import *; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert not loaded & {"fastapi", "starlette", "sqlalchemy", "celery", "numba", "queuesite.api", "queuesite.jobs"}


def test_from_an_instance_to_a_scenario_and_a_sweep(remote, receiver, secret):
    heard = []
    instance = small(access_cost={"matrix": np.array([[2, 9], [3, 1]])}, webhook_url=receiver.url)
    job = remote.wait(remote.submit(instance), on_iteration=heard.append)
    assert heard == job.iterations == remote.job(job).iterations
    result = remote.result(job)
    assert (result.outcome, result.plan.total_cost) == ("optimal", pytest.approx(SMALL_OPTIMUM))
    assert remote.plan(job) == result.plan
    assert b"north" in remote.export(job, "csv")
    assert remote.instance(job) == parse_instance(small(webhook_url=receiver.url))
    (sent,) = receiver.wait()
    assert remote.verify_webhook(secret, sent.body, sent.headers).data.id == job.job.id

    scenario = remote.wait(remote.submit_scenario(job, {"demand_scale": 1.5}, name="Growth"))
    assert (scenario.name, scenario.job.comparison.customers_moved) == ("Growth", 2)
    assert [each.id for each in remote.jobs(parent=job)] == [scenario.job.id]

    for source in (job, parse_instance(small())):
        counts = []
        sweep = remote.submit_sweep(source, {"demand_scale": (1, 1.5)})
        study = remote.wait_for_sweep(sweep, on_progress=lambda latest, counts=counts: counts.append(latest.finished))
        assert [row.total_cost for row in study.rows] == pytest.approx([SMALL_OPTIMUM, 66])
        assert counts[-1] == 2
    assert sweep.id in [each.id for each in remote.sweeps()]
    assert remote.cancel_sweep(sweep).rows == study.rows
    remote.delete_sweep(sweep)
    with pytest.raises(ServerError) as raised:
        remote.wait_for_sweep(sweep)
    assert (raised.value.status, raised.value.code) == (404, "not_found")


def test_a_timeout_leaves_the_job_running(remote):
    job = remote.submit(endless())
    statuses = []
    with pytest.raises(TimeoutError, match=job.id):
        remote.wait(job, timeout=0.05, on_status=lambda latest: statuses.append(latest.status))
    assert statuses[0] in ("queued", "running")
    assert remote.cancel(job).status == "cancelled"


def test_listing_crosses_pages_and_a_key_of_one_s_own_makes_one_job(client, monkeypatch):
    monkeypatch.setattr(library_client, "PAGE_SIZE", 2)
    with Client(str(client.base_url)) as remote:
        ids = [remote.submit(small(), idempotency_key=key).id for key in "abcdea"]
        assert [job.id for job in remote.jobs(status="queued")] == ids[4::-1]


@pytest.mark.parametrize(
    ("instance", "pointer"),
    [(small(mean_demand_size=np.nan), "/mean_demand_size"), (small(nmae=1), "/nmae"), (small(name=object()), "/name")],
)
def test_a_bad_instance_is_an_input_error_that_names_the_place(remote, instance, pointer):
    with pytest.raises(InputError) as raised:
        remote.submit(instance)
    assert raised.value.errors[0].pointer == pointer


def test_there_is_one_client():
    assert Client is queuesite.Client


def test_what_json_cannot_hold_is_an_input_error(remote, solved):
    with pytest.raises(InputError, match="it holds a object"):
        remote.submit_scenario(solved, metadata={"ticket": object()})


def test_a_fault_that_only_the_server_can_find_has_its_code(remote, solved):
    with pytest.raises(InputError) as raised:
        remote.submit_scenario(solved, close=["nowhere"])
    assert [fault.code for fault in raised.value.errors] == ["unknown_id"]


def test_the_server_s_faults_keep_their_code_and_arguments(receiver, monkeypatch):
    coded = {"pointer": "/close/0", "detail": "No such site.", "code": "unknown_id", "arguments": {"id": "Z"}}
    problem = {"errors": [coded, {"parameter": "status", "detail": "From an earlier release."}]}
    answer = httpx.Response(422, json=problem, headers={"content-type": "application/problem+json"})
    monkeypatch.setattr(httpx.Client, "request", lambda *_, **__: answer)
    with Client(receiver.url) as remote, pytest.raises(InputError) as raised:
        remote.submit(small())
    faults = [Fault(**coded), Fault("status", "From an earlier release.")]
    assert list(map(vars, raised.value.errors)) == list(map(vars, faults))


def test_an_id_cannot_reach_another_route(remote):
    with pytest.raises(InputError):
        remote.delete("../sweeps/abc")


def test_it_waits_as_long_as_retry_after_says_unless_that_is_past_its_patience(receiver, monkeypatch):
    pauses = []
    monkeypatch.setattr(time, "sleep", pauses.append)
    receiver.headers = {"Retry-After": "40"}
    receiver.answer(429, 503, 401)
    with Client(receiver.url, patience=600) as remote, pytest.raises(ServerError, match="key"):
        remote.submit(small())
    assert pauses.count(40) == 2
    assert len({sent.headers["idempotency-key"] for sent in receiver.deliveries}) == 1

    receiver.answer(429)
    with Client(receiver.url, patience=30) as remote, pytest.raises(ServerError) as raised:
        remote.submit(small())
    assert (raised.value.status, pauses.count(40)) == (429, 2)


def test_odd_proxy_and_certificate_variables_give_no_traceback(monkeypatch, receiver, tmp_path):
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "missing.pem"))
    with pytest.raises(ServerError, match="SSL_CERT_FILE"):
        Client(receiver.url.replace("http", "https"))
    monkeypatch.setenv("all_proxy", f"socks5://127.0.0.1:{free_port()}")
    Client("http://planning.invalid").close()
    monkeypatch.setenv("all_proxy", f"socks4://127.0.0.1:{free_port()}")
    with pytest.raises(ServerError, match="ALL_PROXY"):
        Client("http://planning.invalid")
    Client(receiver.url).close()


def test_only_a_recent_unchanged_webhook_verifies(live, solved, secret):
    job = live.job(solved)
    body = json.dumps({"type": "job.completed", "timestamp": job["finished_at"], "data": job})

    def headers(age=0):
        when = datetime.now(UTC) - timedelta(seconds=age)
        signatures = f"v1,b2xk {Webhook(secret).sign('msg_1', when, body)}"
        return {"Webhook-Id": "msg_1", "Webhook-Timestamp": str(int(when.timestamp())), "Webhook-Signature": signatures}

    assert verify_webhook(secret, body, headers()).data.id == solved
    spoilt = [{"Webhook-Id": "msg_2"}, {"Webhook-Id": "é"}, {"Webhook-Timestamp": "now"}, {"Webhook-Signature": "é"}]
    for wrong in [{}, headers(age=900), headers(age=-900), *(headers() | change for change in spoilt)]:
        with pytest.raises(SignatureError):
            verify_webhook(secret, body, wrong)
    with pytest.raises(SignatureError):
        verify_webhook(secret, body + " ", headers())
