"""A plan as CSV, a workbook or GeoJSON."""

from queuesite.documents.exports.formats import FORMATS, TABLES, check_exportable, export_plan, format_of

__all__ = ["FORMATS", "TABLES", "check_exportable", "export_plan", "format_of"]
