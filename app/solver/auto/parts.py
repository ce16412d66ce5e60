"""One period's assignment problem at given levels, and the smaller problems that are left as pairs are ruled out."""

from dataclasses import dataclass

import numpy as np

from app.solver.arrays import Flags, Floats, Ints
from app.solver.auto.preparing import Study
from app.solver.kernels.model import DROPPED, Model, filter_pairs
from app.solver.kernels.siting import Domain

ALL_PAIRS = np.zeros(0, np.bool_)


@dataclass(frozen=True, eq=False)
class Part:
    """A model with one period and one level, in which each open site is a queue."""

    model: Model
    multipliers: Floats
    rows: Ints
    """(row,): its place among the period's customers."""
    settled: Ints
    """(customer,): the queue of each customer who has no row."""

    @property
    def domain(self) -> Domain:
        allowed = np.zeros(self.model.fixed.shape, np.bool_)
        allowed[:, 0] = True
        return Domain(allowed, 0, len(allowed))

    def assignment(self, queues: Ints) -> Ints:
        """(customer,): every customer's queue, given each row's."""
        assignment = self.settled.copy()
        assignment[self.rows] = queues
        return assignment

    def narrowed(self, keep: Flags) -> "Part | None":
        """The part with only these pairs; None if that leaves a customer without any."""
        model, base = self.model, self.model.base.copy()
        rows, queues = np.arange(len(self.rows), dtype=np.int32), np.arange(len(base), dtype=np.int32)
        staying, first, queue, cost, room, settled, constant = filter_pairs(model, rows, queues, keep, base, True)
        if (first[1:] == first[:-1]).any():
            return None
        narrow = Model(
            model.demand[staying], model.period[staying], first, queue, cost, room, base, *model[7:-1], model.constant + constant)
        return Part(narrow, self.multipliers[staying], self.rows[staying], self.assignment(settled))


def period_part(study: Study, rows: Ints, period: int, sites: Ints, levels: Ints, multipliers: Floats) -> Part | None:
    """The period's `rows` at these open sites; None if a customer can reach none of them."""
    model, count = study.model, len(sites)
    queues = sites * len(study.needed) + period
    new_queue, base = np.full(len(model.base), DROPPED, np.int32), np.zeros(count)
    new_queue[queues] = np.arange(count)
    staying, first, queue, cost, room, settled, constant = filter_pairs(model, rows, new_queue, ALL_PAIRS, base, True)
    if (first[1:] == first[:-1]).any():
        return None
    curves, fixed, counted = model.curves[queues, levels][:, None].copy(), np.zeros((count, 2)), np.zeros(count, np.bool_)
    part = Model(model.demand[rows[staying]], np.zeros_like(staying), first, queue, cost, room, base, curves, fixed, counted, np.inf, constant)
    return Part(part, multipliers[rows[staying]], staying, settled)
