"""A block with its loads counted in *grains*, which divide every demand, and the bound that prices those loads.

For any prices on the queues' loads, an assignment costs exactly a constant, plus a reduced cost for each row's pair,
plus one for each queue's load. None of these is negative, so the constant is a bound. The best prices are the duals of
the linear program whose delay costs are chords between whole loads. Near saturation, those lie well above the curve.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from queuesite.solver.arrays import Floats, Ints
from queuesite.solver.divisors import fractional_grain
from queuesite.solver.lagrangian.kernels.model import Model
from queuesite.solver.mip.linear import LinearModel
from queuesite.solver.model.curve import Curve, delay_cost
from queuesite.solver.tolerances import BOUND_ERROR

Grains = NDArray[np.intp]

CHORD_GROWTH = 1.03
"""Each chord of the linear program ends this factor further from the largest load, and at least a grain."""


@dataclass(frozen=True, eq=False, kw_only=True)
class WholeLoads:
    """Loads are in grains, on top of each queue's base."""

    model: Model
    row_of: Ints
    """(pair,)"""
    demand: Grains
    """(row, queue of a knapsack)"""
    least: Grains
    """(queue,): the load that the others leave it when full."""
    cost: Floats
    """(queue, load above the least): its delay cost; infinite past the largest."""


class Priced(NamedTuple):
    bound: float
    pair_costs: Floats
    load_costs: Floats
    """Reduced costs, the latter shaped as `WholeLoads.cost`."""


def whole_loads(model: Model, most_grains: int) -> WholeLoads | None:
    """Of an assignment node's model. None if a load can take more values than given, or plainly none."""
    grains = [fractional_grain(demand) for demand in model.profile.T]
    if not all(grains):
        return None
    demand = np.round(model.profile / grains).astype(np.intp)
    total = demand.sum(axis=0)
    curves = model.curves[:, 0]
    grain = np.tile(grains, model.knapsacks)
    most = np.minimum(np.floor((curves["max_load"] - model.base) / grain) + 1, np.tile(total, model.knapsacks))
    for _ in range(2):  # The division may have rounded either way.
        most -= model.base + most * grain > curves["max_load"]
    by_period = most.reshape(model.knapsacks, -1)
    least = np.maximum(total - by_period.sum(axis=0) + by_period, 0).ravel()
    if (most < least).any() or (most - least).max() >= most_grains:
        return None
    counts = least[:, None] + np.arange(int((most - least).max()) + 1)
    loads = model.base[:, None] + counts * grain[:, None]
    cost = np.where(counts <= most[:, None], delay_cost(Curve.of(model.curves), loads), np.inf)
    return WholeLoads(model=model, row_of=model.row_of, demand=demand, least=least.astype(np.intp), cost=cost)


def priced(loads: WholeLoads, prices: Floats) -> Priced:
    """`prices` is money for a grain at each queue. The bound holds whatever they are."""
    model = loads.model
    charges = (prices.reshape(model.knapsacks, -1)[model.knapsack] * loads.demand[loads.row_of]).sum(axis=1)
    pair_costs = model.cost + charges
    row_costs = np.minimum.reduceat(pair_costs, model.first[:-1])
    load_costs = loads.cost - prices[:, None] * (loads.least[:, None] + np.arange(loads.cost.shape[1]))
    queue_costs = load_costs.min(axis=1)
    terms = np.concatenate([row_costs, queue_costs, [model.constant]])
    size = np.abs(terms).sum() + np.abs(prices).max() * loads.demand.sum()
    bound = float(terms.sum() - BOUND_ERROR * size)
    return Priced(bound, pair_costs - row_costs[loads.row_of], load_costs - queue_costs[:, None])


def best_prices(loads: WholeLoads) -> Floats | None:
    """(queue,): from the linear program. None if it has no solution."""
    from queuesite.solver.mip.backends.glop import dual_prices  # OR-Tools is slow to load, and seldom needed.

    model = loads.model
    queues, width = loads.cost.shape
    depths = np.unique(np.append(0, np.round(CHORD_GROWTH ** np.arange(np.log(width) / np.log(CHORD_GROWTH) + 1))))
    ends = np.maximum(np.isfinite(loads.cost).sum(axis=1, keepdims=True) - 1 - depths.astype(np.intp), 0)
    lengths = -np.diff(ends, axis=1)
    slopes = -np.diff(np.take_along_axis(loads.cost, ends, axis=1), axis=1) / np.maximum(lengths, 1)
    access = model.cost - model.cheapest[loads.row_of]
    unit = float(np.median(access[access > 0])) if access.any() else 1.0

    program = LinearModel()
    takes = program.add_columns(np.ones(len(access), np.bool_), cost=access / unit)
    chords = program.add_columns(lengths > 0, cost=slopes / unit, upper=lengths)
    brought = model.queues_of(model.knapsack).reshape(len(takes), -1), takes[:, None], -loads.demand[loads.row_of]
    program.add_rows(queues, brought, (np.arange(queues)[:, None], chords, 1), lower=-loads.least, upper=-loads.least)
    program.add_rows(len(loads.demand), (loads.row_of, takes, 1), lower=1, upper=1)
    duals = dual_prices(program)
    return None if duals is None else duals[:queues] * unit
