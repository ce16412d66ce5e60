"""Units of time and length, by the names that people write."""

from dataclasses import dataclass

DAY = 86_400
YEAR = 365 * DAY
SECONDS: dict[str, float] = {
    "second": 1,
    "minute": 60,
    "hour": 3600,
    "day": DAY,
    "week": 7 * DAY,
    "month": YEAR / 12,
    "quarter": YEAR / 4,
    "year": YEAR,
}
CLOCK_UNITS = ("second", "minute", "hour")
"""These have one length. How long a day or a year is depends on the opening hours."""

METRES: dict[str, float] = {"metre": 1, "km": 1000, "mile": 1609.344, "ft": 0.3048}


def word_set(words: str) -> frozenset[str]:
    return frozenset(words.split())


def _spellings(**words: str) -> dict[str, str]:
    return {word: unit for unit, spelled in words.items() for word in spelled.split()}


PLURALS = _spellings(
    second="seconds secs sec",
    minute="minutes mins",
    hour="hours hrs",
    day="days",
    week="weeks",
    month="months",
    year="years",
    metre="metres meters",
    km="km kms kilometres kilometers",
    mile="miles",
    ft="feet",
)
"""These are units wherever they stand."""

SHORT = _spellings(second="s", minute="min", hour="h hr", metre="m", mile="mi", ft="ft")
"""These are units only at the end: "min" may also be the minimum."""

SINGULARS = {unit: unit for unit in (*SECONDS, *METRES)} | _spellings(
    day="d", week="wk", month="mo mth", year="yr y annum", metre="meter", km="kilometre kilometer", ft="foot"
)
"""These are units only after "per" or a number: "rest of day" has none."""

UNITS = PLURALS | SHORT | SINGULARS

ADVERBS = _spellings(
    hour="hourly ph",
    day="daily",
    week="weekly pw",
    month="monthly pcm",
    quarter="quarterly",
    year="annual annually yearly pa",
)

GOODS = _spellings(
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


def fixed_ratio(unit: str, other: str) -> float | None:
    """How many of `other` make one `unit`; None if they measure different things."""
    kinds = (SECONDS, METRES, *GOODS_SIZES)
    return next((sizes[unit] / sizes[other] for sizes in kinds if unit in sizes and other in sizes), None)


def plural(unit: str) -> str:
    return unit if unit in ("km", "ft") else f"{unit}s"


def scaled(number: float, factor: float) -> float:
    """A number that needs no conversion keeps every digit."""
    return float(number) if factor == 1 else rounded(number * factor)


def rounded(number: float, digits: int = 15) -> float:
    """Fifteen digits, so that 1.1 times 3 is 3.3."""
    return float(f"{number:.{digits}g}")
