"""A promise on waiting as people put it: "80% within 20 minutes", "80/20", "at most 5% wait over an hour"."""

import re

from queuesite.documents.units import SECONDS, rounded

NUMBER_WORDS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_COUNT = rf"\d{{1,3}}|{'|'.join(NUMBER_WORDS)}"
_NUMBER = r"\d+(?:[.,]\d+)?|\.\d+"

PERCENT = re.compile(rf"({_NUMBER}) ?(?:%|per ?cent)")
FRACTION = re.compile(rf"\b({_COUNT}) (?:in|out of) ({_COUNT})\b(?= \D*\b(?:within|in|under|than|over)\b)")
BARE_SHARE = re.compile(rf"({_NUMBER})(?= ?[:=@,/]| (?:within|in|under) )")
CALL_CENTRE = re.compile(r"(\d\d) ?/ ?(\d{1,3})")
""" "80/20" is 80% within 20 seconds."""

IN_WORDS = {"half an hour": "30 minutes", "a quarter of an hour": "15 minutes"} | {
    f"{one} {unit}": f"1 {unit}" for one in ("a", "an", "one") for unit in SECONDS
}
TIME = re.compile(rf"\.?\d.*|\b(?:{'|'.join(IN_WORDS)})\b")
AFTER_THE_TIME = re.compile(r" (of|from|or less|at (each|every|all)|in (each|every|all))\b.*|\.$")
LONGER = re.compile(r"\b(longer|more than|over|above|beyond|exceeds?|exceeding|after)\b|>")
NEGATION = re.compile(r"\b(no|not|never|without)\b")
OF_TRAVEL = re.compile(r"\b(drive|driving|walk(?!-in)|walking|travel|live|reach|km|miles?)\b")


def promise_in(text: str) -> tuple[float, str] | None:
    """The share that is served in time, and that time as it is written. A promise on travel is none."""
    text = " ".join(text.casefold().split())
    if short := CALL_CENTRE.fullmatch(text):
        return int(short[1]) / 100, f"{short[2]} seconds"
    share, rest = _share_and_rest(text)
    time = TIME.search(rest)
    if share is None or time is None or OF_TRAVEL.search(text):
        return None
    between = rest[: time.start()]
    is_of_the_late = bool(LONGER.search(between)) and not NEGATION.search(between)
    return rounded(1 - share if is_of_the_late else share, 12), AFTER_THE_TIME.sub("", time[0])


def _share_and_rest(text: str) -> tuple[float | None, str]:
    if found := PERCENT.search(text):
        return float(found[1].replace(",", ".")) / 100, text[found.end() :]
    if (found := FRACTION.search(text)) and _count(found[2]):
        return _count(found[1]) / _count(found[2]), text[found.end() :]
    if found := BARE_SHARE.match(text):
        return float(found[1].replace(",", ".")), text[found.end() :]
    return None, ""


def _count(word: str) -> int:
    return int(word) if word.isdecimal() else NUMBER_WORDS.index(word) + 1
