from itertools import product

import pytest

from queuesite.api.origins import SiteRule
from tests.api.answers import pointers, problem
from tests.jobs.instances import small

KEYS = "first-key-0123456789,second-key-0123456789"
FIRST, SECOND = ({"Authorization": f"Bearer {key}"} for key in KEYS.split(","))
PUBLIC = {"/health", "/ready", "/example", "/import/template"}


def operations(client):
    paths = client.get("/openapi.json").json()["paths"]
    return [(method, path) for path, methods in paths.items() for method in methods]


def test_every_route_but_the_public_ones_needs_a_key(idle):
    client = idle(api_keys=KEYS)
    headers = [
        None,
        "Bearer",
        "Bearer first-key-012345678",
        f"Bearer {KEYS}",
        "Basic first-key-0123456789",
        b"Bearer \xe9",
    ]
    for header, (method, path) in product(headers, operations(client)):
        response = client.request(method, path, headers={"Authorization": header} if header else {})
        if path in PUBLIC:
            assert response.status_code == 200
        else:
            assert "first-key" not in str(problem(response, 401))
            assert response.headers["www-authenticate"] == "Bearer"


def test_a_key_reaches_nothing_of_another(idle):
    client = idle(api_keys=KEYS)
    job_id = client.post("/jobs", json=small(), headers=FIRST).json()["id"]
    sweep_id = client.post("/sweeps", json={"job_id": job_id, "grid": {"cv": [1]}}, headers=FIRST).json()["id"]
    for method, path in operations(client):
        if "{" in path:
            url = path.format(job_id=job_id, sweep_id=sweep_id)
            problem(client.request(method, url, headers=SECOND, json={"changes": {}}), 404, "not_found")
    problem(client.post("/sweeps", json={"job_id": job_id, "grid": {"cv": [1]}}, headers=SECOND), 404)
    assert client.get("/jobs", headers=SECOND).json()["jobs"] == []
    assert client.get("/sweeps", headers=SECOND).json()["sweeps"] == []
    assert [job["status"] for job in client.get("/jobs", headers=FIRST).json()["jobs"]] == ["queued", "queued"]


def test_idempotency_keys_and_queues_belong_to_the_caller(idle):
    client = idle(api_keys=KEYS, max_queued_jobs=1)
    ids = {
        client.post("/jobs", json=small(), headers=key | {"Idempotency-Key": "k"}).json()["id"]
        for key in (FIRST, SECOND)
    }
    assert len(ids) == 2
    full = client.post("/jobs", json=small(), headers=FIRST)
    assert "QUEUESITE_MAX_QUEUED_JOBS" in problem(full, 429)["detail"]
    assert int(full.headers["retry-after"]) > 0


def test_a_metrics_key_is_the_only_way_to_the_metrics_and_opens_nothing_else(idle):
    client = idle(named_keys="north=first-key-0123456789", metrics_key="second-key-0123456789")
    statuses = [client.get(path, headers=key).status_code for path in ("/metrics", "/jobs") for key in (FIRST, SECOND)]
    assert statuses == [401, 200, 200, 401]


def test_without_a_metrics_key_only_a_key_without_a_name_sees_everyone_s_figures(idle):
    client = idle(api_keys="first-key-0123456789", named_keys="south=second-key-0123456789")
    assert client.get("/metrics", headers=FIRST).status_code == 200
    assert "QUEUESITE_METRICS_KEY" in problem(client.get("/metrics", headers=SECOND), 401)["detail"]
    problem(idle(named_keys="south=second-key-0123456789").get("/metrics"), 401)


def test_a_proxy_s_listed_name_is_an_origin_of_our_own(idle):
    client = idle(allowed_hosts="planning.example")
    assert client.get("/jobs", headers={"Origin": "http://planning.example:8080"}).status_code == 200
    problem(client.get("/jobs", headers={"Origin": "http://planning.example", "Sec-Fetch-Site": "cross-site"}), 403)


def test_with_keys_any_host_name_and_origin_will_do(idle):
    headers = FIRST | {"Host": "planning.example", "Origin": "https://other.example"}
    assert idle(api_keys=KEYS).get("/jobs", headers=headers).status_code == 200


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://other.example"},
        {"Origin": "null"},
        {"Host": "localhost:8000", "Origin": "http://localhost:8001"},
        {"Host": "localhost:8000", "Origin": "http://localhost:8000.other.example"},
        {"Host": "localhost:8000", "Origin": "http://localhost:8001", "Sec-Fetch-Site": "same-site"},
        {"Origin": "http://other.example", "Sec-Fetch-Site": "same-origin"},
        {"Host": "other.example:8000"},
        {"Host": "other.example:8000", "Origin": "http://other.example:8000"},
    ],
)
def test_without_keys_another_site_can_neither_submit_nor_read(client, headers):
    problem(client.post("/jobs", json=small(), headers=headers), 403)
    problem(client.get("/jobs", headers=headers), 403)
    assert client.get("/jobs").json()["jobs"] == []


def test_without_keys_the_own_page_is_served(client):
    response = client.post("/jobs", json=small(), headers={"Host": "localhost:8000", "Origin": "http://localhost:8000"})
    assert response.status_code == 202
    assert "access-control-allow-origin" not in response.headers


@pytest.mark.parametrize(
    ("host", "on_loopback", "on_network"),
    [
        ("localhost", True, True),
        ("LOCALHOST:80", True, True),
        ("127.0.0.1:8000", True, True),
        ("[::1]:8000", True, True),
        ("Planning.example:8000", True, True),
        ("192.0.2.7:8000", False, True),
        ("localhost.other.example", False, False),
        ("127.0.0.1.other.example", False, False),
        ("other.example@localhost", False, False),
        ("localhost/other.example", False, False),
        ("[::1", False, False),
        ("", False, False),
    ],
)
def test_host_names(host, on_loopback, on_network):
    def is_accepted(loopback_only):
        return SiteRule(allowed_hosts=("planning.example",), loopback_only=loopback_only).accepts_host(host)

    assert (is_accepted(True), is_accepted(False)) == (on_loopback, on_network)


@pytest.mark.parametrize("route", ["/jobs", "/validate"])
def test_a_server_on_a_network_refuses_webhooks_to_loopback(idle, receiver, route):
    response = idle(loopback_only=False).post(route, json=small(webhook_url=receiver.url))
    assert pointers(response) == ["/webhook_url"]
