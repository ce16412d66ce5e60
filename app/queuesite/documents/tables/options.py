"""What the tables lack. Flags, form fields and a settings table all name the same options."""

import codecs
import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, ClassVar, Literal, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationError, ValidationInfo, field_validator, model_validator

from queuesite.documents.errors import MOST_FAULTS, Fault, InputError
from queuesite.documents.fields import Amount, Count, Id, Name, Positive, Share, Variation
from queuesite.documents.phrases import listed, quoted, suggestion
from queuesite.documents.tables.names import COLUMNS, ROLES, Role, period_of, plain

DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}
NOT_FOR_FILES = ("idna", "punycode", "unicode-escape", "raw-unicode-escape")
DECIMAL_NAMES = {".": "point", ",": "comma"}


class _Options(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)


class _Compact(_Options):
    """An option that is also written as an id, "=" and numbers between colons, in the order of its fields."""

    form: ClassVar[str]
    needed_sign: ClassVar[str]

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


class ImportOptions(_Options):
    name: Name | None = Field(None, description="The study's name.")
    delay_cost: Amount | None = Field(None, description="Cost of one request in the system, in every period.")
    period: list[PeriodOption] = Field([], description=f"A period, as {PeriodOption.form}. May repeat.")
    demand_scale: Amount | None = Field(None, description="Multiplies all demand.")
    unserved_cost: Amount | None = Field(None, description="Cost per unit of unserved demand, where no cell gives it.")
    level: list[LevelOption] = Field([], description=f"A level for all sites, as {LevelOption.form}. May repeat.")
    capacity: Positive | None = Field(None, description="Capacity, where no cell gives it.")
    fixed_cost: Amount | None = Field(None, description="Fixed cost, where no cell gives it.")
    cv: Variation | None = Field(None, description="Coefficient of variation of service time, where no cell gives it.")

    rate: Amount | None = Field(None, description="Cost per unit of distance, or of the cost table's values.")
    cutoff: Amount | None = Field(None, description="Forbid pairs whose value, before the rate, is above this.")
    per_unit_demand: bool | None = Field(None, description="Multiply access cost by the customer's demand.")
    distance: Literal["euclidean", "haversine_km"] | None = Field(
        None, description="euclidean or haversine_km, where there is no cost table."
    )
    mean_demand_size: Positive | None = Field(None, description="Work in one request.")
    delay_basis: Literal["total", "average"] | None = Field(None, description="total or average.")

    min_open_sites: Count | None = Field(None, description="Open at least this many sites.")
    max_open_sites: Count | None = Field(None, description="Open at most this many sites.")
    budget: Amount | None = Field(None, description="Limit on the sum of fixed costs.")
    max_utilization: Share | None = Field(None, description="Limit on load / capacity.")
    max_mean_time_in_system: Positive | None = Field(None, description="Limit on mean waiting plus service time.")

    customer_column: dict[str, str] = Field({}, description="A customers' column, as FIELD=HEADING. May repeat.")
    site_column: dict[str, str] = Field({}, description="A sites' column, as FIELD=HEADING. May repeat.")
    cost_column: dict[str, str] = Field({}, description="A cost table's column, as FIELD=HEADING. May repeat.")
    period_column: dict[str, str] = Field({}, description="A periods' column, as FIELD=HEADING. May repeat.")
    cost_rows: Literal["customers", "sites"] | None = Field(
        None, description="customers or sites: what the rows of a wide cost table are."
    )
    decimal: Literal["point", "comma"] | None = Field(
        None, description="point or comma: the decimal mark where it is in doubt."
    )
    delimiter: str | None = Field(None, description="The character between columns, or tab.")
    encoding: str | None = Field(None, description="The code page of files that are not Unicode, such as cp1251.")

    def columns(self, role: Role) -> dict[str, str]:
        """The headings that were named for a table's fields."""
        return getattr(self, f"{role.removesuffix('s')}_column", {})

    def chosen(self, *names: str) -> dict[str, Any]:
        """Those of these options that are set."""
        return {name: value for name in names if (value := getattr(self, name)) is not None}

    @field_validator("customer_column", "site_column", "cost_column", "period_column", mode="before")
    @classmethod
    def _from_pairs(cls, value: Any) -> Any:
        if not isinstance(value, list | str):
            return value
        pairs = [str(text).partition("=") for text in ([value] if isinstance(value, str) else value)]
        named = {field.strip(): heading.strip() for field, _, heading in pairs}
        if len(named) < len(pairs) or not all(named.values()):
            raise ValueError("write it as FIELD=HEADING, once for each field")
        return named

    @field_validator("customer_column", "site_column", "cost_column", "period_column")
    @classmethod
    def _known_fields(cls, named: dict[str, str], info: ValidationInfo) -> dict[str, str]:
        role = next(role for role in ROLES if role.removesuffix("s") + "_column" == info.field_name)
        for field in named:
            if field not in COLUMNS[role] and not (role == "customers" and period_of(field)):
                raise ValueError(f"{quoted(field)} is none of the fields {listed(list(COLUMNS[role]), most=12)}")
        return named

    @field_validator("level", "period")
    @classmethod
    def _distinct(cls, items: list[LevelOption | PeriodOption]) -> list[LevelOption | PeriodOption]:
        if len({item.id or str(number) for number, item in enumerate(items, 1)}) < len(items):
            raise ValueError("two of them have the same id")
        return items

    @field_validator("decimal", mode="before")
    @classmethod
    def _decimal_name(cls, value: Any) -> Any:
        return DECIMAL_NAMES.get(str(value), value)

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, value: str | None) -> str | None:
        value = value and DELIMITER_NAMES.get(value.lower(), value)
        if value is not None and (len(value) != 1 or value in '"\r\n\0'):
            raise ValueError("it must be one character other than a quote, or tab")
        return value

    @field_validator("encoding")
    @classmethod
    def _text_encoding(cls, value: str | None) -> str | None:
        try:
            known = "a".encode(value or "utf-8") and codecs.lookup(value or "utf-8").name not in NOT_FOR_FILES
        except (LookupError, ValueError):
            known = False
        if not known:
            raise ValueError("it is no known encoding; cp1252, cp1251 and shift_jis are examples")
        return value


_NAMES = {plain(name): name for name in ImportOptions.model_fields}


def option_named(text: str) -> str | None:
    return _NAMES.get(plain(text))


def parse_options(fields: Iterable[tuple[str, Any]]) -> ImportOptions:
    """Options from names and values, usually text. A field called `options` may hold more, as a JSON object."""
    values: dict[str, Any] = {}
    for written, value in _unpacked(fields):
        name = option_named(written)
        if name is None:
            raise InputError.at("/options", f"There is no option {quoted(written)}.{_nearest_option(written)}")
        if value is None or (isinstance(value, str) and not value.strip(" \r\n")):
            continue
        repeats = get_origin(ImportOptions.model_fields[name].annotation) in (list, dict)
        if isinstance(value, Mapping) and name.endswith("_column"):
            value = [f"{field}={heading}" for field, heading in value.items()]
        if any("\0" in text for text in _texts_in(value)):
            raise option_error(name, "it holds a NUL character.")
        if value == () or value == []:
            continue
        if repeats:
            values.setdefault(name, []).extend(value if isinstance(value, list | tuple) else [value])
        elif values.setdefault(name, value) != value:
            raise option_error(name, "it is given twice, with different values.")
    try:
        return ImportOptions.model_validate(values)
    except ValidationError as error:
        raise InputError([_fault(problem) for problem in error.errors()[:MOST_FAULTS]]) from None


def option_error(name: str, cause: str) -> InputError:
    return InputError.at(f"/options/{name}", f"The option {name}: {cause}")


def _nearest_option(written: str) -> str:
    """A last word that is an option, as in cost_rate, says more than a likeness of letters."""
    last_word = written.replace("-", "_").rpartition("_")[2].casefold()
    if last_word in ("column", "col"):
        return " Name a column with customer_column, site_column, cost_column or period_column, as FIELD=HEADING."
    return suggestion(option_named(last_word) or written, _NAMES.values())


def _unpacked(fields: Iterable[tuple[str, Any]]) -> Iterator[tuple[str, Any]]:
    for name, value in fields:
        if name != "options":
            yield name, value
            continue
        try:
            yield from json.loads(value.strip() or "{}").items()
        except (ValueError, AttributeError, RecursionError):
            raise InputError.at("/options", "The field options must hold a JSON object.") from None


def _texts_in(value: Any) -> list[str]:
    """The texts of an option: itself, its repeats, or their fields."""
    repeats = value if isinstance(value, list | tuple) else [value]
    parts = (part for item in repeats for part in (item.values() if isinstance(item, Mapping) else [item]))
    return [part for part in parts if isinstance(part, str)]


def _fault(problem: Mapping[str, Any]) -> Fault:
    name, *inner = problem["loc"]
    part = "".join(f"{quoted(step)} " for step in inner if isinstance(step, str))
    found = f"{quoted(str(problem['input']))}: " if isinstance(problem["input"], str | float | int) else ""
    cause = problem["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if problem["type"] == "float_parsing":
        cause = "it should be one number, such as 2.5"
        cause += ". For a value in each period, use the option period" if name in ("delay_cost", "demand_scale") else ""
    return option_error(name, f"{part}{found}{cause}.").errors[0]
