"""A heading taken apart: what it names, in standard words, and the unit that it states."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

from queuesite.importing.language.lexicon import FILLERS, REQUESTS, SERVERS, SYNONYMS, in_english, singular
from queuesite.importing.limits import MOST_COLUMNS
from queuesite.importing.units import ADVERBS, GOODS, PLURALS, SHORT, UNITS, Unit

LONGEST_NAME = 200
BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
TOKEN = re.compile(r"[^\W\d_]+|\d+|[/£$€¥₹%]")
WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])")

CURRENCIES = {sign: sign for sign in "£$€¥₹"} | {"gbp": "£", "usd": "$", "eur": "€", "euro": "€", "euros": "€"}
CURRENCIES |= {code.lower(): code for code in ("CHF", "AUD", "CAD", "NZD", "SEK", "NOK", "DKK", "PLN", "INR", "ZAR")}
SCALES = {"000": 1e3, "thousand": 1e3, "thousands": 1e3, "million": 1e6, "millions": 1e6}
SCALES |= {"billion": 1e9, "billions": 1e9, "bn": 1e9, "mn": 1e6, "mln": 1e6, "mio": 1e6, "tsd": 1e3}
SCALES |= {"lakh": 1e5, "lakhs": 1e5, "crore": 1e7, "crores": 1e7, "hundreds": 100, "pence": 0.01, "cents": 0.01}
MONEY_SCALES = {"k": 1e3, "m": 1e6}
"""These count only beside a currency."""

MONEY_WORDS = "cost rent rental lease hire overhead overheads salary wage pay price fee fees spend revenue income sales"
PER = ("per", "/", "a", "an", "each")
PER_TIME = re.compile(
    rf"(?:(?<![^\W_])(?:per|an?|each)[\s_]+|/\s*)(?:\d+[\s_]*)?(?:{'|'.join(UNITS)})(?![^\W_])"
    rf"|(?<![^\W_])(?:{'|'.join(ADVERBS)})(?![^\W_])",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Heading:
    text: str
    key: str
    """Without brackets, case, spaces and punctuation: "Fixed cost (€/day)" gives "fixedcost"."""
    words: str
    """Without units, and with one word for each idea: "Annual salary per doctor (£)" gives "salary per server"."""
    unit: Unit
    qualifier: str
    """What stands in brackets and is no unit, such as a period."""
    server: str | None
    """The user's word for a server, in the singular."""
    request: str | None

    def has(self, words: str) -> bool:
        """Any of these is among its `words`."""
        return not set(words.split()).isdisjoint(self.words.split())

    @property
    def is_money(self) -> bool:
        return bool(self.unit.currency) or self.has(MONEY_WORDS)


def plain(name: str) -> str:
    """A name without case, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name[:LONGEST_NAME]).casefold()))


def heading_key(heading: str) -> str:
    return plain(BRACKETS.sub("", heading[:LONGEST_NAME]))


def without_rate(text: str) -> str:
    """The text without "per hour" and the like, and without the punctuation that this leaves at its ends."""
    return " ".join(PER_TIME.sub(" ", text).split()).strip(" _,;:.-–")


@lru_cache(maxsize=2 * MOST_COLUMNS)
def parsed(text: str) -> Heading:
    text = unicodedata.normalize("NFKC", text[:LONGEST_NAME])
    tokens, unit = _without_unit(_tokens(BRACKETS.sub(" ", text)), Unit())
    qualifiers = []
    for bracket in BRACKETS.findall(text):
        inside = _tokens(bracket)
        rest, stated = _without_unit(inside, unit)
        if len(inside) == 1 and _bounds_servers(inside[0], tokens):
            tokens += inside
        elif len(inside) == 1 and inside[0] in UNITS and inside[0] != "day":
            unit = replace(unit, of=UNITS[inside[0]])
        elif set(map(_standard, rest)) <= {"request", "requests", "server", "per", "%", "s", "units", *FILLERS}:
            unit = stated
            tokens += rest[rest.index("per") :] if "per" in rest else []
        else:
            unit = replace(stated, of=unit.of)
            qualifiers.append(without_rate(bracket[1:-1]))
    words = " ".join(_standard(token) for token in tokens if token not in FILLERS)
    nouns = list(map(singular, _tokens(text)))
    goods = (
        GOODS[noun] for before, noun in zip(["", *nouns], nouns, strict=False) if noun in GOODS and before != "per"
    )
    return Heading(
        text=text,
        key=heading_key(text),
        words=words,
        unit=replace(unit, goods=next(goods, None)),
        qualifier=" ".join(qualifiers),
        server=next((noun for noun in nouns if noun in SERVERS), None),
        request=next((noun for noun in nouns if noun in REQUESTS), None),
    )


def unit_after_number(number: str, text: str) -> Unit | None:
    """The unit in "minutes", "k a year" or "visits per hour"; None if the text says anything else."""
    tokens = [sign for sign in number[:1] if sign in CURRENCIES] + _tokens(text)
    unit = Unit()
    if tokens and tokens[0] in UNITS:
        unit = Unit(of=UNITS[tokens.pop(0)])
    elif tokens[:1] == ["k"]:
        unit = Unit(scale=MONEY_SCALES[tokens.pop(0)])
    rest, unit = _without_unit(tokens, unit)
    return unit if set(map(_standard, rest)) <= {"request", "requests", "server", "per", "a"} else None


def _tokens(text: str) -> list[str]:
    spaced = in_english(WORD_BREAK.sub(" ", text)).casefold()
    return ["per" if token == "/" else token for token in TOKEN.findall(spaced.replace("p.a.", "pa"))]


def _standard(token: str) -> str:
    noun = singular(token)
    if noun in SERVERS:
        return "server"
    if noun in REQUESTS:
        return "request" if noun == token else "requests"
    return SYNONYMS.get(token, token)


def _without_unit(tokens: list[str], unit: Unit) -> tuple[list[str], Unit]:
    """The tokens that are no part of a unit, and `unit` with what the others state."""
    rest: list[str] = []
    left = list(tokens)
    has_currency = any(token in CURRENCIES for token in tokens)
    while left:
        token = left.pop(0)
        following = left[0] if left else ""
        if token in PER and following in UNITS:
            unit = replace(unit, per=UNITS[left.pop(0)])
        elif token in PER and following.isdecimal() and int(following) and left[1:] and left[1] in UNITS:
            unit = replace(unit, scale=unit.scale / int(left.pop(0)), per=UNITS[left.pop(0)])
        elif token in ADVERBS:
            unit = replace(unit, per=ADVERBS[token])
        elif token in CURRENCIES:
            unit = replace(unit, currency=CURRENCIES[token])
        elif token in SCALES and not (rest and (rest[-1] == "per" or rest[-1].isdecimal())):
            unit = replace(unit, scale=unit.scale * SCALES[token])
        elif token in MONEY_SCALES and has_currency:
            unit = replace(unit, scale=unit.scale * MONEY_SCALES[token])
        elif token in PLURALS or (token in SHORT and following in ("", "per") and not _bounds_servers(token, rest)):
            unit = replace(unit, of=UNITS[token])
        else:
            rest.append(token)
    return rest, unit


def _bounds_servers(token: str, before: list[str]) -> bool:
    return _standard(token) in ("min", "max") and bool(before) and _standard(before[-1]) == "server"
