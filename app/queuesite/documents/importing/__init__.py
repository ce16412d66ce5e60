"""Planners' own tables in, an instance out. The command, the service and the library share this one reader."""

from queuesite.documents.importing.formats.memory import MemoryTable
from queuesite.documents.importing.formats.opening import Upload
from queuesite.documents.importing.limits import TableLimits
from queuesite.documents.importing.names import ROLES, Role
from queuesite.documents.importing.options import ImportOptions, parse_options
from queuesite.documents.importing.reader import Imported, import_tables, read_tables
from queuesite.documents.importing.template import template_workbook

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
