"""The names that people give to tables and columns."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal, get_args

from queuesite.documents.units import CLOCK_UNITS, SECONDS
from queuesite.importing.headings import LONGEST_NAME, Heading, parsed
from queuesite.importing.lexicon import in_english, singular
from queuesite.importing.units import METRES, word_set

Role = Literal["customers", "sites", "costs", "periods", "settings"]
ROLES: tuple[Role, ...] = get_args(Role)

BY_AREA = re.compile(r"(per|/)\s*(sq|square|m2|ft)", re.IGNORECASE)


@dataclass(frozen=True)
class Rank:
    """Headings with an equal claim to a field. Two columns of the same rank are ambiguous."""

    keys: str = ""
    """Each is a `Heading.key`."""
    phrase: str = ""
    """A pattern of `Heading.words`."""
    when: Callable[[Heading], bool] = lambda _: True
    holds: Literal["numbers", "flags", "shapes"] | None = None
    """The heading alone is too little to go by: the cells must be of this kind too."""
    weak: bool = False
    """It often means something else. The user's option beats it, and the account questions it."""
    last_resort: bool = False
    """It goes by the heading's unit or one of its words, and counts only where the study would lack the field."""

    def fits(self, heading: Heading) -> bool:
        return bool(self.names(heading) or (self.phrase and self._pattern.fullmatch(heading.words))) and self.when(
            heading
        )

    def names(self, heading: Heading) -> bool:
        """The heading is one of the very names, which says more than a phrase."""
        return heading.key in self._keys

    @cached_property
    def _keys(self) -> frozenset[str]:
        return word_set(self.keys)

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        return re.compile(self.phrase)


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


def is_flow(heading: Heading) -> bool:
    """So many of something in a unit of time."""
    is_other = heading.is_money or heading.has("distance time")
    return heading.unit.per in SECONDS and not (heading.unit.of or "%" in heading.text or is_other)


def _is_plain_count(heading: Heading) -> bool:
    return not (heading.unit.of or heading.unit.per or heading.is_money)


def _is_short_time(heading: Heading) -> bool:
    is_other = heading.has("travel drive driving walk walking journey wait target within max open opening shift break")
    return heading.unit.of in CLOCK_UNITS and not (heading.unit.per or is_other)


def _is_pay(heading: Heading) -> bool:
    is_rate = bool(re.search(r"\b(hourly|daily|day)[ _]rate", heading.text, re.IGNORECASE))
    is_pay = heading.has("salary wage") or (heading.has("server") and (heading.is_money or is_rate))
    return is_pay and not heading.has("total request requests")


def _is_whole(heading: Heading) -> bool:
    """It is the site's cost, and not that of a square metre."""
    return heading.unit.per not in METRES and not BY_AREA.search(heading.text)


def _is_one_pay(heading: Heading) -> bool:
    """ "Salaries" may be those of all."""
    return heading.has("per") or not re.search("salaries|wages", heading.text, re.IGNORECASE)


def is_site_cost(heading: Heading) -> bool:
    is_other = _is_pay(heading) or heading.has("per revenue income sales")
    return heading.is_money and _is_whole(heading) and not is_other


def _guess(phrase: str, when: Callable[[Heading], bool] = lambda _: True) -> Rank:
    return Rank(phrase=phrase, when=when, holds="numbers", weak=True, last_resort=True)


def _axis(words: str, ending: str = "") -> Rank:
    """As in "Store latitude", "X_UTM" or "INTPTLAT". A property beside a geometry is no position."""
    phrase = rf"(?!property )((\w+ )*({words})( \w+)*{f'|[a-z]+pt{ending}' * bool(ending)})"
    return Rank(phrase=phrase, holds="numbers", last_resort=True)


def _bound(word: str) -> tuple[Rank, ...]:
    staff = Rank(f"{word}servers", rf"({word} {_STAFF}|{_STAFF} {word}){_AT_SITE}", _is_plain_count)
    return staff, _guess(rf"{word} \w+s|\w+s {word}", lambda h: _is_plain_count(h) and not h.has("requests"))


CUSTOMER_NOUNS = "customer client demandpoint zone neighbourhood neighborhood tract district"
AREA_NOUNS = "ward sector village town suburb parish community municipality postcode area region lsoa msoa catchment"
SITE_NOUNS = "site facility candidate store clinic depot warehouse"
PREMISES_NOUNS = (
    "hospital surgery practice pharmacy centre center branch office station hub shop school building venue plant"
)

_PER_TIME = " ".join(f"demand{per}{unit}" for per in ("", "per") for unit in ("hour", "day", "week", "month", "year"))
_OWNER = r"(demand|requests?|site|facility|supply|candidate|centroid|point|zone|origin|destination) "
_POSITION = {
    "lat": _ranks("lat latitude", Rank(phrase=rf"{_OWNER}lat"), _axis("lat", "lat")),
    "lon": _ranks("lon long lng longitude", Rank(phrase=rf"{_OWNER}(lon|long)"), _axis("lon|long|länge", "lon")),
    "wkt": _ranks("wkt", "geometry geom", Rank("thegeom shape location point", holds="shapes", last_resort=True)),
    "x": _ranks(
        "x", "xcoord xcoordinate pointx easting", Rank(phrase=rf"{_OWNER}(x|easting)"), _axis("x|easting|bng e|utm e")
    ),
    "y": _ranks(
        "y",
        "ycoord ycoordinate pointy northing",
        Rank(phrase=rf"{_OWNER}(y|northing)"),
        _axis("y|northing|^(bng|utm)$"),
    ),
}
_AT_SITE = rf"( (per|at|at per|at a) (open )?({'|'.join(f'{SITE_NOUNS} {PREMISES_NOUNS} location'.split())}))?"
_STAFF = r"(?!per )(\w+ )?server( available)?"
_PERIOD = "period periodid periodname"
_TIME_OF_DAY = "shift timeofday interval timeband timeslot slot daypart session hour day season"
_PAY = (
    r"(mean )?(server )?(salary|wage|pay)( cost| rate)?( (per|a|one) server)?|(fixed |server )?cost (per|a|one) server"
)
_VOLUME = r"(requests|footfall|lambda|requests? (rate|volume|count))"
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
            Rank("allages persons households", holds="numbers", weak=True, last_resort=True),
        ),
        "period": _ranks(_PERIOD, Rank(_TIME_OF_DAY, last_resort=True)),
        "unserved_cost": _ranks("unservedcost"),
    },
    "sites": {
        "id": _ranks("id", _with_id("site"), _with_id(SITE_NOUNS), "code", f"name {_with_name(SITE_NOUNS)}"),
        **_POSITION,
        "level": _ranks("level levelid levelname", "size tier"),
        "servers": _ranks(
            "servers",
            Rank(phrase=rf"server( count)?{_AT_SITE}", when=lambda h: not _is_time(h), holds="numbers"),
            _guess(rf"(?!.*\b(min|max)\b){_STAFF}", _is_plain_count),
        ),
        "min_servers": _bound("min"),
        "max_servers": _bound("max"),
        "service_rate": _ranks(
            Rank("servicerate", r"service rate|(requests|capacity|throughput|service rate)( seen| served)? per server"),
            _guess(r".* per server.*|server (capacity|throughput)", lambda h: is_flow(h) and not _is_pay(h)),
            _guess("mu|μ|rate"),
        ),
        "service_time": _ranks(
            Rank("servicetime", r"(mean )?(service|request|treatment|handling|handle) (time|length|duration)"),
            Rank(phrase=r"(mean )?((time|length|duration) )?(per |a )?request|(mean )?service", when=_is_time),
            Rank(phrase=r"(mean )?(a |one )?request (takes|lasts)|mean request .*time", when=_is_short_time),
            Rank(phrase="(mean )?(length stay|stay|los)", when=_is_time, holds="numbers", weak=True),
            _guess(r".*\b(time|length|duration|per)\b.*", _is_short_time),
        ),
        "capacity": _ranks(
            Rank("capacity", "capacity", when=lambda heading: "per server" not in heading.words),
            Rank(phrase=r"(max|total|site) capacity|capacity requests|max requests", holds="numbers"),
            Rank("cap", weak=True),
            _guess(r".*\b(capacity|throughput)\b.*", lambda h: not (h.is_money or h.has("server") or "%" in h.text)),
            _guess("supply|requests", lambda h: h.key == "supply" or is_flow(h)),
        ),
        "fixed_cost": _ranks(
            Rank("fixedcost fixedcosts", "fixed cost|cost fixed"),
            "openingcost setupcost",
            Rank("cost", weak=True),
            Rank(phrase=r"(site |building )?(rent|rental|lease)( cost)?", when=_is_whole, holds="numbers"),
            Rank(phrase=r"(site|building|premises|operating|running) cost|overheads?", when=_is_whole, holds="numbers"),
            Rank(phrase="(total )?cost", when=_is_whole, weak=True),
            _guess(".*", is_site_cost),
        ),
        "salary": _ranks(
            Rank(phrase=_PAY, when=lambda heading: _is_one_pay(heading) and not _is_hourly(heading), holds="numbers"),
            _guess(".*", lambda heading: _is_pay(heading) and not _is_hourly(heading)),
        ),
        "server_cost": _ranks(
            "servercost",
            Rank(phrase=_PAY, when=_is_hourly, holds="numbers"),
            _guess(".*", lambda heading: _is_pay(heading) and _is_hourly(heading)),
        ),
        "cv": _ranks("cv coefficientofvariation"),
        "must_open": _ranks(
            "mustopen muststayopen keepopen",
            Rank(
                "required mandatory status facilitytype alreadyopen isexisting",
                r"(existing|exists|current)( \w+)?|(must )?(keep|retain|stays?|remains?)( open)?|(currently|now) open|"
                r"open (today|now|already)",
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
        "id": _ranks("id", _PERIOD, "name", _TIME_OF_DAY),
        "duration": _ranks(
            Rank("duration length", "(period )?(duration|length)"),
            Rank(phrase="(open|opening)?", when=lambda h: _is_time(h) and len(h.key) > 1),
        ),
        "start": _ranks(Rank("start from starttime begin opens", last_resort=True)),
        "end": _ranks(Rank("end to until endtime finish closes", last_resort=True)),
        "delay_cost": _ranks(Rank("delaycost", "delay cost"), Rank("waitingcost", "wait cost|cost wait")),
        "demand_scale": _ranks("demandscale", "scale"),
    },
    "settings": {
        "setting": _ranks("setting option parameter name key", "assumption assumptions input item"),
        "value": _ranks("value", "wert valeur valor valore waarde"),
        "unit": _ranks("unit units"),
    },
}

_ENDS = "origin destination from to"
EITHER_END = frozenset(
    f"{_with_id(f'{_ENDS} input target source dest')} {_with_name(_ENDS)} id name startvid endvid startid endid".split()
)
"""Columns of a cost table that hold ids without saying whose: routing tools run either way."""

ROW_COUNTERS = word_set("objectid oid fid index row unnamed0 featurenumber") | {""}
"""Columns that programs add to number the rows. To join on one unasked would be to join by position."""

TRAVEL_WORDS = word_set("distance time minute matrix travel drive driving journey km mile duration od")

_TABLE_WORDS: dict[Role, str] = {
    "costs": f"cost {' '.join(TRAVEL_WORDS)}",
    "customers": f"{CUSTOMER_NOUNS} demand",
    "sites": SITE_NOUNS,
    "periods": "period",
    "settings": "setting option parameter assumption",
}
_LIKELY_TABLE_WORDS: dict[Role, str] = {
    "customers": f"{AREA_NOUNS} population",
    "sites": f"{PREMISES_NOUNS} premise branche",
}

KIND_WORDS = "type kind role category class"
MOST_KINDS = 4

PERIOD_DEMAND = re.compile(r"(demand)[\s_.:-]+(\w.*)", re.IGNORECASE)
MEASURED = word_set(
    "demand capacity service_rate service_time fixed_cost salary server_cost duration delay_cost travel"
)
"""The fields that have a unit. `travel` is a cost table's values."""
ADDED_COST = "fixed_cost_"
"""A field that begins so, such as `fixed_cost_rates`, is added to the fixed cost."""


def named_period(field: str) -> str | None:
    """The period of a field such as `demand_morning`."""
    match = PERIOD_DEMAND.match(field)
    return match[2] if match else None


def measured_as(meaning: str) -> str:
    """The field under which the option `column_unit` knows a column."""
    return "demand" if named_period(meaning) else "travel" if meaning == "value" else meaning


def is_field(role: Role, field: str) -> bool:
    is_open_ended = named_period(field) if role == "customers" else role == "sites" and field.startswith(ADDED_COST)
    return field in COLUMNS[role] or bool(is_open_ended)


def period_key(period: str) -> str:
    """Periods stand in headings, so their case and spacing do not count."""
    return re.sub(r"[\s_-]+", " ", period.casefold())


def means(role: Role, field: str, text: str, ranks: int | None = None) -> bool:
    """Whether the heading is one of a field's, or of its first few ranks."""
    heading = parsed(text)
    return any(rank.fits(heading) and not rank.last_resort for rank in COLUMNS[role][field][:ranks])


@lru_cache(maxsize=4096)
def is_heading(text: str) -> bool:
    if not any(map(str.isalpha, text[:50])):
        return False
    known = any(means(role, field, text) for role, fields in COLUMNS.items() for field in fields)
    return known or parsed(text).key in EITHER_END or bool(PERIOD_DEMAND.match(text.strip()))


def words_of(name: str) -> set[str]:
    return set(map(singular, re.findall(r"[a-z]+", in_english(name[:LONGEST_NAME]).casefold())))


def role_named(name: str) -> Role | None:
    """The table that the name of a file or sheet announces, unless it could mean several."""
    words = words_of(name)
    roles = [role for role, known in _TABLE_WORDS.items() if words.intersection(known.split())]
    if set(roles) == {"costs", "customers", "sites"} or words & {"travel", "matrix"}:
        return "costs"
    return roles[0] if len(roles) == 1 else None


def role_suggested(name: str) -> Role | None:
    """A name such as "Wards" or "Centres" says less than any heading."""
    roles = [role for role, known in _LIKELY_TABLE_WORDS.items() if words_of(name).intersection(known.split())]
    return roles[0] if len(roles) == 1 else None


def roles_of_rows(kinds: Iterable[str]) -> dict[str, Role] | None:
    """For a column that tells the customers from the sites, with words such as "client" and "depot"."""
    distinct = set(kinds)
    if not 1 < len(distinct) <= MOST_KINDS or any(char.isdigit() for kind in distinct for char in kind):
        return None
    roles = {kind: role for kind in distinct if len(kind.split()) < 3 and (role := role_named(kind))}
    return roles if len(roles) == len(distinct) and set(roles.values()) == {"customers", "sites"} else None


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
    if has("sites", "salary", "server_cost") or any(parsed(text).has("rent lease hire") for text in headings):
        return "sites"
    if has("customers", "demand") or any(map(PERIOD_DEMAND.match, headings)):
        return "customers"
    if any(is_flow(parsed(text)) and not parsed(text).has("per") for text in headings):
        return "customers"
    keys = {parsed(text).key for text in headings}
    if {"start", "end"} <= keys and keys & {"period", "shift", "interval", "session"} and not ends:
        return "periods"
    if has("settings", "setting") and has("settings", "value"):
        return "settings"
    return None
