"""`?wait=`, and what streams and waiting requests cost."""

import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from queuesite.api.watcher import Watcher
from queuesite.db.errors import Unavailable
from queuesite.jobs import reading
from queuesite.jobs.workers import NO_WORKER
from tests.api.answers import problem
from tests.jobs.instances import SMALL_OPTIMUM, small
from tests.servers.waiting import PATIENCE, wait_for


@pytest.fixture
def subscriptions(monkeypatch):
    """The ids that have been subscribed to, once for each time."""
    seen = []
    subscribed = Watcher.subscribed
    monkeypatch.setattr(Watcher, "subscribed", lambda *given: seen.append(given[-1]) or subscribed(*given))
    return seen


def test_a_job_a_scenario_and_a_sweep_are_answered_when_they_end(live):
    response = live.client.post("/jobs?wait=55", json=small())
    job = response.json()
    assert (response.status_code, response.headers["location"]) == (202, f"/jobs/{job['id']}")
    assert job["upper_bound"] == pytest.approx(SMALL_OPTIMUM)
    assert job == live.job(job["id"])
    scenario = live.client.post(f"/jobs/{job['id']}/scenarios?wait=55", json={"changes": {"demand_scale": 1.5}})
    assert scenario.json()["upper_bound"] == pytest.approx(66)
    sweep = live.client.post("/sweeps?wait=55", json={"job_id": job["id"], "grid": {"cv": [0, 1, 2]}}).json()
    assert (sweep["status"], sweep["finished"]) == ("completed", 3)


def test_when_the_time_is_up_the_job_says_why_it_waits(client, monkeypatch):
    monkeypatch.setattr("queuesite.api.routes.jobs.LONGEST_WAIT", 0.05)
    client.post("/jobs", json=small())
    job = client.post("/jobs?wait=1e9", json=small()).json()
    assert (job["status"], job["queue_position"], job["message"]) == ("queued", 2, NO_WORKER)
    assert client.get(f"/jobs/{job['id']}?wait=0.01").json() == job


@pytest.mark.parametrize("wait", ["-1", "nan", "inf", "soon"])
def test_a_bad_wait_makes_no_job(live, wait):
    response = live.client.post(f"/jobs?wait={wait}", json=small(name="Never made"))
    assert problem(response, 422)["errors"][0]["parameter"] == "wait"
    assert "Never made" not in live.client.get("/jobs").text


def test_deleting_ends_a_wait(client, subscriptions):
    url = client.post("/jobs", json=small()).headers["location"]
    with ThreadPoolExecutor(1) as pool:
        waiting = pool.submit(client.get, f"{url}?wait=55")
        wait_for(lambda: subscriptions)
        client.delete(url)
        problem(waiting.result(), 404)


def test_an_outage_during_the_wait_does_not_hide_that_the_job_was_accepted(client, monkeypatch):
    def fail(*_):
        raise Unavailable

    for name in ("versions", "get"):
        monkeypatch.setattr(f"queuesite.jobs.service.JobService.{name}", fail)
    response = client.post("/jobs?wait=55", json=small())
    assert (response.status_code, response.json()["status"]) == (202, "queued")


def test_a_crowd_holds_no_threads_and_its_streams_share_their_reads(client, subscriptions, monkeypatch):
    crowd = 60
    url = client.post("/jobs", json=small()).headers["location"]
    with ExitStack() as cleanup:
        connections = []
        threads = threading.active_count()
        for count, path in enumerate([f"{url}?wait=55"] * crowd + [f"{url}/events"] * crowd, start=1):
            connection = cleanup.enter_context(socket.create_connection(("127.0.0.1", client.base_url.port), PATIENCE))
            connection.sendall(f"GET {path} HTTP/1.0\r\n\r\n".encode())
            connections.append(connection)
            wait_for(lambda count=count: len(subscriptions) == count, pause=0.001)
        assert threading.active_count() < threads + 10

        reads = []
        read = reading.job
        monkeypatch.setattr(reading, "job", lambda *given: reads.append(1) or read(*given))
        client.post(f"{url}/cancel")
        assert all(b'"status":"cancelled"' in connection.makefile("rb").read() for connection in connections)
        assert len(reads) < crowd + 10
