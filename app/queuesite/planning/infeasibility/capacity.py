"""Periods whose demand passes all the capacity that the sites, their number or the budget can give."""

from collections.abc import Iterator

import numpy as np

from queuesite.documents.errors import Fault
from queuesite.documents.phrases import amount, quoted, rounded_up
from queuesite.network.bridge import Network
from queuesite.planning.infeasibility.remarks import load_rule, more_room, named, reason, staff_shortage
from queuesite.solver.arrays import Floats
from queuesite.solver.model.problem import Problem
from queuesite.solver.tolerances import TOTAL_ERROR

MARGIN = 1 + TOTAL_ERROR
"""Sums taken in another order differ in their last digits, and a proof must not rest on those."""

PURCHASES_WEIGHED = 2_000_000
"""Work allowed for finding what a budget buys. Beyond it the answer is rounded in the budget's favour."""

FEWEST_KEPT = 100
"""With fewer purchases kept from site to site, that rounding leaves nothing worth saying."""


def required_demand(problem: Problem) -> Floats:
    """(period, customer): the demand that may not be left unserved."""
    return np.where(np.isinf(problem.unserved_cost), problem.demand, 0.0)


def shortfalls(network: Network) -> Iterator[Fault]:
    """Periods differ in what a site takes only by whether delay is free, so the busiest of each kind decides."""
    demand, free = required_demand(network.problem).sum(axis=1), network.problem.delay_cost == 0
    busiest = {int(np.where(kind, demand, -1).argmax()) for kind in (free, ~free) if kind.any()}
    for period in sorted(busiest):
        if demand[period] > 0 and (fault := _shortfall(network, period, float(demand[period]))):
            yield fault


def _shortfall(network: Network, period: int, demand: float) -> Fault | None:
    problem = network.problem
    words = network.words
    rule = load_rule(network, period)
    name = network.period_ids[period]
    need = f"Period {quoted(name)} has demand {words.rate(demand)} that must be served, but"
    largest_first = np.sort(problem.max_load[period].max(axis=1))[::-1].cumsum()
    needed = int(np.searchsorted(largest_first * MARGIN, demand)) + 1
    if needed > len(largest_first):
        sites = np.flatnonzero(problem.capacity.any(axis=1)).tolist()
        who = words.fill("all {sites} at their largest levels take")
        shortage = ""
        if len(sites) == 1:
            who = f"{quoted(network.site_ids[sites[0]])} takes"
            shortage = staff_shortage(network, sites[0], period, demand)
        detail = f"{need} {who} at most {amount(largest_first[-1])}{rule}.{shortage}"
        mend = f"{more_room(network)}, or give some {words.noun('customer', 2)} an unserved_cost."
        return reason(network, f"/periods/{period}", f"{detail} {mend}", "too_little_capacity", period=name)
    if needed > (most := problem.open_range[1]):
        limit = named("max_open_sites")
        room = f"{words.counted(most, 'site')} can take at most {amount(largest_first[most - 1])}{rule}"
        text = f"{need} {limit} is {most}, and {room}. Raise {limit} to at least {needed}."
        return reason(network, "/limits/max_open_sites", text, "limit_too_low", least=needed)
    if (budget := problem.limits.budget) is not None and (purchases := _purchases(problem, period)):
        spends, loads = purchases
        bought = loads.max(where=spends <= problem.max_spend * MARGIN, initial=0)
        if bought * MARGIN < demand:
            least = float(spends.min(where=loads * MARGIN >= demand, initial=spends[-1])) / MARGIN
            detail = f"{need} the budget of {words.spelled(budget, 'money')} buys room for at most {amount(bought)}"
            text = f"{detail}{rule}. Raise the budget to at least {rounded_up(least)}."
            return reason(network, "/limits/budget", text, "limit_too_low", least=least)
    return None


def _purchases(problem: Problem, period: int) -> tuple[Floats, Floats] | None:
    """Spends and the loads that they buy, both rising. No real choice of levels beats all of them."""
    kept = PURCHASES_WEIGHED // (problem.capacity.size + len(problem.capacity))
    if kept < FEWEST_KEPT:
        return None
    kept = min(kept, FEWEST_KEPT * 20)
    spends, loads = np.zeros(1), np.zeros(1)
    for site, exists in enumerate(problem.capacity > 0):
        closed = [] if problem.must_open[site] else [0.0]
        spends = np.add.outer(np.append(closed, problem.fixed_cost[site, exists]), spends).ravel()
        loads = np.add.outer(np.append(closed, problem.max_load[period, site, exists]), loads).ravel()
        order = np.argsort(spends, kind="stable")
        spends, loads = spends[order], np.maximum.accumulate(loads[order])
        better = np.diff(loads, prepend=-1) > 0
        spends, loads = spends[better], loads[better]
        if len(spends) > kept:  # Neighbours merge into the lowest spend with the highest load, which flatters both.
            firsts = np.arange(0, len(spends), -(-len(spends) // kept))
            spends, loads = spends[firsts], np.maximum.reduceat(loads, firsts)
    return spends, loads
