"""Plans under `nearest`, by simulated annealing on the set of open sites."""

import math
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Flags
from queuesite.solver.lagrangian.kernels.annealing import Neighbourhood, Schedule, anneal
from queuesite.solver.lagrangian.tree.branch_and_bound import Node, Tree
from queuesite.solver.lagrangian.work import CALL, WorkCounter
from queuesite.solver.model.structure import Structure

ANNEALING_NEEDS = Structure.NEAREST_ASSIGNMENT


class AnnealingParameters(NamedTuple):
    first_moves: int = 30
    move_growth: float = 1.6
    most_moves: int = 20_000
    """For each site. Each run is longer than the last by this factor."""
    first_temperature: float = 0.08
    last_temperature: float = 0.002
    """As shares of a site's mean cost."""
    breach_price: float = 0.3
    """As a share of a site's mean cost."""
    overload_price: float = 3.0
    """As a multiple of the mean price of demand. Both prices double after each run that finds no plan."""
    moves_per_call: int = 4000
    effort: float = 0.25
    """Its share of the work."""


class Annealer:
    def __init__(self, tree: Tree, parameters: AnnealingParameters, seed: int) -> None:
        presolved = tree.presolved
        model = presolved.model
        self._tree = tree
        self._parameters = parameters
        self._random = np.random.default_rng(seed)
        self._moves = float(parameters.first_moves)
        self._strictness = 1.0
        rows = model.row_of
        depths = np.arange(len(rows), dtype=np.int32) - model.first[rows]
        sites = model.knapsack[presolved.by_nearness] // model.blocks
        order = np.argsort(sites.astype(np.int64) << 32 | depths)
        starts = model.item_start[:: model.blocks].copy()
        allowed = presolved.domain.allowed[: presolved.sites]
        is_free = allowed[:, -1] & allowed[:, :-1].any(axis=1)
        self._near = Neighbourhood(presolved.by_nearness, sites, rows[order], depths[order], starts, is_free)

    def run(self, node: Node, is_open: Flags, work: WorkCounter) -> None:
        """One cooling from this set of open sites. The node gives the scale of money."""
        tree = self._tree
        presolved = tree.presolved
        model = presolved.model
        parameters = self._parameters
        allowed = presolved.domain.allowed[: presolved.sites]
        is_open = (is_open | ~allowed[:, -1]) & allowed[:, :-1].any(axis=1)
        markup = float(np.abs(node.multipliers - model.cheapest).sum()) or 1.0
        site_cost = markup / max(int(is_open.sum()), 1)
        calls = math.ceil(self._moves * presolved.sites / parameters.moves_per_call)
        temperatures = site_cost * np.geomspace(parameters.first_temperature, parameters.last_temperature, calls + 1)
        is_budgeted = 0 <= model.budget < math.inf
        spend_price = self._random.choice([0.0, 1.0, 100.0]) * is_budgeted
        is_found = False
        for call in range(calls):
            if work.stopped():
                return
            schedule = Schedule(
                moves=int(self._moves * presolved.sites / calls),
                first_temperature=float(temperatures[call]),
                last_temperature=float(temperatures[call + 1]),
                overload_price=self._strictness * parameters.overload_price * markup / float(model.demand.sum() or 1.0),
                breach_price=self._strictness * parameters.breach_price * site_cost,
                spend_price=float(spend_price),
                seed=int(self._random.integers(1 << 24)),
            )
            options, cost, spent = anneal(model, presolved.domain, self._near, is_open, schedule)
            work.done += spent + CALL
            is_found |= cost < math.inf
            if tree.incumbent.would_take(cost):
                tree.update_incumbent(tree.leaf(presolved.with_options(options), node.multipliers, work))
        self._moves = min(self._moves * parameters.move_growth, parameters.most_moves)
        self._strictness = self._strictness if is_found else min(2 * self._strictness, 1e6)
