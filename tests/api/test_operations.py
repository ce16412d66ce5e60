import re
from urllib.parse import urljoin

from prometheus_client.parser import text_string_to_metric_families

from queuesite.db.database import Database
from queuesite.jobs.startup import prepare
from queuesite.settings import Settings
from tests.api.answers import problem
from tests.jobs.instances import small
from tests.servers.postgres import Postgres
from tests.servers.waiting import wait_for


def test_metrics_count_the_queue_and_the_requests(client):
    job_id = client.post("/jobs", json=small()).json()["id"]
    client.get(f"/jobs/{job_id}")
    client.request("BREW", "/anything")
    samples = [
        sample for family in text_string_to_metric_families(client.get("/metrics").text) for sample in family.samples
    ]
    assert [sample.value for sample in samples if sample.name == "queuesite_queue_depth"] == [1]
    requests = [sample.labels for sample in samples if sample.name == "queuesite_http_request_seconds_count"]
    assert {"method": "GET", "route": "/jobs/{job_id}", "status": "200"} in requests
    assert {"method": "other", "route": "other", "status": "404"} in requests


def test_the_reference_needs_nothing_from_outside(live):
    page = live.client.get("/docs").text
    assert "//" not in page
    assets = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert len(assets) == 3
    for asset in (*assets, "openapi.json"):
        assert live.client.get(urljoin("/docs", asset)).status_code == 200


def test_while_the_database_is_away_the_answer_is_503(idle):
    with Postgres() as postgres:
        database = Database(Settings(database_url=postgres.url).database)
        prepare(database, migrate=True)
        database.close()
        client = idle(database_url=postgres.url)
        url = client.post("/jobs", json=small()).headers["location"]

        postgres.stop()
        reads = [client.get(path) for path in ("/ready", "/metrics", "/jobs", url, f"{url}/plan", f"{url}/events")]
        for response in (*reads, client.post("/jobs", json=small()), client.post(f"{url}/cancel"), client.delete(url)):
            assert postgres.password not in str(problem(response, 503))
            assert "retry-after" in response.headers
        assert client.get("/health").json() == {"status": "ok"}

        postgres.start()
        wait_for(lambda: client.get("/ready").is_success, "the service to be ready again")
        assert client.get(url).json()["status"] == "queued"
