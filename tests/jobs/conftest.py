import pytest

from queuesite.db.database import Database
from queuesite.jobs import startup
from queuesite.jobs.service import JobService
from queuesite.jobs.states import JobStates
from queuesite.settings import Settings


@pytest.fixture(params=["sqlite", "postgres"])
def database_url(request, tmp_path):
    """An empty database of each kind."""
    return f"sqlite:///{tmp_path}/jobs.db" if request.param == "sqlite" else request.getfixturevalue("postgres_url")


@pytest.fixture
def database(database_url):
    database = Database(database_url)
    yield database
    database.close()


@pytest.fixture
def make_service(database, database_url, tmp_path):
    """Makes services on a migrated database. None does anything in the background until it is started."""
    startup.prepare(database, migrate=True)
    made = []

    def make(loopback_only=True, **settings):
        made.append(JobService(Settings(data_dir=tmp_path, database_url=database_url, **settings), loopback_only))
        return made[-1]

    yield make
    for service in made:
        service.stop()


@pytest.fixture
def service(make_service):
    return make_service()


@pytest.fixture
def states(service):
    """For a test that plays the worker."""
    return JobStates(service.database, lease_seconds=600, max_attempts=3)
