"""The user's own words and units, and how figures read in them. None of this changes a number."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from pydantic import Field

from queuesite.documents.phrases import amount, capitalized, counted, plural
from queuesite.documents.units import TimeUnit, per, shown_time
from queuesite.documents.validation import Document

Unit = Literal["count", "number", "share", "time", "money", "access"]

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
        """Such as "9 min", or a bare number where the instance has no unit of time."""
        return shown_time(value, self.time_unit, digits) if self.time_unit else amount(value, digits or 4)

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
        return f" {per(self.time_unit or 'unit of time')}"

    @property
    def per_span(self) -> str:
        """Such as " a year", to follow a cost; or nothing."""
        return f" {per(self.labels.cost_span)}" if self.labels.cost_span else ""
