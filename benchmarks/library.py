"""What the Python library adds to the solver: `python -m benchmarks.library`."""

import argparse
import subprocess
import sys
import time
from collections.abc import Callable
from statistics import median

import queuesite
from queuesite import solver
from queuesite.network.bridge import Network
from queuesite.planning.generating import Recipe, generate_instance

STARTS = {
    "`import queuesite`": "",
    "The same, and `from_tables` and `solve` loaded": "queuesite.from_tables, queuesite.solve",
}
TIMED_START = "import time; t = time.perf_counter(); import queuesite; {}\nprint(time.perf_counter() - t)"


def seconds(call: Callable[[], object]) -> float:
    started = time.perf_counter()
    call()
    return time.perf_counter() - started


def start_seconds(statement: str, runs: int) -> float:
    """The median over new processes."""
    command = [sys.executable, "-c", TIMED_START.format(statement)]
    return median(float(subprocess.check_output(command)) for _ in range(runs))


def solve_seconds(seed: int, runs: int) -> dict[str, float]:
    """Medians for one problem of 50 customers and 5 sites. The calls take turns, so that they meet the same machine."""
    recipe = Recipe(
        customers=50, sites=5, periods=3, cv=1, delay_cost=10, fixed_cost_ratio=4, load_ratio=0.6, seed=seed
    )
    data = generate_instance(recipe).as_data()
    instance = queuesite.Instance(**data)
    problem = Network(instance).problem
    calls: dict[str, Callable[[], object]] = {
        "solver": lambda: solver.solve(problem),
        "`solve(instance)`": lambda: queuesite.solve(instance),
        "`solve(dict)`": lambda: queuesite.solve(data),
        "`solve(instance, progress=True)`": lambda: queuesite.solve(instance, progress=True),
        "`solve(instance).sites()`": lambda: queuesite.solve(instance).sites(),
    }
    assert queuesite.solve(data).upper_bound == solver.solve(problem).upper_bound
    rounds = [{name: seconds(call) for name, call in calls.items()} for _ in range(runs + 1)][1:]
    return {name: median(times[name] for times in rounds) for name in calls}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--runs", type=int, default=9)
    arguments = parser.parse_args()
    print("| work | median | worst problem |\n| --- | --- | --- |")
    for name, statement in STARTS.items():
        print(f"| {name} | {1000 * start_seconds(statement, arguments.runs):.1f} ms | |")
    problems = [solve_seconds(seed, arguments.runs) for seed in range(arguments.seeds)]
    for name in problems[0]:
        is_base = name == "solver"
        times = [1000 * (problem[name] - (0 if is_base else problem["solver"])) for problem in problems]
        label = "`queuesite.solver.solve`" if is_base else f"{name} adds"
        print(f"| {label} | {median(times):.1f} ms | {max(times):.1f} ms |")


if __name__ == "__main__":
    main()
