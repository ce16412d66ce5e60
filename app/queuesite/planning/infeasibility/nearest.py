"""Under the rule `nearest`: sites that cannot open, because all who would come to them do not fit.

A site gets the least load when all the others are open, since closing one only sends people on. If even that load fits
none of its levels, it is closed in every plan. That adds to the least loads of others, so the argument repeats.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from queuesite.documents.errors import Fault
from queuesite.documents.phrases import amount, listed, quoted
from queuesite.network.bridge import Network
from queuesite.planning.infeasibility.capacity import MARGIN
from queuesite.planning.infeasibility.remarks import load_rule, more_room, named, reason, staff_shortage
from queuesite.solver.arrays import Floats
from queuesite.solver.model.costing import nearest_assignment
from queuesite.solver.model.plan import UNSERVED
from queuesite.solver.model.structure import Structure

NEEDS = Structure.NEAREST_ASSIGNMENT


class Crowding(NamedTuple):
    site: int
    period: int
    load: float


def crowded_sites(network: Network) -> Iterator[Fault]:
    if NEEDS not in network.rule_structure:
        return
    problem = network.problem
    can_open = np.array(problem.form.offered.any(axis=1))
    assignment = nearest_assignment(network.nearness, can_open).copy()
    closed: list[Crowding] = []
    while True:
        loads = np.zeros((len(assignment), len(can_open) + 1))  # The last column takes the unserved.
        np.add.at(loads, (np.arange(len(assignment))[:, None], assignment), problem.demand)
        fits = np.array((loads[:, :-1, None] <= problem.max_load * MARGIN).all(axis=0)).any(axis=1)
        crowded = np.flatnonzero(can_open & ~fits)
        if not len(crowded):
            return
        closed += [_crowding(network, loads, site) for site in crowded.tolist()]
        can_open[crowded] = False
        moved = np.isin(assignment, crowded).any(axis=0)
        assignment[:, moved] = nearest_assignment(network.nearness[:, moved], can_open)
        stranded = np.flatnonzero((assignment == UNSERVED).any(axis=0) & ~problem.form.optional)
        if forced := [one for one in closed[-len(crowded) :] if problem.must_open[one.site]]:
            earlier = closed[: -len(crowded)]
            first = f"{_cannot_open(network, earlier)} " if earlier else ""
            yield _fault(network, forced[0], f"{first}{_crowding_sentence(network, forced[0])} But it must open.")
        elif len(stranded):
            outcome = f"no {network.words.noun('site')} is left for {quoted(network.customer_ids[stranded[0]])}"
            yield _fault(network, closed[0], f"{_cannot_open(network, closed)} Then {outcome}.")
        elif can_open.sum() < problem.open_range[0]:
            outcome = f"too few are left for {named('min_open_sites')}, {problem.open_range[0]}"
            yield _fault(network, closed[0], f"{_cannot_open(network, closed)} Then {outcome}.")
        else:
            continue
        return


def _crowding(network: Network, loads: Floats, site: int) -> Crowding:
    excess = loads[:, site] - network.problem.max_load[:, site].max(axis=1)
    period = int(excess.argmax())
    return Crowding(site, period, float(loads[period, site]))


def _crowding_sentence(network: Network, crowding: Crowding) -> str:
    site, period, load = crowding
    return (
        f"Everyone near {quoted(network.site_ids[site])} goes there, and brings {network.words.rate(load)} in period "
        f"{quoted(network.period_ids[period])}, but it takes at most "
        f"{amount(network.problem.max_load[period, site].max())}{load_rule(network, period)}."
        f"{staff_shortage(network, site, period, load)}"
    )


def _cannot_open(network: Network, closed: list[Crowding]) -> str:
    others = [network.site_ids[one.site] for one in closed[1:]]
    rest = f" With it closed, {listed(others)} would be overloaded too." if others else " So it cannot open."
    return _crowding_sentence(network, closed[0]) + rest


def _fault(network: Network, crowding: Crowding, cause: str) -> Fault:
    site = network.site_ids[crowding.site]
    remedy = f"add a {network.words.noun('site')} near {quoted(site)}, or use another {named('assignment_rule')}"
    text = f"{cause} {more_room(network)}, {remedy}."
    return reason(network, f"/sites/{crowding.site}", text, "crowded_site", site=site)
