"""The suite of covering problems, beside their own textbook model."""

from functools import partial

from benchmarks import public
from benchmarks.bench import Bench
from benchmarks.families import fewest_sites, most_covered
from benchmarks.tables import Table, against_best_peer, count, measures, percent, side_by_side

SIZES = (1000, 100), (1500, 200), (2000, 300)
FIRST_PLAN_SECONDS = 1


def covering(bench: Bench) -> list[Table]:
    sizes = bench.pick(quick=SIZES[:2], full=SIZES)
    cases = {
        f"Fewest sites, {customers} × {sites}, seed {seed}": partial(fewest_sites, customers, sites, seed)
        for customers, sites in sizes
        for seed in range(bench.pick(quick=1, full=2))
    }
    if not bench.quick and public.SLOW_CASES.is_dir():
        cases["fewest-sites-2000x300"] = partial(public.read, public.SLOW_CASES / "fewest-sites-2000x300.json")
    cases |= {
        f"Most covered by {p}, {customers} × {sites}": partial(most_covered, customers, sites, seed, count=p)
        for customers, sites in sizes
        for seed, p in enumerate(bench.pick(quick=[10], full=[10, 15]))
    }
    cap = bench.pick(quick=3, full=15)
    ours = bench.auto(cases, cap=cap)
    peers = bench.peers(["covering"], cases, cap=cap)
    excess = max(run.upper_at(FIRST_PLAN_SECONDS) / run.upper - 1 for run in ours.values())
    results = {
        "Proved": count(run.proved for run in ours.values()),
        f"Worst plan after {FIRST_PLAN_SECONDS} s, above the last": percent(excess),
    }
    return [measures(results | against_best_peer(ours, peers)), side_by_side("Instance", cases, ours, peers)]
