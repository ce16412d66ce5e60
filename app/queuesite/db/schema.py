"""The schema's version: checking it, and upgrading it with the packaged migrations."""

from functools import cache
from pathlib import Path
from typing import Literal

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from queuesite.db.database import Database

SchemaState = Literal["current", "behind", "ahead"]


def schema_state(database: Database) -> SchemaState:
    """An empty database is behind. One that a later release has migrated is ahead."""
    with database.reading() as connection:
        revision = MigrationContext.configure(connection).get_current_revision()
    if revision == revisions()[0]:
        return "current"
    return "behind" if revision is None or revision in revisions() else "ahead"


def upgrade(database: Database) -> None:
    """Apply every missing migration, all or none. Several processes may call this at once."""
    with database.writing(exclusive="migrations") as connection:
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
