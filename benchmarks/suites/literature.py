"""Suites on published settings and public data."""

import math
from functools import partial
from statistics import fmean

from benchmarks import public
from benchmarks.bench import OUTSIDE_TOLERANCE, Bench, Cases, Runs
from benchmarks.tables import Row, Table, against_best_peer, count, measures, side_by_side, summary

PEER_STRIDE = 23
"""Peers get every 23rd setting of Table 1: six, which cover all four sizes and both load ratios equally."""

SETTING = "{customers:g} × {sites:g}, cv {cv:g}, D {delay_cost:g}, FCR {fixed_cost_ratio:g}, LR {load_ratio:g}"


def table1(bench: Bench) -> list[Table]:
    rows = public.table1()
    names = [SETTING.format(**row) for row in rows]
    cases = {name: partial(public.table1_problem, number) for number, name in enumerate(names)}
    sample = names[::PEER_STRIDE][: bench.pick(quick=1, full=None)]
    chosen = bench.pick(quick=[*names[::7], *sample], full=names)
    ours = bench.auto({name: cases[name] for name in chosen}, cap=60)
    peers = bench.peers(
        ["paper", "highs", "scip"], {name: cases[name] for name in sample}, cap=bench.pick(quick=2, full=6)
    )
    ratio = fmean(ours[name].upper / row["total_cost"] for name, row in zip(names, rows, strict=True) if name in ours)
    results = summary(ours) | {"Mean cost, as a share of the paper's": f"{ratio:.4f}"} | against_best_peer(ours, peers)
    return [measures(results), _by_size(ours), side_by_side("Sample", sample, ours, peers)]


def sssd(bench: Bench) -> list[Table]:
    cases = collection(bench, "sssd", stride=bench.pick(quick=7, full=1))
    exact = bench.auto(cases, cap=60, gap=1e-6)
    ours = bench.auto(cases, cap=60)
    peers = bench.peers(["cplex", "scip"], cases, cap=bench.pick(quick=1, full=2))
    results = summary(ours) | {"Published cost proved to 1e-6": _matched(bench, exact)} | against_best_peer(ours, peers)
    return [measures(results), side_by_side("Instance", cases, ours, peers)]


def location(bench: Bench) -> list[Table]:
    """Single-source capacitated location, which is the problem with no delay cost."""
    rows: list[Row] = []
    for name in "holmberg", "orlib":
        cases = collection(bench, name, stride=bench.pick(quick=12, full=1))
        ours = bench.auto(cases, cap=60, gap=1e-6)
        peers = bench.peers(["highs"], dict(list(cases.items())[::4]), cap=bench.pick(quick=1, full=3), gap=1e-6)
        results = summary(ours) | {"Proved": _matched(bench, ours)} | against_best_peer(ours, peers)
        rows.append({"Set": name, **results})
    return [rows]


def p_median(bench: Bench) -> list[Table]:
    counts = bench.pick(quick=[2], full=[2, 4, 6, 8, 10])
    cases = {f"{sites} sites": partial(public.p_median, sites) for sites in counts}
    ours = bench.auto(cases, cap=15)
    return [side_by_side("San Francisco", cases, ours, bench.peers(["spopt"], cases, cap=15))]


def collection(bench: Bench, name: str, stride: int) -> Cases:
    """Its instances. The bench will check all bounds against their published values."""
    published = public.published(name)
    bench.published |= published
    return {case: partial(public.load, name, case) for case in list(published)[::stride]}


def _matched(bench: Bench, runs: Runs) -> str:
    return count(
        run.proved and math.isclose(run.upper, bench.published[case][0], rel_tol=OUTSIDE_TOLERANCE)
        for case, run in runs.items()
    )


def _by_size(ours: Runs) -> Table:
    sizes: dict[str, Runs] = {}
    for case, run in ours.items():
        sizes.setdefault(f"{case.split(',')[0]}, {case.split(', ', 3)[3]}", {})[case] = run
    return [{"Settings": size, **summary(runs)} for size, runs in sorted(sizes.items())]
