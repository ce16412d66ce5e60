"""What only a real process shows: its streams, its imports, a terminal and Ctrl-C."""

import json
import os
import pty
import select
import signal
import subprocess
import sys
from contextlib import contextmanager

import psutil
from pytest import approx

from tests.documents.samples import TOWN, TOWN_OPTIMUM

COMMAND = [sys.executable, "-m", "queuesite.cli.main"]
PATIENCE = 240


def test_json_from_standard_input_to_standard_output_without_the_services_imports():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "solve", "-", "--json"],
        input=json.dumps(TOWN).encode("utf-16"),
        capture_output=True,
        timeout=PATIENCE,
        check=True,
    )
    assert json.loads(done.stdout)["plan"]["total_cost"] == approx(TOWN_OPTIMUM)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.decode().splitlines()}
    assert "pydantic" in imported
    assert not imported & {"fastapi", "sqlalchemy", "celery", "openpyxl", "ciw", "httpx"}


@contextmanager
def on_a_terminal(*arguments):
    """The process, with a terminal for standard error, and a function that waits for words to appear there."""
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    command = [*COMMAND, *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=theirs, env=environment, start_new_session=True)

    def wait_for(words):
        shown = b""
        for _ in range(PATIENCE * 10):
            if select.select([ours], [], [], 0.1)[0]:
                shown += os.read(ours, 4096)
            if words in shown or process.poll() is not None:
                break
        assert words in shown

    try:
        yield process, wait_for
    finally:
        process.kill()
        process.communicate()
        os.close(ours)
        os.close(theirs)


def test_ctrl_c_keeps_the_best_plan(run, tmp_path):
    path = tmp_path / "hard.json"
    run("generate", "--customers", 150, "--sites", 15, "--fixed-cost-ratio", 10, "--load-ratio", 0.8, "-o", path)
    run("solve", path, "--gap", 0.5, "-o", start := tmp_path / "start.json")
    with on_a_terminal("solve", path, "--json", "--gap", 0, "--method", "paper", "--start", start) as (
        process,
        wait_for,
    ):
        wait_for(b"best plan")
        os.killpg(process.pid, signal.SIGINT)
        result = json.loads(process.communicate(timeout=PATIENCE)[0])
    assert (process.returncode, result["status"], result["outcome"]) == (0, "cancelled", "feasible")
    assert result["plan"]["total_cost"] == result["upper_bound"]


def test_ctrl_c_keeps_the_rows_of_a_sweep(run, tmp_path):
    path = tmp_path / "hard.json"
    run("generate", "--customers", 150, "--sites", 15, "--fixed-cost-ratio", 10, "--load-ratio", 0.8, "-o", path)
    grid = ["--demand-scale", "100,1,1.1,1.2", "--workers", 2]
    with on_a_terminal("sweep", path, *grid, "--json", "--gap", 0, "--method", "paper") as (process, wait_for):
        wait_for(b"1 of 4 points")
        os.killpg(process.pid, signal.SIGINT)
        rows = json.loads(process.communicate(timeout=PATIENCE)[0])["rows"]
    assert [row["status"] for row in rows] == ["completed", "cancelled", "cancelled", "cancelled"]


def test_a_sweep_worker_that_dies_leaves_the_finished_rows(run, tmp_path):
    path = tmp_path / "hard.json"
    run("generate", "--customers", 150, "--sites", 15, "--fixed-cost-ratio", 10, "--load-ratio", 0.8, "-o", path)
    grid = ["--demand-scale", "100,1,1.1", "--workers", 2]
    with on_a_terminal("sweep", path, *grid, "--json", "--gap", 0, "--method", "paper") as (process, wait_for):
        wait_for(b"1 of 3 points")
        children = psutil.Process(process.pid).children()
        next(child for child in children if "--multiprocessing-fork" in child.cmdline()).kill()
        rows = json.loads(process.communicate(timeout=PATIENCE)[0])["rows"]
    assert [row["status"] for row in rows] == ["completed", "failed", "failed"]
    assert rows[1]["message"] == "The solving process died."


def test_the_first_solve_says_that_it_compiles_and_yields_to_ctrl_c(write, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    with on_a_terminal("solve", write()) as (process, wait_for):
        wait_for(b"happens once on a machine")
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE) in (-signal.SIGINT, 130)
