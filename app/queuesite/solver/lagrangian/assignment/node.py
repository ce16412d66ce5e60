"""One block's generalized assignment problem, and the smaller ones that are left as pairs are ruled out."""

from dataclasses import dataclass

import numpy as np

from queuesite.solver.arrays import Flags, Floats, Ints, Records
from queuesite.solver.lagrangian.kernels.columns import Valuation, value_pairs
from queuesite.solver.lagrangian.kernels.model import NONE, Domain, Filtered, Model, filter_pairs
from queuesite.solver.lagrangian.work import CALL, WorkCounter
from queuesite.solver.model.elementwise import anywhere

_ALL_PAIRS = np.zeros(0, np.bool_)

_ONLY_STAFFING = np.array([[[0, 1]]], np.int32)
_OPEN = np.array([[True, False]])


@dataclass(frozen=True, eq=False)
class AssignmentNode:
    """A model with one block, in which each site is open, is one knapsack, and has one staffing."""

    model: Model
    multipliers: Floats
    rows: Ints
    """(row,): its place among the block's customers."""
    settled: Ints
    """(customer,): the knapsack of each customer who has no row."""
    profile: Floats
    """(customer, queue of a knapsack)"""

    @property
    def domain(self) -> Domain:
        sites = len(self.model.fixed)
        return Domain(_OPEN.repeat(sites, axis=0), 0, sites)

    @property
    def size(self) -> int:
        """Its bytes, roughly."""
        return 2000 + 12 * len(self.model.cost) + 32 * len(self.rows) + self.model.profile.nbytes + self.settled.nbytes

    def valued(self, work: WorkCounter, knapsack_steps: int = 0, margin: float = 0.0) -> Valuation:
        valuation = value_pairs(self.model, self.domain, self.multipliers, knapsack_steps, float(margin))
        work.done += valuation.work + 2 * len(self.model.cost) + CALL // 2
        return valuation

    def at(self, multipliers: Floats) -> "AssignmentNode":
        return AssignmentNode(self.model, multipliers, self.rows, self.settled, self.profile)

    def assignment(self, knapsacks: Ints) -> Ints:
        """(customer,): every customer's knapsack, given each row's."""
        assignment = self.settled.copy()
        assignment[self.rows] = knapsacks
        return assignment

    def pairs(self, knapsacks: Ints) -> Ints:
        """(row,): its pair with the given knapsack."""
        return np.flatnonzero(self.model.knapsack == np.repeat(knapsacks, np.diff(self.model.first))).astype(np.int32)

    def narrowed(self, keep: Flags) -> "AssignmentNode | None":
        """The node with only these pairs; None if that leaves a customer without any."""
        base = self.model.base.copy()
        rows = np.arange(len(self.rows), dtype=np.int32)
        filtered = filter_pairs(self.model, rows, np.arange(self.model.knapsacks, dtype=np.int32), keep, base, True)
        if _strands_a_row(filtered):
            return None
        model = self.model.with_rows(filtered.staying, filtered.pairs)
        return AssignmentNode(
            model._replace(base=base, constant=model.constant + filtered.settled_cost),
            self.multipliers[filtered.staying],
            self.rows[filtered.staying],
            self.assignment(filtered.settled),
            self.profile,
        )


def block_node(
    whole: Model, rows: Ints, knapsacks: Ints, curves: Records, multipliers: Floats, settle: bool = True
) -> AssignmentNode | None:
    """These rows at these knapsacks, whose queues have one curve each. None if a row can reach none of them."""
    count = len(knapsacks)
    base = whole.base[whole.queues_of(knapsacks)]
    renumbered = np.full(whole.knapsacks, NONE, np.int32)
    renumbered[knapsacks] = np.arange(count)
    filtered = filter_pairs(whole, rows, renumbered, _ALL_PAIRS, base, settle)
    if _strands_a_row(filtered):
        return None
    staying = rows[filtered.staying]
    model = whole.with_rows(staying, filtered.pairs)._replace(
        block=np.zeros_like(staying),
        base=base,
        curves=curves[:, None].copy(),
        staffings=_ONLY_STAFFING.repeat(count, axis=0),
        fixed=np.zeros((count, 2)),
        counted=np.zeros(count, np.bool_),
        spend=np.zeros((count, 2)),
        budget=np.inf,
        constant=filtered.settled_cost + float(curves["staff_cost"].sum()),
    )
    model.curves["staff_cost"] = 0.0
    return AssignmentNode(model, multipliers[staying], filtered.staying, filtered.settled, whole.profile[rows])


def _strands_a_row(filtered: Filtered) -> bool:
    first = filtered.pairs.first
    return anywhere(first[1:] == first[:-1])
