import json
import shlex
import signal
import socket
import subprocess
from shutil import which

import psutil
import pytest
from httpx_sse import connect_sse

from queuesite.cli.main import main
from tests.jobs.instances import SMALL_OPTIMUM, endless, small
from tests.servers.deployment import Deployment
from tests.servers.processes import free_port, is_running
from tests.servers.waiting import PATIENCE, wait_for


@pytest.fixture
def run(capfd):
    """Runs a command in this process, and returns its exit code, output and error output."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return stopped.value.code, *capfd.readouterr()

    return run


@pytest.fixture
def saved(tmp_path):
    def save(instance):
        (tmp_path / "instance.json").write_text(json.dumps(instance))
        return tmp_path / "instance.json"

    return save


@pytest.mark.skipif(not which("curl"), reason="curl is not installed")
def test_the_request_that_serve_prints_works_from_any_folder(live, tmp_path):
    (line,) = (line for line in live.api.log.splitlines() if line.strip().startswith("curl"))
    done = subprocess.run([*shlex.split(line), "--noproxy", "*"], cwd=tmp_path, capture_output=True, check=True)
    url = f"/jobs/{json.loads(done.stdout)['id']}"
    assert live.client.get(f"{url}/instance").json() == live.client.get("/example").json()
    live.client.delete(url)


@pytest.mark.parametrize("host", ["0.0.0.0", ""])
def test_serve_will_not_face_a_network_without_keys(run, host):
    code, _, errors = run("serve", "--host", host, "--port", 0)
    assert code == 2
    assert "QUEUESITE_API_KEYS" in errors and "--allow-unauthenticated" in errors


def test_serve_says_that_its_port_is_taken(run):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        code, _, errors = run("serve", "--port", port)
    assert code == 2
    assert f"Port {port}" in errors and "--port" in errors


def test_submit_prints_the_result_and_writes_the_plan(run, live, saved, tmp_path):
    code, output, _ = run("submit", saved(small()), "--server", live.url, "--json", "-o", tmp_path / "plan.csv")
    job = json.loads(output)
    assert code == 0
    assert job.pop("plan")["total_cost"] == pytest.approx(SMALL_OPTIMUM)
    assert job == live.job(job["id"])
    assert "north" in (tmp_path / "plan.csv").read_text()


def test_submit_speaks_in_the_instances_units_and_takes_a_rule(run, live, saved):
    path = saved(small(time_unit="hour", labels={"site": "clinic"}))
    _, output, _ = run("submit", path, "--server", live.url, "--assignment-rule", "split")
    assert "Clinic" in output and " min" in output
    (job,) = live.client.get("/jobs?limit=1").json()["jobs"]
    assert live.client.get(f"/jobs/{job['id']}/instance").json()["assignment_rule"] == "split"


def test_submit_exits_with_1_without_a_plan(run, live, saved):
    code, output, _ = run("submit", saved(small(limits={"budget": 1})), "--server", live.url)
    assert code == 1
    assert "budget" in output


def test_submit_sends_its_key_and_flags_and_tells_what_the_server_refuses(run, idle, saved, monkeypatch):
    client = idle(api_keys="the-only-key", limits={"max_time_limit": 400})
    command = ("submit", saved(endless(60)), "--server", client.base_url, "--no-wait")
    code, _, errors = run(*command)
    assert (code, "QUEUESITE_API_KEY" in errors) == (3, True)

    monkeypatch.setenv("QUEUESITE_API_KEY", "the-only-key")
    code, _, errors = run(*command, "--time-limit", 500)
    assert (code, "/options/time_limit" in errors) == (2, True)
    code, output, _ = run(*command, "--seed", 7)
    stored = client.get(f"/jobs/{output.strip()}/instance", headers={"Authorization": "Bearer the-only-key"}).json()
    assert (code, stored["options"]["seed"]) == (0, 7)


def test_submit_without_a_queuesite_server(run, saved, receiver):
    path = saved(small())
    for server, expected_code, words in [
        (f"127.0.0.1:{free_port()}", 3, "Cannot connect"),
        (receiver.url, 3, "not Queuesite"),
        ("ftp://127.0.0.1", 2, "--server"),
    ]:
        code, _, errors = run("submit", path, "--server", server)
        assert (code, words in errors) == (expected_code, True), errors


def test_submit_gives_up_on_a_server_that_stays_away_and_never_changes_its_key(run, saved, receiver):
    receiver.answer(503, 503, 401)
    assert run("submit", saved(small()), "--server", receiver.url)[0] == 3
    assert len(receiver.deliveries) == 3
    assert len({delivery.headers["idempotency-key"] for delivery in receiver.deliveries}) == 1

    receiver.answer(503)
    code, _, errors = run("submit", saved(small()), "--server", receiver.url, "--patience", 0)
    assert (code, "No answer" in errors) == (3, True)


@pytest.mark.slow
def test_submit_follows_its_job_through_a_restart(tmp_path, saved):
    with Deployment(tmp_path, concurrency=1) as server:
        server.start()
        submit = server.run("submit", saved(endless()), "--server", server.url, "--json", "--patience", 5 * PATIENCE)
        (queued,) = submit.wait_until(lambda: server.client.get("/jobs").json()["jobs"], "the job")
        server.job_when(queued["id"], lambda job: job["upper_bound"], "a plan")
        server.client.post("/validate", json=small())
        children = psutil.Process(server.api.popen.pid).children()

        with connect_sse(server.client, "GET", f"/jobs/{queued['id']}/events") as source:
            assert server.api.end(signal.SIGTERM) == 0
            assert "end" not in [event.event for event in source.iter_sse()]
        assert '"level": "error"' not in server.api.log
        wait_for(lambda: not any(map(is_running, children)), "the server's helpers to exit")

        submit.wait_until(lambda: "Reconnecting" in submit.log, "submit to notice")
        server.start_api()
        cancelled = server.client.post(f"/jobs/{queued['id']}/cancel").json()
        assert submit.popen.wait(PATIENCE) == 0
        assert json.loads(submit.log.splitlines()[-1])["iterations"] == cancelled["iterations"]
