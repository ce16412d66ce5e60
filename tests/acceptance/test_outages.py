"""A database that is frozen, locked or full, under real processes that have the default timeout."""

import signal
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager

import pytest

from queuesite.settings import Settings
from tests.acceptance.watching import SLOW_EMBEDDED, assert_carries_on, cancel_and_check, in_mid_solve, metric
from tests.api.answers import problem
from tests.jobs.instances import small
from tests.servers.deployment import Deployment, events, new_secret
from tests.servers.disks import filled, small_disk
from tests.servers.postgres import Postgres
from tests.servers.redis import Redis
from tests.servers.waiting import PATIENCE, wait_for

LEASE_SECONDS = 4


@contextmanager
def deployed(mode, folder, disk):
    """The database is kept on `disk`."""
    timeout = Settings.model_fields["database_timeout"].default
    settings = {"database_timeout": timeout, "lease_seconds": LEASE_SECONDS, "webhook_secret": new_secret()}
    with ExitStack() as stack:
        service = Deployment(folder, data_dir=disk or folder, concurrency=1, log_level="debug", **settings)
        if mode == "celery":
            service.use(stack.enter_context(Postgres(parent=disk)), stack.enter_context(Redis()))
        yield stack.enter_context(service).start()


@contextmanager
def unresponsive(service):
    if service.is_embedded:
        with closing(sqlite3.connect(service.settings["data_dir"] / "queuesite.db", timeout=PATIENCE)) as connection:
            connection.execute("BEGIN IMMEDIATE")
            yield
    else:
        with service.postgres.frozen():
            yield


def assert_unharmed(service, receiver, before):
    assert_carries_on(service, before)
    assert cancel_and_check(service, receiver, before)["attempts"] == before["attempts"]
    assert metric(service, "queuesite_failed_attempts_total") == 0


@pytest.mark.parametrize("mode", SLOW_EMBEDDED)
def test_a_database_that_does_not_answer_gives_503_harms_no_solve_and_lets_a_worker_stop(mode, tmp_path, receiver):
    with deployed(mode, tmp_path, disk=None) as service:
        before = in_mid_solve(service, webhook_url=receiver.url)
        with unresponsive(service), ThreadPoolExecutor(60) as pool:
            posts = [pool.submit(service.client.post, "/jobs", json=small()) for _ in range(50)]
            for answer in (service.client.get("/ready"), *(post.result() for post in posts)):
                problem(answer, 503, "unavailable")
            assert service.client.get("/health").is_success
            wait_for(lambda: events(service.runner, "progress not stored"), "the worker to notice")
        assert_unharmed(service, receiver, before)

        with unresponsive(service):
            for process in {service.api, service.runner}:
                process.send_to_all(signal.SIGTERM)
            assert [process.popen.wait(PATIENCE) for process in (service.api, service.runner)] == [0, 0]


@pytest.mark.parametrize("mode", ["embedded", pytest.param("celery", marks=pytest.mark.slow)])
def test_a_full_disk_is_not_ready_harms_no_solve_and_all_resumes(mode, tmp_path, receiver):
    with small_disk(megabytes=100) as disk, deployed(mode, tmp_path, disk) as service:
        before = in_mid_solve(service, webhook_url=receiver.url)
        with filled(disk):
            refusal = wait_for(lambda: (post := service.client.post("/jobs", json=small())).is_error and [post])[0]
            assert "full" in problem(refusal, 503)["detail"]
            assert "full" in problem(service.client.get("/ready"), 503)["detail"]
            assert service.job(before["id"])["status"] == "running"
        assert_unharmed(service, receiver, before)
        assert service.finished(service.submit(small()))["outcome"] == "optimal"
