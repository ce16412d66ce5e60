"""The fields that a column may hold. From its one record follow its recognition, option, menus and template.

A number that the instance's customers or sites have under the same name is copied there. If it has a unit,
`build.clock.CONVERSIONS` says how to convert it. Options that no column can give are described in `options`.
"""

import re
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any, Literal

from queuesite.documents.fields import Amount, Servers, Variation
from queuesite.importing.language import ranks as sign
from queuesite.importing.language.quantities import DurationOption, PositiveRate, Rate, Time
from queuesite.importing.language.ranks import (
    CUSTOMER_NOUNS,
    PREMISES_NOUNS,
    SITE_NOUNS,
    Rank,
    all_of,
    by_unit,
    with_id,
    with_name,
)
from queuesite.importing.roles import ADDED_COST, PERIOD_DEMAND, Role

DEMAND_PREFIX = re.compile(r"(demand)[\s_.:-]+(\w.*)", re.IGNORECASE)
"""A heading, or a field in an option, that names a period."""


@dataclass(frozen=True, eq=False)
class Dimension:
    """What a number measures, and so which units the page offers for it."""

    units: tuple[str, ...]
    """For an option. The empty one is called `bare`, unless the study has its `own` unit, which takes its place."""
    column_units: tuple[str, ...] = ()
    bare: str = ""
    own: Literal["per time", "per span", "per travel", "travel"] | None = None

    @property
    def is_rate(self) -> bool:
        return self.column_units == _RATES


def _per(units: str) -> tuple[str, ...]:
    return tuple(f"per {unit}" for unit in units.split())


_RATES = _per("minute hour day week month year")
FLOW = Dimension(("", *_per("hour day week year minute")), _RATES, "as in the tables", "per time")
WAITING_PRICE = Dimension(FLOW.units, _RATES, FLOW.bare, FLOW.own)
MONEY = Dimension(("", *_per("year month week day")), _RATES, "in all", "per span")
WAGE = Dimension(_per("hour day"), _RATES)
FACTOR = Dimension(("", *_per("year month week day hour")), bare="times")
TIME = Dimension(("minutes", "hours", "seconds", "days"), ("seconds", "minutes", "hours", "days"))
PERIOD_LENGTH = Dimension(("hours", "minutes", "days"), ("minutes", "hours", "days"))
TRAVEL = Dimension(
    ("", "minutes", "km", "miles"),
    ("seconds", "minutes", "hours", "metres", "km", "miles"),
    "as in the table",
    "travel",
)
TRAVEL_PRICE = Dimension(("", *_per("minute hour km mile")), (), "per unit", "per travel")
SPEED = Dimension(("km per hour", "miles per hour"))
RECURRENCE = Dimension(("days per year", "days per week", "weeks per year", ""), bare="times")
SHARE = Dimension(("%",))


@dataclass(frozen=True)
class Option:
    """How an option is offered as a flag, on the page and in a settings table."""

    description: str
    title: str | None = None
    """The label on the page. A field's option has the field's by default; any other without one is not on the page."""
    _: KW_ONLY
    kind: Any = None
    """The type of its value, where `ImportOptions` does not state it."""
    hint: str | None = None
    choices: Mapping[Any, str] | None = None
    phrase: str = ""
    """A pattern of `Heading.words`, for the rows of a settings table that mean it."""
    template: str | None = None
    """Its value in the template's settings; empty for a row to fill in."""
    group: str = ""
    dimension: Dimension | None = None


@dataclass(frozen=True)
class Field:
    title: str
    """Its entry in the menu above a column."""
    names: tuple[str | Rank, ...]
    """The headings that mean it, the surest first. A text stands for a rank of these keys."""
    dimension: Dimension | None = None
    option: Option | None = None
    """It has the field's name, and gives the value where no cell does."""
    template: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)
    """Its columns in the template, each with its sample cells."""

    @cached_property
    def ranks(self) -> tuple[Rank, ...]:
        return tuple(Rank(name) if isinstance(name, str) else name for name in self.names)


def _axis(keys: tuple[str, ...], owned: str, words: str, ending: str = "") -> tuple[str | Rank, ...]:
    """The names of a coordinate: its own, then as in "site lat", and last as in "X_UTM" or "INTPTLAT"."""
    owners = "demand|requests?|site|facility|supply|candidate|centroid|point|zone|origin|destination"
    phrase = rf"(\w+ )*({words})( \w+)*" + f"|[a-z]+pt{ending}" * bool(ending)
    return *keys, Rank(phrase=rf"({owners}) ({owned})"), Rank(phrase=phrase, holds="numbers", fallback=True)


def _position(lats: tuple[float, ...], lons: tuple[float, ...]) -> dict[str, Field]:
    shapes = Rank("thegeom shape location point", holds="shapes", fallback=True)
    lon = _axis(("lon long lng longitude",), "lon|long", "lon|long|länge", "lon")
    x = _axis(("x", "xcoord xcoordinate pointx easting"), "x|easting", "x|easting|bng e|utm e")
    y = _axis(("y", "ycoord ycoordinate pointy northing"), "y|northing", "y|northing|^(bng|utm)$")
    return {
        "lat": Field("Latitude", _axis(("lat latitude",), "lat", "lat", "lat"), template={"lat": lats}),
        "lon": Field("Longitude", lon, template={"lon": lons}),
        "wkt": Field("Shape", ("wkt", "geometry geom", shapes)),
        "x": Field("x (east)", x),
        "y": Field("y (north)", y),
    }


def _bound(word: str) -> tuple[Rank, ...]:
    """The names of the fewest or the most servers."""
    staff = Rank(f"{word}servers", rf"({word} {_STAFF}|{_STAFF} {word}){_AT_SITE}", sign.is_plain_count)
    return staff, by_unit(rf"{word} \w+s|\w+s {word}", lambda h: sign.is_plain_count(h) and not h.has("requests"))


_PER_TIME = " ".join(f"demand{per}{unit}" for per in ("", "per") for unit in ("hour", "day", "week", "month", "year"))
_AT_SITE = rf"( (per|at|at per|at a) (open )?({'|'.join(f'{SITE_NOUNS} {PREMISES_NOUNS} location'.split())}))?"
_STAFF = r"(?!per )(\w+ )?server( available)?"
_PERIOD = "period periodid periodname"
_TIME_OF_DAY = "shift timeofday interval timeband timeslot slot daypart session hour day season"
_PAY = (
    r"(mean )?(server )?(salary|wage|pay)( cost| rate)?( (per|a|one) server)?|(fixed |server )?cost (per|a|one) server"
)
_VOLUME = r"(mean |total )?(requests|footfall|lambda|requests? (rate|volume|count)|demand)( mean| total)?"
_TRAVEL = r"(total |mean )?(travel|drive|driving|walk|walking|journey|road|network|agg)( time| distance| cost)?"
_PEOPLE = "person|resident|residents|head|capita|inhabitant|inhabitants|population|people"

_CUSTOMERS = {
    "id": Field(
        "Name or id",
        (
            "id",
            with_id("customer"),
            with_id(CUSTOMER_NOUNS),
            "code geoid demandid",
            f"name {with_name(CUSTOMER_NOUNS)}",
        ),
        template={"id": ("Harbour", "Old Town", "Hillside")},
    ),
    **_position((53.012, 53.001, 52.978), (-1.034, -1.008, -0.971)),
    "demand": Field(
        "Demand",
        (
            Rank(f"demand demandrate {_PER_TIME}", "demand( rate)?"),
            "arrivals arrivalrate visits volume workload totaldemand demandtotal",
            Rank(phrase=_VOLUME, when=sign.is_not_employment, holds="numbers"),
            Rank("pop population", r"(pop|population)( (19|20)\d\d)?", weak=True),
            Rank("totpop", r"(total )?(pop|population|residents|inhabitants|people)( total| \d{4})?", weak=True),
            Rank("weight", weak=True),
            Rank("allages persons households", holds="numbers", weak=True, fallback=True),
        ),
        FLOW,
        Option(
            "Demand, where no cell gives it.",
            title="Demand of each row",
            kind=Rate,
            hint="Where each row is one pupil, call or address.",
            template="",
        ),
        {"demand_morning (per hour)": (4, 7, 2.5), "demand_evening (per hour)": (6.5, 3, 5)},
    ),
    "period": Field("Period", (_PERIOD, Rank(_TIME_OF_DAY, fallback=True))),
    "unserved_cost": Field(
        "Cost if not served",
        ("unservedcost",),
        option=Option(
            "Cost per unit of unserved demand, where no cell gives it.", title="Cost of unserved demand", kind=Amount
        ),
        template={"unserved_cost": ()},
    ),
}

_SITES = {
    "id": Field(
        "Name or id",
        ("id", with_id("site"), with_id(SITE_NOUNS), "code", f"name {with_name(SITE_NOUNS)}"),
        template={"id": ("North", "South")},
    ),
    **_position((53.008, 52.982), (-1.021, -0.979)),
    "level": Field("Name of the size", ("level levelid levelname", "size tier"), template={"level": ()}),
    "servers": Field(
        "Servers",
        (
            "servers",
            Rank(phrase=rf"server( count)?{_AT_SITE}", when=lambda h: not sign.is_time(h), holds="numbers"),
            by_unit(rf"(?!.*\b(min|max)\b){_STAFF}", sign.is_plain_count),
        ),
        option=Option("Servers that share a site's queue.", title="Servers at a site", kind=Servers),
        template={"servers": ()},
    ),
    "min_servers": Field(
        "Fewest servers",
        _bound("min"),
        option=Option("The fewest servers at an open site.", kind=Servers),
        template={"min_servers": (2, 1)},
    ),
    "max_servers": Field(
        "Most servers",
        _bound("max"),
        option=Option(
            "The most; each number in between is a level.",
            kind=Servers,
            hint="Doctors, desks or bays that share a queue.",
        ),
        template={"max_servers": (6, 3)},
    ),
    "capacity": Field(
        "Capacity of the site",
        (
            Rank("capacity", "capacity", when=lambda heading: "per server" not in heading.words),
            Rank(phrase=r"(max|total|site) capacity|capacity requests|max requests", holds="numbers"),
            Rank("cap", weak=True),
            by_unit(r".*\b(capacity|throughput)\b.*", lambda h: not (h.is_money or h.has("server") or "%" in h.text)),
            by_unit("supply|requests", lambda h: h.key == "supply" or sign.is_flow(h)),
        ),
        FLOW,
        Option(
            "Capacity, where no cell gives it.",
            title="Capacity of a site",
            kind=PositiveRate,
            hint="Or give its servers and the time for a visit.",
        ),
        {"capacity (per hour)": ()},
    ),
    "service_rate": Field(
        "Capacity of one server",
        (
            Rank("servicerate", r"service rate|(requests|capacity|throughput|service rate)( seen| served)? per server"),
            by_unit(r".* per server.*|server (capacity|throughput)", lambda h: sign.is_flow(h) and not sign.is_pay(h)),
            by_unit("mu|μ|rate"),
        ),
        FLOW,
        Option("One server's capacity: 4 per hour.", kind=PositiveRate),
    ),
    "service_time": Field(
        "Time for one visit",
        (
            Rank("servicetime", r"(mean )?(service|request|treatment|handling|handle) (time|length|duration)"),
            Rank(phrase=r"(mean )?((time|length|duration) )?(per |a )?request|(mean )?service", when=sign.is_time),
            Rank(phrase=r"(mean )?(a |one )?request (takes|lasts)|mean request .*time", when=sign.is_short_time),
            Rank(phrase="(mean )?(length stay|stay|los)", when=sign.is_time, holds="numbers", weak=True),
            by_unit(r".*\b(time|length|duration|per)\b.*", sign.is_short_time),
        ),
        TIME,
        Option("Mean time to serve one request: 15 minutes.", kind=Time),
        {"service_time (minutes)": (15, 12)},
    ),
    "fixed_cost": Field(
        "Cost of the site",
        (
            Rank("fixedcost fixedcosts", "fixed cost|cost fixed"),
            "openingcost setupcost",
            Rank("cost", weak=True),
            Rank("", r"(site |building )?(rent|rental|lease)( cost)?", sign.is_whole, holds="numbers"),
            Rank("", r"(site|building|premises|operating|running) cost|overheads?", sign.is_whole, holds="numbers"),
            Rank(phrase="(total )?cost", when=sign.is_whole, weak=True),
            by_unit(".*", sign.is_site_cost),
        ),
        MONEY,
        Option("Fixed cost, where no cell gives it.", title="Cost of a site", kind=Rate),
        {"fixed_cost (per year)": (60000, 35000)},
    ),
    "salary": Field(
        "Salary of one server",
        (
            Rank(phrase=_PAY, when=lambda h: sign.is_one_pay(h) and not sign.is_hourly(h), holds="numbers"),
            by_unit(".*", lambda h: sign.is_pay(h) and not sign.is_hourly(h)),
        ),
        MONEY,
        Option("Added to the fixed cost for each server.", kind=Rate, hint="Paid whether busy or not."),
        {"salary (per year)": (8000, 8000)},
    ),
    "server_cost": Field(
        "Wage of one server",
        (
            "servercost",
            Rank(phrase=_PAY, when=sign.is_hourly, holds="numbers"),
            by_unit(".*", lambda h: sign.is_pay(h) and sign.is_hourly(h)),
        ),
        WAGE,
        Option("Cost of one server on duty: 40 per hour.", kind=Rate, hint="Paid only while on duty."),
        {"server_cost (per hour)": (40, 40)},
    ),
    "cv": Field(
        "Variation of service time",
        ("cv coefficientofvariation",),
        option=Option(
            "Coefficient of variation of service time, where no cell gives it.",
            kind=Variation,
            hint="0 if all visits take alike, 1 if very varied.",
            phrase=all_of("variability|variation", "request|service"),
        ),
        template={"cv": (1, 0.8)},
    ),
    "must_open": Field(
        "Must stay open",
        (
            "mustopen muststayopen keepopen",
            Rank(
                "required mandatory status facilitytype alreadyopen isexisting",
                r"(existing|exists|current)( \w+)?|(must )?(keep|retain|stays?|remains?)( open)?|(currently|now) open|"
                r"open (today|now|already)",
                holds="flags",
                weak=True,
            ),
        ),
        template={"must_open": ("no", "no")},
    ),
    "must_close": Field("Must stay closed", ("mustclose",), template={"must_close": ("no", "no")}),
}

_COSTS = {
    "customer": Field(
        "Customer", (with_id("customer"), with_id(CUSTOMER_NOUNS), with_name(CUSTOMER_NOUNS)), template={"customer": ()}
    ),
    "site": Field("Site", (with_id("site"), with_id(SITE_NOUNS), with_name(SITE_NOUNS)), template={"site": ()}),
    "value": Field(
        "Travel time or cost",
        (
            "cost value accesscost",
            "distance dist km miles meters metres distancekm distancem time traveltime minutes duration totalcost",
            Rank(phrase=rf"{_TRAVEL}( p \d+)?|(total ?)?(time|distance|duration)?", when=sign.says_something),
        ),
        template={"cost": ()},
    ),
    "period": Field("Period", (_PERIOD,), template={"period": ()}),
}

_PERIODS = {
    "id": Field("Name or id", ("id", _PERIOD, "name", _TIME_OF_DAY), template={"id": ("morning", "evening")}),
    "duration": Field(
        "Length",
        (
            Rank("duration length", "(period )?(duration|length)"),
            Rank(phrase="(open|opening)?", when=lambda h: sign.is_time(h) and len(h.key) > 1),
        ),
        PERIOD_LENGTH,
        Option(
            "A period's length, as [ID=]LENGTH: peak=3 hours.", title="Length of the period", kind=list[DurationOption]
        ),
        {"duration (hours)": (5, 4)},
    ),
    "start": Field("Starts at", (Rank("start from starttime begin opens", fallback=True),)),
    "end": Field("Ends at", (Rank("end to until endtime finish closes", fallback=True),)),
    "delay_cost": Field(
        "Cost of waiting",
        (Rank("delaycost", "delay cost"), Rank("waitingcost", "wait cost|cost wait")),
        WAITING_PRICE,
        Option(
            "Cost of one request in the system, in every period.",
            kind=Rate,
            hint="For each person waiting or being served. Not needed with a limit on waiting.",
            phrase=all_of("wait|delay|queue", "cost|value|price"),
        ),
        {"delay_cost (per hour)": (10, 15)},
    ),
    "demand_scale": Field(
        "Factor on demand",
        ("demandscale", "scale"),
        FACTOR,
        Option(
            "Multiplies all demand; from residents to visits, as in 2.5 a year.",
            title="Factor on all demand",
            kind=Rate,
            hint="For instance, visits for each resident.",
            phrase=rf"requests per (\d+ )?({_PEOPLE})",
            template="",
        ),
    ),
}

_SETTINGS = {
    "setting": Field("", ("setting option parameter name key", "assumption assumptions input item")),
    "value": Field("", ("value", "wert valeur valor valore waarde")),
    "unit": Field("", ("unit units",)),
}

FIELDS: dict[Role, dict[str, Field]] = {
    "customers": _CUSTOMERS,
    "sites": _SITES,
    "costs": _COSTS,
    "periods": _PERIODS,
    "settings": _SETTINGS,
}

MEASURED = {"travel": TRAVEL} | {
    name: each.dimension
    for fields in FIELDS.values()
    for name, each in fields.items()
    if each.dimension and each.dimension.column_units
}
"""The fields whose unit the option `column_unit` may give. `travel` is a cost table's values."""


def base_field(role: Role, name: str) -> str:
    """The field whose record serves this one: `demand` for `demand_am`, and `fixed_cost` for `fixed_cost_tax`."""
    if role == "customers" and (name.startswith(PERIOD_DEMAND) or DEMAND_PREFIX.match(name)):
        return "demand"
    return "fixed_cost" if role == "sites" and name.startswith(ADDED_COST) else name


def dimension_of(role: Role, name: str) -> Dimension | None:
    record = FIELDS[role].get(base_field(role, name))
    return record.dimension if record else None


def unit_key(role: Role, name: str) -> str:
    """What the option `column_unit` calls a field. All periods' demand has one unit."""
    return base_field(role, name) if role == "customers" else name
