"""One job's view."""

import json
import re

import pytest
from playwright.sync_api import expect

from tests.jobs.instances import endless
from tests.web.studies import region, two_towns


def test_the_example_is_solved_and_taken_away_by_keyboard(visit):
    page = visit.page

    def tab_to(target):
        expect(target).to_be_visible()
        for _ in range(40):
            if target.evaluate("element => element === document.activeElement"):
                return
            page.keyboard.press("Tab")
        pytest.fail(f"Tab never reaches {target}")

    visit.open()
    tab_to(visit.button("Solve the example"))
    page.keyboard.press("Enter")
    job = visit.shown_job()
    plan = visit.service.plan(job["id"])
    expect(page.get_by_role("status")).to_have_text("Proved best")
    expect(page.locator(".figures")).to_contain_text(re.compile(f"Total cost a year£{plan['total_cost']:,.0f}.* min"))
    assert [row[1] for row in visit.rows("Where the cost comes from")] == [
        f"£{plan['costs'][part]:,.0f}" for part in ("fixed", "staff", "access", "delay")
    ]

    tab_to(page.get_by_text("Download", exact=True))
    page.keyboard.press("Enter")
    tab_to(visit.button("Plan (JSON)"))
    with page.expect_download() as saving:
        page.keyboard.press("Enter")
    assert json.loads(saving.value.path().read_bytes()) == plan

    chart = page.locator(".map")
    tab_to(chart)
    whole = visit.ranges(chart)
    page.keyboard.press("+")
    page.keyboard.press("ArrowUp")
    zoomed = visit.ranges(chart)
    assert whole[0][0] < zoomed[0][0] < zoomed[0][1] < whole[0][1]
    assert sum(zoomed[1]) > sum(whole[1])
    visit.field("morning").press("ArrowRight")
    expect(visit.field("midday")).to_be_checked()
    assert visit.ranges(chart) == [pytest.approx(limits) for limits in zoomed]

    assert visit.download("Workbook (Excel)")[0] == "Walk-in-clinics-for-Aldermere-plan.xlsx"
    assert visit.download("Report (HTML)")[0] == "Walk-in-clinics-for-Aldermere-report.html"
    assert json.loads(visit.download("Map (GeoJSON)")[1])["type"] == "FeatureCollection"


def test_the_map_and_tables_show_the_plan(visit):
    instance = two_towns()
    instance["customers"].append({"id": "isle", "demand": 1, "x": 50, "y": 40, "unserved_cost": 1})
    instance["customers"].append({"id": "nowhere", "demand": 0})
    instance["access_cost"] = {"matrix": [[1, 99, 50], [99, 1, 50], [70, 70, 70], [1, 2, 3]]}
    visit.solve(instance)
    chart = visit.page.locator(".map")

    def open_sites():
        return next(trace for trace in visit.traces(chart) if trace["name"] == "open")["marker"]

    by_day = open_sites()
    assert by_day["size"][1] == pytest.approx(2 * by_day["size"][0]), "four times the capacity has four times the area"
    assert visit.hover_at(chart, 0, 12)[:3] == ["quay", "Size 1, capacity 40", "25% busy with 2 customers"]
    assert visit.hover_at(chart, 50, 12) == ["moor", "Not open"]
    assert visit.hover_at(chart, 50, 40) == ["isle", "Demand 1", "Not served"]
    assert (visit.segments("assignments"), visit.segments("customers")) == (2, 2)
    expect(visit.card("The map")).to_contain_text("Not drawn, for lack of a position: 1 customer.")

    visit.field("night").check()
    assert visit.hover_at(chart, 100, 22) == ["east", "Demand 16", "Goes to hill"]
    lightness = [[sum(map(int, re.findall(r"\d+", colour))) for colour in m["color"]] for m in (by_day, open_sites())]
    (quay_by_day, hill_by_day), (quay_by_night, hill_by_night) = lightness
    assert hill_by_night > quay_by_day > hill_by_day > quay_by_night

    visit.page.get_by_label("Demand is counted per").select_option("hour")
    assert visit.rows("How busy each site is")[0] == ["quay", "1", "40", "20", "25% wait 30 s", "75% wait 4.5 min"]
    visit.field("Find a customer or site").fill("NOT S")
    assert visit.rows("Who goes where") == [["isle", "Not served", "Not served"]]


def test_a_running_job_shows_its_bounds_and_is_stopped_then_deleted(visit):
    job_id = visit.service.submit(endless())
    try:
        visit.open(f"jobs/{job_id}")
        expect(visit.page.get_by_text("This is the best plan so far. No plan can be more than")).to_be_visible()
        expect(visit.card("How busy each site is")).to_be_visible()
        expect(visit.card("The map")).to_have_count(0)
        assert visit.service.job(job_id)["status"] == "running"
        visit.button("Stop and keep the best plan").click()
        job = visit.shown_job()
    finally:
        visit.service.client.post(f"/jobs/{job_id}/cancel")
    expect(visit.page.get_by_role("status")).to_have_text("Stopped")
    upper, lower = visit.traces(visit.page.locator(".bounds"))
    assert (upper["y"][-1], lower["y"][-1]) == (job["upper_bound"], job["lower_bound"])
    assert set(upper["y"]) >= {step["upper_bound"] for step in job["iterations"]} - {None}

    visit.page.once("dialog", lambda dialog: dialog.accept())
    visit.button("Delete").click()
    expect(visit.button("Solve the example")).to_be_visible()
    visit.expect_failure(404)
    visit.page.go_back()
    expect(visit.page.get_by_role("heading", name="This cannot be shown")).to_be_visible()


def test_five_thousand_customers_are_all_drawn_in_few_elements(visit):
    instance = region(customers=5000) | {"options": {"gap": 0.2}}
    visit.solve(instance)
    visit.field("night").check()
    assert (visit.segments("assignments"), visit.segments("customers")) == (5000, 5000)
    assert visit.page.locator("*").count() < 3000
    remotest = max(instance["customers"], key=lambda customer: customer["x"])
    assert visit.hover_at(visit.page.locator(".map"), remotest["x"], remotest["y"])[0] == remotest["id"]
    visit.field("Find a customer or site").fill("home 4999")
    assert [row[0] for row in visit.rows("Who goes where")] == ["home 4999"]


def test_odd_plans_are_shown(visit):
    """Integer ids too long for JavaScript, places across the date line, a full site, and no open site at all."""
    long_id = 2**64 + 1
    full = {
        "periods": [{"id": 1, "delay_cost": 0}],
        "customers": [{"id": long_id, "demand": 5, "lat": 0, "lon": 179.9, "unserved_cost": 9}],
        "sites": [{"id": 7, "lat": 0, "lon": -179.9, "levels": [{"capacity": 5, "fixed_cost": 1}]}],
        "access_cost": {"distance": "haversine_km"},
    }
    visit.solve(full)
    assert visit.rows("Who goes where") == [[str(long_id), "7"]]
    assert visit.rows("How busy each site is") == [["7", "1", "5", "1", "100% wait endless"]]
    customers, *_, sites = visit.traces(visit.page.locator(".map"))
    assert sites["x"][0] - customers["x"][0] == pytest.approx(22.24, abs=0.01)

    full["customers"][0]["unserved_cost"] = 0
    visit.solve(full)
    expect(visit.card("How busy each site is")).to_contain_text("No site opens")
    assert not re.search("NaN|undefined|null", visit.page.locator("main").inner_text())
