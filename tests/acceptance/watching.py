"""What tests of a running service look for."""

from itertools import pairwise

import psutil
import pytest
from standardwebhooks import Webhook

from tests.jobs.instances import SMALL_OPTIMUM, endless, small
from tests.servers.deployment import bearer, events
from tests.servers.waiting import wait_for

NORTH = "the-northern-team-s-key"
SOUTH = "the-southern-team-s-key"

celery_only = pytest.mark.parametrize("running", ["celery"], indirect=True)

SLOW_EMBEDDED = [pytest.param("embedded", marks=pytest.mark.slow), "celery"]
"""The modes, for a test that starts processes to reach code which both share."""

slow_embedded = pytest.mark.parametrize("running", SLOW_EMBEDDED, indirect=True)


def in_mid_solve(service, time_limit=3600, **extras):
    """Submit a long job, and return it once it has a plan and a bound."""
    job_id = service.submit(endless(time_limit), **extras)
    return service.job_when(job_id, lambda job: job["upper_bound"] and job["lower_bound"], "a plan and a bound")


def solver_of(process, job_id, attempt):
    def started():
        return [
            event
            for event in events(process, "job started")
            if (event["job_id"], event["attempt"]) == (job_id, attempt)
        ]

    return psutil.Process(wait_for(started, f"attempt {attempt}")[0]["solver_pid"])


def resumed(service, before):
    """The job, once a later attempt has reported."""
    later = service.job_when(before["id"], lambda job: job["attempts"] > before["attempts"], "another attempt")
    seconds = later["solve_seconds"]
    return service.job_when(before["id"], lambda job: job["status"] == "running" and job["solve_seconds"] > seconds)


def metric(service, name):
    key = service.settings.get("metrics_key")
    lines = service.client.get("/metrics", headers=key and bearer(key)).raise_for_status().text.splitlines()
    return sum(float(line.split()[-1]) for line in lines if line.split()[0].partition("{")[0] == name)


def assert_carries_on(service, before):
    """The same attempt renews its lease again."""
    wait_for(lambda: service.client.get("/ready").is_success, "the service to be ready")
    seconds = service.job(before["id"])["solve_seconds"]
    job = service.job_when(before["id"], lambda job: job["solve_seconds"] > seconds, "the lease to be renewed")
    assert (job["status"], job["attempts"]) == ("running", before["attempts"])


def assert_nothing_lost(service, before, after):
    history = after["iterations"]
    assert history[: len(before["iterations"])] == before["iterations"]
    assert [step["number"] for step in history] == list(range(1, len(history) + 1))
    for earlier, later in pairwise(history[len(before["iterations"]) - 1 :]):
        assert earlier["lower_bound"] <= later["lower_bound"] <= later["upper_bound"] <= earlier["upper_bound"]
        assert earlier["seconds"] <= later["seconds"]
    assert after["started_at"] == before["started_at"]
    assert service.plan(after["id"])["total_cost"] == after["upper_bound"] == history[-1]["upper_bound"]


def assert_announced(service, receiver, job):
    """Its webhook arrives, and every copy is the same signed message."""
    service.job_when(job["id"], lambda job: job["webhook"]["state"] == "delivered", "the webhook")
    copies = [sent for sent in receiver.deliveries if sent.json["data"]["id"] == job["id"]]
    assert len({(sent.headers["webhook-id"], sent.body) for sent in copies}) == 1
    message = Webhook(service.settings["webhook_secret"]).verify(copies[-1].body, copies[-1].headers)
    assert message["type"] == f"job.{job['status']}"
    assert message["data"] | {"webhook": job["webhook"], "iterations": job["iterations"]} == job


def cancel_and_check(service, receiver, before):
    job = service.client.post(f"/jobs/{before['id']}/cancel").json()
    assert (job["status"], job["stop_reason"], job["outcome"]) == ("cancelled", "cancelled", "feasible")
    assert_nothing_lost(service, before, job)
    assert_announced(service, receiver, job)
    return job


def assert_still_solves(service):
    job = service.finished(service.submit(small()))
    assert (job["status"], job["attempts"], round(job["upper_bound"], 6)) == ("completed", 1, SMALL_OPTIMUM)
