"""All plans with one choice of sites and levels. Each of their blocks is searched apart."""

import math
import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Flags, Floats, Ints
from queuesite.solver.lagrangian.assignment.subproblem import Subproblem, Tolerance
from queuesite.solver.lagrangian.presolve.presolved import Assignment, Presolved, Solution
from queuesite.solver.lagrangian.work import CALL, WorkCounter
from queuesite.solver.model.structure import Structure

LEAF_NEEDS = Structure.INDEPENDENT_BLOCKS


class Block(NamedTuple):
    """One block of a leaf."""

    presolved: Presolved
    rows: Ints
    sites: Ints
    """The open ones."""
    knapsacks: Ints
    staffings: Flags
    """(queue of these knapsacks, staffing): those that are allowed."""
    multipliers: Floats
    """For all the model's rows."""
    tolerance: Tolerance


OpenBlock = Callable[[Block, WorkCounter], Subproblem | None]
"""Gives None if the block plainly has no assignment."""


class Leaf:
    """Several threads may call `step` at once; each gets a block of its own."""

    def __init__(
        self,
        presolved: Presolved,
        allowed: Flags,
        multipliers: Floats,
        gap: float,
        open_block: OpenBlock,
        work: WorkCounter,
    ) -> None:
        model = presolved.model
        self.key = allowed[: presolved.branched].tobytes()
        self.options = allowed[: presolved.sites].argmax(axis=1).astype(np.int32)
        self.subproblems: list[Subproblem] = []
        self._presolved = presolved
        self._allowed = allowed
        self._sites = sites = np.flatnonzero(self.options != presolved.closed).astype(np.int32)
        self._rows = np.arange(len(model.demand), dtype=np.int32).reshape(model.blocks, -1)
        self._busy: set[Subproblem] = set()
        self._lock = threading.Lock()
        chosen = sites, self.options[sites]
        self._fixed = float(model.fixed[chosen].sum()) + model.constant
        is_counted = presolved.domain.min_open <= model.counted[sites].sum() <= presolved.domain.max_open
        if not is_counted or not presolved.keeps_budget(*chosen):
            self._fixed = math.inf
            return
        tolerance = Tolerance(gap, self._fixed / model.blocks, presolved.load_error)
        columns = np.arange(model.curves.shape[1])
        offered = (model.staffings[chosen][:, :1] <= columns) & (columns < model.staffings[chosen][:, 1:])
        offered = offered.repeat(model.profile.shape[1], axis=0)
        for number, rows in enumerate(self._rows):
            if work.stopped():
                break
            knapsacks = sites * model.blocks + number
            staffings = offered
            if presolved.is_staffed:
                staffings = offered & allowed[presolved.sites + model.queues_of(knapsacks), : len(columns)]
            block = Block(presolved, rows, sites, knapsacks, staffings, multipliers, tolerance)
            subproblem = open_block(block, work) if staffings.any(axis=1).all() else None
            work.done += len(model.cost) // model.blocks + CALL
            if subproblem is None:
                self._fixed = math.inf
                self.subproblems = []
                break
            self.subproblems.append(subproblem)

    @property
    def lower(self) -> float:
        return self._fixed + sum(subproblem.lower for subproblem in self.subproblems)

    @property
    def upper(self) -> float:
        is_complete = len(self.subproblems) == len(self._rows)
        return self._fixed + sum(subproblem.upper for subproblem in self.subproblems) if is_complete else math.inf

    @property
    def lift(self) -> float:
        """How much the bound has gained from keeping customers whole."""
        return sum(subproblem.lower - subproblem.split_bound for subproblem in self.subproblems)

    @property
    def is_started(self) -> bool:
        return all(subproblem.is_started for subproblem in self.subproblems)

    def covers(self, presolved: Presolved, allowed: Flags) -> bool:
        """Whether its bound holds there. A heuristic's leaf may be of a model with fewer pairs."""
        return presolved is self._presolved and not (allowed & ~self._allowed).any()

    def solution(self) -> Solution:
        upper = self.upper
        parts = []
        for rows, subproblem in zip(self._rows, self.subproblems, strict=True):
            best = subproblem.best
            assert best is not None
            parts.append(Assignment(rows[best.rows], self._sites[best.sites], best.shares))
        return Solution(self.options, Assignment._make(map(np.concatenate, zip(*parts, strict=True))), upper)

    def is_open(self, cutoff: float) -> bool:
        return self.lower < cutoff and bool(self._waiting(cutoff - self.lower))

    def is_occupied(self, cutoff: float) -> bool:
        """Other threads are at work on all its open blocks."""
        return self._busy.issuperset(self._waiting(cutoff - self.lower))

    def step(self, cutoff: float, work: WorkCounter) -> bool:
        """Take a step in the block that most needs it. Returns false if none is open and free."""
        with self._lock:
            lowers = {subproblem: subproblem.lower for subproblem in self.subproblems}
            spare = cutoff - self._fixed - sum(lowers.values())
            free = [subproblem for subproblem in self._waiting(spare) if subproblem not in self._busy]
            if not free:
                return False
            subproblem = min(free, key=_rank)
            self._busy.add(subproblem)
        try:
            subproblem.step(lowers[subproblem] + spare, work)
        finally:
            self._busy.remove(subproblem)
        return True

    def _waiting(self, spare: float) -> list[Subproblem]:
        unfinished = (subproblem for subproblem in self.subproblems if not subproblem.is_exhausted)
        return [each for each in unfinished if each.lower < each.threshold(each.lower + spare)]


def _rank(subproblem: Subproblem) -> tuple[bool, float, int]:
    """Untried blocks come first, then those with the widest gap for the steps already spent on them."""
    urgency = (subproblem.upper - subproblem.lower) / math.sqrt(1 + subproblem.steps)
    return subproblem.is_started, -urgency, subproblem.steps
