"""The names that people give to tables and columns."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, get_args

from queuesite.documents.importing.headings import Heading, parsed
from queuesite.documents.importing.units import CLOCK_UNITS, SECONDS, word_set

Role = Literal["customers", "sites", "costs", "periods", "settings"]
ROLES: tuple[Role, ...] = get_args(Role)


@dataclass(frozen=True)
class Rank:
    """Headings with an equal claim to a field. Two columns of the same rank are ambiguous."""

    keys: str = ""
    """Each is a `Heading.key`."""
    phrase: str = ""
    """A pattern of `Heading.words`."""
    when: Callable[[Heading], bool] = lambda _: True
    holds: Literal["numbers", "flags"] | None = None
    """The heading alone is too little to go by: the cells must be of this kind too."""
    weak: bool = False
    """It often means something else. The user's option beats it, and the account questions it."""

    def fits(self, heading: Heading) -> bool:
        is_phrased = bool(self.phrase and re.fullmatch(self.phrase, heading.words))
        return (self.names(heading) or is_phrased) and self.when(heading)

    def names(self, heading: Heading) -> bool:
        """The heading is one of the very names, which says more than a phrase."""
        return bool(heading.key) and f" {heading.key} " in f" {self.keys} "


def _ranks(*groups: str | Rank) -> tuple[Rank, ...]:
    """The surest first."""
    return tuple(Rank(group) if isinstance(group, str) else group for group in groups)


def _with_id(words: str) -> str:
    return " ".join(word + end for word in words.split() for end in ("", "s", "id", "code", "no", "number"))


def _with_name(words: str) -> str:
    return " ".join(f"{word}name" for word in words.split())


def _is_time(heading: Heading) -> bool:
    return heading.unit.of in SECONDS


def _says_something(heading: Heading) -> bool:
    """ "Total minutes" does, but not "Total", nor a lone letter that could be a unit."""
    return heading.words not in ("", "total") or (bool(heading.unit.of) and len(heading.key) != 1)


def _is_not_employment(heading: Heading) -> bool:
    return heading.request != "job" or bool(heading.unit.per)


def _is_hourly(heading: Heading) -> bool:
    """Pay for time on duty, as against pay for a post."""
    if heading.unit.per:
        return heading.unit.per in CLOCK_UNITS or heading.key == "servercost"
    return "wage" in heading.words or heading.key == "servercost"


CUSTOMER_NOUNS = "customer client demandpoint zone neighbourhood neighborhood tract district"
AREA_NOUNS = "ward sector village town suburb parish community municipality postcode area region lsoa msoa"
SITE_NOUNS = "site facility candidate store clinic depot warehouse"
PREMISES_NOUNS = "hospital surgery practice pharmacy centre center branch office station hub shop school building"

_PER_TIME = " ".join(f"demand{per}{unit}" for per in ("", "per") for unit in ("hour", "day", "week", "month", "year"))
_OWNER = r"(demand|requests?|site|facility|supply|candidate|centroid|point|zone|origin|destination) "
_POSITION = {
    "lat": _ranks("lat latitude", Rank(phrase=rf"{_OWNER}(lat|latitude)")),
    "lon": _ranks("lon long lng longitude", Rank(phrase=rf"{_OWNER}(lon|long|lng|longitude)")),
    "wkt": _ranks("wkt", "geometry geom"),
    "x": _ranks("x", "xcoord xcoordinate pointx easting", Rank(phrase=rf"{_OWNER}(x|easting)")),
    "y": _ranks("y", "ycoord ycoordinate pointy northing", Rank(phrase=rf"{_OWNER}(y|northing)")),
}
_PERIOD = "period periodid periodname"
_PAY = r"(server )?(salary|wage|pay)( cost| rate)?( per server)?|(fixed |server )?cost per server"
_VOLUME = r"(requests|requests? (rate|volume|count))"
_TRAVEL = r"(total |mean )?(travel|drive|driving|walk|walking|journey|road|network|agg)( time| distance| cost)?"

COLUMNS: dict[Role, dict[str, tuple[Rank, ...]]] = {
    "customers": {
        "id": _ranks(
            "id",
            _with_id("customer"),
            _with_id(CUSTOMER_NOUNS),
            "code geoid demandid",
            f"name {_with_name(CUSTOMER_NOUNS)}",
        ),
        **_POSITION,
        "demand": _ranks(
            Rank(f"demand demandrate {_PER_TIME}", "demand( rate)?"),
            "arrivals arrivalrate visits volume workload totaldemand demandtotal",
            Rank(phrase=rf"(mean |total )?({_VOLUME}|demand)( mean| total)?", when=_is_not_employment, holds="numbers"),
            Rank("pop population", r"(pop|population)( (19|20)\d\d)?", weak=True),
            Rank("totpop", r"(total )?(pop|population|residents|inhabitants|people)( total| \d{4})?", weak=True),
            Rank("weight", weak=True),
        ),
        "period": _ranks(_PERIOD),
        "unserved_cost": _ranks("unservedcost"),
    },
    "sites": {
        "id": _ranks("id", _with_id("site"), _with_id(SITE_NOUNS), "code", f"name {_with_name(SITE_NOUNS)}"),
        **_POSITION,
        "level": _ranks("level levelid levelname", "size tier"),
        "servers": _ranks("servers", Rank(phrase="server( count)?", when=lambda h: not _is_time(h), holds="numbers")),
        "min_servers": _ranks(Rank("minservers", "min server|server min")),
        "max_servers": _ranks(Rank("maxservers", "max server|server max")),
        "service_rate": _ranks(
            Rank("servicerate", r"service rate|(requests|capacity|throughput|service rate)( seen| served)? per server")
        ),
        "service_time": _ranks(
            Rank("servicetime", r"(mean )?(service|request|treatment|handling|handle) (time|length|duration)"),
            Rank(phrase=r"(mean )?((time|length|duration) )?(per |a )?request|(mean )?service", when=_is_time),
        ),
        "capacity": _ranks(
            Rank("capacity", "capacity", when=lambda heading: "per server" not in heading.words),
            Rank(phrase=r"(max|total|site) capacity|capacity requests|max requests", holds="numbers"),
            Rank("cap", weak=True),
        ),
        "fixed_cost": _ranks(
            Rank("fixedcost fixedcosts", "fixed cost"),
            "openingcost setupcost",
            Rank("cost", weak=True),
            Rank(phrase=r"(site |building )?(rent|rental|lease)( cost)?", holds="numbers"),
            Rank(phrase=r"(site|building|premises|operating|running) cost|overheads?", holds="numbers"),
            Rank(phrase="(total )?cost", weak=True),
        ),
        "salary": _ranks(Rank(phrase=_PAY, when=lambda heading: not _is_hourly(heading), holds="numbers")),
        "server_cost": _ranks("servercost", Rank(phrase=_PAY, when=_is_hourly, holds="numbers")),
        "cv": _ranks("cv coefficientofvariation"),
        "must_open": _ranks(
            "mustopen muststayopen keepopen",
            Rank(
                "required status facilitytype alreadyopen isexisting",
                r"(existing|exists|current)( \w+)?",
                holds="flags",
                weak=True,
            ),
        ),
        "must_close": _ranks("mustclose"),
    },
    "costs": {
        "customer": _ranks(_with_id("customer"), _with_id(CUSTOMER_NOUNS), _with_name(CUSTOMER_NOUNS)),
        "site": _ranks(_with_id("site"), _with_id(SITE_NOUNS), _with_name(SITE_NOUNS)),
        "value": _ranks(
            "cost value accesscost",
            "distance dist km miles meters metres distancekm distancem time traveltime minutes duration totalcost",
            Rank(phrase=rf"{_TRAVEL}( p \d+)?|(total ?)?(time|distance|duration)?", when=_says_something),
        ),
        "period": _ranks(_PERIOD),
    },
    "periods": {
        "id": _ranks("id", _PERIOD, "name", "shift timeofday"),
        "duration": _ranks(
            Rank("duration length", "(period )?(duration|length)"),
            Rank(phrase="(open|opening)?", when=lambda h: _is_time(h) and len(h.key) > 1),
        ),
        "delay_cost": _ranks(Rank("delaycost", "delay cost"), Rank("waitingcost", "wait cost|cost wait")),
        "demand_scale": _ranks("demandscale", "scale"),
    },
    "settings": {
        "setting": _ranks("setting option parameter name key", "assumption assumptions input item"),
        "value": _ranks("value"),
        "unit": _ranks("unit units"),
    },
}

_ENDS = "origin destination from to"
EITHER_END = frozenset(
    f"{_with_id(f'{_ENDS} input target source')} {_with_name(_ENDS)} id name startvid endvid startid endid".split()
)
"""Columns of a cost table that hold ids without saying whose: routing tools run either way."""

ROW_COUNTERS = word_set("objectid oid fid index row unnamed0 featurenumber") | {""}
"""Columns that programs add to number the rows. To join on one unasked would be to join by position."""

TRAVEL_WORDS = word_set("distance time minute matrix travel drive driving journey km mile duration od")

_TABLE_WORDS: dict[Role, str] = {
    "costs": f"cost {' '.join(TRAVEL_WORDS)}",
    "customers": f"{CUSTOMER_NOUNS} demand",
    "sites": f"{SITE_NOUNS} facilitie",
    "periods": "period",
    "settings": "setting option parameter assumption",
}

PERIOD_DEMAND = re.compile(r"(demand)[\s_.:-]+(\w.*)", re.IGNORECASE)


def named_period(field: str) -> str | None:
    """The period of a field such as `demand_morning`."""
    match = PERIOD_DEMAND.match(field)
    return match[2] if match else None


def period_key(period: str) -> str:
    """Periods stand in headings, so their case and spacing do not count."""
    return re.sub(r"[\s_-]+", " ", period.casefold())


def means(role: Role, field: str, text: str, ranks: int | None = None) -> bool:
    """Whether the heading is one of a field's, or of its first few ranks."""
    heading = parsed(text)
    return any(rank.fits(heading) for rank in COLUMNS[role][field][:ranks])


@lru_cache(maxsize=4096)
def is_heading(text: str) -> bool:
    if not any(map(str.isalpha, text[:50])):
        return False
    known = any(means(role, field, text) for role, fields in COLUMNS.items() for field in fields)
    return known or parsed(text).key in EITHER_END or bool(PERIOD_DEMAND.match(text.strip()))


def words_of(name: str) -> set[str]:
    return {word.removesuffix("s") for word in re.findall(r"[a-z]+", name.casefold())}


def role_named(name: str) -> Role | None:
    """The table that the name of a file or sheet announces, unless it could mean several."""
    words = words_of(name)
    roles = [role for role, known in _TABLE_WORDS.items() if words.intersection(known.split())]
    if set(roles) == {"costs", "customers", "sites"} or words & {"travel", "matrix"}:
        return "costs"
    return roles[0] if len(roles) == 1 else None


def role_headed(headings: list[str]) -> Role | None:
    """The table to which a row of headings belongs, if it shows."""

    def has(role: Role, *fields: str, ranks: int | None = None) -> bool:
        return any(means(role, field, text, ranks) for field in fields for text in headings)

    ends = len({parsed(text).key for text in headings} & EITHER_END) + has("costs", "customer") + has("costs", "site")
    if has("periods", "delay_cost") or (has("costs", "period") and has("periods", "duration") and not ends):
        return "periods"
    if has("sites", "capacity", "max_servers", "service_rate", "service_time", "servers", "fixed_cost", ranks=1):
        return "sites"
    if ends > 1 and has("costs", "value"):
        return "costs"
    if has("sites", "salary", "server_cost") or any("rent" in parsed(text).words.split() for text in headings):
        return "sites"
    if has("customers", "demand") or any(map(PERIOD_DEMAND.match, headings)):
        return "customers"
    if any(parsed(text).unit.per and parsed(text).request for text in headings):
        return "customers"
    if has("settings", "setting") and has("settings", "value"):
        return "settings"
    return None
