"""Real processes, killed and paused: an accepted job ends exactly once, keeps its plan, and is announced."""

import json
import signal
import sqlite3
import sys
from contextlib import closing

import pytest

from queuesite.jobs.broker import QUEUE, TASK, celery_application
from queuesite.jobs.workers import NO_WORKER
from tests.acceptance.watching import (
    assert_announced,
    assert_carries_on,
    assert_nothing_lost,
    assert_still_solves,
    cancel_and_check,
    celery_only,
    in_mid_solve,
    metric,
    resumed,
    slow_embedded,
    solver_of,
)
from tests.jobs.instances import endless, memory_hungry, small
from tests.servers.deployment import events
from tests.servers.processes import free_port, is_running
from tests.servers.receiver import SILENCE
from tests.servers.waiting import PATIENCE, wait_for
from tests.shared_data import SHARED, needs_shared, plan_checker


@slow_embedded
def test_a_killed_solver_s_job_resumes(service, receiver):
    before = in_mid_solve(service, webhook_url=receiver.url)
    solver_of(service.runner, before["id"], before["attempts"]).kill()
    resumed(service, before)
    cancel_and_check(service, receiver, before)


def test_a_killed_worker_takes_its_solver_with_it_and_the_job_resumes(service, receiver):
    """Embedded, the worker is also the API."""
    before = in_mid_solve(service, webhook_url=receiver.url)
    solver = solver_of(service.runner, before["id"], before["attempts"])
    service.runner.end(signal.SIGKILL)
    wait_for(lambda: not is_running(solver), "the solver to exit")
    service.start_runner()
    resumed(service, before)
    cancel_and_check(service, receiver, before)


@pytest.mark.slow
@celery_only
def test_a_job_does_not_notice_that_the_api_was_killed(service, receiver):
    before = in_mid_solve(service, webhook_url=receiver.url)
    service.api.end(signal.SIGKILL)
    service.start_api()
    assert cancel_and_check(service, receiver, before)["attempts"] == before["attempts"]


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT], ids=["SIGTERM", "Ctrl-C"])
def test_a_signal_to_every_process_hands_the_job_back_and_counts_against_nothing(service, receiver, number):
    before = in_mid_solve(service, webhook_url=receiver.url)
    failures = metric(service, "queuesite_failed_attempts_total")
    stopped = service.runner
    solver = solver_of(stopped, before["id"], before["attempts"])
    stopped.send_to_all(number)
    assert stopped.popen.wait(PATIENCE) == 0
    if not service.is_embedded:
        assert metric(service, "queuesite_workers") == 0
        service.job_when(before["id"], lambda job: job["message"] == NO_WORKER, "word that no worker is left")
        assert service.client.get("/ready").raise_for_status().json()["checks"]["workers"] == NO_WORKER
    assert [event["job_id"] for event in events(stopped, "job handed back")] == [before["id"]]
    assert not is_running(solver)
    service.start_runner()
    assert resumed(service, before)["message"] is None
    assert metric(service, "queuesite_failed_attempts_total") == failures
    assert metric(service, "queuesite_workers") >= 1
    cancel_and_check(service, receiver, before)


def pause(service):
    """SQLite has one lock for all writers, so a process must not be paused while it holds that."""
    if not service.is_embedded:
        service.runner.send(signal.SIGSTOP)
        return
    with closing(sqlite3.connect(service.settings["data_dir"] / "queuesite.db", timeout=60)) as connection:
        connection.execute("BEGIN IMMEDIATE")
        service.runner.send(signal.SIGSTOP)
        service.runner.wait_until(lambda: service.runner.is_paused, "the pause")


@slow_embedded
def test_a_paused_worker_wakes_to_find_its_job_gone_and_writes_nothing(service, receiver):
    before = in_mid_solve(service, webhook_url=receiver.url)
    pause(service)
    try:
        other = service.run("serve", "--port", free_port()) if service.is_embedded else service.run("worker")
        solver_of(other, before["id"], before["attempts"] + 1)
    finally:
        service.runner.send(signal.SIGCONT)
    wait_for(lambda: before["id"] in [event["job_id"] for event in events(service.runner, "attempt dropped")])
    assert service.job(before["id"])["status"] == "running"
    assert cancel_and_check(service, receiver, before)["attempts"] == before["attempts"] + 1


@slow_embedded
def test_a_job_that_always_crashes_fails_and_lets_others_pass(service, receiver):
    before = in_mid_solve(service, webhook_url=receiver.url)
    behind = service.submit(small())
    for attempt in (1, 2, 3):
        solver_of(service.runner, before["id"], attempt).kill()
    job = service.finished(before["id"])
    assert (job["status"], job["stop_reason"], job["attempts"]) == ("failed", "error", 3)
    assert "killed by SIGKILL" in job["message"]
    assert service.finished(behind)["finished_at"] < job["finished_at"]
    assert_nothing_lost(service, before, job)
    assert_announced(service, receiver, job)


def test_a_job_over_the_memory_limit_fails_at_once_with_the_remedy(service, receiver):
    job = service.finished(service.submit(memory_hungry(), webhook_url=receiver.url))
    assert (job["status"], job["attempts"]) == ("failed", 1)
    assert "memory limit of 500 MB (QUEUESITE_MEMORY_LIMIT_MB). Raise it" in job["message"]
    assert_announced(service, receiver, job)
    assert_still_solves(service)


@slow_embedded
@pytest.mark.parametrize("solver_answers", [True, False])
def test_cancelling_frees_the_worker_even_if_the_solver_hangs(service, receiver, solver_answers):
    before = in_mid_solve(service, webhook_url=receiver.url)
    waiting = service.submit(endless())
    assert service.client.post(f"/jobs/{waiting}/cancel").json()["status"] == "cancelled"
    if not solver_answers:
        solver_of(service.runner, before["id"], before["attempts"]).suspend()
    job = cancel_and_check(service, receiver, before)
    assert_still_solves(service)
    assert service.job(job["id"]) | {"webhook": None} == job | {"webhook": None}
    assert service.job(waiting)["attempts"] == 0


def test_deleting_a_running_job_frees_the_worker(service):
    job_id = in_mid_solve(service)["id"]
    assert service.client.delete(f"/jobs/{job_id}").status_code == 204
    assert_still_solves(service)
    assert service.client.get(f"/jobs/{job_id}").status_code == 404


@slow_embedded
def test_webhook_retries_show_on_the_job_survive_a_restart_and_can_be_replayed(service, receiver):
    def failed_with(text):
        return service.job_when(job_id, lambda job: text in (job["webhook"]["last_error"] or ""), text)["webhook"]

    receiver.stop()
    job_id = service.submit(small(), webhook_url=receiver.url)
    assert failed_with("Could not connect")["state"] == "pending"
    receiver.answer(SILENCE, 500)
    receiver.start()
    failed_with("did not answer")
    assert failed_with("answered 500")["last_status"] == 500
    for process in {service.api, service.runner}:
        process.end(signal.SIGKILL)
    receiver.answer(200)
    service.start_api()
    assert_announced(service, receiver, service.job(job_id))
    count = len(receiver.deliveries)
    assert service.client.post(f"/jobs/{job_id}/webhook/replay").is_success
    receiver.wait(count + 1)
    assert_announced(service, receiver, service.job(job_id))


@celery_only
def test_jobs_are_accepted_and_solved_while_redis_is_down(service):
    service.redis.stop()
    try:
        assert_still_solves(service)
        assert service.client.get("/ready").json()["checks"]["broker"] == "unreachable"
    finally:
        service.redis.start()
    wait_for(lambda: woke_the_worker(service), "the worker to reconnect")


@celery_only
@pytest.mark.parametrize(("fault", "report"), [("demoted", "read-only"), ("unable_to_save", "it refuses writes")])
def test_a_worker_outlives_a_redis_that_refuses_writes(service, fault, report):
    seen = len(service.worker.log)
    with getattr(service.redis, fault)():
        assert service.client.get("/ready").json()["checks"]["broker"] == report
        assert_still_solves(service)
        wait_for(lambda: "Connection to broker lost" in service.worker.log[seen:], "the worker to notice")
    wait_for(lambda: woke_the_worker(service), "the worker to reconnect")
    assert service.worker.is_running


def woke_the_worker(service):
    job_id = service.finished(service.submit(small()))["id"]
    return job_id in [event["job_id"] for event in events(service.worker, "woken")]


@celery_only
def test_messages_alone_are_enough_to_run_jobs(service):
    assert service.worker.end(signal.SIGINT) == 0
    script = "import queuesite.jobs.running.runner as r, queuesite.cli.main as cli; r.POLL_SECONDS = 1e6; cli.main()"
    service.wait_for_solver(service.run("worker", program=(sys.executable, "-c", script)))
    for _ in range(3):
        assert_still_solves(service)


@pytest.mark.slow
@celery_only
def test_a_job_survives_the_loss_of_its_message(service):
    service.worker.end(signal.SIGTERM)
    service.redis.client.flushall()
    job_id = service.submit(small())
    wait_for(lambda: service.redis.client.llen(QUEUE), "the message")
    service.redis.client.flushall()
    service.start_runner()
    assert service.finished(job_id)["outcome"] == "optimal"


@pytest.mark.slow
@celery_only
def test_a_message_delivered_again_changes_nothing(service, receiver):
    before = in_mid_solve(service, webhook_url=receiver.url)
    other = service.run("worker")
    service.wait_for_solver(other)
    with celery_application(service.redis.url) as celery:
        for _ in range(3):
            celery.send_task(TASK, [before["id"]])
    wait_for(lambda: [event["job_id"] for event in events(other, "woken")].count(before["id"]) >= 2)
    assert events(other, "job started") == []
    assert_still_solves(service)  # On the second worker, past the long job.
    assert cancel_and_check(service, receiver, before)["attempts"] == 1


@celery_only
def test_a_result_found_while_postgres_is_down_is_stored_when_it_returns(service, receiver):
    before = service.job_when(
        service.submit(endless(time_limit=6), webhook_url=receiver.url), lambda job: job["status"] == "running"
    )
    service.postgres.stop()
    try:
        assert service.client.get("/ready").status_code == 503
        assert service.client.post("/jobs", json=small()).status_code == 503
        wait_for(lambda: events(service.worker, "result waits for the database"))
    finally:
        service.postgres.start()
    job = service.finished(before["id"])
    assert (job["status"], job["stop_reason"]) == ("completed", "time_limit")
    assert_announced(service, receiver, job)


@celery_only
def test_a_solve_carries_on_through_a_restart_of_postgres_and_while_it_is_read_only(service, receiver):
    before = in_mid_solve(service, webhook_url=receiver.url)
    service.postgres.stop()
    service.postgres.start()
    assert_carries_on(service, before)
    seen = len(service.api.log)
    with service.postgres.read_only():
        assert "read-only" in service.client.get("/ready").json()["detail"]
        assert service.client.post("/jobs", json=small()).status_code == 503
        wait_for(lambda: '"task": "reaper"' in service.api.log[seen:], "the lease to run out")
    assert_carries_on(service, before)
    assert cancel_and_check(service, receiver, before)["attempts"] == before["attempts"]


@needs_shared
def test_a_public_instance_reaches_its_published_optimum(service, receiver):
    instance = json.loads((SHARED / "data" / "sssd" / "sssd15-08.json").read_text())
    job = service.finished(service.submit(instance, webhook_url=receiver.url))
    assert (job["status"], job["outcome"], job["stop_reason"]) == ("completed", "optimal", "gap")
    assert job["lower_bound"] - 0.01 <= 562617.88 <= job["upper_bound"] + 0.01
    assert job["gap"] <= 1e-4
    assert job["iterations"][-1]["upper_bound"] == job["upper_bound"]
    assert plan_checker().check_result(instance, job | {"plan": service.plan(job["id"])}) == pytest.approx(
        job["upper_bound"]
    )
    assert_announced(service, receiver, job)
