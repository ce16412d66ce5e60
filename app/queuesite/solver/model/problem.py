"""The problem as its user states it, in frozen arrays. Periods, customers, sites and levels are known by position."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from queuesite.solver.arrays import Flags, Floats, Ints, frozen, unrepeated
from queuesite.solver.model.curve import largest_load
from queuesite.solver.model.labels import warn_of_disorder
from queuesite.solver.model.rules import RULE_STRUCTURE, AssignmentRule, Limits, load_caps
from queuesite.solver.model.standard_form import StandardForm, list_staffings
from queuesite.solver.model.structure import Structure
from queuesite.solver.tolerances import LIMIT_ERROR

MOST_SERVERS = 10_000
"""At one level."""


@dataclass(frozen=True, init=False, eq=False)
class Problem:
    """Where to open, at which level, and who goes where in each period.

    Each argument is broadcast to the shape given here, so `cv=1` or one cost matrix for all periods will do.
    A period's access, delay, unserved and staff costs are multiplied by its `duration` and by `cycles`.
    Data frames are read by position, with a warning where their labels disagree: `queuesite.from_tables` joins by id.
    """

    demand: Floats
    """(period, customer): work per unit of time."""
    access_cost: Floats
    """(period, customer, site): money for serving the whole customer; infinity forbids the pair."""
    delay_cost: Floats
    """(period,): money per unit of congestion, as `delay_basis` measures it."""
    capacity: Floats
    """(site, level): work per unit of time, of all servers together; 0 where the site has no such level."""
    fixed_cost: Floats
    """(site, level): money."""
    cv: Floats
    """(site, level): coefficient of variation of service time."""
    servers: Ints
    """(site, level): identical servers that share one queue."""
    server_cost: Floats
    """(site, level): money for one server on duty, whose number is then chosen in each period. NaN keeps all on."""
    unserved_cost: Floats
    """(customer,): money per unit of demand left unserved; infinity where the customer must be served."""
    must_open: Flags
    """(site,)"""
    duration: Floats
    """(period,)"""
    cycles: float
    mean_demand_size: float
    delay_basis: Literal["total", "average"]
    assignment_rule: AssignmentRule
    nearness: Floats | None
    """(period, customer, site): under the rule `nearest`, the least wins. By default it is `access_cost`."""
    limits: Limits

    def __init__(
        self,
        *,
        demand: ArrayLike,
        access_cost: ArrayLike,
        delay_cost: ArrayLike,
        capacity: ArrayLike,
        fixed_cost: ArrayLike,
        cv: ArrayLike = 1.0,
        servers: ArrayLike = 1,
        server_cost: ArrayLike = np.nan,
        unserved_cost: ArrayLike = np.inf,
        must_open: ArrayLike = False,
        duration: ArrayLike = 1.0,
        cycles: float = 1.0,
        mean_demand_size: float = 1.0,
        delay_basis: Literal["total", "average"] = "total",
        assignment_rule: AssignmentRule = "per_period",
        nearness: ArrayLike | None = None,
        limits: Limits | None = None,
    ) -> None:
        warn_of_disorder(locals())
        if np.ndim(demand) != 2 or np.ndim(capacity) != 2 or not np.size(demand) or not np.size(capacity):
            raise ValueError("demand must be a (period, customer) table and capacity a (site, level) table")
        for name, value in (("mean_demand_size", mean_demand_size), ("duration", duration), ("cycles", cycles)):
            if not (np.greater(value, 0) & np.isfinite(value)).all():
                raise ValueError(f"{name} must be positive and finite")
        if delay_basis not in ("total", "average"):
            raise ValueError("delay_basis must be 'total' or 'average'")
        if assignment_rule not in get_args(AssignmentRule):
            raise ValueError(f"assignment_rule must be one of {', '.join(get_args(AssignmentRule))}")
        counts = np.asarray(servers, dtype=np.float64)
        if not ((counts >= 1) & (counts <= MOST_SERVERS) & (counts == counts.round())).all():
            raise ValueError(f"servers must be whole numbers from 1 to {MOST_SERVERS:,}")
        periods, customers = np.shape(demand)
        by_level = np.shape(capacity)
        by_pair = periods, customers, by_level[0]
        wages = np.asarray(server_cost, dtype=np.float64)
        _amounts("server_cost", np.where(np.isnan(wages), 0.0, wages), by_level)
        vars(self).update(
            demand=_amounts("demand", demand, (periods, customers)),
            access_cost=_amounts("access_cost", access_cost, by_pair, infinite=True),
            delay_cost=_amounts("delay_cost", delay_cost, (periods,)),
            capacity=_amounts("capacity", capacity, by_level),
            fixed_cost=_amounts("fixed_cost", fixed_cost, by_level),
            cv=_amounts("cv", cv, by_level),
            servers=frozen("servers", counts, by_level, np.int32),
            server_cost=frozen("server_cost", wages, by_level, np.float64),
            unserved_cost=_amounts("unserved_cost", unserved_cost, (customers,), infinite=True),
            must_open=frozen("must_open", must_open, by_level[:1], np.bool_),
            duration=_amounts("duration", duration, (periods,)),
            cycles=float(cycles),
            mean_demand_size=float(mean_demand_size),
            delay_basis=delay_basis,
            assignment_rule=assignment_rule,
            nearness=None if nearness is None else _amounts("nearness", nearness, by_pair, infinite=True),
            limits=limits or Limits(),
        )

    @property
    def shape(self) -> tuple[int, int, int, int]:
        """The numbers of periods, customers, sites and levels."""
        periods, customers = self.demand.shape
        sites, levels = self.capacity.shape
        return periods, customers, sites, levels

    @cached_property
    def delay_price(self) -> Floats:
        """(period,): money per request in the system, with the delay basis and the period's length applied."""
        price = self.delay_cost * self._lengths
        if self.delay_basis == "total":
            return price
        arrivals = self.demand.sum(axis=1) / self.mean_demand_size
        return np.asarray(np.divide(price, arrivals, out=np.zeros_like(arrivals), where=arrivals > 0))

    @cached_property
    def unserved_penalty(self) -> Floats:
        """(period, customer): money for leaving the customer unserved; infinity where that is not allowed."""
        optional = np.isfinite(self.unserved_cost)
        penalty = np.where(optional, self.unserved_cost, 0) * self.demand * self._lengths[:, None]
        return np.where(optional, penalty, np.inf)

    @property
    def max_load(self) -> Floats:
        """(period, site, level): the largest load that capacity and all limits allow, rounding included."""
        return self.form.level_max_load

    @property
    def max_spend(self) -> float:
        """The largest sum of fixed costs that the budget allows, rounding included."""
        return np.inf if self.limits.budget is None else self.limits.budget * (1 + LIMIT_ERROR)

    @property
    def open_range(self) -> tuple[int, int]:
        """The fewest and the most sites that may open."""
        sites = len(self.capacity)
        most = self.limits.max_open_sites
        return self.limits.min_open_sites or 0, sites if most is None else min(most, sites)

    @cached_property
    def form(self) -> StandardForm:
        """The problem as the solver reads it. It is no part of the public interface."""
        queues, wages, first_staffing, end_staffing = list_staffings(
            self.capacity, self.servers, self.cv, self.server_cost
        )
        max_load = largest_load(queues, self.delay_cost[:, None, None] > 0)
        for _, caps in load_caps(self.limits, queues, self.mean_demand_size, self.assignment_rule):
            max_load = np.minimum(max_load, caps)
        access_cost = self._weighted_access_cost()
        is_nearest = Structure.NEAREST_ASSIGNMENT in RULE_STRUCTURE[self.assignment_rule]
        fewest, most = self.open_range
        return StandardForm(
            rule=self.assignment_rule,
            demand=self.demand,
            access_cost=access_cost,
            nearness=self._allowed_nearness() if is_nearest else access_cost,
            unserved_cost=self.unserved_penalty,
            delay_price=self.delay_price,
            offered=self.capacity > 0,
            fixed_cost=self.fixed_cost,
            spend=self.fixed_cost,
            first_staffing=first_staffing,
            end_staffing=end_staffing,
            queues=queues,
            staff_cost=self._lengths[:, None, None] * wages,
            max_load=max_load,
            must_open=self.must_open,
            min_open=int(fewest),
            max_open=int(most),
            max_spend=float(self.max_spend),
        )

    @property
    def _lengths(self) -> Floats:
        return self.duration * self.cycles

    def _weighted_access_cost(self) -> Floats:
        cost = unrepeated(self.access_cost)
        lengths = self._lengths
        if (lengths != 1).any():
            cost = cost * (lengths[:1] if (lengths == lengths[0]).all() else lengths)[:, None, None]
        if Structure.SAME_SITE in RULE_STRUCTURE[self.assignment_rule]:
            cost = np.where(np.isinf(cost).any(axis=0), np.inf, cost)
        return np.broadcast_to(cost, self.access_cost.shape)

    def _allowed_nearness(self) -> Floats:
        if self.nearness is None:
            return self.access_cost
        nearness = np.minimum(unrepeated(self.nearness), np.finfo(np.float64).max)
        return np.broadcast_to(np.where(np.isinf(unrepeated(self.access_cost)), np.inf, nearness), self.nearness.shape)


def _amounts(name: str, values: ArrayLike, shape: tuple[int, ...], infinite: bool = False) -> Floats:
    array: Floats = frozen(name, np.asarray(values, dtype=np.float64), shape, np.float64)
    if not (unrepeated(array) >= 0).all():
        raise ValueError(f"{name} must be zero or more everywhere")
    if not infinite and np.isinf(array).any():
        raise ValueError(f"{name} must be finite")
    return array
