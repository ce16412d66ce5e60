"""Suites on the paper's generator and its variations."""

from functools import partial

from benchmarks import public
from benchmarks.bench import Bench
from benchmarks.families import FAMILIES, from_coordinates, uniform, with_binding_rules, with_slack_rule
from benchmarks.tables import (
    Row,
    Table,
    best_peer,
    count,
    figure,
    mean_seconds,
    measures,
    outcome,
    side_by_side,
    standing,
    summary,
)
from queuesite.solver import Plan, Problem

hard = partial(uniform, fixed_cost_ratio=10, load_ratio=0.8)

LARGE = {
    "250 × 25 × 24": (partial(uniform, 250, 25, periods=24), 5e-3, 60),
    "2500 × 250 × 3": (partial(uniform, 2500, 250), 5e-3, 60),
    "1000 × 100 × 3, FCR 10, LR 0.8": (partial(hard, 1000, 100), 2e-4, 45),
    "10,000 × 500 × 3": (partial(from_coordinates, 10_000, 500), 1e-3, 45),
    "20,000 × 500 × 3": (partial(from_coordinates, 20_000, 500), 2e-2, 60),
}
"""Each problem, the gap to prove, and the cap in seconds."""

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
    rows: list[Row] = []
    for case, (build, gap, cap) in list(LARGE.items())[: bench.pick(quick=1, full=None)]:
        run = bench.auto({case: build}, gap=gap, cap=cap)[case]
        rows.append(
            {
                "Size": case,
                "Gap asked": f"{100 * gap:g}%",
                "Proof": outcome(run),
                "First plan, s": run.first_plan_seconds,
                "Peak, MB": run.megabytes,
            }
        )
    cases = {f"seed {seed}": partial(uniform, 1000, 100, seed) for seed in range(bench.pick(quick=1, full=4))}
    solved = {"no rule": bench.auto(cases, gap=1e-3, cap=20)}
    for rule in "budget", "max_open_sites":
        slack = {
            f"{rule}, {case}": partial(_with_slack_rule, seed, run.plan, rule)
            for seed, (case, run) in enumerate(solved["no rule"].items())
            if run.plan is not None
        }
        solved[f"slack `{rule}`"] = bench.auto(slack, gap=1e-3, cap=20)
    for runs in bench.peers(
        ["highs"], {"seed 0": cases["seed 0"]}, gap=1e-3, cap=bench.pick(quick=1, full=10)
    ).values():
        solved["no rule, HiGHS"] = runs
    return [rows, [{"1000 × 100 × 3 to 0.1%": name, **summary(runs)} for name, runs in solved.items()]]


def families(bench: Bench) -> list[Table]:
    size, cap = bench.pick(quick=((60, 10), 1), full=((200, 20), 10))
    cases = {name: partial(build, *size) for name, build in FAMILIES.items()}
    if public.DATA.is_dir():
        cases["San Francisco"] = partial(public.san_francisco)
    ours = bench.auto(cases, cap=cap)
    peers = bench.peers(["highs", "scip"], cases, cap=0.4 * cap)
    results = {
        "Proved": count(run.proved for run in ours.values()),
        "Longest overrun of the time limit": f"{figure(max(0, *(run.seconds - cap for run in ours.values())))} s",
        "Slowest first plan": f"{figure(max(run.first_plan_seconds for run in ours.values()))} s",
    }
    if peers:
        results["Ahead of every peer at the peers' cap"] = count(
            standing(run) <= standing(best) if best.proved else run.gap_at(best.cap) <= best.gap
            for run, best in ((run, best_peer(peers, case)) for case, run in ours.items())
        )
    return [measures(results), side_by_side(f"Family, {size[0]} × {size[1]} × 3", cases, ours, peers)]


def threads(bench: Bench) -> list[Table]:
    """Long solves on one thread and on two."""
    cases = {
        f"500 × 50 × 3, FCR 10, LR 0.8, seed {seed}": partial(hard, 500, 50, seed)
        for seed in range(bench.pick(quick=1, full=2))
    }
    one, two = (bench.auto(cases, cap=bench.pick(quick=2, full=8), threads=number) for number in (1, 2))
    return [[{"Instance": case, "1 thread": outcome(one[case]), "2 threads": outcome(two[case])} for case in cases]]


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
    solved = free | bench.auto(cases, cap=cap)
    rows: list[Row] = []
    for rule in ("no rule", *RULES):
        runs = {case: run for case, run in solved.items() if case.startswith(rule)}
        rises = [run.upper / other.upper - 1 for run, other in zip(runs.values(), free.values(), strict=True)]
        rows.append(
            {
                "Rule": rule,
                "Change in cost": f"{min(rises):+.2%} to {max(rises):+.2%}",
                **summary(runs),
                "Slowdown": f"{figure(mean_seconds(runs.values()) / mean_seconds(free.values()))}×",
            }
        )
    return [rows]


def _with_rule(rule: str, seed: int, best: Plan) -> Problem:
    return with_binding_rules(uniform(250, 25, seed), best)[rule]


def _with_slack_rule(seed: int, best: Plan, rule: str) -> Problem:
    return with_slack_rule(uniform(1000, 100, seed), best, rule)
