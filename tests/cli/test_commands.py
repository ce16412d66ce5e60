import errno
import json
import tempfile

import numpy as np
import pytest
from pytest import approx

from queuesite.cli.main import COMMANDS
from queuesite.documents.network import Network
from queuesite.documents.reading import read_instance
from queuesite.solver import solve
from queuesite.solver.generator import generate
from tests.documents.samples import BOTH_SITES, BOTH_SITES_COST, TOWN, TOWN_OPTIMUM, edited


def test_help_lists_every_command(run):
    done = run("--help")
    assert done.code == 0
    assert all(name in done.out for name in COMMANDS)


def test_solve_prints_a_summary_and_writes_the_plan(run, write, tmp_path):
    done = run("solve", write(), "-o", tmp_path / "plan.json", "--start", write(BOTH_SITES, "today.json"))
    assert (done.code, done.err) == (0, "")
    assert "Optimal plan" in done.out
    assert "saves 2.00" in done.out
    assert json.loads((tmp_path / "plan.json").read_text())["total_cost"] == approx(TOWN_OPTIMUM)


def test_solve_writes_tables(run, write, tmp_path):
    assert run("solve", write(), "-o", tmp_path / "plan.CSV").code == 0
    assert "bob" in (tmp_path / "plan.CSV").read_text()


def test_without_a_plan_the_exit_code_is_one_and_the_reason_is_given(run, write):
    done = run("solve", write(TOWN | {"limits": {"budget": 1}}), "--json")
    result = json.loads(done.out)
    assert (done.code, result["outcome"], result["plan"]) == (1, "infeasible", None)
    assert "budget" in result["message"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("solve missing.json", "missing.json: No such file"),
        ("solve .", "Is a directory"),
        ("solve bad.json", "bad.json: /customers/0/demand: Must be 0 or more"),
        ("solve town.json --gap 2", "--gap: Must be at most 1"),
        ("solve town.json --time-limit nan", "--time-limit: Must be a finite"),
        ("solve town.json -o nowhere/plan.json", "folder does not exist"),
        ("solve town.json -o plan.pdf", "must end in"),
        ("solve town.json -o plan.geojson", "lat"),
        ("solve town.json -o town.json", "is an input"),
        ("evaluate town.json", "Name a plan"),
        ("evaluate town.json bad.json", "Unknown field"),
        ("generate --customers 0", "--customers: Must be 1 or more"),
        ("generate --load-ratio 0", "--load-ratio"),
        ("generate --customers 1000000 --sites 1000", "QUEUESITE_MAX_CELLS"),
        ("sweep town.json", "what to vary"),
        ("sweep town.json --cv 1,x", "--cv: 'x' is not a number"),
        ("sweep town.json --max-open-sites 1.5", "--max-open-sites: Must be a whole number"),
        ('sweep town.json --grid {"close":[["north"]]}', "no site 'north'"),
    ],
)
def test_bad_input_exits_with_two_and_a_message(run, write, tmp_path, monkeypatch, arguments, words):
    monkeypatch.chdir(tmp_path)
    write()
    write(edited(TOWN, {"/customers/0/demand": -1}), "bad.json")
    done = run(*arguments.split())
    assert (done.code, done.out) == (2, "")
    assert words in done.err


def test_a_failed_write_loses_neither_the_new_plan_nor_the_old_file(run, write, tmp_path, monkeypatch):
    def disk_full(*_arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    instance, old = write(), write("old", "plan.json")
    monkeypatch.setattr(type(old), "replace", disk_full)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    done = run("solve", instance, "-o", old, "--json")
    [rescued] = tmp_path.glob("queuesite-*.json")
    assert (done.code, old.read_text()) == (2, '"old"')
    assert str(rescued) in done.err
    assert json.loads(rescued.read_text()) == json.loads(done.out)["plan"]


def test_a_solver_that_fails_still_hands_over_its_plan_but_not_its_bound(run, write, monkeypatch):
    def failing(*arguments, **keywords):
        solve(*arguments, **keywords)
        raise ArithmeticError("lost")

    monkeypatch.setattr("queuesite.planning.solving.solve", failing)
    result = json.loads(run("solve", write(), "--json").out)
    assert (result["status"], result["outcome"], result["lower_bound"]) == ("failed", "feasible", None)
    assert result["plan"]["total_cost"] == approx(TOWN_OPTIMUM)


def test_users_text_cannot_steer_the_terminal(run, write):
    done = run("solve", write(edited(TOWN, {"/name": "\x1b[2J[bold]", "/sites/0/id": "a\r\x9b[/b]"})))
    assert "\\x1b[2J[bold]" in done.out
    assert "a\\r\\x9b[/b]" in done.out


def test_generate_prints_the_generators_problem_exactly(run):
    done = run("generate", "--customers", 7, "--sites", 3, "--cv", 1.5, "--load-ratio", 0.8, "--seed", 4)
    printed = Network(read_instance(done.out.encode())).problem
    drawn = generate(customers=7, sites=3, cv=1.5, load_ratio=0.8, seed=4).problem
    for name in ("demand", "access_cost", "delay_cost", "capacity", "fixed_cost", "cv"):
        assert np.array_equal(getattr(printed, name), getattr(drawn, name))


def test_evaluate_lists_violations_and_exits_with_one(run, write):
    plan = write(BOTH_SITES, "plan.json")
    good = run("evaluate", write(), plan, "--json")
    assert (good.code, json.loads(good.out)["total_cost"]) == (0, approx(BOTH_SITES_COST))
    bad = run("evaluate", write(edited(TOWN, {"/customers/0/demand": 45})), "--plan", plan)
    assert bad.code == 1
    assert "'west' in period 'day' has load 45, above its capacity of 40" in bad.out


def test_sweep_keeps_the_grids_order_over_several_processes(run, write, tmp_path):
    grid = '{"close": [[], ["west"], ["west", "east"]]}'
    done = run("sweep", write(), "--grid", grid, "--cv", "1", "--workers", 2, "-o", tmp_path / "rows.json")
    rows = json.loads((tmp_path / "rows.json").read_text())["rows"]
    assert [row["total_cost"] for row in rows] == [approx(TOWN_OPTIMUM), approx(25 + 20 + 6 * 2 + 3 * 5), None]
    assert (done.code, done.err) == (0, "")
    assert "infeasible" in done.out


def test_simulate_prints_predicted_beside_simulated(run, write):
    done = run("simulate", write(), write(BOTH_SITES, "plan.json"), "--requests", 200)
    assert done.code == 0
    assert "of 4 intervals" in done.out
    queues = json.loads(run("simulate", write(), "--requests", 200, "--json").out)["queues"]
    assert [queue["predicted_wait"] for queue in queues] == approx([0.4 / 60, 0.5 / 50])


def test_tables_and_loose_grids_are_shown_the_right_form(run, write, tmp_path):
    (table := tmp_path / "customers.csv").write_text("id,demand\nnorth,4\n")
    assert "queuesite import" in run("solve", table).err
    assert '{"sites": [' in run("evaluate", write(), table).err
    assert '"cv": [1, 2]' in run("sweep", write(), "--grid", "cv=1,2").err
