"""Planners' own tables in, an instance out. The command line and the service share this one reader."""

from app.documents.tables.limits import TableLimits
from app.documents.tables.names import ROLES, Role
from app.documents.tables.options import ImportOptions, parse_options
from app.documents.tables.reader import Imported, read_tables
from app.documents.tables.sources import Upload
from app.documents.tables.template import template_workbook

__all__ = [
    "ROLES",
    "ImportOptions",
    "Imported",
    "Role",
    "TableLimits",
    "Upload",
    "parse_options",
    "read_tables",
    "template_workbook",
]
