"""Servers that any test may ask for. Each is imported and started only when one does."""

import os
import uuid

import pytest


@pytest.fixture(scope="session", autouse=True)
def _no_outside_settings(tmp_path_factory):
    """No test may touch the database or the data folder that its user has configured."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.upper().startswith(("QUEUESITE_", "CELERY_"))]:
            patch.delenv(name)
        patch.setenv("QUEUESITE_DATA_DIR", str(tmp_path_factory.mktemp("data")))
        patch.setenv("QUEUESITE_DATABASE_TIMEOUT", "120")  # A crowded machine is no outage.
        yield


@pytest.fixture(scope="session")
def postgres():
    from tests.servers.postgres import Postgres

    with Postgres() as server:
        yield server


@pytest.fixture
def postgres_url(postgres):
    """An empty database."""
    name = f"test_{uuid.uuid4().hex}"
    yield postgres.create_database(name)
    postgres.drop_database(name)


@pytest.fixture
def redis():
    from tests.servers.redis import Redis

    with Redis() as server:
        yield server


@pytest.fixture
def receiver():
    from tests.servers.receiver import Receiver

    with Receiver() as server:
        yield server
