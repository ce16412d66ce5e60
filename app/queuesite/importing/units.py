"""The units that headings and options may state: those of time, and those of length and goods."""

from dataclasses import dataclass

from queuesite.documents.units import SECONDS, TIME_PLURALS, TIME_SIGNS, TIME_SINGULARS, rounded, spellings

METRES: dict[str, float] = {"metre": 1, "km": 1000, "mile": 1609.344, "ft": 0.3048}


def word_set(words: str) -> frozenset[str]:
    return frozenset(words.split())


PLURALS = TIME_PLURALS | spellings(metre="metres meters", km="km kms kilometres kilometers", mile="miles", ft="feet")
"""These are units wherever they stand."""

SHORT = TIME_SIGNS | spellings(metre="m", mile="mi", ft="ft")
"""These are units only at the end: "min" may also be the minimum."""

SINGULARS = TIME_SINGULARS | spellings(metre="metre meter", km="km kilometre kilometer", mile="mile", ft="ft foot")
"""These are units only after "per" or a number: "rest of day" has none."""

UNITS = PLURALS | SHORT | SINGULARS

ADVERBS = spellings(
    hour="hourly ph",
    day="daily",
    week="weekly pw",
    month="monthly pcm",
    quarter="quarterly",
    year="annual annually yearly pa",
)

GOODS = spellings(
    kg="kg kilo kilogram",
    tonne="tonne",
    ton="ton",
    lb="lb",
    litre="litre liter",
    gallon="gallon",
    pallet="pallet",
    kWh="kwh",
    MWh="mwh",
)
"""What demand and capacity may be measured in, in the singular."""
GOODS_SIZES: tuple[dict[str, float], ...] = ({"kg": 1, "tonne": 1000, "lb": 0.45359237}, {"kWh": 1, "MWh": 1000})


@dataclass(frozen=True)
class Unit:
    """What a heading or a value says of its numbers, as in "minutes", "per hour" or "£ thousands a year"."""

    of: str | None = None
    per: str | None = None
    scale: float = 1
    currency: str | None = None
    goods: str | None = None

    def __str__(self) -> str:
        """Such as "days per year"."""
        return " ".join(filter(None, [self.of and plural(self.of), self.per and f"per {self.per}"]))

    def over(self, weaker: "Unit") -> "Unit":
        """This unit, completed from another. Both scales count."""
        currency = self.currency or weaker.currency
        return Unit(self.of or weaker.of, self.per or weaker.per, self.scale * weaker.scale, currency, weaker.goods)


def fixed_ratio(unit: str, other: str) -> float | None:
    """How many of `other` make one `unit`; None if they measure different things."""
    kinds = (SECONDS, METRES, *GOODS_SIZES)
    return next((sizes[unit] / sizes[other] for sizes in kinds if unit in sizes and other in sizes), None)


def plural(unit: str) -> str:
    return unit if unit in ("km", "ft") else f"{unit}s"


def scaled(number: float, factor: float) -> float:
    """A number that needs no conversion keeps every digit."""
    return float(number) if factor == 1 else rounded(number * factor)
