"""Diving: decide the variables that the relaxation is surest of, solve it again, and so on down to a leaf."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Flags, Floats, Ints
from queuesite.solver.lagrangian.assignment.leaf import Leaf
from queuesite.solver.lagrangian.heuristics.rounding import enlarged_options
from queuesite.solver.lagrangian.kernels.volume import Dual, VolumeParameters
from queuesite.solver.lagrangian.presolve.pairs import nearest_pairs
from queuesite.solver.lagrangian.tree.branch_and_bound import Bounded, Node, Tree
from queuesite.solver.lagrangian.work import WorkCounter
from queuesite.solver.model.structure import Structure

SPARSE_LEAF_NEEDS = Structure.FREE_ASSIGNMENT


class DivingParameters(NamedTuple):
    is_enabled: bool = True
    volume: VolumeParameters = VolumeParameters(steps=45, window=15, patience=30.0, first_target=0.24)
    sure: float = 0.93
    """A variable whose favourite option has this share of the relaxation is decided at once."""
    decided_share: float = 0.3
    """And so is this share of the others, the surest first."""
    bad_rise: float = 4e-3
    """Deciding is undone, and tried on fewer variables, if it raises the bound by more than this share."""
    enlargements: int = 4
    worth_enlarging: float = 0.01
    """Sites too tight to pack are enlarged a few times, if their bound is this share below the best plan."""
    large_leaf: int = 1_000_000
    spare_sites: int = 24
    """A leaf of more pairs than that is tried with those within each row's multiplier, and about so many more."""
    effort: float = 0.15
    most_failures: int = 6
    """Dives get this share of the work, and less after each of so many in a row that find nothing."""


class Diver:
    def __init__(self, tree: Tree, parameters: DivingParameters) -> None:
        self._tree = tree
        self._parameters = parameters

    def dive(self, node: Node, dual: Dual, work: WorkCounter) -> None:
        tree = self._tree
        parameters = self._parameters
        while node.bound < tree.incumbent.cutoff and not work.stopped():
            allowed = node.domain.allowed
            shares = np.where(allowed, dual.shares, -1.0)
            favourites = shares.argmax(axis=1).astype(np.int32)
            undecided = np.flatnonzero(allowed[: tree.presolved.branched].sum(axis=1) > 1)
            if not len(undecided):
                self.try_leaf(allowed, node.multipliers, work)
                return
            sureness = shares[undecided, favourites[undecided]]
            sure = int((sureness >= parameters.sure).sum())
            count = sure + math.ceil(parameters.decided_share * (len(undecided) - sure))
            surest = undecided[np.argsort(-sureness, kind="stable")[:count]].astype(np.int32)
            node, dual, _ = self._decide(node, surest, favourites, work)

    def try_options(self, options: Ints | None, multipliers: Floats, work: WorkCounter) -> None:
        if options is not None:
            self.try_leaf(self._tree.presolved.with_options(options), multipliers, work)

    def try_leaf(self, allowed: Flags, multipliers: Floats, work: WorkCounter) -> None:
        """Seek a bound and an assignment for each block with these options, or larger ones if they are too tight."""
        tree = self._tree
        for attempt in range(self._parameters.enlargements):
            if work.stopped():
                return
            leaf = self._leaf(allowed, multipliers, work)
            tree.update_incumbent(leaf)
            while not leaf.is_started and not work.stopped() and tree.advance(leaf, work):
                pass
            if leaf.upper < math.inf or leaf.lower > tree.incumbent.cutoff * (1 - self._parameters.worth_enlarging):
                return
            if (options := enlarged_options(tree.presolved, leaf.options, 2**attempt)) is None:
                return
            allowed = tree.presolved.with_options(options)

    def improvise(self, options: Ints | None, multipliers: Floats, work: WorkCounter) -> None:
        """Seek any plan with these options, as fast as possible."""
        tree = self._tree
        if options is not None and not work.stopped():
            leaf = self._leaf(tree.presolved.with_options(options, all_on_duty=True), multipliers, work)
            for subproblem in leaf.subproblems:
                if not work.stopped():
                    subproblem.improvise(work)
            if leaf.upper < math.inf:
                tree.incumbent.offer(leaf.solution())

    def _leaf(self, allowed: Flags, multipliers: Floats, work: WorkCounter) -> Leaf:
        """A leaf copies its pairs, and on a large map most of them are too far to matter to a plan."""
        tree = self._tree
        presolved = tree.presolved
        open_share = 1 - allowed[: presolved.sites, -1].mean()
        is_large = open_share * len(presolved.model.cost) > self._parameters.large_leaf
        if not (is_large and SPARSE_LEAF_NEEDS in presolved.structure):
            return tree.leaf(allowed, multipliers, work)
        pairs = nearest_pairs(presolved.model, multipliers, math.ceil(self._parameters.spare_sites / open_share))
        sparse = replace(presolved, model=presolved.model._replace(**pairs._asdict()))
        return tree.leaf(allowed, multipliers, work, sparse)

    def _decide(self, node: Node, variables: Ints, favourites: Ints, work: WorkCounter) -> Bounded:
        """Give the first of these variables their favourite options; if even one is too many, perhaps deny it that."""
        incumbent = self._tree.incumbent
        while True:
            allowed = node.domain.allowed.copy()
            allowed[variables] = False
            allowed[variables, favourites[variables]] = True
            child = self._bound(node, allowed, work)
            is_hopeless = incumbent.best is not None and incumbent.cutoff <= child.node.bound < math.inf
            if child.node.bound <= node.bound * (1 + self._parameters.bad_rise) or is_hopeless or work.stopped():
                return child
            if len(variables) == 1:
                allowed[variables] = node.domain.allowed[variables] & ~allowed[variables]
                return min(child, self._bound(node, allowed, work), key=lambda bounded: bounded.node.bound)
            variables = variables[: len(variables) // 2]

    def _bound(self, node: Node, allowed: Flags, work: WorkCounter) -> Bounded:
        child = node._replace(domain=node.domain._replace(allowed=allowed))
        return self._tree.bound(child, self._parameters.volume, work)
