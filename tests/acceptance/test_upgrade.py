"""The first release runs and is killed. Its database is backed up, restored and upgraded as the manual says."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.acceptance.watching import SLOW_EMBEDDED, assert_announced, cancel_and_check, in_mid_solve, resumed
from tests.jobs.instances import SMALL_OPTIMUM, small
from tests.servers.deployment import QUEUESITE, Deployment, bearer, environment, new_secret
from tests.servers.programs import require

ROOT = Path(__file__).parents[2]
RELEASE = "db8ebcb"
KEY = "a-key-from-the-first-release"
WITHOUT_KERNELS = {"options": {"method": "paper"}}


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    """Its command. It is kept from compiling its kernels, which takes a minute."""
    folder = tmp_path_factory.mktemp("release")
    archive = subprocess.run(
        [require("git"), "archive", RELEASE, "app", "worker", "migrations"], cwd=ROOT, capture_output=True
    )
    if archive.returncode:
        pytest.skip(f"this copy lacks the first release's commit, {RELEASE}")
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
    (folder / "app" / "solver" / "auto" / "loading.py").write_text("def load_kernels(): pass")
    return sys.executable, "-c", f"import sys; sys.path.insert(0, {str(folder)!r}); import app.cli.main as c; c.main()"


def follow_manual(beginning, service):
    """Run the manual's one command that begins so."""
    (line,) = re.findall(rf"^{beginning} .*$", (ROOT / "docs" / "operations.md").read_text(), re.MULTILINE)
    path = os.pathsep.join([str(require(beginning).parent), *os.get_exec_path()])
    variables = environment(**service.settings) | {"PATH": path}
    subprocess.run(line, shell=True, cwd=service.folder, env=variables, check=True)


def move_to_a_restored_copy(service, request):
    if service.is_embedded:
        follow_manual("sqlite3", service)
        service.end_processes()
        service.settings["data_dir"] = service.folder / "restored"
        service.settings["data_dir"].mkdir()
        follow_manual("cp", service)
    else:
        follow_manual("pg_dump", service)
        service.end_processes()
        service.settings["database_url"] = request.getfixturevalue("postgres").create_database("restored")
        follow_manual("pg_restore", service)


@pytest.mark.parametrize("mode", SLOW_EMBEDDED)
def test_what_the_release_left_carries_on(mode, release, request, tmp_path, receiver):
    settings = {"api_keys": KEY, "webhook_secret": new_secret(), "concurrency": 1, "lease_seconds": 3}
    settings["webhook_retry_delays"] = ",".join(["0.3"] * 2000)
    if mode == "celery":
        settings["database_url"] = request.getfixturevalue("postgres_url")
        settings["broker_url"] = request.getfixturevalue("redis").url
    with Deployment(tmp_path, program=release, **settings) as service:
        service.client.headers.update(bearer(KEY))
        service.start()
        receiver.answer(503)
        unannounced = service.finished(service.submit(small(**WITHOUT_KERNELS), webhook_url=receiver.url))
        plan = service.plan(unannounced["id"])
        running = in_mid_solve(service, webhook_url=receiver.url)
        request_once = {"json": small(webhook_url=receiver.url), "headers": {"Idempotency-Key": "once"}}
        queued = service.client.post("/jobs", **request_once).json()
        sweep = service.client.post("/sweeps", json={"instance": small(), "grid": {"delay_cost": [2, 4]}}).json()
        cursor = service.client.get("/jobs?limit=4").json()["next_cursor"]
        refused = receiver.wait()[0]
        move_to_a_restored_copy(service, request)

        receiver.answer(200)
        service.program = [QUEUESITE]
        service.start()
        service.job_when(unannounced["id"], lambda job: job["webhook"]["state"] == "delivered", "the old webhook")
        copies = [sent for sent in receiver.deliveries if sent.json["data"]["id"] == unannounced["id"]]
        assert (copies[-1].body, copies[-1].headers["webhook-id"]) == (refused.body, refused.headers["webhook-id"])
        stored = service.job(unannounced["id"])
        assert {name: stored[name] for name in unannounced} | {"webhook": None} == unannounced | {"webhook": None}
        assert service.plan(unannounced["id"]) == plan
        assert service.client.get(f"/jobs/{unannounced['id']}/plan?format=csv").is_success
        assert [job["id"] for job in service.client.get(f"/jobs?cursor={cursor}").json()["jobs"]] == [unannounced["id"]]
        assert service.client.post("/jobs", **request_once).json()["id"] == queued["id"]

        resumed(service, running)
        cancel_and_check(service, receiver, running)
        assert_announced(service, receiver, job := service.finished(queued["id"]))
        assert job["upper_bound"] == pytest.approx(SMALL_OPTIMUM)
        rows = service.client.get(f"/sweeps/{sweep['id']}?wait=55").json()["rows"]
        assert [row["total_cost"] for row in rows] == pytest.approx([31, 37])
