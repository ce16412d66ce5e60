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


def target(measure: str, result: str, wanted: str = "", met: bool | None = None) -> Row:
    return {
        "Measure": measure,
        "Result": result,
        "Target": wanted,
        "Met": {True: "yes", False: "**no**", None: ""}[met],
    }


def at_most(measure: str, value: float, limit: float, unit: str) -> Row:
    return target(measure, f"{figure(value)}{unit}", f"at most {limit:,g}{unit}", value <= limit)


def at_least(measure: str, value: float, limit: float, unit: str) -> Row:
    return target(measure, f"{figure(value)}{unit}", f"at least {limit:,g}{unit}", value >= limit)


def all_of(measure: str, checks: Iterable[bool]) -> Row:
    results = list(checks)
    return target(measure, f"{sum(results)} of {len(results)}", "all", all(results))


def mean_seconds(runs: Iterable[Run]) -> float:
    """The geometric mean, with capped runs at their cap."""
    return geometric_mean(run.counted_seconds for run in runs)


def best_peer(peers: dict[str, Runs], case: str) -> Run:
    """The first to prove the case, or else the one with the least gap."""
    return min((runs[case] for runs in peers.values()), key=standing)


def standing(run: Run) -> tuple[bool, float]:
    """Less is better."""
    return not run.proved, run.seconds if run.proved else run.gap


def outcome(run: Run) -> str:
    """Seconds to the proof, or what was left at the cap."""
    if run.proved:
        return f"{figure(run.seconds)} s"
    return f"{figure(100 * run.gap)}% at {run.cap:g} s" if run.gap < math.inf else f"no plan at {run.cap:g} s"


def side_by_side(heading: str, cases: Iterable[str], ours: Runs, peers: dict[str, Runs]) -> Table:
    columns = {"auto": ours, **peers}
    return [{heading: case, **{SOLVERS[name]: outcome(runs[case]) for name, runs in columns.items()}} for case in cases]


def _cell(value: str | float) -> str:
    return figure(value) if isinstance(value, float) else str(value)
