"""Alembic migrations: the only way that a schema is made. They import nothing from `app`."""
