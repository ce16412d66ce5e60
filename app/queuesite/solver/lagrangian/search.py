"""The search of one model: a bound at the root, a first plan, then the tree with heuristics in between."""

import itertools
import math
import time

import numpy as np

from queuesite.solver.arrays import Floats, Ints
from queuesite.solver.lagrangian.assignment.branch_and_bound import ASSIGNMENT_NEEDS, AssignmentSearch
from queuesite.solver.lagrangian.assignment.leaf import LEAF_NEEDS, Block
from queuesite.solver.lagrangian.assignment.nearest import NEAREST_NEEDS, NearestAssignment
from queuesite.solver.lagrangian.assignment.node import block_node
from queuesite.solver.lagrangian.assignment.pooling import POOLING_NEEDS, PooledSearch, pooled_curves
from queuesite.solver.lagrangian.assignment.staffing import staffing_problem
from queuesite.solver.lagrangian.assignment.subproblem import Subproblem
from queuesite.solver.lagrangian.assignment.transportation import TRANSPORTATION_NEEDS, Transportation
from queuesite.solver.lagrangian.heuristics.annealing import ANNEALING_NEEDS, Annealer
from queuesite.solver.lagrangian.heuristics.diving import Diver
from queuesite.solver.lagrangian.heuristics.rounding import closest_options, roomiest_options
from queuesite.solver.lagrangian.incumbent import Incumbent
from queuesite.solver.lagrangian.kernels.volume import Dual, VolumeParameters
from queuesite.solver.lagrangian.parameters import SearchParameters
from queuesite.solver.lagrangian.presolve.presolved import Presolved, Solution
from queuesite.solver.lagrangian.tree.branch_and_bound import Node, Tree
from queuesite.solver.lagrangian.whole_loads.search import WHOLE_LOAD_NEEDS, WholeLoadSearch
from queuesite.solver.lagrangian.work import WorkCounter
from queuesite.solver.model.structure import Structure
from queuesite.solver.statistics import Recorder

RELAXATION_NEEDS = Structure.CONVEX_COST
EXACT_KNAPSACK_NEEDS = Structure.WHOLE_CUSTOMERS | Structure.FREE_ASSIGNMENT | Structure.MONOTONE_COST

IDLE_SECONDS = 0.001


def can_search(structure: Structure) -> bool:
    """Whether the relaxation is valid, and some subproblem can settle a leaf.

    A rule that the search does not know leaves its bounds valid. The costing then refuses plans, and a gap stays open.
    """
    has_subproblem = any(needs in structure for needs in (NEAREST_NEEDS, TRANSPORTATION_NEEDS, ASSIGNMENT_NEEDS))
    return has_subproblem and RELAXATION_NEEDS | LEAF_NEEDS in structure


class Search:
    """One thread calls `begin`, and then `lead` again and again. Others may call `step` meanwhile."""

    def __init__(
        self,
        presolved: Presolved,
        gap: float,
        multipliers: Floats,
        parameters: SearchParameters,
        recorder: Recorder | None = None,
        seed: int = 0,
    ) -> None:
        self.presolved = presolved
        self.parameters = parameters
        self.recorder = recorder or Recorder()
        self.incumbent = Incumbent(presolved, gap, self._verify)
        self.tree = Tree(presolved, self.incumbent, self._open_block, parameters.tree, self.recorder)
        self.root = Node(presolved.domain, multipliers, 0.0)
        self.root_bound = -math.inf
        """The Lagrangian bound at the root's multipliers."""
        self._diver = Diver(self.tree, parameters.diving)
        can_anneal = ANNEALING_NEEDS in presolved.structure
        self._annealer = Annealer(self.tree, parameters.annealing, seed) if can_anneal else None
        self._heuristic_work = 0.0
        self._failures = 0
        self._turns = itertools.count()

    def begin(self, wanted: Ints | None, work: WorkCounter) -> None:
        """`wanted` holds options to try first."""
        presolved = self.presolved
        parameters = self.parameters.root
        if self.incumbent.best is None and len(presolved.model.cost) > parameters.early_plan_pairs:
            with self.recorder.running("first plan"):
                self._diver.improvise(roomiest_options(presolved), self.root.multipliers, work)
        aim = parameters.aim * float(self.root.multipliers.sum() or self.incumbent.cutoff)
        steps = parameters.volume.steps + parameters.steps_per_site * presolved.sites
        dual = self.bound_root(parameters.volume._replace(aim=aim, steps=steps), work)
        self.find_first_plan(dual, wanted, work)
        self.report(self.tree.lower, "root")

    def bound_root(self, volume: VolumeParameters, work: WorkCounter) -> Dual:
        def on_bound(bound: float) -> None:
            self.report(min(bound, self.incumbent.cutoff), "root")

        with self.recorder.running("root"):
            self.root, dual, fixed_bound = self.tree.bound(self.root, volume, work, on_bound)
        self.root_bound = dual.bound
        self.tree.prune(fixed_bound)
        self.tree.restart(self.root)
        return dual

    def find_first_plan(self, dual: Dual, wanted: Ints | None, work: WorkCounter) -> None:
        presolved = self.presolved
        with self.recorder.running("first plan"):
            if wanted is not None and self.root.bound < self.incumbent.cutoff:
                self._diver.try_options(closest_options(presolved, wanted), self.root.multipliers, work)
            self.seek_plan(self.root, dual, work)
            if self.incumbent.best is None and self.root.bound < self.incumbent.cutoff:
                self._diver.try_options(roomiest_options(presolved), self.root.multipliers, work)
        self._heuristic_work = work.done

    def lead(self, work: WorkCounter) -> bool:
        """Take a step, and now and then run a heuristic. Returns false when there is no more to do."""
        diving = self.parameters.diving
        effort = diving.effort if self._annealer is None else self.parameters.annealing.effort
        if self._heuristic_work < effort * work.done and (node := self._heuristic_start()) is not None:
            before = work.done
            upper = self.incumbent.upper
            with self.recorder.running("diving" if self._annealer is None else "annealing"):
                self.seek_plan(node, None, work)
            self._failures = self._failures + 1 if self.incumbent.upper == upper < math.inf else 0
            self._heuristic_work += (work.done - before) * (1 + min(self._failures, diving.most_failures) / 2)
        if not self.tree.knapsack_steps and self._are_exact_knapsacks_worthwhile(work):
            self._use_exact_knapsacks(work)
        return self.step(work)

    def step(self, work: WorkCounter) -> bool:
        if work.stopped():
            return False
        is_open = self.tree.is_open
        if is_open and not self.tree.step(work):
            time.sleep(IDLE_SECONDS)
        self.report(self.tree.lower, "branch")
        return is_open

    def seek_plan(self, node: Node, dual: Dual | None, work: WorkCounter) -> None:
        """Dive or anneal from this node, whose dual is solved first unless it is given."""
        if not self.parameters.diving.is_enabled or node.bound >= self.incumbent.cutoff:
            return
        if dual is None:
            node, dual, _ = self.tree.bound(node, self.parameters.diving.volume, work)
        if self._annealer is None:
            self._diver.dive(node, dual, work)
        else:
            self._annealer.run(node, dual.shares[: self.presolved.sites, -1] < 0.5, work)

    def report(self, bound: float, phase: str, cuts: int = 0) -> None:
        """Called with each new bound."""

    def _verify(self, solution: Solution) -> float:
        return solution.cost

    def _heuristic_start(self) -> Node | None:
        """The best node. While a leaf holds the search up, others in turn: an easier leaf may do as well."""
        return self.tree.open_node() or self.tree.open_node(next(self._turns))

    def _are_exact_knapsacks_worthwhile(self, work: WorkCounter) -> bool:
        """They pay where they close much of the root's gap."""
        parameters = self.parameters.exact_knapsacks
        leaf = self.tree.best_leaf
        incumbent = self.incumbent
        if EXACT_KNAPSACK_NEEDS not in self.presolved.structure:
            return False
        if self.tree.leaves_reached > parameters.leaves:
            return True
        # Where the tree decides staffings, those make the gap, and a knapsack over all periods is dear.
        if work.done < parameters.least_work or self.presolved.branched > self.presolved.sites:
            return False
        gap = incumbent.upper - self.root.bound
        is_decided = np.count_nonzero(self.root.domain.allowed[: self.presolved.branched]) == self.presolved.branched
        if leaf is None or is_decided or gap < parameters.least_gap * incumbent.gap * incumbent.upper:
            return False
        is_stuck = work.done > parameters.stuck_work and incumbent.cutoff - self.tree.lower > parameters.stuck_gap * gap
        if is_stuck:
            return leaf.lift > min(parameters.stuck_lift * gap, parameters.ample_lift * self.root.bound)
        return leaf.lift > parameters.lift * gap

    def _use_exact_knapsacks(self, work: WorkCounter) -> None:
        if not work.stopped() and self.root.bound < self.incumbent.cutoff:
            self.tree.knapsack_steps = self.parameters.exact_knapsacks.steps
            self.bound_root(self.parameters.exact_knapsacks.volume, work)

    def _open_block(self, block: Block, work: WorkCounter) -> Subproblem | None:
        """The subproblem that settles the block; None if it plainly has no assignment."""
        model = block.presolved.model
        if NEAREST_NEEDS in self.presolved.structure:
            return NearestAssignment(block)
        if np.count_nonzero(block.staffings) > len(block.staffings):
            presolved = staffing_problem(block)
            return None if presolved is None else _StaffingSearch(presolved, block, self.parameters)
        staffings = block.staffings.argmax(axis=1)
        curves = model.curves[model.queues_of(block.knapsacks), staffings]
        root = block_node(model, block.rows, block.knapsacks, curves, block.multipliers)
        if root is None:
            return None
        if TRANSPORTATION_NEEDS in self.presolved.structure:
            return Transportation(root, block.tolerance, work)
        search: AssignmentSearch | None = None
        classes = self.presolved.classes[block.sites]
        if POOLING_NEEDS in self.presolved.structure and len(set(classes.tolist())) < len(classes):
            kinds = np.column_stack([classes, staffings.reshape(len(classes), -1)])
            _, firsts, pools = np.unique(kinds, axis=0, return_index=True, return_inverse=True)
            pooled = pooled_curves(curves.reshape(len(classes), -1)[firsts], pools)
            few = block_node(model, block.rows, block.knapsacks[firsts], pooled, block.multipliers)
            if few is not None and len(firsts) < len(classes):
                search = PooledSearch(root, few, pools, block.tolerance, self.parameters.assignment, work)
        search = search or AssignmentSearch(root, block.tolerance, self.parameters.assignment, work)
        if WHOLE_LOAD_NEEDS in self.presolved.structure and self.parameters.whole_loads.admit(root.model):
            return WholeLoadSearch(search, root, self.parameters.whole_loads, self.recorder)
        return search


class _StaffingSearch(Subproblem):
    """Solves a block's `staffing_problem` by a search of its own."""

    def __init__(self, presolved: Presolved, block: Block, parameters: SearchParameters) -> None:
        super().__init__(block.tolerance, 0.0)
        self._search = Search(presolved, block.tolerance.gap, block.multipliers[block.rows], parameters)
        self._dual: Dual | None = None
        self._work = 0.0

    @property
    def is_started(self) -> bool:
        return self.steps > 1 or self.is_exhausted

    def step(self, cutoff: float, work: WorkCounter) -> None:
        search = self._search
        incumbent = search.incumbent
        overhead = self.tolerance.overhead
        incumbent.cutoff = min(incumbent.cutoff, cutoff + overhead)
        own_work = WorkCounter(work.stopped, self._work)
        self.steps += 1
        if self._dual is None:
            aim = search.parameters.tree.first_aim * float(np.abs(search.root.multipliers).sum() or incumbent.cutoff)
            self._dual = search.bound_root(search.parameters.root.warm_volume._replace(aim=aim), own_work)
        elif self.steps == 2:
            search.find_first_plan(self._dual, None, own_work)
        else:
            search.lead(own_work)
        work.done += own_work.done - self._work
        self._work = own_work.done
        if incumbent.best is not None:
            self.best = incumbent.best.assignment
            self.upper = incumbent.upper - overhead
        lower = max(incumbent.rounded_up(search.tree.lower) - overhead, self.lower)
        self.lower = self.split_bound = min(lower, self.upper)
        self.is_exhausted = not search.tree.is_open
