"""Behind a real nginx under a path prefix, and from pages of other sites, in a real browser."""

import re
from pathlib import Path

import httpx
import pytest
from playwright.sync_api import expect, sync_playwright

from queuesite.client import Client
from tests.jobs.instances import SMALL_OPTIMUM, small
from tests.servers.programs import require
from tests.servers.proxies import nginx
from tests.servers.waiting import PATIENCE

MANUAL = (Path(__file__).parents[2] / "docs" / "operations.md").read_text()
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-3d-apis"]

SUBMIT = """async ([url, instance]) => {
    const headers = {"Content-Type": "application/json", "Idempotency-Key": crypto.randomUUID()};
    const answer = await fetch(url, {method: "POST", headers, body: JSON.stringify(instance)}).catch(() => null);
    return answer && [answer.status, answer.headers.get("Location")];
}"""


@pytest.fixture(scope="module")
def proxy(live):
    """The manual's configuration at /planning/, a bare proxy_pass at /plain/, and an empty page of another site."""
    (documented,) = re.findall(r"```nginx\n(.*?)```", MANUAL, re.DOTALL)
    locations = documented.replace("8000", str(live.port)) + f"location /plain/ {{ proxy_pass {live.url}/; }}"
    with nginx(locations + "location = /blank { default_type text/html; return 200 '<p>'; }") as url:
        yield url


@pytest.fixture(scope="module")
def page():
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=require("chromium"), args=QUIET).new_page()
        page.set_default_timeout(1000 * PATIENCE)
        yield page


def test_every_address_that_the_api_gives_keeps_the_prefix(proxy, solved):
    with httpx.Client(base_url=proxy, trust_env=False, timeout=PATIENCE) as browser:
        location = browser.post("/planning/jobs", json=small()).headers["location"]
        assert "event: end" in browser.get(f"{location}/events").text
        assert browser.get(browser.get("/planning/jobs?limit=1").links["next"]["url"]).json()["jobs"]
        assert browser.get("/planning/jobs/").headers["location"] == "/planning/jobs"
        assert browser.get("/planning/openapi.json").json()["servers"] == [{"url": "/planning"}]
    with Client(f"{proxy}/plain") as client:
        assert client.result(client.wait(client.submit(small()))).upper_bound == pytest.approx(SMALL_OPTIMUM)


@pytest.mark.parametrize("prefix", ["//other.example", "/\\other.example", "https://other.example", "/a b", "/a\\1"])
def test_a_prefix_cannot_lead_elsewhere(live, prefix):
    response = live.client.post("/jobs", json=small(), headers={"X-Forwarded-Prefix": prefix})
    assert response.headers["location"] == f"/jobs/{response.json()['id']}"


def test_the_page_and_the_reference_work_behind_a_bare_proxy_pass(proxy, page):
    answers = []
    page.on("response", lambda response: answers.append((response.url, response.status)))
    page.goto(f"{proxy}/plain/", wait_until="networkidle")
    assert page.evaluate(SUBMIT, ["jobs", small()])[0] == 202
    page.goto(f"{proxy}/plain/docs")
    page.get_by_text("Check Health").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".request-url")).to_contain_text(f"{proxy}/plain/health", timeout=1000 * PATIENCE)
    assert [(url, status) for url, status in answers if status >= 400 or not url.startswith(f"{proxy}/plain/")] == []


def test_only_a_listed_site_can_call_from_a_browser(proxy, page, idle):
    listing = idle(cors_origins=f"https://planning.example, {proxy}/")
    page.goto(f"{proxy}/blank")
    status, location = page.evaluate(SUBMIT, [str(listing.base_url.join("jobs")), small()])
    assert (status, listing.get(location).status_code) == (202, 200)
    page.goto(f"{proxy.replace('127.0.0.1', 'localhost')}/blank")
    assert page.evaluate(SUBMIT, [str(listing.base_url.join("jobs")), small()]) is None
    assert len(listing.get("/jobs").json()["jobs"]) == 1
