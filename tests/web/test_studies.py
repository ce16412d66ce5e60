"""Scenarios and sweeps."""

import re

from playwright.sync_api import expect

from tests.web.studies import EXAMPLE, two_towns


def test_a_scenario_stands_beside_its_parent(visit):
    parent = visit.solve(two_towns())
    visit.button("What if…").click()
    visit.button("Solve with these changes").click()
    expect(visit.page.get_by_role("alert")).to_contain_text("Change at least one value")

    visit.expect_failure(422)
    visit.field("Busiest allowed (%)").fill("0")
    visit.button("Solve with these changes").click()
    expect(visit.page.get_by_role("alert")).to_contain_text("Busiest allowed (%): ")

    for label, value in {"Change in demand (%)": "10", "Cost of waiting": "4", "Busiest allowed (%)": "57"}.items():
        visit.field(label).fill(value)
    for site, force in (("moor", "Force open"), ("hill", "Force closed"), ("quay", "Force closed")):
        visit.field("Site").select_option(label=site)
        visit.button(force).click()
    visit.button("Undo: hill closed").click()
    visit.button("Solve with these changes").click()
    job = visit.shown_job(other_than=parent["id"])
    limits = {"max_utilization": 0.57}
    assert job["changes"] == {
        "demand_scale": 1.1,
        "delay_cost": 4,
        "limits": limits,
        "open": ["moor"],
        "close": ["quay"],
    }

    expect(visit.card("What changed")).to_contain_text(re.compile("Opens moor.*Closes quay.*Moves 1 customer"))
    assert ["Sites", "50", "930", "+880"] in visit.rows("What changed")
    before, after = visit.page.locator(".map").all()
    assert visit.hover_at(before, 0, 2) == ["west", "Demand 10", "Goes to quay"]
    assert visit.hover_at(after, 0, 2) == ["west", "Demand 11", "Goes to moor"]

    unmoved = visit.ranges(after)
    visit.page.mouse.move(*visit.pixel_of(before, 30, 0))
    visit.page.mouse.down()
    visit.page.mouse.move(*visit.pixel_of(before, 60, 0))
    visit.page.mouse.up()
    visit.page.wait_for_function(
        "([map, x]) => map.layout.xaxis.range[0] < x - 20", arg=[after.element_handle(), unmoved[0][0]]
    )

    visit.service.client.delete(f"/jobs/{parent['id']}")
    visit.expect_failure(404)
    visit.page.reload()
    expect(visit.card("The map")).to_be_visible()


def test_an_infeasible_job_says_why_and_its_limit_can_be_lifted(visit):
    parent = visit.solve(two_towns(limits={"budget": 10, "max_open_sites": 2}))
    expect(visit.page.get_by_role("status")).to_have_text("No plan is possible")
    expect(visit.page.get_by_role("alert")).to_have_text(parent["message"])
    visit.field("Budget for sites").clear()
    visit.button("Solve with these changes").click()
    job = visit.shown_job(other_than=parent["id"])
    assert (job["changes"], job["outcome"]) == ({"limits": {"budget": None}}, "optimal")


def test_a_reason_calls_each_limit_what_the_form_does_and_leaves_ids_alone(visit):
    instance = two_towns(limits={"max_open_sites": 1})
    level = {"capacity": 1, "fixed_cost": 1}
    instance["sites"] += [
        {"id": name, "x": 0, "y": 0, "must_open": True, "levels": [level]} for name in ("St Anne's", "max_open_sites")
    ]
    visit.solve(instance)
    expect(visit.page.get_by_role("alert")).to_contain_text(
        """“Most open sites” is 1, but 2 sites must open ("St Anne's", 'max_open_sites')."""
    )


def test_a_sweep_is_a_curve_whose_points_open(visit):
    visit.solve(two_towns())
    visit.field("Vary").select_option("Most open sites")
    for label, value in {"From": "0", "To": "2", "Plans": "5"}.items():
        visit.field(label).fill(value)
    visit.button("Draw the curve").click()
    expect(visit.page.get_by_role("status")).to_have_text("Finished3 of 3 done.")
    rows = visit.service.client.get(visit.page.url.partition("#")[2]).json()["rows"]
    chart = visit.page.locator(".curve").first
    (curve,) = visit.traces(chart)
    assert (curve["x"], curve["y"]) == ([None, 1, 2], [row["total_cost"] for row in rows])
    assert visit.rows("The plans")[0][:3] == ["most open sites 0", "–", "No plan is possible"]
    assert visit.saved_by("Download (CSV)")[0] == "Two-towns-sweep.csv"

    visit.hover_at(chart, 1, curve["y"][1])
    visit.page.mouse.click(*visit.pixel_of(chart, 1, curve["y"][1]))
    assert visit.shown_job()["id"] == rows[1]["job_id"]


def test_names_stay_text_everywhere(visit):
    name, period, customer = "<img src=x onerror=a()>", "<u>day</u>", "<a href='/x'>&amp;</a> %{y} $x$"
    site, closed, level = "<b>%{x}</b>&lt;", "<br>&#65;", "<sup>2</sup>"
    instance = two_towns(name=name)
    instance["periods"][0]["id"], instance["periods"][1]["id"] = period, "__proto__"
    instance["customers"][0]["id"], instance["customers"][1]["id"] = customer, "constructor"
    instance["sites"][0]["id"], instance["sites"][0]["levels"][0]["id"], instance["sites"][2]["id"] = (
        site,
        level,
        closed,
    )
    job = visit.solve(instance)
    chart = visit.page.locator(".map")
    expect(visit.page.get_by_role("heading", level=1)).to_have_text(name)
    expect(visit.field(period)).to_be_checked()
    assert chart.locator(".textpoint").all_text_contents() == [closed, site, "hill"]
    assert visit.hover_at(chart, 0, 2) == [customer, "Demand 10", f"Goes to {site}"]
    assert visit.hover_at(chart, 0, 12)[:2] == [site, f"Size {level}, capacity 40"]
    assert visit.rows("Who goes where") == [[customer, site, site], ["constructor", "hill", "hill"]]

    grid = {"cv": [0, 2], "close": [[site], [closed]]}
    sweep = visit.service.client.post("/sweeps", json={"job_id": job["id"], "grid": grid}).json()
    visit.open(f"sweeps/{sweep['id']}")
    expect(visit.page.get_by_role("status")).to_contain_text("Finished")
    expect(visit.page.locator(".curve").first.locator(".legendtext")).to_have_text(
        [f"{site} closed", f"{closed} closed"]
    )
    visit.open()
    expect(visit.card("Recent studies").get_by_role("link", name=name)).to_have_count(2)
    assert visit.page.locator("main :is(img, u, sup, b)").count() == 0


def test_a_recent_what_if_is_described_in_words_on_a_fresh_page(visit):
    parent = visit.solve(two_towns())
    visit.field("Change in demand (%)").fill("7")
    visit.button("Solve with these changes").click()
    child = visit.shown_job(other_than=parent["id"])
    visit.open()
    visit.page.reload()
    expect(visit.card("Recent studies").locator(f"a[href$='{child['id']}'] small")).to_have_text("demand +7%")


def test_every_view_fits_a_phone(visit_to, service):
    visit = visit_to(service, viewport={"width": 360, "height": 740}, is_mobile=True, has_touch=True)
    parent = visit.solve(EXAMPLE | {"name": "Long" * 60})
    overflows = [visit.overflow()]
    visit.field("Change in demand (%)").fill("5")
    visit.button("Solve with these changes").tap()
    visit.shown_job(other_than=parent["id"])
    overflows.append(visit.overflow())
    visit.field("Plans").fill("2")
    visit.button("Draw the curve").tap()
    expect(visit.page.get_by_role("status")).to_contain_text("Finished")
    overflows.append(visit.overflow())
    visit.open()
    expect(visit.card("Recent studies")).to_be_visible()
    assert [*overflows, visit.overflow()] == [0, 0, 0, 0]
