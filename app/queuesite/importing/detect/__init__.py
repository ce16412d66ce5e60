"""Detection: every guess about the tables, and nothing else. It may try a reading with the tools of `build`."""

from dataclasses import replace

from queuesite.importing.choices import as_texts, read_choices
from queuesite.importing.detect.cutting import Cutter
from queuesite.importing.detect.draft import Drafts
from queuesite.importing.detect.settings import SettingsTable
from queuesite.importing.detect.sources import SheetChooser
from queuesite.importing.detect.study import decide_study
from queuesite.importing.findings import Findings
from queuesite.importing.formats.opening import Sheets
from queuesite.importing.grid import Dialect
from queuesite.importing.mapping import ImportMapping, Setting, TableMapping
from queuesite.importing.options import ImportOptions, repeats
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
    drafts: Drafts = {}
    if settings:
        drafts["settings"] = settings.draft
        cutter = replace(cutter, options=given.over(settings.options))
    roles: list[Role] = [role for role in ("customers", "sites", "periods") if role in chosen]
    drafts |= {role: draft for role in roles if (draft := findings.attempt(cutter.draft, role, chosen[role].grid))}
    if are_chosen:
        chooser.check_complete(cutter.options)
    mapping = ImportMapping(
        sheets=chooser.references(),
        tables={role: TableMapping(each.key, each.grid.dialect or Dialect()) for role, each in chosen.items()},
        settings=_settings(cutter),
        metadata=cutter.options.metadata,
        choices=as_texts(given),
        notes=chooser.notes(),
    )
    if are_chosen and drafts.keys() >= {"customers", *roles} and chosen.keys() & {"sites", "costs"}:
        mapping = decide_study(mapping, drafts, chosen.get("costs"), settings, cutter)
    tables = dict(mapping.tables)
    for role, draft in drafts.items():
        tables[role] = replace(
            tables[role], shape=draft.shape, columns=draft.mapped_columns(), notes=findings.notes(role)
        )
    return replace(
        mapping,
        tables=tables,
        settings_read=settings.count if settings else 0,
        settings_unread=tuple(settings.unread) if settings else (),
        warnings=tuple(findings.warnings),
        faults=tuple(findings.faults),
        offered=tuple(dict.fromkeys(findings.offered)),
    )


def _settings(cutter: Cutter) -> dict[str, Setting]:
    """The options that hold for the whole study."""
    return {
        name: Setting(tuple(value) if name == "level" else value, cutter.source_of(name))
        for name, value in cutter.options.chosen().items()
        if name == "level" or not (repeats(name) or name == "metadata")
    }
