"""Building: parse, convert, join and check, as the mapping says. Nothing here knows what a heading means.

First every cell is read, so that all their faults are found in one run. Only tables without faults are then converted
to common units and put together.
"""

from typing import Any

from queuesite.documents.errors import InputError
from queuesite.importing.build.study import Study
from queuesite.importing.findings import Findings
from queuesite.importing.formats.opening import Sheets
from queuesite.importing.mapping import ImportMapping
from queuesite.importing.table import tables_of


def build(sheets: Sheets, mapping: ImportMapping, findings: Findings | None = None) -> dict[str, Any]:
    """The instance, as JSON values. `findings` takes the notes and warnings.

    Raises `InputError`, with the mapping's faults and those of the cells.
    """
    findings = findings or Findings()
    for fault in mapping.faults:
        findings.add(InputError([fault]))
    if not mapping.is_whole:
        findings.raise_faults()
    tables = tables_of(sheets, mapping, findings)
    instance = findings.attempt(lambda: Study(tables, mapping, findings).instance(sheets.limits))
    findings.raise_faults()
    assert instance is not None
    return instance
