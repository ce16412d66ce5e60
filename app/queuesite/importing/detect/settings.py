"""A settings table keeps options with the data: a row for each, by its name or in a planner's words."""

import re
from collections.abc import Sequence
from typing import Any

from queuesite.documents.errors import InputError
from queuesite.documents.phrases import plural, quoted
from queuesite.documents.units import CLOCK_UNITS, SECONDS, hours_between
from queuesite.importing.build.columns import bounded
from queuesite.importing.build.ids import checked_ids
from queuesite.importing.build.levels import SIZE_FIELDS
from queuesite.importing.detect.cutting import Cutter
from queuesite.importing.detect.names import means
from queuesite.importing.detect.notation import MarkFinder
from queuesite.importing.fields import FIELDS
from queuesite.importing.grid import Cell, CellGrid, Minutes, text_of
from queuesite.importing.language.headings import Heading, parsed, unit_after_number
from queuesite.importing.language.lexicon import singular
from queuesite.importing.language.numerals import NO, YES
from queuesite.importing.language.quantities import LEADING_NUMBER, NEAREST, OF_TRAVEL, DurationOption, promise_in
from queuesite.importing.language.ranks import PREMISES_NOUNS, SITE_NOUNS, all_of
from queuesite.importing.options import (
    OPTIONS,
    is_near_option,
    nearest_option,
    option_named,
    parse_options,
    takes,
)
from queuesite.importing.units import METRES, word_set
from queuesite.importing.values import Measure
from queuesite.importing.wording import option, the_option

TOO_LATE = ("delimiter", "encoding", "sheet")
MOST_SETTINGS = 500
SITE_OPTIONS = dict.fromkeys([*SIZE_FIELDS, *(name for name, field in FIELDS["sites"].items() if field.option)])

_SITES = "|".join(map(plural, f"{SITE_NOUNS} {PREMISES_NOUNS} location".split()))
_SITES = rf"(open )?({_SITES})( open)?"
_SEEN = "(seen|served|answered)"
PHRASES = {
    "delay_cost": OPTIONS["delay_cost"].phrase,
    "max_mean_wait": all_of("mean", "wait|queue|answer", "max|target|limit|under|below"),
    "max_mean_time_in_system": r"max mean (stay|time system|time (at )?site)",
    "max_utilization": all_of("utilization", "max|target|limit|cap"),
    "max_open_sites": rf"max {_SITES}|{_SITES} (max|at max)",
    "min_open_sites": rf"min {_SITES}|{_SITES} (min|at min)",
    "budget": r"(total |max )?budget",
    **{name: each.phrase for name, each in OPTIONS.items() if each.phrase},
    "share": rf"(target |service )?(share|level|percent(age)?|%)( requests)?( {_SEEN})?( (on )?time)?( target| %)*|"
    rf"(requests )?{_SEEN} (within target|(on )?time)( %)?",
    "within": rf"({_SEEN} )?within|(target|acceptable|max) (wait|answer)( time)?|"
    r"(wait|answer|service level)( time)? (target|threshold)",
}
"""Patterns of `Heading.words`, tried in order. A share and a time in two rows make a service level."""

WITHIN = re.compile(r"\b(?:within|under) (\d.*?)\s*(?:[(\[].*)?$", re.IGNORECASE)
MEAN_WAIT = re.compile(r"(?:average|mean) wait(?:ing time)?(?: of| is)? (?:under|below|less than|at most|<=?) ?(\d.*)")
OPEN_WORDS = word_set(f"open opening working operating operation trading business {SITE_NOUNS} {PREMISES_NOUNS}")
LENGTH_WORDS = word_set("period duration length open opening shift request lasts")
OPTION_LIKE = re.compile(r"[a-z_-]+|\w+_\w+")
LONGEST_MONTH = 31


class SettingsTable:
    """Under the heading `setting`, an unknown name that is written like an option's is a fault. Others are remarks."""

    def __init__(self, grid: CellGrid, cutter: Cutter) -> None:
        corner = (text_of(cell) for row in grid.rows[:MOST_SETTINGS] for cell in row[:10])
        is_headed = any(means("settings", "value", text) for text in corner)
        self.draft = cutter.draft("settings", grid, headed=is_headed)
        self.unread: list[str] = []
        """The names of the rows that were not understood."""
        self._marks = MarkFinder(self.draft)
        self._fields: list[tuple[str, Any]] = []
        self._lengths: dict[int, Measure] = {}
        """Rows that may give the length of a period."""
        self._parts: dict[str, tuple[int, Any]] = {}
        """Rows that give half an option, each with its value."""
        self._read: list[str] = []
        if self.draft.height > MOST_SETTINGS:
            cutter.findings.add(self.draft.error(None, None, f"a settings table has at most {MOST_SETTINGS} rows."))
        else:
            self._read_rows()
        self.options = parse_options(self._fields)
        self.count = len(self._fields) + len(self._lengths)
        for name in sorted(self.options.model_fields_set & cutter.given.model_fields_set):
            self.draft.note(f"{the_option(name)} replaces the table's.")

    def period_lengths(self, periods: Sequence[str]) -> list[DurationOption]:
        """From the rows such as "Morning (hours)" that name one of these periods. This ends the table's reading."""
        found = []
        for row, length in self._lengths.items():
            words = _period_words(self._names[row])
            named = [name for name in periods if _period_words(name) == words]
            named = named or [name for name in periods if words and words < _period_words(name)]
            named = named or [name for name in periods if set() < _period_words(name) < words]
            if len(named) == 1 and length.value:
                found.append(DurationOption(id=named[0], length=length))
                self._read.append(f"{quoted(self._names[row])} as the length of {quoted(named[0])}")
            else:
                self._not_understood(row)
        if self._read:
            self.draft.note(f"Read {', '.join(self._read)}.")
        is_overruled = any(item.id is None and not item.length.per for item in self.draft.given.duration)
        return [] if is_overruled else found

    def _read_rows(self) -> None:
        draft = self.draft
        draft.assign_best("setting", "value", "unit")
        heading = draft.column("setting")
        self._is_strict = heading is not None and draft.means(heading.position, "settings", "setting", ranks=1)
        lacking = [field for field in ("setting", "value") if not draft.column(field)]
        if len(draft.free()) < len(lacking):
            return
        for field in lacking:
            draft.assign(draft.free()[0], field, is_guess=True)
        self._name_column, self._value_column = (draft.require(field).position for field in ("setting", "value"))
        self._names, self._values = map(draft.texts, (self._name_column, self._value_column))
        if self._is_strict:
            checked_ids(draft, "value", optional=True)
        for row, text in enumerate(self._values):
            if text or (self._is_strict and self._names[row]):
                draft.findings.attempt(self._read_row, row, text)
        draft.findings.attempt(self._join_days)
        draft.findings.attempt(self._join_promise)

    def _read_row(self, row: int, text: str) -> None:
        written = self._names[row]
        units = self.draft.column("unit")
        unit = self.draft.texts(units.position)[row] if units else ""
        heading = parsed(f"{written} ({unit})" if unit else written)
        name = option_named(written) or option_named(heading.key) or _meaning(heading, text)
        if name in TOO_LATE:
            cause = f"{quoted(written)} is needed to read this table. Give it as {option(name)}."
            raise self.draft.error(row, self._name_column, cause)
        if not text:
            if not name and OPTION_LIKE.fullmatch(written):
                self._not_understood(row)
        elif name == "max_mean_wait" and (said := MEAN_WAIT.fullmatch(text.casefold())):
            self._add(row, name, said[1])
        elif name == "share" or (name == "service_level" and not promise_in(text[:200]) and not text.startswith("{")):
            self._read_share(row, text)
        elif name == "within":
            self._parts[name] = row, self._measure(row, heading) or text
        elif name:
            self._add(row, name, self._value(row, name, heading))
        else:
            self._read_time(row, heading)

    def _read_share(self, row: int, text: str) -> None:
        share = self._number(row, text)
        self._parts["share"] = row, share / 100 if share > 1 else share
        if within := WITHIN.search(self._names[row]):
            self._parts["within"] = row, within[1]

    def _read_time(self, row: int, heading: Heading) -> None:
        """A row that names no option may give opening hours, opening days, or a period's length."""
        measure = self._measure(row, heading)
        if measure is None or measure.of not in SECONDS:
            self._not_understood(row)
        elif not OPEN_WORDS.issuperset(map(singular, heading.words.split())):
            self._lengths[row] = measure
        elif measure.of in CLOCK_UNITS:
            self._add(row, "duration", {"length": measure.model_copy(update={"per": measure.per or "day"})})
        elif measure.per == "week":
            self._parts["days a week"] = row, measure
        elif measure.per or measure.value > LONGEST_MONTH:
            self._parts["a year"] = row, measure.model_copy(update={"per": measure.per or "year"})
        else:
            self._not_understood(row)

    def _join_days(self) -> None:
        parts = self._parts
        weekly = parts.get("days a week")
        yearly = parts.get("a year")
        if weekly and yearly and yearly[1].of == "week":
            yearly = yearly[0], Measure(value=weekly[1].value * yearly[1].value, of="day", per=yearly[1].per)
        if cycles := yearly or weekly:
            self._add(cycles[0], "cycles", cycles[1])

    def _join_promise(self) -> None:
        halves = {name: self._parts[name] for name in ("share", "within") if name in self._parts}
        for row, _ in list(halves.values())[:1]:
            cause = "a service level needs both a share and a time. Write it as 80% within 20 minutes."
            if len(halves) == 2:
                self._add(row, "service_level", {name: value for name, (_, value) in halves.items()})
            elif option_named(self._names[row]) and not self.draft.given.service_level:
                raise self.draft.error(row, self._value_column, cause)
            else:
                self.unread.append(self._names[row])
                self.draft.warn(f"{quoted(self._names[row])} is not used, as {cause}")

    def _add(self, row: int, name: str, value: Any) -> None:
        try:
            stored = parse_options([*self._fields, (name, value)])
        except InputError as error:
            raise self.draft.error(row, self._value_column, error.errors[0].detail) from None
        self._fields.append((name, value))
        if option_named(self._names[row]) != name:
            found = getattr(stored, name)
            shown = str(found[-1] if name == "duration" else found)
            self._read.append(f"{quoted(self._names[row])} as {name} {quoted(shown)}")

    def _value(self, row: int, name: str, heading: Heading) -> Any:
        """The row's value in a form that the option takes."""
        text = self._values[row]
        if takes(name, Measure, DurationOption) and (measure := self._measure(row, heading)):
            if name == "demand_scale" and (people := re.search(r"per (\d+) ", heading.words)):
                return measure.model_copy(update={"value": measure.value / max(1, int(people[1]))})
            return {"length": measure} if name == "duration" else measure
        if takes(name, bool) and text.casefold() in YES | NO:
            return text.casefold() in YES
        if takes(name, int, float):
            number = self._number(row, self.draft.cells(self._value_column)[row])
            return number / 100 if "%" in heading.text and number > 1 else number
        return text

    def _measure(self, row: int, heading: Heading) -> Measure | None:
        """The number, in the unit that stands beside it or else in the row's name."""
        cell = self.draft.cells(self._value_column)[row]
        if isinstance(cell, Minutes):
            return Measure(value=float(cell), of="minute", per=heading.unit.per)
        if hours := hours_between(self._values[row]):
            return Measure(value=hours, of="hour")
        parts = LEADING_NUMBER.fullmatch(self._values[row])
        own = parts and unit_after_number(parts[1], parts[2])
        if not parts or not own:
            return None
        number = self._number(row, parts[1] if isinstance(cell, str) else cell)
        if number < 0:
            raise self.draft.error(row, self._value_column, f"found {number:g}, but it must be zero or more.")
        return Measure.in_unit(number, own.over(heading.unit))

    def _number(self, row: int, cell: Cell) -> float:
        """The cell, or the numeric part of one. The other values are evidence for its decimal mark."""
        cells = [*[""] * row, cell]
        number = float(bounded(self.draft, self._marks.settled(self.draft.require("value"), cells), cells)[row])
        if number != number:
            self.draft.report([(row, self._value_column, "it is no number.")])
            raise InputError([])
        return number

    def _not_understood(self, row: int) -> None:
        written = self._names[row]
        if self._is_strict and (OPTION_LIKE.fullmatch(written) or not written or is_near_option(written)):
            cause = f"there is no option {quoted(written)}.{nearest_option(written) or ' Remove the row.'}"
            self.draft.report([(row, self._name_column, cause)])
        elif self.draft.has_header or row:
            self.unread.append(written)
            self.draft.warn(
                f"{self.draft.row_name(row)}, {quoted(written)}, was not understood and is not used. If it matters, "
                f"give it as an option.{nearest_option(written) * is_near_option(written)}"
            )


def holds_settings(rows: list[list[str]]) -> bool:
    """Some rows are a name and a value, which together make a promise or give two options."""
    pairs = (list(filter(None, row))[:2] for row in rows)
    meanings = [_meaning(parsed(pair[0]), pair[1]) for pair in pairs if len(pair) == 2]
    return "service_level" in meanings or len(set(meanings) - {None}) > 1


def _meaning(heading: Heading, text: str) -> str | None:
    """The option that a row names in other words. A promise and "nearest" show in the value, whatever its name."""
    lowered = text.casefold()[:200]
    if OF_TRAVEL.search(f"{heading.text.casefold()} {lowered}") and ("%" in lowered or WITHIN.search(heading.text)):
        return None
    promise = promise_in(lowered)
    if promise and any(map(str.isalpha, promise[1])) and not lowered.replace("/", "").isdecimal():
        return "service_level"
    if WITHIN.search(heading.text):
        return "share"
    if MEAN_WAIT.fullmatch(lowered):
        return "max_mean_wait"
    if len(lowered) < 60 and NEAREST.fullmatch(lowered) and not re.search(r"\d|round", lowered):
        return "assignment_rule"
    if heading.unit.per in METRES and heading.is_money:
        return "rate"
    phrased = (name for name, phrase in PHRASES.items() if re.fullmatch(phrase, heading.words))
    of_sites = (name for name in SITE_OPTIONS if means("sites", name, heading.text))
    name = next(phrased, None) or (None if heading.key in ("cap", "cost") else next(of_sites, None))
    return None if name == "demand_scale" and not heading.unit.per else name


def _period_words(name: str) -> set[str]:
    heading = parsed(name)
    return set(f"{heading.words} {parsed(heading.qualifier).words}".split()).difference(LENGTH_WORDS)
