"""Set-ups under the real commands: those that cannot work stop with the remedy, and unusual ones work."""

import json
import sys
from contextlib import ExitStack

import psycopg
import pytest

from tests.jobs.instances import SMALL_OPTIMUM, small
from tests.servers.certificates import make_certificate
from tests.servers.deployment import Deployment, events
from tests.servers.processes import free_port
from tests.servers.proxies import pgbouncer
from tests.servers.redis import Redis
from tests.servers.waiting import PATIENCE, wait_for


@pytest.fixture
def refusal(tmp_path):
    """Runs a command that must not start, after some statements, and returns all that it says."""

    def run(*arguments, first="pass", **settings):
        program = (sys.executable, "-c", f"{first}; from queuesite.cli.main import main; main()")
        with Deployment(tmp_path, **settings) as deployment:
            process = deployment.run(*arguments, program=program)
            assert process.popen.wait(PATIENCE) == 2
        assert "Traceback" not in process.log
        return process.log

    return run


def test_a_worker_without_the_database_s_url_refuses_to_make_its_own(refusal, redis, tmp_path):
    impatient = "import queuesite_worker.application as worker; worker.SERVER_START_SECONDS = 0"
    assert "Set QUEUESITE_DATABASE_URL" in refusal("worker", first=impatient, broker_url=redis.url)
    assert not (tmp_path / "data").exists()


def test_an_old_sqlite_is_refused(refusal):
    said = refusal("serve", "--port", 0, first="import sqlite3; sqlite3.sqlite_version_info = (3, 34, 1)")
    assert "SQLite 3.34.1, and Queuesite needs 3.35" in said


def test_a_bare_slash_in_the_broker_s_password_is_refused_and_not_shown(refusal, redis):
    said = refusal("serve", "--port", 0, broker_url=redis.url.replace("//", "//:hunter22/more@"))
    assert "%2F" in said and "hunter22" not in said


def test_a_database_in_latin1_is_refused(refusal, postgres):
    said = refusal("migrate", database_url=postgres.create_database("in_latin", "LATIN1"))
    assert "LATIN1" in said and "createdb" in said


def test_another_application_s_database_is_refused(refusal, postgres_url):
    with psycopg.connect(postgres_url) as connection:
        connection.execute("CREATE TABLE alembic_version AS SELECT 'a1b2c3' AS version_num")
    assert "another application" in refusal("migrate", database_url=postgres_url)


def test_every_unusual_set_up_at_once_solves_a_job(tmp_path, postgres, receiver, monkeypatch):
    """SQL_ASCII behind pgbouncer as the second of two hosts, Redis over TLS, and spoilt variables."""
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "missing.pem"))
    monkeypatch.setenv("ALL_PROXY", f"socks5://127.0.0.1:{free_port()}")
    certificate, key = make_certificate(tmp_path, "localhost")
    port = free_port()
    tls = ["--tls-port", port, "--tls-cert-file", certificate, "--tls-key-file", key, "--tls-auth-clients", "no"]
    (tmp_path / "instance.json").write_text(json.dumps(small(name="Łódź", webhook_url=receiver.url)))
    with ExitStack() as stack:
        stack.enter_context(Redis(["--save", "", "--requirepass", "hunter22/more", *tls]))
        pooled = stack.enter_context(pgbouncer(postgres, postgres.create_database("bytes", "SQL_ASCII"), connections=2))
        settings = {
            "database_url": pooled.replace("@", f"@127.0.0.1:{free_port()},"),
            "broker_url": f"rediss://:hunter22%2Fmore@localhost:{port}/0?ssl_ca_certs={certificate}",
        }
        service = stack.enter_context(Deployment(tmp_path, concurrency=1, log_level="debug", **settings)).start()
        assert set(service.client.get("/ready").json()["checks"].values()) == {"ok"}

        submit = service.run("submit", "instance.json", "--server", service.url)
        assert submit.popen.wait(PATIENCE) == 0
        job = receiver.wait()[0].json["data"]
        assert (job["name"], job["upper_bound"]) == ("Łódź", pytest.approx(SMALL_OPTIMUM))
        assert service.job(job["id"])["name"] == "Łódź"
        wait_for(lambda: events(service.worker, "woken"), "the broker's message")
        assert "hunter22" not in service.api.log + service.worker.log
