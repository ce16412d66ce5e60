"""The columns of a periods table, and what the options, the settings and the periods' own names say of them."""

import re
from collections.abc import Sequence
from dataclasses import replace

from queuesite.documents.phrases import listed, quoted
from queuesite.documents.units import hours_between
from queuesite.importing.detect.draft import Draft
from queuesite.importing.findings import Findings, option_error
from queuesite.importing.language.quantities import DurationOption
from queuesite.importing.mapping import StatedPeriod
from queuesite.importing.options import ImportOptions
from queuesite.importing.roles import period_key
from queuesite.importing.values import Measure

ONLY_PERIOD = "1"
STATED_HOURS = re.compile(r"[,:;] ?([1-9]\d?(?:\.\d+)?) ?(h|hrs?|hours?)$")


def assign_period_fields(draft: Draft) -> None:
    draft.assign_best("id")
    draft.require("id")
    draft.assign_best("delay_cost", "demand_scale", "duration")
    # Beside a price for the whole period, its times are only a label, unless the periods are said to recur.
    if not draft.column("duration") and (not draft.column("delay_cost") or draft.options.cycles):
        draft.enable_fallbacks("start", "end")
        if draft.candidates("start") and draft.candidates("end"):
            draft.assign_best("start", "end")


def option_periods(options: ImportOptions) -> list[str]:
    """The periods of a study whose tables name none."""
    return [item.id for item in options.period] or [item.id for item in options.duration if item.id] or [ONLY_PERIOD]


def said_of_periods(
    names: list[str], options: ImportOptions, in_settings: Sequence[DurationOption], findings: Findings
) -> tuple[tuple[StatedPeriod, ...], Measure | None]:
    """What is said of each period, and their length together if that is given. One period's option beats all's."""
    chosen = {period_key(item.id): item for item in options.period}
    if len(chosen) < len(options.period):
        findings.add(option_error("period", "two of them differ only in case or spacing."))
    keys = set(map(period_key, names))
    for name, items in (("period", options.period), ("duration", options.duration)):
        for unknown in (item.id for item in items if item.id and period_key(item.id) not in keys):
            findings.add(option_error(name, f"{quoted(unknown)} is none of the tables' periods {listed(names)}."))
    lengths = {period_key(item.id or ""): item.length for item in (*in_settings, *options.duration)}
    together = lengths.pop("") if len(names) > 1 and "" in lengths and lengths[""].per else None

    def said(name: str) -> StatedPeriod:
        own = chosen.get(period_key(name))
        delay_cost = None if own is None or own.delay_cost is None else Measure(value=own.delay_cost)
        length = lengths.get(period_key(name)) or lengths.get("")
        return StatedPeriod(name, delay_cost, own.demand_scale if own else None, length)

    return tuple(map(said, names)), together


def with_named_lengths(periods: tuple[StatedPeriod, ...]) -> tuple[StatedPeriod, ...]:
    """If every period is named like "08:00-11:00" or "peak, 3 h", each has that length."""
    named = tuple(replace(period, duration=_length_in(period.id)) for period in periods)
    return named if all(period.duration for period in named) else periods


def _length_in(name: str) -> Measure | None:
    stated = STATED_HOURS.search(name)
    hours = hours_between(name) or (float(stated[1]) if stated else None)
    return Measure(value=hours, of="hour") if hours else None
