import pytest
from httpx_sse import connect_sse

from tests.api.answers import problem
from tests.jobs.instances import endless


def all_events(live, url, **headers):
    with connect_sse(live.client, "GET", url, headers=headers) as source:
        return [(event.event, event.id, event.json()) for event in source.iter_sse() if event.data]


def test_an_ended_job_is_replayed_in_full(live, solved):
    job = live.job(solved)
    *iterations, (name, _, last) = all_events(live, f"/jobs/{solved}/events")
    assert iterations == [("iteration", str(iteration["number"]), iteration) for iteration in job.pop("iterations")]
    assert (name, last) == ("end", job)


@pytest.mark.parametrize(("query", "headers"), [("?after=1", {}), ("?after=0", {"Last-Event-ID": "1"})])
def test_resuming_leaves_out_what_was_seen(live, solved, query, headers):
    url = f"/jobs/{solved}/events"
    resumed = [(name, data) for name, _, data in all_events(live, url + query, **headers)]
    assert resumed == [(name, data) for name, _, data in all_events(live, url)[1:]]


def test_a_running_job_is_followed_across_a_reconnection(live):
    job_id = live.submit(endless())
    url = f"/jobs/{job_id}/events"
    with connect_sse(live.client, "GET", url) as source:
        events = source.iter_sse()
        assert next(events).event == "status"
        first = next(event for event in events if event.event == "iteration")
    with connect_sse(live.client, "GET", url, headers={"Last-Event-ID": first.id}) as source:
        events = source.iter_sse()
        assert next(events).json()["status"] == "running"
        live.client.post(f"/jobs/{job_id}/cancel")
        *rest, end = (event for event in events if event.data)
    assert (end.event, end.json()["status"]) == ("end", "cancelled")
    assert [event.json() for event in (first, *rest)] == live.job(job_id)["iterations"]


def test_the_stream_of_a_deleted_job_closes_without_an_end(live):
    job_id = live.submit(endless())
    with connect_sse(live.client, "GET", f"/jobs/{job_id}/events") as source:
        live.client.delete(f"/jobs/{job_id}")
        assert "end" not in [event.event for event in source.iter_sse()]


def test_a_bad_event_id_is_refused_before_the_stream_begins(live, solved):
    response = live.client.get(f"/jobs/{solved}/events", headers={"Last-Event-ID": "first"})
    assert problem(response, 422)["errors"][0]["parameter"] == "Last-Event-ID"
