"""The optimum of a tiny problem by trying everything. It reads only the problem's given fields, none derived."""

import itertools
import math

from queuesite.solver import Plan

FITS = 1 + 1e-12
"""Sums such as 0.1 + 0.2 count as equal to their limit."""

BELOW = 1 - 1e-9
"""A load must stay this far under capacity to have a queue."""


def optimum(problem):
    """The least cost of any plan; infinity where there is none."""
    return best_plan(problem)[0]


def best_plan(problem):
    """(cost, plan), or (infinity, None)."""
    periods = [_Period(problem, period) for period in range(len(problem.demand))]
    best = math.inf, None
    for levels, cost in _networks(problem):
        assignment = []
        for period in periods:
            if cost >= best[0]:
                break
            period_cost, sites = period.cheapest(levels)
            cost += period_cost
            assignment.append(sites)
        if cost < best[0]:
            best = cost, Plan(levels, assignment)
    return best


def _networks(problem):
    """Each allowed choice of levels, with its fixed cost."""
    limits = problem.limits
    per_site = [
        [level for level, capacity in enumerate(capacities) if capacity > 0] + ([] if must_open else [-1])
        for capacities, must_open in zip(problem.capacity, problem.must_open, strict=True)
    ]
    for levels in itertools.product(*per_site):
        costs = [float(problem.fixed_cost[site, level]) for site, level in enumerate(levels) if level >= 0]
        if limits.min_open_sites is not None and len(costs) < limits.min_open_sites:
            continue
        if limits.max_open_sites is not None and len(costs) > limits.max_open_sites:
            continue
        if limits.budget is None or sum(costs) <= limits.budget * FITS:
            yield levels, sum(costs)


class _Period:
    def __init__(self, problem, period):
        self.problem = problem
        self.demand = problem.demand[period].tolist()
        self.access = problem.access_cost[period].tolist()
        self.delay_cost = float(problem.delay_cost[period])
        self.delays = {}

    def cheapest(self, levels):
        """(cost, each customer's site) of the best assignment to these levels."""
        options = []
        for demand, costs, unserved in zip(self.demand, self.access, self.problem.unserved_cost.tolist(), strict=True):
            own = [(site, cost) for site, cost in enumerate(costs) if levels[site] >= 0 and cost < math.inf]
            options.append(own + ([(-1, unserved * demand)] if unserved < math.inf else []))
        best = math.inf, None
        for choice in itertools.product(*options):
            loads, total = [0.0] * (len(levels) + 1), 0.0
            for (site, cost), demand in zip(choice, self.demand, strict=True):
                loads[site] += demand
                total += cost
            for key in zip(range(len(levels)), levels, loads, strict=False):
                if key not in self.delays:
                    self.delays[key] = self._delay(*key)
                total += self.delays[key]
            if total < best[0]:
                best = total, [site for site, _ in choice]
        return best

    def _delay(self, site, level, load):
        if load == 0:
            return 0.0
        problem, limits = self.problem, self.problem.limits
        capacity, cv = float(problem.capacity[site, level]), float(problem.cv[site, level])
        if load > capacity * FITS * (1 if limits.max_utilization is None else min(limits.max_utilization, 1)):
            return math.inf
        if self.delay_cost == 0 and limits.max_mean_time_in_system is None:
            return 0.0
        if load > capacity * BELOW:
            return math.inf
        arrival_rate, service_time = load / problem.mean_demand_size, problem.mean_demand_size / capacity
        wait = arrival_rate * service_time**2 * (1 + cv**2) / (2 * (1 - load / capacity))
        if limits.max_mean_time_in_system is not None and wait + service_time > limits.max_mean_time_in_system * FITS:
            return math.inf
        in_system = arrival_rate * (wait + service_time)
        if problem.delay_basis == "average":
            in_system /= sum(self.demand) / problem.mean_demand_size
        return self.delay_cost * in_system
