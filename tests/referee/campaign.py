"""Many cases, each solved in several variants, with a count of what happened."""

import dataclasses
import itertools
import json
import math
import shlex
import time
from collections import Counter
from dataclasses import dataclass

import numpy as np

from tests.referee.case import Case
from tests.referee.families import MOST_CUSTOMERS, draw
from tests.referee.variants import PATHS, Trial, Variant, draw_variants
from tests.referee.verdict import SLOW, Fault
from tests.solver.auto_paths import DISPENSABLE


@dataclass(frozen=True)
class Failure:
    case: Case
    variant: Variant
    fault: Fault

    def save(self, folder):
        """Write the instance file. Returns the command that solves it again in the same way."""
        folder.mkdir(parents=True, exist_ok=True)
        file = folder / f"{self.case.name}.json"
        options = {name: getattr(self.variant, name) for name in ("method", "backend", "gap", "threads", "seed")}
        file.write_text(json.dumps(self.case.document() | {"options": options}))
        changes = {name: value for name, value in vars(self.variant).items() if value != getattr(Variant, name)}
        return shlex.join(["python", "-m", "tests.referee", "--replay", str(file), "--variant", json.dumps(changes)])

    def __str__(self):
        return f"{self.case.name} ({self.case.assignment_rule}): {self.fault}"


@dataclass(kw_only=True)
class Campaign:
    features: tuple
    methods: tuple
    variants: int
    """For each case."""
    families: tuple = ()
    paths: tuple = PATHS
    backends: tuple = ("scip", "cp_sat")
    withholding: float = 0.0
    """The share of solves in which one property is taken from the form's structure."""
    most_customers: int = MOST_CUSTOMERS
    time_limit: float = 30.0
    case_seconds: float = math.inf
    """Processor time after which a case gets no further variant."""
    counts: Counter = dataclasses.field(default_factory=Counter)
    """{(heading, kind): solves}"""

    def failures(self, seed):
        """Solve one case in all its variants, and yield the first failure of each kind."""
        case = draw(seed, self.features, self.most_customers, self.families)
        trial = Trial(case, self.time_limit)
        self.counts["total", "cases"] += 1
        seen = set()
        end = time.process_time() + self.case_seconds
        for variant in self._variants(seed, case):
            try:
                outcomes = [result.outcome + " with a warning" * bool(result.warnings) for result in trial.run(variant)]
            except Fault as fault:
                outcomes = [SLOW if fault.kind == SLOW else f"FAULT {fault.kind}"]
                if fault.kind not in seen:
                    seen.add(fault.kind)
                    yield Failure(case, variant, fault)
            for outcome in outcomes:
                self._count(case, variant, outcome)
            if SLOW in seen or time.process_time() > end:
                break

    def _variants(self, seed, case):
        random = np.random.default_rng([seed, 2])
        properties = itertools.cycle(random.permutation(DISPENSABLE[case.assignment_rule]).tolist())
        for variant in draw_variants(seed, self.variants, self.methods, self.paths, self.backends):
            is_withheld = random.random() < self.withholding
            yield dataclasses.replace(variant, withheld=next(properties)) if is_withheld else variant

    def _count(self, case, variant, outcome):
        kinds = {
            "total": "solves",
            "outcome": outcome,
            "family": case.name.rpartition("-")[0].rpartition("+")[2],
            "rule": case.assignment_rule,
            "solver": f"{variant.method} on {variant.backend}",
            "path": variant.path,
            "without": variant.withheld or "nothing",
            "start": variant.start or "none",
            "threads": str(variant.threads),
            "stop": "resumed" if variant.resume else "none" if variant.cancel_at is None else "cancelled",
        }
        self.counts.update(kinds.items())


def assert_clean(campaign, seeds, folder):
    """For tests: fail at the first fault, and say how to replay it."""
    for seed in seeds:
        for failure in campaign.failures(seed):
            raise AssertionError(f"{failure}\n{failure.save(folder)}") from failure.fault
