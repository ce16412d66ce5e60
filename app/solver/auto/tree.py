"""Branch and bound on the sites' options, the lowest bound first."""

import heapq
import itertools
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from app.solver.arrays import Floats, Ints
from app.solver.auto.bounding import Clock, T, climb, start_ascent
from app.solver.auto.branching import Branch, Brancher
from app.solver.auto.incumbent import Incumbent
from app.solver.auto.leaf import Leaf, PeriodWork
from app.solver.auto.period import PeriodSearch
from app.solver.auto.preparing import Study
from app.solver.kernels.ascent import Ascent, Effort
from app.solver.kernels.siting import Domain, tighten

NODE = Effort(T("NSTEPS", 200), 0, T("NWIN", 20), T("NPAT", 10.0), T("NBL", 0.2), T("NGROW", 1.3), T("NSHR", 0.95), T("NLE", 0.05))
PACE = T("NPACE", 0.3)


@dataclass(frozen=True, eq=False)
class Node:
    domain: Domain
    multipliers: Floats
    bound: float
    branch: Branch | None = None


class Tree:
    """Several threads may call `step` at once."""

    def __init__(self, study: Study, incumbent: Incumbent) -> None:
        self.study, self.incumbent = study, incumbent
        self.search_steps = 0
        self.nodes = self._made = 0
        self._brancher = Brancher(study)
        self._open: list[tuple[float, int, Node | Leaf]] = []
        self._in_hand: dict[int, float] = {}
        self._floor = math.inf
        """The lowest bound of all that was discarded."""
        self._leaves: dict[bytes, Leaf] = {}
        self._numbers = itertools.count()
        self._lock = threading.Lock()

    @property
    def lower(self) -> float:
        with self._lock:
            return min(self._open[0][0] if self._open else math.inf, self._floor, *self._in_hand.values())

    @property
    def is_open(self) -> bool:
        with self._lock:
            return bool(self._in_hand) or (bool(self._open) and self._open[0][0] < self.incumbent.cutoff)

    def peek(self) -> Node | Leaf | None:
        with self._lock:
            return self._open[0][2] if self._open else None

    def push(self, bound: float, item: Node | Leaf) -> None:
        with self._lock:
            if bound < self.incumbent.cutoff:
                heapq.heappush(self._open, (bound, -next(self._numbers), item))
            else:
                self._floor = min(self._floor, bound)

    def discard(self, bound: float) -> None:
        with self._lock:
            self._floor = min(self._floor, bound)

    def step(self, clock: Clock) -> bool:
        """Work on the item with the lowest bound that no other thread fully occupies. False if there is none."""
        with self._lock:
            if not self._open or self._open[0][0] >= self.incumbent.cutoff:
                return False
            bound, number, item = heapq.heappop(self._open)
            self._in_hand[number] = bound
        if isinstance(item, Node):
            self._expand(item, clock)
            self._release(number)
            return True
        if not item.is_open(self.incumbent.cutoff):
            self._offer(item)
            self.discard(max(bound, item.lower))
            self._leaves.pop(item.options.tobytes(), None)
            self._release(number)
            return True
        if item.lower <= bound and item.is_occupied(self.incumbent.cutoff):
            stepped = self.step(clock)
            self.push(bound, item)
            self._release(number)
            return stepped
        # The leaf goes back first, so that other threads can take its other periods.
        self.push(max(bound, item.lower), item)
        self._release(number)
        return item.lower > bound or self.advance(item, clock)

    def leaf(self, options: Ints, multipliers: Floats, clock: Clock) -> Leaf:
        leaf = self._leaves.get(options.tobytes())
        if leaf is None:
            self._made += 1
            leaf = self._leaves[options.tobytes()] = Leaf(self.study, options, multipliers, self.incumbent.gap, clock)
        return leaf

    def advance(self, leaf: Leaf, clock: Clock, work: PeriodWork = PeriodSearch.step) -> bool:
        """Take one step in a leaf. Returns false if there is none to take."""
        stepped = leaf.step(self.incumbent.cutoff, clock, work)
        self._offer(leaf)
        return stepped

    def _offer(self, leaf: Leaf) -> None:
        if leaf.upper < self.incumbent.upper * (1 - 1e-12):
            self.incumbent.offer(leaf.solution())

    def _release(self, number: int) -> None:
        with self._lock:
            del self._in_hand[number]

    def bound(
        self, node: Node, effort: Effort, pace: float, clock: Clock, on_bound: Callable[[float], None] | None = None
    ) -> tuple[Node, Ascent, float]:
        """Returns the node with a better bound and fewer options, its ascent, and a bound on the options taken out."""
        model, domain = self.study.model, self.tightened(node.domain)
        if domain.fewest > domain.most:
            domain.allowed[:] = False
        ascent, before = start_ascent(model, node.multipliers, pace), domain.allowed.copy()
        bound = climb(model, domain, ascent, effort, self.incumbent.cutoff, clock, on_bound)
        by_site = ascent.option_bounds.min(axis=1, where=domain.allowed, initial=math.inf)
        removed = ascent.option_bounds.min(where=before & ~domain.allowed, initial=math.inf)
        return Node(domain, ascent.multipliers, max(node.bound, bound, by_site.max())), ascent, float(removed)

    def tightened(self, domain: Domain) -> Domain:
        domain = domain._replace(allowed=domain.allowed.copy())
        return domain._replace(fewest=tighten(self.study.model, domain, self.study.needed))

    def _expand(self, node: Node, clock: Clock) -> None:
        self.nodes += 1
        bounded, ascent, removed = self.bound(node, NODE._replace(search_steps=self.search_steps), PACE, clock)
        self.discard(removed)
        if node.branch is not None:
            self._brancher.learn(node.branch, min(bounded.bound, self.incumbent.cutoff) - node.bound)
        self.split(bounded, ascent, clock)

    def split(self, node: Node, ascent: Ascent, clock: Clock) -> None:
        allowed = node.domain.allowed
        if node.bound >= self.incumbent.cutoff:
            self.discard(node.bound)
        elif allowed.sum() == len(allowed):
            leaf = self.leaf(allowed.argmax(axis=1).astype(np.int32), node.multipliers, clock)
            self.push(max(node.bound, leaf.lower), leaf)
        else:
            for domain, branch in self._brancher.split(node.domain, ascent):
                by_site = ascent.option_bounds.min(axis=1, where=domain.allowed, initial=math.inf)
                bound = max(node.bound, float(by_site.max()))
                self.push(bound, Node(domain, node.multipliers, bound, branch))
