"""A small instance as plain arrays, and its forms as a solver's problem and as an instance file."""

import dataclasses
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

import numpy as np

from queuesite.solver import Limits, Problem, ServiceLevel

NONE = -1
"""The level of a closed site, and the site of an unserved customer."""


@lru_cache(maxsize=2**14)
def exact(number):
    """A float as the shortest decimal that gives it, which is what its author wrote."""
    return Fraction(Decimal(repr(float(number))))


@dataclass
class Case:
    """The fields mean what they do in an instance. A family changes them in place while it draws the case."""

    demand: np.ndarray
    """(period, customer)"""
    access_value: np.ndarray
    """(period, customer, site), before `rate`; infinity forbids the pair."""
    unserved_cost: np.ndarray
    """(customer,); infinity where the customer must be served."""
    delay_cost: np.ndarray
    """(period,), as is `duration`."""
    duration: np.ndarray
    capacity: np.ndarray
    """(site, level), as are the next four; 0 where there is no such level."""
    fixed_cost: np.ndarray
    cv: np.ndarray
    servers: np.ndarray
    server_cost: np.ndarray
    """NaN where all servers are on duty."""
    must_open: np.ndarray
    """(site,)"""
    rate: float = 1.0
    per_unit_demand: bool = False
    cycles: float = 1.0
    mean_demand_size: float = 1.0
    delay_basis: str = "total"
    assignment_rule: str = "per_period"
    limits: dict = field(default_factory=dict)
    name: str = ""

    @property
    def shape(self):
        """The numbers of periods, customers, sites and levels."""
        return self.demand.shape + self.capacity.shape

    @property
    def access_cost(self):
        """(period, customer, site): money for the whole customer and one unit of time."""
        allowed = np.isfinite(self.access_value)
        units = self.demand[:, :, None] if self.per_unit_demand else 1.0
        return np.where(allowed, np.where(allowed, self.access_value, 0) * self.rate * units, np.inf)

    def staffings(self, site, level):
        """The numbers of servers that may be on duty."""
        most = int(self.servers[site, level])
        return range(most if np.isnan(self.server_cost[site, level]) else 1, most + 1)

    def changed(self, **changes):
        return dataclasses.replace(self, **changes)

    def problem(self):
        limits = dict(self.limits)
        if "service_level" in limits:
            limits["service_level"] = ServiceLevel(**limits["service_level"])
        is_ranked_by_cost = self.rate == 1 and not self.per_unit_demand
        return Problem(
            demand=self.demand,
            access_cost=self.access_cost,
            delay_cost=self.delay_cost,
            capacity=self.capacity,
            fixed_cost=self.fixed_cost,
            cv=self.cv,
            unserved_cost=self.unserved_cost,
            must_open=self.must_open,
            mean_demand_size=self.mean_demand_size,
            delay_basis=self.delay_basis,
            limits=Limits(**limits),
            servers=self.servers,
            server_cost=self.server_cost,
            duration=self.duration,
            cycles=self.cycles,
            assignment_rule=self.assignment_rule,
            nearness=None if is_ranked_by_cost else self.access_value,
        )

    def document(self):
        """The case in the instance format. Every id is a position, counted from 0."""
        periods, customers, sites, _ = self.shape
        matrix = np.where(np.isfinite(self.access_value), self.access_value, None).tolist()
        return {
            "name": self.name or "case",
            "periods": [self._period(period) for period in range(periods)],
            "customers": [self._customer(customer) for customer in range(customers)],
            "sites": [self._site(site) for site in range(sites)],
            "access_cost": {"matrix": matrix, "rate": self.rate, "per_unit_demand": self.per_unit_demand},
            "mean_demand_size": self.mean_demand_size,
            "delay_basis": self.delay_basis,
            "limits": self.limits,
            **_unless("cycles", self.cycles, 1),
            **_unless("assignment_rule", self.assignment_rule, "per_period"),
        }

    def _period(self, period):
        duration = _unless("duration", float(self.duration[period]), 1)
        return {"id": str(period), "delay_cost": float(self.delay_cost[period]), **duration}

    def _customer(self, customer):
        penalty = _unless("unserved_cost", float(self.unserved_cost[customer]), np.inf)
        return {"id": str(customer), "demand": self.demand[:, customer].tolist(), **penalty}

    def _site(self, site):
        levels = [self._level(site, level) for level in np.flatnonzero(self.capacity[site])]
        return {"id": str(site), "levels": levels, "must_open": bool(self.must_open[site])}

    def _level(self, site, level):
        wage = float(self.server_cost[site, level])
        return {
            "id": str(level),
            **{name: float(getattr(self, name)[site, level]) for name in ("capacity", "fixed_cost", "cv")},
            **_unless("servers", int(self.servers[site, level]), 1),
            **({} if np.isnan(wage) else {"server_cost": wage}),
        }


def case_of(problem):
    """The case of a solver's problem in which the cheapest site is also the nearest."""
    assert problem.nearness is None
    shared = [field.name for field in dataclasses.fields(Case) if field.name in vars(problem)]
    limits = {name: value for name, value in dataclasses.asdict(problem.limits).items() if value is not None}
    return Case(
        **{name: getattr(problem, name) for name in shared} | {"limits": limits}, access_value=problem.access_cost
    )


def _unless(name, value, default):
    return {} if value == default else {name: value}


def read_case(document):
    """The case of an instance whose access costs are a matrix. Levels whose ids are positions keep them."""
    periods = document["periods"]
    customers = document["customers"]
    sites = document["sites"]
    access = document["access_cost"]
    levels = [{int(level.get("id", n)): level for n, level in enumerate(site["levels"])} for site in sites]
    width = max(map(max, levels)) + 1

    def of_levels(name, default):
        return np.array([[own.get(level, {}).get(name, default) for level in range(width)] for own in levels], float)

    matrix = np.nan_to_num(np.array(access["matrix"], float), nan=np.inf)
    return Case(
        demand=np.array([np.broadcast_to(customer["demand"], len(periods)) for customer in customers], float).T,
        access_value=np.broadcast_to(matrix, (len(periods), len(customers), len(sites))),
        unserved_cost=np.array([customer.get("unserved_cost", np.inf) for customer in customers], float),
        delay_cost=np.array([period["delay_cost"] for period in periods], float),
        duration=np.array([period.get("duration", 1) for period in periods], float),
        capacity=of_levels("capacity", 0),
        fixed_cost=of_levels("fixed_cost", 0),
        cv=of_levels("cv", 1),
        servers=of_levels("servers", 1).astype(int),
        server_cost=of_levels("server_cost", np.nan),
        must_open=np.array([site.get("must_open", False) for site in sites]),
        **{name: access[name] for name in ("rate", "per_unit_demand") if name in access},
        **{name: document[name] for name in _PLAIN_FIELDS if name in document},
    )


_PLAIN_FIELDS = "cycles", "mean_demand_size", "delay_basis", "assignment_rule", "limits", "name"


@dataclass(frozen=True)
class Decisions:
    """One plan."""

    levels: np.ndarray
    """(site,)"""
    assignment: np.ndarray
    """(period, customer)"""
    servers: np.ndarray | None = None
    """(period, site): the numbers on duty. Without them, the best are taken."""
    shares: dict = field(default_factory=dict)
    """{(period, customer): {site: share}} for customers that are not whole at one site."""
