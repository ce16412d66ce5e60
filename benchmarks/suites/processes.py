"""Suites that time whole processes."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks.bench import Bench
from benchmarks.tables import Table, figure, measures

QUEUESITE = str(Path(sys.executable).with_name("queuesite"))
WARM_UP = [sys.executable, "-c", "from queuesite.solver.solving import warm_up; warm_up()"]
PEER_PACKAGES = ("highspy", "pyscipopt", "cplex")


def start_up(bench: Bench) -> list[Table]:
    """What the other suites leave out of their times."""
    seconds = {}
    with tempfile.TemporaryDirectory() as folder:
        if not bench.quick:
            cold = _seconds(WARM_UP, NUMBA_CACHE_DIR=str(Path(folder) / "kernels"))
            seconds["Compiling all kernels, once per installation"] = cold
        seconds["Loading the compiled kernels and OR-Tools"] = _warm_seconds(WARM_UP)
        instance = Path(folder) / "instance.json"
        instance.write_bytes(subprocess.check_output([QUEUESITE, "generate", "--customers", "50", "--sites", "5"]))
        seconds["`queuesite solve` of 50 × 5, as a whole process"] = _warm_seconds([QUEUESITE, "solve", str(instance)])
    for package in PEER_PACKAGES if bench.with_peers else ():
        seconds[f"Loading `{package}`"] = _warm_seconds([sys.executable, "-c", f"import {package}"])
    return [measures({measure: f"{figure(value)} s" for measure, value in seconds.items()})]


def _warm_seconds(command: list[str], repeats: int = 3) -> float:
    """The median, after a first run that fills every cache."""
    _seconds(command)
    return median(_seconds(command) for _ in range(repeats))


def _seconds(command: list[str], **environment: str) -> float:
    started = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, env=os.environ | environment)
    return time.perf_counter() - started
