"""Staff, promises and assignment rules on the page, and the street background."""

import math
import re

import pytest
from playwright.sync_api import expect

from tests.documents.samples import SURGERY, edited
from tests.servers.deployment import Deployment
from tests.web.studies import two_towns
from tests.web.tile_server import tile_server

OUTSKIRTS = edited(SURGERY, {"/customers/1/y": 2.5, "/customers/0/demand": [9, 5]})
"""South is nearer to Edge. After the morning, Central sees everyone with fewer doctors if they can be sent there."""


def test_staff_and_promises_read_in_the_users_units(visit):
    visit.solve(SURGERY)
    expect(visit.page.locator(".figures")).to_contain_text(re.compile("Total cost a year£.*7 doctors.*within 15 min"))
    central = visit.rows("How busy each clinic is")[0]
    assert central[:5] == ["Central", "1", "16", "£60", "56% wait 2.1 min 4 doctors 95% in time"]
    expect(visit.card("If people choose for themselves")).to_contain_text(
        "sends 17% of demand, from 1 district, past a nearer open clinic. If everyone chose the nearest, Central"
    )
    visit.button("Find the price of free choice").click()
    expect(visit.page.locator(".finding")).to_contain_text("no plan meets the rules at any price")
    expect(visit.page.get_by_role("alert")).to_contain_text("needs 5 doctors in 'morning', and has room for 4")


def test_one_click_shows_the_price_of_free_choice(visit):
    sent = visit.solve(OUTSKIRTS)
    visit.button("Find the price of free choice").click()
    chosen = visit.shown_job(other_than=sent["id"])
    price = chosen["upper_bound"] - sent["upper_bound"]
    assert (chosen["changes"], price > 1000) == ({"assignment_rule": "nearest"}, True)
    expect(visit.page.locator(".finding")).to_contain_text(f"The price of free choice is £{price:,.0f} a year")
    expect(visit.card("If people choose for themselves")).to_have_count(0)


def test_a_promise_and_a_wage_are_typed_in_the_users_units(visit):
    parent = visit.solve(SURGERY)
    visit.expect_failure(422)
    visit.field("Seen in time (%)").fill("100")
    visit.button("Solve with these changes").click()
    expect(visit.page.get_by_role("alert")).to_contain_text(re.compile(r"Seen in time \(%\): .*less than 100%"))
    typed = {"Seen in time (%)": "50", "Seen in time: within (min)": "30", "Wage of one doctor (£)": "55"}
    for label, value in typed.items():
        visit.field(label).fill(value)
    visit.button("Solve with these changes").click()
    job = visit.shown_job(other_than=parent["id"])
    assert job["changes"] == {"server_cost": 55, "limits": {"service_level": {"share": 0.5, "within": 0.5}}}
    expect(visit.card("What changed")).to_contain_text("Changes the doctors at Central (")

    visit.field("Vary").select_option("Rule for who goes where")
    visit.button("Draw the curve").click()
    expect(visit.page.get_by_role("status")).to_have_text("Finished4 of 4 done.")
    ticks = visit.page.locator(".curve").first.locator(".xtick")
    expect(ticks).to_have_text(["per period", "fixed", "nearest", "split"])


def test_the_map_draws_catchments_and_shares(visit):
    instance = two_towns(assignment_rule="split", limits={"max_utilization": 0.5})
    instance["customers"].append({"id": "bay", "demand": [2, 0], "x": 20, "y": 0})
    visit.solve(instance)
    chart = visit.page.locator(".map")
    assert (visit.segments("catchments"), visit.segments("shares"), visit.segments("assignments")) == (1, 0, 3)
    visit.field("night").check()
    assert (visit.segments("shares"), visit.segments("assignments")) == (2, 2)
    assert visit.hover_at(chart, 0, 2)[-1] == "Goes to quay 67%, hill 33%"
    expect(visit.card("The map").get_by_text("A share of the demand")).to_be_visible()


def test_a_warning_about_the_proof_is_shown_once(visit):
    job = visit.service.finished(visit.service.submit(two_towns()))
    plan = visit.service.plan(job["id"])
    warned = {"warnings": ["Allow more time."]}
    visit.page.route(f"**/jobs/{job['id']}", lambda route: route.fulfill(json=job | warned))
    visit.page.route(f"**/jobs/{job['id']}/plan", lambda route: route.fulfill(json=plan | warned))
    visit.open(f"jobs/{job['id']}")
    expect(visit.page.locator(".notice.warning")).to_have_text("Allow more time.")


def test_streets_lie_under_the_map_until_the_reader_switches_them_off(visit_to, tmp_path):
    instance = two_towns(access_cost={"matrix": [[1, 99, 50], [99, 1, 50]]})
    for number, place in enumerate(instance["sites"] + instance["customers"]):
        place |= {"lat": 59.9 + 0.02 * number, "lon": 10.7 + 0.03 * (number % 3)}
    with (
        tile_server() as origin,
        Deployment(tmp_path, map_tiles=origin + "/{z}/{x}/{y}", map_attribution="<b>Us</b>", concurrency=1) as service,
    ):
        visit = visit_to(service.start())
        visit.origins.append(origin)
        visit.solve(instance)
        expect(visit.card("The map")).to_contain_text("<b>Us</b>")
        chart = visit.page.locator(".map")
        for key in ("0", "+", "ArrowUp"):
            chart.press(key)
            marker = chart.locator(".point").last
            marker.scroll_into_view_if_needed()
            visit.page.wait_for_function(
                "[...document.querySelectorAll('.tiles img')].every(tile => tile.naturalWidth)"
            )
            assert centre(marker.bounding_box()) == pytest.approx(on_tiles(visit, instance["sites"][1]), abs=1.5)

        visit.field("Street map").uncheck()
        expect(visit.page.locator(".tiles img")).to_have_count(0)
        visit.addresses.clear()
        visit.page.reload()
        expect(visit.field("Street map")).not_to_be_checked()
        assert not [address for address in visit.addresses if address.startswith(origin)]


def centre(box):
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def on_tiles(visit, place):
    """The pixel at which the tiles show a place, by the usual numbering of XYZ tiles."""
    tile = visit.page.locator(".tiles img").first
    zoom, column, row = map(int, tile.get_attribute("src").split("/")[-3:])
    latitude = math.radians(place["lat"])
    across = 2**zoom * (place["lon"] + 180) / 360
    down = 2**zoom * (1 - math.log(math.tan(latitude) + 1 / math.cos(latitude)) / math.pi) / 2
    box = tile.bounding_box()
    return box["x"] + (across - column) * box["width"], box["y"] + (down - row) * box["height"]
