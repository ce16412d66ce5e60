"""An import as the page shows it: the tables with their mapping, a form for the rest, and a check of the result."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from queuesite.documents.errors import InputError, LimitError
from queuesite.documents.instance import Instance
from queuesite.importing.account import warnings_of
from queuesite.importing.detect import detect
from queuesite.importing.findings import Findings
from queuesite.importing.formats.opening import Upload, open_sheets
from queuesite.importing.limits import TableLimits
from queuesite.importing.options import parse_options
from queuesite.importing.preview.form import CONTROLS, MENUS, form_of
from queuesite.importing.preview.samples import samples_of
from queuesite.importing.reader import imported
from queuesite.importing.table import tables_of
from queuesite.importing.wording import worded
from queuesite.reports.question import question


def preview(uploads: Sequence[Upload], fields: Sequence[tuple[str, Any]], limits: TableLimits) -> dict[str, Any]:
    """Faults of the tables are part of the answer. Those of the options, and limits, are raised."""
    with worded(CONTROLS):
        options = parse_options(fields)
        sheets = open_sheets(uploads, limits)
        mapping = detect(sheets, options)
        built = Findings()
        try:
            found = imported(sheets, mapping, built)
        except LimitError:
            raise
        except InputError as error:
            outcome: dict[str, Any] = {"faults": list(map(asdict, error.errors))}
        else:
            account = found.account[: len(found.account) - len(found.warnings)]
            outcome = {"faults": [], "account": account, "check": _check(found.parsed), "instance": found.instance}
        tables = tables_of(sheets, mapping, Findings(most_faults=None))
        return outcome | {
            "warnings": warnings_of(mapping, built),
            "tables": samples_of(sheets, mapping, tables),
            "fields": MENUS,
            "form": form_of(mapping, tables, built),
            "choices": dict(mapping.choices),
            "mapping": json.loads(mapping.to_json()),
        }


def _check(instance: Instance) -> dict[str, Any]:
    """The question, and each period's demand beside the capacity of all sites that may open, at their largest."""
    largest = [max(level.capacity for level in site.levels) for site in instance.sites if not site.must_close]
    demands = [customer.demand for customer in instance.customers]
    totals = [
        sum(demand[at] if isinstance(demand, list) else demand for demand in demands)
        for at in range(len(instance.periods))
    ]
    return {
        "question": question(instance),
        "capacity": sum(sorted(largest, reverse=True)[: instance.limits.max_open_sites]),
        "periods": [{"id": period.id, "demand": total} for period, total in zip(instance.periods, totals, strict=True)],
    }
