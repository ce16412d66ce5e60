"""Detection: every guess about the tables, and nothing else. It may try a reading with the tools of `build`."""

from dataclasses import replace

from queuesite.importing.choices import as_texts, read_choices
from queuesite.importing.detect.cutting import Cutter
from queuesite.importing.detect.draft import Drafts
from queuesite.importing.detect.settings import SettingsTable
from queuesite.importing.detect.sources import SheetChooser
from queuesite.importing.detect.study import StudyGuesser
from queuesite.importing.findings import Findings
from queuesite.importing.formats.opening import Sheets
from queuesite.importing.mapping import ImportMapping, TableMapping
from queuesite.importing.options import ImportOptions
from queuesite.importing.roles import Role


def detect(sheets: Sheets, options: ImportOptions | None = None) -> ImportMapping:
    """The mapping of the sheets. Options beat saved choices, which beat a settings table, which beats any guess.

    What cannot be decided is among the mapping's faults. Raises only `LimitError`.
    """
    findings = Findings(most_faults=None)
    given = options or ImportOptions()
    for source, data in sheets.saved_choices:
        given = given.over(findings.attempt(read_choices, data, source) or ImportOptions())
    chooser = SheetChooser(sheets, given, findings)
    chosen = chooser.chosen
    are_chosen = not findings.faults
    cutter = Cutter(given, given, sheets.limits, findings)
    settings = findings.attempt(SettingsTable, chosen["settings"].grid, cutter) if "settings" in chosen else None
    if settings:
        cutter = replace(cutter, options=given.over(settings.options))
    roles: list[Role] = [role for role in ("customers", "sites", "periods") if role in chosen]
    drafts: Drafts = {
        role: draft for role in roles if (draft := findings.attempt(cutter.draft, role, chosen[role].grid))
    }
    study = StudyGuesser(drafts, cutter)
    if are_chosen:
        chooser.check_complete(cutter.options)
        if drafts.keys() >= {"customers", *roles} and chosen.keys() & {"sites", "costs"}:
            study.guess(chosen.get("costs"), settings)
    tables = {role: TableMapping(each.key, each.grid.dialect) for role, each in chosen.items()}
    for draft in [*study.drafts.values(), *([settings.draft] if settings else [])]:
        role = draft.role
        found = draft.shape, draft.mapped_columns(), study.systems.get(role), findings.notes(role)
        tables[role] = TableMapping(chosen[role].key, draft.grid.dialect, *found)
    return replace(
        study.mapping(),
        sheets=chooser.references(),
        tables=tables,
        choices=as_texts(given),
        notes=chooser.notes(),
        warnings=tuple(findings.warnings),
        faults=tuple(findings.faults),
        offered=tuple(dict.fromkeys(findings.offered)),
    )
