"""Planners' own tables in, an instance out. The command, the service and the library share this one reader.

sheets = open_sheets(uploads)
mapping = detect(sheets, options)  # Every guess, and nothing else.
instance = build(sheets, mapping)  # Parse, convert, join and check.
"""

from queuesite.importing.formats.memory import MemoryTable
from queuesite.importing.formats.opening import Upload
from queuesite.importing.limits import TableLimits
from queuesite.importing.options import ImportOptions, parse_options
from queuesite.importing.reader import import_tables, read_tables
from queuesite.importing.roles import ROLES, Role
from queuesite.importing.template import template_workbook

__all__ = [
    "ROLES",
    "ImportOptions",
    "MemoryTable",
    "Role",
    "TableLimits",
    "Upload",
    "import_tables",
    "parse_options",
    "read_tables",
    "template_workbook",
]
