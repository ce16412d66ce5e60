"""The best assignment to sites that are already chosen."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from queuesite.documents.given import GivenPlan
from queuesite.documents.instance import Instance, Level, Site
from queuesite.documents.matrix import Matrix
from queuesite.documents.rules import SITING_RULES
from queuesite.network.bridge import Network
from queuesite.planning.clock import Clock
from queuesite.planning.infeasibility import check_feasibility
from queuesite.solver import Iteration, Plan, Shares, solve
from queuesite.solver.arrays import Ints
from queuesite.solver.model.plan import CLOSED
from queuesite.solver.model.structure import Structure
from queuesite.solver.run import Outcome

IMPOSSIBLE = "No assignment to these sites meets the rules."
UNFINISHED = "The search stopped before it found an assignment to these sites."

BY_PERIOD_NEEDS = Structure.INDEPENDENT_PERIODS

OnAssignment = Callable[[Plan], None]


class Assigned(NamedTuple):
    outcome: Outcome
    plan: Plan | None = None
    reason: str = ""
    """Why there is no plan."""


def assignment_instance(instance: Instance, given: GivenPlan) -> Instance:
    """The instance in which the plan's sites and levels are settled, and only the assignment is left to choose."""
    return _pinned(instance, Network(instance).decisions(given))


def assign(network: Network, decisions: Plan, clock: Clock, on_assignment: OnAssignment | None = None) -> Assigned:
    """To the sites, levels and numbers on duty of `decisions`.

    A level has one size in all periods, so numbers that differ by period take a search for each. Where a rule ties
    the periods together, the search may use the largest number throughout, and proves nothing about the others.
    """
    if not _varies_by_period(network, decisions):
        return _search(_pinned(network.instance, decisions), decisions, clock, on_assignment)
    if BY_PERIOD_NEEDS not in network.problem.form.structure:
        found = _search(_pinned(network.instance, decisions), decisions, clock)
        return found._replace(outcome="feasible") if found.plan else found
    assert decisions.servers is not None
    parts = []
    for period, servers in enumerate(decisions.servers):
        alone = Plan(decisions.levels, decisions.assignment[:1], servers[None])
        share = clock.part(clock.left / (len(decisions.servers) - period))
        found = _search(_pinned(_period_alone(network, period), alone), alone, share)
        if found.plan is None:
            return found
        parts.append(found)
    outcome: Outcome = "optimal" if all(part.outcome == "optimal" for part in parts) else "feasible"
    return Assigned(outcome, _joined(decisions, [part.plan for part in parts if part.plan]))


def _search(pinned: Instance, decisions: Plan, clock: Clock, on_assignment: OnAssignment | None = None) -> Assigned:
    def completed(found: Plan) -> Plan:
        return replace(decisions, assignment=found.assignment, shares=found.shares)

    def report(_: Iteration, found: Plan | None) -> None:
        if on_assignment is not None and found is not None:
            on_assignment(completed(found))

    if clock.stopped:
        return Assigned("unknown", reason=UNFINISHED)
    network = Network(pinned)
    if faults := check_feasibility(network):
        return Assigned("infeasible", reason=f"{IMPOSSIBLE} {faults[0].detail}")
    result = solve(network.problem, clock.options(pinned), on_progress=report, should_stop=clock.should_stop)
    if result.plan is None:
        return Assigned(result.outcome, reason=IMPOSSIBLE if result.outcome == "infeasible" else UNFINISHED)
    return Assigned(result.outcome, completed(result.plan))


def _varies_by_period(network: Network, decisions: Plan) -> bool:
    if decisions.servers is None:
        return False
    is_chosen = ~np.isnan(network.problem.server_cost[np.arange(len(decisions.levels)), decisions.levels])
    return bool((decisions.servers != decisions.servers[0])[:, is_chosen].any())


def _pinned(instance: Instance, decisions: Plan) -> Instance:
    assert decisions.servers is not None
    sites = list(map(_pinned_site, instance.sites, decisions.levels.tolist(), decisions.servers.T))
    return instance.without(*SITING_RULES).model_copy(update={"sites": sites, "start": None})


def _pinned_site(site: Site, level: int, servers: Ints) -> Site:
    if level == CLOSED:
        return site.model_copy(update={"must_open": False, "must_close": True})
    return site.model_copy(
        update={"must_open": True, "must_close": False, "levels": [_pinned_level(site.levels[level], servers)]}
    )


def _pinned_level(level: Level, servers: Ints) -> Level:
    """Cut down to the most that are given. One number for all periods leaves no choice, and its wages are fixed."""
    most = int(servers.max())
    if level.server_cost is None or not servers.all() or most > level.servers:
        return level
    wage = None if (servers == most).all() else level.server_cost
    capacity = level.capacity * (most / level.servers)
    return level.model_copy(update={"servers": most, "capacity": capacity, "server_cost": wage})


def _period_alone(network: Network, period: int) -> Instance:
    instance = network.instance
    demands = zip(instance.customers, network.demand[period].tolist(), strict=True)
    access = {"matrix": Matrix(network.access_values[period]), "pairs": None, "distance": None}
    return instance.model_copy(
        update={
            "periods": [instance.periods[period]],
            "customers": [customer.model_copy(update={"demand": demand}) for customer, demand in demands],
            "access_cost": instance.access_cost.model_copy(update=access),
        }
    )


def _joined(decisions: Plan, periods: list[Plan]) -> Plan:
    divided = [
        plan.shares._replace(period=plan.shares.period + period) for period, plan in enumerate(periods) if plan.shares
    ]
    shares = Shares(*map(np.concatenate, zip(*divided, strict=True))) if divided else None
    return replace(decisions, assignment=np.concatenate([plan.assignment for plan in periods]), shares=shares)
