"""The formats, and what each needs of an instance."""

from collections.abc import Mapping
from pathlib import Path

from queuesite.documents.errors import InputError
from queuesite.documents.exports.geojson import is_geographic, plan_geojson
from queuesite.documents.exports.rows import assignment_rows, site_rows, summary_rows
from queuesite.documents.exports.spreadsheets import SHEET_ROWS, csv_bytes, xlsx_bytes
from queuesite.documents.instance import Instance
from queuesite.documents.plan import PlanDocument

FORMATS = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "geojson": "application/geo+json",
}
"""Each format's name, which is also its file suffix, and its media type."""

TABLES = ("assignments", "sites", "summary")


def format_of(path: Path) -> str | None:
    suffix = path.suffix.lower().removeprefix(".")
    return suffix if suffix in FORMATS else None


def check_exportable(format: str, instance: Instance) -> None:
    """Raises the `InputError` that `export_plan` would, so that no solve is wasted."""
    if format not in FORMATS:
        raise _refusal(f"The format must be one of {', '.join(FORMATS)}.")
    if format == "geojson" and not is_geographic(instance):
        raise _refusal("GeoJSON needs positions as lat and lon, and this instance has none. Use csv or xlsx.")
    if format == "xlsx" and max(len(instance.customers), len(instance.sites)) * len(instance.periods) >= SHEET_ROWS:
        raise _refusal(f"This plan has more rows than the {SHEET_ROWS:,} that a sheet holds. Use csv.")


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
        raise _refusal(f"The table must be one of {', '.join(TABLES)}.")
    if format == "geojson":
        return plan_geojson(instance, plan)
    tables = {
        "summary": summary_rows(instance, plan, result or {}),
        "sites": site_rows(plan),
        "assignments": assignment_rows(instance, plan),
    }
    return csv_bytes(tables[table]) if format == "csv" else xlsx_bytes(tables)


def _refusal(detail: str) -> InputError:
    return InputError.at("", detail)
