"""What the access values measure, and their price."""

import re
from dataclasses import dataclass
from typing import Any

from queuesite.documents.units import SECONDS
from queuesite.importing.findings import Findings
from queuesite.importing.grid import tidy
from queuesite.importing.headings import parsed
from queuesite.importing.names import TRAVEL_WORDS, words_of
from queuesite.importing.options import ImportOptions, option_error
from queuesite.importing.units import METRES, fixed_ratio, plural, scaled
from queuesite.importing.values import Measure
from queuesite.importing.wording import option


@dataclass(frozen=True)
class Travel:
    description: str
    unit: str | None
    is_money: bool | None
    """None where nothing shows whether the values are costs already, or times or distances."""
    is_per_request: bool = False
    """The heading says so, as "Cost per truck" does."""

    @classmethod
    def in_table(cls, heading: str, title: str, sheet: str, unit: str | None) -> "Travel":
        """The heading of the values says most, then the title, then the name of their sheet or file."""
        names = (parsed(heading), parsed(sheet))
        unit = unit or names[0].unit.of or parsed(title).unit.of or names[1].unit.of
        is_money = None
        if names[0].unit.currency or names[1].unit.currency:
            is_money = True
        elif unit or (words_of(heading) | words_of(sheet)) & TRAVEL_WORDS:
            is_money = False
        elif names[0].key in ("cost", "accesscost"):
            is_money = True
        is_per_request = bool(re.search(r"\bper (request|unit)\b", names[0].words))
        return cls("the cost table's value" + f" in {plural(unit or '')}" * bool(unit), unit, is_money, is_per_request)


def priced(
    travel: Travel, options: ImportOptions, is_free: bool, is_flow: bool, findings: Findings
) -> tuple[dict[str, Any], str]:
    """The fields `cutoff`, `rate` and `per_unit_demand`, and a line for the account.

    `is_free` says that the study keeps a promise in place of pricing people's time, and `is_flow` that its demand
    states a unit of time.
    """
    fields: dict[str, Any] = {}
    if cutoff := options.cutoff:
        fields["cutoff"] = tidy(scaled(cutoff.value, _ratio("cutoff", cutoff.of, travel, options.speed, findings)))
    if rate := options.rate:
        fields["rate"] = tidy(scaled(rate.value, 1 / _ratio("rate", rate.per, travel, options.speed, findings)))
    elif is_free and not travel.is_money:
        fields["rate"] = 0
        if travel.is_money is None:
            findings.warn(
                f"Like waiting, travel has no price. If the cost table holds money, set {option('rate')} to 1."
            )
    elif travel.is_money is False and options.chosen("service_level", "max_mean_wait"):
        findings.warn(unpriced())
    if fields.get("rate") == 0 and rate is None and not cutoff and options.assignment_rule != "nearest":
        findings.warn(
            f"Travel has no price and no limit, so people may be sent to any site, however far. Set "
            f"{option('assignment_rule')} to nearest, or give {findings.offer('cutoff')} or {option('rate')}."
        )
    if options.per_unit_demand is None and is_flow and (travel.is_per_request or (rate and rate.per and rate.value)):
        fields["per_unit_demand"] = True
        findings.warn(
            f"Took travel to be paid for each visit, one way. If not, see {findings.offer('per_unit_demand')}."
        )
    fields |= options.chosen("per_unit_demand")
    factors = f" × {fields.get('rate', 1):g}" * ("rate" in fields) + " × demand" * bool(fields.get("per_unit_demand"))
    price = f"none, by {travel.description}" if fields.get("rate") == 0 else travel.description + factors
    limit = f"; values above {fields['cutoff']:g} are forbidden" if cutoff else ""
    return fields, f"Access cost: {price}{limit}."


def _ratio(name: str, unit: str | None, travel: Travel, speed: Measure | None, findings: Findings) -> float:
    """How many of the values' unit make one of the option's."""
    if unit is None:
        return 1
    if travel.unit is None:
        findings.warn(f"The travel values state no unit, so they were taken as {plural(unit)}, like {option(name)}.")
        return 1
    ratio = fixed_ratio(unit, travel.unit)
    if ratio is None and speed:
        metres_a_second = speed.value * METRES[speed.of or "km"] / SECONDS[speed.per or "hour"]
        in_metres = {each: METRES.get(each) or SECONDS[each] * metres_a_second for each in (unit, travel.unit)}
        return in_metres[unit] / in_metres[travel.unit]
    if ratio is None:
        cause = f"it speaks of {plural(unit)}, but travel is in {plural(travel.unit)}. Give {findings.offer('speed')}."
        findings.add(option_error(name, cause))
    return ratio or 1


def unpriced() -> str:
    return f"Each unit of travel costs 1. Give its price, or 0, with {option('rate')}."
