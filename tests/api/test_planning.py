import csv

import pytest

from tests.api.answers import pointers, problem
from tests.jobs.instances import SMALL_OPTIMUM, small
from tests.servers.waiting import wait_for

BOTH_SITES = [{"id": "A"}, {"id": "B"}]


def ended_sweep(live, body):
    response = live.client.post("/sweeps", json=body)
    assert response.status_code == 202, response.text
    url = response.headers["location"]
    return url, wait_for(lambda: (sweep := live.client.get(url).json())["status"] == "completed" and sweep, "the sweep")


def test_validating_warns_of_an_obstacle(live):
    clean = live.client.post("/validate", json=small()).json()
    assert clean == {"valid": True, "customers": 2, "sites": 2, "periods": 1, "warnings": []}
    stranded = live.client.post("/validate", json=small(access_cost={"matrix": [[2, 9], [None, None]]})).json()
    assert stranded["valid"]
    assert "south" in stranded["warnings"][0]["detail"]


def test_our_own_plan_evaluates_to_its_cost(live, solved):
    answer = live.client.post("/evaluate", json={"instance": small(), "plan": live.plan(solved)}).json()
    assert (answer["total_cost"], answer["violations"]) == (pytest.approx(SMALL_OPTIMUM), [])


def test_an_evaluation_lists_the_broken_rules(live):
    plan = {"sites": BOTH_SITES, "assignments": {"day": {"north": "A", "south": "B"}}}
    answer = live.client.post("/evaluate", json={"instance": small(limits={"budget": 60}), "plan": plan}).json()
    assert [violation["rule"] for violation in answer["violations"]] == ["budget"]
    assert answer["total_cost"] == pytest.approx(70 + 3 + 2 * (1 / 3 + 1 / 2))


def test_given_only_sites_customers_are_assigned_in_the_best_way(monkeypatch, client):
    monkeypatch.setattr("queuesite.api.routes.planning.SEARCH_SECONDS", 120)
    monkeypatch.setattr("queuesite.api.routes.planning.PATIENCE_SECONDS", 600)
    answer = client.post("/evaluate", json={"instance": small(), "plan": {"sites": BOTH_SITES}}).json()
    assert (answer["assignment"], answer["assignments"]) == ("optimal", {"day": {"north": "A", "south": "B"}})
    assert client.get("/jobs").json()["jobs"] == []


def test_an_assignment_that_takes_long_becomes_a_job(live, monkeypatch, client):
    monkeypatch.setattr("queuesite.api.routes.planning.PATIENCE_SECONDS", 0)
    response = client.post("/evaluate", json={"instance": small(), "plan": {"sites": BOTH_SITES}})
    assert response.status_code == 202
    job = live.finished(live.submit(client.get(f"{response.headers['location']}/instance").json()))
    assert live.plan(job["id"])["assignments"] == {"day": {"north": "A", "south": "B"}}


def test_a_scenario_tells_what_changed(live, solved):
    response = live.client.post(f"/jobs/{solved}/scenarios", json={"name": "No A", "changes": {"close": ["A"]}})
    assert response.status_code == 202
    job = live.finished(response.headers["location"].removeprefix("/jobs/"))
    assert (job["name"], job["parent_id"], job["changes"]) == ("No A", solved, {"close": ["A"]})
    assert job["upper_bound"] == pytest.approx(50 + 10 + 2 * 1)
    assert ([site["id"] for site in job["comparison"]["opened"]], job["comparison"]["customers_moved"]) == (["B"], 2)
    assert job["id"] in [child["id"] for child in live.client.get(f"/jobs?parent_id={solved}").json()["jobs"]]


def test_a_sweep_fills_its_table(live):
    url, sweep = ended_sweep(live, {"instance": small(), "grid": {"delay_cost": [2, 4]}})
    assert [row["total_cost"] for row in sweep["rows"]] == pytest.approx([31, 37])
    table = csv.DictReader(live.client.get(f"{url}?format=csv").content.decode("utf-8-sig").splitlines())
    assert [(float(row["delay_cost"]), round(float(row["total_cost"]))) for row in table] == [(2, 31), (4, 37)]


def test_a_point_of_a_sweep_is_a_job_like_any_other(live, solved):
    _, sweep = ended_sweep(live, {"job_id": solved, "grid": {"delay_cost": [4]}})
    point = f"/jobs/{sweep['rows'][0]['job_id']}"
    assert live.client.get(f"{point}/instance").json()["periods"] == [{"id": "day", "delay_cost": 4}]
    scenario = live.client.post(f"{point}/scenarios", json={"changes": {}}).json()
    assert live.finished(scenario["id"])["upper_bound"] == pytest.approx(37)


def test_a_sweep_is_made_once_and_can_be_cancelled_and_deleted(client):
    request = {"json": {"instance": small(), "grid": {"cv": [0, 1]}}, "headers": {"Idempotency-Key": "once"}}
    (url,) = {client.post("/sweeps", **request).headers["location"] for _ in range(2)}
    assert [sweep["points"] for sweep in client.get("/sweeps").json()["sweeps"]] == [2]
    assert [row["status"] for row in client.post(f"{url}/cancel").json()["rows"]] == ["cancelled", "cancelled"]
    assert client.delete(url).status_code == 204
    problem(client.get(url), 404)
    assert client.get("/jobs").json()["jobs"] == []


@pytest.mark.parametrize(
    ("route", "body", "pointer"),
    [
        ("/evaluate", {"instance": small(), "plan": {"sites": [{"id": "C"}]}}, "/plan/sites/0/id"),
        ("/evaluate", {"instance": small(periods=[]), "plan": {"sites": []}}, "/instance/periods"),
        ("/jobs/{}/scenarios", {"changes": {"close": ["C"]}}, "/changes/close/0"),
        ("/jobs/{}/scenarios", {"changes": {}, "options": {"time_limit": 1e9}}, "/options/time_limit"),
        ("/sweeps", {"instance": small(), "grid": {"open": [["A"], ["C"]]}}, "/grid/open/1/0"),
        ("/sweeps", {"instance": small(), "grid": {"cv": [1] * 100, "delay_cost": [1] * 100}}, "/grid"),
    ],
)
def test_a_fault_is_placed_in_the_request(live, solved, route, body, pointer):
    assert pointers(live.client.post(route.format(solved), json=body)) == [pointer]
