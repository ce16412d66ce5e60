"""Find good plans fast, by settling the sites that the relaxation is surest of and solving it again."""

import math
from dataclasses import replace

import numpy as np

from queuesite.solver.arrays import Floats, Ints
from queuesite.solver.auto.bounding import Clock
from queuesite.solver.auto.starting import enlarged_options
from queuesite.solver.auto.tree import Node, Tree
from queuesite.solver.kernels.ascent import Ascent, Effort

DIVE = Effort(steps=45, window=15, patience=30.0, pace=0.24)

SURE = 0.93
"""A site whose favourite option has this share of the relaxation is settled at once."""

SETTLED_SHARE = 0.3
"""And so is this share of the others, the surest first."""

BAD_RISE = 4e-3
"""Settling is undone, and tried on fewer sites, if it raises the bound by more than this share."""

ENLARGEMENTS, WORTH_ENLARGING = 4, 0.01
"""Sites too tight to pack are enlarged a few times, if their bound is this share below the best plan."""


def dive(tree: Tree, node: Node, ascent: Ascent | None, clock: Clock) -> None:
    if ascent is None:
        node, ascent, _ = tree.bound(node, DIVE, clock)
    while node.bound < tree.incumbent.cutoff and not clock.stopped():
        allowed = node.domain.allowed
        shares = np.where(allowed, ascent.shares, -1.0)
        favourites, undecided = shares.argmax(axis=1).astype(np.int32), np.flatnonzero(allowed.sum(axis=1) > 1)
        if not len(undecided):
            try_options(tree, favourites, node.multipliers, clock)
            return
        sureness = shares[undecided, favourites[undecided]]
        sure = int((sureness >= SURE).sum())
        count = sure + math.ceil(SETTLED_SHARE * (len(undecided) - sure))
        surest = undecided[np.argsort(-sureness, kind="stable")[:count]].astype(np.int32)
        node, ascent = _settle(tree, node, surest, favourites, clock)


def _settle(tree: Tree, node: Node, sites: Ints, favourites: Ints, clock: Clock) -> tuple[Node, Ascent]:
    """Give the first of these sites their favourite options; if even one site is too many, perhaps deny it that."""
    while True:
        allowed = node.domain.allowed.copy()
        allowed[sites] = False
        allowed[sites, favourites[sites]] = True
        child, ascent, _ = tree.bound(replace(node, domain=node.domain._replace(allowed=allowed)), DIVE, clock)
        is_hopeless = tree.incumbent.best is not None and tree.incumbent.cutoff <= child.bound < math.inf
        if child.bound <= node.bound * (1 + BAD_RISE) or is_hopeless or clock.stopped():
            return child, ascent
        if len(sites) == 1:
            allowed[sites] = node.domain.allowed[sites] & ~allowed[sites]
            other = tree.bound(replace(node, domain=node.domain._replace(allowed=allowed)), DIVE, clock)[:2]
            return other if other[0].bound < child.bound else (child, ascent)
        sites = sites[: len(sites) // 2]


def try_options(tree: Tree, options: Ints | None, multipliers: Floats, clock: Clock) -> None:
    """Seek a bound and an assignment for each period at these options, or at larger ones if they are too tight."""
    for attempt in range(ENLARGEMENTS):
        if options is None or clock.stopped():
            return
        leaf = tree.leaf(options, multipliers, clock)
        while not leaf.is_started and not clock.stopped() and tree.advance(leaf, clock):
            pass
        if leaf.upper < math.inf or leaf.lower > tree.incumbent.cutoff * (1 - WORTH_ENLARGING):
            return
        options = enlarged_options(tree.study, options, 2**attempt)


def improvise(tree: Tree, options: Ints | None, multipliers: Floats, clock: Clock) -> None:
    """Seek a plan at these options by local search alone."""
    if options is not None and not clock.stopped():
        leaf = tree.leaf(options, multipliers, clock)
        for period in leaf.periods:
            if not clock.stopped():
                period.improvise(clock)
        tree.harvest(leaf)
