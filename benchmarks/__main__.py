"""Run the benchmarks, print their tables, and in the full mode rewrite docs/benchmarks.md."""

import argparse
import importlib.util
import sys

from benchmarks import public, report
from benchmarks.bench import Bench
from benchmarks.suites import NEED_PUBLIC_DATA, SUITES
from benchmarks.tables import markdown

BENCH_EXTRA = ("highspy", "pyscipopt", "cplex", "spopt", "matplotlib")


def main() -> None:
    arguments = _arguments()
    suites = arguments.only or list(SUITES)
    if arguments.report:
        report.publish(suites)
        return
    contradictions = []
    for suite in suites:
        if suite in NEED_PUBLIC_DATA and not public.DATA.is_dir():
            print(f"\n## {suite}\n\nSkipped: there is no public data in {public.DATA}.")
            continue
        bench = Bench(quick=arguments.mode == "quick", with_peers=not arguments.no_peers, peer_cap=arguments.peer_cap)
        tables = SUITES[suite](bench)
        print(f"\n## {suite}", *map(markdown, tables), sep="\n\n", end="\n\n", flush=True)
        # A run without peers must not replace the results that the page is made from.
        folder = f"{arguments.mode}-no-peers" if arguments.no_peers else arguments.mode
        report.save(report.results_file(folder, suite), bench, tables)
        for contradiction in bench.contradictions():
            print(f"CONTRADICTION in {suite}, {contradiction}", file=sys.stderr)
            contradictions.append(contradiction)
    if contradictions:
        sys.exit("A solver gave a false bound:\n" + "\n".join(contradictions))
    if arguments.mode == "full" and not arguments.no_peers:
        report.publish(suites)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--mode", choices=["quick", "full"], default="quick", help="a few minutes, or about 30")
    parser.add_argument("--only", nargs="+", choices=SUITES, metavar="SUITE", help=f"any of {', '.join(SUITES)}")
    parser.add_argument("--no-peers", action="store_true", help="run only our own solver, and leave the page alone")
    parser.add_argument("--peer-cap", type=float, metavar="SECONDS", help="replace each suite's cap on a peer's time")
    parser.add_argument("--report", action="store_true", help="only rewrite the page from the saved full results")
    arguments = parser.parse_args()
    missing = [package for package in BENCH_EXTRA if importlib.util.find_spec(package) is None]
    if missing and not arguments.no_peers:
        parser.error(f"{', '.join(missing)} not installed: run pip install '.[bench]', or pass --no-peers")
    if arguments.peer_cap is not None and not arguments.peer_cap > 0:
        parser.error("--peer-cap must be positive")
    return arguments


if __name__ == "__main__":
    main()
