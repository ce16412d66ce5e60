import json
import random
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import queuesite
from queuesite.cli.main import _application
from queuesite.library import progress
from queuesite.library.command import as_command
from queuesite.library.interrupts import stop_on_interrupt, stop_on_signals
from tests.jobs.instances import SMALL_OPTIMUM, SMALL_START, endless, small
from tests.servers.waiting import PATIENCE

ONLY_B = 62
TIMED = ("seconds", "iterations", "statistics")


def command(*arguments):
    return json.loads(CliRunner().invoke(_application(arguments[0]), [*map(str, arguments), "--json"]).stdout)


def without_times(value):
    """And without the history of the search, which is reported by the clock."""
    if isinstance(value, dict):
        return {key: without_times(item) for key, item in value.items() if not key.endswith(TIMED)}
    return list(map(without_times, value)) if isinstance(value, list) else value


def test_each_function_gives_what_its_command_prints(tmp_path):
    path = tmp_path / "small.json"
    queuesite.Instance(**small(start=SMALL_START)).save(path)
    for answer, arguments in [
        (queuesite.solve(path, assignment_rule="nearest"), ["solve", path, "--assignment-rule", "nearest"]),
        (queuesite.evaluate(path), ["evaluate", path]),
        (queuesite.sweep(path, cv=[0, 2]), ["sweep", path, "--cv", "0,2", "--workers", 1]),
        (queuesite.simulate(path, requests=200, seed=3), ["simulate", path, "--requests", 200, "--seed", 3]),
    ]:
        assert without_times(answer.to_dict()) == without_times(command(*arguments))


def test_a_dict_may_hold_numpy_s_values_and_tuples():
    data = small(access_cost={"matrix": np.array([[2, np.inf], [3, 1]])}, cycles=np.int64(1))
    data["customers"] = tuple({"id": np.int64(at), "demand": np.array([10 * at])} for at in (1, 2))
    result = queuesite.solve(data, gap=np.float32(0))
    assert (result.total_cost, result.plan.assignments) == (pytest.approx(SMALL_OPTIMUM), {"day": {"1": "A", "2": "A"}})
    assert result.instance.to_dict()["access_cost"]["matrix"] == [[2, None], [3, 1]]


@pytest.mark.parametrize(
    ("options", "cost"),
    [
        ({"close": ["A"]}, ONLY_B),
        ({"max_utilization": 0.6}, ONLY_B),
        ({"limits": {"max_utilization": 0.6}}, ONLY_B),
        ({"max_utilization": "60%"}, ONLY_B),
        ({"time_unit": "hour", "limits": {"max_mean_wait": "4 minutes"}}, ONLY_B),
        ({"time_unit": "hour", "max_mean_wait": pd.Timedelta(minutes=5)}, SMALL_OPTIMUM),
        ({"time_unit": "day", "max_mean_wait": "96 minutes"}, ONLY_B),
        ({"time_unit": "minute", "service_level": "90% within 6 seconds"}, ONLY_B),
        ({"delay_cost": 0, "options": queuesite.solver.Options(gap=0)}, 25),
        ({"rate": 2, "cutoff": None}, SMALL_OPTIMUM + 5),
        ({"cutoff": 2}, 70 + 3 + 2 * (1 / 3 + 1 / 2)),
        ({"cycles": 2, "time_limit": None, "start": None}, 20 + 2 * 11),
    ],
)
def test_keywords_change_a_copy_of_the_instance(options, cost):
    instance = queuesite.Instance(**small())
    assert queuesite.solve(instance, **options).total_cost == pytest.approx(cost)
    assert instance == queuesite.Instance(**small())


def test_a_change_keeps_all_that_it_does_not_name():
    kept = {"start": SMALL_START, "webhook_url": "https://example.org/done", "metadata": {"ticket": 1}}
    instance = queuesite.Instance(**small(limits={"budget": 9, "max_open_sites": 1}, options={"seed": 4}, **kept))
    changed = instance.changed(budget=None, gap=0.5, options={"gap": 0.1, "threads": 2}).to_dict()
    assert changed == small(**kept) | {
        "limits": {"max_open_sites": 1},
        "options": {"seed": 4, "gap": 0.5, "threads": 2},
        "sites": instance.to_dict()["sites"],
    }


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: queuesite.solve(small(), timelimit=3), "Did you mean 'time_limit'"),
        (lambda: queuesite.solve(small(), gap=2), "/options/gap: Must be at most 1"),
        (lambda: queuesite.solve(small(), max_mean_wait="5 minutes"), "the instance has no time_unit"),
        (lambda: queuesite.solve(small(time_unit="hour"), max_mean_wait="2 days"), "2 days cannot be converted"),
        (lambda: queuesite.solve(small(), budget=""), "Must not be empty"),
        (lambda: queuesite.solve(small(), options=3), "/options: Must be a dict"),
        (lambda: queuesite.solve(small(), close=["Z"]), "/close/0: There is no site 'Z'"),
        (lambda: queuesite.solve(small(), start=["Z"]), "/start/sites/0/id: There is no site 'Z'"),
        (lambda: queuesite.solve(pd.DataFrame()), "A DataFrame is no instance"),
        (lambda: queuesite.solve(small(access_cost={"matrix": pd.DataFrame()})), "/access_cost/matrix: .*from_tables"),
        (lambda: queuesite.evaluate(small()), "Give a plan"),
        (lambda: queuesite.evaluate(small(), {"A": "large"}), "Site 'A' has no level 'large'"),
        (lambda: queuesite.evaluate(small(), pd.DataFrame({"where": ["A"]})), "needs a column site"),
        (lambda: queuesite.sweep(small()), "/grid: Name at least one change"),
        (lambda: queuesite.sweep(small(), [1]), "^/grid: Must be a dict"),
        (lambda: queuesite.sweep(small(), cv=[1, -1]), "/grid/cv/1: Must be 0 or more"),
        (lambda: queuesite.sweep(small(), cv=range(999)), "The grid has 999 points"),
        (lambda: queuesite.sweep(small(), cv=[1], workers=0), "/workers"),
        (lambda: queuesite.simulate(small(), requests=3), "/requests: Must be 100 or more"),
    ],
)
def test_bad_input_names_its_place(call, message):
    with pytest.raises(queuesite.InputError, match=message):
        call()


def test_a_plan_may_take_any_form(tmp_path):
    result = queuesite.solve(small(), close=["A"])
    result.save(tmp_path / "plan.json")
    whole = [result, result.plan, result.to_dict(), tmp_path / "plan.json", queuesite.evaluate(small(), SMALL_START)]
    sites = [["B"], {"B"}, np.array(["B"]), {"B": 1}, [{"id": "B"}], result.sites(), result.sites("polars")]
    for plans, assignment in ((whole, "given"), (sites, "optimal")):
        for plan in plans:
            evaluation = queuesite.evaluate(small(), plan)
            assert (evaluation.total_cost, evaluation.assignment) == (pytest.approx(ONLY_B), assignment)
            assert queuesite.solve(small(), start=plan).saving.amount == pytest.approx(ONLY_B - SMALL_OPTIMUM)


@pytest.mark.parametrize("kind", ["pandas", "polars"])
def test_a_result_s_frames_give_back_its_plan(kind):
    customers = [{"id": "north", "demand": 120, "unserved_cost": 9}, {"id": "south", "demand": 9, "unserved_cost": 0}]
    result = queuesite.solve(small(customers=customers, assignment_rule="split"))
    assert len(result.plan.shares["day"]["north"]) == 2
    again = queuesite.evaluate(result.instance, result.assignments(kind))
    assert (again.assignment, again.total_cost) == ("given", pytest.approx(result.total_cost))
    assert again.plan.shares == result.plan.shares


def test_edits_to_a_result_s_frames_are_evaluated():
    level = {"capacity": 80, "fixed_cost": 20, "servers": 4, "server_cost": 1}
    result = queuesite.solve(small(sites=[{"id": "A", "levels": [level]}, small()["sites"][1]]))
    assert result.sites().servers.tolist() == [3]
    assert queuesite.evaluate(result.instance, result.sites().assign(servers=2)).costs.staff == 2
    moved = result.assignments().assign(site=["A", "B"])
    evaluation = queuesite.evaluate(result.instance, {"sites": {"A": 1, "B": 1}, "assignments": moved})
    assert (evaluation.plan.assignments, evaluation.costs.access) == ({"day": {"north": "A", "south": "B"}}, 3)
    with pytest.raises(queuesite.InputError, match="Row 2 repeats the customer 'north'"):
        queuesite.evaluate(result.instance, moved.assign(customer="north"))


@pytest.fixture
def interruptible():
    """A test run in the background inherits deafness to Ctrl-C."""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)


@pytest.mark.usefixtures("interruptible")
def test_an_interrupt_returns_the_best_plan(capsys):
    sent = []

    def interrupt(iteration):
        if iteration.upper_bound is not None and not sent:
            sent.append(iteration)
            signal.raise_signal(signal.SIGINT)

    result = queuesite.solve(endless(), progress=interrupt)
    assert (result.status, result.outcome, len(result.assignments()) > 0) == ("cancelled", "feasible", True)
    assert "Interrupted" in capsys.readouterr().err
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.usefixtures("interruptible")
def test_a_second_interrupt_raises():
    with stop_on_interrupt(None) as is_stopped:
        signal.raise_signal(signal.SIGINT)
        assert is_stopped()
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)


@pytest.mark.usefixtures("interruptible")
def test_an_interrupt_keeps_a_sweep_s_rows_and_reaches_the_caller_s_handler():
    heard = []
    signal.signal(signal.SIGINT, lambda *_: heard.append("handler"))
    study = queuesite.sweep(small(), cv=[1, 2], progress=lambda _: heard or signal.raise_signal(signal.SIGINT))
    assert ([row.status for row in study], heard) == (["completed", "cancelled"], ["handler"])
    assert study.result(0).total_cost == pytest.approx(SMALL_OPTIMUM)
    with pytest.raises(queuesite.NoPlanError, match="stopped"):
        study.result(-1)


@pytest.mark.usefixtures("interruptible")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_in_a_command_a_signal_stops_the_search_silently_and_a_second_would_end_the_process(number, capsys):
    earlier = signal.getsignal(number)
    with as_command(), stop_on_signals() as should_stop:
        study = queuesite.sweep(
            small(), cv=[1, 2], should_stop=should_stop, progress=lambda _: should_stop() or signal.raise_signal(number)
        )
        assert signal.getsignal(number) == signal.SIG_DFL
    assert [row.status for row in study] == ["completed", "cancelled"]
    assert (signal.getsignal(number), capsys.readouterr().err) == (earlier, "")


def test_a_command_shows_its_line_at_once_within_the_terminal_and_wipes_it_for_a_remark(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "14")
    monkeypatch.setattr(progress, "REDRAW_SECONDS", PATIENCE)
    with as_command(), progress.reporting(True, "starting", str):
        progress.remark("Away.")
    progress.remark("Done.")
    _, line, *rest = capsys.readouterr().err.split("\r")
    assert (len(line), line.endswith(" s  star")) == (13, True)
    assert rest == [" " * 13, "Away.\n", " " * 13, "Done.\n"]


def test_another_thread_may_solve_and_be_stopped():
    stop = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(queuesite.solve, endless(), progress=lambda _: stop.set(), should_stop=stop.is_set)
        assert solving.result(PATIENCE).status == "cancelled"


@pytest.mark.parametrize("hook", ["progress", "should_stop"])
def test_a_fault_in_the_caller_s_function_comes_out_as_it_is(hook):
    with pytest.raises(ZeroDivisionError):
        queuesite.solve(endless(), **{hook: lambda *_: 1 / 0})


def test_only_a_long_solve_shows_progress_and_then_wipes_it(capsys, monkeypatch):
    monkeypatch.setattr(progress, "QUIET_SECONDS", PATIENCE)
    queuesite.solve(small(), progress=True)
    assert "\r" not in capsys.readouterr().err
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    shown = []
    monkeypatch.setattr("sys.stderr.write", shown.append)
    queuesite.solve(endless(PATIENCE), progress=True, should_stop=lambda: any("best plan" in text for text in shown))
    *drawn, wipe = filter(None, shown)
    assert "best plan" in drawn[-1]
    assert wipe == "\r" + " " * max(len(line) - 1 for line in drawn) + "\r"


def test_a_sweep_s_table_has_each_point_s_own_solve():
    study = queuesite.sweep(
        small(), {"close": [[], ["A"]]}, max_utilization=[np.float64(0.1), "100%"], delay_cost=2, gap=0
    )
    table = study.table()
    assert len(study) == len(table) == 4
    for position, row in table.iterrows():
        alone = queuesite.solve(small(), close=json.loads(row["close"]), max_utilization=row["limits.max_utilization"])
        assert (row["outcome"], study[position].total_cost) == (alone.outcome, alone.total_cost)
        assert study.result(position).instance.limits == alone.instance.limits
    assert table.total_cost.dropna().tolist() == pytest.approx([SMALL_OPTIMUM, ONLY_B])
    assert study.table("polars")["total_cost"].null_count() == 2
    assert "infeasible" in str(study) and "<table" in study._repr_html_() and len(repr(study)) < 80


def test_a_simulation_leaves_the_caller_s_random_numbers_alone_and_warns_of_a_broken_rule():
    result = queuesite.solve(small())
    state = random.getstate()
    with pytest.warns(queuesite.InputWarning, match="breaks the rules"):
        replay = queuesite.simulate(result, requests=200, max_utilization=0.5)
    assert random.getstate() == state
    assert replay.table()[["site", "predicted_wait", "requests"]].values.tolist() == [["A", pytest.approx(0.075), 200]]
    assert "Simulated wait" in str(replay)
