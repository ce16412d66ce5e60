"""The ways in which real databases and brokers are set up, and in which they fail."""

import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress

import psycopg
import pytest
from sqlalchemy import event
from sqlalchemy.exc import OperationalError

from queuesite.db.clock import Now
from queuesite.db.errors import Unavailable
from queuesite.db.gate import Gate
from queuesite.jobs import startup
from queuesite.jobs.attempts import ProgressReport
from queuesite.jobs.broker import Publisher
from queuesite.jobs.errors import CannotStart
from queuesite.jobs.reaper import Reaper
from queuesite.jobs.service import JobService
from queuesite.jobs.states import JobStates
from queuesite.settings import Settings
from tests.jobs.acting import OWNER, complete_next, set_columns, submit
from tests.servers.certificates import make_certificate
from tests.servers.processes import free_port
from tests.servers.proxies import pgbouncer
from tests.servers.redis import Redis
from tests.servers.waiting import wait_for

on_postgres = pytest.mark.parametrize("database_url", ["postgres"], indirect=True)
on_sqlite = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)


def outage_of(call):
    with pytest.raises(Unavailable) as raised:
        call()
    return raised.value.outage


def eventually(call):
    def attempt():
        with suppress(Unavailable):
            return call()

    return wait_for(attempt, "the database to answer")


@contextmanager
def migrated(url):
    service = JobService(Settings(database_url=url))
    with closing(service.database):
        startup.prepare(service.database, migrate=True)
        yield service


@on_postgres
def test_a_frozen_postgres_is_an_outage_for_all_who_call_and_then_all_resumes(make_service, postgres):
    service = make_service(database_timeout=1)
    job_id = eventually(lambda: submit(service, key="once"))
    with postgres.frozen(), ThreadPoolExecutor(40) as pool:
        outages = set(pool.map(lambda _: outage_of(lambda: service.get(OWNER, job_id)), range(60)))
        assert outages <= {"not answering", "busy"}
        assert service.readiness().checks == {"database": "not answering"}
    assert eventually(lambda: service.get(OWNER, job_id)).status == "queued"


@on_postgres
def test_no_worker_is_blamed_for_a_lease_that_ran_out_while_postgres_was_read_only(service, states, postgres):
    job_id = submit(service)
    attempt = states.claim()
    set_columns(service, job_id, lease_expires_at=Now() - 1)
    reaper = Reaper(states, lease_seconds=600, on_revoked=lambda: None)
    with postgres.read_only():
        assert outage_of(lambda: submit(service)) == outage_of(reaper.reap) == "read-only"
        assert service.readiness().checks == {"database": "read-only"}
        assert service.get(OWNER, job_id).status == "running"
        with pytest.raises(CannotStart, match="read-only"):
            service.start()
    for _ in range(3):
        reaper.reap()
    assert states.renew(attempt, ProgressReport())


@pytest.mark.parametrize("went_through", [True, False])
def test_a_claim_whose_commit_got_no_answer_costs_nothing(service, states, monkeypatch, went_through):
    writing = service.database.writing

    @contextmanager
    def unanswered():
        with writing() as connection:
            yield connection
            if not went_through:
                raise Unavailable
        raise Unavailable

    job_id = submit(service)
    with monkeypatch.context() as patch:
        patch.setattr(service.database, "writing", unanswered)
        outage_of(states.claim)
    if went_through:
        assert states.claim().job_id == job_id
    else:
        rival = JobStates(service.database, lease_seconds=500, max_attempts=3).claim()
        assert states.claim() is None
        assert states.renew(rival, ProgressReport())
    assert b"queuesite_failed_attempts_total 0.0" in service.metrics()


def test_a_line_that_moves_is_no_outage_but_one_that_stands_is():
    gate = Gate(1)

    def hold(seconds):
        with gate.held(seconds):
            time.sleep(0.01)

    with ThreadPoolExecutor(10) as pool:
        list(pool.map(hold, [600] * 40))
        with gate.held(seconds=0):
            assert outage_of(pool.submit(hold, 600).result) == "busy"
    hold(600)


@on_sqlite
def test_a_locked_sqlite_is_an_outage(make_service):
    service = make_service(database_timeout=1)
    with closing(sqlite3.connect(service.database.url.database)) as other:
        other.execute("BEGIN IMMEDIATE")
        assert service.readiness().checks == {"database": "busy"}
    assert service.readiness().ready


@on_sqlite
def test_a_full_sqlite_is_not_ready_and_a_mistake_in_sql_is_no_outage(service):
    event.listen(
        service.database.engine, "connect", lambda connection, _: connection.execute("PRAGMA max_page_count=1")
    )
    assert service.readiness().checks == {"database": "full"}
    with pytest.raises(OperationalError, match="syntax"), service.database.reading() as connection:
        connection.exec_driver_sql("SELECT RETURNING")


def test_the_readiness_probe_leaves_nothing(service):
    assert service.readiness().ready
    with service.database.reading() as connection:
        for table in ("jobs", "owners", "instances", "webhooks"):
            assert connection.exec_driver_sql(f"SELECT count(*) FROM {table}").scalar() == 0


def test_jobs_pass_through_pgbouncer_and_leave_nothing_in_its_session(postgres, postgres_url):
    with pgbouncer(postgres, postgres_url, connections=1) as url, migrated(url) as service:
        states = JobStates(service.database, lease_seconds=600, max_attempts=3)
        with ThreadPoolExecutor(4) as pool:
            submitted = set(pool.map(lambda _: submit(service), range(12)))
        assert {complete_next(states) for _ in submitted} == submitted
        assert service.readiness().ready
        with service.database.writing() as connection:
            assert connection.exec_driver_sql("SHOW idle_in_transaction_session_timeout").scalar() != "0"
        with psycopg.connect(url, autocommit=True) as other:
            assert (
                other.execute(
                    "SELECT name FROM pg_settings WHERE source = 'session' AND name LIKE '%timeout'"
                ).fetchall()
                == []
            )


def test_of_several_hosts_the_one_that_answers_is_used(postgres, postgres_url):
    with migrated(postgres_url.replace("@", f"@127.0.0.1:{free_port()},")) as service:
        assert service.get(OWNER, submit(service)).status == "queued"
        with postgres.read_only():
            outage_of(lambda: submit(service))
            with pytest.raises(Unavailable):  # A new connection looks for a primary, and finds none.
                service.list(OWNER)
        submit(service)


def test_a_broker_s_certificate_and_password_are_checked(tmp_path):
    def health(host, query="", password="a%2Fb"):
        return Publisher(Settings(broker_url=f"rediss://:{password}@{host}:{port}/0{query}").broker).health()

    certificate, key = make_certificate(tmp_path, "localhost")
    port = free_port()
    tls = ["--tls-port", port, "--tls-cert-file", certificate, "--tls-key-file", key, "--tls-auth-clients", "no"]
    with Redis(["--save", "", "--requirepass", "a/b", *tls]):
        assert "certificate" in health("localhost")
        assert "certificate" in health("127.0.0.1", f"?ssl_ca_certs={certificate}")
        assert "password" in health("localhost", f"?ssl_ca_certs={certificate}", password="wrong")
        assert health("localhost", f"?ssl_ca_certs={certificate}") == "ok"
        assert health("localhost", "?ssl_cert_reqs=none&ssl_check_hostname=false") == "ok"
