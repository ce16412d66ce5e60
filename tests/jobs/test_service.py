import json
from concurrent.futures import ThreadPoolExecutor
from functools import reduce

import pytest
from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import func, select

from queuesite.db.clock import Now
from queuesite.db.tables import metadata, sweeps
from queuesite.db.writes import MOST_JOINED_ROWS
from queuesite.jobs import removal
from queuesite.jobs.attempts import ProgressReport
from queuesite.jobs.errors import BadCursor, KeyReused, NotFound, QueueFull, WebhookRefused
from queuesite.jobs.packing import unpack
from queuesite.jobs.requests import JobQuery, NewJob
from tests.jobs.acting import OWNER, PROVED, complete_next, progress, set_columns, submit, submit_sweep
from tests.jobs.instances import encoded, small
from tests.servers.waiting import wait_for

LONG_AGO = Now() - 3 * removal.DAY


def listed(service, **filters):
    return [job.id for job in service.list(OWNER, JobQuery(**filters)).jobs]


def filled_tables(service):
    with service.database.reading() as connection:
        return {
            name
            for name, table in metadata.tables.items()
            if connection.scalar(select(func.count()).select_from(table))
        }


def test_the_instance_comes_back_byte_for_byte(service):
    assert service.instance(OWNER, submit(service)) == (encoded(small()), None)


def test_an_idempotency_key_gives_one_job_even_in_a_race(service):
    with ThreadPoolExecutor(6) as pool:
        job_ids = set(pool.map(lambda _: submit(service, key="once"), range(12)))
    assert list(job_ids) == listed(service)
    assert submit(service, key="once", owner="another") not in job_ids
    with pytest.raises(KeyReused):
        submit(service, small(name="Other"), key="once")
    assert submit_sweep(service, key="once").id == submit_sweep(service, key="once").id
    with pytest.raises(KeyReused):
        submit_sweep(service, scales=[2.0], key="once")


def test_jobs_that_wait_together_are_stored_together_and_each_gets_its_own_answer(make_service, receiver):
    service = make_service(max_queued_jobs=4)
    earlier = submit(service, key="earlier")
    requests = [
        {"key": "twice", "name": "first", "webhook_url": receiver.url},
        {"key": "earlier"},
        {"key": "earlier", "name": "other"},
        {"key": "twice", "name": "first", "webhook_url": receiver.url},
        {"parent_id": "0" * 32},
        {"name": "second", "metadata": {"order": 7}},
        {"name": "third", "parent_id": earlier},
        {"name": "one too many"},
    ]
    with ThreadPoolExecutor(len(requests)) as pool, service.database.turn(OWNER):
        calls = []
        for fields in requests:
            key = fields.pop("key", None)
            calls.append(pool.submit(service.submit, OWNER, NewJob(document=encoded(small()), **fields), key))
            wait_for(lambda: len(service._submitter._waiting) == len(calls), pause=0.001)
    first, repeat, reused, twin, orphan, second, third, extra = (call.exception() or call.result() for call in calls)
    assert [type(refusal) for refusal in (reused, orphan, extra)] == [KeyReused, NotFound, QueueFull]
    assert (repeat.id, twin) == (earlier, first)
    assert [(job.name, job.queue_position) for job in (first, second, third)] == [
        ("first", 2),
        ("second", 3),
        ("third", 4),
    ]
    assert [first, second, third] == [service.get(OWNER, job_id) for job_id in listed(service)[2::-1]]
    assert first.created_at == third.created_at or service.database.is_sqlite


def test_many_iterations_are_stored_as_few_are(service, states):
    for count in (1, 3, MOST_JOINED_ROWS + 1):
        job_id = submit(service)
        report = reduce(ProgressReport.then, (progress(number, lower=number / 1000) for number in range(1, count + 1)))
        states.finish(states.claim(), report, PROVED)
        assert tuple(service.get(OWNER, job_id).iterations) == report.iterations


def test_the_queue_limit_counts_each_owner_s_waiting_jobs(make_service, states):
    service = make_service(max_queued_jobs=2)
    first = submit(service, key="first")
    with pytest.raises(QueueFull, match="QUEUESITE_MAX_QUEUED_JOBS"):
        submit_sweep(service)
    submit(service)
    with pytest.raises(QueueFull):
        submit(service)
    assert submit(service, key="first") == first
    submit(service, owner="another")
    states.claim()
    submit(service)
    assert len(listed(service)) == 3


def test_nobody_else_can_see_or_touch_a_job(service, states):
    job_id, sweep = submit(service), submit_sweep(service)
    states.renew(states.claim(), progress())
    on_jobs = [service.get, service.plan, service.instance, service.cancel, service.delete, service.replay_webhook]
    on_sweeps = [service.get_sweep, service.cancel_sweep, service.delete_sweep]
    for methods, real_id in ((on_jobs, job_id), (on_sweeps, sweep.id)):
        for method in methods:
            for owner, some_id in (("another", real_id), (OWNER, "0" * 32), (OWNER, "a\0\ud800' OR 1=1")):
                with pytest.raises(NotFound):
                    method(owner, some_id)
    with pytest.raises(NotFound):
        submit(service, owner="another", parent_id=job_id)
    assert service.list("another").jobs == service.list_sweeps("another") == []
    assert [job.status for job in service.list(OWNER).jobs] == ["queued", "queued", "running"]


def test_pages_run_from_the_newest_and_ignore_later_arrivals(service, states):
    job_ids = [submit(service) for _ in range(4)]
    complete_next(states)
    first = service.list(OWNER, JobQuery(limit=2))
    submit(service)
    second = service.list(OWNER, JobQuery(limit=2, cursor=first.next_cursor))
    assert [job.id for job in first.jobs + second.jobs] == job_ids[::-1]
    assert second.next_cursor is None
    assert listed(service, status="completed") == job_ids[:1]
    for cursor in ("", "-1", "9" * 30, "٣"):
        with pytest.raises(BadCursor):
            service.list(OWNER, JobQuery(cursor=cursor))


def test_a_scenario_keeps_its_parent_s_plan_but_not_its_bounds(service, states):
    parent = submit(service)
    complete_next(states)
    scenario = submit(service, parent_id=parent, changes={"demand_scale": 2})
    assert listed(service, parent_id=parent) == [scenario]
    service.delete(OWNER, parent)
    attempt = states.claim()
    assert json.loads(unpack(attempt.parent_plan)) == {"total_cost": 10.0}
    assert (attempt.lower_bound, attempt.plan, attempt.changes) == (None, None, None)


def test_a_sweep_s_status_follows_its_jobs(service, states):
    sweep = submit_sweep(service, scales=[1.0, 1.5, 2.0], name="Growth")
    assert (sweep.status, sweep.points, sweep.finished) == ("queued", 3, 0)
    assert service.instance(OWNER, sweep.rows[2].job_id) == (encoded(small()), {"demand_scale": 2})
    complete_next(states)
    assert [(each.name, each.status, each.finished) for each in service.list_sweeps(OWNER)] == [
        ("Growth", "running", 1)
    ]
    sweep = service.cancel_sweep(OWNER, sweep.id)
    assert sweep.status == "cancelled"
    assert [(row.status, row.total_cost) for row in sweep.rows] == [("completed", 10), *[("cancelled", None)] * 2]


def test_deleting_leaves_nothing_behind(service, states, receiver):
    job_id, sweep = submit(service, webhook_url=receiver.url), submit_sweep(service)
    complete_next(states)
    running = states.claim()
    assert filled_tables(service) == set(metadata.tables) - {"workers"}
    service.delete(OWNER, job_id)
    service.delete_sweep(OWNER, sweep.id)
    assert not states.renew(running, progress())
    assert filled_tables(service) == {"counters", "owners"}


def test_retention_spares_the_recent_the_unfinished_and_the_undelivered(service, states, receiver):
    old, recent, undelivered = submit(service), submit(service), submit(service, webhook_url=receiver.url)
    whole, partial = submit_sweep(service), submit_sweep(service)
    for job_id in [complete_next(states) for _ in range(6)]:
        if job_id != recent:
            set_columns(service, job_id, finished_at=LONG_AGO)
    with service.database.writing() as connection:
        connection.execute(sweeps.update().values(created_at=LONG_AGO))
    before = set(listed(service))
    while removal.remove_old(service.database, days=2):
        pass
    assert before - set(listed(service)) == {old, *(row.job_id for row in whole.rows)}
    assert {recent, undelivered} < set(listed(service))
    assert [sweep.id for sweep in service.list_sweeps(OWNER)] == [partial.id]


def test_the_retention_setting_deletes_in_the_background(make_service, states):
    service = make_service(retention_days=2)
    old, recent = submit(service), submit(service)
    set_columns(service, complete_next(states), finished_at=LONG_AGO)
    complete_next(states)
    service.start(run_jobs=False)
    wait_for(lambda: old not in listed(service))
    assert listed(service) == [recent]


def test_a_loopback_webhook_needs_a_loopback_only_server_or_a_setting(make_service, receiver):
    exposed = make_service(loopback_only=False)
    with pytest.raises(WebhookRefused, match="QUEUESITE_WEBHOOK_ALLOWED_NETWORKS"):
        submit(exposed, webhook_url=receiver.url)
    assert listed(exposed) == []
    submit(make_service(loopback_only=False, webhook_allowed_networks="127.0.0.0/8"), webhook_url=receiver.url)


def test_metrics_count_the_queue_and_outlive_the_jobs(service, states):
    for _ in range(4):
        waiting = submit(service)
    set_columns(service, waiting, created_at=Now() - 500)
    service.delete(OWNER, complete_next(states))
    states.crash(states.claim(), ProgressReport(), "it broke")
    states.claim()
    families = text_string_to_metric_families(service.metrics().decode())
    value = {(sample.name, *sample.labels.values()): sample.value for family in families for sample in family.samples}
    assert (value["queuesite_queue_depth",], value["queuesite_jobs_running",]) == (2, 1)
    assert 500 <= value["queuesite_queue_age_seconds",] < 1000
    assert value["queuesite_jobs_finished_total", "optimal", "completed"] == 1
    assert [value["queuesite_solve_seconds_bucket", edge] for edge in ("0.3", "1.0", "+Inf")] == [0, 1, 1]
    assert (value["queuesite_solve_seconds_sum",], value["queuesite_failed_attempts_total",]) == (1, 1)
