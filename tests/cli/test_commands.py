import errno
import json
import tempfile
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from queuesite.cli.main import COMMANDS
from queuesite.documents.reading import read_instance
from queuesite.network.bridge import Network
from queuesite.solver import Options, solve
from queuesite.solver.generator import generate, generate_clinics
from tests.documents.samples import BOTH_SITES, BOTH_SITES_COST, RULES, SURGERY, TOWN, TOWN_OPTIMUM, edited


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


def test_a_tilde_that_the_shell_left_is_a_folder_s_name(run, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    (tmp_path / "~").mkdir()
    assert run("solve", write(), "-o", "~/plan.csv").code == 0
    assert (tmp_path / "~" / "plan.csv").exists()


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
        ("generate --clinics --cv 2", "--cv: Applies only to the paper's"),
        ("generate --servers 10001", "--servers: Must be at most 10,000"),
        ("sweep town.json --max-mean-wait 5min", "no time_unit, so '5min' cannot"),
        ("sweep town.json --cv 5min", "--cv: '5min' is not a number"),
        ("sweep town.json --service-level 80%", "Write SHARE:WITHIN"),
        ("sweep town.json --service-level 80:1", "Write 80% as 0.8"),
        ("sweep town.json --service-level 1:1", "less than 100%"),
        ("sweep town.json --assignment-rule closest", "--assignment-rule: Must be 'per_period'"),
        ("sweep town.json --cv 1 --plans town.json", "town.json: File exists"),
        ("sweep town.json --cv 1 --plans kept --plan-format geojson", "lat"),
        ("sweep town.json --cv 1 --plan-format csv", "with --plans"),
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


def test_the_summary_shows_who_is_on_duty_in_the_users_units(run, write):
    lines = [" ".join(line.split()) for line in run("solve", write(SURGERY)).out.splitlines()]
    assert (
        "Clinic Level Period Districts Load an hour Doctors on duty Utilization Mean wait Share seen in time" in lines
    )
    assert "Central 1 morning 1 9 4 56.2% 2.1 min 95.8%" in lines
    assert f"staff £{40 * 300 * (7 * 3 + 5 * 7):,} 94.7%" in lines
    assert "The plan sends 17% of demand, from 1 district, past a nearer open clinic." in lines


def test_a_rule_given_as_a_flag_replaces_the_instances(run, write):
    done = run("solve", write(SURGERY), "--assignment-rule", "nearest")
    assert (done.code, "Everyone near 'Central' goes there" in done.out) == (1, True)


@pytest.mark.parametrize("has_plan", [True, False])
def test_a_warning_about_the_proof_is_printed_once(run, write, monkeypatch, has_plan):
    def doubtful(*arguments, **keywords):
        result = replace(solve(*arguments, **keywords), warnings=("Allow more time.",))
        return result if has_plan else replace(result, plan=None, outcome="unknown", upper_bound=None, gap=None)

    monkeypatch.setattr("queuesite.planning.solving.solve", doubtful)
    assert run("solve", write()).out.count("Warning: Allow more time.") == 1


def test_sweep_flags_take_percentages_and_times_with_their_unit(run, write):
    flags = "--service-level", "50%,0.6:90s,70%:0.5,none", "--max-mean-wait", "30 min", "--workers", 1, "--json"
    points = [row["changes"] for row in json.loads(run("sweep", write(SURGERY), *flags).out)["rows"]]
    promises = [{"share": 0.5, "within": 0.25}, {"share": 0.6, "within": 0.025}, {"share": 0.7, "within": 0.5}, None]
    assert points == [{"max_mean_wait": 0.5, "service_level": promise} for promise in promises]


def test_sweep_keeps_each_points_plan_under_its_rows_number(run, write, tmp_path):
    sweep = "sweep", write(SURGERY), "--assignment-rule", "fixed,nearest,split", "--workers", 1, "--plans", tmp_path
    done = run(*sweep, "-o", tmp_path / "rows.json")
    rows = json.loads((tmp_path / "rows.json").read_text())["rows"]
    kept = {path.name: json.loads(path.read_text())["total_cost"] for path in tmp_path.glob("plan-*")}
    assert kept == {"plan-1.json": rows[0]["total_cost"], "plan-3.json": rows[2]["total_cost"]}
    assert [line.split()[-1] for line in done.out.splitlines()[:4]] == ["Plan", "plan-1.json", "-", "plan-3.json"]
    assert "already holds plans" in run(*sweep).err
    assert run(*sweep, "--plan-format", "html").code == 0
    assert "may be shared among clinics" in (tmp_path / "plan-3.html").read_text()


@pytest.mark.parametrize("rule", RULES)
def test_generated_clinics_are_the_generators_and_can_be_solved(run, rule):
    done = run("generate", "--customers", 12, "--sites", 4, "--servers", 6, "--seed", 2, "--assignment-rule", rule)
    instance = read_instance(done.out.encode())
    printed = Network(instance).problem
    drawn = generate_clinics(customers=12, sites=4, periods=3, servers=6, seed=2).problem
    for name in ("demand", "access_cost", "duration", "capacity", "fixed_cost", "servers", "server_cost"):
        assert getattr(printed, name) == approx(getattr(drawn, name))
    assert (printed.limits, printed.assignment_rule, instance.time_unit) == (drawn.limits, rule, "hour")
    assert solve(printed, Options(gap=0.05)).plan


def test_simulate_names_a_queue_that_misses_the_promise_and_sets_aside_one_with_no_waits(run, write):
    demands = {"/customers/0/demand": [20, 0.01], "/customers/1/demand": [13, 0]}
    instance = edited(SURGERY, demands | {"/sites/1/levels/0/capacity": 15})
    apart = {"north": "Central", "south": "Edge"}
    plan = {"sites": [{"id": "Central"}, {"id": "Edge"}], "assignments": {"morning": apart, "rest": apart}}
    done = run("simulate", write(instance), write(plan, "plan.json"), "--requests", 5000)
    assert "Clearly fewer than 80% are seen in time at 'Central, morning', 'Edge, morning'." in done.out
    assert "of 1 interval;" in done.out
    assert "Hardly anyone waits in 1 queue" in done.out
