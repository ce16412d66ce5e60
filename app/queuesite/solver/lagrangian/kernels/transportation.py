"""One period with split customers and known staffings: a transportation problem with convex costs at the queues.

The flow is always the cheapest for its loads, since it starts so and moves only along shortest paths. Each step moves
load along the path that saves most for a unit, as far as it saves. Load above a queue's `limit` goes first.
"""

import math
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Floats, Ints, Records
from queuesite.solver.lagrangian.kernels.compiling import as_int64, inner, kernel, record_type
from queuesite.solver.lagrangian.kernels.curves import best_gain
from queuesite.solver.lagrangian.kernels.model import NONE, Model
from queuesite.solver.model.curve import delay_cost, marginal_cost
from queuesite.solver.tolerances import BOUND_ERROR

RESIDUAL = 1e-14
"""Less than this share of a demand or a limit is rounding error."""

CHECK_SPACING = 8
"""The bound is computed after each so many steps."""

_ARC = record_type([("cost", np.float64), ("row", np.int32), ("leaving", np.int32), ("joining", np.int32)])
_NODE = record_type(
    [
        ("load", np.float64),
        ("slope", np.float64),  # Of the delay cost, a residual below the load.
        ("entry_slope", np.float64),  # And as far above. Near saturation, no load has a slope between the two.
        ("rate", np.float64),  # What a unit less load would save, here or by a path to here.
        ("parent", np.int64),
        ("source_slope", np.float64),  # The rate is this less `distance`. Near saturation it would swamp that.
        ("distance", np.float64),
    ]
)


class Flow(NamedTuple):
    cost: float
    """Infinite while some queue is overloaded."""
    bound: float
    is_stuck: bool
    """No path leads from some overloaded queue to one with room."""
    is_finished: bool
    work: int


@kernel
def balance(
    model: Model, shares: Floats, limits: Floats, gap: float, overhead: float, cutoff: float, most_work: int
) -> Flow:
    """Improve the shares in place until the bound reaches `cutoff` or the cost, less `gap` of it and `overhead`."""
    count = len(model.base)
    nodes = np.empty(count, _NODE)
    arcs = np.empty((count, count), _ARC)
    members = np.empty(len(model.cost), np.int32)
    rows = np.empty(len(model.cost), np.int32)
    filled = np.zeros(count, np.int32)
    for row in range(len(model.demand)):
        for pair in range(model.first[row], model.first[row + 1]):
            queue = model.knapsack[pair]
            members[model.item_start[queue] + filled[queue]] = pair
            filled[queue] += 1
            rows[pair] = row
    work = 2 * len(model.cost)
    for queue in range(count):
        work += _refresh(model, shares, members, rows, queue, limits, nodes, arcs)
    step = 0
    bound = -math.inf
    while True:
        is_overloaded = False
        for queue in range(count):
            is_overloaded |= nodes[queue].load > limits[queue] * (1 + RESIDUAL)
        work += _find_rates(nodes, arcs, limits, is_overloaded)
        sink = _best_sink(nodes, limits, is_overloaded)
        is_stalled = sink == NONE or work > most_work
        if is_overloaded and is_stalled:
            return Flow(math.inf, bound, sink == NONE, sink == NONE, work)
        if not is_overloaded and (is_stalled or step % CHECK_SPACING == 0):
            cost, dual = _cost_and_bound(model, shares, nodes)
            bound = max(bound, dual)
            work += len(model.cost)
            is_finished = sink == NONE or bound >= min(cost - gap * (cost + overhead), cutoff)
            if is_finished or is_stalled:
                return Flow(cost, bound, False, is_finished, work)
        if not _push(model, shares, nodes, arcs, limits, sink, is_overloaded):
            cost = math.inf if is_overloaded else _cost_and_bound(model, shares, nodes)[0]
            return Flow(cost, bound, False, True, work)
        while sink != NONE:
            work += _refresh(model, shares, members, rows, sink, limits, nodes, arcs)
            sink = nodes[sink].parent
        step += 1


@inner
def _refresh(
    model: Model, shares: Floats, members: Ints, rows: Ints, queue: int, limits: Floats, nodes: Records, arcs: Records
) -> int:
    """Sum the queue's load, and find its cheapest way to pass a unit to each other queue. Returns the work done."""
    for other in range(len(nodes)):
        arcs[queue, other].cost = math.inf
    load = model.base[queue]
    work = len(nodes) + model.item_start[queue + 1] - model.item_start[queue]
    for leaving in members[model.item_start[queue] : model.item_start[queue + 1]]:
        if shares[leaving] == 0:
            continue
        row = rows[leaving]
        load += shares[leaving] * model.demand[row]
        work += model.first[row + 1] - model.first[row]
        per_demand = 1 / model.demand[row]
        for joining in range(model.first[row], model.first[row + 1]):
            arc = arcs[queue, model.knapsack[joining]]
            cost = (model.cost[joining] - model.cost[leaving]) * per_demand
            if cost < arc.cost and joining != leaving:
                arc.cost = cost
                arc.row = row
                arc.leaving = leaving
                arc.joining = joining
    nodes[queue].load = load
    nodes[queue].slope = marginal_cost(model.curves[queue, 0], min(load * (1 - RESIDUAL), limits[queue]))
    nodes[queue].entry_slope = marginal_cost(model.curves[queue, 0], min(load * (1 + RESIDUAL), limits[queue]))
    return work // 2


@inner
def _find_rates(nodes: Records, arcs: Records, limits: Floats, is_overloaded: bool) -> int:
    """Longest paths by Bellman and Ford: from the overloaded queues if there are any, and otherwise from all."""
    count = len(nodes)
    for queue in range(count):
        node = nodes[queue]
        node.parent = NONE
        node.distance = 0.0
        node.source_slope = node.slope
        if is_overloaded:
            node.source_slope = 0.0 if node.load > limits[queue] * (1 + RESIDUAL) else -math.inf
    turns = 0
    is_settled = False
    while not is_settled and turns < count:
        turns += 1
        is_settled = True
        for queue in range(count):
            source_slope = nodes[queue].source_slope
            distance = nodes[queue].distance
            for other in range(count if source_slope > -math.inf else 0):
                node = nodes[other]
                cost = arcs[queue, other].cost
                gain = (source_slope - node.source_slope) + (node.distance - (distance + cost))
                if gain > RESIDUAL * (abs(distance) + abs(cost)) and not _leads_to(nodes, other, queue):
                    node.source_slope = source_slope
                    node.distance = distance + cost
                    node.parent = queue
                    is_settled = False
    for queue in range(count):
        nodes[queue].rate = nodes[queue].source_slope - nodes[queue].distance
    return turns * count * count // 4


@inner
def _leads_to(nodes: Records, ancestor: int, queue: int) -> bool:
    """Rounding could otherwise close a path into a cycle."""
    while queue != NONE and queue != ancestor:
        queue = nodes[queue].parent
    return queue == ancestor


@inner
def _best_sink(nodes: Records, limits: Floats, is_overloaded: bool) -> int:
    """The queue with room to which moving a unit saves most, or -1. Overload moves even at a loss."""
    best = as_int64(NONE)
    most = -math.inf
    for queue in range(len(nodes)):
        node = nodes[queue]
        saving = node.rate - node.entry_slope
        is_useful = is_overloaded or saving > RESIDUAL * node.rate
        if node.parent != NONE and node.load < limits[queue] * (1 - RESIDUAL) and is_useful and saving > most:
            best = queue
            most = saving
    return best


@inner
def _push(
    model: Model, shares: Floats, nodes: Records, arcs: Records, limits: Floats, sink: int, is_overloaded: bool
) -> bool:
    """Move load along the path to the sink. Returns false if no amount is large enough to count."""
    amount = limits[sink] - nodes[sink].load
    access = 0.0
    source = sink
    while nodes[source].parent != NONE:
        arc = arcs[nodes[source].parent, source]
        amount = min(amount, shares[arc.leaving] * model.demand[arc.row])
        access += arc.cost
        source = nodes[source].parent
    if is_overloaded:
        amount = min(amount, nodes[source].load - limits[source])
    else:
        amount = _line_search(model, nodes, source, sink, access, amount)
    queue = sink
    has_moved = False
    while queue != source:
        arc = arcs[nodes[queue].parent, queue]
        share = amount / model.demand[arc.row]
        share = shares[arc.leaving] if share > shares[arc.leaving] * (1 - RESIDUAL / 10) else share
        before = shares[arc.joining]
        shares[arc.leaving] -= share
        shares[arc.joining] += share
        has_moved |= shares[arc.joining] != before or shares[arc.leaving] == 0
        queue = nodes[queue].parent
    return has_moved


@inner
def _line_search(model: Model, nodes: Records, source: int, sink: int, access: float, most: float) -> float:
    """About the amount at which the move stops saving, by false position with bisection as a guard."""
    low = 0.0
    low_saving = first_saving = nodes[source].slope - access - nodes[sink].entry_slope
    high = amount = most
    high_saving = 0.0
    for turn in range(60):
        saving = marginal_cost(model.curves[source, 0], max(nodes[source].load - amount, 0.0)) - access
        saving -= marginal_cost(model.curves[sink, 0], nodes[sink].load + amount)
        if (turn == 0 and saving >= 0) or (turn > 0 and abs(saving) < 0.01 * first_saving):
            return amount
        if saving > 0:
            low = amount
            low_saving = saving
        else:
            high = amount
            high_saving = saving
        amount = low + (high - low) * (0.5 if turn % 2 else low_saving / (low_saving - high_saving))
    return low


@inner
def _cost_and_bound(model: Model, shares: Floats, nodes: Records) -> tuple[float, float]:
    """The bound dualises each queue's load at its rate. That is valid for any rates."""
    cost = bound = model.constant
    for queue in range(len(nodes)):
        curve = model.curves[queue, 0]
        cost += delay_cost(curve, min(nodes[queue].load, curve.max_load))
        bound -= best_gain(curve, nodes[queue].rate, model.base[queue])
    for row in range(len(model.demand)):
        least = math.inf
        for pair in range(model.first[row], model.first[row + 1]):
            cost += shares[pair] * model.cost[pair]
            least = min(least, model.cost[pair] + nodes[model.knapsack[pair]].rate * model.demand[row])
        bound += least * (1 - BOUND_ERROR)
    return cost, bound
