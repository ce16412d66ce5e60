"""Branch and bound on one period's assignment, at given levels."""

import heapq
import itertools
import math
from dataclasses import replace

import numpy as np

from app.solver.arrays import Floats, Ints
from app.solver.auto.bounding import CALL_WORK, SLICE_WORK, Clock, T, climb, start_ascent
from app.solver.auto.parts import Part
from app.solver.kernels.ascent import USAGE_WEIGHT, Effort
from app.solver.kernels.columns import Columns, list_columns, value_queues
from app.solver.kernels.local_search import improve, most_used
from app.solver.kernels.partition import partition

SEARCH_STEPS = T("PSS", 20000)
ASCENT = Effort(T("PSTEPS", 150), SEARCH_STEPS, T("PWIN", 30), T("PPAT", 20.0), T("PBL", 0.2), T("PGROW", 1.3), T("PSHR", 0.95), T("PLE", 0.05))
PACE = T("PPACE", 0.3)

MOST_COLUMNS = T("COLS", 4000)
PARTITION_WORK = T("PW", 1_000_000)
MOST_ROWS = 512
REACH_GROWTH = T("RG", 2.0)
FIRST_REACH = 2e-5
WORTH_RESTARTING = T("WR", 0.7)


class PeriodSearch:
    """Holds the best assignment, and open nodes that cover every assignment not yet ruled out."""

    def __init__(self, root: Part, gap: float, overhead: float) -> None:
        """An assignment is good enough within `gap` times the sum of its cost and `overhead`."""
        self.core = root
        """Holds every assignment that is not ruled out."""
        self.upper = math.inf
        self.best: Ints | None = None
        """(customer,): each one's queue."""
        self.steps = 0
        self._gap, self._overhead = gap, overhead
        self._floor = math.inf
        self._numbers = itertools.count()
        self._open: list[tuple[float, int, Part]] = []
        self.lower = max(value_queues(root.model, root.domain, root.multipliers, 0)[0], 0.0)
        self._push(self.lower, root)

    def threshold(self, cutoff: float) -> float:
        """Nodes whose bound reaches this are of no more interest."""
        return min(cutoff, self.upper * (1 - self._gap) - self._gap * self._overhead)

    def offer(self, cost: float, assignment: Ints) -> None:
        if cost < self.upper:
            self.best, self.upper = assignment, cost

    def improvise(self, clock: Clock) -> None:
        """Seek an assignment by local search from everyone's cheapest site."""
        self._round(self.core, np.zeros(0), clock)

    def bound_core(self, bound: float) -> None:
        """Take a bound on the assignments of `core`."""
        self.lower = max(self.lower, min(bound, self._floor, self.upper))

    def step(self, cutoff: float, clock: Clock) -> None:
        """Work on the node with the lowest bound. Assignments that cost `cutoff` or more are of no use."""
        if self._open:
            known, _, part = heapq.heappop(self._open)
            self._process(max(known, self.lower), part, cutoff, clock)
        if len(self._open) == 1:
            self.core = self._open[0][2]
        self.bound_core(self._open[0][0] if self._open else math.inf)

    def _process(self, known: float, part: Part, cutoff: float, clock: Clock) -> None:
        self.steps += 1
        ascent = start_ascent(part.model, part.multipliers, PACE, track_usage=True)
        bound = climb(part.model, part.domain, ascent, ASCENT, self.threshold(cutoff), clock)
        part, known = replace(part, multipliers=ascent.multipliers), max(known, bound)
        if known < self.threshold(cutoff) or not len(part.rows):
            self._round(part, ascent.usage, clock)
        if not len(part.rows):
            return None
        if known >= self.threshold(cutoff) or self.steps == 1 or clock.stopped():
            return self._push(known, part)

        bound, _, regrets = value_queues(part.model, part.domain, part.multipliers, SEARCH_STEPS)
        pair_bounds = bound + regrets
        narrow = self._drop_pairs(part, pair_bounds, cutoff)
        if narrow is None:
            return None
        if len(narrow.model.cost) < WORTH_RESTARTING * len(part.model.cost) and len(narrow.rows) > T("MINROWS", 40):
            return self._push(known, narrow)
        known = self._enumerate(part, pair_bounds, bound, known, cutoff, clock)
        if known >= self.threshold(cutoff):
            return self._push(known, narrow)
        return self._branch(part, pair_bounds, ascent.usage / ascent.progress[USAGE_WEIGHT], known, cutoff)

    def _push(self, bound: float, part: Part | None) -> None:
        if part is not None:
            heapq.heappush(self._open, (bound, -next(self._numbers), part))

    def _round(self, part: Part, usage: Floats, clock: Clock) -> None:
        model = part.model
        pairs = most_used(model, usage)
        price = float(np.abs(part.multipliers).sum() / max(model.demand.sum(), 1e-30)) or 1.0
        cost, work = improve(model, pairs, T("OP", 1.0) * price, SLICE_WORK)
        clock.work += work + CALL_WORK
        self.offer(cost, part.assignment(model.queue[pairs]))

    def _drop_pairs(self, part: Part, pair_bounds: Floats, cutoff: float) -> Part | None:
        keep = pair_bounds < self.threshold(cutoff)
        self._floor = min(self._floor, pair_bounds.min(where=~keep, initial=math.inf))
        return part.narrowed(keep)

    def _enumerate(
        self, part: Part, pair_bounds: Floats, bound: float, known: float, cutoff: float, clock: Clock
    ) -> float:
        """Try all assignments up to a rising cost, while they are few. Returns a bound on those left."""
        scale = abs(bound) + self._overhead or self.threshold(cutoff)
        reach = max((known - bound) * REACH_GROWTH, FIRST_REACH * scale)
        while known < self.threshold(cutoff) and not clock.stopped():
            limit = min(bound + reach, self.threshold(cutoff))
            if not self._exhaust(part.narrowed(pair_bounds < limit), limit, clock):
                break
            known = max(known, self.threshold(limit))
            reach *= REACH_GROWTH
        return known

    def _exhaust(self, part: Part | None, limit: float, clock: Clock) -> bool:
        """Find the best assignment that costs less than `limit`. Returns false if there are too many to try."""
        clock.work += 2 * CALL_WORK
        if part is None:
            return True
        if len(part.rows) > MOST_ROWS:
            return False
        model = part.model
        bound, gains, _ = value_queues(model, part.domain, part.multipliers, SEARCH_STEPS)
        if bound >= limit:
            return True
        columns, complete, work = list_columns(model, part.multipliers, gains, limit - bound, MOST_COLUMNS)
        clock.work += work
        if not complete:
            return False
        order = np.lexsort((columns.regret, columns.queue))
        columns = Columns(columns.members[order], columns.regret[order], columns.queue)
        tolerance = self._gap * (max(bound, 0.0) + self._overhead)
        queues, regret, finished, work = partition(
            columns, len(part.rows), len(gains), limit - bound, tolerance, PARTITION_WORK
        )
        clock.work += work
        if regret < math.inf:
            self._round(part, (model.queue == np.repeat(queues, np.diff(model.first))).astype(np.float64), clock)
            self.offer(bound + regret, part.assignment(queues))
        return finished

    def _branch(self, part: Part, pair_bounds: Floats, usage: Floats, known: float, cutoff: float) -> None:
        """Either a large customer whom the relaxation splits goes to its most used queue, or it does not."""
        model, keep = part.model, pair_bounds < self.threshold(cutoff)
        self._floor = min(self._floor, pair_bounds.min(where=~keep, initial=math.inf))
        starts = model.first[:-1]
        usage = np.where(keep, usage + 1e-9, 0.0)
        choices = np.add.reduceat(keep, starts)
        if choices.min() == 0 or choices.max() == 1:
            return self._push(known, part.narrowed(keep))
        doubt = 1 - np.maximum.reduceat(usage, starts) / np.add.reduceat(usage, starts)
        row = int(np.where(choices > 1, doubt * (model.demand + 1e-9), -1.0).argmax())
        pairs = slice(model.first[row], model.first[row + 1])
        favourite = np.arange(pairs.stop - pairs.start) == usage[pairs].argmax()
        for side in (~favourite, favourite):
            child = keep.copy()
            child[pairs] &= side
            self._push(known, part.narrowed(child))
        return None
