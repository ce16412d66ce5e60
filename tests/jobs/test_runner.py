"""The embedded runner with real solver processes, in this process and without HTTP."""

import json
import sys

import pytest

from queuesite.documents.limits import InputLimits
from queuesite.documents.result import IterationDocument
from queuesite.jobs.attempts import ProgressReport
from queuesite.jobs.running import process, runner, supervisor
from queuesite.jobs.service import JobService
from queuesite.jobs.webhooks import dispatcher
from queuesite.planning.loading import COMPILING
from queuesite.settings import Settings
from tests.jobs.acting import OWNER, submit, submit_sweep
from tests.jobs.instances import SMALL_OPTIMUM, SMALL_START, endless, small
from tests.servers.waiting import PATIENCE, wait_for

on_sqlite = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)


@pytest.fixture(scope="module")
def embedded(tmp_path_factory):
    with JobService(Settings(data_dir=tmp_path_factory.mktemp("embedded"), concurrency=2)) as service:
        wait_for(lambda: service.readiness().ready, "a warm solver", 5 * PATIENCE)
        yield service


def finished(service, job_id):
    return wait_for(lambda: (job := service.get(OWNER, job_id)).is_final and job, "the job to end", 5 * PATIENCE)


def use_solver(monkeypatch, preparation):
    """Have solver processes run these statements first."""
    script = "import time, queuesite.jobs.running.solving as solver, queuesite.planning.solving as planning\n"
    script += f"{preparation}\nfrom queuesite.jobs.running.child import main; main()"
    monkeypatch.setattr(process, "COMMAND", (sys.executable, "-c", script))


def test_short_jobs_pass_a_long_one(embedded):
    long = submit(embedded, endless())
    for _ in range(3):
        job = finished(embedded, submit(embedded))
        assert (job.outcome, job.upper_bound) == ("optimal", pytest.approx(SMALL_OPTIMUM))
    assert embedded.get(OWNER, long).status == "running"
    embedded.cancel(OWNER, long)


def test_an_infeasible_job_completes_and_says_why(embedded):
    job = finished(
        embedded, submit(embedded, small(customers=[{"id": "giant", "demand": 70}, {"id": "b", "demand": 1}]))
    )
    assert (job.status, job.outcome, job.stop_reason, job.upper_bound) == (
        "completed",
        "infeasible",
        "infeasible",
        None,
    )
    assert "giant" in job.message


def test_a_job_with_a_start_reports_its_saving(embedded):
    saving = finished(embedded, submit(embedded, small(start=SMALL_START))).saving
    assert (saving.start_cost, saving.amount) == pytest.approx((62, 62 - SMALL_OPTIMUM))


def test_a_sweep_solves_each_point_and_compares_it_with_its_parent(embedded):
    parent = finished(embedded, submit(embedded)).id
    sweep = submit_sweep(embedded, scales=[1.0, 1.5, 9.0], parent_id=parent)
    same, grown, _ = [finished(embedded, row.job_id) for row in sweep.rows]
    sweep = embedded.get_sweep(OWNER, sweep.id)
    assert [row.outcome for row in sweep.rows] == ["optimal", "optimal", "infeasible"]
    assert [row.total_cost for row in sweep.rows] == pytest.approx([SMALL_OPTIMUM, 66, None])
    assert (sweep.status, same.comparison.customers_moved, grown.comparison.customers_moved) == ("completed", 0, 2)
    assert json.loads(embedded.plan(OWNER, grown.id))["assignments"] == {"day": {"north": "B", "south": "B"}}


@on_sqlite
def test_a_resumed_job_gets_only_what_is_left_of_its_time(make_service, states):
    service = make_service(concurrency=1)
    job_id = submit(service, endless(time_limit=3600))
    states.hand_back(states.claim(), ProgressReport(seconds=3599.5))
    service.start()
    job = finished(service, job_id)
    assert (job.status, job.stop_reason, job.attempts) == ("completed", "time_limit", 2)
    assert job.solve_seconds >= 3600
    assert all(step.seconds >= 3599.5 for step in job.iterations)


@on_sqlite
def test_a_job_whose_solver_contradicts_itself_keeps_its_plan_and_drops_every_bound(make_service, states):
    service = make_service(concurrency=1)
    job_id = submit(service)
    false_bound = IterationDocument(number=1, seconds=0, phase="search", lower_bound=999, upper_bound=None, cuts=0)
    states.hand_back(states.claim(), ProgressReport(iterations=(false_bound,)))
    service.start()
    job = finished(service, job_id)
    assert (job.status, job.outcome, job.gap) == ("completed", "feasible", None)
    assert json.loads(service.plan(OWNER, job_id))["total_cost"] == job.upper_bound < 999
    assert {job.lower_bound, *(step.lower_bound for step in job.iterations)} == {None}
    assert [step.number for step in job.iterations] == list(range(1, len(job.iterations) + 1))
    assert "withdrawn" in job.warnings[0]


@on_sqlite
def test_a_job_that_outgrows_the_memory_limit_keeps_its_plan(make_service, monkeypatch, tmp_path):
    swell = tmp_path / "swell"
    use_solver(
        monkeypatch,
        "import os\nsolver.warm_up = lambda: None\nsolve = planning.solve_instance\n"
        "def hungry(*given, **named):\n solve(*given, **named)\n"
        f" while not os.path.exists({str(swell)!r}): time.sleep(0.05)\n"
        " held = b'x' * 400 * 2**20\n time.sleep(1e6)\nplanning.solve_instance = hungry",
    )
    service = make_service(concurrency=1, memory_limit_mb=400)
    service.start()
    job_id = submit(service, small(options={"method": "paper"}))
    wait_for(lambda: service.get(OWNER, job_id).upper_bound == pytest.approx(SMALL_OPTIMUM), "the plan")
    swell.touch()
    job = finished(service, job_id)
    assert (job.status, job.outcome, job.attempts) == ("failed", "feasible", 1)
    assert "QUEUESITE_MEMORY_LIMIT_MB" in job.message
    assert json.loads(service.plan(OWNER, job_id))["total_cost"] == job.upper_bound


@on_sqlite
def test_submitting_wakes_the_runner_and_ending_wakes_the_dispatcher(make_service, monkeypatch, receiver):
    monkeypatch.setattr(runner, "POLL_SECONDS", 1e6)
    monkeypatch.setattr(dispatcher, "POLL_SECONDS", 1e6)
    service = make_service(concurrency=1)
    service.start()
    for count in (1, 2, 3):
        job_id = submit(service, webhook_url=receiver.url)
        assert receiver.wait(count)[-1].json["data"]["id"] == job_id


@on_sqlite
def test_a_worker_lowers_a_job_s_time_limit_to_its_own(make_service):
    service = make_service(concurrency=1, limits=InputLimits(max_time_limit=1))
    service.start()
    assert finished(service, submit(service, endless(time_limit=3600))).stop_reason == "time_limit"


@on_sqlite
def test_no_job_is_claimed_until_the_solver_is_warm(make_service, monkeypatch, tmp_path):
    begun, compiled = tmp_path / "begun", tmp_path / "compiled"
    use_solver(
        monkeypatch,
        f"import os\ndef warm_up():\n os.mkdir({str(begun)!r})\n"
        f" while not os.path.exists({str(compiled)!r}): time.sleep(0.05)\nsolver.warm_up = warm_up",
    )
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    service = make_service(concurrency=1)
    job_id = submit(service, small(options={"method": "paper"}))
    service.start()
    wait_for(begun.exists)
    wait_for(lambda: service.readiness().checks["solver"] == "compiling")
    wait_for(lambda: service.get(OWNER, job_id).message == COMPILING)
    assert service.get(OWNER, job_id).status == "queued"
    compiled.touch()
    job = finished(service, job_id)
    assert (job.outcome, job.message) == ("optimal", None)


@on_sqlite
def test_a_bug_in_the_solver_fails_the_job_but_keeps_its_plan_and_saving(make_service, monkeypatch, caplog):
    use_solver(
        monkeypatch,
        "solver.warm_up = lambda: print('noise')\nsolve = planning.solve_instance\n"
        "planning.solve_instance = lambda *given, **named: solve(*given, **named) and 1 / 0",
    )
    service = make_service(concurrency=1, max_attempts=1)
    service.start()
    job = finished(service, submit(service, small(start=SMALL_START, options={"method": "paper"})))
    assert (job.status, job.outcome, job.saving.amount) == ("failed", "feasible", pytest.approx(62 - SMALL_OPTIMUM))
    assert job.message == "The job was given up after attempt 1: the solver raised ZeroDivisionError."
    assert {job.lower_bound, *(step.lower_bound for step in job.iterations)} == {None}
    assert "withdrawn" in job.warnings[0]
    assert any("Traceback" in getattr(record, "details", "") for record in caplog.records)


@on_sqlite
def test_a_solver_that_ignores_its_time_limit_is_killed(make_service, monkeypatch):
    use_solver(monkeypatch, "solver.warm_up = lambda: None\nplanning.solve_instance = lambda *_, **__: time.sleep(1e6)")
    monkeypatch.setattr(supervisor, "OVERRUN_SECONDS", 0.1)
    service = make_service(concurrency=1)
    service.start()
    job = finished(service, submit(service, small(options={"time_limit": 0.1})))
    assert (job.status, job.outcome, job.stop_reason) == ("completed", "unknown", "time_limit")


@on_sqlite
def test_a_solver_that_cannot_start_makes_the_service_unready_and_costs_no_job(make_service, monkeypatch):
    monkeypatch.setattr(process, "COMMAND", (sys.executable, "-c", "raise SystemExit(3)"))
    service = make_service()
    job_id = submit(service)
    service.start()
    wait_for(lambda: service.readiness().checks["solver"] == "cannot start")
    assert not service.readiness().ready
    assert service.get(OWNER, job_id).attempts == 0
