"""Best-first branch and bound on the variables. A node with all of them decided is a leaf."""

import math
import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Flags, Floats
from queuesite.solver.lagrangian.assignment.leaf import Leaf, OpenBlock
from queuesite.solver.lagrangian.dual import solve_dual
from queuesite.solver.lagrangian.incumbent import Incumbent
from queuesite.solver.lagrangian.kernels.candidates import list_candidates
from queuesite.solver.lagrangian.kernels.catchments import CatchmentParameters, list_catchments
from queuesite.solver.lagrangian.kernels.model import Domain, Model
from queuesite.solver.lagrangian.kernels.propagation import propagate_capacity
from queuesite.solver.lagrangian.kernels.volume import Dual, VolumeParameters
from queuesite.solver.lagrangian.presolve.presolved import Presolved
from queuesite.solver.lagrangian.tree.node_queue import NodeQueue
from queuesite.solver.lagrangian.tree.pseudocosts import Branch, BranchingParameters, Pseudocosts
from queuesite.solver.lagrangian.work import CALL, WorkCounter
from queuesite.solver.model.structure import Structure
from queuesite.solver.statistics import Recorder

CANDIDATE_NEEDS = Structure.NEAREST_ASSIGNMENT
CATCHMENT_NEEDS = Structure.NEAREST_ASSIGNMENT | Structure.MONOTONE_COST


class TreeParameters(NamedTuple):
    node: VolumeParameters = VolumeParameters(steps=250, window=14, patience=10.0, first_target=0.25)
    exact_node: VolumeParameters = VolumeParameters(steps=150, window=18, patience=10.0, first_target=0.2, decay=0.7)
    """With exact knapsacks the bound rises more slowly, and stopping early makes the tree far larger."""
    first_aim: float = 1e-3
    least_aim: float = 1e-4
    aim_factor: float = 3.0
    """A node aims this factor above what branches have lately gained; at first, and at least, those shares."""
    tolerance_margin: float = 0.3
    gap_margin: float = 0.12
    widest_gap: float = 0.02
    """The knapsacks together may leave these shares of the tolerance, or of a node's gap up to the widest, unproved."""
    most_bytes: int = 400_000_000
    branching: BranchingParameters = BranchingParameters()
    catchments: CatchmentParameters = CatchmentParameters()


class Node(NamedTuple):
    domain: Domain
    multipliers: Floats
    bound: float
    weights: Floats | None = None
    """As in `Dual`."""
    branch: Branch | None = None


class Bounded(NamedTuple):
    node: Node
    """With a better bound and fewer options."""
    dual: Dual
    fixed_bound: float
    """Holds for the plans with an option that was taken out."""


class Tree:
    """Several threads may call `step` at once."""

    def __init__(
        self,
        presolved: Presolved,
        incumbent: Incumbent,
        open_block: OpenBlock,
        parameters: TreeParameters,
        recorder: Recorder,
    ) -> None:
        self.presolved = presolved
        self.incumbent = incumbent
        self.knapsack_steps = 0
        """Above zero, nodes are bounded with exact knapsacks."""
        self.leaves_reached = 0
        self.best_leaf: Leaf | None = None
        self._open_block = open_block
        self._parameters = parameters
        self._recorder = recorder
        self._pseudocosts = Pseudocosts(presolved, parameters.branching)
        self._open: NodeQueue[Node | Leaf] = NodeQueue(parameters.most_bytes)
        self._in_hand: list[float] = []
        """The bounds of what threads are working on."""
        self._floor = math.inf
        """The lowest bound of all that was pruned."""
        self._leaves: dict[bytes, Leaf] = {}
        """The open leaves, by their keys."""
        self._lock = threading.RLock()

    @property
    def lower(self) -> float:
        with self._lock:
            return min(self._open.lower, self._floor, *self._in_hand)

    @property
    def is_open(self) -> bool:
        with self._lock:
            return bool(self._in_hand) or self._open.lower < self.incumbent.cutoff

    def open_node(self, number: int | None = None) -> Node | None:
        """The next open node, or given a number, one of those with a low bound. None if that is a leaf."""
        with self._lock:
            if not self._open:
                return None
            item = self._open.peek() if number is None else self._open.any_one(number)
        return item if isinstance(item, Node) else None

    def restart(self, root: Node) -> None:
        """Replace the open nodes by the root. Leaves keep their progress."""
        with self._lock:
            bound = max(root.bound, self.lower) if self._open else root.bound
            self._open = NodeQueue(self._parameters.most_bytes)
            self._push(bound, root)

    def prune(self, bound: float) -> None:
        with self._lock:
            self._floor = min(self._floor, bound)

    def step(self, work: WorkCounter) -> bool:
        """Work on the next node or leaf that other threads do not fully occupy. Returns false if there is none."""
        with self._lock:
            if self._open.lower >= self.incumbent.cutoff:
                return False
            bound, item = self._open.pop()
            self._in_hand.append(bound)
        with self._recorder.running("branch and bound" if isinstance(item, Node) else "assignment subproblem"):
            stepped = self._expand(item, bound, work) if isinstance(item, Node) else self._visit(item, bound, work)
        with self._lock:
            self._in_hand.remove(bound)
        return stepped

    def leaf(self, allowed: Flags, multipliers: Floats, work: WorkCounter, sparse: Presolved | None = None) -> Leaf:
        """The leaf of these options, in the tree's model or one with fewer pairs. A known one may cover it."""
        presolved = sparse or self.presolved
        key = allowed[: presolved.branched].tobytes()
        for known in self._leaves.get(key), self.best_leaf:
            if known is not None and known.key == key and known.covers(presolved, allowed):
                return known
        return Leaf(presolved, allowed, multipliers, self.incumbent.gap, self._open_block, work)

    def advance(self, leaf: Leaf, work: WorkCounter) -> bool:
        """Take one step in a leaf. Returns false if there is none to take."""
        stepped = leaf.step(self.incumbent.cutoff, work)
        self.update_incumbent(leaf)
        return stepped

    def update_incumbent(self, leaf: Leaf) -> None:
        if self.incumbent.would_take(leaf.upper) and self.incumbent.offer(leaf.solution()):
            self.best_leaf = leaf

    def bound(
        self, node: Node, volume: VolumeParameters, work: WorkCounter, on_bound: Callable[[float], None] | None = None
    ) -> Bounded:
        model, domain = self._propagated(node.domain, work)
        before = domain.allowed.copy()
        volume = volume._replace(
            knapsack_steps=self.knapsack_steps, aim=volume.aim or self._aim(node.bound), margin=self._margin(node.bound)
        )
        dual = solve_dual(model, domain, node.multipliers, volume, self.incumbent.cutoff, work, on_bound, node.weights)
        fixed_bound = dual.option_bounds.min(where=before & ~domain.allowed, initial=math.inf)
        bound = max(node.bound, dual.bound, _dearest_variable(dual, domain))
        return Bounded(Node(domain, dual.multipliers, float(bound), dual.weights), dual, float(fixed_bound))

    def _propagated(self, domain: Domain, work: WorkCounter) -> tuple[Model, Domain]:
        """A copy of the domain without options that no plan can take, and the model to bound it with."""
        presolved = self.presolved
        model = presolved.model
        domain = domain._replace(allowed=domain.allowed.copy())
        domain = domain._replace(min_open=propagate_capacity(presolved.capacity_rows, model.counted, domain))
        is_feasible = domain.min_open <= domain.max_open
        if is_feasible and CANDIDATE_NEEDS in presolved.structure:
            candidates = list_candidates(model, presolved.by_nearness, domain.allowed)
            work.done += len(model.cost)
            if is_feasible := candidates.is_feasible:
                model = model._replace(captive=candidates.captive, base=candidates.base, **candidates.pairs._asdict())
            if is_feasible and CATCHMENT_NEEDS in presolved.structure:
                limits = self._parameters.catchments
                contested, catchments, spent = list_catchments(model, candidates.by_nearness, domain.allowed, limits)
                work.done += spent
                model = model._replace(contested=contested, catchments=catchments)
        if not is_feasible:
            domain.allowed[:] = False
        return model, domain

    def _aim(self, bound: float) -> float:
        """How far the dual may hope to rise from this bound."""
        parameters = self._parameters
        usual = parameters.first_aim * bound
        if self._pseudocosts.is_reliable:
            usual = parameters.aim_factor * self._pseudocosts.usual_gain
        cutoff = self.incumbent.cutoff
        return float(max(min(cutoff - bound, usual), parameters.least_aim * bound) or cutoff)

    def _margin(self, bound: float) -> float:
        parameters = self._parameters
        left = min(self.incumbent.cutoff - bound, parameters.widest_gap * bound)
        margin = max(parameters.tolerance_margin * self.incumbent.gap * bound, parameters.gap_margin * left)
        return margin / self.presolved.model.knapsacks

    def _expand(self, parent: Node, bound: float, work: WorkCounter) -> bool:
        volume = self._parameters.exact_node if self.knapsack_steps else self._parameters.node
        node, dual, fixed_bound = self.bound(parent, volume, work)
        self.prune(fixed_bound)
        self._recorder.nodes += 1
        work.done += 2 * CALL
        if parent.branch is not None:
            self._pseudocosts.update(parent.branch, min(node.bound, self.incumbent.cutoff) - parent.bound)
        bound = max(bound, node.bound)
        if bound >= self.incumbent.cutoff:
            self.prune(bound)
        elif np.count_nonzero(node.domain.allowed[: self.presolved.branched]) == self.presolved.branched:
            leaf = self.leaf(node.domain.allowed, node.multipliers, work)
            self._leaves[leaf.key] = leaf
            self.leaves_reached += 1
            self.update_incumbent(leaf)
            self._push(max(bound, leaf.lower), leaf)
        else:
            for domain, branch in self._pseudocosts.branch(node.domain, dual):
                own_bound = max(node.bound, _dearest_variable(dual, domain))
                self._push(max(bound, own_bound), node._replace(domain=domain, bound=own_bound, branch=branch))
        return True

    def _visit(self, leaf: Leaf, bound: float, work: WorkCounter) -> bool:
        if not leaf.is_open(self.incumbent.cutoff):
            self.update_incumbent(leaf)
            self.prune(max(bound, leaf.lower))
            self._leaves.pop(leaf.key, None)
            return True
        if leaf.lower <= bound and leaf.is_occupied(self.incumbent.cutoff):
            stepped = self.step(work)
            self._push(bound, leaf)
            return stepped
        # The leaf goes back first, so that other threads can take its other periods.
        self._push(max(bound, leaf.lower), leaf)
        return leaf.lower > bound or self.advance(leaf, work)

    def _push(self, bound: float, item: Node | Leaf) -> None:
        size = 1000 + item.multipliers.nbytes // 2 + item.domain.allowed.size if isinstance(item, Node) else 0
        with self._lock:
            if bound < self.incumbent.cutoff:
                self._open.push(bound, item, size)
            else:
                self.prune(bound)
                if isinstance(item, Leaf):
                    self._leaves.pop(item.key, None)


def _dearest_variable(dual: Dual, domain: Domain) -> float:
    """Every variable takes one of its options, so the least bound among them holds for the whole node."""
    return float(dual.option_bounds.min(axis=1, where=domain.allowed, initial=math.inf).max())
