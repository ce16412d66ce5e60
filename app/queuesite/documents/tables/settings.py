"""A settings table keeps options with the data: a row for each, with its name and value."""

from typing import Any

from queuesite.documents.errors import InputError
from queuesite.documents.phrases import counted, quoted
from queuesite.documents.tables.numbers import NO, YES, Numbers
from queuesite.documents.tables.options import ImportOptions, option_named, parse_options
from queuesite.documents.tables.table import Table

NUMERIC = frozenset(
    name
    for name, field in ImportOptions.model_json_schema()["properties"].items()
    if any(kind.get("type") in ("number", "integer") for kind in field.get("anyOf", ()))
)
TOO_LATE = ("delimiter", "encoding")
MOST_SETTINGS = 500


def with_settings(table: Table, options: ImportOptions) -> tuple[ImportOptions, list[str]]:
    """The options, completed from the table, and its account."""
    name_column, value_column = table.require("setting"), table.require("value")
    if len(table) > MOST_SETTINGS:
        raise table.error(None, None, f"a settings table has at most {MOST_SETTINGS} rows.")
    numbers = Numbers(table, options.decimal)
    fields: list[tuple[str, Any]] = []
    stored = ImportOptions()
    texts = table.ids(value_column, optional=True)
    for row, written in enumerate(table.ids(name_column)):
        name = option_named(written)
        if name in TOO_LATE:
            raise table.error(
                row, name_column, f"{quoted(written)} is needed to read this table. Give it as an option."
            )
        value: Any = texts[row]
        if value and name in NUMERIC:
            value = numbers.one(row, value_column)
        elif value and name == "per_unit_demand" and value.casefold() in YES | NO:
            value = value.casefold() in YES
        fields.append((name or written.replace("options", "option"), value))
        try:
            stored = parse_options(fields)
        except InputError as error:
            raise table.error(row, value_column if name else name_column, error.errors[0].detail) from None
    given = {name: getattr(options, name) for name in options.model_fields_set}
    for name in sorted(stored.model_fields_set & given.keys()):
        table.note(f"The option {name} replaces the table's.")
    return stored.model_copy(update=given), table.account(counted(len(stored.model_fields_set), "setting"))
