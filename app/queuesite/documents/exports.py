"""The former name of `exporting`."""

from queuesite.documents.exporting import FORMATS as FORMATS
from queuesite.documents.exporting import export_plan as export_plan
