"""The signs by which a heading is known to name a field."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from queuesite.documents.units import CLOCK_UNITS, SECONDS
from queuesite.importing.language.headings import Heading
from queuesite.importing.units import METRES, word_set

CUSTOMER_NOUNS = "customer client demandpoint zone neighbourhood neighborhood tract district"
AREA_NOUNS = "ward sector village town suburb parish community municipality postcode area region lsoa msoa catchment"
SITE_NOUNS = "site facility candidate store clinic depot warehouse"
PREMISES_NOUNS = (
    "hospital surgery practice pharmacy centre center branch office station hub shop school building venue plant"
)
TRAVEL_WORDS = word_set("distance time minute matrix travel drive driving journey km mile duration od")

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
    fallback: bool = False
    """It goes by the heading's unit or one of its words, and counts only where the study would lack the field."""

    def fits(self, heading: Heading) -> bool:
        is_phrased = bool(self.phrase and self._pattern.fullmatch(heading.words))
        return (is_phrased or self.names(heading)) and self.when(heading)

    def names(self, heading: Heading) -> bool:
        """The heading is one of the very names, which says more than a phrase."""
        return heading.key in self._keys

    @cached_property
    def _keys(self) -> frozenset[str]:
        return word_set(self.keys)

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        return re.compile(self.phrase)


def with_id(words: str) -> str:
    return " ".join(word + end for word in words.split() for end in ("", "s", "id", "code", "no", "number"))


def with_name(words: str) -> str:
    return " ".join(f"{word}name" for word in words.split())


def is_time(heading: Heading) -> bool:
    return heading.unit.of in SECONDS


def says_something(heading: Heading) -> bool:
    """It names a measure, as "Total minutes" does, and is neither "Total" nor a lone letter."""
    return heading.words not in ("", "total") or (bool(heading.unit.of) and len(heading.key) != 1)


def is_not_employment(heading: Heading) -> bool:
    return heading.request != "job" or bool(heading.unit.per)


def is_hourly(heading: Heading) -> bool:
    """Pay for time on duty, as against pay for a post."""
    if heading.unit.per:
        return heading.unit.per in CLOCK_UNITS or heading.key == "servercost"
    return "wage" in heading.words or heading.key == "servercost"


def is_flow(heading: Heading) -> bool:
    """So many of something in a unit of time."""
    is_other = heading.is_money or heading.has("distance time")
    return heading.unit.per in SECONDS and not (heading.unit.of or "%" in heading.text or is_other)


def is_plain_count(heading: Heading) -> bool:
    return not (heading.unit.of or heading.unit.per or heading.is_money)


def is_short_time(heading: Heading) -> bool:
    is_other = heading.has("travel drive driving walk walking journey wait target within max open opening shift break")
    return heading.unit.of in CLOCK_UNITS and not (heading.unit.per or is_other)


def is_pay(heading: Heading) -> bool:
    is_rate = bool(re.search(r"\b(hourly|daily|day)[ _]rate", heading.text, re.IGNORECASE))
    is_paid = heading.has("salary wage") or (heading.has("server") and (heading.is_money or is_rate))
    return is_paid and not heading.has("total request requests")


def is_whole(heading: Heading) -> bool:
    """It is the site's cost, and not that of a square metre."""
    return heading.unit.per not in METRES and not BY_AREA.search(heading.text)


def is_one_pay(heading: Heading) -> bool:
    """It is the pay of one server, where "Salaries" may be those of all."""
    return heading.has("per") or not re.search("salaries|wages", heading.text, re.IGNORECASE)


def is_site_cost(heading: Heading) -> bool:
    is_other = is_pay(heading) or heading.has("per revenue income sales")
    return heading.is_money and is_whole(heading) and not is_other


def by_unit(phrase: str, when: Callable[[Heading], bool] = lambda _: True) -> Rank:
    """The weakest rank: a column of numbers whose unit, or one of whose words, would suit the field."""
    return Rank(phrase=phrase, when=when, holds="numbers", weak=True, fallback=True)


def all_of(*groups: str) -> str:
    """A pattern of the phrases that have a word of each group, in any order."""
    return "".join(rf"(?=.*\b({group})\b)" for group in groups) + ".*"
