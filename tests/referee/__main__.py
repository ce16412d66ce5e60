"""The long campaign: `python -m tests.referee --help`."""

import argparse
import dataclasses
import gc
import itertools
import json
import sys
import time
from contextlib import suppress
from pathlib import Path

from queuesite.solver.solving import warm_up
from tests.referee.campaign import Campaign
from tests.referee.case import read_case
from tests.referee.families import FAMILIES, FEATURES, MOST_CUSTOMERS
from tests.referee.variants import PATHS, Trial, Variant
from tests.referee.verdict import SLOW


def main():
    arguments = _parser().parse_args()
    if arguments.replay:
        return _replay(arguments)
    names = [field.name for field in dataclasses.fields(Campaign) if field.name != "counts"]
    campaign = Campaign(**{name: getattr(arguments, name) for name in names})
    started = time.monotonic()
    warm_up()
    gc.freeze()  # Each full collection would go through all that Numba has loaded.
    failures = 0
    seed = arguments.first
    with suppress(KeyboardInterrupt):
        for seed in itertools.islice(itertools.count(arguments.first), arguments.count):
            for failure in campaign.failures(seed):
                failures += failure.fault.kind != SLOW
                print(f"{failure}\n  {failure.save(arguments.folder)}", flush=True)
            if time.monotonic() - started > arguments.seconds:
                break
    print(f"Seeds {arguments.first} to {seed}, {time.process_time():.0f} s of processor time, {failures} failures")
    for heading, counts in itertools.groupby(sorted(campaign.counts.items()), lambda item: item[0][0]):
        print(f"{heading:8}", ", ".join(f"{kind} {count}" for (_, kind), count in counts))
    return int(failures > 0)


def _replay(arguments):
    trial = Trial(read_case(json.loads(arguments.replay.read_text())), arguments.time_limit)
    truth = trial.judge.truth
    print(f"The strict optimum is {truth.cost!r} and the lenient one {truth.least!r}: {truth.plan}")
    for result in trial.run(Variant(**json.loads(arguments.variant))):
        print(f"Right: {result.outcome} between {result.lower_bound!r} and {result.upper_bound!r}")
    return 0


def _parser():
    parser = argparse.ArgumentParser(prog="python -m tests.referee", description="Hold the solver against an oracle.")
    add = parser.add_argument
    add("--first", type=int, default=0, help="the first seed")
    add("--count", type=int, default=10_000, help="the most cases")
    add("--seconds", type=float, default=float("inf"), help="start no case after this time")
    add("--variants", type=int, default=20, help="ways to solve each case")
    add("--features", nargs="*", choices=FEATURES, default=FEATURES, help="what cases may have; all by default")
    add("--families", nargs="+", choices=FAMILIES, default=(), help="taken in turn; all by default")
    add("--methods", nargs="+", choices=("auto", "paper"), default=("auto",) * 19 + ("paper",), help="taken in turn")
    add("--paths", nargs="+", choices=PATHS, default=PATHS, help="of method auto, taken in turn")
    add("--backends", nargs="+", choices=("scip", "cp_sat"), default=("scip", "cp_sat"))
    add("--withholding", type=float, default=0.15, help="the share of solves that go without one property of the form")
    add("--most-customers", type=int, default=MOST_CUSTOMERS)
    add("--time-limit", type=float, default=20.0, help="processor seconds for a solve, after which it counts as slow")
    add("--case-seconds", type=float, default=float("inf"), help="processor seconds after which a case is left")
    add("--folder", type=Path, default=Path("build/referee"), help="where failures are saved as instance files")
    add("--replay", type=Path, help="judge this instance file instead")
    add("--variant", default="{}", help="how to solve that file, as JSON")
    return parser


if __name__ == "__main__":
    sys.exit(main())
