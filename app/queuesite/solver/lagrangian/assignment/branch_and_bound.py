"""Branch and bound on one block's generalized assignment problem, with known staffings."""

import math
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Flags, Floats, Ints
from queuesite.solver.lagrangian.assignment.enumeration import EnumerationParameters, enumerate_assignments
from queuesite.solver.lagrangian.assignment.node import AssignmentNode
from queuesite.solver.lagrangian.assignment.subproblem import Subproblem, Tolerance
from queuesite.solver.lagrangian.dual import solve_dual
from queuesite.solver.lagrangian.kernels.local_search import improve
from queuesite.solver.lagrangian.kernels.volume import Dual, VolumeParameters
from queuesite.solver.lagrangian.presolve.presolved import Assignment
from queuesite.solver.lagrangian.tree.node_queue import NodeQueue
from queuesite.solver.lagrangian.work import CALL, SLICE, WorkCounter
from queuesite.solver.model.costing import summed_loads
from queuesite.solver.model.structure import Structure

ASSIGNMENT_NEEDS = Structure.WHOLE_CUSTOMERS | Structure.FREE_ASSIGNMENT | Structure.CONVEX_COST


class AssignmentParameters(NamedTuple):
    fractional: VolumeParameters = VolumeParameters(steps=25, window=12, patience=20.0, first_target=0.3)
    exact: VolumeParameters = VolumeParameters(steps=150, window=20, patience=25.0, first_target=0.16)
    review: VolumeParameters = VolumeParameters(steps=900, window=300, patience=1000.0, first_target=0.15, decay=0.2)
    first_review: int = 10
    review_growth: int = 4
    """After so many nodes, and ever more rarely, the root gets a long dual in case the first one stopped too soon."""
    knapsack_steps: int = 15_000
    quick_knapsack_steps: int = 300
    """For one exact knapsack: some 100 µs, and enough for an easy one."""
    least_aim: float = 1.5e-4
    most_aim: float = 3e-3
    """A dual aims at the threshold, kept within these shares of the cost: it may be too near to reach, or far off."""
    tolerance_margin: float = 0.2
    aim_margin: float = 0.14
    """The knapsacks together may leave these shares of the tolerance or the aim unproved. The last digits cost most."""
    overload_price: float = 3.0
    """Local search first prices overload at this multiple of the mean price of demand."""
    local_search_work: int = SLICE
    worth_restarting: float = 0.5
    few_rows: int = 60
    """A node that has lost half its pairs gets a new dual before enumeration, unless it is small anyway."""
    most_bytes: int = 100_000_000
    enumeration: EnumerationParameters = EnumerationParameters()


class AssignmentSearch(Subproblem):
    """Holds the best assignment, and open nodes that cover every assignment not yet ruled out."""

    def __init__(
        self, root: AssignmentNode, tolerance: Tolerance, parameters: AssignmentParameters, work: WorkCounter
    ) -> None:
        valuation = root.valued(work)
        super().__init__(tolerance, valuation.bound)
        self._centred = valuation.centred
        self._parameters = parameters
        self._enclosing = root
        """One node that holds every assignment that is not ruled out."""
        slack = tolerance.gap * (self.lower + tolerance.overhead) if self.lower < math.inf else 0.0
        self._margin = parameters.tolerance_margin * slack / root.model.knapsacks
        self._floor = math.inf
        """The lowest bound of all that was pruned."""
        self._next_review = parameters.first_review
        self._open: NodeQueue[AssignmentNode] = NodeQueue(parameters.most_bytes)
        self._push(self.lower, root)

    def improvise(self, work: WorkCounter) -> None:
        """Seek any assignment by local search, from everyone's cheapest site."""
        self.offer(self._enclosing, self._enclosing.model.first[:-1].copy(), work)

    def step(self, cutoff: float, work: WorkCounter) -> None:
        self.steps += 1
        if self.steps == self._next_review:
            self._next_review *= self._parameters.review_growth
            node, dual = self._bound(self._enclosing, self.lower, self._parameters.review, cutoff, work)
            if dual.bound > self.lower:
                self._open = NodeQueue(self._parameters.most_bytes)
                self._push(dual.bound, node)
        elif self._open:
            known, node = self._open.pop()
            (self._start if self.steps == 1 else self._expand)(node, max(known, self.lower), cutoff, work)
        if len(self._open) == 1:
            self._enclosing = self._open.peek()
        self.lower = max(self.lower, min(self._open.lower, self._floor, self.upper))
        self.is_exhausted = not self._open

    def _start(self, node: AssignmentNode, known: float, cutoff: float, work: WorkCounter) -> None:
        """Solve the relaxation with split customers, which is cheap and a good start for whole ones."""
        parameters = self._parameters
        dual = self._solve_dual(node.at(self._centred), known, parameters.fractional, cutoff, work)
        known = self.split_bound = max(known, dual.bound)
        if known >= cutoff or work.stopped():
            return self._push(known, node.at(dual.multipliers))
        starts = node.at(node.at(dual.multipliers).valued(work).centred), node
        node = max(starts, key=lambda start: start.valued(work, parameters.quick_knapsack_steps, self._margin).bound)
        node, dual = self._bound(node, known, parameters.exact, cutoff, work)
        return self._push(max(known, dual.bound), node)

    def _expand(self, node: AssignmentNode, known: float, cutoff: float, work: WorkCounter) -> None:
        parameters = self._parameters
        if not len(node.rows):
            self.offer(node, node.rows, work)
            return None
        if known >= self.threshold(cutoff):
            return self._prune(known)
        node, dual = self._bound(node, known, parameters.exact, cutoff, work)
        known = max(known, dual.bound)
        if known >= self.threshold(cutoff):
            return self._prune(known)
        if work.stopped():
            return self._push(known, node)

        valuation = node.valued(work, parameters.knapsack_steps, self._margin)
        pair_bounds = valuation.bound + valuation.reduced_costs
        keep = self._fix_pairs(pair_bounds, cutoff)
        if keep.mean() < parameters.worth_restarting and len(node.rows) > parameters.few_rows:
            return self._push(known, node.narrowed(keep))
        known = self._enumerate(node, pair_bounds, valuation.bound, known, cutoff, work)
        if known >= self.threshold(cutoff):
            return self._prune(known)
        for child in _branches(node, self._fix_pairs(pair_bounds, cutoff), dual.usage):
            self._push(known, node.narrowed(child))
        return None

    def _solve_dual(
        self, node: AssignmentNode, known: float, volume: VolumeParameters, cutoff: float, work: WorkCounter
    ) -> Dual:
        parameters = self._parameters
        threshold = self.threshold(cutoff)
        size = known + self.tolerance.overhead
        aim = max(min(threshold - known, parameters.most_aim * size or math.inf), parameters.least_aim * size)
        margin = max(self._margin, parameters.aim_margin * min(aim, threshold - known) / node.model.knapsacks)
        volume = volume._replace(aim=float(aim), margin=float(margin))
        return solve_dual(node.model, node.domain, node.multipliers, volume, threshold, work)

    def _bound(
        self, node: AssignmentNode, known: float, volume: VolumeParameters, cutoff: float, work: WorkCounter
    ) -> tuple[AssignmentNode, Dual]:
        """Raise a node's bound with exact knapsacks, and round its relaxation to an assignment."""
        volume = volume._replace(knapsack_steps=self._parameters.knapsack_steps, tracks_usage=True)
        dual = self._solve_dual(node, known, volume, cutoff, work)
        node = node.at(dual.multipliers)
        if dual.bound < self.threshold(cutoff) and not work.stopped():
            self.offer(node, node.model.least_pairs(-dual.usage), work)
        return node, dual

    def offer(self, node: AssignmentNode, pairs: Ints, work: WorkCounter, moves: bool = True) -> bool:
        """Keep the assignment, after local search, if it is the best. Returns whether it is legal."""
        model = node.model
        price = float(np.abs(node.multipliers).sum() / (model.demand.sum() or 1.0)) or 1.0
        most_work = self._parameters.local_search_work if moves else 0
        found = improve(model, pairs, self._parameters.overload_price * price, self.tolerance.load_error, most_work)
        work.done += found.work + CALL
        knapsacks = node.assignment(model.knapsack[pairs])
        if found.cost == math.inf or (found.is_borderline and not _is_legal(node, knapsacks)):
            return False
        if found.cost < self.upper:
            self.best = Assignment.whole(knapsacks)
            self.upper = found.cost
        return True

    def _enumerate(
        self, node: AssignmentNode, pair_bounds: Floats, bound: float, known: float, cutoff: float, work: WorkCounter
    ) -> float:
        """Try all assignments up to a rising cost, while they are few. Returns a bound on those left."""
        parameters = self._parameters.enumeration
        size = max(bound, 0.0) + self.tolerance.overhead
        least_reach = parameters.first_reach * (size or self.threshold(cutoff))
        reach = max((known - bound) * parameters.reach_growth, least_reach)
        while known < self.threshold(cutoff) and not work.stopped():
            limit = min(bound + reach, self.threshold(cutoff))
            if (narrow := node.narrowed(pair_bounds < limit)) is not None:
                if len(narrow.rows) > parameters.most_rows:
                    break
                valuation = narrow.valued(work, self._parameters.knapsack_steps, self._margin)
                found = enumerate_assignments(narrow, valuation, limit, self.tolerance.gap * size, parameters, work)
                # An assignment that the costing refuses has hidden the dearer ones behind it.
                is_legal = found.pairs is None or self.offer(narrow, found.pairs, work, moves=False)
                if not (found.is_finished and is_legal):
                    break
            known = max(known, self.threshold(limit))
            reach *= parameters.reach_growth
        return known

    def _fix_pairs(self, pair_bounds: Floats, cutoff: float) -> Flags:
        """Reduced-cost fixing. Returns the pairs that stay."""
        keep = pair_bounds < self.threshold(cutoff)
        self._prune(pair_bounds.min(where=~keep, initial=math.inf))
        return keep

    def _prune(self, bound: float) -> None:
        self._floor = min(self._floor, bound)

    def _push(self, bound: float, node: AssignmentNode | None) -> None:
        if node is not None:
            self._open.push(bound, node, node.size)


def _is_legal(node: AssignmentNode, knapsacks: Ints) -> bool:
    loads = summed_loads(node.model.queues_of(knapsacks), node.profile.ravel(), len(node.model.base))
    return bool((loads <= node.model.curves["legal_load"][:, 0]).all())


def _branches(node: AssignmentNode, keep: Flags, usage: Floats) -> list[Flags]:
    """Either a large customer whom the relaxation splits goes to its most used knapsack, or it does not."""
    model = node.model
    starts = model.first[:-1]
    choices = np.add.reduceat(keep, starts, dtype=np.int32)
    if choices.min() == 0 or choices.max() == 1:
        return [keep]
    usage = np.where(keep, np.maximum(usage / (usage.max() or 1.0), 1e-9), 0.0)
    doubt = 1 - np.maximum.reduceat(usage, starts) / np.add.reduceat(usage, starts)
    row = np.where(choices > 1, doubt * (model.demand + 1e-9), -1.0).argmax()
    pairs = slice(model.first[row], model.first[row + 1])
    favourite = pairs.start + usage[pairs].argmax()
    elsewhere = keep.copy()
    elsewhere[favourite] = False
    there = keep.copy()
    there[pairs] = False
    there[favourite] = True
    return [elsewhere, there]
