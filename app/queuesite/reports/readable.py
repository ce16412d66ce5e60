"""A result as people read it, in the user's words. The terminal, the workbook and the report lay out the same parts."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

from queuesite.documents.figures import FIGURES
from queuesite.documents.phrases import amount, capitalized, counted, listed
from queuesite.documents.plan import PlanDocument
from queuesite.documents.result import Saving
from queuesite.documents.rules import QUEUE_RULES, PlanLimits
from queuesite.documents.vocabulary import Unit, Vocabulary
from queuesite.solver.tolerances import SHARE_ERROR

HEADLINES = {
    "optimal": "Optimal plan",
    "feasible": "Best plan so far, not proved optimal",
    "infeasible": "Infeasible: no plan exists",
    "unknown": "No plan found",
}
STOPS = {"time_limit": ": the time limit passed", "cancelled": ": cancelled", "error": ": the solve failed"}

ENDLESS = "endless"
"""In place of the wait at a site with no spare capacity."""

MOST_PERIOD_COLUMNS = 5
MOST_VIOLATIONS = 30

Cell = str | float | None


class Column(NamedTuple):
    heading: str
    unit: Unit | None = None
    """None for text."""


@dataclass(frozen=True)
class Table:
    """Text columns come first."""

    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    group_columns: int = 0
    """So many first columns name a group of rows. As text, only the group's first row shows them."""

    @property
    def headings(self) -> list[str]:
        return [column.heading for column in self.columns]

    @property
    def text_columns(self) -> int:
        return sum(column.unit is None for column in self.columns)

    def texts(self, words: Vocabulary) -> list[list[str]]:
        texts = [
            [cell_text(cell, column.unit, words) for cell, column in zip(row, self.columns, strict=True)]
            for row in self.rows
        ]
        for (above, row), text in zip(pairwise(self.rows), texts[1:], strict=True):
            if row[: self.group_columns] == above[: self.group_columns]:
                text[: self.group_columns] = [""] * self.group_columns
        return texts


def cell_text(cell: Cell, unit: Unit | None, words: Vocabulary) -> str:
    if cell is None or isinstance(cell, str):
        return "-" if cell is None else cell
    if unit == "money":
        return words.money(cell)
    if unit == "time":
        return words.time(cell)
    if unit == "share":
        return f"{cell:.1%}"
    return words.access(cell, 3) if unit == "access" else amount(cell, 12 if unit == "count" else 4)


def headline(outcome: str, stop_reason: str | None) -> str:
    return HEADLINES[outcome] + STOPS.get(stop_reason or "", "")


def proof_sentences(lower_bound: float | None, gap: float | None, words: Vocabulary) -> Iterator[str]:
    if lower_bound is not None:
        remark = "" if gap is None else f"; the gap is {gap:.4%}"
        yield f"No plan can cost less than {words.money(lower_bound)}{remark}."


def saving_sentences(saving: Saving, words: Vocabulary) -> Iterator[str]:
    if saving.amount is not None and saving.start_cost is not None:
        share = "" if saving.share is None else f" ({saving.share:.1%})"
        verb = "saves" if saving.amount >= 0 else "adds"
        change = f"{verb} {words.money(abs(saving.amount))}{share.replace('-', '')}"
        yield f"The start costs {words.money(saving.start_cost)}, so this plan {change}."
    if saving.assignment == "feasible":
        yield "The start's assignment was not proved the best, so the saving may be smaller."


def diversion_sentences(plan: PlanDocument, words: Vocabulary) -> Iterator[str]:
    if plan.free_choice is not None and plan.free_choice.customers:
        share = words.spelled(plan.free_choice.demand_share, "share", 2)
        who = words.counted(plan.free_choice.customers, "customer")
        yield words.fill("The plan sends {} of demand, from {}, past a nearer open {site}.", share, who)


def cost_table(plan: PlanDocument, words: Vocabulary) -> Table:
    total = plan.total_cost
    names = {"fixed": words.heading("site", 2), "access": "Travel", "delay": "Waiting", "unserved": "Unserved demand"}
    rows: list[list[Cell]] = [
        [names.get(part, capitalized(part)), cost, cost / total if total else None]
        for part, cost in plan.costs
        if cost != 0
    ]
    columns = [Column("Part"), Column(f"Cost{words.per_span}", "money"), Column("Share", "share")]
    return Table("Costs", columns, [*rows, ["Total", total, 1 if total else None]])


def site_table(plan: PlanDocument, words: Vocabulary, limits: PlanLimits) -> Table:
    """A row for each open site in each period, with the figure of every limit in force."""
    columns = {"customers": Column(words.heading("customer", 2), "count"), "load": Column("Load", "number")}
    if words.time_unit:
        columns["load"] = Column(f"Load{words.per_time}", "number")
    if plan.costs.staff or any(site.max_servers > 1 for site in plan.sites):
        columns["servers"] = Column(f"{words.heading('server', 2)} on duty", "count")
    promised = [rule.figure for _, rule, _ in limits.in_force(QUEUE_RULES)]
    if any(period.service_level is not None for site in plan.sites for period in site.periods):
        promised.append("service_level")
    for name in ("utilization", "mean_wait", *promised):
        columns[name] = Column(capitalized(FIGURES[name].label), FIGURES[name].unit)
    rows = [
        [site.id, site.level, period.id, *(_figure(getattr(period, name), column) for name, column in columns.items())]
        for site in plan.sites
        for period in site.periods
    ]
    names = [Column(words.heading("site")), Column("Level"), Column("Period")]
    return Table(f"Open {words.noun('site', 2)}", [*names, *columns.values()], rows, group_columns=2)


def period_table(plan: PlanDocument, words: Vocabulary) -> Table:
    columns = [
        Column("Period"),
        Column(f"Demand{words.per_time if words.time_unit else ''}", "number"),
        Column("Unserved", "number"),
        Column("Mean access", "access"),
        Column("Worst access", "access"),
    ]
    rows: list[list[Cell]] = [
        [period.id, period.demand, period.unserved_demand, period.mean_access, period.worst_access]
        for period in plan.periods
    ]
    return Table("Periods", columns, rows)


def catchment_table(plan: PlanDocument, words: Vocabulary) -> Table:
    """A row for each customer. Periods share one column where they do not differ, or are too many for a page."""
    customers = list(next(iter(plan.assignments.values())))
    destinations = {
        period: [_destination(plan.shares_of(period, customer), words) for customer in customers]
        for period in plan.assignments
    }
    first, *others = destinations.values()
    if len(destinations) > MOST_PERIOD_COLUMNS or all(other == first for other in others):
        by_customer = zip(*destinations.values(), strict=True)
        destinations = {words.heading("site"): [_by_period(list(destinations), row) for row in by_customer]}
    columns = [Column(words.heading("customer")), *map(Column, destinations)]
    return Table("Who goes where", columns, list(zip(customers, *destinations.values(), strict=True)))


def _by_period(periods: list[str], destinations: Sequence[str]) -> str:
    """Such as "Quay; in 'night': Hill", with the commonest first."""
    when: dict[str, list[str]] = {}
    for period, destination in zip(periods, destinations, strict=True):
        when.setdefault(destination, []).append(period)
    usual, *others = sorted(when, key=lambda destination: -len(when[destination]))
    parts = [usual, *(f"in {listed(when[other])}: {other}" for other in others[:MOST_PERIOD_COLUMNS])]
    if rest := others[MOST_PERIOD_COLUMNS:]:
        parts.append(f"and {counted(len(rest), 'more way')}")
    return "; ".join(parts)


def _destination(shares: dict[str, float], words: Vocabulary) -> str:
    ordered = sorted(shares, key=shares.__getitem__, reverse=True)
    names = [site if shares[site] == 1 else f"{site} {words.spelled(shares[site], 'share', 3)}" for site in ordered]
    if names and (left := 1 - math.fsum(shares.values())) > SHARE_ERROR:
        names.append(f"not served {words.spelled(left, 'share', 3)}")
    return ", ".join(names) or "Not served"


def _figure(value: Any, column: Column) -> Cell:
    return ENDLESS if value is None and column.unit == "time" else value
