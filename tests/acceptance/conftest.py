"""One running service of each kind, which tests share. Each leaves it with all its processes and no jobs."""

from contextlib import ExitStack

import pytest

from tests.acceptance.watching import NORTH, SOUTH
from tests.servers.deployment import Deployment, bearer, events, new_secret
from tests.servers.postgres import Postgres
from tests.servers.redis import Redis

SETTINGS = {
    "concurrency": 1,
    "log_level": "debug",
    "lease_seconds": 3,
    "max_attempts": 3,
    "memory_limit_mb": 500,
    "named_keys": f"north={NORTH},south={SOUTH}",
    "metrics_key": "the-monitor-s-key",
    "webhook_secret": new_secret(),
    "webhook_secrets": f"south={new_secret()}",
    "webhook_timeout": 2,
    "webhook_retry_delays": ",".join(["0.3"] * 500),
}


@pytest.fixture(scope="package", params=["embedded", "celery"])
def running(request, tmp_path_factory):
    with ExitStack() as stack:
        deployment = Deployment(tmp_path_factory.mktemp(request.param), **SETTINGS)
        deployment.client.headers.update(bearer(NORTH))
        if request.param == "celery":
            deployment.use(stack.enter_context(Postgres()), stack.enter_context(Redis()))
        stack.enter_context(deployment)
        yield deployment.start()


@pytest.fixture
def service(running):
    yield running
    for process in running.processes:
        if process not in (running.api, running.worker):
            process.end()
    if not running.api.is_running:
        running.start_api()
    if not running.runner.is_running:
        running.start_runner()
    running.wait_until_ready()
    for key in map(bearer, (NORTH, SOUTH)):
        for job in running.client.get("/jobs?limit=1000", headers=key).json()["jobs"]:
            running.client.delete(f"/jobs/{job['id']}", headers=key)
    for process in (running.api, running.runner):
        print(process.log[-6000:])
        assert events(process, "task failed") == []
