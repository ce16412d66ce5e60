"""Planners' own tables in, an instance out. The command, the service and the library share this one reader."""

from queuesite.documents.tables.formats.memory import MemoryTable
from queuesite.documents.tables.formats.opening import Upload
from queuesite.documents.tables.limits import TableLimits
from queuesite.documents.tables.names import ROLES, Role
from queuesite.documents.tables.options import ImportOptions, parse_options
from queuesite.documents.tables.reader import Imported, import_tables, read_tables
from queuesite.documents.tables.template import template_workbook

__all__ = [
    "ROLES",
    "ImportOptions",
    "Imported",
    "MemoryTable",
    "Role",
    "TableLimits",
    "Upload",
    "import_tables",
    "parse_options",
    "read_tables",
    "template_workbook",
]
