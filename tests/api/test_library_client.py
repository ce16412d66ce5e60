"""`queuesite.Client`. It is here to share the live server."""

import polars as pl
import pytest

import queuesite
from tests.jobs.instances import SMALL_OPTIMUM, endless, small
from tests.library.examples import SERVER, examples, run


@pytest.fixture
def remote(live):
    with queuesite.Client(live.url) as client:
        yield client


def test_the_reference_s_example_gives_the_results_of_local_solves(live):
    first, *others = examples("docs/python.md")
    names = run([first, *(block.replace(SERVER, live.url) for block in others if SERVER in block)])
    assert type(names["remote"]) is queuesite.Result
    assert names["remote"].sites().equals(names["result"].sites())
    assert names["growth"].total_cost == pytest.approx(queuesite.solve(names["instance"], demand_scale=1.2).total_cost)
    assert (names["nearest"].instance.assignment_rule, names["nearest"].metadata) == ("nearest", {"ticket": 1042})
    assert names["table"].cv.tolist() == [0.5, 1]


def test_jobs_are_listed_fetched_and_deleted(remote, live, receiver):
    result = remote.solve(small(), webhook_url=receiver.url)
    secret = (live.settings["data_dir"] / "webhook_secret").read_text().strip()
    (sent,) = receiver.wait()
    assert queuesite.Client.verify_webhook(secret, sent.body, sent.headers).data.id == result.job.id
    assert remote.result(result.job.id).plan == result.plan
    assert remote.instance(result) == result.instance
    tighter = remote.scenario(result, {"limits": {"budget": 1}}, max_open_sites=1, gap=0, name="Tight")
    assert (tighter.name, tighter.outcome, tighter.instance.limits.max_open_sites) == ("Tight", "infeasible", 1)
    assert [job.id for job in remote.jobs(parent=result)] == [tighter.job.id]
    remote.delete(tighter)
    with pytest.raises(queuesite.ServerError) as caught:
        remote.job(tighter)
    assert caught.value.status == 404
    with pytest.raises(queuesite.InputError, match="solved here"):
        remote.scenario(queuesite.solve(small()), cv=2)


def test_a_sweep_s_points_have_results_in_the_frames_that_went_in(remote):
    costs = pl.DataFrame({"customer": ["north"], "site": ["A"], "cost": [1]})
    instance = queuesite.from_tables(
        [{"id": "north", "demand": 1}], None, costs, capacity=2, fixed_cost=1, delay_cost=1
    )
    study = remote.sweep(instance, delay_cost=range(1, 3))
    assert study.table()["total_cost"].to_list() == pytest.approx([3, 4])
    assert study.result(1).total_cost == pytest.approx(4)
    assert isinstance(study.result(1).sites(), pl.DataFrame)
    assert remote.sweeps()[0].points == 2


def test_a_limit_s_unit_is_converted_to_that_of_the_job(remote):
    job = remote.submit(small(), time_unit="hour")
    assert remote.scenario(job, max_mean_wait="3 minutes").instance.limits.max_mean_wait == 0.05
    assert remote.sweep(job, max_mean_wait=["6 minutes"])[0].changes == {"max_mean_wait": 0.1}


def test_a_sweep_may_start_from_a_job_s_id(remote, solved):
    sweep = remote.submit_sweep(solved, cv=[1], name="One")
    assert remote.wait_for_sweep(sweep.id)[0].total_cost == pytest.approx(SMALL_OPTIMUM)
    remote.delete_sweep(sweep)


def test_an_interrupt_ends_a_solve_with_its_plan_but_not_a_job_that_is_waited_for(remote):
    def interrupt(iteration):
        if iteration.upper_bound is not None:
            raise KeyboardInterrupt

    result = remote.solve(endless(), progress=interrupt)
    assert (result.status, result.outcome, result.sites().empty) == ("cancelled", "feasible", False)
    job = remote.submit(endless())
    with pytest.raises(KeyboardInterrupt):
        remote.wait(job, progress=interrupt)
    assert remote.job(job).status == "running"
    assert remote.cancel(job).status == "cancelled"
