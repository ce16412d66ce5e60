"""Which columns hold the demand, and of which periods."""

import re
from collections.abc import Sequence
from dataclasses import replace

from queuesite.documents.phrases import plural, quoted
from queuesite.importing.detect.draft import Draft
from queuesite.importing.detect.names import means
from queuesite.importing.fields import DEMAND_PREFIX, base_field
from queuesite.importing.language.headings import BRACKETS, WORD_BREAK, Heading, parsed, plain, without_rate
from queuesite.importing.language.lexicon import REQUESTS, in_english
from queuesite.importing.language.numerals import is_empty
from queuesite.importing.language.ranks import is_flow
from queuesite.importing.mapping import ColumnMapping
from queuesite.importing.roles import PERIOD_DEMAND, period_key
from queuesite.importing.units import UNITS
from queuesite.importing.wording import option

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


def assign_period_column(draft: Draft) -> None:
    """For a table with a row for each customer and period. A column such as "Shift" counts if it tells rows apart."""
    for column in draft.candidates("period", with_fallbacks=True)[:1]:
        names = draft.texts((draft.candidates("id") or [at for at in draft.free() if at != column] or [0])[0])
        if len(set(names)) < len(set(zip(names, draft.texts(column), strict=True))) == len(names):
            draft.enable_fallbacks("period")
    found = draft.candidates("period")
    if "period" in draft.named or (found and len(set(draft.texts(found[0]))) > 1):
        draft.assign_best("period")


def assign_demand(draft: Draft, periods: Sequence[str]) -> None:
    """One column, one for each period, or none if the option gives all demand.

    `periods` are those that other tables and the options name.
    """
    named = {match[2]: column for field, column in draft.named.items() if (match := DEMAND_PREFIX.match(field))}
    if named and "demand" in draft.named:
        raise draft.error(None, None, "one column is named for all demand, and others for periods. Choose one way.")
    by_period = named or ({} if "demand" in draft.named else _by_period(draft, periods))
    for period, column in by_period.items():
        draft.assign(column, PERIOD_DEMAND + period, is_guess=not DEMAND_PREFIX.match(draft.heading(column).text))
    if not by_period:
        _assign_single(draft)
    if not demand_columns(draft) and draft.options.demand is None:
        raise draft.missing("demand", f"; or, if all rows count alike, give {option('demand')}")
    if demand_columns(draft) and not (named or "demand" in draft.named):
        _warn_of_rivals(draft)
    if by_period and (column_of_periods := draft.column("period")):
        raise draft.error(None, column_of_periods.position, "demand has a column for each period too. Keep one way.")


def demand_columns(draft: Draft) -> list[ColumnMapping]:
    return [column for column in draft.columns if base_field("customers", column.field or "") == "demand"]


def is_scale_needless(draft: Draft) -> bool:
    """Visits for each resident are no factor on a column that counts visits already."""
    scale = draft.options.demand_scale
    is_given = draft.given.demand_scale is not None
    for column in demand_columns(draft) if scale and scale.per else ():
        if column.unit.per or (draft.heading(column.position).request and not is_given):
            name = draft.column_name(column.position)
            draft.warn(f"{name} counts the demand itself, so the factor of {scale} is not used.")
            return True
    return False


def count_by_scale(draft: Draft) -> None:
    """Residents become a rate through a factor that is one, such as "2.5 a year"."""
    scale = draft.options.demand_scale
    for column in demand_columns(draft) if scale and scale.per else ():
        draft.amend(column, unit=replace(column.unit, per=scale.per))


def period_of(heading: Heading) -> str | None:
    """The period in "demand_am", "Visits per hour (morning)" or "Evening calls". Capitals count as style."""
    text = BRACKETS.sub("", heading.text).strip()
    if prefixed := DEMAND_PREFIX.match(text):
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


def _by_period(draft: Draft, periods: Sequence[str]) -> dict[str, int]:
    """The column of each period's demand; none if the table has one demand for all."""
    found = {at: period for at in draft.free() if (period := period_of(draft.heading(at)))}
    single = [at for at in draft.candidates("demand") if at not in found and not draft.is_guess("demand", at)]
    literal = [at for at in single if draft.declared.get(at, draft.heading(at).key) == "demand"]
    if prefixed := {at: period for at, period in found.items() if DEMAND_PREFIX.match(draft.headings[at])}:
        if literal:
            cause = f"there is also demand by period, in {draft.column_names(prefixed, None)}. Remove one kind, "
            raise draft.error(None, literal[0], f"{cause}or choose with {draft.naming('demand')}.")
        return _period_columns(draft, prefixed, _timely(prefixed, periods))
    found = {at: name for at, name in found.items() if _may_be_demand(draft, at)}
    if not found and not single and draft.options.demand is None:
        found = _headed_by_periods(draft, periods)
    found, timely = _likely_periods(draft, found, periods)
    if len(found) < 2 or literal or (single and found.keys() != timely):
        return {}
    if all(map(YEAR.fullmatch, found.values())):
        raise draft.ambiguous("demand", list(found))
    return _period_columns(draft, found, timely)


def _headed_by_periods(draft: Draft, periods: Sequence[str]) -> dict[int, str]:
    """The columns whose heading is only a period, such as "Morning"."""
    names = {
        at: draft.headings[at].lower() for at in draft.free() if at not in draft.declared and _may_be_demand(draft, at)
    }
    return {at: name for at, name in names.items() if _is_period(name, periods) and not _is_rate(name)}


def _timely(names: dict[int, str], periods: Sequence[str]) -> set[int]:
    """The columns whose names are plainly those of periods."""
    are_ages = any(map(AGES.search, names.values()))
    return {at for at, name in names.items() if _is_period(name, periods) and not are_ages}


def _likely_periods(draft: Draft, names: dict[int, str], periods: Sequence[str]) -> tuple[dict[int, str], set[int]]:
    """The names that are left if several are plainly periods, shortened, and the columns of the plain ones."""
    timely = _timely(names, periods)
    # "Visits (other)" is a period too, beside "Visits (lunchtime)".
    stems = {draft.heading(at).key for at in timely if draft.heading(at).qualifier}
    timely |= {at for at in names if draft.heading(at).key in stems}
    names = _distinctive({at: name for at, name in names.items() if at in timely or len(timely) < 2}, periods)
    return names, timely & names.keys()


def _period_columns(draft: Draft, names: dict[int, str], timely: set[int]) -> dict[str, int]:
    if doubtful := draft.column_names(at for at in names if at not in timely):
        draft.warn(f"took {doubtful} as the demand of periods. If not, name the demand with {draft.naming('demand')}.")
    firsts: dict[str, int] = {}
    for at, period in names.items():
        if firsts.setdefault(period_key(period), at) != at:
            cause = f"an earlier column also holds the demand of the period {quoted(period)}. Leave one out."
            raise draft.error(None, at, cause)
    return {period: at for at, period in names.items()}


def _assign_single(draft: Draft) -> None:
    """A column such as "Visits 2026" beats one of residents, which becomes demand only by a factor."""
    draft.enable_fallbacks("demand")
    found = draft.candidates("demand")
    is_weak = not found or draft.is_guess("demand", found[0])
    qualified = [at for at in draft.free() if is_weak and period_of(draft.heading(at)) and draft.holds_numbers(at)]
    if len(qualified) == 1 and draft.options.demand is None:
        draft.warn(f"took {draft.column_name(qualified[0])} as demand. If not, use {draft.naming('demand')}.")
        draft.assign(qualified[0], "demand", is_guess=True, rivals=draft.claimants("demand"))
    elif len(found) == 1 and is_weak:
        if draft.options.demand_scale is None and not is_flow(draft.heading(found[0])):
            draft.warn(
                f"took {draft.column_name(found[0])} as demand, one for one. To turn it into visits, give "
                f"{draft.findings.offer('demand_scale')}; for another column, use {draft.naming('demand')}."
            )
        draft.assign(found[0], "demand", is_guess=True, rivals=draft.claimants("demand"))
    else:
        draft.assign_best("demand")


def _warn_of_rivals(draft: Draft) -> None:
    """Name the columns that might have been meant. Residents are no rival to a column that plainly holds demand."""
    is_plain = all(
        draft.means(column.position, "customers", "demand", ranks=PLAIN_RANKS)
        or draft.heading(column.position).unit.per
        for column in demand_columns(draft)
        if not _is_period((column.field or "").removeprefix(PERIOD_DEMAND), ())
    )

    def is_rival(at: int) -> bool:
        heading = draft.heading(at)
        if "total" in heading.text.casefold() or not draft.holds_numbers(at):
            return False
        is_like = means("customers", "demand", heading.text) or is_flow(heading)
        return bool(DEMAND_WORD.search(in_english(heading.text))) or (is_like and not is_plain)

    if rivals := list(filter(is_rival, draft.free())):
        draft.warn(
            f"left out {draft.column_names(rivals)}. If the demand is there, name it with {draft.naming('demand')}."
        )


def _may_be_demand(draft: Draft, column: int) -> bool:
    """A period's column may be empty throughout."""
    return draft.holds_numbers(column) or all(map(is_empty, draft.cells(column)))


def _is_period(name: str, periods: Sequence[str]) -> bool:
    key = period_key(name)
    return key in map(period_key, periods) or bool(TIME_OF.search(key) or TIME_OF.search(name.casefold()))


def _is_rate(heading: str) -> bool:
    """It names a unit and no period, as "Hours" and "Spend per day" do."""
    return bool(parsed(heading).unit.per) or not plain(parsed(heading).words)
