"""Suites on networks of clinics: several servers, a service level, and each assignment rule."""

import itertools
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, get_args

from benchmarks import families
from benchmarks.bench import Bench, Cases, Runs
from benchmarks.tables import Row, Table, count, figure, mean_seconds, outcome, speed_up, standing, summary
from queuesite.solver import Problem
from queuesite.solver.model.rules import AssignmentRule

VARIANTS = {
    f"`{rule}`{', staffed' if staffed else ''}": {"rule": rule, "staffed": staffed}
    for rule, staffed in itertools.product(get_args(AssignmentRule), (False, True))
}


class Large(NamedTuple):
    build: Callable[[], Problem]
    gap: float = 5e-3
    cap: float = 60


def _large(customers: int, sites: int, variant: str, gap: float = 5e-3, cap: float = 60) -> tuple[str, Large]:
    build = partial(families.clinics, customers, sites, **VARIANTS[variant])
    return f"{customers} × {sites}, {variant}", Large(build, gap, cap)


LARGE = dict(
    [
        ("200 × 20 × 24, 100 servers, staffed", Large(partial(families.clinics, 200, 20, periods=24, servers=100))),
        _large(1000, 100, "`per_period`, staffed"),
        _large(1000, 100, "`fixed`"),
        _large(1000, 100, "`fixed`, staffed"),
        _large(1000, 100, "`split`"),
        _large(1000, 100, "`split`, staffed"),
        _large(500, 50, "`nearest`", gap=1e-4, cap=30),
        _large(500, 50, "`nearest`, staffed", gap=1e-4, cap=30),
        _large(2500, 250, "`nearest`, staffed", cap=10),
    ]
)


def clinics(bench: Bench) -> list[Table]:
    usual = _cases(200, 20, seeds=bench.pick(quick=1, full=4))
    small = _cases(60, 8, seeds=bench.pick(quick=1, full=2))
    ours = bench.auto({**usual, **small}, cap=bench.pick(quick=2, full=20))
    highs = bench.peers(["highs"], small, cap=bench.pick(quick=1, full=8)).get("highs")
    small_rows: list[Row] = []
    for variant in VARIANTS:
        runs = _of(ours, "60 × 8", variant)
        row = {"60 × 8 × 3": variant, "auto": f"{figure(mean_seconds(runs.values()))} s"}
        if highs:
            theirs = _of(highs, "60 × 8", variant).values()
            row["HiGHS proved"] = count(run.proved for run in theirs)
            row["HiGHS, worst"] = outcome(max(theirs, key=standing))
            row["Speed-up"] = speed_up(runs, theirs)
        small_rows.append(row)
    return [[{"200 × 20 × 3": variant, **summary(_of(ours, "200 × 20", variant))} for variant in VARIANTS], small_rows]


def large_clinics(bench: Bench) -> list[Table]:
    rows: list[Row] = []
    for case, (build, gap, cap) in list(LARGE.items())[: bench.pick(quick=1, full=None)]:
        run = bench.auto({case: build}, gap=gap, cap=cap)[case]
        rows.append(
            {
                "Network": case,
                "Gap asked": f"{100 * gap:g}%",
                "Proof": outcome(run),
                "First plan, s": run.first_plan_seconds,
                "Last plan, s": run.best_plan_seconds,
                "Peak, MB": run.megabytes,
            }
        )
    return [rows]


def _cases(customers: int, sites: int, seeds: int) -> Cases:
    return {
        f"{customers} × {sites}, {variant}, seed {seed}": partial(families.clinics, customers, sites, seed, **settings)
        for variant, settings in VARIANTS.items()
        for seed in range(seeds)
    }


def _of(runs: Runs, size: str, variant: str) -> Runs:
    return {case: run for case, run in runs.items() if case.startswith(f"{size}, {variant}, seed")}
