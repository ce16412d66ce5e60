"""Run the benchmarks, print their tables, and in the full mode rewrite docs/benchmarks.md."""

import argparse
import importlib.util
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from benchmarks import public, report
from benchmarks.bench import Bench
from benchmarks.suites import NEED_PUBLIC_DATA, NEED_TWO_CORES, SHORT_NAMES, SUITES
from benchmarks.tables import markdown
from benchmarks.techniques import leading_techniques

BENCH_EXTRA = ("highspy", "pyscipopt", "cplex", "spopt", "matplotlib")


def main() -> None:
    arguments = _arguments()
    suites = [] if arguments.report else arguments.only or list(SUITES)
    run = partial(_run_suite, arguments)
    with ThreadPoolExecutor(arguments.jobs) as pool:
        found = list(pool.map(run, [suite for suite in suites if suite not in NEED_TWO_CORES]))
    found += [run(suite) for suite in suites if suite in NEED_TWO_CORES]
    if any(found):
        sys.exit("A solver gave a false bound:\n" + "\n".join(line for lines in found for line in lines))
    if arguments.report or (arguments.mode == "full" and not arguments.no_peers):
        report.publish(list(SUITES))


def _run_suite(arguments: argparse.Namespace, suite: str) -> list[str]:
    """Print its tables and save its runs. Returns their contradictions."""
    if suite in NEED_PUBLIC_DATA and not public.DATA.is_dir():
        print(f"\n## {suite}\n\nSkipped: there is no public data in {public.DATA}.")
        return []
    started = time.perf_counter()
    bench = Bench(quick=arguments.mode == "quick", with_peers=not arguments.no_peers, peer_cap=arguments.peer_cap)
    tables = SUITES[suite](bench)
    shown = [*tables, [techniques]] if (techniques := leading_techniques(bench.runs)) else tables
    print("\n\n".join([f"\n## {suite}, in {time.perf_counter() - started:.0f} s", *map(markdown, shown)]), flush=True)
    # A run without peers must not replace the results that the page is made from.
    folder = f"{arguments.mode}-no-peers" if arguments.no_peers else arguments.mode
    report.save(report.results_file(folder, suite), bench, tables)
    return [f"{suite}, {contradiction}" for contradiction in bench.contradictions()]


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--mode", choices=["quick", "full"], default="quick", help="a few minutes, or about 15")
    parser.add_argument("--jobs", type=int, default=1, help="suites to run side by side, each on one core")
    parser.add_argument(
        "--only",
        nargs="+",
        type=lambda name: SHORT_NAMES.get(name, name),
        choices=SUITES,
        metavar="SUITE",
        help=f"any of {', '.join(SUITES)}",
    )
    parser.add_argument("--no-peers", action="store_true", help="run only our own solver, and leave the page alone")
    parser.add_argument("--peer-cap", type=float, metavar="SECONDS", help="replace each suite's cap on a peer's time")
    parser.add_argument("--report", action="store_true", help="only rewrite the page from the saved full results")
    arguments = parser.parse_args()
    missing = [package for package in BENCH_EXTRA if importlib.util.find_spec(package) is None]
    if missing and not arguments.no_peers:
        parser.error(f"{', '.join(missing)} not installed: run pip install '.[bench]', or pass --no-peers")
    if arguments.peer_cap is not None and not arguments.peer_cap > 0:
        parser.error("--peer-cap must be positive")
    if arguments.jobs < 1:
        parser.error("--jobs must be one or more")
    return arguments


if __name__ == "__main__":
    main()
