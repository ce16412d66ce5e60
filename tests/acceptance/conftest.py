"""One running service of each kind for a whole module. Each test leaves it with all its processes and no jobs."""

import base64
import secrets
from contextlib import ExitStack

import pytest

from tests.servers.deployment import Deployment, events
from tests.servers.postgres import Postgres
from tests.servers.redis import Redis

SETTINGS = {
    "concurrency": 1,
    "log_level": "debug",
    "lease_seconds": 3,
    "max_attempts": 3,
    "memory_limit_mb": 500,
    "webhook_timeout": 2,
    "webhook_retry_delays": ",".join(["0.3"] * 500),
}


@pytest.fixture(scope="module", params=["embedded", "celery"])
def running(request, tmp_path_factory):
    settings = SETTINGS | {"webhook_secret": "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()}
    with ExitStack() as stack:
        deployment = Deployment(tmp_path_factory.mktemp(request.param), **settings)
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
    for job in running.client.get("/jobs").json()["jobs"]:
        running.client.delete(f"/jobs/{job['id']}")
    for process in (running.api, running.runner):
        print(process.log[-6000:])
        assert events(process, "task failed") == []
