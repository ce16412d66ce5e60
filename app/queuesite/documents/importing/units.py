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

METRES: dict[str, float] = {"metre": 1, "km": 1000, "mile": 1609.344}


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
)
"""These are units wherever they stand."""

SHORT = _spellings(second="s", minute="min", hour="h hr", metre="m", mile="mi")
"""These are units only at the end: "min" may also be the minimum."""

SINGULARS = {unit: unit for unit in (*SECONDS, *METRES)} | _spellings(
    day="d", week="wk", month="mo mth", year="yr y annum", metre="meter", km="kilometre kilometer"
)
"""These are units only after "per" or a number: "rest of day" has none."""

UNITS = PLURALS | SHORT | SINGULARS

ADVERBS = _spellings(
    hour="hourly",
    day="daily",
    week="weekly",
    month="monthly pcm",
    quarter="quarterly",
    year="annual annually yearly pa",
)


@dataclass(frozen=True)
class Unit:
    """What a heading or a value says of its numbers, as in "minutes", "per hour" or "£ thousands a year"."""

    of: str | None = None
    per: str | None = None
    scale: float = 1
    currency: str | None = None


def fixed_ratio(unit: str, other: str) -> float | None:
    """How many of `other` make one `unit`; None if one is a time and the other a length."""
    return next((sizes[unit] / sizes[other] for sizes in (SECONDS, METRES) if unit in sizes and other in sizes), None)


def plural(unit: str) -> str:
    return unit if unit == "km" else f"{unit}s"


def scaled(number: float, factor: float) -> float:
    """A number that needs no conversion keeps every digit."""
    return float(number) if factor == 1 else rounded(number * factor)


def rounded(number: float, digits: int = 15) -> float:
    """Fifteen digits, so that 1.1 times 3 is 3.3."""
    return float(f"{number:.{digits}g}")
