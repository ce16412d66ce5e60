import json
import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from sqlalchemy.exc import IntegrityError

from queuesite.db.clock import Now
from queuesite.jobs.attempts import Ending, FinalReport, ProgressReport
from queuesite.jobs.errors import NoPlan
from queuesite.jobs.packing import unpack
from queuesite.jobs.reaper import Reaper
from tests.jobs.acting import OWNER, PROVED, complete_next, progress, set_columns, submit, submit_sweep


def expire(service, job_id):
    set_columns(service, job_id, lease_expires_at=Now() - 1)


def test_a_job_shows_its_progress_and_then_its_result(service, states):
    job_id = submit(service, name="Zoë's <study>")
    queued = service.get(OWNER, job_id)
    assert (queued.status, queued.outcome, queued.gap, queued.started_at) == ("queued", "unknown", None, None)
    with pytest.raises(NoPlan, match="yet"):
        service.plan(OWNER, job_id)

    attempt = states.claim()
    assert states.renew(attempt, progress(1, 5.0, 10.0))
    running = service.get(OWNER, job_id)
    assert (running.status, running.outcome, running.gap, running.stop_reason) == ("running", "feasible", 0.5, None)

    assert states.finish(attempt, progress(2, 8.0, 8.0), PROVED)
    job = service.get(OWNER, job_id)
    assert (job.name, job.status, job.outcome, job.gap) == ("Zoë's <study>", "completed", "optimal", 0)
    assert job.created_at <= job.started_at <= job.finished_at
    assert json.loads(service.plan(OWNER, job_id)) == {"total_cost": 8.0}
    numbers = [[step.number for step in service.get(OWNER, job_id, after).iterations] for after in (0, 1, 2, 10**30)]
    assert numbers == [[1, 2], [2], [], []]


def test_rival_workers_never_claim_the_same_job(service, states):
    submitted = [submit(service) for _ in range(30)]
    with ThreadPoolExecutor(6) as pool:
        shares = pool.map(lambda _: [attempt.job_id for attempt in iter(states.claim, None)], range(6))
    assert sorted(job_id for share in shares for job_id in share) == sorted(submitted)


def test_single_jobs_go_before_sweeps_and_repeated_crashes_go_last(service, states):
    crasher = submit(service)
    points = [row.job_id for row in submit_sweep(service).rows]
    single = submit(service)
    for _ in range(2):
        attempt = states.claim()
        assert attempt.job_id == crasher
        states.crash(attempt, ProgressReport(), "it broke")
    assert [attempt.job_id for attempt in iter(states.claim, None)] == [single, *points, crasher]


def test_the_next_attempt_starts_from_what_was_stored(service, states):
    submit(service)
    states.hand_back(states.claim(), progress(3, 5.0, 10.0))
    attempt = states.claim()
    assert (attempt.number, attempt.lower_bound, attempt.seconds_spent, attempt.iteration_count) == (2, 5.0, 3, 3)
    assert json.loads(unpack(attempt.plan)) == {"total_cost": 10.0}


def test_a_repeated_report_is_stored_once(service, states):
    job_id = submit(service)
    attempt = states.claim()
    assert states.renew(attempt, progress(1))
    assert states.renew(attempt, progress(1).then(progress(2)))
    assert [step.number for step in service.get(OWNER, job_id).iterations] == [1, 2]


@pytest.mark.parametrize("loss", ["requeued", "claimed by another", "cancelled", "finished"])
def test_a_worker_that_lost_its_job_writes_nothing(service, states, loss):
    job_id = submit(service)
    stale = states.claim()
    states.renew(stale, progress())
    if loss == "cancelled":
        service.cancel(OWNER, job_id)
    elif loss == "finished":
        states.finish(stale, ProgressReport(), PROVED)
    else:
        expire(service, job_id)
        assert states.revoke(job_id)
    if loss == "claimed by another":
        states.claim()
    before, late = (service.get(OWNER, job_id), service.plan(OWNER, job_id)), progress(2, 6.0, 7.0)
    assert not states.renew(stale, late)
    assert not states.finish(stale, late, PROVED)
    assert not states.hand_back(stale, late)
    assert not states.crash(stale, late, "it broke")
    assert (service.get(OWNER, job_id), service.plan(OWNER, job_id)) == before


def test_failures_end_a_job_but_hand_backs_do_not(service, states):
    job_id = submit(service)
    for _ in range(4):
        states.hand_back(states.claim(), progress())
    for _ in range(3):
        assert service.get(OWNER, job_id).status == "queued"
        states.crash(states.claim(), ProgressReport(), "it broke")
    job = service.get(OWNER, job_id)
    assert (job.status, job.stop_reason, job.outcome, job.upper_bound) == ("failed", "error", "feasible", 10.0)
    assert job.message == "The job was given up after attempt 7: it broke."


def test_the_reaper_gives_a_late_worker_one_chance_to_renew(service, states):
    alive, dead = submit(service), submit(service)
    attempt, _ = states.claim(), states.claim()
    reaper = Reaper(states, lease_seconds=600, on_revoked=lambda: None)
    expire(service, alive)
    expire(service, dead)
    reaper.reap()
    assert states.renew(attempt, ProgressReport())
    reaper.reap()
    assert [service.get(OWNER, job_id).status for job_id in (alive, dead)] == ["running", "queued"]
    assert not states.revoke(alive)


def test_cancelling_keeps_the_plan_and_leaves_finished_jobs_alone(service, states):
    done, running, queued = submit(service), submit(service), submit(service)
    complete_next(states)
    states.renew(states.claim(), progress())
    jobs = [service.cancel(OWNER, job_id) for job_id in (done, running, queued)]
    assert [(job.status, job.stop_reason, job.outcome, job.upper_bound) for job in jobs] == [
        ("completed", "gap", "optimal", 10.0),
        ("cancelled", "cancelled", "feasible", 10.0),
        ("cancelled", "cancelled", "unknown", None),
    ]
    assert states.claim() is None
    with pytest.raises(NoPlan, match="ended without"):
        service.plan(OWNER, queued)


def test_an_infeasible_job_keeps_no_bound(service, states):
    job_id = submit(service)
    searched = ProgressReport(iterations=progress().iterations[:1])
    ending = Ending(status="completed", stop_reason="infeasible", outcome="infeasible", message="Too much demand.")
    states.finish(states.claim(), searched, ending)
    job = service.get(OWNER, job_id)
    assert (job.outcome, job.lower_bound, job.gap, job.message) == ("infeasible", None, None, "Too much demand.")


def test_a_withdrawn_bound_stays_withdrawn_and_warnings_outlive_their_attempt(service, states):
    job_id = submit(service)
    contradicted = FinalReport(withdraws_bounds=True, warnings=("The bound was withdrawn.",))
    states.hand_back(states.claim(), replace(progress(), final=contradicted))
    attempt = states.claim()
    assert (attempt.lower_bound, service.get(OWNER, job_id).gap, attempt.plan is None) == (None, None, False)
    final = FinalReport(warnings=("Again.", *contradicted.warnings))
    states.finish(attempt, replace(progress(2), final=final), Ending(status="completed", stop_reason="time_limit"))
    job = service.get(OWNER, job_id)
    assert [step.lower_bound for step in job.iterations] == [None, 5]
    assert job.warnings == ["The bound was withdrawn.", "Again."]


def test_the_database_itself_refuses_an_impossible_state(service):
    job_id = submit(service)
    for columns in ({"status": "running"}, {"status": "completed"}, {"status": "lost", "finished_at": 1.0}):
        with pytest.raises(IntegrityError):
            set_columns(service, job_id, **columns)


def test_under_random_rivalry_every_job_ends_exactly_once(service, states, receiver):
    job_ids = [submit(service, webhook_url=receiver.url) for _ in range(25)]

    def act(seed):
        choose = random.Random(seed).choice
        while attempt := states.claim():
            service.cancel(OWNER, choose(job_ids))
            choose([states.hand_back, lambda *report: states.crash(*report, "it broke")])(attempt, ProgressReport())
            if attempt := states.claim():
                states.finish(attempt, progress(), PROVED)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(act, range(4)))
    jobs = service.list(OWNER).jobs
    assert {(job.is_final, job.webhook.state) for job in jobs} == {(True, "pending")}
    lines = service.metrics().decode().splitlines()
    assert sum(float(line.split()[-1]) for line in lines if line.startswith("queuesite_jobs_finished_total")) == 25
