"""The classical reductions of a covering problem. Each keeps the optimal cost."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from queuesite.solver.arrays import Flags, Ints, Positions
from queuesite.solver.covering.model import Covering
from queuesite.solver.model.costing import summed_loads


@dataclass(frozen=True, eq=False)
class Reduced:
    """A covering problem, and the `residue` that the reductions leave of it."""

    whole: Covering
    residue: Covering
    substitutes: dict[int, int]
    """For each site of the problem that is of use, one that does all it can at no more cost. That may be itself."""

    def expanded(self, is_open: Flags) -> Flags:
        """(site of `whole`,): these sites of the residue, and free ones up to the fewest that must open."""
        whole = self.whole
        chosen = np.isin(whole.sites, self.residue.sites[is_open])
        missing = max(whole.min_open - int(chosen.sum()), 0)
        chosen[np.flatnonzero(_is_free(whole) & ~chosen)[:missing]] = True
        return chosen

    def contracted(self, sites: Positions) -> Flags:
        """(site of the residue,): a set that is no worse than these sites of the problem."""
        better = [self.substitutes[site] for site in sites.tolist() if site in self.substitutes]
        return np.isin(self.residue.sites, better) | self.residue.must_open


def reduce_covering(whole: Covering, interrupted: Callable[[], bool]) -> Reduced:
    """Apply the reductions until none is left, or until interrupted."""
    residue = whole
    if whole.min_open <= min(whole.max_open, int((_is_free(whole) | whole.must_open).sum())):
        residue = replace(residue, min_open=0)  # Free sites can always make up the number.
    substitutes = {site: site for site in whole.sites.tolist()}
    shape = None
    while shape != residue.reaches.shape and not interrupted():
        shape = residue.reaches.shape
        residue = _without_implied_rows(_merge_rows(_open_only_sites(residue)), interrupted)
        # While `min_open` can bind, a plan may need a dominated site as well as the one that dominates it.
        if residue.min_open <= residue.must_open.sum():
            better = _better_sites(residue, interrupted)
            sites = residue.sites.tolist()
            renamed = {site: sites[place] for site, place in zip(sites, better.tolist(), strict=True) if place >= 0}
            substitutes = {site: renamed[other] for site, other in substitutes.items() if other in renamed}
            is_kept = better == np.arange(len(better))
            is_kept[0] |= not is_kept.any()  # A problem needs a site.
            residue = residue.with_sites(is_kept)
    return Reduced(whole, residue, substitutes)


def _is_free(covering: Covering) -> Flags:
    return np.asarray((covering.cost == 0) & (covering.spend == 0))


def _open_only_sites(covering: Covering) -> Covering:
    """A row that must be covered forces its only site open. Rows that such a site reaches cost nothing more."""
    reaches = covering.reaches
    is_captive = (reaches.sum(axis=1) == 1) & np.isinf(covering.penalty)
    must_open = covering.must_open | reaches[is_captive].any(axis=0)
    is_open_question = ~reaches[:, must_open].any(axis=1) & (covering.penalty > 0)
    return replace(covering, must_open=must_open).with_rows(is_open_question)


def _merge_rows(covering: Covering) -> Covering:
    """Rows with the same sites are covered together, so their penalties add. One with no site always pays."""
    numbers: dict[int, int] = {}
    merged = np.array([numbers.setdefault(row, len(numbers)) for row in _bit_sets(covering.reaches)], np.int32)
    reaches = covering.reaches[np.unique(merged, return_index=True)[1]]
    penalty = summed_loads(merged, covering.penalty, len(numbers))
    is_paid = ~reaches.any(axis=1) & np.isfinite(penalty)
    constant = math.fsum([covering.constant, *penalty[is_paid]])
    return replace(covering, reaches=reaches, penalty=penalty, constant=constant).with_rows(~is_paid)


def _without_implied_rows(covering: Covering, interrupted: Callable[[], bool]) -> Covering:
    """Whatever covers a row that must be covered also covers each row that has all of its sites."""
    reaches = covering.reaches
    rows_of = _bit_sets(reaches.T)
    left = (1 << len(reaches)) - 1
    required = np.flatnonzero(np.isinf(covering.penalty))
    for row in required[reaches[required].sum(axis=1).argsort(kind="stable")].tolist():
        if left >> row & 1 and not interrupted():
            left &= ~_common(rows_of, reaches[row], left) | 1 << row
    is_left = np.unpackbits(np.frombuffer(left.to_bytes(len(reaches) // 8 + 1, "little"), np.uint8), bitorder="little")
    return covering.with_rows(is_left[: len(reaches)].astype(np.bool_))


def _better_sites(covering: Covering, interrupted: Callable[[], bool]) -> Ints:
    """(site,): one that reaches all its rows for no more cost or spend, and stays; itself; or -1 if it reaches none.

    A set with the worse site can take the better instead, or simply drop the worse if it has both.
    """
    by_site = np.ascontiguousarray(covering.reaches.T)
    sites_of = _bit_sets(covering.reaches)
    cost = covering.cost.tolist()
    spend = covering.spend.tolist()
    better = np.arange(len(by_site), dtype=np.int32)
    better[~by_site.any(axis=1) & ~covering.must_open] = -1
    left = (1 << len(by_site)) - 1
    for site in np.flatnonzero(by_site.any(axis=1) & ~covering.must_open).tolist():
        rivals = 0 if interrupted() else _common(sites_of, by_site[site], left & ~(1 << site))
        while rivals:
            rival = rivals.bit_length() - 1
            if cost[rival] <= cost[site] and spend[rival] <= spend[site]:
                better[better == site] = rival
                left &= ~(1 << site)
                break
            rivals &= ~(1 << rival)
    return better


def _bit_sets(table: Flags) -> list[int]:
    """Each line of the table as the bits of a number."""
    packed = np.packbits(np.ascontiguousarray(table), axis=1, bitorder="little")
    return [int.from_bytes(line, "little") for line in map(np.ndarray.tobytes, packed)]


def _common(bit_sets: list[int], chosen: Flags, among: int) -> int:
    """The bits of `among` that all the chosen sets have."""
    for position in chosen.nonzero()[0].tolist():
        among &= bit_sets[position]
        if not among:
            break
    return among
