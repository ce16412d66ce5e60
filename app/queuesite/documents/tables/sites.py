"""The sites table: a row for each level of each site."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from queuesite.documents.phrases import counted, quoted
from queuesite.documents.tables.grid import tidy
from queuesite.documents.tables.matching import Ids
from queuesite.documents.tables.numbers import Numbers, flags
from queuesite.documents.tables.options import ImportOptions, option_error
from queuesite.documents.tables.positions import Positions
from queuesite.documents.tables.table import Table

AMOUNTS = ("capacity", "fixed_cost", "cv")
RULES = ("must_open", "must_close")


def common_levels(options: ImportOptions) -> list[dict[str, Any]]:
    """The levels that the options give to all sites."""
    for name in ("capacity", "fixed_cost"):
        if options.level and options.chosen(name):
            raise option_error(name, "the option level already gives it. Use one or the other.")
    levels = [options.chosen("cv") | level.model_dump(exclude_none=True) for level in options.level]
    return [{name: level[name] for name in ("id",) if name in level} | _amounts(level) for level in levels]


def sites_from_options(ids: Sequence[str], options: ImportOptions) -> list[dict[str, Any]]:
    """Sites that only the cost table knows."""
    levels = common_levels(options)
    if not levels and (options.capacity is None or options.fixed_cost is None):
        raise option_error("level", "with no sites table, give it, or the option capacity and the option fixed_cost.")
    return [{"id": text, "levels": levels or [_amounts(options.chosen(*AMOUNTS))]} for text in dict.fromkeys(ids)]


def read_sites(ids: Ids, positions: Positions, options: ImportOptions) -> list[dict[str, Any]]:
    table, common = ids.table, common_levels(options)
    rules = {name: column for name in RULES if (column := table.find(name)) is not None}
    level_column = None if common else table.find("level")
    columns = {} if common else {name: table.find(name) for name in AMOUNTS}
    numbers = Numbers(table, options.decimal)
    place = positions.read(numbers)
    shared: dict[str, tuple[int, Sequence[Any]]] = {
        name: (column, list(map(tidy, values.tolist())))
        for (name, values), column in zip(place.items(), positions.columns, strict=True)
    } | {name: (column, flags(table, column)) for name, column in rules.items()}
    amounts = {name: _filled(table, numbers, name, column, options) for name, column in columns.items()}
    names = [""] * len(table) if level_column is None else table.ids(level_column, optional=True)
    if common:
        table.note(f"Every site has the {counted(len(common), 'level')} of the option level.")

    rows_of: dict[str, list[int]] = {}
    for row, text in enumerate(ids.texts):
        rows_of.setdefault(text, []).append(row)
    sites: list[dict[str, Any]] = []
    for text, rows in rows_of.items():
        site = {"id": text} | _shared_fields(table, shared, rows)
        if all(site.get(name) for name in RULES):
            raise table.error(rows[0], rules["must_close"], f"site {quoted(text)} cannot both open and close.")
        if not common:
            _check_levels(ids, rows, names, level_column, amounts)
        sites.append(site | {"levels": common or [_level(names[row], amounts, row) for row in rows]})
    positions.check_missing([rows_of[site["id"]][0] for site in sites if not place.keys() & site.keys()])
    return sites


def _amounts(level: dict[str, Any]) -> dict[str, Any]:
    return {name: tidy(level[name]) for name in AMOUNTS if name in level}


def _level(name: str, amounts: dict[str, list[Any]], row: int) -> dict[str, Any]:
    found = {field: values[row] for field, values in amounts.items() if values[row] is not None}
    return {"id": name} | found if name else found


def _filled(table: Table, numbers: Numbers, name: str, column: int | None, options: ImportOptions) -> list[Any]:
    """A column of the levels, with the option of the same name in its empty cells."""
    default = getattr(options, name)
    optional = default is not None or name == "cv"
    if column is not None:
        values = numbers.amounts(column, optional=optional, positive=name == "capacity")
    elif optional:
        values = np.full(len(table), np.nan)
    else:
        raise table.missing(name, f", or give all sites the option {name} or the option level")
    empty = int(np.isnan(values).sum())
    if default is not None:
        table.note(f"The option {name} serves {counted(empty, 'level')} with no value in the table.")
        values = np.nan_to_num(values, nan=default)
    elif empty:
        table.note(f"cv is 1 for {counted(empty, 'level')} with no value in the table.")
    return list(map(tidy, values.tolist()))


def _shared_fields(table: Table, shared: dict[str, tuple[int, Sequence[Any]]], rows: list[int]) -> dict[str, Any]:
    """What belongs to the site, not to a level. One row may give it, or several alike."""
    fields = {}
    for name, (column, values) in shared.items():
        given = [row for row in rows if values[row] is not None]
        for row in given:
            if values[row] != values[given[0]]:
                cause = f"the same site has another {name} in {table.row_name(given[0])}. Two sites need two ids."
                raise table.error(row, column, cause)
        if given and values[given[0]] is not False:
            fields[name] = values[given[0]]
    return fields


def _check_levels(
    ids: Ids, rows: list[int], names: list[str], column: int | None, amounts: dict[str, list[Any]]
) -> None:
    """A level is known by its name or, with none, by its position. Unnamed levels must also differ."""
    seen: dict[object, int] = {}
    for number, row in enumerate(rows, 1):
        unnamed = [] if names[row] else [tuple(values[row] for values in amounts.values())]
        for key in (names[row] or str(number), *unnamed):
            if seen.setdefault(key, row) != row:
                cause = f"site {quoted(ids.texts[row])} already has this level, in {ids.table.row_name(seen[key])}."
                raise ids.table.error(row, ids.columns[0] if column is None else column, cause)
