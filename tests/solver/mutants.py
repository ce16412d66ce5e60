"""Switch on each fault of `faults.py` in turn, in a copy of the project, and see the tests fail: `make mutants`."""

import argparse
import ctypes
import importlib
import json
import math
import multiprocessing
import os
import resource
import shutil
import sys
import time
import zlib
from collections import defaultdict
from pathlib import Path

import pytest

from tests.solver.faults import FAULTS, SAMPLE, likeliest_tests
from tests.solver.planting import SWITCH, SWITCH_MODULE, planted

ROOT = Path(__file__).parents[2]
SOLVER = Path("app/queuesite/solver")
COPY = ROOT / "build" / "mutants"
COPIED = "app", "worker", "benchmarks", "docs", "tests"
CATCHERS = ROOT / "build" / "mutants.json"
"""The test that last caught each fault. It is tried first."""

NO_FAULT = 0

LONGEST_TEST = 30
"""Seconds of processor time. A test that takes longer has stalled, which counts as failing."""


def main():
    arguments = _parser().parse_args()
    catchers = json.loads(CATCHERS.read_text()) if CATCHERS.exists() else {}
    chosen = [fault for fault in FAULTS if any(word in title(fault) for word in arguments.words or [""])]
    chosen = [fault for fault in chosen if not (arguments.new and title(fault) in catchers)]
    _copy_project({fault.file for fault in chosen})
    os.chdir(COPY)
    sys.path[:0] = str(COPY), str(COPY / "app")
    for name in [name for name in sys.modules if name.partition(".")[0] == "tests"]:
        del sys.modules[name]
    hunt = _Hunt(chosen, catchers, arguments.likeliest)
    options = "-qq", "--tb=no", "--capture=no", "-p", "no:cacheprovider", "--ignore=tests/solver/test_mutants.py"
    pytest.main([*options, *SAMPLE], [hunt])
    print(f"{hunt.caught} of {len(chosen)} planted faults were caught")
    return int(hunt.caught < len(chosen))


class _Hunt:
    """A pytest plugin. Once the tests are collected and the solver is loaded, it forks a process for each fault."""

    def __init__(self, faults, catchers, only_likeliest):
        self.caught = 0
        self._faults = faults
        self._catchers = catchers
        self._only_likeliest = only_likeliest

    def pytest_runtestloop(self, session):
        from queuesite.solver import solving
        from tests.solver.proofs import RULES
        from tests.solver.test_bounds import known_cases

        if session.testsfailed or not Path(solving.__file__).is_relative_to(COPY):
            pytest.exit("the tests of the copy could not be collected")
        solving.warm_up()
        if any("lagrangian/" in fault.file for fault in self._faults):
            for rule in RULES:
                known_cases(rule)  # Each process inherits them.
        passing = set()
        for fault in self._faults:
            started = time.monotonic()
            catcher = _first_failure(number_of(fault), self._in_order(session.items, fault))
            if catcher is not None:
                if catcher not in passing and _first_failure(NO_FAULT, [catcher]):
                    pytest.exit(f"{catcher.nodeid} fails without any fault")
                passing.add(catcher)
                self.caught += 1
                self._catchers[title(fault)] = catcher.nodeid
            CATCHERS.write_text(json.dumps(self._catchers, indent=1))
            verdict = f"caught by {catcher.nodeid}" if catcher else "SURVIVED"
            print(f"{title(fault)}\n    {time.monotonic() - started:.0f} s, {verdict}", flush=True)
        return True

    def _in_order(self, tests, fault):
        known = self._catchers.pop(title(fault), None)
        ordered = [test for test in tests if test.nodeid == known]
        ordered += [test for part in likeliest_tests(fault) for test in tests if part in test.nodeid]
        return list(dict.fromkeys(ordered if self._only_likeliest else ordered + tests))


def _first_failure(number, tests):
    """The first test that fails with this fault, or None. A fault may also crash or stall the process."""
    context = multiprocessing.get_context("fork")
    running = context.RawValue(ctypes.c_int, 0)
    process = context.Process(target=_run_tests, args=(number, tests, running))
    process.start()
    process.join()
    return tests[running.value] if process.exitcode else None


def _run_tests(number, tests, running):
    importlib.import_module(SWITCH_MODULE).CHOSEN.value = number
    for stream in sys.stdout, sys.stderr:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    for running.value, test in enumerate(tests):
        resource.setrlimit(resource.RLIMIT_CPU, (math.ceil(time.process_time()) + LONGEST_TEST, resource.RLIM_INFINITY))
        test.config.hook.pytest_runtest_protocol(item=test, nextitem=None)
        if test.session.testsfailed:
            os._exit(1)
    os._exit(0)


def title(fault):
    return f"{fault.file}: {fault.name}"


def number_of(fault):
    """It does not depend on the other faults, so that adding one leaves the compiled kernels as they are."""
    return zlib.crc32(title(fault).encode())


def planted_sources():
    """{file: its source with all its faults}"""
    by_file = defaultdict(dict)
    for fault in FAULTS:
        by_file[fault.file][number_of(fault)] = fault
    return {file: planted((ROOT / SOLVER / file).read_text("utf-8"), faults) for file, faults in by_file.items()}


def _copy_project(files):
    """Unless a kernel is among these files, the kernels stay as they are and need no compiling."""
    for name in COPIED:
        shutil.rmtree(COPY / name, ignore_errors=True)
        shutil.copytree(ROOT / name, COPY / name)
    shutil.copy2(ROOT / "pyproject.toml", COPY)
    (COPY / f"{SWITCH_MODULE}.py").write_text(SWITCH)
    has_kernels = any("kernels/" in file or file == "model/curve.py" for file in files)
    for file, source in planted_sources().items():
        if has_kernels or file in files:
            (COPY / SOLVER / file).write_text(source, "utf-8")


def _parser():
    parser = argparse.ArgumentParser(prog="python -m tests.solver.mutants", description=__doc__)
    parser.add_argument("words", nargs="*", help="only the faults whose file or name holds one of these")
    parser.add_argument("--new", action="store_true", help="only the faults that no earlier run has caught")
    parser.add_argument("--likeliest", action="store_true", help="try only the likeliest tests, not the whole sample")
    return parser


if __name__ == "__main__":
    sys.exit(main())
