"""Branch and bound on one period's assignment, at given levels."""

import math
from dataclasses import replace

import numpy as np

from queuesite.solver.arrays import Flags, Floats, Ints
from queuesite.solver.auto.bounding import CALL_WORK, SLICE_WORK, Clock, climb
from queuesite.solver.auto.enumeration import try_all
from queuesite.solver.auto.frontier import Frontier
from queuesite.solver.auto.parts import SEARCH_STEPS, Part
from queuesite.solver.kernels.ascent import BOUND, Ascent, Effort
from queuesite.solver.kernels.local_search import improve, most_used

SPLIT = Effort(steps=40, window=20, patience=20.0, pace=0.3)
WHOLE = Effort(steps=150, window=20, patience=25.0, pace=0.16, search_steps=SEARCH_STEPS, tracks_usage=True)
LONG = WHOLE._replace(steps=900, window=300, patience=1000.0, pace=0.15, haste=0.2)

AIM_RANGE = 1.5e-4, 3e-3
"""An ascent aims at the threshold, kept within these shares of the cost: it may be too near to reach, or far off."""

SPLIT_ROUNDS = 2
"""Centring the multipliers frees an ascent that has jammed; a third round gains little."""

MARGIN_SHARE, AIM_MARGIN_SHARE = 0.2, 0.14
"""The knapsacks together may leave these shares of the tolerance or the aim unproved. The last digits cost most."""

FIRST_REVIEW, REVIEW_GROWTH = 10, 4
"""After so many nodes, and ever more rarely, the core gets a long ascent in case the first one stopped too soon."""

OVERLOAD_PRICE = 3.0
"""Local search first prices overload at this multiple of the mean price of demand."""

FIRST_REACH, REACH_GROWTH = 2e-5, 2.0
"""Enumeration starts this share of the cost above the bound, and widens by this factor while it succeeds."""

WORTH_RESTARTING, FEW_ROWS = 0.5, 60
"""A node that has lost half its pairs gets a new ascent before enumeration, unless it is small anyway."""

MOST_BYTES = 100_000_000


class PeriodSearch:
    """Holds the best assignment, and open nodes that cover every assignment not yet ruled out."""

    def __init__(self, root: Part, gap: float, overhead: float, clock: Clock) -> None:
        """An assignment is good enough within `gap` times the sum of its cost and `overhead`."""
        self.core = root
        """Holds every assignment that is not ruled out."""
        self.best: Ints | None = None
        """(customer,): each one's queue."""
        self.upper = math.inf
        self.lower = self.split_bound = max(root.valued(clock).bound, 0.0)
        self.steps = 0
        self.is_exhausted = False
        """No node is left, though rounding may leave `lower` a hair below a later threshold."""
        self._gap, self._overhead = gap, overhead
        self._margin = MARGIN_SHARE * gap * (self.lower + overhead) / len(root.model.base)
        self._floor = math.inf
        """The lowest bound of all that was discarded."""
        self._review = FIRST_REVIEW
        self._open: Frontier[Part] = Frontier(MOST_BYTES)
        self._push(self.lower, root)

    @property
    def is_started(self) -> bool:
        return self.steps > 0

    def threshold(self, cutoff: float) -> float:
        """Nodes whose bound reaches this are of no more interest."""
        return min(cutoff, self.upper * (1 - self._gap) - self._gap * self._overhead)

    def offer(self, cost: float, assignment: Ints) -> None:
        if cost < self.upper:
            self.best, self.upper = assignment, cost

    def bound_core(self, bound: float) -> None:
        """Take a bound on the assignments of `core`."""
        self.lower = max(self.lower, min(bound, self._floor, self.upper))

    def improvise(self, clock: Clock) -> None:
        """Seek an assignment by local search from everyone's cheapest site."""
        self._improve(self.core, most_used(self.core.model, np.zeros(0)), clock)

    def step(self, cutoff: float, clock: Clock) -> None:
        """Work on the next node. Assignments that cost `cutoff` or more are of no use."""
        self.steps += 1
        if self.steps == self._review:
            self._review *= REVIEW_GROWTH
            part, ascent = self._bound(self.core, self.lower, LONG, cutoff, clock)
            if ascent.progress[BOUND] > self.lower:
                self._open = Frontier(MOST_BYTES)
                self._push(ascent.progress[BOUND], part)
        elif self._open:
            known, part = self._open.pop()
            (self._start if self.steps == 1 else self._expand)(part, max(known, self.lower), cutoff, clock)
        if len(self._open) == 1:
            self.core = self._open.peek()
        self.bound_core(self._open.lower)
        self.is_exhausted = not self._open

    def _start(self, part: Part, known: float, cutoff: float, clock: Clock) -> None:
        """Solve the relaxation with splittable customers, which is cheap and a good start for whole ones."""
        given = part
        for _ in range(SPLIT_ROUNDS):
            ascent = self._climb(part.centred(clock), known, SPLIT, cutoff, clock)
            part = replace(part, multipliers=ascent.multipliers)
            known = self.split_bound = max(known, ascent.progress[BOUND])
            if known >= cutoff or clock.stopped():
                return self._push(known, part)
        part = max(part.centred(clock), given, key=lambda start: start.valued(clock, self._margin, quick=True).bound)
        part, ascent = self._bound(part, known, WHOLE, cutoff, clock)
        return self._push(max(known, ascent.progress[BOUND]), part)

    def _expand(self, part: Part, known: float, cutoff: float, clock: Clock) -> None:
        if not len(part.rows):
            return self._improve(part, part.rows, clock)
        if known >= self.threshold(cutoff):
            return self._discard(known)
        part, ascent = self._bound(part, known, WHOLE, cutoff, clock)
        known = max(known, ascent.progress[BOUND])
        if known >= self.threshold(cutoff):
            return self._discard(known)
        if clock.stopped():
            return self._push(known, part)

        bound, _, regrets, _ = part.valued(clock, self._margin)
        pair_bounds = bound + regrets
        keep = self._useful(pair_bounds, cutoff)
        if keep.mean() < WORTH_RESTARTING and len(part.rows) > FEW_ROWS:
            return self._push(known, part.narrowed(keep))
        known = self._enumerate(part, pair_bounds, bound, known, cutoff, clock)
        if known >= self.threshold(cutoff):
            return self._discard(known)
        for child in _branches(part, self._useful(pair_bounds, cutoff), ascent.usage):
            self._push(known, part.narrowed(child))
        return None

    def _climb(self, part: Part, known: float, effort: Effort, cutoff: float, clock: Clock) -> Ascent:
        threshold, size = self.threshold(cutoff), known + self._overhead
        aim = max(min(threshold - known, AIM_RANGE[1] * size or math.inf), AIM_RANGE[0] * size)
        margin = max(self._margin, AIM_MARGIN_SHARE * min(aim, threshold - known) / len(part.model.base))
        effort = effort._replace(aim=float(aim), margin=float(margin))
        return climb(part.model, part.domain, part.multipliers, effort, threshold, clock)

    def _bound(self, part: Part, known: float, effort: Effort, cutoff: float, clock: Clock) -> tuple[Part, Ascent]:
        """Raise a part's bound, and round its relaxation to an assignment."""
        ascent = self._climb(part, known, effort, cutoff, clock)
        part = replace(part, multipliers=ascent.multipliers)
        if ascent.progress[BOUND] < self.threshold(cutoff) and not clock.stopped():
            self._improve(part, most_used(part.model, ascent.usage), clock)
        return part, ascent

    def _improve(self, part: Part, pairs: Ints, clock: Clock, most_work: int = SLICE_WORK) -> None:
        model = part.model
        price = float(np.abs(part.multipliers).sum() / (model.demand.sum() or 1.0)) or 1.0
        cost, work = improve(model, pairs, OVERLOAD_PRICE * price, most_work)
        clock.work += work + CALL_WORK
        self.offer(cost, part.assignment(model.queue[pairs]))

    def _enumerate(
        self, part: Part, pair_bounds: Floats, bound: float, known: float, cutoff: float, clock: Clock
    ) -> float:
        """Try all assignments up to a rising cost, while they are few. Returns a bound on those left."""
        size = max(bound, 0.0) + self._overhead
        reach = max((known - bound) * REACH_GROWTH, FIRST_REACH * (size or self.threshold(cutoff)))
        while known < self.threshold(cutoff) and not clock.stopped():
            limit = min(bound + reach, self.threshold(cutoff))
            if (narrow := part.narrowed(pair_bounds < limit)) is not None:
                finished, pairs = try_all(narrow, limit, float(self._gap * size), self._margin, clock)
                if pairs is not None:
                    self._improve(narrow, pairs, clock, most_work=0)
                if not finished:
                    break
            known = max(known, self.threshold(limit))
            reach *= REACH_GROWTH
        return known

    def _useful(self, pair_bounds: Floats, cutoff: float) -> Flags:
        keep = pair_bounds < self.threshold(cutoff)
        self._discard(pair_bounds.min(where=~keep, initial=math.inf))
        return keep

    def _discard(self, bound: float) -> None:
        self._floor = min(self._floor, bound)

    def _push(self, bound: float, part: Part | None) -> None:
        if part is not None:
            self._open.push(bound, part, part.size)


def _branches(part: Part, keep: Flags, usage: Floats) -> list[Flags]:
    """Either a large customer whom the relaxation splits goes to its most used queue, or it does not."""
    model, starts = part.model, part.model.first[:-1]
    choices = np.add.reduceat(keep, starts, dtype=np.int32)
    if choices.min() == 0 or choices.max() == 1:
        return [keep]
    usage = np.where(keep, np.maximum(usage / (usage.max() or 1.0), 1e-9), 0.0)
    doubt = 1 - np.maximum.reduceat(usage, starts) / np.add.reduceat(usage, starts)
    row = np.where(choices > 1, doubt * (model.demand + 1e-9), -1.0).argmax()
    pairs = slice(model.first[row], model.first[row + 1])
    favourite = pairs.start + usage[pairs].argmax()
    elsewhere, there = keep.copy(), keep.copy()
    elsewhere[favourite], there[pairs], there[favourite] = False, False, True
    return [elsewhere, there]
