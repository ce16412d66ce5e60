"""Two keys on one running service, which has one solver."""

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from queuesite.client import Client
from tests.acceptance.watching import SOUTH, in_mid_solve
from tests.jobs.instances import SMALL_OPTIMUM, endless, small
from tests.servers.waiting import PATIENCE


@pytest.fixture
def south(service):
    with Client(service.url, SOUTH) as client:
        yield client


def test_a_small_job_waits_for_one_of_another_key_s_and_sees_nothing_of_them(service, south):
    running = in_mid_solve(service)
    queued = [service.submit(endless()) for _ in range(3)]
    sweep = service.client.post("/sweeps", json={"job_id": running["id"], "grid": {"cv": list(range(20))}}).json()
    job = south.submit(small())
    assert (job.queue_position, job.message, [each.id for each in south.jobs()]) == (1, None, [job.id])
    assert [service.job(job_id)["queue_position"] for job_id in queued] == [1, 2, 3]

    service.client.post(f"/jobs/{running['id']}/cancel")
    job = south.wait(job, timeout=PATIENCE)
    assert job.upper_bound == pytest.approx(SMALL_OPTIMUM)
    service.job_when(queued[0], lambda job: job["status"] == "running", "the busy key's next job")
    assert [service.job(job_id)["queue_position"] for job_id in queued] == [None, 1, 2]
    service.client.delete(f"/sweeps/{sweep['id']}")


def test_a_key_s_webhook_bears_its_own_secret(service, south, receiver):
    job = south.submit(small(webhook_url=receiver.url, metadata={"order": 7}))
    sent = receiver.wait()[0]
    own = service.settings["webhook_secrets"].removeprefix("south=")
    event = Client.verify_webhook(own, sent.body, sent.headers)
    assert (event.data.id, event.data.metadata) == (job.id, {"order": 7})
    with pytest.raises(WebhookVerificationError):
        Webhook(service.settings["webhook_secret"]).verify(sent.body, sent.headers)
