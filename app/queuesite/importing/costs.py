"""A long or wide cost table, joined by id into a matrix."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from queuesite.documents.errors import InputError
from queuesite.documents.phrases import counted, listed, quoted
from queuesite.importing.grid import text_of, tidied, tidy
from queuesite.importing.layout import Layout
from queuesite.importing.matching import Ids, Match, matched
from queuesite.importing.names import period_key
from queuesite.importing.numbers import Numbers
from queuesite.importing.options import ImportOptions
from queuesite.importing.table import Table
from queuesite.importing.units import fixed_ratio
from queuesite.importing.wording import option
from queuesite.solver.arrays import Flags, Floats

SPARSE = 0.05
"""Below this share of allowed pairs, a list of them is shorter than a matrix of nulls."""

EVERY_PERIOD = -1
STRANGER = -1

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


@dataclass(frozen=True)
class _Joined:
    values: Floats
    """[period][customer][site], with one period if the table names none. NaN forbids the pair."""
    given: Flags
    """The same shape: the table has a cell for the pair."""
    repeats: int


class Costs:
    def __init__(
        self, layout: Layout, customers: Ids, sites: Ids | None, period_column: int | None, options: ImportOptions
    ) -> None:
        self.table = layout.customers.table
        self._layout = layout
        self._options = options
        self._period_column = period_column
        self.period_ids = [] if period_column is None else self.table.ids(period_column, optional=True)
        self.customers = matched(layout.customers, customers, "customer")
        self.sites = matched(layout.sites, sites, "site") if sites else Match(layout.sites.texts, [], [])
        if sites is None:
            layout.sites.report_totals()
        for ids, meaning in ((layout.customers, "customer"), (layout.sites, "site")):
            for column in ids.columns:
                self.table.use(column, meaning if self.table.headings[column] and not ids.across else "")
        if sites is None and layout.sites.across and any(map(self.table.holds_numbers, self.table.free())):
            self.table.warn(
                f"not all its columns of numbers are sites. Took {listed(layout.sites.texts, 12)}; to leave one out, "
                f"use {option('ignore', 'costs=HEADING')}."
            )
        self._columns = list(layout.across.columns) if layout.across else [_value_column(self.table, options)]
        numbers = Numbers(self.table, options.decimal)
        self._values = np.column_stack([numbers.costs(column, options.no_route) for column in self._columns])
        self.unit = next(iter(numbers.units.values()), None)
        """Of the values, where their cells state one."""
        for at, column in enumerate(self._columns if self.unit else ()):
            if numbers.units.get(column) != self.unit:
                numbers.refuse(
                    column, self._values[:, at] > 0, "other columns state another unit. Write them all alike."
                )

    @property
    def label(self) -> str:
        """The heading that says what the values are: their column's, or the corner of a wide table."""
        down = self._layout.sites if self._layout.customers.across else self._layout.customers
        return self.table.headings[down.columns[0] if self._layout.across else self._columns[0]]

    def access_cost(self, axes: Axes, cutoff: float | None) -> tuple[dict[str, Any], str]:
        """The instance's `matrix` or `pairs`, and a summary."""
        joined = self._join(axes)
        if self._layout.reversible:
            self._check_direction(joined.values, axes)
        self._fill_diagonal(joined, axes)
        allowed = ~np.isnan(joined.values)
        self._report(joined, allowed, axes)
        self._question_largest(joined.values[allowed], cutoff)
        self._question_zeros(joined.values, allowed, axes)
        summary = f"{counted(int(allowed.sum()), 'value')} in {self._layout.shape}"
        by_period = len(joined.values) > 1
        if 0 < allowed.mean() < SPARSE:
            pairs = [
                {"customer": axes.customers[customer], "site": axes.sites[site], "cost": tidy(cost)}
                | ({"period": axes.periods[period]} if by_period else {})
                for (period, customer, site), cost in zip(
                    np.argwhere(allowed).tolist(), joined.values[allowed].tolist(), strict=True
                )
            ]
            return {"pairs": pairs}, summary
        matrix = [list(map(tidied, layer)) for layer in joined.values]
        return {"matrix": matrix if by_period else matrix[0]}, summary

    def _join(self, axes: Axes) -> _Joined:
        customer = _positions(self._layout.customers, self.customers.texts, axes.customers)
        site = _positions(self._layout.sites, self.sites.texts, axes.sites)
        pair = customer * len(axes.sites) + site
        is_known = (customer != STRANGER) & (site != STRANGER)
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
        return _Joined(values.reshape(shape), given.reshape(shape), repeats)

    def _periods(self, periods: list[str]) -> np.ndarray:
        column = self._period_column
        texts = self.period_ids
        if column is None:
            return np.full(len(self.table), EVERY_PERIOD)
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

    def _check_direction(self, values: Floats, axes: Axes) -> None:
        table = self.table
        how = (
            f"{self.table.offer('cost_rows')}, customers or sites" if self._layout.across else table.naming("customer")
        )
        if set(axes.customers) != set(axes.sites):
            customers = self._layout.customers
            end = "its header" if customers.across else f"its column {table.column_name(customers.columns[0])}"
            table.warn(f"it has every place at both ends. Took {end} as the customers; to turn it round, use {how}.")
            return
        position = {site: at for at, site in enumerate(axes.sites)}
        order = [position[customer] for customer in axes.customers]
        square = values[:, :, order]
        mirrored = square.transpose(0, 2, 1)
        is_apart = ~np.eye(len(order), dtype=bool)
        if len(order) > 2 and (np.isnan(square) != np.isnan(mirrored))[:, is_apart].all():
            table.warn("it gives each journey one way only. Took the way back to be the same.")
            values[:, :, order] = np.fmax(square, mirrored)
        elif not np.array_equal(square, mirrored, equal_nan=True):
            cause = "customers and sites have the same ids, so the table can be read either way round."
            raise table.error(None, None, f"{cause} Say which with {how}.")

    def _fill_diagonal(self, joined: _Joined, axes: Axes) -> None:
        """Routers write no way from a place to itself. Numbered customers and sites share ids only by chance."""
        position = {site: at for at, site in enumerate(axes.sites)}
        own = np.zeros(joined.values.shape, dtype=bool)
        for at, customer in enumerate(axes.customers):
            if customer in position:
                own[:, at, position[customer]] = True
        lacking = np.isnan(joined.values)
        choice = self._options.diagonal
        if choice is None and own.any() and lacking[own].all():
            is_all_that_lacks = not lacking[~own].any() or (joined.given == ~own).all()
            is_clear = is_all_that_lacks and (own[0].sum() > 2 or not joined.given[own].any())
            choice = "zero" if is_clear else "forbidden"
            taken = "Took these pairs as 0" if is_clear else "So no place may use its own site"
            self.table.warn(
                f"it has no value from a place to the site of the same id: its diagonal is missing. {taken}. To "
                f"choose, set {self.table.offer('diagonal')} to zero or forbidden."
            )
        if choice == "zero":
            joined.values[own & lacking] = 0
            joined.given[own] = True

    def _question_largest(self, values: Floats, cutoff: float | None) -> None:
        largest = values.max(initial=0)
        second = values.max(initial=0, where=values < NEARLY * largest)
        count = int((values >= NEARLY * largest).sum())
        repeats = int((values == largest).sum())
        is_far = largest >= FAR_ABOVE * second and (count > 1 or largest >= FAR_ABOVE**2 * second)
        is_usual = (largest in NO_ROUTE_NUMBERS and largest > 3 * second) or (largest in NINES and repeats == count > 1)
        if second and (is_far or is_usual) and (cutoff is None or cutoff >= largest):
            cut = self.table.offer("cutoff", f"{second:.15g}")
            named = self.table.offer("no_route", f"{largest:.15g}")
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
        customer = self.customers.texts[at if self._layout.customers.across else row]
        site = self.sites.texts[at if self._layout.sites.across else row]
        here = quoted(text_of(table.columns[self._columns[at]][row]))
        there = quoted(text_of(table.columns[self._columns[first_at]][first_row]))
        earlier = table.row_name(first_row) if first_row != row else "an earlier column"
        cause = f"customer {quoted(customer)} and site {quoted(site)} have {here} here and {there} in {earlier}."
        apart = [column for column in table.free() if table.texts(column)[row] != table.texts(column)[first_row]]
        kinds = [table.column_name(column) for column in apart if not table.holds_numbers(column)]
        hint = (
            f" The rows differ in {kinds[0]}: keep one kind, or name it with {table.naming('period')}." if kinds else ""
        )
        return table.error(row, self._columns[at], f"{cause} Keep one value for the pair.{hint}")

    def _report(self, joined: _Joined, allowed: Flags, axes: Axes) -> None:
        table = self.table
        for match, noun in ((self.customers, "customer"), (self.sites, "site")):
            if match.strangers:
                skipped = counted(len(match.strangers), noun)
                table.note(f"Skipped {skipped} that the study does not have: {listed(match.strangers)}.")
                if not (joined.given.all() or match.absent):
                    table.warn(
                        f"skipped {listed(match.strangers, 3)}, while some pairs have no row. Is an id misspelled?"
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
    position = dict.fromkeys(texts, STRANGER) | {text: at for at, text in enumerate(order)}
    found = np.fromiter(map(position.__getitem__, texts), np.int64, len(texts))
    return found[None, :] if ids.across else found[:, None]


def _value_column(table: Table, options: ImportOptions) -> int:
    """Between a time and a distance, the unit of the cutoff or the rate decides."""
    units = {at: unit for at in table.free() if (unit := table.heading(at).unit.of) and table.holds_numbers(at)}
    wanted = (options.cutoff and options.cutoff.of) or (options.rate and options.rate.per)
    alike = [at for at, unit in units.items() if wanted and fixed_ratio(unit, wanted)]
    is_decided = len(alike) == 1 and units.keys() >= set(table.candidates("value")) and "value" not in table.named
    column = table.use(alike[0], "value") if is_decided else table.find("value")
    if column is not None:
        if "value" not in table.named and (rivals := sorted({*table.candidates("value"), *units} - {column})):
            others = ", ".join(map(table.column_name, rivals))
            table.warn(f"took {table.column_name(column)}, and not {others}. To choose, use {table.naming('value')}.")
        return column
    left = [at for at in table.free() if not table.is_counter(at)]
    if len(left) != 1:
        raise table.missing("value")
    return table.use(left[0], "value")
