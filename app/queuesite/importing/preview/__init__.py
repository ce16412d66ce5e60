"""An import as the page shows it: the tables with our guesses, a form for the rest, and a check of the result."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from queuesite.documents.errors import InputError, LimitError
from queuesite.importing.choices import as_texts
from queuesite.importing.formats.opening import Upload
from queuesite.importing.limits import TableLimits
from queuesite.importing.options import parse_options
from queuesite.importing.preview.check import check_of
from queuesite.importing.preview.form import CONTROLS, form_of
from queuesite.importing.preview.samples import FIELD_TITLES, samples_of
from queuesite.importing.reader import Reading
from queuesite.importing.wording import worded


def preview(uploads: Sequence[Upload], fields: Sequence[tuple[str, Any]], limits: TableLimits) -> dict[str, Any]:
    """Faults of the tables are part of the answer. Those of the options, and limits, are raised."""
    with worded(CONTROLS):
        reading = Reading(parse_options(fields), limits)
        try:
            imported = reading.read(uploads)
        except LimitError:
            raise
        except InputError as error:
            outcome: dict[str, Any] = {"faults": list(map(asdict, error.errors))}
        else:
            outcome = {
                "faults": [],
                "account": imported.account[: len(imported.account) - len(imported.warnings)],
                "check": check_of(imported.parsed),
                "instance": imported.instance,
            }
        return outcome | {
            "warnings": reading.findings.warnings,
            "tables": samples_of(reading),
            "fields": FIELD_TITLES,
            "form": form_of(reading),
            "choices": as_texts(reading.choices),
        }
