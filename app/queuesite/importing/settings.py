"""A settings table keeps options with the data: a row for each, by its name or in a planner's words."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, get_args

from queuesite.documents.errors import InputError
from queuesite.documents.phrases import counted, plural, quoted
from queuesite.documents.units import CLOCK_UNITS, SECONDS, hours_between
from queuesite.importing.findings import Findings
from queuesite.importing.grid import Grid, Minutes, text_of
from queuesite.importing.headings import Heading, parsed, unit_after_number
from queuesite.importing.levels import FIELDS
from queuesite.importing.lexicon import singular
from queuesite.importing.limits import TableLimits
from queuesite.importing.names import PREMISES_NOUNS, SITE_NOUNS, means
from queuesite.importing.numbers import Numbers
from queuesite.importing.numerals import NO, YES
from queuesite.importing.options import (
    ImportOptions,
    is_near_option,
    nearest_option,
    option_named,
    parse_options,
)
from queuesite.importing.promises import OF_TRAVEL, promise_in
from queuesite.importing.table import Table
from queuesite.importing.units import METRES, Unit, word_set
from queuesite.importing.values import LEADING_NUMBER, NEAREST, DurationOption, Measure
from queuesite.importing.wording import option, sentence

TOO_LATE = ("delimiter", "encoding", "sheet")
MOST_SETTINGS = 500


def _with(*groups: str) -> str:
    """A pattern of the phrases that have a word of each group, in any order."""
    return "".join(rf"(?=.*\b({group})\b)" for group in groups) + ".*"


_SITES = "|".join(map(plural, f"{SITE_NOUNS} {PREMISES_NOUNS} location".split()))
_SITES = rf"(open )?({_SITES})( open)?"
_TRAVEL = "travel|drive|driving|journey|walk|walking|distance"
_SEEN = "(seen|served|answered)"
_PRICE = "cost|value|price"
_PEOPLE = "person|resident|residents|head|capita|inhabitant|inhabitants|population|people"
PHRASES = {
    "name": r"title|(study|project)( name| title)?",
    "delay_cost": _with("wait|delay|queue", _PRICE),
    "rate": _with(f"{_TRAVEL}|transport|transportation|freight|haulage|mileage", f"{_PRICE}|rate"),
    "max_mean_wait": _with("mean", "wait|queue|answer", "max|target|limit|under|below"),
    "max_mean_time_in_system": r"max mean (stay|time system|time (at )?site)",
    "max_utilization": _with("utilization", "max|target|limit|cap"),
    "max_open_sites": rf"max {_SITES}|{_SITES} (max|at max)",
    "min_open_sites": rf"min {_SITES}|{_SITES} (min|at min)",
    "speed": rf"(mean )?(({_TRAVEL}|road) )?speed",
    "cv": _with("variability|variation", "request|service"),
    "budget": r"(total |max )?budget",
    "cutoff": _with(_TRAVEL, "max|limit"),
    "demand_scale": rf"requests per (\d+ )?({_PEOPLE})",
    "assignment_rule": r"(\w+ )?go|assignment|allocation( rule)?|catchments?",
    "share": rf"(target |service )?(share|level|percent(age)?|%)( requests)?( {_SEEN})?( (on )?time)?( target| %)*|"
    rf"(requests )?{_SEEN} (within target|(on )?time)( %)?",
    "within": rf"({_SEEN} )?within|(target|acceptable|max) (wait|answer)( time)?|"
    r"(wait|answer|service level)( time)? (target|threshold)",
}
"""Patterns of `Heading.words`. A share and a time in two rows make a service level."""

WITHIN = re.compile(r"\b(?:within|under) (\d.*?)\s*(?:[(\[].*)?$", re.IGNORECASE)
MEAN_WAIT = re.compile(r"(?:average|mean) wait(?:ing time)?(?: of| is)? (?:under|below|less than|at most|<=?) ?(\d.*)")
OPEN_WORDS = word_set(f"open opening working operating operation trading business {SITE_NOUNS} {PREMISES_NOUNS}")
LENGTH_WORDS = word_set("period duration length open opening shift request lasts")
OPTION_LIKE = re.compile(r"[a-z_-]+|\w+_\w+")
LONGEST_MONTH = 31


def _types(annotation: Any) -> Iterator[Any]:
    yield annotation
    for part in get_args(annotation):
        yield from _types(part)


def _takes(name: str, *kinds: type) -> bool:
    return any(kind in kinds for kind in _types(ImportOptions.model_fields[name].annotation))


class Settings:
    """Under the heading `setting`, an unknown name that is written like an option's is a fault. Others are remarks."""

    def __init__(self, grid: Grid, options: ImportOptions, limits: TableLimits, findings: Findings) -> None:
        top = [list(map(text_of, row)) for row in grid.rows[:MOST_SETTINGS]]
        is_headed = any(means("settings", "value", text) for row in top for text in row[:10])
        self.table = Table(
            "settings",
            replace(grid, delimited=grid.delimited and is_headed),
            options,
            limits,
            findings,
            headed=is_headed or bool(grid.records),
        )
        self._given = options
        self._fields: list[tuple[str, Any]] = []
        self._lengths: dict[int, Measure] = {}
        """Rows that may give the length of a period."""
        self._parts: dict[str, tuple[int, Any]] = {}
        self._read: list[str] = []
        self.unread: list[str] = []
        """The names of the rows that were not understood."""

    def options(self) -> ImportOptions:
        """The given options, completed from the table."""
        table = self.table
        if len(table) > MOST_SETTINGS:
            raise table.error(None, None, f"a settings table has at most {MOST_SETTINGS} rows.")
        name_column = table.find("setting")
        value_column = table.find("value")
        self._unit_column = table.find("unit")
        self._is_strict = name_column is not None and means("settings", "setting", table.headings[name_column], 1)
        rest = table.free()
        if len(rest) < (name_column is None) + (value_column is None):
            return self._given
        self._name_column = table.use(rest.pop(0) if name_column is None else name_column, "setting")
        self._value_column = table.use(rest.pop(0) if value_column is None else value_column, "value")
        self._numbers = Numbers(table, self._given.decimal)
        for row, text in enumerate(table.ids(self._value_column, optional=True) if self._is_strict else self._values):
            if text or (self._is_strict and self._names[row]):
                table.findings.attempt(self._read_row, row, text)
        table.findings.attempt(self._join_parts)
        stored = parse_options(self._fields)
        for name in sorted(stored.model_fields_set & self._given.model_fields_set):
            table.note(f"{sentence(option(name))} replaces the table's.")
        return self._given.over(stored.as_defaults())

    def with_lengths(self, options: ImportOptions, periods: Sequence[str]) -> ImportOptions:
        """The options, and the rows such as "Morning (hours)" that name one of these periods."""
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
        if not found or any(item.id is None and not item.length.per for item in self._given.duration):
            return options
        return options.model_copy(update={"duration": [*found, *options.duration]})

    def account(self) -> list[str]:
        if self._read:
            self.table.note(f"Read {', '.join(self._read)}.")
        return self.table.account(counted(len(self._fields) + len(self._lengths), "setting"))

    @property
    def _names(self) -> list[str]:
        return self.table.texts(self._name_column)

    @property
    def _values(self) -> list[str]:
        return self.table.texts(self._value_column)

    def _read_row(self, row: int, text: str) -> None:
        written = self._names[row]
        unit = "" if self._unit_column is None else self.table.texts(self._unit_column)[row]
        heading = parsed(f"{written} ({unit})" if unit else written)
        name = option_named(written) or option_named(heading.key) or _meaning(heading, text)
        if name in TOO_LATE:
            cause = f"{quoted(written)} is needed to read this table. Give it as {option(name)}."
            raise self.table.error(row, self._name_column, cause)
        if not text:
            return None if name or not OPTION_LIKE.fullmatch(written) else self._not_understood(row)
        if name == "max_mean_wait" and (said := MEAN_WAIT.fullmatch(text.casefold())):
            return self._add(row, name, said[1])
        if name == "service_level" and not promise_in(text[:200]) and not text.startswith("{"):
            name = "share"
        if name == "share":
            share = self._number(row, text)
            self._parts[name] = row, share / 100 if share > 1 else share
            if within := WITHIN.search(written):
                self._parts["within"] = row, within[1]
            return None
        measure = self._measure(row, heading) if name in (None, "within", "duration") or _takes(name, Measure) else None
        if name == "demand_scale" and measure and (people := re.search(r"per (\d+) ", heading.words)):
            measure = measure.model_copy(update={"value": measure.value / max(1, int(people[1]))})
        if name == "within":
            self._parts[name] = row, measure or text
        elif name:
            self._add(
                row,
                name,
                {"length": measure} if name == "duration" and measure else measure or self._value(row, name, heading),
            )
        elif measure and measure.of in SECONDS:
            self._add_time(row, heading, measure)
        else:
            self._not_understood(row)
        return None

    def _add_time(self, row: int, heading: Heading, measure: Measure) -> None:
        """Opening hours, opening days, or perhaps a period's length."""
        if not OPEN_WORDS.issuperset(map(singular, heading.words.split())):
            self._lengths[row] = measure
        elif measure.of in CLOCK_UNITS:
            self._add(row, "duration", {"length": measure.model_copy(update={"per": measure.per or "day"})})
        elif measure.per == "week":
            self._parts["days a week"] = row, measure
        elif measure.per or measure.value > LONGEST_MONTH:
            self._parts["a year"] = row, measure.model_copy(update={"per": measure.per or "year"})
        else:
            self._not_understood(row)

    def _join_parts(self) -> None:
        parts = self._parts
        weekly = parts.get("days a week")
        yearly = parts.get("a year")
        if weekly and yearly and yearly[1].of == "week":
            yearly = yearly[0], Measure(value=weekly[1].value * yearly[1].value, of="day", per=yearly[1].per)
        if cycles := yearly or weekly:
            self._add(cycles[0], "cycles", cycles[1])
        halves = {name: parts[name] for name in ("share", "within") if name in parts}
        for row, _ in list(halves.values())[:1]:
            cause = "a service level needs both a share and a time. Write it as 80% within 20 minutes."
            if len(halves) == 2:
                self._add(row, "service_level", {name: value for name, (_, value) in halves.items()})
            elif option_named(self._names[row]) and not self._given.chosen("service_level"):
                raise self.table.error(row, self._value_column, cause)
            else:
                self.unread.append(self._names[row])
                self.table.warn(f"{quoted(self._names[row])} is not used, as {cause}")

    def _add(self, row: int, name: str, value: Any) -> None:
        try:
            stored = parse_options([*self._fields, (name, value)])
        except InputError as error:
            raise self.table.error(row, self._value_column, error.errors[0].detail) from None
        self._fields.append((name, value))
        if option_named(self._names[row]) != name:
            found = getattr(stored, name)
            self._read.append(
                f"{quoted(self._names[row])} as {name} {quoted(str(found[-1] if name == 'duration' else found))}"
            )

    def _value(self, row: int, name: str, heading: Heading) -> Any:
        text = self._values[row]
        if _takes(name, bool) and text.casefold() in YES | NO:
            return text.casefold() in YES
        if _takes(name, int, float):
            number = self._number(row, self.table.columns[self._value_column][row])
            return number / 100 if "%" in heading.text and number > 1 else number
        return text

    def _measure(self, row: int, heading: Heading) -> Measure | None:
        """The number, in the unit that stands beside it or else in the row's name."""
        cell = self.table.columns[self._value_column][row]
        if isinstance(cell, Minutes):
            return Measure(value=float(cell), of="minute", per=heading.unit.per)
        if hours := hours_between(self._values[row]):
            return Measure(value=hours, of="hour")
        parts = LEADING_NUMBER.fullmatch(self._values[row])
        own = parts and unit_after_number(parts[1], parts[2])
        if not parts or not own:
            return None
        stated = heading.unit
        unit = Unit(
            own.of or stated.of, own.per or stated.per, own.scale * stated.scale, own.currency or stated.currency
        )
        number = self._number(row, parts[1] if isinstance(cell, str) else cell)
        if number < 0:
            raise self.table.error(row, self._value_column, f"found {number:g}, but it must be zero or more.")
        return Measure(**Measure.fields_of(number, unit))

    def _number(self, row: int, cell: Any) -> float:
        number = self._numbers.one(row, self._value_column, cell)
        if number != number:
            raise (
                InputError([])
                if self.table.is_faulty
                else self.table.error(row, self._value_column, "it is no number.")
            )
        return number

    def _not_understood(self, row: int) -> None:
        written = self._names[row]
        if self._is_strict and (OPTION_LIKE.fullmatch(written) or not written or is_near_option(written)):
            cause = f"there is no option {quoted(written)}.{nearest_option(written) or ' Remove the row.'}"
            self.table.report([(row, self._name_column, cause)])
        elif self.table.has_header or row:
            self.unread.append(written)
            self.table.warn(
                f"{self.table.row_name(row)}, {quoted(written)}, was not understood and is not used. If it matters, "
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
    of_sites = (name for name in FIELDS if means("sites", name, heading.text) and heading.key not in ("cap", "cost"))
    name = next(phrased, None) or next(of_sites, None)
    return None if name == "demand_scale" and not heading.unit.per else name


def _period_words(name: str) -> set[str]:
    heading = parsed(name)
    return set(f"{heading.words} {parsed(heading.qualifier).words}".split()).difference(LENGTH_WORDS)
