"""Suites on generated problems."""

from functools import partial
from statistics import geometric_mean

from benchmarks import public
from benchmarks.bench import Bench
from benchmarks.families import FAMILIES, LARGE, uniform, with_binding_rules
from benchmarks.tables import (
    Row,
    Table,
    all_of,
    at_most,
    best_peer,
    figure,
    mean_seconds,
    outcome,
    side_by_side,
    standing,
    target,
)
from queuesite.solver import Plan, Problem

LARGE_TARGETS = {
    "1000 × 100 × 3": (1e-3, 30, None),
    "250 × 25 × 24": (5e-3, 60, 2000),
    "2500 × 250 × 3": (5e-3, 60, 2000),
    "20,000 × 500 × 3": (2e-2, 300, 4000),
}
"""The gap, the seconds and the megabytes within which to prove it."""

QUICK_START = ("1000 × 100 × 3", "250 × 25 × 24")
"""These must have a first plan within a second."""

hard = partial(uniform, fixed_cost_ratio=10, load_ratio=0.8)

RULES = (
    "must_open",
    "min_open_sites",
    "max_open_sites",
    "budget",
    "max_utilization",
    "max_mean_time_in_system",
    "unserved_cost",
)


def large(bench: Bench) -> list[Table]:
    targets: list[Row] = []
    details: list[Row] = []
    for case in bench.pick(quick=list(QUICK_START), full=list(LARGE_TARGETS)):
        gap, cap, megabytes = LARGE_TARGETS[case]
        run = bench.auto({case: LARGE[case]}, gap=gap, cap=cap)[case]
        targets.append(target(f"{case} to {100 * gap:g}%", outcome(run), f"at most {cap} s", run.proved))
        if megabytes is not None:
            targets.append(at_most(f"{case}, peak memory", run.megabytes, megabytes, " MB"))
        if case in QUICK_START:
            targets.append(at_most(f"{case}, first plan", run.first_plan_seconds, 1, " s"))
        details.append(
            {"Size": case, "First plan, s": run.first_plan_seconds, "Gap, %": 100 * run.gap, "Peak, MB": run.megabytes}
        )
    case, seeds = "1000 × 100 × 3", range(1, bench.pick(quick=3, full=13))
    gap, cap, _ = LARGE_TARGETS[case]
    more = bench.auto({f"{case}, seed {seed}": partial(LARGE[case], seed) for seed in seeds}, gap=gap, cap=cap).values()
    result = f"{outcome(max(more, key=standing))}; geometric mean {figure(mean_seconds(more))} s"
    row = target(
        f"The slowest of {len(seeds)} more like it", result, f"at most {cap} s", all(run.proved for run in more)
    )
    targets.insert(1, row)
    case = "250 × 25 × 3, FCR 10, LR 0.8"
    run = bench.auto({case: partial(hard, 250, 25)}, cap=60)[case]
    targets.append(target(f"{case} to 0.01%", outcome(run), "at most 60 s", run.proved))
    return [targets, details]


def families(bench: Bench) -> list[Table]:
    size, cap = bench.pick(quick=((60, 10), 1.5), full=((200, 20), 10))
    cases = {name: partial(build, *size) for name, build in FAMILIES.items()}
    if public.DATA.is_dir():
        cases["San Francisco"] = partial(public.san_francisco)
    ours, peers = bench.auto(cases, cap=bench.peer_cap or cap), bench.peers(["highs", "scip"], cases, cap=cap)
    targets = [
        target("Proved to 0.01%", f"{sum(run.proved for run in ours.values())} of {len(ours)}"),
        at_most(
            "Longest overrun of the time limit", max(0, *(run.seconds - run.cap for run in ours.values())), 1, " s"
        ),
        at_most("Slowest first plan", max(run.first_plan_seconds for run in ours.values()), 1, " s"),
    ]
    if peers:
        ahead = (standing(run) <= standing(best_peer(peers, case)) for case, run in ours.items())
        targets.append(all_of("Ahead of every peer, in time or else in gap", ahead))
    seeds = range(1, bench.pick(quick=2, full=4))
    more = {f"{name}, seed {seed}": partial(FAMILIES[name], *size, seed) for name in FAMILIES for seed in seeds}
    others = bench.auto(more, cap=cap)
    worst = {name: max((others[f"{name}, seed {seed}"] for seed in seeds), key=standing) for name in FAMILIES}
    rows = [
        {**row, f"auto, worst of {len(seeds)} more": outcome(worst[name]) if name in worst else ""}
        for name, row in zip(cases, side_by_side(f"Family, {size[0]} × {size[1]} × 3", cases, ours, peers), strict=True)
    ]
    return [targets, rows]


def threads(bench: Bench) -> list[Table]:
    """Long solves on one thread and on two."""
    cases = {
        f"{customers} × {sites} × 3, FCR 10, LR 0.8": partial(hard, customers, sites)
        for customers, sites in bench.pick(quick=[(500, 50)], full=[(500, 50), (700, 70), (1000, 100)])
    }
    one, two = (bench.auto(cases, cap=bench.pick(quick=10, full=20), threads=count) for count in (1, 2))
    rows: list[Row] = []
    gains = []
    for case, alone in one.items():
        # Where one thread proves nothing, the race is to the gap at which it ended.
        goal = alone.target_gap if alone.proved else alone.gap
        times = (seconds for seconds, lower, upper in two[case].trace if lower >= upper * (1 - goal))
        gains.append(alone.seconds / next(times, two[case].seconds))
        behind = not two[case].proved and two[case].gap > goal
        gain = "below 1×" if behind else f"{figure(gains[-1])}×"
        rows.append({"Instance": case, "1 thread": outcome(alone), "2 threads": outcome(two[case]), "Speed-up": gain})
    mean = geometric_mean(gains)
    return [[target("Speed-up to the gap that one thread reaches", f"{figure(mean)}×", "above 1×", mean > 1.05)], rows]


def rules(bench: Bench) -> list[Table]:
    seeds = range(bench.pick(quick=1, full=8))
    cap = bench.pick(quick=5, full=20)
    free = bench.auto({f"no rule, seed {seed}": partial(uniform, 250, 25, seed) for seed in seeds}, cap=cap)
    cases = {
        f"{rule}, seed {seed}": partial(_with_rule, rule, seed, run.plan)
        for seed, run in zip(seeds, free.values(), strict=True)
        if run.plan is not None
        for rule in RULES
    }
    ruled, base = bench.auto(cases, cap=cap), mean_seconds(free.values())
    rows: list[Row] = []
    for rule in ("no rule", *RULES):
        runs = [run for case, run in (free | ruled).items() if case.startswith(rule)]
        rises = [run.upper / other.upper - 1 for run, other in zip(runs, free.values(), strict=True)]
        rows.append(
            {
                "Rule": rule,
                "Proved": f"{sum(run.proved for run in runs)} of {len(runs)}",
                "Change in cost": f"{min(rises):+.2%} to {max(rises):+.2%}",
                "Geometric mean, s": mean_seconds(runs),
                "Slowdown": mean_seconds(runs) / base,
            }
        )
    targets = [
        all_of("Proved to 0.01%", (run.proved for run in ruled.values())),
        at_most("Slowdown over all rules", mean_seconds(ruled.values()) / base, 5, "×"),
        at_most("Slowdown under the worst rule", max(float(row["Slowdown"]) for row in rows[1:]), 5, "×"),
    ]
    return [targets, rows]


def _with_rule(rule: str, seed: int, best: Plan) -> Problem:
    return with_binding_rules(uniform(250, 25, seed), best)[rule]
