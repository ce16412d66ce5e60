"""The service as its users run it: `queuesite serve`, and `migrate` and `worker` where the settings call for them."""

import base64
import json
import os
import secrets
import sys
from pathlib import Path

import httpx

from tests.servers.processes import Process, free_port
from tests.servers.waiting import PATIENCE, wait_for

QUEUESITE = Path(sys.executable).parent / "queuesite"


def environment(**settings):
    """This process's, with the given settings and no others. A crowded machine is not taken for an outage."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(("QUEUESITE_", "CELERY_"))}
    settings = {"database_timeout": PATIENCE} | settings
    return inherited | {f"QUEUESITE_{name.upper()}": str(value) for name, value in settings.items()}


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


def new_secret():
    return "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()


class Deployment:
    def __init__(self, folder, program=(QUEUESITE,), **settings):
        self.folder = folder
        self.program = program
        self.settings = {"data_dir": folder / "data"} | settings
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.client = httpx.Client(base_url=self.url, timeout=PATIENCE, trust_env=False)
        self.processes = []
        self.api = self.worker = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.end()
        for process in self.processes:
            print(f"--- {process.log_path.name}\n{process.log[-6000:]}")

    def end(self):
        self.client.close()
        self.end_processes()

    def end_processes(self):
        for process in self.processes:
            process.end()

    def use(self, postgres, redis):
        self.postgres = postgres
        self.redis = redis
        self.settings |= {"database_url": postgres.url, "broker_url": redis.url}

    @property
    def is_embedded(self):
        return "broker_url" not in self.settings

    @property
    def runner(self):
        """The process that runs jobs."""
        return self.api if self.is_embedded else self.worker

    def run(self, *arguments, program=None, **settings):
        log_path = self.folder / f"{len(self.processes)}-{arguments[0]}.log"
        variables = environment(**self.settings | settings)
        self.processes.append(
            Process([*(program or self.program), *arguments], log_path, env=variables, cwd=self.folder)
        )
        return self.processes[-1]

    def start(self):
        if "database_url" in self.settings:
            migration = self.run("migrate")
            assert migration.popen.wait(PATIENCE) == 0, migration.log
        if not self.is_embedded:
            self.worker = self.run("worker")
        self.start_api()
        self.wait_for_solver(self.runner)
        return self

    def start_api(self):
        self.api = self.run("serve", "--port", self.port)
        self.wait_until_ready()

    def start_runner(self):
        """After the last one has ended."""
        if self.is_embedded:
            self.start_api()
        else:
            self.worker = self.run("worker")

    def wait_until_ready(self):
        def is_ready():
            try:
                return f":{self.port}" in self.api.log and self.client.get("/ready").is_success
            except httpx.TransportError:
                return False

        self.api.wait_until(is_ready, "the API to be ready")

    def wait_for_solver(self, process):
        process.wait_until(lambda: events(process, "solver ready"), "a warm solver")

    def submit(self, instance, **extras):
        response = self.client.post("/jobs", json=instance | extras)
        assert response.status_code == 202, response.text
        return response.json()["id"]

    def job(self, job_id):
        return self.client.get(f"/jobs/{job_id}").raise_for_status().json()

    def plan(self, job_id):
        return self.client.get(f"/jobs/{job_id}/plan").raise_for_status().json()

    def job_when(self, job_id, condition, what="the job"):
        return wait_for(lambda: condition(job := self.job(job_id)) and job, what)

    def finished(self, job_id):
        return self.job_when(job_id, lambda job: job["finished_at"], "the job to end")


def events(process, message):
    """The process's log records with this message."""
    records = (json.loads(line) for line in process.log.splitlines() if line.startswith("{") and line.endswith("}"))
    return [record for record in records if record["message"] == message]
