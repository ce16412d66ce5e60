"""Units of time: their lengths, the words that people write for them, and how a time is read, converted and shown.

In an instance a unit has its calendar length, so a day is 24 hours. Only tables may count in working days.
"""

import re
from contextlib import suppress
from typing import Literal, NamedTuple

from queuesite.documents.phrases import amount

TimeUnit = Literal["second", "minute", "hour", "day", "week", "year"]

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
"""The units with one sense only. A planner's "day" may be 24 hours, or the hours for which the sites are open."""


def spellings(**words: str) -> dict[str, str]:
    """The unit of each word, from the words of each unit."""
    return {word: unit for unit, spelled in words.items() for word in spelled.split()}


TIME_PLURALS = spellings(
    second="seconds secs sec",
    minute="minutes mins",
    hour="hours hrs",
    day="days",
    week="weeks",
    month="months",
    year="years",
)
TIME_SIGNS = spellings(second="s", minute="min", hour="h hr")
TIME_SINGULARS = {unit: unit for unit in SECONDS} | spellings(day="d", week="wk", month="mo mth", year="yr y annum")
_TIME_WORDS = TIME_PLURALS | TIME_SIGNS | TIME_SINGULARS

_SHOWN_IN = (("days", DAY, 2.0), ("h", 3600, 2.0), ("min", 60, 1.0), ("s", 1, 1.0), ("ms", 0.001, 0.0))
"""Each sign with which times are shown, its seconds, and the least number of it that is shown."""

_LONGEST_TEXT = 100
_NUMBER_AND_WORD = re.compile(r"(.*[\d.]) *([a-z]+)")
_STOPWATCH = re.compile(r"(?:(\d{1,4}) days?,? )?(\d{1,5}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,9})?))?", re.IGNORECASE)
_TERM = re.compile(r"(\d{1,9}(?:[.,]\d{1,2})?) ?([a-z]{1,7})\.?,? ?")
_TIME_OF_DAY = r"(\d\d?)(?:[:.h]([0-5]\d)(?::00)?)? ?(am|pm|h)?"
_TIMES_OF_DAY = re.compile(rf"(?<![\d:]){_TIME_OF_DAY} ?(?:[-–—]|to|until) ?{_TIME_OF_DAY}(?!\d)")


class Duration(NamedTuple):
    number: float
    unit: str
    """One of `SECONDS`."""

    def counted_in(self, unit: str) -> float:
        """The number of another unit that lasts as long, by the calendar."""
        return self.number if unit == self.unit else denoised(self.number * SECONDS[self.unit] / SECONDS[unit])


def read_duration(text: str) -> Duration | None:
    """A time in the unit that it states, as "20min" and "1.5 days" do; else as `read_minutes` has it."""
    if parts := _NUMBER_AND_WORD.fullmatch(text.casefold()):
        with suppress(ValueError, KeyError):
            number, word = float(parts[1]), parts[2]
            return Duration(number / 1000, "second") if word == "ms" else Duration(number, _TIME_WORDS[word])
    minutes = read_minutes(text)
    return None if minutes is None else Duration(minutes, "minute")


def read_minutes(text: str) -> float | None:
    """The minutes in "0:33:12", "1 hour 5 mins" or "PT1H5M". Two parts, as in "1:05", are hours and minutes."""
    if clock := _STOPWATCH.fullmatch(text):
        days, hours, minutes, seconds = (float((part or "0").replace(",", ".")) for part in clock.groups())
        return (((days * 24 + hours) * 60 + minutes) * 60 + seconds) / 60
    terms = text[:_LONGEST_TEXT].casefold().removeprefix("pt")
    found = _TERM.findall(terms)
    may_be_metres = len(found) == 1 and not text.casefold().startswith("pt")
    words = _TIME_WORDS if may_be_metres else _TIME_WORDS | {"m": "minute"}
    if not found or _TERM.sub("", terms) or not all(word in words for _, word in found):
        return None
    return sum(float(number.replace(",", ".")) * SECONDS[words[word]] for number, word in found) / 60


def hours_between(text: str) -> float | None:
    """The length of "08:00-12:30" or "8am to 6pm", wherever it stands in the text."""
    match = _TIMES_OF_DAY.search(text[:_LONGEST_TEXT].casefold())
    if match is None or not any(match.group(2, 3, 5, 6)):
        return None
    start, end = (
        (int(hour) % 12 + 12 * (half == "pm") if half in ("am", "pm") else int(hour)) + int(minute or 0) / 60
        for hour, minute, half in (match.group(1, 2, 3), match.group(4, 5, 6))
    )
    if match[6] == "pm" and not match[3] and start + 12 < end:
        start += 12  # As in "2-6pm".
    return (end - start) % 24 or 24 if max(start, end) <= 24 else None


def shown_unit(time: float, unit: str) -> tuple[str, float]:
    """The sign with which to show this time, and the factor that converts it: ("min", 60) for 0.2 hours."""
    seconds = time * SECONDS[unit]
    sign, size, _ = next(shown for shown in _SHOWN_IN if seconds >= shown[1] * shown[2] * (1 - 1e-9))
    return sign, SECONDS[unit] / size


def shown_time(time: float, unit: str, digits: int | None = None) -> str:
    """Such as "9 min". Without `digits` it is rounded as people say it."""
    if time == 0 or (digits is None and unit != "second" and time * SECONDS[unit] < 0.5):
        return "0 s"
    sign, factor = shown_unit(time, unit)
    number = time * factor
    if digits:
        return f"{amount(number, min(digits, 5))} {sign}"
    return f"{number:,.0f} {sign}" if 5 <= number < 1e15 else f"{amount(number, 2)} {sign}"


def per(span: str) -> str:
    """Such as "an hour", "a year" or "per term", to follow an amount."""
    return "an hour" if span == "hour" else f"a {span}" if span in SECONDS else f"per {span}"


def rounded(number: float, digits: int = 15) -> float:
    """To so many significant digits. Fifteen drop the noise of a conversion, so that 1.1 times 3 is 3.3."""
    return float(f"{number:.{digits}g}")


def denoised(number: float) -> float:
    """As `rounded` where that gives a round number. Any other, such as a third, keeps every digit."""
    return rounded(number) if len(repr(rounded(number))) < 12 else number
