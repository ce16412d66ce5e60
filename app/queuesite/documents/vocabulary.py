"""The user's own words and units, and how figures read in them. None of this changes a number."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from pydantic import Field

from queuesite.documents.phrases import amount, capitalized, counted, plural
from queuesite.documents.validation import Document

TimeUnit = Literal["second", "minute", "hour", "day", "week", "year"]
Unit = Literal["count", "number", "share", "time", "money", "access"]

SECONDS: dict[TimeUnit, int] = {
    "second": 1,
    "minute": 60,
    "hour": 3600,
    "day": 86_400,
    "week": 7 * 86_400,
    "year": 365 * 86_400,
}

_CLOCK = (("days", 86_400, 2.0), ("h", 3600, 2.0), ("min", 60, 1.0), ("s", 1, 1.0), ("ms", 0.001, 0.0))
"""Each unit in which times are shown, its seconds, and the least number of it that is shown."""

CLOCK_SIGNS = {name: seconds for name, seconds, _ in _CLOCK}

Word = Annotated[str, Field(min_length=1, max_length=40)]


class Labels(Document):
    """Words for messages, the page and reports. Nouns are singular."""

    site: Word = "site"
    customer: Word = "customer"
    server: Word = "server"
    request: Word = "request"
    currency: Word | None = None
    """Such as "£" or "EUR"."""
    cost_span: Word | None = None
    """What the costs cover, such as "year"."""
    access_unit: Word | None = None
    """Of the access values, such as "minute" or "km"."""


@dataclass(frozen=True)
class Vocabulary:
    labels: Labels = field(default_factory=Labels)
    time_unit: TimeUnit | None = None

    def noun(self, name: str, count: int = 1) -> str:
        """The user's word for "site", "customer", "server" or "request"."""
        word: str = getattr(self.labels, name)
        return word if count == 1 else plural(word)

    def heading(self, name: str, count: int = 1) -> str:
        return capitalized(self.noun(name, count))

    def counted(self, count: int, name: str) -> str:
        return counted(count, self.noun(name))

    def fill(self, template: str, *values: str) -> str:
        """The template may name each noun, as in {site} and {sites}."""
        names = ("site", "customer", "server", "request")
        nouns = {name: self.noun(name) for name in names} | {f"{name}s": self.noun(name, 2) for name in names}
        return template.format(*values, **nouns)

    def spelled(self, value: float, unit: Unit, digits: int = 7) -> str:
        """For messages that set a figure beside its limit, where rounding could hide the difference."""
        if unit == "time":
            return self.time(value, digits)
        if unit == "share":
            return f"{amount(100 * value, digits)}%"
        if unit == "money":
            return self.in_currency(amount(value, digits))
        return self.access(value, digits) if unit == "access" else amount(value, digits)

    def time(self, value: float, digits: int | None = None) -> str:
        """Such as "9 min". Without `digits` it is rounded as people say it."""
        if self.time_unit is None:
            return amount(value, digits or 4)
        if value == 0 or (digits is None and self.time_unit != "second" and value * SECONDS[self.time_unit] < 0.5):
            return "0 s"
        name, factor = self.clock_unit(value)
        return f"{amount(value * factor, min(digits, 5)) if digits else _roughly(value * factor)} {name}"

    def clock_unit(self, time: float) -> tuple[str, float]:
        """The unit in which to show this time, and how many of it make one `time_unit`."""
        seconds = SECONDS[self.time_unit or "second"]
        name, size, _ = next(unit for unit in _CLOCK if time * seconds >= unit[1] * unit[2] * (1 - 1e-9))
        return name, seconds / size

    def from_clock(self, number: float, unit: str) -> float | None:
        """So many of one of `CLOCK_SIGNS`, in the `time_unit`; None without one."""
        return self.time_unit and number * CLOCK_SIGNS[unit] / SECONDS[self.time_unit]

    def rate(self, value: float, digits: int = 7) -> str:
        """A demand, load or capacity."""
        return amount(value, digits) + (self.per_time if self.time_unit else "")

    def money(self, cost: float) -> str:
        """With a currency, large sums lose their small change."""
        if self.labels.currency and 1000 <= abs(cost) < 1e15:
            return self.in_currency(f"{cost:,.0f}")
        return self.in_currency(f"{cost:,.2f}" if cost == 0 or 1 <= abs(cost) < 1e15 else amount(cost, 4))

    def access(self, value: float, digits: int = 4) -> str:
        unit = self.labels.access_unit
        return amount(value, digits) + (f" {'min' if unit == 'minute' else unit}" if unit else "")

    def in_currency(self, figure: str) -> str:
        currency = self.labels.currency
        if currency is None:
            return figure
        if currency[-1].isalpha():
            return f"{figure} {currency}"
        return f"-{currency}{figure[1:]}" if figure.startswith("-") else currency + figure

    @property
    def per_time(self) -> str:
        return f" {_per(self.time_unit or 'unit of time')}"

    @property
    def per_span(self) -> str:
        """Such as " a year", to follow a cost; or nothing."""
        return f" {_per(self.labels.cost_span)}" if self.labels.cost_span else ""


def _roughly(number: float) -> str:
    return f"{number:,.0f}" if 5 <= number < 1e15 else amount(number, 2)


def _per(span: str) -> str:
    return "an hour" if span == "hour" else f"a {span}" if span in (*SECONDS, "month", "quarter") else f"per {span}"
