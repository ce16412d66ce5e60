"""Which columns of the sites give their capacity, their servers and their costs."""

from collections.abc import Iterator

from queuesite.documents.errors import InputError
from queuesite.documents.phrases import capitalized, quoted
from queuesite.importing.build.columns import amounts
from queuesite.importing.build.levels import COSTS, COUNTS, SIZE_FIELDS, SPEEDS
from queuesite.importing.detect.draft import Draft
from queuesite.importing.findings import option_error
from queuesite.importing.language.ranks import is_site_cost
from queuesite.importing.options import ImportOptions
from queuesite.importing.roles import ADDED_COST
from queuesite.importing.wording import any_option, field_name, option

BESIDE_LEVEL = ("servers", "salary", "server_cost", "cv")
"""The options that the option `level` leaves room for."""
RIVAL_WORDS = "capacity throughput sd std stdev scv variance deviation variability"


def assign_sizes(draft: Draft) -> None:
    _enable_fallbacks(draft)
    for name in SIZE_FIELDS:
        if not (_leaves_servers_out(draft) if name == "servers" else _is_overruled(draft, name)):
            draft.assign_best(name)
    if (servers := draft.column("servers")) and _has(draft, "min_servers") and not _has(draft, "max_servers"):
        draft.amend(servers, field="max_servers")
    for name, column in draft.named.items():
        if name.startswith(ADDED_COST):
            draft.assign(column, name)
    _warn_of_doubts(draft)
    _warn_of_rivals(draft)


def size_faults(sites: Draft | None, options: ImportOptions) -> Iterator[InputError]:
    """What the sizes lack, or have twice. Each fault points at an option, so that a form can ask for it."""
    given = {*options.chosen(), *(column.field for column in (sites.columns if sites else ()))}

    def lacking(name: str, *others: str) -> InputError:
        remedy = f"give all sites {any_option(name, *others)}"
        unknown = f"{capitalized(field_name('sites', name))} is not known, with no sites table. So {remedy}."
        detail = sites.missing(name, f", or {remedy}").errors[0].detail if sites else unknown
        return InputError.at(f"/options/{name}", detail)

    if options.level:
        twice = (name for name in SIZE_FIELDS if name in given and name not in BESIDE_LEVEL)
        yield from (option_error(name, f"{option('level')} already gives it. Use one or the other.") for name in twice)
        return
    if given.isdisjoint(SPEEDS):
        yield lacking("capacity" if given.isdisjoint(COUNTS) else "service_time", "service_rate", "level")
    if given.isdisjoint(COSTS):
        yield lacking("fixed_cost", "salary", "level")
    if "min_servers" in given and "max_servers" not in given:
        yield lacking("max_servers")


def find_percentages(draft: Draft) -> None:
    """Under "CV (%)", numbers that are too large for a cv are in per cent."""
    column = draft.column("cv")
    if column and "%" in column.heading and (amounts(draft.quiet(), column, optional=True) > 2).any():
        draft.note(f"Converted {draft.column_name(column.position)} from per cent: ÷ 100.")
        draft.amend(column, notation="percent")


def server_noun(draft: Draft) -> str:
    columns = filter(None, map(draft.column, (*COUNTS, *SIZE_FIELDS)))
    nouns = (draft.heading(column.position).server for column in columns)
    return next((noun for noun in nouns if noun and noun not in ("server", "staff")), "server")


def _has(draft: Draft, *names: str) -> bool:
    """One of these fields has a column or an option."""
    return any(draft.column(name) or getattr(draft.options, name) is not None for name in names)


def _enable_fallbacks(draft: Draft) -> None:
    """For what the study would otherwise lack."""

    def lacks(*names: str) -> bool:
        return not (any(map(draft.candidates, names)) or _has(draft, *names))

    def fallbacks(name: str) -> list[int]:
        return draft.candidates(name, with_fallbacks=True)

    if lacks(*SPEEDS):
        draft.enable_fallbacks(*[name for name in SPEEDS if fallbacks(name)][:1])
    if lacks("servers", "max_servers") and not lacks("service_rate", "service_time"):
        draft.enable_fallbacks(*("min_servers", "max_servers") if fallbacks("max_servers") else ("servers",))
    if lacks("salary", "server_cost") and not lacks("service_rate", "service_time", "max_servers"):
        draft.enable_fallbacks("salary", "server_cost")
    if lacks("fixed_cost") and (lacks("salary", "server_cost") or len(fallbacks("fixed_cost")) == 1):
        draft.enable_fallbacks("fixed_cost")


def _is_overruled(draft: Draft, name: str) -> bool:
    """A capacity that the user gives beats one that would be worked out from the time of a visit."""
    is_said = name == "service_time" and draft.given.capacity is not None
    return is_said and name not in draft.named and not draft.candidates("max_servers")


def _leaves_servers_out(draft: Draft) -> bool:
    """Beside a total capacity, "Beds" or "Staff" may only describe the site. Beside a range, it is today's."""
    found = draft.candidates("servers")
    if "servers" in draft.named or not found or draft.heading(found[0]).server == "server":
        return False
    if draft.column("max_servers"):
        return True
    if is_sized := not _has(draft, "service_rate", "service_time", "salary", "server_cost"):
        draft.warn(
            f"left out {draft.column_name(found[0])}, so a site counts as one server. If it gives the servers that "
            f"share the site's queue, name it with {draft.naming('servers')}."
        )
    return is_sized


def _warn_of_doubts(draft: Draft) -> None:
    if _has(draft, "service_rate", "service_time") and not _has(draft, "capacity", *COUNTS):
        draft.warn(
            f"it gives no number of servers, so each site has one. Name their column with {draft.naming('servers')}"
            f", or give {draft.findings.offer('max_servers')}."
        )
    columns = [*map(draft.column, COSTS), *draft.prefixed(ADDED_COST).values()]
    costs = columns + [getattr(draft.options, name) for name in COSTS]
    currencies = sorted({cost.unit.currency for cost in costs if cost and cost.unit.currency})
    if len(currencies) > 1:
        draft.warn(f"its costs are in {' and '.join(currencies)}, and were added up as they stand.")


def _warn_of_rivals(draft: Draft) -> None:
    numeric = {at: draft.heading(at) for at in draft.free() if draft.holds_numbers(at)}
    if costs := [at for at, heading in numeric.items() if is_site_cost(heading)]:
        how = draft.naming(f"{ADDED_COST}2", quoted(draft.reference(costs[0])))
        draft.warn(f"left out {draft.column_names(costs)}. To add it to a site's cost, use {how}.")
    if rivals := [at for at, each in numeric.items() if at not in costs and (each.is_money or each.has(RIVAL_WORDS))]:
        draft.warn(
            f"left out {draft.column_names(rivals)}. If it matters, say what it is with {draft.naming('FIELD')}."
        )
