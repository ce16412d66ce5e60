"""Options' values that are written as short texts, such as "20 minutes" or "80% within 20 minutes"."""

import json
import re
from collections.abc import Collection
from contextlib import suppress
from typing import Annotated, Any, ClassVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from queuesite.documents.fields import Amount, Id, Positive, Variation
from queuesite.documents.units import CLOCK_UNITS, SECONDS, read_minutes, rounded
from queuesite.importing.headings import unit_after_number
from queuesite.importing.numerals import DECORATION, readings
from queuesite.importing.promises import IN_WORDS, promise_in
from queuesite.importing.units import METRES, Unit, plural, scaled

LEADING_NUMBER = re.compile(r"([£$€¥₹]? ?[+-]?[\d.,'’ \xa0\u202f]*\d(?:[eE][+-]?\d+)?%?)\s*(.*)", re.DOTALL)
NEAREST = re.compile(
    r"(?!.*\b(not|no)\b).*\b(nearest|closest|nächste\w*|plus proche|más cercan[oa]|più vicin[oa]|dichtstbijzijnde)\b.*"
)
LONGEST_VALUE = 200


class Value(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)


class Measure(Value):
    """A number with the unit that was written beside it, if any."""

    value: Amount
    of: str | None = None
    per: str | None = None
    currency: str | None = None

    @property
    def unit(self) -> Unit:
        return Unit(self.of, self.per, currency=self.currency)

    def __str__(self) -> str:
        return f"{self.value:.15g}" + f" {plural(self.of or '')}" * bool(self.of) + f" per {self.per}" * bool(self.per)

    @classmethod
    def fields_of(cls, number: float, unit: Unit) -> dict[str, Any]:
        return {"value": scaled(number, unit.scale), "of": unit.of, "per": unit.per, "currency": unit.currency}

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: Any) -> Any:
        if not isinstance(value, str):
            if hasattr(value, "total_seconds"):
                return {"value": value.total_seconds() / 60, "of": "minute"}
            return value if isinstance(value, dict | Measure) else {"value": value}
        text = value.strip()[:LONGEST_VALUE]
        parts = LEADING_NUMBER.fullmatch(IN_WORDS.get(text.casefold(), text))
        unit = unit_after_number(parts[1], parts[2]) if parts else None
        if parts and unit and (number := _number(parts[1].strip(), has_unit=unit != Unit())) is not None:
            return cls.fields_of(number, unit)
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


def _measure(*, of: Collection[str] = (), per: Collection[str] = (), positive: bool = False, sample: str) -> Any:
    def check(measure: Measure) -> Measure:
        if measure.of not in (None, *of) or measure.per not in (None, *per):
            raise ValueError(f"its unit does not fit; write it as {sample}")
        if positive and not measure.value:
            raise ValueError("it must be above zero")
        return measure

    return AfterValidator(check)


Rate = Annotated[Measure, _measure(per=SECONDS, sample="40, or 40 per hour")]
PositiveRate = Annotated[Measure, _measure(per=SECONDS, positive=True, sample="40, or 40 per hour")]
Time = Annotated[Measure, _measure(of=SECONDS, positive=True, sample="0.25, or 15 minutes")]
Wait = Annotated[Measure, _measure(of=SECONDS, sample="0.25, or 15 minutes")]
Recurrence = Annotated[Measure, _measure(of=SECONDS, per=SECONDS, positive=True, sample="300, or 300 days a year")]
Way = Annotated[Measure, _measure(of=SECONDS | METRES, sample="30, or 30 minutes")]
Speed = Annotated[Measure, _measure(of=METRES, per=CLOCK_UNITS, positive=True, sample="30, or 30 km per hour")]
PerWay = Annotated[Measure, _measure(per=SECONDS | METRES, sample="0.5, or 0.5 per km")]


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


class ServiceLevelOption(Value):
    share: Annotated[float, Field(gt=0, lt=1), AsPercent]
    within: Wait

    def __str__(self) -> str:
        return f"{100 * self.share:.12g}% within {self.within}"

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: Any) -> Any:
        if isinstance(value, list | tuple) and len(value) == 2:
            return dict(zip(cls.model_fields, value, strict=True))
        if not isinstance(value, str):
            return value
        if value.lstrip().startswith("{"):
            return _from_json(value)
        promise = promise_in(value[:LONGEST_VALUE])
        if promise is None:
            raise ValueError("write it as 80% within 20 minutes")
        return dict(zip(cls.model_fields, promise, strict=True))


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


class _Compact(Value):
    """An option that is also written as an id, "=" and numbers between colons, in the order of its fields."""

    form: ClassVar[str]
    needed_sign: ClassVar[str]

    def __str__(self) -> str:
        name, *numbers = (value for _, value in self)
        return f"{name}=" * bool(name) + ":".join("" if part is None else f"{part:.15g}" for part in numbers)

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        name, _, numbers = value.rpartition("=")
        parts = [part.strip() for part in (name, *numbers.split(":"))]
        if cls.needed_sign not in value or len(parts) > len(cls.model_fields):
            raise ValueError(f"write it as {cls.form}")
        return {field: part for field, part in zip(cls.model_fields, parts, strict=False) if part}


class LevelOption(_Compact):
    form = "[ID=]CAPACITY:FIXED_COST[:CV]"
    needed_sign = ":"

    id: Id | None = None
    capacity: Positive
    fixed_cost: Amount
    cv: Variation | None = None


class PeriodOption(_Compact):
    form = "ID=DELAY_COST[:DEMAND_SCALE]"
    needed_sign = "="

    id: Id
    delay_cost: Amount | None = None
    demand_scale: Amount | None = None
