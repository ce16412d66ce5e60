"""A problem with its units and limits worked out into costs and caps. Both methods and the costing read only this.

A *staffing* is one way to run a site for a period: a number of servers on duty, of one speed and cv. Each level offers
a range of its site's staffings, and the plan takes the cheapest that carries the load. Where no level has a
`server_cost`, staffing k is level k with all its servers.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from queuesite.solver.arrays import Flags, Floats, Ints, Positions, unrepeated
from queuesite.solver.model.curve import Curve, curve_structure
from queuesite.solver.model.queueing import Queue, variability
from queuesite.solver.model.rules import RULE_STRUCTURE, AssignmentRule
from queuesite.solver.model.structure import Structure


@dataclass(frozen=True, eq=False, kw_only=True)
class StandardForm:
    rule: AssignmentRule
    demand: Floats
    """(period, customer)"""
    access_cost: Floats
    """(period, customer, site): money; infinity forbids the pair. Under `fixed` it does so in all periods or none."""
    nearness: Floats
    """(period, customer, site): under `nearest`, the least wins. It is infinite exactly where the pair is forbidden."""
    unserved_cost: Floats
    """(period, customer): money; infinity, in every period, where the customer must be served."""
    delay_price: Floats
    """(period,): money for each request in the system."""
    offered: Flags
    """(site, level): the level exists, and may be chosen."""
    fixed_cost: Floats
    """(site, level)"""
    spend: Floats
    """(site, level): what it takes of `max_spend`."""
    first_staffing: Ints
    end_staffing: Ints
    """(site, level): the range of staffings that it offers, with ever more servers; empty if it does not exist."""
    queues: Queue
    """(site, staffing)"""
    staff_cost: Floats
    """(period, site, staffing): money."""
    max_load: Floats
    """(period, site, staffing): the largest legal load. Within a level's range it never falls."""
    must_open: Flags
    """(site,)"""
    min_open: int
    max_open: int
    max_spend: float
    withheld: Structure = Structure(0)  # noqa: RUF009
    """Properties on which no technique may rely even if they hold. That narrows a false bound down to its step."""

    @cached_property
    def structure(self) -> Structure:
        """The properties that hold. A new field of the form must take away those that it can break."""
        structure = RULE_STRUCTURE[self.rule] | curve_structure(self.queues)
        structure |= Structure.INDEPENDENT_SITES | Structure.MONOTONE_COST
        nearness = unrepeated(self.nearness)
        if Structure.NEAREST_ASSIGNMENT in structure and (nearness == nearness[0]).all():
            structure |= Structure.SAME_SITE
        if structure & ~self.withheld & (Structure.INDEPENDENT_PERIODS | Structure.SAME_SITE):
            structure |= Structure.INDEPENDENT_BLOCKS
        return structure & ~self.withheld

    @property
    def shape(self) -> tuple[int, int, int, int]:
        """The numbers of periods, customers, sites and levels."""
        periods, customers = self.demand.shape
        sites, levels = self.fixed_cost.shape
        return periods, customers, sites, levels

    @property
    def is_staffed(self) -> bool:
        """Some level leaves the number on duty to be chosen."""
        return bool((self.end_staffing - self.first_staffing > 1).any())

    @cached_property
    def optional(self) -> Flags:
        """(customer,): it may go unserved."""
        return np.asarray(np.isfinite(self.unserved_cost[0]))

    @cached_property
    def usable(self) -> Flags:
        """(site, level): offered, and within the budget on its own."""
        return self.offered & (self.spend <= self.max_spend)

    @cached_property
    def level_max_load(self) -> Floats:
        """(period, site, level): the largest legal load with all servers on duty; 0 where the level is not offered."""
        sites = np.arange(len(self.offered))[:, None]
        return np.where(self.offered, self.max_load[:, sites, self.end_staffing - 1], 0.0)

    @cached_property
    def site_max_load(self) -> Floats:
        """(period, site): the largest legal load at any usable level; -1 where there is none."""
        return np.asarray(self.level_max_load.max(axis=2, where=self.usable, initial=-1.0))

    def curves(self, period: Any, site: Any, staffing: Any = slice(None)) -> Curve:
        """The delay cost of these staffings of these sites in these periods."""
        return Curve(*self.queues.at((site, staffing)), self.delay_price[period], self.max_load[period, site, staffing])

    def fits(self, period: Any = slice(None), customers: Any = slice(None)) -> Flags:
        """(period, customer, site), or that part: false where no legal plan uses the pair, as the customer is too big.

        Under `nearest` such a pair still counts, since the site may be the nearest.
        """
        demand = self.demand[period, customers][..., None] if Structure.WHOLE_CUSTOMERS in self.structure else 0.0
        return np.asarray(demand <= self.site_max_load[period][..., None, :])

    def restrict(
        self,
        periods: Positions | None = None,
        customers: Positions | None = None,
        sites: Positions | None = None,
    ) -> "StandardForm":
        """The part with only these periods, customers and sites, in this order. Counts and budget stay as they are."""
        chosen = {"period": periods, "customer": customers, "site": sites}

        def part(array: NDArray[Any], axes: tuple[str, ...]) -> NDArray[Any]:
            shape = list(array.shape)
            array = unrepeated(array)
            for axis, name in reversed(list(enumerate(axes))):
                if (kept := chosen[name]) is not None:
                    array = array.take(kept, axis) if array.shape[axis] == shape[axis] else array
                    shape[axis] = len(kept)
            return np.broadcast_to(array, shape)

        changes: dict[str, Any] = {name: part(getattr(self, name), axes) for name, axes in _AXES.items()}
        return replace(self, queues=Queue(*(part(array, ("site",)) for array in self.queues)), **changes)


_AXES = {
    **dict.fromkeys(["demand", "unserved_cost"], ("period", "customer")),
    **dict.fromkeys(["access_cost", "nearness"], ("period", "customer", "site")),
    "delay_price": ("period",),
    **dict.fromkeys(["offered", "fixed_cost", "spend", "first_staffing", "end_staffing", "must_open"], ("site",)),
    **dict.fromkeys(["staff_cost", "max_load"], ("period", "site")),
}
"""The leading axes of each array."""


def list_staffings(
    capacity: Floats, servers: Ints, cv: Floats, server_cost: Floats
) -> tuple[Queue, Floats, Ints, Ints]:
    """From (site, level) tables: each staffing's queue and wages for a unit of time, and each level's first and end.

    Levels of one site with the same speed, cv and wage share their staffings.
    """
    exists = capacity > 0
    first = np.indices(capacity.shape, np.int32)[1]
    if np.isnan(server_cost[exists]).all():
        queues = Queue(servers.astype(np.float64), np.where(exists, capacity, 1.0), variability(cv))
        return queues, np.zeros(capacity.shape), first, first + exists

    counts = np.where(np.isnan(server_cost), 1, servers) * exists
    blocks = []
    for site, levels in enumerate(exists):
        starts: dict[Any, int] = {}
        width = 0
        for level in sorted(np.flatnonzero(levels), key=lambda level: -counts[site, level]):
            here = site, level
            wage = np.nan_to_num(server_cost[here])
            kind = level if np.isnan(server_cost[here]) else (capacity[here] / servers[here], cv[here], wage)
            if kind not in starts:
                starts[kind] = width
                on_duty = np.arange(servers[here] - counts[here], servers[here]) + 1.0
                fields = on_duty, capacity[here] * (on_duty / servers[here]), variability(cv[here]), wage * on_duty
                blocks.append((site, slice(width, width + len(on_duty)), np.broadcast_arrays(*fields)))
                width += len(on_duty)
            first[here] = starts[kind]
    table = np.ones((4, len(capacity), max(columns.stop for _, columns, _ in blocks)))
    for site, columns, values in blocks:
        table[:, site, columns] = values
    first = np.where(exists, first, 0).astype(np.int32)
    return Queue(*table[:3]), table[3], first, (first + counts).astype(np.int32)
