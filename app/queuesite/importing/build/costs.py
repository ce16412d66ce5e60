"""A long or wide cost table, joined by id into a matrix."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from queuesite.documents.errors import InputError
from queuesite.documents.phrases import counted, listed, quoted
from queuesite.importing.build.columns import refuse, tidied, tidy, travel_values
from queuesite.importing.build.ids import IdMatch, Ids, checked_ids, ids_of, matched
from queuesite.importing.grid import Cell, text_of
from queuesite.importing.mapping import CostLayout
from queuesite.importing.roles import period_key
from queuesite.importing.table import InputTable
from queuesite.importing.wording import option
from queuesite.solver.arrays import Flags, Floats

SPARSE = 0.05
"""Below this share of allowed pairs, a list of them is shorter than a matrix of nulls."""

EVERY_PERIOD = -1
UNMATCHED = -1

FAR_ABOVE = 20
"""A repeated value that is this many times all others is likely to mean "no route"."""
NINES = {10**digits - 1 for digits in range(3, 16)}
NO_ROUTE_NUMBERS = {*NINES, *(nines + 1 for nines in NINES), 2**15 - 1, 2**16 - 1, 2**31 - 1, 2**32 - 1}
"""These are likely to even once, and at a smaller distance."""
NEARLY = 0.99
"""A router may add the way to the nearest road to its number for no route."""


@dataclass(frozen=True)
class Axes:
    """The instance's ids, in its order."""

    periods: list[str]
    customers: list[str]
    sites: list[str]

    @cached_property
    def own_pairs(self) -> tuple[list[int], list[int]]:
        """The positions of the customers and of the sites that have the same ids."""
        position = {site: at for at, site in enumerate(self.sites)}
        customers = [at for at, customer in enumerate(self.customers) if customer in position]
        return customers, [position[self.customers[at]] for at in customers]


@dataclass(frozen=True)
class CostMatrix:
    values: Floats
    """[period][customer][site], with one period if the table names none. NaN forbids the pair."""
    given: Flags
    """The same shape: the table has a cell for the pair."""
    repeats: int

    def square(self, axes: Axes) -> Floats:
        """The values with the sites in the customers' order, where both are the same places."""
        return self.values[:, :, axes.own_pairs[1]]

    def mirror(self, axes: Axes) -> None:
        """Give each journey that has no value that of the way back."""
        square = self.square(axes)
        self.values[:, :, axes.own_pairs[1]] = np.where(np.isnan(square), square.transpose(0, 2, 1), square)


class CostTable:
    def __init__(self, table: InputTable, layout: CostLayout, no_route: float | None) -> None:
        self.table = table
        self._layout = layout
        self._no_route = no_route
        self._mapped = [column for column in table.columns if column.field == "value"] or [table.require("value")]
        self._columns = [column.position for column in self._mapped]
        header = Ids(table, self._columns, across=True)
        self.customers = header if layout.rows == "sites" else ids_of(table, "customer")
        self.sites = header if layout.rows == "customers" else ids_of(table, "site")
        self.customer_ids = _respelled(self.customers, dict(layout.customer_spellings))
        self.site_ids = _respelled(self.sites, dict(layout.site_spellings))
        self.matches: dict[str, IdMatch] = {}
        """Of the ends that have a table of their own, once `check` has compared them."""

    @cached_property
    def _values(self) -> Floats:
        return np.column_stack([travel_values(self.table, column, self._no_route) for column in self._mapped])

    @property
    def reversal(self) -> str:
        """The way to say which end has the customers."""
        if self._layout.rows == "pairs":
            return self.table.naming("customer")
        return f"{self.table.findings.offer('cost_rows')}, customers or sites"

    def check(self, customers: Ids, sites: Ids | None) -> None:
        """Read every cell, and compare the ids with those of the other tables."""
        checked_ids(self.table, "period", optional=True)
        self.customers.check()
        self.matches["customer"] = matched(self.customers, self.customer_ids, customers, "customer")
        self.sites.check()
        if sites:
            self.matches["site"] = matched(self.sites, self.site_ids, sites, "site")
        else:
            self.sites.check_totals()
        first = next((column.notation for column in self._mapped if column.notation), None)
        for column, values in zip(self._mapped, self._values.T, strict=True):
            if first and (column.notation is None or (column.notation == "length") != (first == "length")):
                refuse(self.table, column, values > 0, "other columns state another unit. Write them all alike.")

    def cells_of(self, customer: str, site: str) -> list[Cell]:
        """Those that the table has for one pair."""
        is_customer = _positions(self.customers, self.customer_ids, [customer]) != UNMATCHED
        is_site = _positions(self.sites, self.site_ids, [site]) != UNMATCHED
        return [self.table.cells(self._columns[at])[row] for row, at in np.argwhere(is_customer & is_site)]

    def access_cost(self, axes: Axes, diagonal: str | None, cutoff: float | None) -> dict[str, Any]:
        """The instance's `matrix` or `pairs`."""
        joined = self.join(axes)
        if self._layout.direction == "mirrored":
            joined.mirror(axes)
        if self._layout.direction != "known":
            self._check_symmetric(joined.square(axes))
        if diagonal == "zero":
            joined.values[:, *axes.own_pairs] = np.nan_to_num(joined.values[:, *axes.own_pairs])
            joined.given[:, *axes.own_pairs] = True
        allowed = ~np.isnan(joined.values)
        self._report(joined, allowed, axes)
        self._question_largest(joined.values[allowed], cutoff)
        self._question_zeros(joined.values, allowed, axes)
        rows = self._layout.rows
        shape = "a long table" if rows == "pairs" else f"a wide table with a row for each {rows[:-1]}"
        self.table.findings.summaries["costs"] = f"{counted(int(allowed.sum()), 'value')} in {shape}"
        by_period = len(joined.values) > 1
        if 0 < allowed.mean() < SPARSE:
            pairs = [
                {"customer": axes.customers[customer], "site": axes.sites[site], "cost": tidy(cost)}
                | ({"period": axes.periods[period]} if by_period else {})
                for (period, customer, site), cost in zip(
                    np.argwhere(allowed).tolist(), joined.values[allowed].tolist(), strict=True
                )
            ]
            return {"pairs": pairs}
        matrix = [list(map(tidied, layer)) for layer in joined.values]
        return {"matrix": matrix if by_period else matrix[0]}

    def join(self, axes: Axes) -> CostMatrix:
        customer = _positions(self.customers, self.customer_ids, axes.customers)
        site = _positions(self.sites, self.site_ids, axes.sites)
        pair = customer * len(axes.sites) + site
        is_known = (customer != UNMATCHED) & (site != UNMATCHED)
        periods = self._periods(axes.periods)[:, None]
        layers = len(axes.periods) if (periods != EVERY_PERIOD).any() else 1
        values = np.full((layers, len(axes.customers) * len(axes.sites)), np.nan)
        given = np.zeros(values.shape, dtype=bool)
        repeats = 0
        # As in an instance, a pair's row for one period replaces its row for every period.
        for shared in (True, False):
            cells = is_known & ((periods == EVERY_PERIOD) == shared)
            places = (pair + periods.clip(0) * values.shape[1])[cells]
            found = self._values[cells]
            values.flat[places] = found
            given.flat[places] = True
            stored = values.flat[places]
            clashes = np.flatnonzero((stored != found) & ~(np.isnan(stored) & np.isnan(found)))
            if len(clashes):
                raise self._clash(np.flatnonzero(cells)[places == places[clashes[0]]])
            repeats += len(places) - int(np.count_nonzero(np.bincount(places)))
            if shared:
                values[1:] = values[0]
                given[1:] = given[0]
        shape = (layers, len(axes.customers), len(axes.sites))
        return CostMatrix(values.reshape(shape), given.reshape(shape), repeats)

    def _periods(self, periods: list[str]) -> np.ndarray:
        """The position of each row's period."""
        if self.table.column("period") is None:
            return np.full(self.table.height, EVERY_PERIOD)
        column = self.table.require("period").position
        texts = self.table.texts(column)
        position = {period_key(period): at for at, period in enumerate(periods)} | {"": EVERY_PERIOD}
        found = {text: position.get(period_key(text)) for text in set(texts)}
        if None in found.values():
            row = next(row for row, text in enumerate(texts) if found[text] is None)
            raise self.table.error(row, column, f"{quoted(texts[row])} is none of the periods {listed(periods)}.")
        present = set(found.values())
        absent = [period for at, period in enumerate(periods) if at not in present]
        if absent and "" not in found:
            cause = f"no row is for the period {listed(absent)}. A row with an empty period serves all."
            raise self.table.error(None, column, cause)
        return np.fromiter(map(found.__getitem__, texts), np.int64, len(texts))

    def _check_symmetric(self, square: Floats) -> None:
        if not np.array_equal(square, square.transpose(0, 2, 1), equal_nan=True):
            cause = "customers and sites have the same ids, so the table can be read either way round."
            raise self.table.error(None, None, f"{cause} Say which with {self.reversal}.")

    def _question_largest(self, values: Floats, cutoff: float | None) -> None:
        largest = values.max(initial=0)
        second = values.max(initial=0, where=values < NEARLY * largest)
        count = int((values >= NEARLY * largest).sum())
        repeats = int((values == largest).sum())
        is_far = largest >= FAR_ABOVE * second and (count > 1 or largest >= FAR_ABOVE**2 * second)
        is_usual = (largest in NO_ROUTE_NUMBERS and largest > 3 * second) or (largest in NINES and repeats == count > 1)
        if second and (is_far or is_usual) and (cutoff is None or cutoff >= largest):
            cut = self.table.findings.offer("cutoff", f"{second:.15g}")
            named = self.table.findings.offer("no_route", f"{largest:.15g}")
            self.table.warn(
                f"the value {largest:.15g} occurs {counted(repeats, 'time')}, far above the next, {second:.15g}. If it "
                f"means that there is no route, forbid those pairs with {cut} or {named}."
            )

    def _question_zeros(self, values: Floats, allowed: Flags, axes: Axes) -> None:
        """A table of coverage, and a router that failed to find a place, write 0 where there is no way."""
        is_zero = values == 0
        if len(axes.sites) < 3 or not is_zero.any() or (is_zero == allowed).all():
            return
        remedy = f"If 0 means that there is no route, say so with {option('no_route', '0')}."
        if ((is_zero | (values == 1)) == allowed).all():
            self.table.warn(f"it holds only 0 and 1. {remedy}")
        elif everywhere := [axes.customers[at] for at in np.flatnonzero(is_zero.all(axis=(0, 2)))]:
            self.table.warn(f"every site is at 0 from {listed(everywhere)}. {remedy}")

    def _clash(self, cells: np.ndarray) -> InputError:
        """`cells` all give one pair, and not all the same value."""
        table = self.table
        values = np.nan_to_num(self._values.ravel()[cells], nan=-1)
        first_row, first_at = divmod(int(cells[0]), len(self._columns))
        row, at = divmod(int(cells[values != values[0]][0]), len(self._columns))
        customer = self.customer_ids[at if self.customers.across else row]
        site = self.site_ids[at if self.sites.across else row]
        here = quoted(text_of(table.cells(self._columns[at])[row]))
        there = quoted(text_of(table.cells(self._columns[first_at])[first_row]))
        earlier = table.row_name(first_row) if first_row != row else "an earlier column"
        cause = f"customer {quoted(customer)} and site {quoted(site)} have {here} here and {there} in {earlier}."
        apart = [column for column in table.free() if table.texts(column)[row] != table.texts(column)[first_row]]
        kinds = [table.column_name(column) for column in apart if not table.holds_numbers(column)]
        hint = (
            f" The rows differ in {kinds[0]}: keep one kind, or name it with {table.naming('period')}." if kinds else ""
        )
        return table.error(row, self._columns[at], f"{cause} Keep one value for the pair.{hint}")

    def _report(self, joined: CostMatrix, allowed: Flags, axes: Axes) -> None:
        table = self.table
        for noun, match in self.matches.items():
            if match.unmatched_ids:
                skipped = counted(len(match.unmatched_ids), noun)
                table.note(f"Skipped {skipped} that the study does not have: {listed(match.unmatched_ids)}.")
                if not (joined.given.all() or match.absent):
                    table.warn(
                        f"skipped {listed(match.unmatched_ids, 3)}, while some pairs have no row. Is an id misspelled?"
                    )
            if match.absent:
                lacking = f"{counted(len(match.absent), noun)} ({listed(match.absent)})"
                table.warn(f"it has no rows for {lacking}, so all their pairs are forbidden.")
        table.note(f"Pairs forbidden by an empty cell: {int((joined.given & ~allowed).sum()):,}.")
        if absent := int((~joined.given).sum()):
            table.note(f"Pairs forbidden because they have no row: {absent:,}.")
        if joined.repeats:
            table.note(f"Pairs repeated with the same value, counted once: {joined.repeats:,}.")
        if stranded := [axes.customers[at] for at in np.flatnonzero(~allowed.any(axis=2).all(axis=0))]:
            table.note(f"No site is allowed for {listed(stranded)}.")


def _positions(ids: Ids, texts: list[str], order: list[str]) -> np.ndarray:
    """Each id's position in the instance, shaped to broadcast over the table's values."""
    position = dict.fromkeys(texts, UNMATCHED) | {text: at for at, text in enumerate(order)}
    found = np.fromiter(map(position.__getitem__, texts), np.int64, len(texts))
    return found[None, :] if ids.across else found[:, None]


def _respelled(ids: Ids, spellings: dict[str, str]) -> list[str]:
    return [spellings.get(text, text) for text in ids.texts] if spellings else ids.texts
