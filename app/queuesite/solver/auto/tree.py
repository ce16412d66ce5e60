"""Branch and bound on the sites' options."""

import itertools
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from queuesite.solver.arrays import Floats, Ints
from queuesite.solver.auto.bounding import CALL_WORK, Clock, climb
from queuesite.solver.auto.branching import Branch, Brancher
from queuesite.solver.auto.frontier import Frontier
from queuesite.solver.auto.incumbent import Incumbent
from queuesite.solver.auto.leaf import Leaf, PeriodWork
from queuesite.solver.auto.preparing import Study
from queuesite.solver.kernels.ascent import BOUND, Ascent, Effort
from queuesite.solver.kernels.siting import Domain, tighten

NODE = Effort(steps=250, window=14, patience=10.0, pace=0.25)
WHOLE_NODE = Effort(steps=150, window=18, patience=10.0, pace=0.2, haste=0.7)
"""With whole customers the bound rises more slowly, and stopping early makes the tree far larger."""

FIRST_AIM, LEAST_AIM, AIM_FACTOR = 1e-3, 1e-4, 3.0
"""A node's ascent aims this factor above what branches have lately gained; at first, and at least, these shares."""

MARGIN_SHARE, GAP_MARGIN_SHARE, WIDEST_GAP = 0.3, 0.12, 0.02
"""The knapsacks together may leave these shares of the tolerance, or of a node's gap up to the widest, unproved."""

MOST_BYTES = 400_000_000


@dataclass(frozen=True, eq=False)
class Node:
    domain: Domain
    multipliers: Floats
    bound: float
    branch: Branch | None = None


class Tree:
    """Several threads may call `step` at once."""

    def __init__(self, study: Study, incumbent: Incumbent, memory_share: float) -> None:
        self.study, self.incumbent = study, incumbent
        self.search_steps = 0
        """As in `Effort`: above zero, nodes are bounded with whole customers."""
        self.leaves_reached = 0
        self.best_leaf: Leaf | None = None
        self._brancher = Brancher(study)
        self._most_bytes = int(memory_share * MOST_BYTES)
        self._open: Frontier[Node | Leaf] = Frontier(self._most_bytes)
        self._in_hand: dict[int, float] = {}
        self._floor = math.inf
        """The lowest bound of all that was discarded."""
        self._leaves: dict[bytes, Leaf] = {}
        """Those among the open items."""
        self._tickets = itertools.count()
        self._lock = threading.RLock()

    @property
    def lower(self) -> float:
        with self._lock:
            return min(self._open.lower, self._floor, *self._in_hand.values())

    @property
    def is_open(self) -> bool:
        with self._lock:
            return bool(self._in_hand) or self._open.lower < self.incumbent.cutoff

    def peek(self) -> Node | Leaf | None:
        with self._lock:
            return self._open.peek() if self._open else None

    def any_one(self, number: int) -> Node | Leaf | None:
        with self._lock:
            return self._open.any_one(number) if self._open else None

    def plant(self, root: Node) -> None:
        """Replace the open items by the root. Leaves keep their progress."""
        with self._lock:
            bound = max(root.bound, self.lower) if self._open else root.bound
            self._open = Frontier(self._most_bytes)
            self._push(bound, root)

    def discard(self, bound: float) -> None:
        with self._lock:
            self._floor = min(self._floor, bound)

    def step(self, clock: Clock) -> bool:
        """Work on the next item that other threads do not fully occupy. Returns false if there is none."""
        with self._lock:
            if self._open.lower >= self.incumbent.cutoff:
                return False
            (bound, item), ticket = self._open.pop(), next(self._tickets)
            self._in_hand[ticket] = bound
        stepped = self._expand(item, bound, clock) if isinstance(item, Node) else self._visit(item, bound, clock)
        with self._lock:
            del self._in_hand[ticket]
        return stepped

    def leaf(self, options: Ints, multipliers: Floats, clock: Clock) -> Leaf:
        for known in self._leaves.get(options.tobytes()), self.best_leaf:
            if known is not None and np.array_equal(known.options, options):
                return known
        return Leaf(self.study, options, multipliers, self.incumbent.gap, clock)

    def advance(self, leaf: Leaf, clock: Clock, work: PeriodWork | None = None) -> bool:
        """Take one step in a leaf. Returns false if there is none to take."""
        stepped = leaf.step(self.incumbent.cutoff, clock, work)
        self.harvest(leaf)
        return stepped

    def harvest(self, leaf: Leaf) -> None:
        if self.incumbent.would_take(leaf.upper) and self.incumbent.offer(leaf.solution()):
            self.best_leaf = leaf

    def aim(self, bound: float) -> float:
        """How far an ascent from this bound may hope to rise."""
        usual = AIM_FACTOR * self._brancher.usual_gain if self._brancher.has_learnt else FIRST_AIM * bound
        return float(max(min(self.incumbent.cutoff - bound, usual), LEAST_AIM * bound) or self.incumbent.cutoff)

    def bound(
        self, node: Node, effort: Effort, clock: Clock, on_bound: Callable[[float], None] | None = None
    ) -> tuple[Node, Ascent, float]:
        """Returns the node with a better bound and fewer options, its ascent, and a bound on the options taken out."""
        model, domain = self.study.model, node.domain._replace(allowed=node.domain.allowed.copy())
        domain = domain._replace(fewest=tighten(model, domain, self.study.needed))
        if domain.fewest > domain.most:
            domain.allowed[:] = False
        margin, before = self._margin(node.bound), domain.allowed.copy()
        effort = effort._replace(search_steps=self.search_steps, aim=effort.aim or self.aim(node.bound), margin=margin)
        ascent = climb(model, domain, node.multipliers, effort, self.incumbent.cutoff, clock, on_bound)
        removed = ascent.option_bounds.min(where=before & ~domain.allowed, initial=math.inf)
        bound = max(node.bound, ascent.progress[BOUND], _dearest_site(ascent, domain))
        return Node(domain, ascent.multipliers, float(bound)), ascent, float(removed)

    def _margin(self, bound: float) -> float:
        left = min(self.incumbent.cutoff - bound, WIDEST_GAP * bound)
        return max(MARGIN_SHARE * self.incumbent.gap * bound, GAP_MARGIN_SHARE * left) / len(self.study.model.base)

    def _expand(self, node: Node, bound: float, clock: Clock) -> bool:
        parent_bound, branch = node.bound, node.branch
        node, ascent, removed = self.bound(node, WHOLE_NODE if self.search_steps else NODE, clock)
        self.discard(removed)
        clock.work += 2 * CALL_WORK
        if branch is not None:
            self._brancher.learn(branch, min(node.bound, self.incumbent.cutoff) - parent_bound)
        allowed, bound = node.domain.allowed, max(bound, node.bound)
        if bound >= self.incumbent.cutoff:
            self.discard(bound)
        elif allowed.sum() == len(allowed):
            leaf = self.leaf(allowed.argmax(axis=1).astype(np.int32), node.multipliers, clock)
            self._leaves[leaf.options.tobytes()] = leaf
            self.leaves_reached += 1
            self._push(max(bound, leaf.lower), leaf)
        else:
            for domain, branch in self._brancher.split(node.domain, ascent):
                child_bound = max(node.bound, _dearest_site(ascent, domain))
                self._push(max(bound, child_bound), replace(node, domain=domain, bound=child_bound, branch=branch))
        return True

    def _visit(self, leaf: Leaf, bound: float, clock: Clock) -> bool:
        if not leaf.is_open(self.incumbent.cutoff):
            self.harvest(leaf)
            self.discard(max(bound, leaf.lower))
            self._leaves.pop(leaf.options.tobytes(), None)
            return True
        if leaf.lower <= bound and leaf.is_occupied(self.incumbent.cutoff):
            stepped = self.step(clock)
            self._push(bound, leaf)
            return stepped
        # The leaf goes back first, so that other threads can take its other periods.
        self._push(max(bound, leaf.lower), leaf)
        return leaf.lower > bound or self.advance(leaf, clock)

    def _push(self, bound: float, item: Node | Leaf) -> None:
        size = 1000 + item.multipliers.nbytes // 2 + item.domain.allowed.size if isinstance(item, Node) else 0
        with self._lock:
            if bound < self.incumbent.cutoff:
                self._open.push(bound, item, size)
            else:
                self.discard(bound)
                if isinstance(item, Leaf):
                    self._leaves.pop(item.options.tobytes(), None)


def _dearest_site(ascent: Ascent, domain: Domain) -> float:
    """Every site takes one of its options, so the least bound among them holds for the whole node."""
    return float(ascent.option_bounds.min(axis=1, where=domain.allowed, initial=math.inf).max())
