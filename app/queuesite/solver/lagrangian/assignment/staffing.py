"""One period of a leaf in which staff is still to be chosen, as a location problem of its own.

Every site is open, and its staffings are its levels. Each has one convex curve, so all that rests on convexity holds.
"""

import numpy as np

from queuesite.solver.lagrangian.assignment.leaf import Block
from queuesite.solver.lagrangian.assignment.node import block_node
from queuesite.solver.lagrangian.kernels.model import Domain
from queuesite.solver.lagrangian.presolve.budget_row import capacity_row
from queuesite.solver.lagrangian.presolve.presolved import Presolved
from queuesite.solver.tolerances import TOTAL_ERROR


def staffing_problem(block: Block) -> Presolved | None:
    """None if a row can reach no open site. The block's overhead is part of every cost, so that gaps mean the same."""
    whole = block.presolved.model
    count = len(block.knapsacks)
    # Each site's allowed staffings move to the front, which makes the table as narrow as can be.
    columns = np.argsort(~block.staffings, axis=1, kind="stable")[:, : block.staffings.sum(axis=1).max()]
    curves = np.take_along_axis(whole.curves[block.knapsacks], columns, axis=1)
    allowed = np.take_along_axis(block.staffings, columns, axis=1)
    node = block_node(whole, block.rows, block.knapsacks, curves[:, 0], block.multipliers, settle=False)
    if node is None:
        return None
    fixed = curves["staff_cost"].copy()
    curves["staff_cost"] = 0.0
    row = capacity_row(curves["max_load"] * allowed, whole.demand[block.rows].sum() * (1 - TOTAL_ERROR))
    levels = np.arange(columns.shape[1], dtype=np.int32)
    closing = ((0, 0), (0, 1))
    model = node.model._replace(
        curves=curves,
        staffings=np.tile(np.column_stack([levels, levels + 1]), (count, 1, 1)),
        fixed=np.pad(fixed, closing),
        spend=np.pad(row.spend, closing),
        budget=float(row.budget),
        constant=block.tolerance.overhead,
    )
    kinds = np.column_stack([block.presolved.classes[block.sites], block.staffings])
    return Presolved(
        model=model,
        domain=Domain(np.pad(allowed, closing), 0, count),
        structure=block.presolved.structure,
        classes=np.unique(kinds, axis=0, return_inverse=True)[1].astype(np.int32),
        load_error=block.presolved.load_error,
    )
