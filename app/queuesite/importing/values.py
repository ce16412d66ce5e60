"""The values of options that have several parts. `str` writes each as an option takes it."""

from typing import Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict, model_validator

from queuesite.documents.fields import Amount, Id, Positive, Variation
from queuesite.importing.units import Unit, scaled


class Value(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )


class Measure(Value):
    """A number with the unit that was written beside it, if any."""

    value: Amount
    of: str | None = None
    per: str | None = None
    currency: str | None = None

    @classmethod
    def in_unit(cls, number: float, unit: Unit) -> Self:
        return cls(value=scaled(number, unit.scale), of=unit.of, per=unit.per, currency=unit.currency)

    @property
    def unit(self) -> Unit:
        return Unit(self.of, self.per, currency=self.currency)

    def __str__(self) -> str:
        return f"{self.value:.15g} {self.unit}".strip()


class ServiceLevelOption(Value):
    share: float
    within: Measure

    def __str__(self) -> str:
        return f"{100 * self.share:.12g}% within {self.within}"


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
