import json

import pytest

from queuesite.db.errors import Unavailable
from tests.api.answers import problem
from tests.jobs.instances import SMALL_OPTIMUM, SMALL_START, endless, small
from tests.servers.waiting import wait_for


def test_a_job_from_post_to_plan_and_webhook(live, receiver):
    instance = small(webhook_url=receiver.url, metadata={"order": [7, None], "by": "Zoë"})
    response = live.client.post("/jobs", json=instance)
    assert response.status_code == 202
    job_id = response.json()["id"]
    assert response.headers["location"] == f"/jobs/{job_id}"

    job = live.finished(job_id)
    assert (job["status"], job["outcome"], job["stop_reason"]) == ("completed", "optimal", "gap")
    assert job["upper_bound"] == live.plan(job_id)["total_cost"] == pytest.approx(SMALL_OPTIMUM)
    assert live.client.get(f"/jobs/{job_id}/instance").json() == instance
    assert live.client.get(f"/jobs/{job_id}?after=1").json()["iterations"] == job["iterations"][1:]

    live.job_when(job_id, lambda job: job["webhook"]["state"] == "delivered")
    assert live.client.post(f"/jobs/{job_id}/webhook/replay").status_code == 202
    first, second = receiver.wait(2)
    assert first.json["data"]["id"] == job_id
    assert first.json["data"]["metadata"] == job["metadata"] == instance["metadata"]
    assert job["statistics"]["nodes"] >= 0
    assert first.headers["webhook-id"] == second.headers["webhook-id"]


def test_an_instance_without_a_plan_is_a_job_and_not_an_error(live):
    job = live.finished(live.submit(small(limits={"budget": 1})))
    assert (job["status"], job["outcome"]) == ("completed", "infeasible")
    (reason,) = job["reasons"]
    assert (reason["pointer"], reason["code"], reason["detail"]) == ("/limits/budget", "limit_too_low", job["message"])
    assert reason["arguments"] == {"least": pytest.approx(20)}
    problem(live.client.get(f"/jobs/{job['id']}/plan"), 404, "no_plan")


@pytest.mark.parametrize(
    ("edits", "code", "arguments"),
    [
        ({"cycle": 2}, "unknown_field", {"meant": "cycles"}),
        ({"cycles": "2"}, "wrong_type", {}),
        ({"limits": {"max_utilization": 85}}, "out_of_range", {"le": 1}),
        ({"start": {"sites": [{"id": "Z"}]}}, "unknown_id", {"kind": "site", "id": "Z"}),
        ({"options": {"threads": 65}}, "over_limit", {"limit": "max_threads", "most": 64}),
    ],
)
def test_a_fault_has_a_code_and_arguments(live, edits, code, arguments):
    (fault,) = problem(live.client.post("/jobs", json=small(**edits)), 422)["errors"]
    assert (fault["code"], fault["arguments"]) == (code, arguments)
    schema = live.client.get("/openapi.json").json()["components"]["schemas"]["Fault"]
    assert set(schema["required"]) <= fault.keys() <= schema["properties"].keys()


def test_cancelling_keeps_the_plan(live):
    job_id = live.submit(endless())
    wait_for(lambda: live.client.get(f"/jobs/{job_id}/plan").is_success, "a plan")
    job = live.client.post(f"/jobs/{job_id}/cancel").json()
    assert (job["status"], job["outcome"], job["stop_reason"]) == ("cancelled", "feasible", "cancelled")
    assert live.plan(job_id)["total_cost"] == job["upper_bound"]
    assert live.client.post(f"/jobs/{job_id}/cancel").json() == job


def test_a_deleted_job_is_gone(client):
    url = client.post("/jobs", json=small()).headers["location"]
    response = client.delete(url)
    assert (response.status_code, response.content) == (204, b"")
    for part in ("", "/plan", "/instance", "/events"):
        problem(client.get(url + part), 404, "not_found")
    problem(client.delete(url), 404)


def test_there_is_no_webhook_to_replay(live, solved):
    problem(live.client.post(f"/jobs/{solved}/webhook/replay"), 409)


def test_a_repeated_key_returns_the_first_job(client):
    def post(key, instance):
        return client.post("/jobs", json=instance, headers={"Idempotency-Key": key})

    first = post('a"b', small())
    for key in ('a"b', '"a\\"b"'):
        again = post(key, small())
        assert (again.status_code, again.json(), again.headers["location"]) == (
            202,
            first.json(),
            first.headers["location"],
        )
    problem(post('a"b', small(name="Another")), 422, "key_reused")
    assert len(client.get("/jobs").json()["jobs"]) == 1


def test_a_repeated_request_may_be_written_differently(live, solved):
    def reordered(value):
        return {key: reordered(value[key]) for key in reversed(value)} if isinstance(value, dict) else value

    requests = {
        "/jobs": small(start=SMALL_START),
        "/sweeps": {"instance": small(), "grid": {"cv": [1], "delay_cost": [2]}},
        f"/jobs/{solved}/scenarios": {"name": "More", "changes": {"demand_scale": 1.1, "cv": 2}},
    }
    for route, request in requests.items():
        bodies = [json.dumps(request), json.dumps(reordered(request), indent=3).encode("utf-16")]
        answers = [live.client.post(route, content=body, headers={"Idempotency-Key": route}) for body in bodies]
        assert answers[0].headers["location"] == answers[1].headers["location"]


@pytest.mark.parametrize("key", ["", '""', "k" * 256, b"caf\xe9", "a\tb"])
def test_a_bad_key_is_refused(live, key):
    response = live.client.post("/jobs", json=small(), headers={"Idempotency-Key": key})
    assert problem(response, 422)["errors"][0]["parameter"] == "Idempotency-Key"


def test_pages_hold_each_job_once_while_more_arrive(client):
    ids = [client.post("/jobs", json=small()).json()["id"] for _ in range(6)]
    client.post(f"/jobs/{ids[2]}/cancel")
    seen, url = [], "/jobs?limit=2&status=queued"
    while url:
        page = client.get(url)
        seen += [job["id"] for job in page.json()["jobs"]]
        url = page.links.get("next", {}).get("url")
        assert (url is None) == (page.json()["next_cursor"] is None)
        client.post("/jobs", json=small())
    assert seen == [job_id for job_id in reversed(ids) if job_id != ids[2]]
    assert [job["id"] for job in client.get("/jobs?status=cancelled").json()["jobs"]] == [ids[2]]


@pytest.mark.parametrize(
    "query",
    [
        "?status=done",
        "?limit=0",
        "?limit=1001",
        "?cursor=%00",
        "/{}?after=-1",
        "/{}?after=" + "9" * 5000,
        "/{}/plan?format=pdf",
    ],
    ids=lambda query: query[:24],
)
def test_a_bad_parameter_is_named(live, solved, query):
    fault = problem(live.client.get("/jobs" + query.format(solved)), 422)["errors"][0]
    assert f"?{fault['parameter']}=" in query


@pytest.mark.parametrize(
    "path",
    ["/jobs/%00", "/jobs/%ED%A0%80", "/jobs/" + "a" * 5000, "/sweeps/%0A", "/nowhere", "/docs/x.js"],
    ids=lambda path: path[:20],
)
def test_an_odd_path_is_not_found(live, path):
    problem(live.client.get(path), 404)


def test_a_wrong_method_is_told_all_the_right_ones(live):
    response = live.client.put("/jobs")
    problem(response, 405)
    assert response.headers["allow"] == "GET, POST"


@pytest.mark.parametrize(
    ("error", "status"), [(Unavailable("secret"), 503), (OSError("secret"), 503), (KeyError("secret"), 500)]
)
def test_a_failure_inside_tells_nothing_of_the_inside(client, monkeypatch, error, status):
    def fail(*_):
        raise error

    monkeypatch.setattr("queuesite.jobs.service.JobService.get", fail)
    assert "secret" not in str(problem(client.get("/jobs/any"), status))
