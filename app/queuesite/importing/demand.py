"""Which columns hold the demand, and of which periods."""

import re
from collections.abc import Sequence

from queuesite.documents.phrases import plural, quoted
from queuesite.importing.headings import BRACKETS, WORD_BREAK, Heading, parsed, plain, without_rate
from queuesite.importing.lexicon import REQUESTS, in_english
from queuesite.importing.names import PERIOD_DEMAND, is_flow, means, named_period, period_key
from queuesite.importing.numerals import DASHES, NO_VALUE
from queuesite.importing.options import ImportOptions
from queuesite.importing.table import Table
from queuesite.importing.units import UNITS
from queuesite.importing.wording import option

ALL_PERIODS = ""

PLAIN_RANKS = 2
SURE_RANKS = 3
"""Of the field `demand`: the ranks that can mean nothing else, and those that are not weak."""

_NOUNS = "|".join(sorted(map(plural, REQUESTS - {"job"})))
DEMAND_WORD = re.compile(rf"(?<![^\W_])(?:{_NOUNS}|demand|arrival[ _]rate)(?![^\W_])", re.IGNORECASE)
STATISTIC = re.compile(
    r"std|stdev|stddev|sd|se|sigma|var|variance|cv|err(or)?|min(imum)?|max(imum)?|median|growth|change|"
    r"(std|standard)[\s_]?dev\w*|share|pct|percent|density|rank|index|score",
    re.IGNORECASE,
)
NO_PERIOD = re.compile(
    r"id|name|code|no|point.*|node.*|scale|total|sum|rate|mean|avg|average|count|weight|per[\s_].*|"
    r"lat(itude)?|lon(g|gitude)?|lng|easting|northing|type|class|category|zone|area|region|unit",
    re.IGNORECASE,
)
TIME_OF = re.compile(
    r"\d:\d\d|\d ?(am|pm|h)\b|\d ?[-–] ?\d\d?\b|\b(am|pm|day|daytime|night|overnight|morning|noon|midday|lunch\w*|"
    r"afternoon|evening|\w*peak|rush|busy|quiet|early|late|shift|period|hours?|week(day|end)s?|spring|summer|autumn|"
    r"fall|winter|season|(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|[qhtp]\d+|"
    r"jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(tember)?|oct(ober)?|nov(ember)?|"
    r"dec(ember)?|morgens?|(vor|nach)?mittags?|abends?|nachts?|matin|midi|soir|nuit|mañana|tarde|noche|mattina|"
    r"pomeriggio|sera|notte|manhã|noite|ochtend|middag|avond)\b"
)
AGES = re.compile(r"\baged?\b|\d ?\+|(?<![\d:])\d\d? ?[-–] ?(2[5-9]|[3-9]\d)\b")
"""Beside "18-64" or "65+", "0-17" is no time of day."""
YEAR = re.compile(r"(19|20)\d\d\b.*")


def demand_columns(table: Table, periods: Sequence[str], options: ImportOptions) -> dict[str, int]:
    """The column of each period's demand, or of `ALL_PERIODS`. There is none if the option gives all demand.

    `periods` are those that other tables and the options name.
    """
    named = {period: column for field, column in table.named.items() if (period := named_period(field))}
    if named and "demand" in table.named:
        raise table.error(None, None, "one column is named for all demand, and others for periods. Choose one way.")
    columns = named or ({} if "demand" in table.named else _by_period(table, periods, options))
    if columns:
        found = {period: table.use(column, f"demand_{period}") for period, column in columns.items()}
    elif (column := _single(table, options)) is not None:
        found = {ALL_PERIODS: column}
    elif options.demand is not None:
        found = {}
    else:
        ways = f"; or, if all rows count alike, give {option('demand')}"
        raise table.missing("demand", ways)
    if found and not (named or "demand" in table.named):
        _question_the_rest(table, found)
    return found


def period_of(heading: Heading) -> str | None:
    """The period in "demand_am", "Visits per hour (morning)" or "Evening calls". Capitals count as style."""
    text = BRACKETS.sub("", heading.text).strip()
    if prefixed := PERIOD_DEMAND.match(text):
        name = without_rate(prefixed[2])
        name = name if prefixed[1].islower() else name.lower()
        name = name or heading.qualifier.lower()
    else:
        rest, nouns = DEMAND_WORD.subn(" ", without_rate(in_english(WORD_BREAK.sub(" ", text))))
        if not (nouns or is_flow(heading) or means("customers", "demand", heading.text, SURE_RANKS)):
            return None
        name = "" if means("customers", "demand", heading.text) else without_rate(rest)
        name = f"{name} {heading.qualifier}".strip().lower()
    return name if name and not _is_no_period(name) and "per" not in heading.words.split() else None


def _is_no_period(name: str) -> bool:
    return bool(NO_PERIOD.fullmatch(name) or STATISTIC.fullmatch(name))


def _distinctive(names: dict[int, str], periods: Sequence[str]) -> dict[int, str]:
    """Without the words that all have, as in "walk-in morning" and "walk-in evening"."""
    words = [name.split() for name in names.values()]
    if len(names) < 2 or all(period_key(name) in map(period_key, periods) for name in names.values()):
        return names
    for end in (0, -1):
        while min(map(len, words)) > 1 and len({each[end] for each in words}) == 1 and _is_spare(words[0][end]):
            for each in words:
                each.pop(end)
    shortened = (" ".join(each).strip(" ,:-–") for each in words)
    return {at: name for at, name in zip(names, shortened, strict=True) if name and not _is_no_period(name)}


def _is_spare(word: str) -> bool:
    return not (TIME_OF.search(word) or word in UNITS)


def _by_period(table: Table, periods: Sequence[str], options: ImportOptions) -> dict[str, int]:
    found = {at: period for at in table.free() if (period := period_of(table.heading(at)))}
    prefixed = {at: period for at, period in found.items() if PERIOD_DEMAND.match(table.headings[at])}
    single = [at for at in table.candidates("demand") if at not in found and not table.is_guess("demand", at)]
    literal = [at for at in single if table.heading(at).key == "demand"]
    if prefixed and literal:
        cause = f"there is also demand by period, in {', '.join(map(table.column_name, prefixed))}. Remove one kind, "
        raise table.error(None, literal[0], f"{cause}or choose with {table.naming('demand')}.")
    found = prefixed or {at: name for at, name in found.items() if _may_be_demand(table, at)}
    if not found and not single and options.demand is None:
        found = {at: table.headings[at].lower() for at in table.free() if _may_be_demand(table, at)}
        found = {at: period for at, period in found.items() if _is_period(period, periods) and not _is_rate(period)}
    are_ages = any(map(AGES.search, found.values()))
    timely = {at: period for at, period in found.items() if _is_period(period, periods) and not are_ages}
    if not prefixed:
        # "Visits (other)" is a period too, beside "Visits (lunchtime)".
        stems = {table.heading(at).key for at in timely if table.heading(at).qualifier}
        timely |= {at: period for at, period in found.items() if table.heading(at).key in stems}
        timely = dict(sorted(timely.items()))
        found = _distinctive(timely if len(timely) > 1 else found, periods)
        timely = {at: period for at, period in found.items() if at in timely}
        if len(found) < 2 or literal or (single and found != timely):
            return {}
        if all(map(YEAR.fullmatch, found.values())):
            raise table.ambiguous("demand", list(found))
    if doubtful := [at for at in found if at not in timely]:
        names = ", ".join(map(table.column_name, doubtful[:6]))
        table.warn(f"took {names} as the demand of periods. If not, name the demand with {table.naming('demand')}.")
    columns: dict[str, int] = {}
    for at, period in found.items():
        if period_key(period) in map(period_key, columns):
            cause = f"an earlier column also holds the demand of the period {quoted(period)}. Leave one out."
            raise table.error(None, at, cause)
        columns[period] = at
    return columns


def _single(table: Table, options: ImportOptions) -> int | None:
    """A column such as "Visits 2026" beats one of residents, which becomes demand only by a factor."""
    table.look_harder("demand")
    found = table.candidates("demand")
    if not found or table.is_guess("demand", found[0]):
        qualified = [at for at in table.free() if period_of(table.heading(at)) and table.holds_numbers(at)]
        if len(qualified) == 1 and options.demand is None:
            table.warn(f"took {table.column_name(qualified[0])} as demand. If not, use {table.naming('demand')}.")
            return table.use(qualified[0], "demand")
    if len(found) == 1 and table.is_guess("demand", found[0]):
        if options.demand_scale is None and not is_flow(table.heading(found[0])):
            table.warn(
                f"took {table.column_name(found[0])} as demand, one for one. To turn it into visits, give "
                f"{table.offer('demand_scale')}; for another column, use {table.naming('demand')}."
            )
        return table.use(found[0], "demand")
    return table.find("demand")


def _question_the_rest(table: Table, taken: dict[str, int]) -> None:
    """Columns that might have been meant. Residents are no rival to a column that plainly holds demand."""
    is_plain = all(
        means("customers", "demand", table.headings[at], PLAIN_RANKS) or table.heading(at).unit.per
        for period, at in taken.items()
        if not _is_period(period, ())
    )

    def is_rival(at: int) -> bool:
        heading = table.heading(at)
        if "total" in heading.text.casefold() or not table.holds_numbers(at):
            return False
        is_like = means("customers", "demand", heading.text) or is_flow(heading)
        return bool(DEMAND_WORD.search(in_english(heading.text))) or (is_like and not is_plain)

    if rivals := list(filter(is_rival, table.free())):
        names = ", ".join(map(table.column_name, rivals[:6]))
        table.warn(f"left out {names}. If the demand is there, name it with {table.naming('demand')}.")


def _may_be_demand(table: Table, column: int) -> bool:
    """A period's column may be empty throughout."""
    return table.holds_numbers(column) or (NO_VALUE | DASHES).issuperset(map(str.casefold, table.texts(column)))


def _is_period(name: str, periods: Sequence[str]) -> bool:
    key = period_key(name)
    return key in map(period_key, periods) or bool(TIME_OF.search(key) or TIME_OF.search(name.casefold()))


def _is_rate(heading: str) -> bool:
    """ "Hours" and "Spend per day" name a unit, not a period."""
    return bool(parsed(heading).unit.per) or not plain(parsed(heading).words)
