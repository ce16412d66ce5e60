"""Find good plans fast, by settling the sites that the relaxation is surest of and solving it again."""

import math

import numpy as np

from app.solver.arrays import Floats, Ints
from app.solver.auto.bounding import Clock, T
from app.solver.auto.tree import Node, Tree
from app.solver.kernels.ascent import Ascent, Effort

DIVE = Effort(T("DSTEPS", 40), 0, 1000, 1e9, T("NBL", 0.2), T("NGROW", 1.3), T("NSHR", 0.95), T("NLE", 0.05))
PACE = T("DPACE", 0.3)
SURE = T("SURE", 0.9)
SHARE = T("DSHARE", 0.25)


def dive(tree: Tree, node: Node, ascent: Ascent | None, clock: Clock) -> None:
    effort = DIVE._replace(search_steps=tree.search_steps)
    if ascent is None:
        node, ascent, _ = tree.bound(node, effort, PACE, clock)
    while node.bound < tree.incumbent.cutoff and not clock.stopped():
        allowed = node.domain.allowed
        shares = np.where(allowed, ascent.shares, -1.0)
        favourite, undecided = shares.argmax(axis=1).astype(np.int32), np.flatnonzero(allowed.sum(axis=1) > 1)
        if not len(undecided):
            return try_options(tree, favourite, node.multipliers, clock)
        sureness = shares[undecided, favourite[undecided]]
        sure = int((sureness >= SURE).sum())
        order = undecided[np.argsort(-sureness, kind="stable")]
        count = sure + math.ceil(SHARE * (len(undecided) - sure))
        while True:
            settled, sites = allowed.copy(), order[: max(count, 1)]
            if count:
                settled[sites] = False
            settled[sites, favourite[sites]] = count > 0
            child = Node(node.domain._replace(allowed=settled), node.multipliers, node.bound)
            child, ascent, _ = tree.bound(child, effort, PACE, clock)
            if child.bound < tree.incumbent.cutoff or count == 0 or clock.stopped():
                break
            if tree.incumbent.best is not None and child.bound < math.inf:
                return None
            count //= 2
        node = child
    return None


def try_options(tree: Tree, options: Ints | None, multipliers: Floats, clock: Clock, rough: bool = False) -> None:
    """Seek one assignment for each period at these options; if `rough`, by local search alone."""
    if options is None or clock.stopped():
        return
    leaf = tree.leaf(options, multipliers, clock)
    if rough:
        for period in leaf.periods:
            if not clock.stopped():
                period.improvise(clock)
        tree.advance(leaf, clock, lambda *_: None)
    while not rough and not leaf.is_started and not clock.stopped() and tree.advance(leaf, clock):
        pass
