"""A model with what the search needs to know about it, and solutions in its numbers."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Flags, Floats, Ints
from queuesite.solver.divisors import whole_gcd
from queuesite.solver.lagrangian.kernels.model import Domain, Model
from queuesite.solver.lagrangian.kernels.propagation import CapacityRows
from queuesite.solver.model.curve import Curve, delay_cost
from queuesite.solver.model.structure import Structure
from queuesite.solver.tolerances import TOTAL_ERROR

OBJECTIVE_STEP_NEEDS = Structure.WHOLE_CUSTOMERS

_COSTS_AT_ONCE = 1 << 19


class Assignment(NamedTuple):
    """Parts of rows, each with where it goes. Unless demand is split, there is one a row, in the order of the rows."""

    rows: Ints
    sites: Ints
    shares: Floats

    @classmethod
    def whole(cls, sites: Ints) -> "Assignment":
        return cls(np.arange(len(sites), dtype=np.int32), sites, np.ones(len(sites)))


@dataclass(frozen=True, eq=False)
class Solution:
    options: Ints
    """(site,)"""
    assignment: Assignment
    cost: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Presolved:
    model: Model
    domain: Domain
    structure: Structure
    classes: Ints
    """(site,): its symmetry class."""
    load_error: float
    """The share by which a load that the search has summed can differ from the costing's."""
    max_spend: float = math.inf
    by_nearness: Ints = field(default_factory=lambda: np.zeros(0, np.int32))
    """(pair,) under `nearest`, else empty: each row's pairs, the nearest first and the stand-in site last."""

    @property
    def sites(self) -> int:
        return len(self.model.fixed)

    @property
    def periods(self) -> int:
        return len(self.model.base) // self.sites

    @property
    def closed(self) -> int:
        """The option that stands for closing."""
        return int(self.model.fixed.shape[1] - 1)

    @property
    def is_staffed(self) -> bool:
        return len(self.domain.allowed) > self.sites

    @cached_property
    def branched(self) -> int:
        """How many variables, from the first, the tree decides.

        Staffings are left to the leaves where each period can choose its own, and under `nearest` the loads decide.
        """
        is_left_to_leaves = self.model.profile.shape[1] == 1 or Structure.NEAREST_ASSIGNMENT in self.structure
        return self.sites if is_left_to_leaves else len(self.domain.allowed)

    @cached_property
    def top_staffings(self) -> Ints:
        """(site, level)"""
        return np.maximum(self.model.staffings[..., 1] - 1, 0)

    @cached_property
    def sizes(self) -> Floats:
        """(variable, option): its capacity. That of closing is 0."""
        capacity = self.model.curves["capacity"]
        sizes = np.zeros(self.domain.allowed.shape)
        levels = np.take_along_axis(capacity[:: self.periods], self.top_staffings, axis=1)
        sizes[: self.sites, : levels.shape[1]] = levels
        sizes[self.sites :, : capacity.shape[1]] = capacity[: len(sizes) - self.sites]
        return sizes

    @cached_property
    def capacity_rows(self) -> CapacityRows:
        model = self.model
        sites = np.arange(self.sites, dtype=np.int32)
        max_load = model.curves["max_load"].reshape(self.sites, self.periods, -1).transpose(1, 0, 2)
        needed = np.concatenate([model.profile[model.block == block].sum(axis=0) for block in range(model.blocks)])
        needed += model.base.reshape(self.sites, -1).sum(axis=0)
        tables = [max_load[:, sites[:, None], self.top_staffings]]
        variables = [np.tile(sites, (self.periods, 1))]
        if self.branched > self.sites:
            tables.append(max_load)
            variables.append(self.sites + sites * self.periods + np.arange(self.periods, dtype=np.int32)[:, None])
        carried = np.zeros((len(tables), self.periods, *model.fixed.shape))
        for padded, table in zip(carried, tables, strict=True):
            padded[..., : table.shape[2]] = table
        needed = np.tile(needed * (1 - TOTAL_ERROR), len(tables))
        return CapacityRows(np.concatenate(variables), carried.reshape(-1, *model.fixed.shape), needed)

    @cached_property
    def ceiling(self) -> float:
        """More than any plan costs, so a bound this high proves that there is none."""
        model = self.model
        running = model.curves["staff_cost"] + delay_cost(Curve.of(model.curves), model.curves["max_load"])
        total = model.cost[model.first[1:] - 1].sum() + model.fixed.max(axis=1).sum() + running.max(axis=1).sum()
        return float(total + model.constant) * 1.01 or 1.0

    @cached_property
    def objective_step(self) -> float:
        """A whole number that divides the cost of every plan, or 0. There is none where delay has a price."""
        model = self.model
        if OBJECTIVE_STEP_NEEDS not in self.structure or model.curves["price"].any():
            return 0.0
        step = 0
        access = np.array_split(model.cost, len(model.cost) // _COSTS_AT_ONCE + 1)
        for costs in (model.fixed, model.curves["staff_cost"], np.array([model.constant]), *access):
            if (divisor := whole_gcd(costs, 0.0, step)) is None:
                return 0.0
            step = divisor
        return float(step)

    def keeps_budget(self, sites: Ints, levels: Ints) -> bool:
        """As the costing decides it: `Model.budget` is wider."""
        return math.fsum(self.model.spend[sites, levels].tolist()) <= min(self.model.budget, self.max_spend)

    def with_options(self, options: Ints, all_on_duty: bool = False) -> Flags:
        """(variable, option): each site has this option. Queues that the tree decides have all their servers."""
        allowed = self.domain.allowed.copy()
        allowed[: self.sites] = options[:, None] == np.arange(self.closed + 1)
        if self.branched > self.sites or (all_on_duty and self.is_staffed):
            is_open = options != self.closed
            tops = np.where(is_open, self.top_staffings[np.arange(self.sites), options * is_open], self.closed)
            allowed[self.sites :] = tops.repeat(self.periods)[:, None] == np.arange(self.closed + 1)
        return allowed
