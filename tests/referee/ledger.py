"""The cost of a plan, term by term and in exact fractions, so that a huge term hides nothing."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from tests.referee.case import NONE, exact
from tests.referee.queues import Gate, queue_of

LOAD_NOISE = 1e-14
"""The relative error that a load may have in floats. A queue amplifies it as its spare capacity shrinks."""

TERM_NOISE = 1e-15
"""The relative error that any other term may have."""

CRUMB = 1e-13
"""The lenient reading charges no penalty for a smaller share."""

DWARFS = 1000
"""A penalty so many times a cost may not hide it."""


class Illegal(Exception):
    """The plan breaks a rule."""


@dataclass(frozen=True)
class Ledger:
    terms: dict
    """{(kind, place...): money}"""
    unavoidable: Fraction
    """The part of the terms, other than penalties, that every plan must pay."""
    split_penalties: Fraction
    """Those of customers who are served in part."""
    noise: float
    """The money by which floats may misjudge the queues, and the shares left unserved."""
    load_noise: float
    """The share by which floats may misjudge the fullest priced queue. No smaller gap is promised."""

    @cached_property
    def total(self):
        return sum(self.terms.values(), Fraction(0))

    @cached_property
    def penalty_terms(self):
        return [money for (kind, *_), money in self.terms.items() if kind == "unserved"]

    @property
    def penalties(self):
        return sum(self.penalty_terms)

    @property
    def avoidable_cost(self):
        return self.total - self.penalties - self.unavoidable

    def contested(self, other):
        """The avoidable cost, with the penalties that the other plan does not pay, and all that do not dwarf those."""
        own, others = (Counter(ledger.penalty_terms) for ledger in (self, other))
        total = self.avoidable_cost + sum((own - others).elements())
        for shared in sorted((own & others).elements()):
            total += shared if shared <= DWARFS * total else 0
        return total

    def noise_beside(self, other):
        """The money by which floats may misjudge the difference of two plans. Equal terms cancel."""
        pairs = [(self.terms.get(key, 0), other.terms.get(key, 0)) for key in self.terms.keys() | other.terms.keys()]
        return self.noise + other.noise + TERM_NOISE * float(sum(a + b for a, b in pairs if a != b))


def weight(case, period, number=float):
    """What a period's running costs are multiplied by."""
    return number(case.duration[period]) * number(case.cycles)


def delay_price(case, period, number=float):
    """Money for one request in the system throughout the period."""
    price = number(case.delay_cost[period]) * weight(case, period, number)
    if case.delay_basis == "total":
        return price
    arrivals = sum(map(number, case.demand[period])) / number(case.mean_demand_size)
    return price / arrivals if arrivals else arrivals


def nearest_sites(case, is_open):
    """(period, customer): the nearest open site that is allowed, the first among equals."""
    values = np.where(is_open, case.access_value, np.inf)
    return np.where(np.isfinite(values).any(axis=2), values.argmin(axis=2), NONE)


def keeps_site_rules(case, levels, reading):
    opened = [(site, level) for site, level in enumerate(levels) if level != NONE]
    if not case.limits.get("min_open_sites", 0) <= len(opened) <= case.limits.get("max_open_sites", len(levels)):
        return False
    if any(must and level == NONE for must, level in zip(case.must_open, levels, strict=True)):
        return False
    if "budget" not in case.limits:
        return True
    spend = sum(exact(case.fixed_cost[place]) for place in opened)
    return spend <= exact(case.limits["budget"]) * (1 + reading.slack)


def audit(case, plan, reading):
    """The plan's ledger. Raises Illegal if it breaks a rule under this reading."""
    opened = {site: level for site, level in enumerate(plan.levels.tolist()) if level != NONE}
    _require(all(case.capacity[place] > 0 for place in opened.items()), "a site has no such level")
    _require(keeps_site_rules(case, plan.levels, reading), "the sites break the budget, a count or must_open")
    _check_assignment_rule(case, plan)
    terms = {("fixed", site): exact(case.fixed_cost[site, level]) for site, level in opened.items()}
    cheapest_level = case.fixed_cost.min(axis=1, where=case.capacity > 0, initial=np.inf)
    unavoidable = sum(map(exact, cheapest_level[case.must_open]), Fraction(0))
    split_penalties = 0
    noise = 0.0
    load_noise = 0.0
    access_cost = case.access_cost
    for period, demands in enumerate(case.demand):
        length = weight(case, period, exact)
        loads = defaultdict(Fraction)
        for customer, demand in enumerate(map(exact, demands)):
            costs = access_cost[period, customer]
            is_optional = np.isfinite(case.unserved_cost[customer])
            penalty = exact(case.unserved_cost[customer]) * demand * length if is_optional else np.inf
            shares = _shares(plan, period, customer)
            for site, share in shares.items():
                _require(site in opened and costs[site] < np.inf, f"customer {customer} may not use site {site}")
                _require(share > 0, f"customer {customer} has a share of {share}")
                terms["access", period, customer, site] = share * exact(costs[site]) * length
                unavoidable += share * min(exact(costs.min()) * length, penalty)
                loads[site] += share * demand
            left = 1 - sum(shares.values())
            _require(left >= -reading.slack, f"customer {customer} is served more than once")
            if left > (min(reading.slack, CRUMB) if is_optional else reading.slack):
                _require(is_optional, f"customer {customer} must be served")
                terms["unserved", period, customer] = left * penalty
                noise += TERM_NOISE * float(penalty) if shares else 0.0
                split_penalties += left * penalty if shares else 0
        for site, level in opened.items():
            staffings = case.staffings(site, level)
            if plan.servers is not None:
                _require(plan.servers[period, site] in staffings, f"site {site} cannot have that many on duty")
                staffings = [int(plan.servers[period, site])]
            staff, delay, error = _cheapest_queue(case, (period, site, level), staffings, loads[site], reading)
            terms["staff", period, site] = staff
            terms["delay", period, site] = delay
            noise += error * float(delay)
            load_noise = max(load_noise, error)
    return Ledger(terms, unavoidable, split_penalties, noise, load_noise)


def _shares(plan, period, customer):
    if (period, customer) in plan.shares:
        return {site: Fraction(share) for site, share in plan.shares[period, customer].items()}
    site = int(plan.assignment[period, customer])
    return {} if site == NONE else {site: 1}


def _check_assignment_rule(case, plan):
    rule = case.assignment_rule
    _require(rule == "split" or not plan.shares, "demand is split")
    _require(rule != "fixed" or (plan.assignment == plan.assignment[0]).all(), "a customer changes site")
    if rule == "nearest":
        _require((plan.assignment == nearest_sites(case, plan.levels != NONE)).all(), "a customer passes a nearer site")
    for place, shares in plan.shares.items():
        _require(shares.get(plan.assignment[place]) == max(shares.values()), "the assignment is not the largest share")


def _cheapest_queue(case, place, staffings, load, reading):
    """(staff cost, delay cost, the latter's relative noise) at the best number on duty."""
    period, site, level = place
    price = delay_price(case, period, exact)
    wage = exact(np.nan_to_num(case.server_cost[site, level])) * weight(case, period, exact)
    found = []
    for on_duty in staffings:
        if not Gate(case, *place, on_duty).fits(load, reading):
            continue
        delay = noise = 0
        if price and load:
            queue = queue_of(case, *place, on_duty, exact)
            delay = price * queue.mean_in_system(load)
            noise = LOAD_NOISE * on_duty * float(1 / (1 - load / queue.capacity))
        found.append((wage * on_duty, delay, noise))
    _require(found, f"a load of {float(load)!r} does not fit site {site} in period {period}")
    return min(found, key=lambda costs: costs[0] + costs[1])


def _require(condition, message):
    if not condition:
        raise Illegal(message)
