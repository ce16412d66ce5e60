import json
import sqlite3
from contextlib import closing

import psycopg
import pytest
from sqlalchemy import inspect, text, update

from queuesite.db.database import Database
from queuesite.db.schema import revisions, schema_state
from queuesite.db.tables import metadata, webhooks
from queuesite.jobs import startup
from queuesite.jobs.errors import CannotStart
from queuesite.jobs.owners import owner_of
from queuesite.jobs.requests import JobQuery, NewJob
from queuesite.jobs.service import JobService
from queuesite.settings import Settings
from tests.jobs.instances import SMALL_OPTIMUM, encoded, small
from tests.jobs.stored.record import FOLDER, KEY
from tests.servers.deployment import Deployment
from tests.servers.waiting import PATIENCE, wait_for


def structure(database):
    """All that the database says of its tables. Alembic's own comparison leaves out checks and partial indexes."""
    inspector = inspect(database.engine)
    aspects = ("columns", "pk_constraint", "foreign_keys", "unique_constraints", "check_constraints", "indexes")

    def described(aspect, table):
        found = getattr(inspector, f"get_{aspect}")(table)
        return sorted(json.dumps(item, default=str) for item in (found if isinstance(found, list) else [found]))

    tables = set(inspector.get_table_names()) - {"alembic_version"}
    return {(table, aspect): described(aspect, table) for table in tables for aspect in aspects}


def test_migrations_and_tables_agree(database):
    metadata.create_all(database.engine)
    declared = structure(database)
    metadata.drop_all(database.engine)
    startup.prepare(database, migrate=True)
    assert structure(database) == declared
    assert "finished_at IS NOT NULL" in "".join(declared["jobs", "indexes"])


def test_rival_processes_may_migrate_at_once(tmp_path, database, database_url):
    with Deployment(tmp_path, database_url=database_url) as deployment:
        rivals = [deployment.run("migrate") for _ in range(2)]
        assert [rival.popen.wait(PATIENCE) for rival in rivals] == [0, 0]
    assert schema_state(database) == "current"
    assert not startup.prepare(database, migrate=True)


def test_a_database_from_a_later_release_is_refused(make_service, database):
    with database.writing() as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    service = make_service()
    with pytest.raises(CannotStart, match="later release"):
        service.start()
    with pytest.raises(CannotStart, match="later release"):
        startup.prepare(database, migrate=True)
    assert not service.readiness().ready


@pytest.mark.parametrize("revision", ["0001", "a1b2c3", None])
def test_another_application_s_database_is_named_as_such_and_left_alone(database, revision):
    with database.writing() as connection:
        connection.execute(text("CREATE TABLE jobs (title TEXT)"))
        if revision:
            connection.execute(text(f"CREATE TABLE alembic_version AS SELECT '{revision}' AS version_num"))
    before = structure(database)
    with pytest.raises(CannotStart, match="another application"):
        startup.prepare(database, migrate=True)
    assert structure(database) == before


def test_postgres_is_migrated_only_on_request(postgres_url):
    with pytest.raises(CannotStart, match="queuesite migrate"), JobService(Settings(database_url=postgres_url)):
        pass


def test_a_wrong_password_is_reported_but_not_shown(postgres):
    service = JobService(Settings(database_url=postgres.url.replace(postgres.password, "hunter22")))
    with pytest.raises(CannotStart, match="password authentication failed") as error:
        service.start()
    assert "hunter22" not in str(error.value)


@pytest.mark.parametrize(("spoilt", "cause"), [("data", "QUEUESITE_DATA_DIR"), ("data/queuesite.db", "not a database")])
def test_an_unusable_data_folder_is_explained_and_left_alone(tmp_path, spoilt, cause):
    (tmp_path / spoilt).parent.mkdir(exist_ok=True)
    (tmp_path / spoilt).write_text("Somebody's notes. " * 20)
    with pytest.raises(CannotStart, match=cause):
        JobService(Settings(data_dir=tmp_path / "data")).start()
    assert (tmp_path / spoilt).read_text() == "Somebody's notes. " * 20


def load(database, database_url, revision):
    if database.is_sqlite:
        with closing(sqlite3.connect(database.url.database)) as connection:
            connection.executescript((FOLDER / f"{revision}.sqlite.sql").read_text())
    else:
        with psycopg.connect(database_url) as connection:
            connection.execute((FOLDER / f"{revision}.postgres.sql").read_text())


@pytest.mark.parametrize("revision", revisions())
def test_a_database_of_every_release_opens_and_its_work_gets_done(database, database_url, revision, receiver):
    load(database, database_url, revision)
    startup.prepare(database, migrate=True)
    with database.writing() as connection:
        connection.execute(update(webhooks).values(url=receiver.url, allow_loopback=True))
    owner = owner_of(KEY)
    with JobService(Settings(database_url=database_url, concurrency=1)) as service:
        assert service.list(owner, JobQuery(cursor="3")).jobs[0].name == "scenario"
        wait_for(lambda: all(job.is_final for job in service.list(owner).jobs), "the stored jobs", 5 * PATIENCE)
        jobs = {job.name: service.get(owner, job.id) for job in service.list(owner).jobs}
        for name in ("completed", "running", "queued"):
            plan = json.loads(service.plan(owner, jobs[name].id))
            assert jobs[name].iterations[-1].upper_bound == plan["total_cost"] == pytest.approx(SMALL_OPTIMUM)
        assert (jobs["running"].attempts, jobs["cancelled"].status) == (2, "cancelled")
        assert (jobs["completed"].saving.start_cost, jobs["scenario"].comparison.customers_moved) == (62, 2)
        if revision >= "0003":
            assert [reason.arguments for reason in jobs["infeasible"].reasons] == [{"least": pytest.approx(20)}]
        sweep = service.get_sweep(owner, jobs["sweep"].sweep_id)
        assert [row.total_cost for row in sweep.rows] == pytest.approx([SMALL_OPTIMUM, 66])
        assert (
            service.submit(owner, NewJob(document=encoded(small()), digest=b"new", name="queued"), "queued").id
            == jobs["queued"].id
        )
        assert receiver.wait()[0].json["data"]["id"] == jobs["completed"].id
        assert receiver.deliveries[0].headers["webhook-id"] == f"msg_{jobs['completed'].id}"
        assert service.submit(owner, NewJob(document=encoded(small()))).id == service.list(owner).jobs[0].id


def test_postgres_keeps_no_query_plans_from_when_the_tables_were_small(postgres_url):
    database = Database(postgres_url)
    with database.reading() as connection:
        kept = [connection.exec_driver_sql("SELECT count(*) FROM pg_prepared_statements").scalar() for _ in range(10)]
    database.close()
    assert kept == [0] * 10
