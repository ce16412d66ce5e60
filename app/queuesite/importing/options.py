"""What the tables lack. Flags, form fields, keywords, a settings table and saved choices all name the same options."""

import codecs
import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from difflib import get_close_matches
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, cast, get_args, get_origin

from pydantic import Field, ValidationError, ValidationInfo, create_model, field_validator

from queuesite.documents.errors import Fault, InputError
from queuesite.documents.fields import Amount, Count, Metadata, Name, Positive, Servers, Share, Variation
from queuesite.documents.phrases import listed, quoted, suggestion
from queuesite.documents.rules import QUEUE_RULES, RULES, Rule
from queuesite.documents.units import SECONDS, TimeUnit
from queuesite.documents.vocabulary import Labels, Vocabulary
from queuesite.importing.headings import plain, unit_after_number
from queuesite.importing.names import ADDED_COST, COLUMNS, MEASURED, ROLES, Role, is_field, measured_as
from queuesite.importing.units import METRES, Unit
from queuesite.importing.values import (
    AsJson,
    AsPercent,
    AsRule,
    DurationOption,
    LevelOption,
    PeriodOption,
    PerWay,
    PositiveRate,
    Rate,
    Recurrence,
    ServiceLevelOption,
    Speed,
    Time,
    Value,
    Way,
)
from queuesite.importing.wording import option, sentence
from queuesite.solver.model.rules import AssignmentRule

DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}
NOT_FOR_FILES = ("idna", "punycode", "unicode-escape", "raw-unicode-escape")
DECIMAL_NAMES = {".": "point", ",": "comma"}
COLUMN_OPTIONS = ("customer_column", "site_column", "cost_column", "period_column")
TIME_UNITS = get_args(TimeUnit)
UNUSED = "unused"
"""In the option `sheet`, in place of a table."""

DEMAND = "Periods and demand"
SITES = "Sites"
ACCESS = "Access cost"
LIMITS = "Rules and limits"
READING = "Reading the files"
STUDY = "The study"


def _option(group: str, title: str | None, description: str, default: Any = None) -> Any:
    """`title` is the label on the page; None where the page has other means."""
    return Field(default, title=title, description=description, json_schema_extra={"group": group})


def _repeated(group: str, description: str, default: Any, title: str | None = None) -> Any:
    return _option(group, title, f"{description} May repeat.", default)


def _limit_option(rule: Rule) -> tuple[Any, Any]:
    kind, sample = LIMIT_KINDS["promise" if isinstance(rule.unit, dict) else rule.unit]
    title = Vocabulary().fill(rule.label)
    return kind | None, _option(LIMITS, title, f"{title}, such as {sample}.")


LIMIT_KINDS: dict[str, tuple[Any, str]] = {
    "count": (Count, "4"),
    "number": (Amount, "2.5"),
    "share": (Annotated[Share, AsPercent], "0.85 or 85%"),
    "time": (Time, "0.25 or 15 minutes"),
    "money": (Rate, "500000"),
    "promise": (ServiceLevelOption, "0.8:0.25 or 80% within 20 minutes"),
}

if TYPE_CHECKING:
    _Limits = Value
else:
    _Limits = create_model("_Limits", __base__=Value, **{name: _limit_option(rule) for name, rule in RULES.items()})


class ImportOptions(_Limits):
    """Each planning rule is an option too."""

    name: Name | None = _option(STUDY, "Name of the study", "The study's name.")
    metadata: Annotated[Metadata, AsJson] | None = _option(STUDY, None, "A JSON object, returned with the job.")
    time_unit: TimeUnit | None = _option(
        STUDY, "Unit of time", "The unit of rates and times that state none: second, minute, hour, day, week or year."
    )

    labels: dict[str, str] = _repeated(STUDY, "A word for reports, as in site=clinic or currency=£.", {})

    demand: Rate | None = _option(DEMAND, "Demand of each row", "Demand, where no cell gives it.")
    demand_scale: Rate | None = _option(
        DEMAND, "Factor on all demand", "Multiplies all demand; from residents to visits, as in 2.5 a year."
    )
    duration: list[DurationOption] = _repeated(
        DEMAND, "A period's length, as [ID=]LENGTH: peak=3 hours.", [], "Length of the period"
    )
    cycles: Recurrence | None = _option(DEMAND, "Time open", "How often the periods recur: 300, or 300 days a year.")
    delay_cost: Rate | None = _option(DEMAND, "Cost of waiting", "Cost of one request in the system, in every period.")
    period: list[PeriodOption] = _repeated(DEMAND, f"A period, as {PeriodOption.form}.", [])
    unserved_cost: Amount | None = _option(
        DEMAND, "Cost of unserved demand", "Cost per unit of unserved demand, where no cell gives it."
    )
    mean_demand_size: Positive | None = _option(DEMAND, "Work in one request", "Work in one request.")
    delay_basis: Literal["total", "average"] | None = _option(DEMAND, "Waiting is priced by", "total or average.")

    level: list[LevelOption] = _repeated(SITES, f"A level for all sites, as {LevelOption.form}.", [])
    capacity: PositiveRate | None = _option(SITES, "Capacity of a site", "Capacity, where no cell gives it.")
    servers: Servers | None = _option(SITES, "Servers at a site", "Servers that share a site's queue.")
    min_servers: Servers | None = _option(SITES, "Fewest servers", "The fewest servers at an open site.")
    max_servers: Servers | None = _option(SITES, "Most servers", "The most; each number in between is a level.")
    service_time: Time | None = _option(SITES, "Time for one visit", "Mean time to serve one request: 15 minutes.")
    service_rate: PositiveRate | None = _option(SITES, "Capacity of one server", "One server's capacity: 4 per hour.")
    fixed_cost: Rate | None = _option(SITES, "Cost of a site", "Fixed cost, where no cell gives it.")
    salary: Rate | None = _option(SITES, "Salary of one server", "Added to the fixed cost for each server.")
    server_cost: Rate | None = _option(SITES, "Wage of one server", "Cost of one server on duty: 40 per hour.")
    cv: Variation | None = _option(
        SITES, "Variation of service time", "Coefficient of variation of service time, where no cell gives it."
    )

    rate: PerWay | None = _option(ACCESS, "Cost of travel", "Cost per unit of distance, or of the cost table's values.")
    cutoff: Way | None = _option(ACCESS, "Longest journey", "Forbid pairs whose value, before the rate, is above this.")
    speed: Speed | None = _option(
        ACCESS, "Speed of travel", "Joins a cutoff or a rate in time to travel in distance: 30 km per hour."
    )
    per_unit_demand: bool | None = _option(
        ACCESS, "Travel is paid for each visit", "Multiply access cost by the customer's demand."
    )
    distance: Literal["euclidean", "haversine_km"] | None = _option(
        ACCESS, "Kind of distance", "euclidean or haversine_km, where there is no cost table."
    )
    no_route: float | None = _option(ACCESS, "Number for no route", "The cost table's number for no route, such as -1.")
    diagonal: Literal["zero", "forbidden"] | None = _option(
        ACCESS, "From a place to itself", "zero or forbidden: a place and its own site, where the table has no value."
    )

    assignment_rule: Annotated[AssignmentRule, AsRule] | None = _option(
        LIMITS, "Who goes where", "per_period, fixed, nearest or split."
    )

    sheet: list[str] = _repeated(READING, f"A table's sheet, layer or file, as TABLE=NAME or {UNUSED}=NAME.", [])
    customer_column: dict[str, str] = _repeated(READING, "A customers' column, as FIELD=HEADING.", {})
    site_column: dict[str, str] = _repeated(READING, "A sites' column, as FIELD=HEADING.", {})
    cost_column: dict[str, str] = _repeated(READING, "A cost table's column, as FIELD=HEADING.", {})
    period_column: dict[str, str] = _repeated(READING, "A periods' column, as FIELD=HEADING.", {})
    column_unit: dict[str, str] = _repeated(READING, "A column's unit, as FIELD=UNIT: service_time=minutes.", {})
    ignore: list[str] = _repeated(READING, "A column to leave out, as TABLE=HEADING.", [])
    cost_rows: Literal["customers", "sites"] | None = _option(
        READING, "Rows of the travel table", "customers or sites: what the rows of a wide cost table are."
    )
    crs: Name | None = _option(
        READING, "Reference system", "The system of x and y where a file names none: EPSG:27700."
    )
    decimal: Literal["point", "comma"] | None = _option(
        READING, "Decimal mark", "point or comma: the decimal mark where it is in doubt."
    )
    delimiter: str | None = _option(READING, "Separator", "The character between columns, or tab.")
    encoding: str | None = _option(READING, "Encoding", "The code page of files that are not Unicode, such as cp1251.")

    def columns(self, role: Role) -> dict[str, str]:
        """The headings that were named for a table's fields."""
        return getattr(self, column_option(role), {})

    def unit_of(self, field: str, stated: Unit) -> Unit:
        """The unit that the user gives to a field's column, in place of the one that its heading states."""
        given = unit_after_number("", self.column_unit.get(measured_as(field), "")) or Unit()
        return replace(stated, of=given.of or stated.of, per=given.per or stated.per, scale=stated.scale * given.scale)

    def ignored(self, role: Role) -> list[str]:
        return _values_for(role, self.ignore)

    def sheets(self, role: str) -> list[str]:
        return _values_for(role, self.sheet)

    def chosen(self, *names: str) -> dict[str, Any]:
        """Those of these options that are set."""
        return {name: value for name in names if (value := getattr(self, name)) is not None}

    def limits(self) -> list[Any]:
        return list(self.chosen(*RULES).values())

    @property
    def has_promise(self) -> bool:
        """Some rule limits the queues."""
        return bool(self.chosen(*QUEUE_RULES))

    def as_defaults(self) -> Self:
        """The same values, as a table's defaults and not as what the user has said."""
        return cast(Self, type(self).model_construct(_fields_set=set(), **dict(self)))

    def over(self, weaker: Self) -> Self:
        """These options, completed from others. Columns and periods' lengths are completed one by one."""
        given = {name: getattr(self, name) for name in self.model_fields_set}
        for name in given.keys() & COLUMN_OPTIONS:
            kept = {field: text for field, text in getattr(weaker, name).items() if text not in given[name].values()}
            given[name] = kept | given[name]
        if self.column_unit:
            given["column_unit"] = weaker.column_unit | self.column_unit
        if self.duration and all(item.id for item in self.duration):
            given["duration"] = [*weaker.duration, *self.duration]
        return weaker.model_copy(update=given)

    @field_validator(*COLUMN_OPTIONS, "column_unit", "labels", mode="before")
    @classmethod
    def _from_pairs(cls, value: Any) -> Any:
        if not isinstance(value, list | str):
            return value
        pairs = [str(text).partition("=") for text in ([value] if isinstance(value, str) else value)]
        named = {field.strip(): heading.strip() for field, _, heading in pairs}
        if len(named) < len(pairs) or not all(named.values()):
            raise ValueError("write it as FIELD=HEADING, once for each field")
        return named

    @field_validator(*COLUMN_OPTIONS)
    @classmethod
    def _known_fields(cls, named: dict[str, str], info: ValidationInfo) -> dict[str, str]:
        role = next(role for role in ROLES if column_option(role) == info.field_name)
        for field in named:
            if not is_field(role, field):
                raise ValueError(f"{quoted(field)} is none of the fields {listed(list(COLUMNS[role]), most=20)}")
        return named

    @field_validator("column_unit")
    @classmethod
    def _known_units(cls, units: dict[str, str]) -> dict[str, str]:
        for field, text in units.items():
            if field not in MEASURED and not field.startswith(ADDED_COST):
                raise ValueError(f"{quoted(field)} is none of {listed(sorted(MEASURED), most=20)}")
            unit = unit_after_number("", text) or Unit()
            is_length = field in ("service_time", "duration", "travel")
            if (unit.of if is_length else unit.per) not in SECONDS | (METRES if field == "travel" else {}):
                raise ValueError(f"write the unit of {field} as {'minutes' if is_length else 'per hour'} is written")
        return units

    @field_validator("labels")
    @classmethod
    def _known_labels(cls, words: dict[str, str]) -> dict[str, str]:
        for name in words.keys() - Labels.model_fields.keys():
            raise ValueError(f"{quoted(name)} is none of {listed(list(Labels.model_fields), most=20)}")
        return words

    @field_validator("sheet", "ignore")
    @classmethod
    def _by_table(cls, items: list[str], info: ValidationInfo) -> list[str]:
        tables = [*ROLES, UNUSED] if info.field_name == "sheet" else list(ROLES)
        if not all(table in tables and name for table, _, name in (item.partition("=") for item in items)):
            raise ValueError(f"write it as TABLE=NAME, where TABLE is one of {', '.join(tables)}")
        return items

    @field_validator("level", "period", "duration")
    @classmethod
    def _distinct(cls, items: list[Any]) -> list[Any]:
        if len({item.id or str(number) for number, item in enumerate(items, 1)}) < len(items):
            raise ValueError("two of them have the same id")
        return items

    @field_validator("decimal", mode="before")
    @classmethod
    def _decimal_name(cls, value: Any) -> Any:
        return DECIMAL_NAMES.get(str(value), value)

    @field_validator("time_unit", mode="before")
    @classmethod
    def _singular(cls, value: Any) -> Any:
        return value.strip().casefold().removesuffix("s") if isinstance(value, str) else value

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


def column_option(role: Role) -> str:
    return f"{role.removesuffix('s')}_column"


def option_named(text: str) -> str | None:
    return _NAMES.get(plain(text))


def repeats(name: str) -> bool:
    return get_origin(ImportOptions.model_fields[name].annotation) in (list, dict)


def group_of(name: str) -> str:
    extra = ImportOptions.model_fields[name].json_schema_extra
    return str(extra["group"]) if isinstance(extra, dict) else STUDY


def parse_options(fields: Iterable[tuple[str, Any]]) -> ImportOptions:
    """Options from names and values, usually text. A field called `options` may hold more, as a JSON object."""
    values: dict[str, Any] = {}
    for written, value in _unpacked(fields):
        name = option_named(written)
        if name is None:
            raise InputError.at("/options", f"There is no option {quoted(written)}.{nearest_option(written)}")
        if value is None or (isinstance(value, str) and not value.strip(" \r\n")):
            continue
        if isinstance(value, Mapping) and name in (
            *COLUMN_OPTIONS,
            "column_unit",
            "labels",
            "sheet",
            "ignore",
            "duration",
        ):
            value = value if "length" in value else [f"{key}={item}" for key, item in value.items()]
        if any("\0" in text for text in _texts_in(value)):
            raise option_error(name, "it holds a NUL character.")
        if isinstance(value, list | tuple) and not value:
            continue
        if repeats(name):
            values.setdefault(name, []).extend(value if isinstance(value, list | tuple) else [value])
        elif values.setdefault(name, value) != value:
            raise option_error(name, "it is given twice, with different values.")
    try:
        return ImportOptions.model_validate(values)
    except ValidationError as error:
        raise InputError(map(_fault, error.errors())) from None


def option_error(name: str, cause: str) -> InputError:
    return InputError.at(f"/options/{name}", f"{sentence(option(name))}: {cause}")


def is_near_option(written: str) -> bool:
    """It is likely to be a slip of the keyboard."""
    return bool(get_close_matches(plain(written), _NAMES, n=1, cutoff=0.8))


def nearest_option(written: str) -> str:
    """A last word that is an option, as in cost_rate, says more than a likeness of letters."""
    last_word = written.replace("-", "_").rpartition("_")[2].casefold()
    if last_word in ("column", "col"):
        return " Name a column with customer_column, site_column, cost_column or period_column, as FIELD=HEADING."
    return suggestion(option_named(last_word) or written, _NAMES.values())


def _values_for(table: str, items: list[str]) -> list[str]:
    return [name for written, _, name in (item.partition("=") for item in items) if written == table]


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
    items = value if isinstance(value, list | tuple) else [value]
    parts = (part for item in items for part in (item.values() if isinstance(item, Mapping) else [item]))
    return [part for part in parts if isinstance(part, str)]


def _fault(problem: Mapping[str, Any]) -> Fault:
    name, *inner = problem["loc"]
    part = "".join(f"{quoted(step)} " for step in inner if isinstance(step, str) and step not in ("value", "length"))
    found = f"{quoted(str(problem['input']))}: " if isinstance(problem["input"], str | float | int) else ""
    cause = str(problem["ctx"]["error"]) if problem["type"] == "value_error" else problem["msg"]
    if problem["type"] == "float_parsing":
        cause = "it should be one number, such as 2.5"
    if name in ("delay_cost", "demand_scale") and "," in str(problem["input"]):
        cause += f". For a value in each period, use {option('period')}"
    return option_error(name, f"{part}{found}{cause.replace('Input should', 'it should')}.").errors[0]
