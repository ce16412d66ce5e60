"""What the access values measure, whether they have a price, and what a cost table means by the pairs that it lacks."""

import re
from dataclasses import replace

import numpy as np

from queuesite.documents.errors import InputError
from queuesite.documents.fields import LARGEST
from queuesite.importing.build.costs import Axes, CostMatrix, CostTable
from queuesite.importing.detect.demand import demand_columns
from queuesite.importing.detect.draft import Draft, Drafts
from queuesite.importing.detect.names import words_of
from queuesite.importing.findings import Findings
from queuesite.importing.grid import text_of
from queuesite.importing.language.headings import Heading, parsed
from queuesite.importing.language.numerals import readings
from queuesite.importing.language.ranks import TRAVEL_WORDS
from queuesite.importing.mapping import CostLayout, Setting, Travel
from queuesite.importing.options import ImportOptions
from queuesite.importing.units import plural
from queuesite.importing.values import Measure
from queuesite.importing.wording import option


def _label(costs: Draft, layout: CostLayout) -> Heading:
    """The heading that says what the values are: their column's, or the corner of a wide table."""
    return costs.heading(costs.require("value" if layout.rows == "pairs" else layout.rows[:-1]).position)


def table_travel(travel: Travel, costs: Draft | None, layout: CostLayout | None, sheet_name: str) -> Travel:
    """The cells say most of the unit, then an option, the format, the heading, the title and the sheet's name."""
    if not (costs and layout):
        return replace(travel, unit=None)
    label, sheet = _label(costs, layout), parsed(sheet_name)
    in_cells = ("km" if each.notation == "length" else "minute" for each in costs.columns if each.notation)
    in_words = label.unit.of or parsed(costs.title).unit.of or sheet.unit.of
    unit = next(in_cells, None) or costs.options.unit_of("travel").of or costs.grid.unit or in_words
    is_money = None
    if label.unit.currency or sheet.unit.currency:
        is_money = True
    elif unit or (words_of(label.text) | words_of(sheet_name)) & TRAVEL_WORDS:
        is_money = False
    elif label.key in ("cost", "accesscost") or costs.declared.get(costs.require("value").position) == "value":
        is_money = True
    return replace(travel, unit=unit, is_money=is_money)


def guess_rate(travel: Travel, options: ImportOptions, is_free: bool, findings: Findings) -> dict[str, Setting]:
    """Where the study keeps a promise in place of pricing people's time, as `is_free` says, travel is free too."""
    units = {"cutoff": options.cutoff and options.cutoff.of, "rate": options.rate and options.rate.per}
    for name, unit in units.items():
        if unit and travel.unit is None:
            findings.warn(
                f"The travel values state no unit, so they were taken as {plural(unit)}, like {option(name)}."
            )
    if options.rate or not is_free or travel.is_money:
        return {}
    if travel.is_money is None:
        findings.warn(f"Like waiting, travel has no price. If the cost table holds money, set {option('rate')} to 1.")
    if not options.cutoff and options.assignment_rule != "nearest":
        findings.warn(
            f"Travel has no price and no limit, so people may be sent to any site, however far. Set "
            f"{option('assignment_rule')} to nearest, or give {findings.offer('cutoff')} or {option('rate')}."
        )
    return {"rate": Setting(Measure(value=0), "guess")}


def guess_per_visit(drafts: Drafts, layout: CostLayout | None) -> dict[str, Setting]:
    """Where demand is a flow, a rate with a unit, or a heading such as "Cost per truck", prices each visit."""
    options, findings = drafts["customers"].options, drafts["customers"].findings
    is_flow = any(each and each.unit.per for each in (*demand_columns(drafts["customers"]), options.demand))
    is_headed = layout and re.search(r"\bper (request|unit)\b", _label(drafts["costs"], layout).words)
    is_rated = options.rate and options.rate.per and options.rate.value
    if options.per_unit_demand is not None or not (is_flow and (is_headed or is_rated)):
        return {}
    findings.warn(f"Took travel to be paid for each visit, one way. If not, see {findings.offer('per_unit_demand')}.")
    return {"per_unit_demand": Setting(True, "guess")}


def with_direction(draft: Draft, layout: CostLayout, axes: Axes) -> CostLayout:
    """For a table that can be read either way round: half of one is mirrored."""
    if layout.direction == "known":
        return layout
    how = CostTable(draft, layout, None).reversal
    if set(axes.customers) != set(axes.sites):
        column = draft.column("customer")
        end = f"its column {draft.column_name(column.position)}" if column else "its header"
        draft.warn(f"it has every place at both ends. Took {end} as the customers; to turn it round, use {how}.")
        return replace(layout, direction="known")
    if len(axes.customers) > 2:
        one, other = axes.customers[:2]
        if matrix := _matrix_unless_given(draft, layout, axes, [(one, other), (other, one)]):
            lacking = np.isnan(matrix.square(axes))
            if (lacking != lacking.transpose(0, 2, 1))[:, ~np.eye(len(axes.sites), dtype=bool)].all():
                draft.warn("it gives each journey one way only. Took the way back to be the same.")
                return replace(layout, direction="mirrored")
    return layout


def guess_diagonal(draft: Draft, layout: CostLayout, axes: Axes) -> dict[str, Setting]:
    """Routers write no way from a place to itself. Numbered customers and sites share ids only by chance."""
    shared = [axes.customers[at] for at in axes.own_pairs[0]]
    if draft.options.diagonal or not shared:
        return {}
    matrix = _matrix_unless_given(draft, layout, axes, [(shared[0], shared[0])])
    if matrix is None:
        return {}
    lacking = np.isnan(matrix.values)
    own = np.zeros(lacking.shape, dtype=bool)
    own[:, *axes.own_pairs] = True
    if not lacking[own].all():
        return {}
    is_all_that_lacks = not lacking[~own].any() or (matrix.given == ~own).all()
    is_clear = is_all_that_lacks and (len(shared) > 2 or not matrix.given[own].any())
    taken = "Took these pairs as 0" if is_clear else "So no place may use its own site"
    draft.warn(
        f"it has no value from a place to the site of the same id: its diagonal is missing. {taken}. To "
        f"choose, set {draft.findings.offer('diagonal')} to zero or forbidden."
    )
    return {"diagonal": Setting("zero" if is_clear else "forbidden", "guess")}


def _matrix_unless_given(
    draft: Draft, layout: CostLayout, axes: Axes, pairs: list[tuple[str, str]]
) -> CostMatrix | None:
    """The table as building will read it. None if it has a fault, or if it plainly gives these pairs a value.

    That look at a few cells spares most large tables a second reading.
    """
    costs = CostTable(draft.quiet(), layout, draft.options.no_route)
    found = [[readings(text_of(cell)).get(".", np.inf) for cell in costs.cells_of(*pair)] for pair in pairs]
    is_given = all(values and max(values) <= LARGEST and draft.options.no_route not in values for values in found)
    if is_given and not draft.column("period"):
        return None
    try:
        matrix = costs.join(axes)
    except InputError:
        return None
    if layout.direction == "mirrored":
        matrix.mirror(axes)
    return None if costs.table.findings.faults else matrix
