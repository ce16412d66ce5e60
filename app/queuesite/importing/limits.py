"""How much a table may hold."""

from dataclasses import asdict, dataclass, replace
from typing import Self

from queuesite.documents.errors import LimitError, TooLargeError
from queuesite.documents.files import file_limits
from queuesite.documents.limits import InputLimits

FULL_SHEETS = 2
"""A file may hold this many sheets of the largest size."""
MOST_SHEETS = 500
MOST_COLUMNS = 16_384
"""Of any table but the costs. No spreadsheet has more."""
HEADER_WITHIN = 40
"""The header is looked for among this many rows that are not blank."""
HEADINGS_WITHIN = 200
"""Known headings are looked for among this many cells of a row."""


@dataclass(frozen=True, kw_only=True)
class TableLimits(InputLimits):
    """`max_body_bytes` is for all files together."""

    max_unpacked_bytes: int = 256 * 2**20
    """One workbook."""
    max_table_cells: int = 12_000_000
    """A wide table of 20,000 customers and 500 sites fits."""

    @classmethod
    def of_own_files(cls) -> Self:
        """Those of the command and the library."""
        return cls.from_environment(**asdict(file_limits()))

    def require_of(self, source: str, name: str, found: int, statement: str) -> None:
        """As `require`, for one file or sheet."""
        try:
            self.require(name, found, statement)
        except LimitError as error:
            kind = TooLargeError if name.endswith("_bytes") else LimitError
            raise kind(replace(fault, detail=f"{source}: {fault}") for fault in error.errors) from None

    def require_together(self, source: str, name: str, found: int) -> None:
        """For all of a file's sheets that were read."""
        if found > FULL_SHEETS * getattr(self, name):
            self.require_of(
                source, name, found, f"its sheets together may reach {FULL_SHEETS} times the limit, not {{}}"
            )

    def require_cells(self, source: str, cells: int) -> None:
        self.require_of(source, "max_table_cells", cells, "it has at least {} cells")
