"""A plan as CSV, a workbook, GeoJSON or a report."""

from queuesite.reports.exporting.formats import FORMATS, TABLES, check_exportable, export_plan

__all__ = ["FORMATS", "TABLES", "check_exportable", "export_plan"]
