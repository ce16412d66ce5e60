"""One period's assignment problem at given levels, and the smaller problems that are left as pairs are ruled out."""

from dataclasses import dataclass, replace

import numpy as np

from queuesite.solver.arrays import Flags, Floats, Ints
from queuesite.solver.auto.bounding import CALL_WORK, Clock
from queuesite.solver.auto.preparing import Study
from queuesite.solver.kernels.columns import Valuation, value_queues
from queuesite.solver.kernels.model import DROPPED, Model, filter_pairs
from queuesite.solver.kernels.siting import Domain

ALL_PAIRS = np.zeros(0, np.bool_)

SEARCH_STEPS, QUICK_SEARCH_STEPS = 15_000, 300
"""The steps allowed for one knapsack in whole customers: some 100 µs, and enough for an easy one."""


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

    @property
    def size(self) -> int:
        """Its bytes, roughly."""
        return 2000 + 12 * len(self.model.cost) + 32 * len(self.rows) + self.settled.nbytes

    def valued(self, clock: Clock, margin: float | None = None, quick: bool = False) -> Valuation:
        """With a margin, as in `Knapsack`, customers are kept whole."""
        steps = 0 if margin is None else QUICK_SEARCH_STEPS if quick else SEARCH_STEPS
        valuation, work = value_queues(self.model, self.domain, self.multipliers, steps, float(margin or 0))
        clock.work += work + 2 * len(self.model.cost) + CALL_WORK // 2
        return valuation

    def centred(self, clock: Clock) -> "Part":
        return replace(self, multipliers=self.valued(clock).centred)

    def assignment(self, queues: Ints) -> Ints:
        """(customer,): every customer's queue, given each row's."""
        assignment = self.settled.copy()
        assignment[self.rows] = queues
        return assignment

    def pairs(self, queues: Ints) -> Ints:
        """(row,): its pair with the given queue."""
        return np.flatnonzero(self.model.queue == np.repeat(queues, np.diff(self.model.first))).astype(np.int32)

    def narrowed(self, keep: Flags) -> "Part | None":
        """The part with only these pairs; None if that leaves a customer without any."""
        model, base = self.model, self.model.base.copy()
        rows, queues = np.arange(len(self.rows), dtype=np.int32), np.arange(len(base), dtype=np.int32)
        staying, first, queue, cost, room, settled, constant = filter_pairs(model, rows, queues, keep, base, True)
        if (first[1:] == first[:-1]).any():
            return None
        narrow = model._replace(demand=model.demand[staying], period=model.period[staying], first=first, queue=queue)
        narrow = narrow._replace(cost=cost, room=room, base=base, constant=model.constant + constant)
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
    part = Model(
        demand=model.demand[rows[staying]],
        period=np.zeros_like(staying),
        first=first,
        queue=queue,
        cost=cost,
        room=room,
        base=base,
        curves=model.curves[queues, levels][:, None].copy(),
        fixed=np.zeros((count, 2)),
        counted=np.zeros(count, np.bool_),
        spend=np.zeros((count, 2)),
        budget=np.inf,
        constant=constant,
    )
    return Part(part, multipliers[rows[staying]], staying, settled)
