"""The guesses about a study whose tables were all found.

Fields are assigned in a fixed order, the surest first, since a column that has one is no candidate for the next.
"""

from dataclasses import replace

from queuesite.documents.rules import QUEUE_RULES
from queuesite.importing.build.costs import Axes, CostTable
from queuesite.importing.build.entries import OWN_NUMBERS, SITE_RULES
from queuesite.importing.build.ids import ids_of
from queuesite.importing.build.periods import period_ids, stated_periods
from queuesite.importing.detect import demand, periods, sizes, travel, unused
from queuesite.importing.detect.cutting import Cutter
from queuesite.importing.detect.draft import Drafts
from queuesite.importing.detect.ids import IdCandidates, assign_id
from queuesite.importing.detect.labels import find_labels
from queuesite.importing.detect.layout import find_layout
from queuesite.importing.detect.matrices import cost_draft
from queuesite.importing.detect.notation import find_notations
from queuesite.importing.detect.positions import enable_position_fallbacks, find_positions
from queuesite.importing.detect.settings import SettingsTable
from queuesite.importing.detect.sources import SheetSigns
from queuesite.importing.detect.units import assume_units, study_units
from queuesite.importing.fields import FIELDS
from queuesite.importing.mapping import CostLayout, ImportMapping, Setting, StatedPeriod
from queuesite.importing.roles import PLACES


def decide_study(
    mapping: ImportMapping, drafts: Drafts, costs: SheetSigns | None, settings: SettingsTable | None, cutter: Cutter
) -> ImportMapping:
    """The mapping with all that concerns the whole study. The drafts get their fields, and the costs' is added."""
    mapping = _with_fields(mapping, drafts, costs, cutter)
    mapping = _with_demand_scale(mapping, drafts)
    for draft in _places(drafts).values():
        unused.warn_unused_columns(draft)
    for role in (role for role in drafts if role != "settings"):
        find_notations(drafts[role])
    if "sites" in drafts:
        sizes.find_percentages(drafts["sites"])
        mapping = replace(mapping, server_noun=sizes.server_noun(drafts["sites"]))
    mapping = _with_periods(mapping, drafts, settings, cutter)
    stated = _stated_periods(mapping, drafts)
    mapping = _with_units(mapping, drafts, stated, cutter)
    mapping = _with_travel(mapping, drafts, costs, stated, cutter)
    if mapping.layout and not cutter.findings.faults:
        mapping = _with_missing_pairs(mapping, mapping.layout, drafts)
    labels = find_labels(_places(drafts), cutter.options, mapping.units, mapping.travel.unit)
    return replace(mapping, labels=labels | cutter.options.labels, is_whole=True)


def _places(drafts: Drafts) -> Drafts:
    return {role: drafts[role] for role in PLACES if role in drafts}


def _with_fields(mapping: ImportMapping, drafts: Drafts, costs: SheetSigns | None, cutter: Cutter) -> ImportMapping:
    """Assign every table's columns."""
    options, attempt = cutter.options, cutter.findings.attempt
    places = _places(drafts)
    customers, sites = drafts["customers"], drafts.get("sites")
    for draft in places.values():
        enable_position_fallbacks(draft, needed=not costs)
    demand.assign_period_column(customers)
    layout = attempt(_join, drafts, costs, cutter)
    if sites:
        sites.assign_best(*SITE_RULES, *(() if options.level else ("level",)))
    systems, distances = find_positions(places, options, needed=not costs)
    if "periods" in drafts:
        attempt(periods.assign_period_fields, drafts["periods"])
    for role, draft in places.items():
        draft.assign_best(*(name for name in OWN_NUMBERS[role] if name in FIELDS[role]))
    named = period_ids({"periods": drafts["periods"]} if "periods" in drafts else {}, periods.option_periods(options))
    attempt(demand.assign_demand, customers, named)
    if sites and not options.level:
        sizes.assign_sizes(sites)
    for error in sizes.size_faults(sites, options):
        cutter.findings.add(error)
    for role in (role for role in drafts if role != "settings"):
        unused.warn_needless_ignores(drafts[role])
    tables = {role: replace(table, system=systems.get(role)) for role, table in mapping.tables.items()}
    return replace(mapping, tables=tables, layout=layout, travel=distances)


def _join(drafts: Drafts, costs: SheetSigns | None, cutter: Cutter) -> CostLayout | None:
    """Assign the ids of the places. A cost table may decide which columns hold them."""
    if costs is None:
        for draft in _places(drafts).values():
            assign_id(draft)
        return None
    candidates = {role: IdCandidates(draft) for role, draft in _places(drafts).items()}
    drafts["costs"] = cost_draft(costs.grid, candidates, cutter)
    return find_layout(drafts["costs"], candidates)


def _with_demand_scale(mapping: ImportMapping, drafts: Drafts) -> ImportMapping:
    """A factor such as "2.5 a year" makes residents a rate, and is dropped if the demand is one already."""
    scale = mapping.value("demand_scale")
    if demand.is_scale_needless(drafts["customers"]):
        return replace(
            mapping, settings={name: each for name, each in mapping.settings.items() if name != "demand_scale"}
        )
    if scale and scale.per:
        demand.count_per(drafts["customers"], scale.per)
    return mapping


def _stated_periods(mapping: ImportMapping, drafts: Drafts) -> list[StatedPeriod]:
    """The periods as building will read them."""
    return stated_periods({role: draft.quiet() for role, draft in drafts.items()}, mapping)


def _with_periods(
    mapping: ImportMapping, drafts: Drafts, settings: SettingsTable | None, cutter: Cutter
) -> ImportMapping:
    names = period_ids(drafts, periods.option_periods(cutter.options))
    in_settings = settings.period_lengths(names) if settings else []
    said, together = periods.said_of_periods(names, cutter.options, in_settings, cutter.findings)
    mapping = replace(mapping, periods=said)
    if cutter.options.cycles and not any(period.duration for period in _stated_periods(mapping, drafts)):
        mapping = replace(mapping, periods=periods.with_named_lengths(said))
    return _with_settings(mapping, {"duration": Setting(together, cutter.source_of("duration"))} if together else {})


def _with_units(mapping: ImportMapping, drafts: Drafts, stated: list[StatedPeriod], cutter: Cutter) -> ImportMapping:
    lengths = [period.duration for period in stated if period.duration]
    units = study_units(_places(drafts), cutter.options, lengths, cutter.findings)
    assumed = assume_units(_places(drafts), cutter.options, units, cutter.findings)
    settings = {name: Setting(value, cutter.source_of(name)) for name, value in assumed.items()}
    if "sites" in drafts:
        unused.warn_unused_status(drafts["sites"])
    return _with_settings(replace(mapping, units=units), settings)


def _with_travel(
    mapping: ImportMapping, drafts: Drafts, costs: SheetSigns | None, stated: list[StatedPeriod], cutter: Cutter
) -> ImportMapping:
    options, findings = cutter.options, cutter.findings
    label = None
    if costs and mapping.layout:
        label = travel.label_of(drafts["costs"], mapping.layout)
        mapping = replace(mapping, travel=travel.table_travel(mapping.travel, drafts["costs"], label, costs.sheet.name))
    elif costs:
        return replace(mapping, travel=replace(mapping.travel, unit=None))
    is_free = not any(period.delay_cost for period in stated)
    if findings.faults or (is_free and not mapping.settings.keys() & QUEUE_RULES):
        return mapping  # It will be refused, and how travel would be priced is of no help.
    guesses = travel.guess_rate(mapping.travel, options, is_free, findings)
    if any(each.unit.per for each in (*demand.demand_columns(drafts["customers"]), options.demand) if each):
        guesses |= travel.guess_per_visit(label, options, findings)
    return _with_settings(mapping, guesses)


def _with_missing_pairs(mapping: ImportMapping, layout: CostLayout, drafts: Drafts) -> ImportMapping:
    """What a cost table among the same places means by leaving out its diagonal, or half of itself."""
    costs = drafts["costs"]
    sites = ids_of(drafts["sites"]) if "sites" in drafts else CostTable(costs, layout, None).sites
    axes = Axes([period.id for period in mapping.periods], list(ids_of(drafts["customers"]).rows), list(sites.rows))
    layout = travel.with_direction(costs, layout, axes)
    return _with_settings(replace(mapping, layout=layout), travel.guess_diagonal(costs, layout, axes))


def _with_settings(mapping: ImportMapping, settings: dict[str, Setting]) -> ImportMapping:
    return replace(mapping, settings={**mapping.settings, **settings})
