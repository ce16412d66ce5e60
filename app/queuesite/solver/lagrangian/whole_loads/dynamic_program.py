"""A dynamic program over the queues' loads, which takes the rows that are cheapest to move first.

Every row starts at its pair of zero reduced cost. Each stage lets one more row move. A *state* is the loads that the
moves so far give, with the sum of their reduced costs. Of two states with equal loads, the dearer has no future that
the cheaper lacks. A beam keeps the states with the lowest bounds, and the lowest that it drops bounds all it misses.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Floats, Ints, Positions
from queuesite.solver.lagrangian.whole_loads.relaxation import Grains, Priced, WholeLoads
from queuesite.solver.lagrangian.work import CALL, WorkCounter

STAY = -1
"""In place of a pair: the row keeps its first."""


class Outcome(NamedTuple):
    bound: float
    """Holds for every assignment."""
    pairs: Ints | None
    """(row,): the best assignment below the threshold."""
    is_complete: bool
    """The beam dropped nothing."""


class _States(NamedTuple):
    loads: Grains
    """(queue, state): above the queue's least."""
    cost: Floats
    parent: Positions
    pair: Positions
    """(state,): where it came from in the stage before, and by which move."""

    def at(self, kept: Positions) -> "_States":
        return _States(self.loads.take(kept, axis=1), self.cost[kept], self.parent[kept], self.pair[kept])


class DynamicProgram:
    def __init__(self, loads: WholeLoads, priced: Priced) -> None:
        self.bound = priced.bound
        self._loads = loads
        self._priced = priced
        model = loads.model
        self._first_pairs = model.least_pairs(priced.pair_costs)
        self._source = model.knapsack[self._first_pairs][loads.row_of]
        self._rates = priced.pair_costs / np.maximum(loads.demand.sum(axis=1), 1)[loads.row_of]
        """(pair,): the reduced cost of each grain that it moves."""
        self._hash = np.random.default_rng(0).integers(2**62, size=len(loads.cost))

    def run(self, threshold: Callable[[float], float], width: int, work: WorkCounter) -> Outcome:
        """`threshold` gives the bound that is of no more interest, once an assignment of this cost is known."""
        reach = threshold(math.inf) - self.bound
        pair_costs = self._priced.pair_costs
        is_move = self._source != self._loads.model.knapsack
        floor = pair_costs.min(where=is_move & (pair_costs >= reach), initial=math.inf)
        stages = self._stages(np.flatnonzero(is_move & (pair_costs < reach)))
        load_costs = _LoadCosts(self._priced.load_costs, reach)
        floor = min(floor, load_costs.floor)
        start = self._brought(self._first_pairs).sum(axis=0) - self._loads.least
        states = _States(start[:, None], np.zeros(1), np.zeros(1, np.intp), np.full(1, STAY))
        history: list[tuple[Positions, Positions]] = []
        best = None
        is_complete = True
        for stage in [*stages, None]:
            finished = states.cost + load_costs.at(states.loads)
            cheapest = int(finished.argmin())
            if finished[cheapest] < reach:
                best = self._traced([*history, (states.parent, states.pair)], cheapest)
                reach = min(threshold(self.bound + finished[cheapest]) - self.bound, finished[cheapest])
            floor = min(floor, finished[cheapest])
            if stage is None:
                break
            # Stopping here is accounted for, so what is left to bound takes at least one more move.
            bounds = states.cost + np.maximum(load_costs.after_moves(states.loads, stage), stage.least_cost)
            floor = min(floor, bounds.min(where=bounds >= reach, initial=math.inf))
            kept = self._distinct(states, np.flatnonzero(bounds < reach))
            room = 0 if work.stopped() else width
            if len(kept) > room:
                kept = kept[bounds[kept].argpartition(room)]
                floor = min(floor, bounds[kept[room]])
                kept = kept[:room]
                is_complete = False
            work.done += 3 * CALL + (20 + 4 * len(start)) * len(bounds) + 2 * load_costs.size
            if not len(kept):
                break
            states = states.at(kept)
            history.append((states.parent.astype(np.int32), states.pair.astype(np.int32)))
            states = self._moved(states, stage.pairs)
        return Outcome(self.bound + float(floor), best, is_complete)

    def _stages(self, moves: Positions) -> list["_Stage"]:
        model = self._loads.model
        rows = self._loads.row_of[moves]
        if not len(moves):
            return []
        starts = np.flatnonzero(np.diff(rows, prepend=-1))
        order = np.minimum.reduceat(self._rates[moves], starts).argsort(kind="stable")
        stage_of = np.repeat(order.argsort(), np.diff(starts, append=len(moves)))
        rates = np.full((len(order), model.knapsacks, model.knapsacks), 2 * self._rates[moves].max())
        rates[stage_of, self._source[moves], model.knapsack[moves]] = self._rates[moves]
        rates = np.minimum.accumulate(rates[::-1])[::-1]
        span = model.profile.shape[1]
        leaving = rates.min(axis=2) / 2
        entering = (rates - leaving[:, :, None]).min(axis=1)
        least_costs = np.minimum.reduceat(self._priced.pair_costs[moves], starts)[order]
        least_costs = np.minimum.accumulate(least_costs[::-1])[::-1]
        pairs = np.split(moves, starts[1:])
        columns = leaving.repeat(span, axis=1)[..., None], entering.repeat(span, axis=1)[..., None]
        return list(map(_Stage, [pairs[place] for place in order], least_costs, *columns))

    def _brought(self, pairs: Positions) -> Grains:
        """(pair, queue): the load that each of these brings."""
        model = self._loads.model
        brought = np.zeros((len(pairs), model.knapsacks, model.profile.shape[1]), np.intp)
        brought[np.arange(len(pairs)), model.knapsack[pairs]] = self._loads.demand[self._loads.row_of[pairs]]
        return brought.reshape(len(pairs), -1)

    def _moved(self, states: _States, pairs: Positions) -> _States:
        brought = self._brought(np.append(self._first_pairs[self._loads.row_of[pairs[0]]], pairs))
        loads = states.loads[:, None, :] + (brought - brought[0]).T[:, :, None]
        cost = states.cost + np.append(0.0, self._priced.pair_costs[pairs])[:, None]
        count = len(states.cost)
        parent = np.arange(cost.size) % count
        return _States(loads.reshape(len(loads), -1), cost.ravel(), parent, np.append(STAY, pairs).repeat(count))

    def _distinct(self, states: _States, kept: Positions) -> Positions:
        """Those that no other with the same loads beats. A hash only brings such states together."""
        if len(kept) < 2:
            return kept
        loads = states.loads.take(kept, axis=1)
        order = (self._hash @ loads).argsort()
        loads = loads.take(order, axis=1)
        kept = kept[order]
        is_new = np.append(True, (loads[:, 1:] != loads[:, :-1]).any(axis=0))
        group = is_new.cumsum() - 1
        cost = states.cost[kept]
        cheapest = np.flatnonzero(cost == np.minimum.reduceat(cost, np.flatnonzero(is_new))[group])
        return np.asarray(kept[cheapest[np.diff(group[cheapest], prepend=-1) > 0]])

    def _traced(self, history: list[tuple[Positions, Positions]], state: int) -> Ints:
        pairs = self._first_pairs.copy()
        for parents, moves in reversed(history):
            if moves[state] != STAY:
                pairs[self._loads.row_of[moves[state]]] = moves[state]
            state = parents[state]
        return pairs


class _Stage(NamedTuple):
    pairs: Positions
    """Where its row may move."""
    least_cost: float
    """Of any move from this stage on."""
    leaving: Floats
    entering: Floats
    """(queue, 1): each such move costs at least the first for a grain taken out, plus the second for one brought in."""


class _LoadCosts:
    """The reduced costs of those loads that an assignment within reach can have."""

    def __init__(self, costs: Floats, reach: float) -> None:
        is_near = (costs < reach) | (costs == 0)
        self.floor = float(costs.min(where=~is_near, initial=math.inf))
        """Holds for assignments with any other load."""
        self._first = is_near.argmax(axis=1)[:, None]
        width = int((costs.shape[1] - is_near[:, ::-1].argmax(axis=1) - self._first[:, 0]).max())
        self._steps = np.arange(-1, width + 1)
        padded = np.pad(np.where(is_near, costs, math.inf), ((0, 0), (1, width + 1)), constant_values=math.inf)
        self._costs = np.take_along_axis(padded, self._first + self._steps + 1, axis=1)
        """(queue, load): with an infinite one at either end."""
        self._offsets = np.arange(len(costs))[:, None] * len(self._steps)
        self.size = self._costs.size

    def at(self, loads: Grains) -> Floats:
        places = np.minimum(np.maximum(loads + (1 - self._first), 0), len(self._steps) - 1)
        return np.asarray(self._costs.take(places + self._offsets).sum(axis=0))

    def after_moves(self, loads: Grains, stage: _Stage) -> Floats:
        """(state,): the least that further moves and the final loads cost, if each queue could go its own way."""
        out = stage.leaving * self._steps
        into = stage.entering * self._steps
        falling = np.minimum.accumulate(self._costs - out, axis=1) + out
        rising = np.minimum.accumulate((self._costs + into)[:, ::-1], axis=1)[:, ::-1] - into
        wanted = loads + (1 - self._first)
        places = np.minimum(np.maximum(wanted, 0), len(self._steps) - 1)
        beyond = wanted - places
        costs = np.minimum(falling, rising).take(places + self._offsets)
        return np.asarray((costs + np.maximum(beyond * stage.leaving, beyond * -stage.entering)).sum(axis=0))
