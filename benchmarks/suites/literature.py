"""Suites on published settings and public data."""

import math
from functools import partial
from statistics import fmean

from benchmarks import public
from benchmarks.bench import OUTSIDE_TOLERANCE, Bench, Cases, Runs
from benchmarks.tables import (
    Row,
    Table,
    all_of,
    at_least,
    at_most,
    best_peer,
    figure,
    mean_seconds,
    side_by_side,
    standing,
    target,
)

PEER_STRIDE = 23
"""Peers get every 23rd setting of Table 1: six, which cover all four sizes and both load ratios equally."""

SETTING = "{customers:g} × {sites:g}, cv {cv:g}, D {delay_cost:g}, FCR {fixed_cost_ratio:g}, LR {load_ratio:g}"


def table1(bench: Bench) -> list[Table]:
    rows = public.table1()
    names = [SETTING.format(**row) for row in rows]
    cases = {name: partial(public.table1_problem, number) for number, name in enumerate(names)}
    sample = names[::PEER_STRIDE][: bench.pick(quick=2, full=None)]
    chosen = bench.pick(quick=[*names[::7], *sample], full=names)
    ours = bench.auto({name: cases[name] for name in chosen}, cap=60)
    peers = bench.peers(
        ["paper", "highs", "scip"], {name: cases[name] for name in sample}, cap=bench.pick(quick=5, full=30)
    )
    ratio = fmean(ours[name].upper / row["total_cost"] for name, row in zip(names, rows, strict=True) if name in ours)
    targets = [
        all_of("Proved to 0.01%", (run.proved for run in ours.values())),
        at_most("Geometric mean", mean_seconds(ours.values()), 0.15, " s"),
        at_most("Slowest", max(run.seconds for run in ours.values()), 10, " s"),
        target("Mean cost, as a share of the paper's", f"{ratio:.4f}", "0.98 to 1.02", abs(ratio - 1) <= 0.02),
    ]
    if peers:
        smallest = [name for name in sample if name.startswith("100 × 10,")]
        over_paper = mean_seconds(peers["paper"][name] for name in smallest) / mean_seconds(
            map(ours.__getitem__, smallest)
        )
        targets += _against_best_peer(ours, peers, 200)
        targets.append(at_least("Speed-up over `paper` on the sample's 100 × 10", over_paper, 100, "×"))
    return [targets, _by_size(ours), side_by_side("Sample", sample, ours, peers)]


def sssd(bench: Bench) -> list[Table]:
    cases = _collection(bench, "sssd", stride=bench.pick(quick=4, full=1))
    exact, ours = bench.auto(cases, cap=60, gap=1e-6), bench.auto(cases, cap=60)
    peers = bench.peers(["cplex", "scip"], cases, cap=bench.pick(quick=2, full=10))
    targets = [
        all_of("Proved to 1e-6", (run.proved for run in exact.values())),
        target("Geometric mean at 1e-6", f"{figure(mean_seconds(exact.values()))} s"),
        target("Geometric mean at 0.01%", f"{figure(mean_seconds(ours.values()))} s"),
        *(_against_best_peer(ours, peers, 10) if peers else []),
    ]
    costs = [
        {"Cost": f"{run.upper:,.2f}", "Published": f"{bench.published[case][0]:,.2f}"} for case, run in exact.items()
    ]
    times = side_by_side("Instance", cases, ours, peers)
    return [targets, [{**row, **cost} for row, cost in zip(times, costs, strict=True)]]


def location(bench: Bench) -> list[Table]:
    """Single-source capacitated location, which is the problem with no delay cost."""
    collections = {
        name: _collection(bench, name, stride=bench.pick(quick=12, full=1)) for name in ("holmberg", "orlib")
    }
    cases = {case: build for collection in collections.values() for case, build in collection.items()}
    ours = bench.auto(cases, cap=60, gap=1e-6)
    peers = bench.peers(["highs"], cases, cap=bench.pick(quick=3, full=10), gap=1e-6)
    matched = (
        run.proved and math.isclose(run.upper, bench.published[case][0], rel_tol=OUTSIDE_TOLERANCE)
        for case, run in ours.items()
    )
    targets = [all_of("Published optimum proved to 1e-6", matched)]
    columns = {"auto": ours}
    if peers:
        columns["HiGHS"] = peers["highs"]
        speed_up = _total(peers["highs"], cases) / _total(ours, cases)
        targets.append(at_least("Speed-up over HiGHS in total time", speed_up, 3, "×"))
        faster = sum(standing(run) <= standing(peers["highs"][case]) for case, run in ours.items())
        targets.append(target("Faster than HiGHS", f"{faster} of {len(ours)}"))
    summary: list[Row] = [
        {
            "Set": name,
            "Solver": solver,
            "Proved": f"{sum(runs[case].proved for case in collection)} of {len(collection)}",
            "Cap, s": f"{runs[next(iter(collection))].cap:g}",
            "Total, s": _total(runs, collection),
            "Slowest, s": max(runs[case].counted_seconds for case in collection),
        }
        for name, collection in collections.items()
        for solver, runs in columns.items()
    ]
    return [targets, summary]


def p_median(bench: Bench) -> list[Table]:
    counts = bench.pick(quick=[4, 8], full=[2, 4, 6, 8, 10])
    cases = {f"{count} sites": partial(public.p_median, count) for count in counts}
    cap = bench.pick(quick=5, full=15)
    ours, peers = bench.auto(cases, cap=cap), bench.peers(["spopt"], cases, cap=cap)
    targets = [all_of("Proved to 0.01%", (run.proved for run in ours.values()))]
    if peers:
        theirs = peers["spopt"]
        overlap = (
            max(run.lower, theirs[case].lower) <= min(run.upper, theirs[case].upper) * (1 + OUTSIDE_TOLERANCE)
            for case, run in ours.items()
        )
        targets.append(all_of("Bounds overlap spopt's", overlap))
        targets.append(target("Speed-up", f"{figure(mean_seconds(theirs.values()) / mean_seconds(ours.values()))}×"))
    return [targets, side_by_side("San Francisco", cases, ours, peers)]


def _collection(bench: Bench, collection: str, stride: int) -> Cases:
    published = public.published(collection)
    bench.published |= published
    return {name: partial(public.load, collection, name) for name in list(published)[::stride]}


def _against_best_peer(ours: Runs, peers: dict[str, Runs], wanted: float) -> list[Row]:
    best = [best_peer(peers, case) for case in next(iter(peers.values()))]
    speed_up = mean_seconds(best) / mean_seconds(ours[run.case] for run in best)
    return [
        at_least("Speed-up over each instance's best peer", speed_up, wanted, "×"),
        all_of("Faster than every peer", (standing(ours[run.case]) <= standing(run) for run in best)),
    ]


def _by_size(ours: Runs) -> Table:
    sizes: dict[str, Runs] = {}
    for case, run in ours.items():
        sizes.setdefault(f"{case.split(',')[0]}, {case.split(', ', 3)[3]}", {})[case] = run
    return [
        {
            "Settings": size,
            "Instances": len(runs),
            "Geometric mean, s": mean_seconds(runs.values()),
            "Slowest, s": max(run.seconds for run in runs.values()),
        }
        for size, runs in sorted(sizes.items())
    ]


def _total(runs: Runs, cases: Cases) -> float:
    return sum(runs[case].counted_seconds for case in cases)
