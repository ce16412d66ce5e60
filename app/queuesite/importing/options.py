"""The options: what the tables lack. Flags, form fields, keywords, a settings table and saved choices share them.

An option that a column may give too is described with its field, in `fields`. One that the instance has under the same
name is copied there. If it has a unit, `build.clock.CONVERSIONS` says how to convert it.
"""

import codecs
import json
from collections.abc import Iterable, Iterator, Mapping
from difflib import get_close_matches
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, get_args, get_origin

from pydantic import Field, ValidationError, ValidationInfo, create_model, field_validator

from queuesite.documents.errors import Fault, InputError
from queuesite.documents.fields import Amount, Count, Metadata, Name, Positive, Share
from queuesite.documents.phrases import listed, quoted, suggestion
from queuesite.documents.rules import RULES, marked
from queuesite.documents.units import SECONDS, TimeUnit
from queuesite.documents.vocabulary import Labels, Vocabulary
from queuesite.importing import fields
from queuesite.importing.fields import FIELDS, MEASURED, Dimension, Option, base_field
from queuesite.importing.findings import option_error
from queuesite.importing.language import quantities
from queuesite.importing.language.headings import plain, unit_after_number
from queuesite.importing.language.ranks import all_of
from queuesite.importing.roles import ROLES, Role, column_option
from queuesite.importing.units import METRES, Unit
from queuesite.importing.values import LevelOption, PeriodOption, Value
from queuesite.importing.wording import option
from queuesite.solver.model.rules import AssignmentRule

DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}
NOT_FOR_FILES = ("idna", "punycode", "unicode-escape", "raw-unicode-escape")
DECIMAL_NAMES = {".": "point", ",": "comma"}
COLUMN_OPTIONS = ("customer_column", "site_column", "cost_column", "period_column")
PAIRED_OPTIONS = (*COLUMN_OPTIONS, "column_unit", "labels")
UNUSED = "unused"
"""In the option `sheet`, in place of a table."""

GROUPS = "Rules and limits", "The study", "Periods and demand", "Sites", "Access cost", "Reading the files"
LIMITS, STUDY, DEMAND, SITES, ACCESS, READING = GROUPS

LIMIT_KINDS: dict[str, tuple[Any, Dimension | None, str]] = {
    "count": (Count, None, "4"),
    "number": (Amount, None, "2.5"),
    "share": (Annotated[Share, quantities.AsPercent], fields.SHARE, "0.85 or 85%"),
    "time": (quantities.Time, fields.TIME, "0.25 or 15 minutes"),
    "money": (quantities.Rate, fields.MONEY, "500000"),
    "promise": (quantities.Promise, fields.TIME, "0.8:0.25 or 80% within 20 minutes"),
}
"""For the unit of a planning rule: its option's type and dimension, and a sample."""

JOURNEY = "travel|drive|driving|journey|walk|walking|distance"


def _option(group: str, title: str | None, description: str, default: Any = None, **more: Any) -> Any:
    """A field for Pydantic that carries an `Option`. One that may repeat has an empty list or dict as its default."""
    info: Any = Field(default)
    description += "" if default is None else " May repeat."
    info.metadata.append(Option(description, title, group=group, **more))
    return info


def _of_rules() -> Iterator[tuple[str, Any]]:
    for name, rule in RULES.items():
        kind, dimension, sample = LIMIT_KINDS["promise" if isinstance(rule.unit, dict) else rule.unit]
        title = Vocabulary().fill(rule.label)
        more = {"dimension": dimension, "template": ""}
        if name == "service_level":
            more |= {"hint": "At every open site, in every period.", "template": "80% within 20 minutes"}
        yield name, (kind | None, _option(LIMITS, title, f"{title}, such as {sample}.", **more))


def _of_fields() -> Iterator[tuple[str, Any]]:
    for role, records in FIELDS.items():
        for name, field in records.items():
            if field.option:
                kind = field.option.kind
                record: dict[str, Any] = vars(field.option) | {"title": field.option.title or field.title}
                record |= {"group": SITES if role == "sites" else DEMAND, "dimension": field.dimension}
                is_list = get_origin(kind) is list
                yield name, (kind, _option(default=[], **record)) if is_list else (kind | None, _option(**record))


if TYPE_CHECKING:
    _Derived = Value
else:
    _Derived = create_model("_Derived", __base__=Value, **dict(_of_rules()), **dict(_of_fields()))


class ImportOptions(_Derived):
    """Each planning rule is an option too, and so is each field that has one."""

    name: Name | None = _option(
        STUDY,
        "Name of the study",
        "The study's name.",
        phrase=r"title|(study|project)( name| title)?",
        template="My study",
    )
    metadata: Annotated[Metadata, quantities.AsJson] | None = _option(
        STUDY, None, "A JSON object, returned with the job.", template=""
    )
    time_unit: TimeUnit | None = _option(
        STUDY,
        "Unit of time",
        "The unit of rates and times that state none: second, minute, hour, day, week or year.",
        hint="Of demand and capacity, where their headings do not say.",
        choices={unit: f"Per {unit}" for unit in get_args(TimeUnit)},
        template="hour",
    )
    labels: dict[str, str] = _option(STUDY, None, "A word for reports, as in site=clinic or currency=£.", {})

    cycles: quantities.Recurrence | None = _option(
        DEMAND,
        "Time open",
        "How often the periods recur: 300, or 300 days a year.",
        dimension=fields.RECURRENCE,
        template="300 days a year",
    )
    period: list[PeriodOption] = _option(DEMAND, None, f"A period, as {PeriodOption.form}.", [])
    mean_demand_size: Positive | None = _option(DEMAND, "Work in one request", "Work in one request.", template="")
    delay_basis: Literal["total", "average"] | None = _option(
        DEMAND,
        "Waiting is priced by",
        "total or average.",
        choices={"total": "People in the system", "average": "Mean time of one"},
        template="",
    )

    level: list[LevelOption] = _option(SITES, None, f"A level for all sites, as {LevelOption.form}.", [])

    rate: quantities.PerWay | None = _option(
        ACCESS,
        "Cost of travel",
        "Cost per unit of distance, or of the cost table's values.",
        dimension=fields.TRAVEL_PRICE,
        hint="Not needed with a limit on waiting.",
        phrase=all_of(f"{JOURNEY}|transport|transportation|freight|haulage|mileage", "cost|value|price|rate"),
        template="0.5 per km",
    )
    cutoff: quantities.Way | None = _option(
        ACCESS,
        "Longest journey",
        "Forbid pairs whose value, before the rate, is above this.",
        dimension=fields.TRAVEL,
        phrase=all_of(JOURNEY, "max|limit"),
        template="",
    )
    speed: quantities.Speed | None = _option(
        ACCESS,
        "Speed of travel",
        "Joins a cutoff or a rate in time to travel in distance: 30 km per hour.",
        dimension=fields.SPEED,
        phrase=rf"(mean )?(({JOURNEY}|road) )?speed",
        template="",
    )
    per_unit_demand: bool | None = _option(
        ACCESS,
        "Travel is paid for each visit",
        "Multiply access cost by the customer's demand.",
        choices={True: "Yes", False: "No, once for each customer"},
        template="yes",
    )
    distance: Literal["euclidean", "haversine_km"] | None = _option(
        ACCESS,
        "Kind of distance",
        "euclidean or haversine_km, where there is no cost table.",
        choices={"haversine_km": "haversine_km (over the globe)", "euclidean": "euclidean (on a plane)"},
    )
    no_route: float | None = _option(ACCESS, "Number for no route", "The cost table's number for no route, such as -1.")
    diagonal: Literal["zero", "forbidden"] | None = _option(
        ACCESS,
        "From a place to itself",
        "zero or forbidden: a place and its own site, where the table has no value.",
        choices={"zero": "Zero", "forbidden": "Forbidden"},
    )

    assignment_rule: Annotated[AssignmentRule, quantities.AsRule] | None = _option(
        LIMITS,
        "Who goes where",
        "per_period, fixed, nearest or split.",
        choices={
            "nearest": "To the nearest open site",
            "fixed": "To one site, chosen for them",
            "per_period": "To a site chosen for each period",
            "split": "Shared among sites",
        },
        phrase=r"(\w+ )?go|assignment|allocation( rule)?|catchments?",
        template="nearest",
    )

    sheet: list[str] = _option(READING, None, f"A table's sheet, layer or file, as TABLE=NAME or {UNUSED}=NAME.", [])
    customer_column: dict[str, str] = _option(READING, None, "A customers' column, as FIELD=HEADING.", {})
    site_column: dict[str, str] = _option(READING, None, "A sites' column, as FIELD=HEADING.", {})
    cost_column: dict[str, str] = _option(READING, None, "A cost table's column, as FIELD=HEADING.", {})
    period_column: dict[str, str] = _option(READING, None, "A periods' column, as FIELD=HEADING.", {})
    column_unit: dict[str, str] = _option(READING, None, "A column's unit, as FIELD=UNIT: service_time=minutes.", {})
    ignore: list[str] = _option(READING, None, "A column to leave out, as TABLE=HEADING.", [])
    cost_rows: Literal["customers", "sites"] | None = _option(
        READING,
        "Rows of the travel table",
        "customers or sites: what the rows of a wide cost table are.",
        choices={"customers": "Customers", "sites": "Sites"},
    )
    crs: Name | None = _option(
        READING,
        "Reference system",
        "The system of x and y where a file names none: EPSG:27700.",
        hint="Of x and y, such as EPSG:27700.",
        template="",
    )
    decimal: Literal["point", "comma"] | None = _option(
        READING,
        "Decimal mark",
        "point or comma: the decimal mark where it is in doubt.",
        choices={"point": "Point: 1.5", "comma": "Comma: 1,5"},
    )
    delimiter: str | None = _option(
        READING,
        "Separator",
        "The character between columns, or tab.",
        choices={",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Bar", " ": "Space"},
    )
    encoding: str | None = _option(READING, "Encoding", "The code page of files that are not Unicode, such as cp1251.")

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...

    def chosen(self) -> dict[str, Any]:
        """The options that are set."""
        return {name: value for name in OPTIONS if (value := getattr(self, name)) not in (None, [], {})}

    def columns(self, role: Role) -> dict[str, str]:
        """The headings that were named for a table's fields."""
        return getattr(self, column_option(role), {})

    def unit_of(self, field: str) -> Unit:
        """The unit that `column_unit` gives to a field's column."""
        return unit_after_number("", self.column_unit.get(field, "")) or Unit()

    def for_table(self, name: Literal["sheet", "ignore"], table: str) -> list[str]:
        """What one of the options that are written TABLE=NAME says of a table."""
        return [item.removeprefix(f"{table}=") for item in getattr(self, name) if item.startswith(f"{table}=")]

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

    @field_validator(*PAIRED_OPTIONS, mode="before")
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
            if base_field(role, field) not in FIELDS[role]:
                raise ValueError(f"{quoted(field)} is none of the fields {listed(list(FIELDS[role]), most=20)}")
        return named

    @field_validator("column_unit")
    @classmethod
    def _known_units(cls, units: dict[str, str]) -> dict[str, str]:
        for field, text in units.items():
            dimension = MEASURED.get(base_field("sites", field))
            if dimension is None:
                raise ValueError(f"{quoted(field)} is none of {listed(sorted(MEASURED), most=20)}")
            unit = unit_after_number("", text) or Unit()
            if (unit.per if dimension.is_rate else unit.of) not in SECONDS | (METRES if field == "travel" else {}):
                sample = "per hour" if dimension.is_rate else "minutes"
                raise ValueError(f"write the unit of {field} as {sample} is written")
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


OPTIONS = dict(sorted(marked(ImportOptions, Option).items(), key=lambda item: GROUPS.index(item[1].group)))
_NAMES = {plain(name): name for name in OPTIONS}


def option_named(text: str) -> str | None:
    return _NAMES.get(plain(text))


def repeats(name: str) -> bool:
    return get_origin(ImportOptions.model_fields[name].annotation) in (list, dict)


def takes(name: str, *kinds: type) -> bool:
    """Whether the option's value may be of one of these types."""

    def holds(annotation: Any) -> bool:
        return annotation in kinds or any(map(holds, get_args(annotation)))

    return holds(ImportOptions.model_fields[name].annotation)


def parse_options(given: Iterable[tuple[str, Any]]) -> ImportOptions:
    """Options from names and values, usually text. A field called `options` may hold more, as a JSON object."""
    values: dict[str, Any] = {}
    for written, value in _unpacked(given):
        name = option_named(written)
        if name is None:
            raise InputError.at("/options", f"There is no option {quoted(written)}.{nearest_option(written)}")
        if value is None or (isinstance(value, str) and not value.strip(" \r\n")):
            continue
        if isinstance(value, Mapping) and name in (*PAIRED_OPTIONS, "sheet", "ignore", "duration"):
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


def is_near_option(written: str) -> bool:
    """It is likely to be a slip of the keyboard."""
    return bool(get_close_matches(plain(written), _NAMES, n=1, cutoff=0.8))


def nearest_option(written: str) -> str:
    """A last word that is an option, as in cost_rate, says more than a likeness of letters."""
    last_word = written.replace("-", "_").rpartition("_")[2].casefold()
    if last_word in ("column", "col"):
        return " Name a column with customer_column, site_column, cost_column or period_column, as FIELD=HEADING."
    return suggestion(option_named(last_word) or written, _NAMES.values())


def _unpacked(given: Iterable[tuple[str, Any]]) -> Iterator[tuple[str, Any]]:
    for name, value in given:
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
