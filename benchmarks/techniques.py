"""Which techniques took the time and moved the bounds, from the statistics of a suite's solves."""

from collections import defaultdict

from benchmarks.runs import Run

FIGURES = {"Time": "seconds", "Fall of the plan's cost": "upper_gain", "Rise of the bound": "lower_gain"}
LEAST_SHARE = 0.05
MOST_NAMED = 4


def leading_techniques(runs: list[Run]) -> dict[str, str]:
    """Each figure's largest shares, in which every run of `auto` weighs the same. Empty if there is none."""
    ours = [run for run in runs if run.solver == "auto"]
    return {heading: _leaders(ours, name) for heading, name in FIGURES.items() if ours}


def _leaders(runs: list[Run], name: str) -> str:
    shares: dict[str, float] = defaultdict(float)
    for run in runs:
        amounts = {technique: getattr(own, name) for technique, own in run.techniques.items()}
        for technique, amount in amounts.items():
            shares[technique] += amount / (sum(amounts.values()) or 1.0)
    total = sum(shares.values())
    leaders = sorted(shares, key=lambda technique: -shares[technique])[:MOST_NAMED]
    return ", ".join(f"{each} {shares[each] / total:.0%}" for each in leaders if shares[each] > LEAST_SHARE * total)
