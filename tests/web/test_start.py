"""Bringing a study to the page."""

import json
import os

from playwright.sync_api import expect

from tests.servers.deployment import Deployment
from tests.web.studies import EXAMPLE, EXAMPLE_TABLES, two_towns

DROP = """files => {
    const dataTransfer = new DataTransfer();
    for (const [name, text] of files) dataTransfer.items.add(new File([text], name));
    document.querySelector("h1").dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
}"""


def test_a_bad_instance_is_told_at_once_and_its_mended_file_is_solved(visit):
    visit.expect_failure(422)
    visit.open()
    broken = two_towns()
    broken["customers"][1]["demand"] = -1
    visit.choose({"towns.json": broken})
    expect(visit.page.get_by_role("alert")).to_contain_text("customers › no. 2 › demand")
    expect(visit.button("Find the best plan")).to_have_count(0)

    visit.choose({"towns.json": two_towns(), "sites.csv": "id"})
    expect(visit.page.get_by_role("alert")).to_contain_text("Bring it alone")

    visit.choose({"towns.txt": json.dumps(two_towns(name="Zwei Städte"), ensure_ascii=False).encode("utf-16")})
    expect(visit.card("Your files")).to_contain_text("2 customers · 3 candidate sites · 2 periods")
    visit.button("Find the best plan").click()
    job = visit.shown_job()
    assert (job["name"], job["outcome"]) == ("Zwei Städte", "optimal")

    visit.page.get_by_role("link", name="Studies").click()
    visit.card("Recent studies").get_by_role("link", name="Zwei Städte").click()
    assert visit.shown_job()["id"] == job["id"]


def test_a_file_that_was_saved_again_is_asked_for_again(visit, tmp_path):
    path = tmp_path / "towns.json"
    path.write_text(json.dumps(two_towns()))
    visit.open()
    visit.page.locator("input[type=file]").set_input_files(path)
    expect(visit.button("Find the best plan")).to_be_visible()
    path.write_text(json.dumps(two_towns(name="Edited")))
    os.utime(path, (1e9, 1e9))
    visit.button("Find the best plan").click()
    expect(visit.page.get_by_role("alert")).to_contain_text("“towns.json” has changed")


def test_dropped_tables_become_the_example(visit):
    visit.open()
    assert visit.saved_by("Get a workbook to fill in")[0] == "queuesite-template.xlsx"
    visit.page.evaluate(DROP, [[path.name, path.read_text()] for path in EXAMPLE_TABLES])
    expect(visit.card("Your files")).to_contain_text("Customers: 48, from customers.csv")
    visit.button("Find the best plan").click()
    assert visit.service.client.get(f"/jobs/{visit.shown_job()['id']}/instance").json() == EXAMPLE


def test_tables_come_one_by_one_and_options_supply_the_rest(visit):
    visit.expect_failure(422)
    point = {"type": "Feature", "properties": {"id": "hall"}, "geometry": {"type": "Point", "coordinates": [4, 52]}}
    visit.open()
    visit.choose({"a.csv": "id;lat;lon;Folk\nnorth;52,1;4;3\nsouth;51,9;4;lots\n"})
    visit.field("What a.csv holds").select_option("Customers")
    visit.choose({"sites.json": {"type": "FeatureCollection", "features": [point]}})
    expect(visit.page.get_by_role("alert")).to_contain_text("demand")

    for label, value in {"Cost of waiting": "2", "Capacity": "10", "Cost of a site": "5"}.items():
        visit.field(label).fill(value)
    visit.field("Other options").fill("customer_column: demand=Folk")
    expect(visit.page.get_by_role("alert")).to_contain_text("a.csv, row 3")

    visit.choose({"a.csv": "id;lat;lon;Folk\nnorth;52,1;4;3\nsouth;51,9;4;4\n"})
    visit.button("Find the best plan").click()
    visit.shown_job()
    assert visit.rows("How busy each site is") == [["hall", "1", "10", "5", "70% wait 0.233"]]


def test_a_key_is_asked_for_sent_only_in_headers_and_outlasts_a_restart(visit_to, tmp_path):
    key = "a-key-for-the-tests-of-the-page"
    with Deployment(tmp_path, api_keys=key) as service:
        service.client.headers["Authorization"] = f"Bearer {key}"
        service.start()
        job_id = service.submit(two_towns())
        visit = visit_to(service)
        visit.expect_failure(401)
        visit.open(f"jobs/{job_id}")
        for attempt in ("wrong ключ", key):
            visit.field("Key").fill(attempt)
            visit.field("Key").press("Enter")
            if attempt != key:
                expect(visit.page.get_by_role("alert")).to_contain_text("not valid")
        assert visit.shown_job()["id"] == job_id
        assert b"quay" in visit.download("Sites (CSV)")[1]

        visit.expect_failure("net::ERR_CONNECTION")
        service.api.end()
        visit.page.get_by_role("link", name="Studies").click()
        expect(visit.page.get_by_text("The server is not answering")).to_be_visible()
        service.start_api()
        expect(visit.card("Recent studies")).to_contain_text("Two towns")
        expect(visit.page.get_by_text("The server is not answering")).to_be_hidden()

        visit.button("Forget key").click()
        expect(visit.field("Key")).to_be_visible()
        assert not any(key in address for address in [*visit.addresses, visit.page.url])
        assert key not in json.dumps(visit.page.evaluate("[{...localStorage}, {...sessionStorage}]"))


def test_the_api_reference_needs_no_internet(visit):
    visit.open()
    visit.page.get_by_role("link", name="API").click()
    expect(visit.page.get_by_text("/jobs/{job_id}/plan").first).to_be_visible()
