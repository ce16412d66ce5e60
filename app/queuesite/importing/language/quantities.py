"""Quantities as people write them, such as "20 minutes" or "80% within 20 minutes", as types for options."""

import json
import re
from collections.abc import Collection
from contextlib import suppress
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from queuesite.documents.fields import Id
from queuesite.documents.units import CLOCK_UNITS, SECONDS, read_minutes, rounded
from queuesite.importing.language.headings import unit_after_number
from queuesite.importing.language.numerals import DECORATION, readings
from queuesite.importing.units import METRES, Unit
from queuesite.importing.values import Measure, ServiceLevelOption, Value

LEADING_NUMBER = re.compile(r"([£$€¥₹]? ?[+-]?[\d.,'’ \xa0\u202f]*\d(?:[eE][+-]?\d+)?%?)\s*(.*)", re.DOTALL)
NEAREST = re.compile(
    r"(?!.*\b(not|no)\b).*\b(nearest|closest|nächste\w*|plus proche|más cercan[oa]|più vicin[oa]|dichtstbijzijnde)\b.*"
)
LONGEST_VALUE = 200

NUMBER_WORDS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_COUNT = rf"\d{{1,3}}|{'|'.join(NUMBER_WORDS)}"
_NUMBER = r"\d+(?:[.,]\d+)?|\.\d+"

PERCENT = re.compile(rf"({_NUMBER}) ?(?:%|per ?cent)")
FRACTION = re.compile(rf"\b({_COUNT}) (?:in|out of) ({_COUNT})\b(?= \D*\b(?:within|in|under|than|over)\b)")
BARE_SHARE = re.compile(rf"({_NUMBER})(?= ?[:=@,/]| (?:within|in|under) )")
CALL_CENTRE = re.compile(r"(\d\d) ?/ ?(\d{1,3})")
""" "80/20" is 80% within 20 seconds."""

IN_WORDS = {"half an hour": "30 minutes", "a quarter of an hour": "15 minutes"} | {
    f"{one} {unit}": f"1 {unit}" for one in ("a", "an", "one") for unit in SECONDS
}
TIME = re.compile(rf"\.?\d.*|\b(?:{'|'.join(IN_WORDS)})\b")
AFTER_THE_TIME = re.compile(r" (of|from|or less|at (each|every|all)|in (each|every|all))\b.*|\.$")
LONGER = re.compile(r"\b(longer|more than|over|above|beyond|exceeds?|exceeding|after)\b|>")
NEGATION = re.compile(r"\b(no|not|never|without)\b")
OF_TRAVEL = re.compile(r"\b(drive|driving|walk(?!-in)|walking|travel|live|reach|km|miles?)\b")


def promise_in(text: str) -> tuple[float, str] | None:
    """The share served in time, and that time as written, from "80/20" or "at most 5% wait over an hour".

    A promise on travel is none.
    """
    text = " ".join(text.casefold().split())
    if short := CALL_CENTRE.fullmatch(text):
        return int(short[1]) / 100, f"{short[2]} seconds"
    share, rest = _share_and_rest(text)
    time = TIME.search(rest)
    if share is None or time is None or OF_TRAVEL.search(text):
        return None
    between = rest[: time.start()]
    is_of_the_late = bool(LONGER.search(between)) and not NEGATION.search(between)
    return rounded(1 - share if is_of_the_late else share, 12), AFTER_THE_TIME.sub("", time[0])


def _share_and_rest(text: str) -> tuple[float | None, str]:
    if found := PERCENT.search(text):
        return float(found[1].replace(",", ".")) / 100, text[found.end() :]
    if (found := FRACTION.search(text)) and _count(found[2]):
        return _count(found[1]) / _count(found[2]), text[found.end() :]
    if found := BARE_SHARE.match(text):
        return float(found[1].replace(",", ".")), text[found.end() :]
    return None, ""


def _count(word: str) -> int:
    return int(word) if word.isdecimal() else NUMBER_WORDS.index(word) + 1


def _as_measure(value: Any) -> Any:
    if hasattr(value, "total_seconds"):
        return {"value": value.total_seconds() / 60, "of": "minute"}
    if not isinstance(value, str):
        return value if isinstance(value, dict | Measure) else {"value": value}
    text = value.strip()[:LONGEST_VALUE]
    parts = LEADING_NUMBER.fullmatch(IN_WORDS.get(text.casefold(), text))
    unit = unit_after_number(parts[1], parts[2]) if parts else None
    if parts and unit and (number := _number(parts[1].strip(), has_unit=unit != Unit())) is not None:
        return Measure.in_unit(number, unit)
    if (minutes := read_minutes(text)) is not None:
        return {"value": minutes, "of": "minute"}
    raise ValueError("it should be one number, such as 2.5, and perhaps a unit")


def _number(text: str, *, has_unit: bool) -> float | None:
    """A point is a decimal mark. A bare "20,25" might be a list, and "1,234" has two readings."""
    with suppress(ValueError):
        return float(text.strip(DECORATION))
    found = readings(text)
    if "." in found and (len(found) == 1 or text.endswith("000")):
        return found["."]
    return found[","] if list(found) == [","] and has_unit else None


def _fitting(*, of: Collection[str] = (), per: Collection[str] = (), positive: bool = False, sample: str) -> Any:
    def check(measure: Measure) -> Measure:
        if measure.of not in (None, *of) or measure.per not in (None, *per):
            raise ValueError(f"its unit does not fit; write it as {sample}")
        if positive and not measure.value:
            raise ValueError("it must be above zero")
        return measure

    return AfterValidator(check)


_Written = Annotated[Measure, BeforeValidator(_as_measure)]
Rate = Annotated[_Written, _fitting(per=SECONDS, sample="40, or 40 per hour")]
PositiveRate = Annotated[_Written, _fitting(per=SECONDS, positive=True, sample="40, or 40 per hour")]
Time = Annotated[_Written, _fitting(of=SECONDS, positive=True, sample="0.25, or 15 minutes")]
Wait = Annotated[_Written, _fitting(of=SECONDS, sample="0.25, or 15 minutes")]
Recurrence = Annotated[_Written, _fitting(of=SECONDS, per=SECONDS, positive=True, sample="300, or 300 days a year")]
Way = Annotated[_Written, _fitting(of=SECONDS | METRES, sample="30, or 30 minutes")]
Speed = Annotated[_Written, _fitting(of=METRES, per=CLOCK_UNITS, positive=True, sample="30, or 30 km per hour")]
PerWay = Annotated[_Written, _fitting(per=SECONDS | METRES, sample="0.5, or 0.5 per km")]


def _from_percent(value: Any) -> Any:
    return rounded(float(value.strip()[:-1]) / 100) if isinstance(value, str) and value.strip().endswith("%") else value


def _rule_name(value: Any) -> Any:
    text = str(value)[:LONGEST_VALUE].strip().casefold()
    return "nearest" if NEAREST.fullmatch(text) else text.replace("-", "_").replace(" ", "_")


def _from_json(value: Any) -> Any:
    try:
        return json.loads(value) if isinstance(value, str) else value
    except (ValueError, RecursionError):
        raise ValueError("it must be a JSON object") from None


AsPercent = BeforeValidator(_from_percent)
AsRule = BeforeValidator(_rule_name)
AsJson = BeforeValidator(_from_json)


class _WrittenPromise(Value):
    share: Annotated[float, Field(gt=0, lt=1), AsPercent]
    within: Wait


def _as_promise(value: Any) -> Any:
    if isinstance(value, str):
        value = _from_json(value) if value.lstrip().startswith("{") else promise_in(value[:LONGEST_VALUE])
        if value is None:
            raise ValueError("write it as 80% within 20 minutes")
    if isinstance(value, list | tuple) and len(value) == 2:
        value = {"share": value[0], "within": value[1]}
    return dict(_WrittenPromise.model_validate(value)) if isinstance(value, dict) else value


Promise = Annotated[ServiceLevelOption, BeforeValidator(_as_promise)]


class DurationOption(Value):
    """A period's length. With no id it holds for each period, or as "10 hours a day" for all of them together."""

    id: Id | None = None
    length: Recurrence

    def __str__(self) -> str:
        return f"{self.id}={self.length}" if self.id else str(self.length)

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: Any) -> Any:
        if isinstance(value, str):
            name, _, length = value.rpartition("=")
            return {"id": name.strip() or None, "length": length}
        return value if isinstance(value, dict | DurationOption) else {"length": value}
