"""The wording of reasons: how they name limits, why a site takes no more, and what would make it."""

import math
from typing import Any

import numpy as np

from queuesite.documents.errors import Fault
from queuesite.documents.instance import Level
from queuesite.documents.phrases import capitalized, quoted
from queuesite.documents.rules import ASSIGNMENT_LABEL, QUEUE_RULES, RULES
from queuesite.network.bridge import Network
from queuesite.solver.arrays import Floats, Ints
from queuesite.solver.model.problem import MOST_SERVERS, Problem

COUNTS_TRIED = 8
"""Numbers of servers whose caps are worked out together."""

LABELS = {name: rule.label for name, rule in RULES.items()} | {"assignment_rule": ASSIGNMENT_LABEL}
"""What the page's forms call the rules."""


def named(field: str) -> str:
    """The place of a field's name in the text of a `reason`. No id can pass for one, since `quoted` spells NUL out."""
    return f"\0{field}\0" if field in LABELS else field


def reason(network: Network, pointer: str, text: str, code: str, **arguments: Any) -> Fault:
    """A fault whose `detail` calls the `named` fields by their names, and whose `plain` calls them by their labels."""
    detail = plain = text
    for field, label in LABELS.items():
        detail = detail.replace(named(field), field)
        plain = plain.replace(named(field), f"“{capitalized(network.words.fill(label))}”")
    return Fault(pointer, detail, code, arguments, plain=plain)


def load_rule(network: Network, period: int) -> str:
    """Why a site takes less than its capacity, as a remark in brackets; empty if it does not."""
    limits = network.instance.limits.in_force(QUEUE_RULES)
    if rules := [f"{named(name)} {rule.spelled(value, network.words)}" for name, rule, value in limits]:
        return f" (under {' and '.join(rules)})"
    return " (and load must stay below capacity)" if network.problem.delay_cost[period] > 0 else ""


def more_room(network: Network) -> str:
    """The ways to let sites take more, as the beginning of a sentence."""
    names = " or ".join(named(name) for name, _, _ in network.instance.limits.in_force(QUEUE_RULES))
    more = network.words.noun("server", 2) if network.instance.has_servers else "capacity"
    return f"Relax {names}, add {more}" if names else f"Add {more}"


def staff_shortage(network: Network, site: int, period: int, load: float, level: int | None = None) -> str:
    """Such as " It needs 9 doctors in 'morning', and has room for 8."; empty where head counts say nothing."""
    if not network.instance.has_servers:
        return ""
    levels = network.instance.sites[site].levels
    chosen = levels[network.problem.max_load[period, site, : len(levels)].argmax() if level is None else level]
    needed = servers_needed(network, chosen, period, load)
    if needed is None:
        return ""
    need = f" It needs {network.words.counted(needed, 'server')} in {quoted(network.period_ids[period])}"
    return f"{need}, and has room for {chosen.servers:,}." if needed > chosen.servers else f"{need}."


def servers_needed(network: Network, level: Level, period: int, load: float) -> int | None:
    """The fewest servers like this level's that may carry the load, by the solver's caps. None if no number does."""
    low = max(math.floor(min(load * level.servers / level.capacity, MOST_SERVERS)), 1)
    step = 1  # Most loads need only a few servers to spare, and the caps of few servers are quick to work out.
    while low <= MOST_SERVERS:
        counts = np.unique(np.minimum(low + step * np.arange(1, COUNTS_TRIED + 1) - 1, MOST_SERVERS))
        caps = _caps(network.problem, level, period, counts)
        if not caps.any():  # The service time alone breaks a limit.
            return None
        fits = load <= caps
        first = int(fits.argmax())
        if not fits.any():
            low = int(counts[-1]) + 1
            step *= COUNTS_TRIED
        elif step == 1:
            return int(counts[first])
        else:
            low += step * first
            step //= COUNTS_TRIED
    return None


def _caps(problem: Problem, level: Level, period: int, counts: Ints) -> Floats:
    """The largest load of so many servers like this level's."""
    alone = Problem(
        demand=[[1]],
        access_cost=0,
        delay_cost=problem.delay_cost[period],
        capacity=[level.capacity / level.servers * counts],
        fixed_cost=0,
        cv=level.cv,
        servers=counts,
        mean_demand_size=problem.mean_demand_size,
        limits=problem.limits,
    )
    return np.asarray(alone.max_load[0, 0])
