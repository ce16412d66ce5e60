"""Suites that time whole processes."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks.bench import Bench
from benchmarks.tables import Table, at_most, figure, target

QUEUESITE = str(Path(sys.executable).with_name("queuesite"))
WARM_UP = [sys.executable, "-c", "from queuesite.solver.solving import warm_up; warm_up()"]
PEER_PACKAGES = ("highspy", "pyscipopt", "cplex", "spopt.locate")


def start_up(bench: Bench) -> list[Table]:
    """What the other suites leave out of their times."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        if not bench.quick:
            cold = _seconds(WARM_UP, NUMBA_CACHE_DIR=str(Path(folder) / "kernels"))
            rows.append(target("Compiling all kernels, once per installation", f"{figure(cold)} s"))
        rows.append(target("Loading the compiled kernels and OR-Tools", f"{figure(_warm_seconds(WARM_UP))} s"))
        instance = Path(folder) / "instance.json"
        instance.write_bytes(subprocess.check_output([QUEUESITE, "generate", "--customers", "50", "--sites", "5"]))
        whole = _warm_seconds([QUEUESITE, "solve", str(instance)])
        rows.append(at_most("`queuesite solve` of 50 × 5, as a whole process", whole, 1.5, " s"))
    for package in PEER_PACKAGES if bench.with_peers else ():
        seconds = _warm_seconds([sys.executable, "-c", f"import {package}"], repeats=1)
        rows.append(target(f"Loading `{package}`", f"{figure(seconds)} s"))
    return [rows]


def service(bench: Bench) -> list[Table]:
    from benchmarks.service import run  # It loads the whole service, which no other suite needs.

    return [run(bench.quick)]


def _warm_seconds(command: list[str], repeats: int = 5) -> float:
    """The median, after a first run that fills every cache."""
    _seconds(command)
    return median(_seconds(command) for _ in range(repeats))


def _seconds(command: list[str], **environment: str) -> float:
    started = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, env=os.environ | environment)
    return time.perf_counter() - started
