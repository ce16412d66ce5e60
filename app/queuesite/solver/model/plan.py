"""The decisions of a plan. Periods, customers, sites and levels are known by position."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Floats, Ints, frozen

CLOSED = -1
"""The level of a site that is not opened."""

UNSERVED = -1
"""The site of a customer who is left unserved."""

_SHARE_UNIT = 2.0**-52
"""Multiples of this add up to 1 exactly, in any order."""

_RESIDUAL = 1e-9
"""A customer who lacks only this share of being whole at one site may be so by rounding error."""


class Shares(NamedTuple):
    """Parts of customers' demand, each with its site. All four have one entry a part."""

    period: Ints
    customer: Ints
    site: Ints
    share: Floats


@dataclass(frozen=True, eq=False)
class Plan:
    """The decisions of one plan."""

    levels: Ints
    """(site,): the level at which each site opens, or -1."""
    assignment: Ints
    """(period, customer): the site that serves the customer, or most of it; or -1."""
    servers: Ints | None = None
    """(period, site): the number on duty. Where it is 0 or not given, the best number is taken."""
    shares: Shares | None = None
    """The customers that are not whole at one site. What their shares leave of 1 is unserved."""

    def __post_init__(self) -> None:
        for name in ("levels", "assignment", "servers"):
            if (value := getattr(self, name)) is not None:
                vars(self)[name] = frozen(name, value, np.shape(value), np.int32)
        if self.shares is not None:
            shape = (np.size(self.shares[0]),)
            kinds = np.int32, np.int32, np.int32, np.float64
            columns = (frozen("shares", self.shares[place], shape, kind) for place, kind in enumerate(kinds))
            vars(self)["shares"] = Shares(*columns) if shape[0] else None

    def without_residuals(self) -> "Plan":
        """This plan with customers made whole whom only rounding error divides; the same object if there are none."""
        if self.shares is None or not (is_nearly_whole := self.shares.share > 1 - _RESIDUAL).any():
            return self
        rows = self.shares.period.astype(np.int64) * self.assignment.shape[1] + self.shares.customer
        is_divided = ~np.isin(rows, rows[is_nearly_whole])
        return replace(self, shares=Shares._make(column[is_divided] for column in self.shares))

    def served(self) -> Shares:
        """All that is served, with a share of 1 for each whole customer."""
        is_whole = self.assignment != UNSERVED
        if self.shares is not None:
            is_whole[self.shares.period, self.shares.customer] = False
        period, customer = np.indices(is_whole.shape, np.int32)[:, is_whole]
        whole = Shares(period, customer, self.assignment[is_whole], np.ones(len(period)))
        if self.shares is None:
            return whole
        return Shares._make(np.append(whole[place], self.shares[place]) for place in range(len(whole)))


def plan_of_shares(levels: Ints, shape: tuple[int, int], parts: Shares) -> Plan:
    """The plan whose (period, customer) table is shared out so. Each customer's parts must add up to about 1.

    Site -1 takes what is unserved. Shares are rounded, and the largest takes the rest, so that their sum is exactly 1.
    """
    share = np.round(parts.share / _SHARE_UNIT) * _SHARE_UNIT
    row = parts.period.astype(np.int64) * shape[1] + parts.customer
    order = np.lexsort((share, row))
    order = order[share[order] > 0]
    row = row[order]
    site = parts.site[order]
    share = share[order]
    is_largest = np.diff(row, append=-1) != 0
    share[is_largest] = 0.0
    share[is_largest] = 1 - np.bincount(row, share)[row[is_largest]]
    served = site != UNSERVED
    assignment = np.full(shape, UNSERVED, np.int32)
    ascending = np.flatnonzero(served)[share[served].argsort(kind="stable")]  # Taking the rest can break a tie.
    assignment.flat[row[ascending]] = site[ascending]  # Of several writes to one place, the last stays.
    divided = served & (share < 1)
    period, customer = np.divmod(row[divided], shape[1])
    return Plan(levels, assignment, shares=Shares(period, customer, site[divided], share[divided]))
