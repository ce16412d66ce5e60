"""The bridge between an instance, which knows things by id, and the solver, which knows them by position."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from queuesite.documents.consistency import SHARE_SLACK
from queuesite.documents.figures import LoadedQueues, SitePeriod, queue_figures
from queuesite.documents.given import GivenPlan, GivenStaffing
from queuesite.documents.instance import Instance
from queuesite.documents.plan import PlanDocument
from queuesite.network.access import access_costs, access_values, positions
from queuesite.solver.arrays import Floats, Ints, Positions
from queuesite.solver.model.costing import nearest_assignment
from queuesite.solver.model.plan import CLOSED, UNSERVED, Plan, Shares
from queuesite.solver.model.problem import Problem
from queuesite.solver.model.rules import RULE_STRUCTURE, AssignmentRule
from queuesite.solver.model.standard_form import StandardForm
from queuesite.solver.model.structure import Structure
from queuesite.solver.tolerances import SHARE_ERROR


class Network:
    """A checked instance with its arrays, each made when first needed."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.words = instance.words
        self.rule_structure = RULE_STRUCTURE[instance.assignment_rule]
        self.period_ids = [period.id for period in instance.periods]
        self.customer_ids = [customer.id for customer in instance.customers]
        self.site_ids = [site.id for site in instance.sites]

    @cached_property
    def demand(self) -> Floats:
        """(period, customer)"""
        demand = np.empty((len(self.period_ids), len(self.customer_ids)))
        for position, customer in enumerate(self.instance.customers):
            demand[:, position] = customer.demand
        return demand

    @property
    def access_values(self) -> Floats:
        """(period, customer, site): the values before cutoff and rate; infinity where none is given."""
        return np.broadcast_to(self._values, (*self.demand.shape, len(self.site_ids)))

    @cached_property
    def nearness(self) -> Floats:
        """(period, customer, site): the access values, with infinity past the cutoff."""
        cutoff = self.instance.access_cost.cutoff
        values = self._values if cutoff is None else np.where(self._values > cutoff, np.inf, self._values)
        return np.broadcast_to(values, self.access_values.shape)

    @cached_property
    def problem(self) -> Problem:
        """What the solver solves. A site that must close has no level."""
        instance = self.instance
        capacity = self._by_level("capacity", 0)
        capacity[[site.must_close for site in instance.sites]] = 0
        return Problem(
            demand=self.demand,
            access_cost=access_costs(instance.access_cost, self._values, self.demand),
            delay_cost=[period.delay_cost for period in instance.periods],
            capacity=capacity,
            fixed_cost=self._by_level("fixed_cost", 0),
            cv=self._by_level("cv", 0),
            servers=self._by_level("servers", 1),
            server_cost=self._by_level("server_cost", np.nan),
            unserved_cost=[np.inf if c.unserved_cost is None else c.unserved_cost for c in instance.customers],
            must_open=[site.must_open for site in instance.sites],
            duration=[period.duration for period in instance.periods],
            cycles=instance.cycles,
            mean_demand_size=instance.mean_demand_size,
            delay_basis=instance.delay_basis,
            assignment_rule=instance.assignment_rule,
            nearness=self.nearness if Structure.NEAREST_ASSIGNMENT in self.rule_structure else None,
            limits=instance.limits.for_solver(),
        )

    def without(self, *rules: str, assignment_rule: AssignmentRule | None = None) -> "Network":
        """With these rules lifted, as `Instance.without` does it. The arrays that stay the same are shared."""
        lifted = Network(self.instance.without(*rules, assignment_rule=assignment_rule))
        vars(lifted).update(demand=self.demand, _values=self._values)
        return lifted

    def figures(self, form: StandardForm, sites: Positions, staffings: Ints, loads: Floats) -> list[dict[str, Any]]:
        """What a plan reports of each of these sites' queues, with this staffing and this load."""
        queues = form.queues.at((sites, staffings))
        return queue_figures(LoadedQueues(queues, loads, self.instance.mean_demand_size, self.instance.limits))

    def nearest(self, levels: Ints) -> Plan:
        """The plan in which everyone goes to the nearest of these sites."""
        return Plan(levels, nearest_assignment(self.nearness, levels != CLOSED))

    def decisions(self, plan: GivenPlan | PlanDocument) -> Plan:
        """The plan by position. Its ids must be known; a customer that it does not mention is unserved."""
        position = positions(self.instance.sites)
        levels = np.full(len(position), CLOSED, dtype=np.int32)
        servers = np.zeros((len(self.period_ids), len(position)), dtype=np.int32)
        periods = positions(self.instance.periods)
        for opened in plan.sites:
            site = position[opened.id]
            known = [level.id for level in self.instance.sites[site].levels]
            levels[site] = 0 if opened.level is None else known.index(opened.level)
            staffings: Sequence[GivenStaffing | SitePeriod] = opened.periods or ()
            for period, staffing in enumerate(staffings):
                servers[periods.get(staffing.id or "", period), site] = staffing.servers or 0
        assignment = np.empty(self.demand.shape, dtype=np.int32)
        for period, name in enumerate(self.period_ids):
            served = (plan.assignments or {}).get(name, {})
            assignment[period] = [position.get(served.get(customer) or "", UNSERVED) for customer in self.customer_ids]
        parts = []
        for period, customer, shares in self._divided(plan):
            assignment[period, customer] = position[max(shares, key=shares.__getitem__)] if shares else UNSERVED
            parts += [(period, customer, position[site], share) for site, share in shares.items() if share < 1]
        return Plan(levels, assignment, servers, Shares(*map(np.array, zip(*parts, strict=True))) if parts else None)

    def _divided(self, plan: GivenPlan | PlanDocument) -> Iterator[tuple[int, int, dict[str, float]]]:
        """Each period and customer that has shares. Those that miss 1 by a user's rounding are scaled to it."""
        periods = positions(self.instance.periods)
        customers = positions(self.instance.customers) if plan.shares else {}
        for period, divided in (plan.shares or {}).items():
            for customer, shares in divided.items():
                total = math.fsum(shares.values())
                scale = total if SHARE_ERROR < abs(total - 1) <= SHARE_SLACK else 1.0
                yield periods[period], customers[customer], {site: share / scale for site, share in shares.items()}

    @cached_property
    def _values(self) -> Floats:
        return access_values(self.instance)

    def _by_level(self, field: str, absent: float) -> Floats:
        """(site, level), with NaN for None."""
        sites = self.instance.sites
        table = np.full((len(sites), max(len(site.levels) for site in sites)), float(absent))
        for row, site in zip(table, sites, strict=True):
            row[: len(site.levels)] = [getattr(level, field) for level in site.levels]
        return table
