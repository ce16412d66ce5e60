"""The schema's version: checking it, and upgrading it with the packaged migrations."""

from functools import cache
from pathlib import Path
from typing import Literal

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import inspect

from queuesite.db.database import Database
from queuesite.db.tables import metadata

SchemaState = Literal["current", "behind", "ahead", "foreign"]

FIRST_TABLES = {"jobs", "sweeps", "instances", "plans", "iterations", "webhooks", "counters"}
"""Every schema of ours has these. Another application's revision may well be called 0001 too."""

MIGRATION_SECONDS = 86_400


def schema_state(database: Database) -> SchemaState:
    """An empty database is behind. One that a later release has migrated is ahead."""
    with database.reading() as connection:
        # In this order, a migration that another process commits in between cannot make the database look foreign.
        found = MigrationContext.configure(connection).get_current_heads()
        names = set(inspect(connection).get_table_names())
    if not found:
        return "foreign" if names & set(metadata.tables) and not names >= FIRST_TABLES else "behind"
    if not names >= FIRST_TABLES:
        return "foreign"
    if found == revisions()[:1]:
        return "current"
    return "behind" if set(found) <= set(revisions()) else "ahead"


def upgrade(database: Database) -> None:
    """Apply every missing migration, all or none. Several processes may call this at once."""
    with database.writing(exclusive="migrations", extra_seconds=MIGRATION_SECONDS) as connection:
        config = _config()
        config.attributes["connection"] = connection
        command.upgrade(config, "head")


@cache
def revisions() -> tuple[str, ...]:
    """Every revision that this release knows, newest first."""
    return tuple(script.revision for script in ScriptDirectory.from_config(_config()).walk_revisions())


def _config() -> Config:
    # A wheel carries the migrations inside the package. A checkout keeps them at its top.
    package = Path(__file__).resolve().parents[1]
    folder = package / "migrations"
    if not folder.is_dir():
        folder = package.parents[1] / "migrations"
    config = Config()
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    return config
