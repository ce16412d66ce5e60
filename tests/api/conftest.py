from contextlib import ExitStack

import pytest

from queuesite.documents.limits import InputLimits
from queuesite.jobs.service import JobService
from queuesite.settings import Settings
from tests.api.threaded import serving
from tests.jobs.instances import small
from tests.servers.deployment import Deployment


@pytest.fixture(scope="session")
def live(tmp_path_factory):
    """A real `queuesite serve` that solves its jobs. Tests share it, so none may count its jobs."""
    with Deployment(tmp_path_factory.mktemp("live")) as deployment:
        yield deployment.start()


@pytest.fixture(scope="session")
def solved(live):
    """The id of a completed job on the live server."""
    return live.finished(live.submit(small()))["id"]


@pytest.fixture
def idle(tmp_path):
    """Makes a client of a fresh application in this process, whose jobs stay queued."""
    with ExitStack() as cleanup:

        def make(loopback_only=True, limits=None, **settings):
            service = JobService(
                Settings(data_dir=tmp_path, limits=InputLimits(**limits or {}), **settings), loopback_only
            )
            service.start(run_jobs=False)
            return cleanup.enter_context(serving(service, loopback_only))

        yield make


@pytest.fixture
def client(idle):
    return idle()
