"""Tables of results, and the figures and wording that the suites share."""

import math
from collections.abc import Iterable, Mapping, Sequence
from statistics import geometric_mean

from benchmarks.bench import Runs
from benchmarks.runs import SOLVERS, Run

Row = Mapping[str, str | float]
Table = Sequence[Row]
"""Each row maps the column headings to its cells."""


def markdown(table: Table) -> str:
    headings = list(table[0])
    lines = [headings, ["---"] * len(headings), *([_cell(row[heading]) for heading in headings] for row in table)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def figure(value: float) -> str:
    """Three significant digits, never with an exponent."""
    if value == 0 or not math.isfinite(value):
        return "0" if value == 0 else "none"
    return f"{value:,.{max(0, 2 - math.floor(math.log10(abs(value))))}f}"


def measures(results: Mapping[str, str]) -> Table:
    return [{"Measure": measure, "Result": result} for measure, result in results.items()]


def count(checks: Iterable[bool]) -> str:
    results = list(checks)
    return f"{sum(results)} of {len(results)}"


def percent(share: float) -> str:
    return f"{figure(100 * share)}%" if share < math.inf else "no plan"


def mean_seconds(runs: Iterable[Run]) -> float:
    """The geometric mean, with capped runs at their cap."""
    return geometric_mean(run.counted_seconds for run in runs)


def best_peer(peers: dict[str, Runs], case: str) -> Run:
    """The first to prove the case, or else the one with the least gap."""
    return min((runs[case] for runs in peers.values()), key=standing)


def standing(run: Run) -> tuple[bool, float]:
    """Less is better."""
    return not run.proved, run.seconds if run.proved else run.gap


def speed_up(ours: Runs, theirs: Iterable[Run]) -> str:
    """Of geometric means, on the cases that the peers ran."""
    runs = list(theirs)
    ratio = mean_seconds(runs) / mean_seconds(ours[run.case] for run in runs)
    is_ours_whole = all(ours[run.case].proved for run in runs)
    return f"{'over ' if is_ours_whole and not all(run.proved for run in runs) else ''}{figure(ratio)}×"


def against_best_peer(ours: Runs, peers: dict[str, Runs]) -> dict[str, str]:
    if not peers:
        return {}
    best = [best_peer(peers, case) for case in next(iter(peers.values()))]
    return {
        "Speed-up over each instance's best peer": speed_up(ours, best),
        "Ahead of every peer": count(standing(ours[run.case]) <= standing(run) for run in best),
    }


def summary(runs: Runs) -> dict[str, str]:
    return {
        "Proved": count(run.proved for run in runs.values()),
        "Geometric mean": f"{figure(mean_seconds(runs.values()))} s",
        "Slowest": outcome(max(runs.values(), key=standing)),
    }


def outcome(run: Run) -> str:
    """Seconds to the proof, or what was left at the cap."""
    return f"{figure(run.seconds)} s" if run.proved else f"{percent(run.gap)} at {run.cap:g} s"


def side_by_side(heading: str, cases: Iterable[str], ours: Runs, peers: dict[str, Runs]) -> Table:
    columns = {"auto": ours, **peers}
    return [
        {
            heading: case,
            **{SOLVERS[name]: outcome(runs[case]) if case in runs else "" for name, runs in columns.items()},
        }
        for case in cases
    ]


def _cell(value: str | float) -> str:
    return figure(value) if isinstance(value, float) else str(value)
