"""Kernels still work where Numba's private classes have moved. Each case moves one, in a process of its own."""

import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from queuesite.solver.lagrangian.kernels.compiling import NEWEST_NUMBA

TINY_KERNEL = """
import numpy as np
from queuesite.solver.lagrangian.kernels import compiling
from queuesite.solver.tolerances import sum_error

@compiling.allocating
def count(stop):
    return np.arange(stop)

@compiling.inlined
def square(number):
    return number * number

@compiling.summing
def squares(numbers):
    total = 0.0
    for number in numbers:
        total += square(number)
    return total

@compiling.kernel
def tiny(stop):
    return squares(count(stop)) + sum_error(stop) * 2.0**53

answer = tiny(4)
compiling.mark_cached()
print(answer, compiling.uses_internals, compiling.is_cached(), tiny.stats.cache_path is not None)
"""

NEWER_RELEASE = "numba.version_info = numba.version_info._replace(short=(9, 0))"

MOVES = {
    "a newer release": NEWER_RELEASE,
    "a class of the cache is gone": "del caching.CompileResultCacheImpl",
    "a method that the compiler calls is renamed": """
library = codegen.CPUCodeLibrary
library._optimise = library._optimize_final_module
del library._optimize_final_module
either = "getattr(self, '_optimize_final_module', self._optimise)"
rewrite(library, "finalize", "self._optimize_final_module", either)
""",
    "the cache takes another argument when it loads": """
caching.Cache._load_overload = lambda self, signature, context, flags: None
""",
    "the cache ignores its locator": """
rewrite(caching.Cache, "__init__", "self._impl.locator.get_cache_path()", "os.environ['NUMBA_CACHE_DIR']")
""",
}

PRELUDE = """
import inspect, sys, textwrap, numba
from numba.core import caching, codegen

def rewrite(owner, method, old, new):
    source, scope = textwrap.dedent(inspect.getsource(getattr(owner, method))), {}
    assert old in source
    exec(source.replace(old, new), vars(sys.modules[owner.__module__]), scope)
    setattr(owner, method, scope[method])
"""


def run(folder, move, script, **variables):
    (folder / "script.py").write_text(f"{PRELUDE}\n{move}\n{script}")
    command = [sys.executable, folder / "script.py"]
    done = subprocess.run(command, env=os.environ | variables, text=True, capture_output=True)
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.parametrize("locators", ["", "InTreeCacheLocator"])
def test_the_installed_numba_fits(tmp_path, locators):
    done = run(tmp_path, "", TINY_KERNEL, NUMBA_CACHE_DIR=str(tmp_path), NUMBA_CACHE_LOCATOR_CLASSES=locators)
    assert (done.stdout.split(), done.stderr) == (["50.0", "True", "True", "True"], "")


@pytest.mark.parametrize("move", MOVES)
def test_a_kernel_gives_its_answer_uncached_and_with_a_warning(tmp_path, move):
    done = run(tmp_path, MOVES[move], TINY_KERNEL, NUMBA_CACHE_DIR=str(tmp_path))
    assert done.stdout.split() == ["50.0", "False", "False", "False"]
    assert "does not fit Numba" in done.stderr


def test_every_release_that_may_be_installed_was_checked():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    (requirement,) = (line for line in project["dependencies"] if line.startswith("numba"))
    assert requirement.endswith(f"<{NEWEST_NUMBA[0]}.{NEWEST_NUMBA[1] + 1}")


SOLVES = """
import json, time
import numpy as np
from queuesite.solver import Options, Problem, solve
from queuesite.solver.lagrangian.kernels import compiling
from queuesite.solver.solving import load_method

started = time.process_time()
load_method(Options())
loaded = time.process_time()
results = []
for seed, rule in enumerate(["per_period", "fixed", "nearest", "split"] * 2):
    random = np.random.default_rng(seed)
    problem = Problem(
        demand=random.uniform(1, 3, (2, 40)),
        access_cost=random.uniform(0, 10, (40, 8)),
        delay_cost=5,
        capacity=np.tile([15, 30, 45], (8, 1)),
        fixed_cost=random.uniform(0.8, 1.2, (8, 1)) * [40, 65, 85],
        assignment_rule=rule,
    )
    result = solve(problem, Options(gap=1e-6))
    results.append([result.outcome, result.upper_bound, result.lower_bound])
print(json.dumps([compiling.uses_internals, results, loaded - started, time.process_time() - loaded]))
"""


@pytest.mark.slow
def test_whole_solves_give_the_same_answers(tmp_path):
    (fits, expected, *seconds), (plain_fits, found, *plain_seconds) = (
        json.loads(run(tmp_path, move, SOLVES).stdout) for move in ("", NEWER_RELEASE)
    )
    print(f"Seconds to load and to solve: {seconds}, and on plain Numba {plain_seconds}.\n{expected}\n{found}")
    assert (fits, plain_fits) == (True, False)
    for (outcome, *figures), (plain_outcome, *plain_figures) in zip(expected, found, strict=True):
        assert outcome == plain_outcome == "optimal"
        assert plain_figures == pytest.approx(figures, rel=1e-6)
