"""A plan as CSV, a workbook, GeoJSON or a report, and what each format needs of an instance."""

from collections.abc import Mapping

from queuesite.documents.errors import InputError
from queuesite.documents.instance import Instance
from queuesite.documents.plan import PlanDocument
from queuesite.documents.vocabulary import Vocabulary
from queuesite.reports.exporting.briefing import Briefing
from queuesite.reports.exporting.delimited import csv_bytes
from queuesite.reports.exporting.geojson import is_geographic, plan_geojson
from queuesite.reports.exporting.report import plan_report
from queuesite.reports.exporting.rows import assignment_rows, site_rows, summary_rows

FORMATS = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "geojson": "application/geo+json",
    "html": "text/html; charset=utf-8",
}
"""Each format's name, which is also its file suffix, and its media type."""

SHEET_ROWS = 1_048_576

TABLES = ("assignments", "sites", "summary")


def check_exportable(format: str, instance: Instance) -> None:
    """Raises the `InputError` that `export_plan` would, so that no solve is wasted."""
    if format not in FORMATS:
        raise InputError.at("", f"The format must be one of {', '.join(FORMATS)}.")
    if format == "geojson" and not is_geographic(instance):
        raise InputError.at(
            "",
            "GeoJSON needs positions as lat and lon, and this instance has none. If its x and y are in a projected "
            "system, import the tables again with --crs EPSG:nnnn. Otherwise use html, csv or xlsx.",
        )
    if format == "xlsx" and max(len(instance.customers), len(instance.sites)) * len(instance.periods) >= SHEET_ROWS:
        raise InputError.at("", f"This plan has more rows than the {SHEET_ROWS:,} that a sheet holds. Use csv.")


def export_plan(
    format: str,
    instance: Instance,
    plan: PlanDocument,
    result: Mapping[str, object] | None = None,
    *,
    table: str = "assignments",
) -> bytes:
    """`result` gives the summary its outcome and bounds. `table` chooses what a CSV file holds."""
    check_exportable(format, instance)
    if table not in TABLES:
        raise InputError.at("", f"The table must be one of {', '.join(TABLES)}.")
    if format == "geojson":
        return plan_geojson(instance, plan)
    if format == "html":
        return plan_report(Briefing(instance, plan, result or {}))
    tables = {
        "summary": summary_rows(instance, plan, result or {}),
        "sites": site_rows(plan),
        "assignments": assignment_rows(instance, plan),
    }
    if format == "csv":
        return csv_bytes(tables[table])
    from queuesite.reports.exporting.workbook import workbook_bytes  # openpyxl is slow to import.

    is_readable = instance.words != Vocabulary()
    return workbook_bytes(tables, Briefing(instance, plan, result or {}) if is_readable else None)
