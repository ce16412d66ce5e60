"""Every setting of the search. Each group stands beside its technique. They affect only speed, never a bound."""

from typing import NamedTuple

from queuesite.solver.lagrangian.assignment.branch_and_bound import AssignmentParameters
from queuesite.solver.lagrangian.heuristics.annealing import AnnealingParameters
from queuesite.solver.lagrangian.heuristics.diving import DivingParameters
from queuesite.solver.lagrangian.kernels.volume import VolumeParameters
from queuesite.solver.lagrangian.tree.branch_and_bound import TreeParameters
from queuesite.solver.lagrangian.whole_loads.search import WholeLoadParameters


class RootParameters(NamedTuple):
    volume: VolumeParameters = VolumeParameters(steps=180, window=15, patience=250.0, first_target=1.0, decay=1.25)
    steps_per_site: int = 1
    """It may take so many more steps: prices spread only slowly over a large map."""
    aim: float = 0.009
    """The first multipliers' sum is about the cost of a plan. The first steps aim to gain this share of it."""
    warm_volume: VolumeParameters = VolumeParameters(steps=80, window=15, patience=20.0, first_target=0.25)
    """Where good multipliers are given."""
    early_plan_pairs: int = 100_000
    """On a larger model the first dive is slow enough that a rough plan is worth having before it."""


class ExactKnapsackParameters(NamedTuple):
    """When the tree restarts with exact knapsacks, which cost several times as much a node."""

    volume: VolumeParameters = VolumeParameters(steps=300, window=50, patience=100.0, first_target=0.3)
    steps: int = 2500
    """Above the leaves a knapsack gets fewer steps, since it is solved far more often."""
    lift: float = 0.9
    stuck_lift: float = 0.25
    """The share of the root's gap that they must gain in the best leaf; less if the tree is stuck."""
    ample_lift: float = 2e-3
    """A stuck tree never needs more than this share of the bound: a poor plan makes the gap look wide."""
    stuck_work: float = 3e7
    stuck_gap: float = 0.5
    """The tree is stuck if so much work has left this share of the root's gap."""
    least_work: float = 2e6
    """A new root costs about this much, and many searches end sooner."""
    least_gap: float = 10.0
    leaves: int = 50
    """They never pay below a gap of so many tolerances, and always once the tree has reached so many leaves."""


class SearchParameters(NamedTuple):
    root: RootParameters = RootParameters()
    exact_knapsacks: ExactKnapsackParameters = ExactKnapsackParameters()
    tree: TreeParameters = TreeParameters()
    assignment: AssignmentParameters = AssignmentParameters()
    whole_loads: WholeLoadParameters = WholeLoadParameters()
    diving: DivingParameters = DivingParameters()
    annealing: AnnealingParameters = AnnealingParameters()

    def warm(self) -> "SearchParameters":
        """For a search that starts from good multipliers."""
        return self._replace(root=self.root._replace(volume=self.root.warm_volume, steps_per_site=0))
