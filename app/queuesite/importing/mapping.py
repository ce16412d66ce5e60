"""The mapping: everything that detection has decided about some sheets, as one frozen value that is also JSON.

Rows have the numbers by which messages name them. A column's position counts from 0.
"""

import dataclasses
import json
from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, Literal, Self

from pydantic import TypeAdapter

from queuesite.documents.errors import Fault
from queuesite.importing.grid import Dialect, Mark
from queuesite.importing.roles import Role
from queuesite.importing.units import Unit
from queuesite.importing.values import LevelOption, Measure, ServiceLevelOption

Source = Literal["user", "setting", "format", "heading", "guess"]
"""Who says so: an option, the settings table, the file's format or the library, a clear heading, or weaker signs."""

Notation = Literal["h:mm", "mm:ss", "length", "percent"]
"""How cells are written that are no plain numbers. Durations are read as minutes, and lengths as km."""

Distance = Literal["haversine_km", "euclidean"]

ROW_NUMBERS = -1
"""In place of a column's position, where the rows are known by their numbers."""


@dataclass(frozen=True)
class Split:
    """A column whose cells hold two things. The first part stays in its place, and the second is a new last column."""

    position: int
    kind: Literal["route", "point", "range"]


@dataclass(frozen=True)
class Shape:
    """Where a table's cells stand in its sheet. Blank rows never count."""

    width: int = 0
    header: tuple[int, ...] = ()
    skipped: tuple[int, ...] = ()
    """Titles, notes, totals, and the rows of another table."""
    sideways_from: int | None = None
    """The headings run down the side from this row, and each column is read as a row."""
    lacks_corner: bool = False
    """The header has no cell above the first column."""
    splits: tuple[Split, ...] = ()
    sizes: tuple[str, ...] = ()
    """Levels that stand side by side. Each becomes a row, with its name in a new last column."""
    size_columns: tuple[tuple[int, ...], ...] = ()
    """For the capacity and then for each other field, its column of each size."""
    row_ids: tuple[str, ...] = ()
    """For a matrix with no ids: the place of each row."""
    column_ids: tuple[tuple[int, str], ...] = ()
    """For a matrix with no ids: the position and the place of each column."""


@dataclass(frozen=True)
class ColumnMapping:
    """What a column holds. One that serves two fields has two of these."""

    position: int
    heading: str
    """Only for messages."""
    field: str | None = None
    source: Source | None = None
    """With no field, who left the column out."""
    rivals: tuple[int, ...] = ()
    """The other columns that could have been the field."""
    unit: Unit = dataclasses.field(default_factory=Unit)
    notation: Notation | None = None
    decimal: Mark | None = None
    """With none, a number that has two readings is a fault."""
    decimal_clue: str = ""
    """The cell of another column that settled the decimal mark."""
    is_needless: bool = False
    """An option names it, but the study has no use for the field."""


@dataclass(frozen=True)
class TableMapping:
    sheet: str
    """A key of `Sheets.by_key`."""
    dialect: Dialect
    shape: Shape | None = None
    """None if no table was found in the sheet."""
    columns: tuple[ColumnMapping, ...] = ()
    """All that are not blank. Columns of demand stand in the order of their periods."""
    system: str | None = None
    """The reference system of its positions."""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class CostLayout:
    """How the cost table joins the customers and the sites."""

    rows: Literal["pairs", "customers", "sites"]
    direction: Literal["known", "symmetric", "mirrored"] = "known"
    """Where both ends have the same ids and nothing says which is which, the table is symmetric or half is given."""
    customer_spellings: tuple[tuple[str, str], ...] = ()
    site_spellings: tuple[tuple[str, str], ...] = ()
    """The cost table's ids that are spelled otherwise in the table of those places, each with that spelling."""


@dataclass(frozen=True)
class Travel:
    """What the access values measure."""

    distance: Distance = "haversine_km"
    """Between positions. It gives the values where there is no cost table."""
    plane: str | None = None
    """The reference system of the instance's x and y."""
    unit: str | None = None
    is_money: bool | None = False
    """None where nothing shows whether the values are costs already."""


@dataclass(frozen=True)
class StudyUnits:
    """The units into which numbers are converted. Each is None where nothing states one."""

    time: str | None = None
    unstated: str | None = None
    """The unit of time of numbers that state none."""
    span: str | None = None
    """The time that the fixed costs cover."""
    cycle: str = "day"
    """The time in which the periods occur once."""
    goods: str | None = None


@dataclass(frozen=True)
class StatedPeriod:
    """A period in the user's units."""

    id: str
    delay_cost: Measure | None = None
    demand_scale: float | None = None
    duration: Measure | None = None


@dataclass(frozen=True)
class Setting:
    value: bool | int | float | str | Measure | ServiceLevelOption | tuple[LevelOption, ...]
    source: Source


@dataclass(frozen=True, kw_only=True)
class ImportMapping:
    sheets: Mapping[str, str] = dataclasses.field(default_factory=dict)
    """For the key of each sheet that could be opened, what the option `sheet` calls it."""
    tables: Mapping[Role, TableMapping] = dataclasses.field(default_factory=dict)
    settings: Mapping[str, Setting]
    """By the names of options. `duration` is that of all periods together."""
    is_whole: bool = False
    """All tables were found, and so the fields down to `labels` were decided."""
    layout: CostLayout | None = None
    travel: Travel = Travel()
    units: StudyUnits = StudyUnits()
    periods: tuple[StatedPeriod, ...] = ()
    """What is said of them outside the periods table. It beats the table's cells."""
    server_noun: str = "server"
    """For the names of levels."""
    labels: Mapping[str, str] = dataclasses.field(default_factory=dict)
    metadata: Mapping[str, Any] | None = None
    choices: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    """The options that the user gave, as they are saved."""
    settings_read: int = 0
    settings_unread: tuple[str, ...] = ()
    """The names of the settings table's rows that were not understood."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    faults: tuple[Fault, ...] = ()
    """What could not be decided. A mapping that has any builds no instance."""
    offered: tuple[str, ...] = ()
    """The options that the faults and warnings offer as remedies."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, dict):
                object.__setattr__(self, name, MappingProxyType(dict(value)))

    def value(self, name: str) -> Any:
        """A setting's value, or None."""
        return self.settings[name].value if name in self.settings else None

    def to_json(self) -> str:
        return json.dumps(self, default=lambda part: dict(part) if isinstance(part, Mapping) else vars(part))

    @classmethod
    def from_json(cls, text: str) -> Self:
        return TypeAdapter(cls).validate_python(json.loads(text))
