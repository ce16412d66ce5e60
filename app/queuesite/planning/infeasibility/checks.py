"""Causes of infeasibility that need no search. Each one is a proof, in the user's ids and numbers."""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from queuesite.documents.errors import MOST_FAULTS, Fault
from queuesite.documents.instance import Instance
from queuesite.documents.phrases import amount, counted, listed, quoted, rounded_up
from queuesite.documents.rules import QUEUE_RULES
from queuesite.network.bridge import Network
from queuesite.planning.infeasibility.capacity import MARGIN, required_demand, shortfalls
from queuesite.planning.infeasibility.nearest import crowded_sites
from queuesite.planning.infeasibility.remarks import load_rule, more_room, named, reason, staff_shortage
from queuesite.solver.arrays import Flags
from queuesite.solver.model.problem import Problem
from queuesite.solver.model.structure import Structure

MOST_OF_A_KIND = 3


def check_feasibility(network: Network) -> list[Fault]:
    """Reasons why no plan exists. Later checks would only echo an earlier one, so they run only if it finds nothing."""
    problem = network.problem
    allowed = np.isfinite(problem.form.access_cost) & problem.capacity.any(axis=1)
    if basic := [*_site_rules(network), *_unreachable(network, allowed)]:
        return basic
    if too_much := [*_oversized(network, allowed), *shortfalls(network)]:
        return list(_slow_service(network)) or too_much
    return list(_captives(network, allowed)) or list(crowded_sites(network))


def instance_warnings(instance: Instance) -> list[Fault]:
    """What is worth knowing before a solve: first why there is no plan, then what looks like a mistake."""
    network = Network(instance)
    return list(islice(chain(check_feasibility(network), _oddities(network)), MOST_FAULTS))


def _site_rules(network: Network) -> Iterator[Fault]:
    problem = network.problem
    limits = network.instance.limits
    words = network.words
    forced = [site.id for site in network.instance.sites if site.must_open]
    available = int(problem.capacity.any(axis=1).sum())
    fewest, most = limits.min_open_sites or 0, limits.max_open_sites
    anyone = bool(np.isinf(problem.unserved_cost).any())
    floor, ceiling = named("min_open_sites"), named("max_open_sites")
    if fewest > available:
        text = f"{floor} is {fewest}, but only {words.counted(available, 'site')} can open."
        text += f" Lower it, or add {words.noun('site', 2)}."
        yield reason(network, "/limits/min_open_sites", text, "limit_too_high", most=available)
    elif most is not None and fewest > most:
        text = f"{floor} is {fewest}, above {ceiling}, {most}. Change one."
        yield reason(network, "/limits/min_open_sites", text, "limit_too_high", most=most)
    elif most is not None and len(forced) > most:
        text = f"{ceiling} is {most}, but {words.counted(len(forced), 'site')} must open ({listed(forced)})."
        text += f" Raise it to {len(forced)}, or clear a must_open."
        yield reason(network, "/limits/max_open_sites", text, "limit_too_low", least=len(forced))
    elif most == 0 and anyone:
        text = words.fill("{} is 0, but {customers} must be served. Raise it.", ceiling)
        yield reason(network, "/limits/max_open_sites", text, "limit_too_low", least=1)
    elif limits.budget is not None and available:
        count = max(fewest, len(forced), anyone)
        if (spend := _least_spend(problem, count)) > problem.max_spend * MARGIN:
            including = f", with {listed(forced)} that must open," if forced else ""
            opening = f"opening {words.counted(count, 'site')}{including}"
            text = f"The budget is {words.spelled(limits.budget, 'money')}, but {opening} costs"
            text += f" at least {rounded_up(spend / MARGIN)}. Raise the budget to that or more."
            yield reason(network, "/limits/budget", text, "limit_too_low", least=spend / MARGIN)


def _least_spend(problem: Problem, count: int) -> float:
    cheapest = problem.fixed_cost.min(axis=1, where=problem.capacity > 0, initial=np.inf)
    return float(cheapest[np.lexsort((cheapest, ~problem.must_open))[:count]].sum())


def _unreachable(network: Network, allowed: Flags) -> Iterator[Fault]:
    stranded = ~allowed.any(axis=2) & np.isinf(network.problem.unserved_cost)
    words = network.words
    can_open = network.problem.capacity.any(axis=1)
    for period, customer, others in _first_customers(network, stranded):
        values = network.access_values[period, customer]
        reachable = np.isfinite(values) & can_open
        if (np.isfinite(network.nearness[period, customer]) & can_open).any():
            cause = (
                f"under the {named('assignment_rule')} 'fixed', it needs one that it may use in every period. Allow one"
            )
        elif reachable.any():
            site = int(np.where(reachable, values, np.inf).argmin())
            cutoff = words.access(network.instance.access_cost.cutoff or 0, 7)
            cause = (
                f"the nearest, {quoted(network.site_ids[site])}, is at {words.access(values[site], 7)}, past the "
                f"cutoff of {cutoff}. Raise the cutoff to {rounded_up(values[site])}"
            )
        elif np.isfinite(values).any():
            closed = [network.site_ids[site] for site in np.flatnonzero(np.isfinite(values))]
            cause = words.fill("every {site} that it may use is closed ({}). Let one open", listed(closed))
        else:
            cause = words.fill("every pair is forbidden. Give it an access cost to some {site}")
        when = "" if stranded[:, customer].all() else f" in period {quoted(network.period_ids[period])}"
        name = network.customer_ids[customer]
        text = f"{words.heading('customer')} {quoted(name)} has no allowed {words.noun('site')}{when}: {cause}"
        text += f", or give the {words.noun('customer')} an unserved_cost.{others}"
        yield reason(network, f"/customers/{customer}", text, "unreachable", customer=name)


def _slow_service(network: Network) -> Iterator[Fault]:
    """It only words a shortage that another check has proved."""
    instance, words = network.instance, network.words
    target = instance.limits.max_mean_time_in_system
    offered = [(site, level) for site in instance.sites if not site.must_close for level in site.levels]
    if target is None or not offered:
        return
    site, level = min(offered, key=lambda pair: pair[1].service_time(instance.mean_demand_size))
    if (time := level.service_time(instance.mean_demand_size)) < target:
        return
    text = (
        f"{named('max_mean_time_in_system')} is {words.spelled(target, 'time')}, but the service time alone is "
        f"{words.spelled(time, 'time')} at the fastest {words.noun('site')}, {quoted(site.id)} at "
        f"level {quoted(level.id)}. Raise the limit above that, add a faster level, or limit the "
        f"wait alone with {named('max_mean_wait')}."
    )
    yield reason(network, "/limits/max_mean_time_in_system", text, "limit_too_low", least=time)


def _oversized(network: Network, allowed: Flags) -> Iterator[Fault]:
    """A customer must fit one of its sites, or under `split` all of them together."""
    problem = network.problem
    words = network.words
    is_split = Structure.WHOLE_CUSTOMERS not in network.rule_structure
    largest = problem.max_load.max(axis=2)
    caps = np.broadcast_to(largest[:, None], allowed.shape)
    room = caps.sum(axis=2, where=allowed) if is_split else caps.max(axis=2, where=allowed, initial=0)
    for period, customer, others in _first_customers(network, required_demand(problem) > room * MARGIN):
        demand = problem.demand[period, customer]
        site = int(np.where(allowed[period, customer], largest[period], -1).argmax())
        holder = words.fill("the largest {site} that it may use, {}, takes", quoted(network.site_ids[site]))
        shortage = staff_shortage(network, site, period, demand)
        dividing = words.fill(" split the {customer},")
        if is_split:
            holder = words.fill("all the {sites} that it may use take")
            shortage = shortage if allowed[period, customer].sum() == 1 else ""
            dividing = ""
        name = network.customer_ids[customer]
        text = (
            f"{words.heading('customer')} {quoted(name)} has demand {words.rate(demand)} "
            f"in period {quoted(network.period_ids[period])}, but {holder} at most {amount(room[period, customer])}"
            f"{load_rule(network, period)}.{shortage} {more_room(network)},{dividing} or give it an unserved_cost."
        )
        yield reason(network, f"/customers/{customer}/demand", text + others, "oversized_customer", customer=name)


def _captives(network: Network, allowed: Flags) -> Iterator[Fault]:
    """Customers with one allowed site all go there, so together they must fit it."""
    problem = network.problem
    words = network.words
    demand = required_demand(problem) * (allowed.sum(axis=2, dtype=np.int32) == 1)
    largest = problem.max_load.max(axis=2)
    loads = np.zeros_like(largest)
    periods, customers = np.nonzero(demand)
    np.add.at(loads, (periods, allowed[periods, customers].argmax(axis=1)), demand[periods, customers])
    for period, site in np.argwhere(loads > largest * MARGIN)[:MOST_OF_A_KIND].tolist():
        names = [network.customer_ids[one] for one in np.flatnonzero(demand[period] * allowed[period, :, site])]
        text = (
            f"{words.heading('customer', 2)} {listed(names)} may use only {words.noun('site')} "
            f"{quoted(network.site_ids[site])}. In period {quoted(network.period_ids[period])} they bring "
            f"{words.rate(loads[period, site])}, but it takes at most {amount(largest[period, site])}"
            f"{load_rule(network, period)}.{staff_shortage(network, site, period, loads[period, site])} "
            f"{more_room(network)}, or allow other {words.noun('site', 2)}."
        )
        yield reason(network, f"/sites/{site}", text, "crowded_site", site=network.site_ids[site])


def _first_customers(network: Network, affected: Flags) -> Iterator[tuple[int, int, str]]:
    """A few affected customers, each with its first such period. The last comes with a sentence about the rest."""
    customers = np.flatnonzero(affected.any(axis=0)).tolist()
    rest = len(customers) - MOST_OF_A_KIND
    more = counted(rest, f"more {network.words.noun('customer')}")
    for number, customer in enumerate(customers[:MOST_OF_A_KIND], 1):
        others = f" The same holds for {more}." if number == MOST_OF_A_KIND and rest else ""
        yield int(affected[:, customer].argmax()), customer, others


def _oddities(network: Network) -> Iterator[Fault]:
    problem, instance = network.problem, network.instance
    if not problem.demand.any():
        yield Fault("/customers", "Every demand is zero.", "no_demand")
    unused = ~np.isfinite(problem.access_cost).any(axis=(0, 1)) & problem.capacity.any(axis=1)
    if names := [network.site_ids[site] for site in np.flatnonzero(unused)]:
        yield Fault(
            "/sites", network.words.fill("No {customer} may use {}.", listed(names)), "unusable_sites", {"sites": names}
        )
    limits = instance.limits.in_force(QUEUE_RULES)
    unlimited = all((name, value) == ("max_utilization", 1) for name, _, value in limits)
    if unlimited and (free := [period.id for period in instance.periods if period.delay_cost == 0]):
        detail = f"Waiting costs nothing in {listed(free)}, so sites may be filled to capacity, with endless queues."
        detail += f" Set a delay_cost, or one of {', '.join(QUEUE_RULES)}, to prevent that."
        yield Fault("/periods", detail, "free_waiting", {"periods": free})
