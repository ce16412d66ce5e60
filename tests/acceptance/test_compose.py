"""Runs the commands, settings and health checks of docker-compose.yml as processes. No image is built."""

import json
import re
import secrets
import shlex
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest
import yaml
from standardwebhooks import Webhook

from queuesite.jobs.webhooks.signing import SECRET_FILE
from tests.jobs.instances import SMALL_OPTIMUM, small
from tests.servers.deployment import QUEUESITE, Deployment, environment
from tests.servers.postgres import Postgres
from tests.servers.processes import Process
from tests.servers.redis import Redis
from tests.servers.waiting import PATIENCE

ROOT = Path(__file__).resolve().parents[2]
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


class Containers:
    """Stands in for Docker: fills in variables, and maps the containers' hosts, ports and paths to our own."""

    def __init__(self, variables, deployment):
        self.variables = variables
        self.deployment = deployment
        self.places = {}
        self.path = f"{QUEUESITE.parent}"

    def local(self, text):
        text = re.sub("|".join(map(re.escape, self.places)), lambda match: self.places[match[0]], text)
        return re.sub(r"\$\{(\w+):[?-][^}]*\}", lambda match: self.variables.get(match[1], ""), text)

    def environment(self, name):
        own = {key: self.local(value) for key, value in SERVICES[name].get("environment", {}).items()}
        return environment() | {"PATH": self.path} | own

    def start(self, name):
        command = [self.local(part) for part in SERVICES[name]["command"]]
        folder = self.deployment.folder
        self.deployment.processes.append(
            Process(command, folder / f"{name}.log", env=self.environment(name), cwd=folder)
        )
        return self.deployment.processes[-1]

    def is_healthy(self, name):
        kind, *command = SERVICES[name]["healthcheck"]["test"]
        assert kind == "CMD"
        command = [self.local(part) for part in command]
        return subprocess.run(command, env=self.environment(name), capture_output=True).returncode == 0


def test_the_composed_service_solves_a_job_and_logs_no_secret(tmp_path, receiver):
    key, password = secrets.token_urlsafe(), secrets.token_urlsafe() + "@/:%"
    variables = {"QUEUESITE_API_KEYS": key, "POSTGRES_PASSWORD": password}
    with ExitStack() as stack:
        account = SERVICES["postgres"]["environment"]
        postgres = stack.enter_context(Postgres(account["POSTGRES_USER"], password))
        postgres.create_database(account["POSTGRES_DB"])
        redis = stack.enter_context(Redis(SERVICES["redis"]["command"][1:]))
        service = stack.enter_context(Deployment(tmp_path))
        containers = Containers(variables | {"QUEUESITE_WEBHOOK_ALLOWED_NETWORKS": "127.0.0.1"}, service)
        containers.path += f":{postgres.binaries}:{redis.binaries}"
        ports = {"5432": postgres.port, "6379": redis.port, "8000": service.port}
        containers.places = {theirs: str(ours) for theirs, ours in ports.items()}
        containers.places |= {"@postgres:": "@127.0.0.1:", "//redis:": "//127.0.0.1:", "0.0.0.0": "127.0.0.1"}
        containers.places |= {"/data": str(tmp_path / "data"), "/tmp/ready": str(tmp_path / "ready")}

        assert containers.is_healthy("postgres")
        assert containers.is_healthy("redis")
        too_early = containers.start("worker")
        assert too_early.popen.wait(PATIENCE) == 2
        assert "queuesite migrate" in too_early.log
        assert not containers.is_healthy("worker")
        assert containers.start("migrate").popen.wait(PATIENCE) == 0
        api, worker = containers.start("api"), containers.start("worker")
        worker.wait_until(lambda: containers.is_healthy("worker"), "the worker's health check")
        api.wait_until(lambda: f":{service.port}" in api.log and containers.is_healthy("api"), "the API's health check")

        assert service.client.post("/jobs", json=small()).status_code == 401
        service.client.headers["authorization"] = f"Bearer {key}"
        job = service.finished(service.submit(small(), webhook_url=f"{receiver.url}?token=receivers-token"))
        assert job["upper_bound"] == pytest.approx(SMALL_OPTIMUM)
        secret, (sent, *_) = (tmp_path / "data" / SECRET_FILE).read_text().strip(), receiver.wait()
        assert Webhook(secret).verify(sent.body, sent.headers)["data"]["id"] == job["id"]
        assert job["id"] in worker.log
        for text in (key, password, secret, "receivers-token"):
            assert text not in api.log + worker.log + json.dumps(job)


def test_the_compose_file_holds_no_secret():
    variables = [pair for service in SERVICES.values() for pair in service.get("environment", {}).items()]
    sensitive = [value for name, value in variables if re.search("PASSWORD|SECRET|KEY", name)]
    assert sensitive
    assert all(re.fullmatch(r"\$\{\w+:(\?.*|-)\}", value) for value in sensitive)
    assert not any(re.search(r"//[^/]*:[^/]*@", value) for _, value in variables)


def test_the_dockerfile_copies_files_that_exist_and_runs_the_api_unprivileged():
    instructions = [
        line.split(" ", 1) for line in (ROOT / "Dockerfile").read_text().splitlines() if re.match("[A-Z]+ ", line)
    ]
    copied = {name for word, rest in instructions if word == "COPY" for name in shlex.split(rest)[:-1]}
    assert [name for name in copied if not (ROOT / name).exists()] == []
    assert copied == set(re.findall(r"^!(.*)$", (ROOT / ".dockerignore").read_text(), re.MULTILINE))
    assert int(dict(instructions)["USER"]) > 0
    assert json.loads(dict(instructions)["CMD"]) == SERVICES["api"]["command"]
