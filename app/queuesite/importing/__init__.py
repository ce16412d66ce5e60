"""Planners' own tables in, an instance out. The command, the service and the library share this one reader."""

from queuesite.importing.formats.memory import MemoryTable
from queuesite.importing.formats.opening import Upload
from queuesite.importing.limits import TableLimits
from queuesite.importing.names import ROLES, Role
from queuesite.importing.options import ImportOptions, parse_options
from queuesite.importing.reader import Imported, import_tables, read_tables
from queuesite.importing.template import template_workbook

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
