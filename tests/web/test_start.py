"""Bringing a study to the page."""

import json
import os

from playwright.sync_api import expect

from queuesite.importing import import_tables
from tests.servers.deployment import Deployment
from tests.tables.support import CASES
from tests.web.studies import EXAMPLE_TABLES, two_towns

CHECK = "Check before solving"
WORKBOOK = CASES / "planner" / "clinics.xlsx"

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
    expect(visit.card(CHECK)).to_contain_text("2 customers · 3 candidate sites · 2 periods")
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


def test_dropped_tables_become_what_the_command_makes_of_them(visit):
    visit.open()
    assert visit.saved_by("Get a workbook to fill in")[0] == "queuesite-template.xlsx"
    visit.page.evaluate(DROP, [[path.name, path.read_text()] for path in EXAMPLE_TABLES])
    expect(visit.card(CHECK)).to_contain_text("Customers: 48, from customers.csv")
    visit.button("Find the best plan").click()
    assert (
        visit.service.client.get(f"/jobs/{visit.shown_job()['id']}/instance").json()
        == import_tables(*EXAMPLE_TABLES).instance
    )


def test_a_planners_workbook_is_checked_and_solved_with_no_typing(visit_to, service):
    visit = visit_to(service, viewport={"width": 375, "height": 800})
    visit.open()
    visit.page.locator("input[type=file]").set_input_files(WORKBOOK)
    expect(visit.field("Column Min doctors of Clinics")).to_have_value("min_servers")
    expect(visit.field("Column Population of Districts")).to_have_value("none")
    expect(visit.field("Seen in time")).to_have_attribute("placeholder", "80")
    expect(visit.field("Who goes where").locator("option:checked")).to_have_text("As read: To the nearest open site")
    check = visit.card(CHECK)
    for text in ("80% within 20 min", "nearest open clinic", "71.5 of 192 per hour", "'Existing?' as “Must stay open”"):
        expect(check).to_contain_text(text)
    expect(check.locator(".plot.map .point")).to_have_count(8)
    assert len(visit.traces(check.locator(".plot.map"))[0]["x"]) == 36
    assert "the option" not in visit.page.locator("main").text_content()
    assert visit.overflow() <= 0
    visit.button("Find the best plan").click()
    assert visit.shown_job()["upper_bound"] == 2_842_000
    expect(visit.page.locator("main")).to_contain_text("2,842,000")


def test_menus_and_numbers_supply_the_rest_and_are_saved_for_next_month(visit, tmp_path):
    point = {"type": "Feature", "properties": {"id": "hall"}, "geometry": {"type": "Point", "coordinates": [4, 52]}}
    sites = {"type": "FeatureCollection", "features": [point]}
    folk = "id;lat;lon;Folk;Population\nnorth;52,1;4;3;900\nsouth;51,9;4;{};800\n"
    visit.open()
    visit.choose({"a.csv": folk.format("lots"), "sites.json": sites})
    visit.field("Column Folk of a.csv").select_option("Demand")
    expect(visit.page.get_by_role("alert")).to_contain_text("a.csv, row 3")
    expect(visit.field("Column Population of a.csv")).to_have_value("none")

    visit.choose({"a.csv": folk.format(4)})
    visit.field("Unit of Folk in a.csv").select_option("per hour")
    numbers = {"Most servers": 5, "Time for one visit": 15, "Salary of one server": 100, "Seen in time": 80}
    for label, value in (numbers | {"Seen in time: within": 6}).items():
        visit.field(label).fill(str(value))
    visit.field("Who goes where").select_option("To the nearest open site")
    expect(visit.card(CHECK)).to_contain_text("nearest open site")
    expect(visit.card(CHECK)).to_contain_text("7 of 20 per hour")
    name, saved = visit.saved_by("Save these choices")
    visit.button("Find the best plan").click()
    assert visit.shown_job()["upper_bound"] == 400  # Erlang C: three servers see 72% in time, and four 95%.

    visit.page.get_by_role("link", name="Studies").click()
    files = {"a.csv": folk.format(5).encode(), "sites.geojson": json.dumps(sites).encode(), name: saved}
    visit.choose(files)
    expect(visit.card(CHECK)).to_contain_text("8 of 20 per hour")
    expect(visit.field("Time for one visit")).to_have_value("15")
    visit.button("Find the best plan").click()
    on_the_page = visit.service.client.get(f"/jobs/{visit.shown_job()['id']}/instance").json()
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    assert import_tables(tmp_path).instance == on_the_page


def test_one_table_serves_as_both_and_its_columns_get_units(visit):
    visit.open()
    visit.choose(
        {"a.csv": "Yard,Lat,Lon,Trips,Bays,Turn,Lease,Rates\nAsh,52,1,6,1-4,15,100,24\nElm,52,2,1,1-2,15,900,0\n"}
    )
    visit.field("What a.csv holds").select_option("Customers and sites")
    for label, choice in {
        "Unit of Trips in a.csv as customers": "per hour",
        "Column Turn of a.csv as sites": "Time for one visit",
        "Unit of Turn in a.csv as sites": "minutes",
        "Unit of Lease in a.csv as sites": "per month",
        "Column Rates of a.csv as sites": "Added to the cost of the site",
        "Unit of Rates in a.csv as sites": "per year",
    }.items():
        visit.field(label).select_option(choice)
    visit.field("Seen in time").fill("80")
    visit.field("Seen in time: within").fill("20")
    expect(visit.card(CHECK)).to_contain_text("7 of 24 per hour")
    visit.button("Find the best plan").click()
    assert visit.shown_job()["upper_bound"] == 12 * 100 + 24


def test_a_sheet_is_chosen_from_a_menu(visit):
    visit.open()
    visit.page.locator("input[type=file]").set_input_files(CASES / "two-sheets" / "study.xlsx")
    expect(visit.page.get_by_role("alert")).to_contain_text("Choose one with the menu beside the table's name")
    visit.field("What Travel time bus holds").select_option("Travel")
    for label, value in {"Capacity of a site": "50", "Cost of a site": "1", "Cost of waiting": "0"}.items():
        visit.field(label).fill(value)
    visit.button("Find the best plan").click()
    assert visit.shown_job()["upper_bound"] == 1 + 9 + 20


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
