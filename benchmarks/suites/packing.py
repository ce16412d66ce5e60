"""Suites in which whole customers only just fit."""

from functools import partial
from statistics import fmean

from benchmarks import families, public
from benchmarks.bench import Bench
from benchmarks.runs import Run
from benchmarks.suites.literature import collection
from benchmarks.tables import Row, Table, measures, outcome, percent, side_by_side, summary


def whole_loads(bench: Bench) -> list[Table]:
    known = {name: cost for name, cost in public.slow_cases().items() if not name.startswith("fewest-sites")}
    bench.published |= {name: (cost, False) for name, cost in known.items() if cost is not None}
    cases = {name: partial(public.read, public.SLOW_CASES / f"{name}.json") for name in known}
    drawn = {f"seed {seed}": partial(families.whole_demands, seed) for seed in range(bench.pick(quick=4, full=40))}
    ours = bench.auto(cases | drawn, cap=3)
    peers = bench.peers(["highs", "scip"], cases, cap=bench.pick(quick=0.5, full=2))
    return [side_by_side("Instance", cases, ours, peers), measures(summary({seed: ours[seed] for seed in drawn}))]


def yang(bench: Bench) -> list[Table]:
    cases = collection(bench, "yang", stride=bench.pick(quick=8, full=1))
    ours = bench.auto(cases, cap=bench.pick(quick=3, full=15))
    peers = bench.peers(["highs"], cases, cap=bench.pick(quick=1, full=5))
    return [side_by_side("Instance", cases, ours, peers)]


def tbed1(bench: Bench) -> list[Table]:
    """No solver proves most of these soon, so the measure is how far plans lie above the best known."""
    cases = collection(bench, "tbed1", stride=bench.pick(quick=8, full=1))
    early, late = bench.pick(quick=(1, 3), full=(10, 30))
    ours = bench.auto(cases, cap=late)
    highs = bench.peers(["highs"], dict(list(cases.items())[::3]), cap=early).get("highs", {})

    def excess(run: Run, moment: float) -> float:
        return run.upper_at(moment) / bench.published[run.case][0] - 1

    rows: list[Row] = [
        {
            "Instance": case,
            f"Excess at {early} s": _fine_percent(excess(run, early)),
            f"Excess at {late} s": _fine_percent(excess(run, late)),
            "Proof": outcome(run),
            f"HiGHS, excess at {bench.peer_cap or early:g} s": (
                percent(excess(highs[case], highs[case].cap)) if case in highs else ""
            ),
        }
        for case, run in ours.items()
    ]
    means = {
        f"Mean excess at {moment} s": _fine_percent(fmean(excess(run, moment) for run in ours.values()))
        for moment in (early, late)
    }
    return [measures(means), rows]


def _fine_percent(share: float) -> str:
    return f"{round(share, 5) + 0.0:.3%}"
