"""The bridge between an instance, which knows things by id, and the solver, which knows them by position."""

from functools import cached_property

import numpy as np

from queuesite.documents.access import access_costs, access_values
from queuesite.documents.given import GivenPlan
from queuesite.documents.instance import AccessCost, Instance, PlanLimits
from queuesite.documents.plan import PlanDocument
from queuesite.solver.arrays import Floats
from queuesite.solver.plan import CLOSED, UNSERVED, Plan
from queuesite.solver.problem import Problem
from queuesite.solver.rules import Limits


class Network:
    """A checked instance with its arrays, each made when first needed."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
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
    def problem(self) -> Problem:
        """What the solver solves. A site that must close has no level."""
        instance = self.instance
        capacity = self._by_level("capacity")
        capacity[[site.must_close for site in instance.sites]] = 0
        return self._problem(instance.access_cost, instance.limits, capacity, [s.must_open for s in instance.sites])

    @cached_property
    def problem_without_rules(self) -> Problem:
        """The same costs with no limit, cutoff or forced site, so that a plan that breaks those still has a cost."""
        access = self.instance.access_cost.model_copy(update={"cutoff": None})
        return self._problem(access, PlanLimits(), self._by_level("capacity"), [False])

    def decisions(self, plan: GivenPlan | PlanDocument) -> Plan:
        """The plan by position. Its ids must be known; a customer that it does not mention is unserved."""
        position = {name: site for site, name in enumerate(self.site_ids)}
        levels = np.full(len(position), CLOSED, dtype=np.int32)
        for opened in plan.sites:
            site = position[opened.id]
            known = [level.id for level in self.instance.sites[site].levels]
            levels[site] = 0 if opened.level is None else known.index(opened.level)
        assignment = np.empty(self.demand.shape, dtype=np.int32)
        for period, name in enumerate(self.period_ids):
            served = (plan.assignments or {}).get(name, {})
            assignment[period] = [position.get(served.get(customer) or "", UNSERVED) for customer in self.customer_ids]
        return Plan(levels, assignment)

    @cached_property
    def _values(self) -> Floats:
        return access_values(self.instance)

    def _by_level(self, field: str) -> Floats:
        sites = self.instance.sites
        table = np.zeros((len(sites), max(len(site.levels) for site in sites)))
        for row, site in zip(table, sites, strict=True):
            row[: len(site.levels)] = [getattr(level, field) for level in site.levels]
        return table

    def _problem(self, access: AccessCost, limits: PlanLimits, capacity: Floats, must_open: list[bool]) -> Problem:
        instance = self.instance
        return Problem(
            demand=self.demand,
            access_cost=access_costs(access, self._values, self.demand),
            delay_cost=[period.delay_cost for period in instance.periods],
            capacity=capacity,
            fixed_cost=self._by_level("fixed_cost"),
            cv=self._by_level("cv"),
            unserved_cost=[np.inf if c.unserved_cost is None else c.unserved_cost for c in instance.customers],
            must_open=must_open,
            mean_demand_size=instance.mean_demand_size,
            delay_basis=instance.delay_basis,
            limits=Limits(**limits.model_dump()),
        )
