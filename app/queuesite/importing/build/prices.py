"""The price and the limit of travel, and whether all costs cover the same time."""

from typing import Any

from queuesite.documents.units import SECONDS
from queuesite.importing.build.clock import StudyClock
from queuesite.importing.build.columns import tidy
from queuesite.importing.build.periods import ConvertedPeriod
from queuesite.importing.findings import Findings, option_error
from queuesite.importing.mapping import ImportMapping
from queuesite.importing.units import METRES, fixed_ratio, plural, scaled
from queuesite.importing.wording import option


def travel_prices(mapping: ImportMapping, clock: StudyClock, findings: Findings) -> dict[str, Any]:
    """The fields `cutoff`, `rate` and `per_unit_demand` of the access cost, where they are set."""
    prices: dict[str, Any] = {}
    if cutoff := mapping.value("cutoff"):
        prices["cutoff"] = tidy(scaled(cutoff.value, _ratio("cutoff", cutoff.of, mapping, findings)))
    if rate := mapping.value("rate"):
        prices["rate"] = tidy(scaled(rate.value, 1 / _ratio("rate", rate.per, mapping, findings)))
    elif mapping.travel.is_money is False and mapping.settings.keys() & {"service_level", "max_mean_wait"}:
        findings.warn(_unpriced())
    if "per_unit_demand" in mapping.settings:
        prices["per_unit_demand"] = mapping.value("per_unit_demand")
    findings.note("study", _described(mapping, prices))
    if clock.recount != 1 and not prices.get("per_unit_demand"):  # It is still paid once a day, say.
        prices["rate"] = tidy(prices.get("rate", 1) / clock.recount)
    return prices


def check_span(
    mapping: ImportMapping,
    clock: StudyClock,
    periods: list[ConvertedPeriod],
    prices: dict[str, Any],
    has_wages: bool,
    findings: Findings,
) -> None:
    """An hour's wages, waiting or travel are nothing beside a year's rent, unless all the hours are counted."""
    span = clock.span
    if span is None or clock.unit is None or SECONDS[span] <= SECONDS[clock.unit]:
        return
    lacking = ["duration"] * (periods[0].duration is None and SECONDS[clock.unit] < SECONDS["day"])
    lacking += ["cycles"] * (clock.cycles() is None and span != "day")
    if has_wages:
        for name in lacking:
            cause = f"it is needed, since wages are per {clock.unit} and the other costs per {span}."
            findings.add(option_error(name, cause))
    elif lacking and (any(period.delay_cost for period in periods) or prices.get("rate", 1)):
        findings.warn(
            f"Fixed costs cover a {span}, but waiting and travel are not counted over all its {clock.unit}s. "
            f"Unless their prices allow for that, give {' and '.join(map(findings.offer, lacking))}."
        )
    if not lacking and prices.get("rate", 1) and not mapping.travel.is_money:
        if "rate" not in prices:
            findings.warn(_unpriced())
        if "per_unit_demand" not in prices:
            findings.warn(
                f"Travel is paid once for each customer and {clock.unit}, however many visits it makes. To pay for "
                f"each visit, use {findings.offer('per_unit_demand')}."
            )


def _described(mapping: ImportMapping, prices: dict[str, Any]) -> str:
    travel = mapping.travel
    if mapping.layout:
        values = "the cost table's value" + (f" in {plural(travel.unit)}" if travel.unit else "")
    else:
        values = f"the {travel.distance} distance on {'x and y' if travel.distance == 'euclidean' else 'lat and lon'}"
    factors = f" × {prices.get('rate', 1):g}" * ("rate" in prices) + " × demand" * bool(prices.get("per_unit_demand"))
    price = f"none, by {values}" if prices.get("rate") == 0 else values + factors
    limit = f"; values above {prices['cutoff']:g} are forbidden" if "cutoff" in prices else ""
    return f"Access cost: {price}{limit}."


def _ratio(name: str, unit: str | None, mapping: ImportMapping, findings: Findings) -> float:
    """How many of the values' unit make one of the setting's."""
    travel, speed = mapping.travel, mapping.value("speed")
    if unit is None or travel.unit is None:
        return 1
    ratio = fixed_ratio(unit, travel.unit)
    if ratio is None and speed:
        metres_a_second: float = speed.value * METRES[speed.of or "km"] / SECONDS[speed.per or "hour"]
        in_metres = {each: METRES.get(each) or SECONDS[each] * metres_a_second for each in (unit, travel.unit)}
        return in_metres[unit] / in_metres[travel.unit]
    if ratio is None:
        cause = f"it speaks of {plural(unit)}, but travel is in {plural(travel.unit)}. Give {findings.offer('speed')}."
        findings.add(option_error(name, cause))
    return ratio or 1


def _unpriced() -> str:
    return f"Each unit of travel costs 1. Give its price, or 0, with {option('rate')}."
