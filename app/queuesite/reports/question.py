"""What an instance asks and assumes, in plain sentences."""

from collections.abc import Iterable, Iterator

from queuesite.documents.instance import Instance
from queuesite.documents.phrases import amount, counted, joined, listed
from queuesite.documents.rules import ASSIGNMENT_RULES
from queuesite.documents.vocabulary import Unit, Vocabulary

MOST_PERIODS = 6
"""More than these are not named one by one."""


def question(instance: Instance) -> str:
    words = instance.words
    choices = [f"Which of {words.counted(len(instance.sites), 'site')} should open"]
    if any(len(site.levels) > 1 for site in instance.sites):
        choices.append("at what size")
    if any(level.server_cost is not None for site in instance.sites for level in site.levels):
        choices.append(words.fill("with how many {servers} on duty"))
    periods = f" in {counted(len(instance.periods), 'period')}" if len(instance.periods) > 1 else ""
    aim = f"to serve {words.counted(len(instance.customers), 'customer')}{periods} at the least cost{words.per_span}"
    promises = [rule.promised(value, words) for _, rule, value in instance.limits.in_force()]
    if instance.access_cost.cutoff is not None:
        promises.append(f"no journey longer than {words.access(instance.access_cost.cutoff)}")
    terms = f", with {joined(promises)}" if promises else ""
    asked = f"{choices[0]}, and {choices[1]}" if len(choices) == 2 else joined(choices)
    return f"{asked}, {aim}{terms}, if {words.fill(ASSIGNMENT_RULES[instance.assignment_rule])}?"


def assumptions(instance: Instance) -> Iterator[str]:
    """The inputs that shape the answer, and then what the model takes for granted."""
    words = instance.words
    yield from _periods(instance, words)
    yield from _service(instance, words)
    yield from _prices(instance, words)
    for rule, verb in (("must_open", "Must open"), ("must_close", "Must stay closed")):
        if names := [site.id for site in instance.sites if getattr(site, rule)]:
            yield f"{verb}: {listed(names, 20)}."
    yield words.fill(
        "Arrivals are random, at a steady rate within each period, and are served in order from one queue "
        "at each {site}. Nobody gives up, and no queue carries over to the next period."
    )


def _periods(instance: Instance, words: Vocabulary) -> Iterator[str]:
    if instance.cycles == 1 and all(period.duration == 1 for period in instance.periods):
        yield "Each period counts once in the costs."
        return
    lengths = _spread((period.duration for period in instance.periods), words, "time")
    if 1 < len(instance.periods) <= MOST_PERIODS:
        lengths = joined([f"{words.spelled(one.duration, 'time', 4)} ({one.id})" for one in instance.periods])
    recurs = "once" if instance.cycles == 1 else f"{amount(instance.cycles)} times"
    yield f"The periods last {lengths}. Each comes round {recurs}{words.per_span}."


def _service(instance: Instance, words: Vocabulary) -> Iterator[str]:
    levels = [level for site in instance.sites for level in site.levels]
    times = _spread((level.service_time(instance.mean_demand_size) for level in levels), words, "time")
    cvs = _spread((level.cv for level in levels), words, "number")
    yield words.fill(
        "One {request} takes one {server} {} on average, with a coefficient of variation of {}.", times, cvs
    )
    if wages := [level.server_cost for level in levels if level.server_cost is not None]:
        yield words.fill("One {server} on duty costs {}{}.", _spread(wages, words, "money"), words.per_time)


def _prices(instance: Instance, words: Vocabulary) -> Iterator[str]:
    if any(period.delay_cost for period in instance.periods):
        price = _spread((period.delay_cost for period in instance.periods), words, "money")
        priced = "each {request} that waits or is served"
        if instance.delay_basis == "average":
            priced = "each unit of the mean time that one {request} spends"
        yield words.fill(f"Time at a {{site}} costs {{}}{{}} for {priced}.", price, words.per_time)
    else:
        yield "Waiting has no price."
    access = instance.access_cost
    per = f"{words.labels.access_unit or 'unit of its value'}{' and unit of demand' if access.per_unit_demand else ''}"
    yield f"Travel costs {words.money(access.rate)} per {per}." if access.rate else "Travel has no price."
    if penalties := [one.unserved_cost for one in instance.customers if one.unserved_cost is not None]:
        who = words.counted(len(penalties), "customer")
        yield f"{who} may go unserved, at {_spread(penalties, words, 'money')} per unit of demand."


def _spread(values: Iterable[float], words: Vocabulary, unit: Unit) -> str:
    ordered = sorted(values)
    ends = (words.money(end) if unit == "money" else words.spelled(end, unit, 4) for end in (ordered[0], ordered[-1]))
    return " to ".join(dict.fromkeys(ends))
