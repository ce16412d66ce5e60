"""The problem and its plans, as frozen arrays. Periods, customers, sites and levels are known by position."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from queuesite.solver.arrays import Flags, Floats, Ints
from queuesite.solver.queueing import utilization_at

CLOSED = -1
"""The level of a site that is not opened."""

UNSERVED = -1
"""The site of a customer who is left unserved."""

ROUNDING = 1e-12
"""A sum may pass its limit by this share, so that 0.1 + 0.2 fits into 0.3."""

SATURATION = 1e-9
"""A load within this share of capacity counts as equal to it: its queue is lost in rounding error."""


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Rules on the whole plan. The last two hold for every loaded site in every period."""

    min_open_sites: int | None = None
    max_open_sites: int | None = None
    budget: float | None = None
    max_utilization: float | None = None
    max_mean_time_in_system: float | None = None


@dataclass(frozen=True, init=False, eq=False)
class Problem:
    """Where to open, at which level, and who goes where in each period.

    Each argument is broadcast to the shape given here, so `cv=1` or one cost matrix for all periods will do.
    """

    demand: Floats
    """(period, customer): work per unit of time."""
    access_cost: Floats
    """(period, customer, site): money for serving the whole customer; infinity forbids the pair."""
    delay_cost: Floats
    """(period,): money per unit of congestion, as `delay_basis` measures it."""
    capacity: Floats
    """(site, level): work per unit of time; 0 where the site has no such level."""
    fixed_cost: Floats
    """(site, level): money."""
    cv: Floats
    """(site, level): coefficient of variation of service time."""
    unserved_cost: Floats
    """(customer,): money per unit of demand left unserved; infinity where the customer must be served."""
    must_open: Flags
    """(site,)"""
    mean_demand_size: float
    delay_basis: Literal["total", "average"]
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
        unserved_cost: ArrayLike = np.inf,
        must_open: ArrayLike = False,
        mean_demand_size: float = 1.0,
        delay_basis: Literal["total", "average"] = "total",
        limits: Limits | None = None,
    ) -> None:
        if np.ndim(demand) != 2 or np.ndim(capacity) != 2 or not np.size(demand) or not np.size(capacity):
            raise ValueError("demand must be a (period, customer) table and capacity a (site, level) table")
        if not 0 < mean_demand_size < np.inf:
            raise ValueError("mean_demand_size must be positive and finite")
        if delay_basis not in ("total", "average"):
            raise ValueError("delay_basis must be 'total' or 'average'")
        periods, customers = np.shape(demand)
        sites, levels = np.shape(capacity)
        vars(self).update(
            demand=_amounts("demand", demand, (periods, customers)),
            access_cost=_amounts("access_cost", access_cost, (periods, customers, sites), infinite=True),
            delay_cost=_amounts("delay_cost", delay_cost, (periods,)),
            capacity=_amounts("capacity", capacity, (sites, levels)),
            fixed_cost=_amounts("fixed_cost", fixed_cost, (sites, levels)),
            cv=_amounts("cv", cv, (sites, levels)),
            unserved_cost=_amounts("unserved_cost", unserved_cost, (customers,), infinite=True),
            must_open=_frozen("must_open", must_open, (sites,), np.bool_),
            mean_demand_size=float(mean_demand_size),
            delay_basis=delay_basis,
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
        """(period,): money per request in the system, with the delay basis applied."""
        if self.delay_basis == "total":
            return self.delay_cost
        arrivals = self.demand.sum(axis=1) / self.mean_demand_size
        return np.asarray(np.divide(self.delay_cost, arrivals, out=np.zeros_like(arrivals), where=arrivals > 0))

    @cached_property
    def unserved_penalty(self) -> Floats:
        """(period, customer): money for leaving the customer unserved; infinity where that is not allowed."""
        optional = np.isfinite(self.unserved_cost)
        return np.where(optional, np.where(optional, self.unserved_cost, 0) * self.demand, np.inf)

    @cached_property
    def max_load(self) -> Floats:
        """(period, site, level): the largest load that capacity and all limits allow, rounding included."""
        ceiling = np.where(self.delay_cost > 0, 1 - SATURATION, 1 + ROUNDING)[:, None, None]
        if self.limits.max_utilization is not None:
            ceiling = np.minimum(ceiling, self.limits.max_utilization * (1 + ROUNDING))
        if self.limits.max_mean_time_in_system is not None:
            allowed_time = self.limits.max_mean_time_in_system * (1 + ROUNDING)
            busiest = utilization_at(allowed_time * self.capacity / self.mean_demand_size, self.cv)
            ceiling = np.minimum(ceiling, np.minimum(busiest, 1 - SATURATION))
        return np.asarray(ceiling * self.capacity)

    @property
    def max_spend(self) -> float:
        """The largest sum of fixed costs that the budget allows, rounding included."""
        return np.inf if self.limits.budget is None else self.limits.budget * (1 + ROUNDING)

    @property
    def open_range(self) -> tuple[int, int]:
        """The fewest and the most sites that may open."""
        sites, most = len(self.capacity), self.limits.max_open_sites
        return self.limits.min_open_sites or 0, sites if most is None else min(most, sites)


@dataclass(frozen=True, eq=False)
class Plan:
    """The decisions of one plan."""

    levels: Ints
    """(site,): the level at which each site opens, or -1."""
    assignment: Ints
    """(period, customer): the site that serves the customer, or -1."""

    def __post_init__(self) -> None:
        for name in ("levels", "assignment"):
            value = getattr(self, name)
            vars(self)[name] = _frozen(name, value, np.shape(value), np.int32)


def _frozen(name: str, values: ArrayLike, shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """A read-only copy, broadcast to the shape without repeating it in memory."""
    array = np.array(values, dtype=dtype)
    try:
        return np.broadcast_to(array, shape)
    except ValueError:
        raise ValueError(f"{name} has shape {array.shape}, which does not fit {shape}") from None


def _amounts(name: str, values: ArrayLike, shape: tuple[int, ...], infinite: bool = False) -> Floats:
    given = np.asarray(values, dtype=np.float64)
    if not (given >= 0).all():
        raise ValueError(f"{name} must be zero or more everywhere")
    if not infinite and np.isinf(given).any():
        raise ValueError(f"{name} must be finite")
    return _frozen(name, given, shape, np.float64)
