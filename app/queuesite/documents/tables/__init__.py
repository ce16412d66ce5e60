"""Planners' own tables in, an instance out. The command line and the service share this one reader."""

from queuesite.documents.tables.limits import TableLimits
from queuesite.documents.tables.names import ROLES, Role
from queuesite.documents.tables.options import ImportOptions, parse_options
from queuesite.documents.tables.reader import Imported, read_tables
from queuesite.documents.tables.sources import Upload
from queuesite.documents.tables.template import template_workbook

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
