"""Cut a model into districts of sites, whose costs add up to a bound on the whole.

Give each row any price. A district may serve a row or pay that price for it, and leaves out the rows that it cannot
serve more cheaply. A plan then gives each district a solution, in which it pays for the rows served elsewhere. So no
plan costs less than the districts' best solutions together, plus each row's price once, less its price once for each
district that holds it. Inside a district sites stay whole, which is what the root's bound lacks.

A site must cost no more when it loses a row. Ignoring the budget and the site count only weakens it.
"""

import math

import numpy as np

from queuesite.solver.arrays import Floats, Ints, ranges, starts
from queuesite.solver.lagrangian.kernels.model import Domain, Pairs
from queuesite.solver.lagrangian.presolve.curves import free_curves
from queuesite.solver.lagrangian.presolve.pairs import cheaper_ends
from queuesite.solver.lagrangian.presolve.presolved import Presolved
from queuesite.solver.model.structure import Structure

DISTRICT_NEEDS = Structure.FREE_ASSIGNMENT | Structure.INDEPENDENT_SITES | Structure.MONOTONE_COST


class Division:
    """A model's rows at fixed prices, from which districts are cut."""

    def __init__(self, presolved: Presolved, domain: Domain, prices: Floats) -> None:
        """Prices are capped at the cost of going unserved, so that no district need hold the stand-in site."""
        model = presolved.model
        last = model.first[1:] - 1
        is_optional = ~model.counted[model.knapsack[last] // model.blocks]
        self.prices = np.where(is_optional, np.minimum(prices, model.cost[last]), prices)
        self._presolved = presolved
        self._allowed = domain.allowed
        self._rows, self._pairs = ranges(model.first[:-1], cheaper_ends(model, self.prices))
        self._sites = model.knapsack[self._pairs] // model.blocks

    def district(self, sites: Ints) -> tuple[Presolved, Ints]:
        """These sorted sites' district, and its rows' numbers. A last, stand-in site takes each at its price."""
        presolved = self._presolved
        whole = presolved.model
        blocks = whole.blocks
        inside = np.isin(self._sites, sites)
        rows = self._rows[inside]
        width = len(whole.demand) // blocks
        customers = np.unique(rows % width) if len(rows) else np.zeros(1, np.int32)
        kept = (np.arange(blocks)[:, None] * width + customers).ravel().astype(np.int32)
        owner = np.append(np.searchsorted(kept, rows), np.arange(len(kept))).astype(np.int32)
        site = np.append(np.searchsorted(sites, self._sites[inside]), np.full(len(kept), len(sites)))
        order = owner.argsort(kind="stable")
        knapsack = (site * blocks + whole.block[kept][owner])[order].astype(np.int32)
        cost = np.append(whole.cost[self._pairs[inside]], self.prices[kept])[order]
        pairs = Pairs(starts(owner, len(kept)), knapsack, cost, starts(knapsack, (len(sites) + 1) * blocks))

        curves = whole.curves.reshape(presolved.sites, presolved.periods, -1)[sites]
        curves = np.concatenate([curves, free_curves((1, *curves.shape[1:]), float(whole.demand[kept].sum()))])
        staffings = np.pad(whole.staffings[sites], ((0, 1), (0, 0), (0, 0)))
        staffings[-1, 0, 1] = 1
        fixed = np.pad(whole.fixed[sites], ((0, 1), (0, 0)))
        stand_in = np.arange(fixed.shape[1]) == 0
        allowed = [self._allowed[sites], stand_in]
        if presolved.is_staffed:
            by_site = self._allowed[presolved.sites :].reshape(presolved.sites, presolved.periods, -1)
            allowed += [*by_site[sites], np.tile(stand_in, (presolved.periods, 1))]
        model = whole.with_rows(kept, pairs)._replace(
            base=np.zeros(len(fixed) * presolved.periods),
            curves=curves.reshape(len(fixed) * presolved.periods, -1),
            staffings=staffings,
            fixed=fixed,
            counted=np.arange(len(fixed)) < len(sites),
            spend=np.zeros(fixed.shape),
            budget=math.inf,
        )
        part = Presolved(
            model=model,
            domain=Domain(np.vstack(allowed), 0, len(sites)),
            structure=presolved.structure,
            classes=np.append(presolved.classes[sites], -1).astype(np.int32),
            load_error=presolved.load_error,
        )
        return part, kept
